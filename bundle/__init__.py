"""Builds the portable zip for Windows. It is no part of the installed product."""
