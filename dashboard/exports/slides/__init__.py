"""The slides for a board."""

from dashboard.exports.slides.deck import check_template, make_slides

__all__ = ["check_template", "make_slides"]
