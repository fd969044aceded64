"""From a file to a checked, encoded study."""
