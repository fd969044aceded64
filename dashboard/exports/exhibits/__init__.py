"""Each function yields the exhibits of one kind that a result calls for, given the columns to compare groups by."""
