"""Read a sheet of an Excel workbook."""

import io
import re
import zipfile
from dataclasses import replace
from typing import TYPE_CHECKING

import pandas as pd

from cpce_core.errors import InputError
from cpce_core.intake import limits
from cpce_core.intake.reading.layout import MARGIN, find_table
from cpce_core.intake.reading.model import RawTable, ReadOptions

if TYPE_CHECKING:
    from python_calamine import CalamineSheet, CalamineWorkbook

LOCKED = "The workbook is protected by a password. Save a copy without the password."
_DIMENSION = re.compile(rb'<(?:\w+:)?dimension ref="\w+:([A-Z]+)(\d+)"')
_FILLED_CELL = re.compile(rb' r="([A-Z]+)(\d+)"[^>]*(?<!/)><[^/]')


def read(data: bytes, options: ReadOptions) -> RawTable:
    """The table on the chosen sheet, or else on the visible sheet with most cells."""
    with _open(data) as book:
        names = _worksheets(book)
        if data.startswith(b"PK"):
            _check_extents(data)
        if options.sheet is None:
            shown = _worksheets(book, only_visible=True) or names
            sheet = max(map(book.get_sheet_by_name, shown), key=lambda sheet: sheet.height * sheet.width)
        else:
            sheet = book.get_sheet_by_name(_find_sheet(str(options.sheet), names))
    try:
        table = find_table(_grid(sheet), header_row=options.header_row)
    except InputError as error:
        raise InputError(f'Sheet "{sheet.name}": {error}') from None
    notes = table.notes
    if options.sheet is None and len(names) > 1:
        notes = (f'Of the {len(names)} sheets, "{sheet.name}" is read, as the largest that is visible.', *notes)
    return replace(table, options=replace(table.options, sheet=sheet.name), sheets=names, notes=notes)


def list_sheets(data: bytes) -> tuple[str, ...]:
    """The names of the sheets that hold cells, in the workbook's order."""
    with _open(data) as book:
        return _worksheets(book)


def _open(data: bytes) -> "CalamineWorkbook":
    from python_calamine import CalamineWorkbook, PasswordError

    if data.startswith(b"PK"):
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            limits.check_unpacked_size(sum(member.file_size for member in archive.infolist()))
    try:
        return CalamineWorkbook.from_filelike(io.BytesIO(data))
    except PasswordError:
        raise InputError(LOCKED) from None


def _worksheets(book: "CalamineWorkbook", only_visible: bool = False) -> tuple[str, ...]:
    from python_calamine import SheetTypeEnum, SheetVisibleEnum

    return tuple(
        sheet.name
        for sheet in book.sheets_metadata
        if sheet.typ == SheetTypeEnum.WorkSheet and (sheet.visible == SheetVisibleEnum.Visible or not only_visible)
    )


def _find_sheet(wanted: str, names: tuple[str, ...]) -> str:
    for name in sorted(names, key=lambda name: name != wanted):
        if name.strip().casefold() == wanted.strip().casefold():
            return name
    raise InputError(f'The workbook has no sheet "{wanted}". Choose one of: {", ".join(names)}.')


def _check_extents(data: bytes) -> None:
    """Refuse a sheet with a stray far-off cell: the library would set aside memory for the whole rectangle."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        for member in archive.namelist():
            if not re.search(r"(?i)worksheets.[^/]+\.xml$", member):
                continue
            with archive.open(member) as sheet:
                block = sheet.read(limits.MEGABYTE)
                stated = _DIMENSION.search(block)
                if stated and _column_number(stated[1]) * int(stated[2]) <= limits.MAX_SHEET_CELLS:
                    continue
                # Formatting alone can stretch the stated extent, so look at the cells that hold something.
                rows = columns = 0
                while block:
                    if cells := _FILLED_CELL.findall(block):
                        rows = max(rows, int(cells[-1][1]))
                        columns = max(columns, *map(_column_number, {letters for letters, _ in cells}))
                    if rows * columns > limits.MAX_SHEET_CELLS:
                        raise InputError(
                            f"A sheet reaches to row {rows:,} and column {columns:,}, past the limit of "
                            f"{limits.MAX_SHEET_CELLS:,} cells. Delete any stray cells, or save the data as CSV."
                        )
                    more = sheet.read(limits.MEGABYTE)
                    block = more and block[-200:] + more


def _column_number(letters: bytes) -> int:
    return sum((letter - ord("A") + 1) * 26**place for place, letter in enumerate(reversed(letters)))


def _grid(sheet: "CalamineSheet") -> pd.DataFrame:
    """The cells, each of its own type, under Excel's row numbers."""
    limits.check_shape(sheet.height - 2 * MARGIN, sheet.width)
    rows = [[cell.strip() if isinstance(cell, str) else cell for cell in row] for row in sheet.to_python()]
    first = sheet.start[0] + 1 if sheet.start else 1
    return pd.DataFrame(rows, index=range(first, first + len(rows)), dtype=object)
