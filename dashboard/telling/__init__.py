"""What topics are made of: statements, charts and tables as data, her names, and what each audience may see."""
