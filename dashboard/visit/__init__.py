"""One visitor's table, choices and results."""
