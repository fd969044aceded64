"""The largest data that are accepted. Nothing heavy is imported, so the launcher can read these too."""

from typing import IO

from cpce_core.errors import InputError
from cpce_core.notes.files import Unreadable

MEGABYTE = 1024**2
MAX_FILE_MB = 500
MAX_UNPACKED_MB = 1_500
MAX_ROWS = 2_000_000
MAX_COLUMNS = 5_000
MAX_CELLS = 250_000_000
# A sheet is held as a full rectangle, at several times the memory of a cell in other formats.
MAX_SHEET_CELLS = 50_000_000
# Past this many empty cells around the data, a tenth of the rectangle must be filled.
MAX_EMPTY_CELLS = 4_000_000
# The library for R's files makes an object of some 200 bytes for each cell of text.
MAX_R_TEXTS = 3_000_000
# A workbook stores a text once, but is read with a copy for each cell.
MAX_SHEET_TEXT_MB = 150
MAX_LINE_MB = 10
# Real tables shrink far less than this when they are packed. Sizes that cost little are allowed whatever their ratio.
MAX_PACKING = 250
_SMALL_TEXT_MB, _SMALL_TABLE_MB = 30, 400

_KEEP_LESS = "Save a copy with only the rows and columns that the analysis needs."


def check_file_size(size: int) -> None:
    """Refuse a file of too many bytes."""
    if size > MAX_FILE_MB * MEGABYTE:
        raise InputError(f"The file is larger than the limit of {MAX_FILE_MB:,} MB. {_KEEP_LESS}")


def read_stream(stream: IO[bytes], packed: int | None = None) -> bytes:
    """Read what does not state its size, stopping at the limit. `packed` is the size that it is unpacked from."""
    blocks, size = [], 0
    while block := stream.read(8 * MEGABYTE):
        blocks.append(block)
        size += len(block)
        check_file_size(size)
        check_unpacked_size(size, packed)
    return b"".join(blocks)


def check_unpacked_size(size: int, packed: int | None = None, small_mb: int = _SMALL_TEXT_MB) -> None:
    """Refuse a compressed file whose contents are too many bytes, or out of all proportion to its `packed` size."""
    if size > MAX_UNPACKED_MB * MEGABYTE:
        raise InputError(
            f"The file unpacks to {size / MEGABYTE:,.0f} MB, and the limit is {MAX_UNPACKED_MB:,} MB. {_KEEP_LESS}"
        )
    if packed is not None and size > max(small_mb * MEGABYTE, MAX_PACKING * packed):
        raise InputError(
            f"The file unpacks to more than {MAX_PACKING} times its size, which is the limit. {_KEEP_LESS}"
        )


def check_table_size(size: int, packed: int) -> None:
    """The same for columns in memory, which need no further parsing."""
    check_unpacked_size(size, packed, _SMALL_TABLE_MB)


def check_text_size(size: int, cells: int) -> None:
    """Refuse a workbook that repeats long texts in a great many cells."""
    if size > max(MAX_SHEET_TEXT_MB * MEGABYTE, 100 * cells):
        raise InputError(f"The file unpacks to more than the limit of {MAX_SHEET_TEXT_MB} MB of text. {_KEEP_LESS}")


def check_r_texts(count: int) -> None:
    if count > MAX_R_TEXTS:
        raise InputError(
            f"The R file has more than the limit of {MAX_R_TEXTS:,} cells of text. Make those columns factors, or save "
            "the data as CSV."
        )


def check_sheet(rows: int, columns: int, cells: int) -> None:
    """Refuse sheets of too many `cells` in all, naming the reach of the largest."""
    if cells > MAX_SHEET_CELLS:
        raise InputError(Unreadable.SHEET_TOO_LARGE(rows=rows, columns=columns, limit=MAX_SHEET_CELLS))


def check_spread(rows: int, columns: int, empty: int, filled: int) -> None:
    """Refuse a table that a few stray cells stretch over a vast rectangle."""
    if empty > max(MAX_EMPTY_CELLS, 9 * filled):
        raise InputError(Unreadable.STRAY_CELLS(rows=rows, columns=columns))


def check_shape(rows: int, columns: int) -> None:
    """Refuse a table of too many rows, columns or cells."""
    for count, limit, unit in (
        (rows, MAX_ROWS, "rows"),
        (columns, MAX_COLUMNS, "columns"),
        (rows * columns, MAX_CELLS, "cells"),
    ):
        if count > limit:
            raise InputError(f"The table has more than the limit of {limit:,} {unit}. {_KEEP_LESS}")
