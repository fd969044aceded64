"""A fitted analysis as named arrays in a .cpce file, as docs/saved-format.md defines it."""

from cpce_core.storage.container import read_saved
from cpce_core.storage.results import open_result, save_result
from cpce_core.storage.values import of

__all__ = ["of", "open_result", "read_saved", "save_result"]
