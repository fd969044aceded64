"""The slides for a board."""

from dashboard.exports.slides.deck import make_slides

__all__ = ["make_slides"]
