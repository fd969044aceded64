"""Results as sentences, written once for the screen and every export. All text here is plain: callers escape it."""
