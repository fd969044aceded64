"""What a fitted analysis says: averages, groups, drivers, checks and targeting."""
