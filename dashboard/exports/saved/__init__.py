"""The saved analysis (.cpce), as docs/saved-format.md defines it."""

from dashboard.exports.saved.opening import open_analysis
from dashboard.exports.saved.saving import save_analysis

__all__ = ["open_analysis", "save_analysis"]
