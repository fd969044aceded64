"""The parts of the `cpce` command: its flags, what it does with them, and what it prints and writes."""
