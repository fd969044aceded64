"""The largest data that are accepted. Nothing heavy is imported, so the launcher can read these too."""

from cpce_core.errors import InputError

MEGABYTE = 1024**2
MAX_FILE_MB = 500
MAX_UNPACKED_MB = 1_500
MAX_ROWS = 2_000_000
MAX_COLUMNS = 5_000
MAX_CELLS = 250_000_000
# A sheet is held as a full rectangle, at several times the memory of a cell in other formats.
MAX_SHEET_CELLS = 50_000_000

_KEEP_LESS = "Save a copy with only the rows and columns that the analysis needs."


def check_file_size(size: int) -> None:
    """Refuse a file of too many bytes."""
    if size > MAX_FILE_MB * MEGABYTE:
        raise InputError(f"The file is larger than the limit of {MAX_FILE_MB:,} MB. {_KEEP_LESS}")


def check_unpacked_size(size: int) -> None:
    """Refuse a compressed file whose contents are too many bytes."""
    if size > MAX_UNPACKED_MB * MEGABYTE:
        raise InputError(
            f"The file unpacks to {size / MEGABYTE:,.0f} MB, and the limit is {MAX_UNPACKED_MB:,} MB. {_KEEP_LESS}"
        )


def check_shape(rows: int, columns: int) -> None:
    """Refuse a table of too many rows, columns or cells."""
    for count, limit, unit in (
        (rows, MAX_ROWS, "rows"),
        (columns, MAX_COLUMNS, "columns"),
        (rows * columns, MAX_CELLS, "cells"),
    ):
        if count > limit:
            raise InputError(f"The table has more than the limit of {limit:,} {unit}. {_KEEP_LESS}")
