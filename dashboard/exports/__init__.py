"""What the evaluator hands over, built from the same figures and sentences as the screen."""
