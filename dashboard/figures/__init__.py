"""Figures: each is described once as a `Chart`, then drawn for the screen, an image or a slide."""
