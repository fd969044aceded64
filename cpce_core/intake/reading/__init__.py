"""From a file, in any format and as people save it, to a tidy table."""

from cpce_core.intake.reading.model import Reading, ReadOptions
from cpce_core.intake.reading.reader import read_bytes, read_file, read_table, sheet_names

__all__ = ["ReadOptions", "Reading", "read_bytes", "read_file", "read_table", "sheet_names"]
