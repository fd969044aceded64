"""Measure a workbook's sheets before they are opened.

The library sets aside memory for the whole rectangle around a sheet's cells, and a copy of its text for each cell. If
it gets none, it ends the program. A sheet's stated size proves nothing, so the cells themselves are counted.
"""

import io
import re
import struct
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass
from typing import IO
from xml.parsers import expat

import numpy as np

from cpce_core.intake import limits

_BLOCK = 4 * limits.MEGABYTE
_FILLED_CELL = re.compile(rb'<c r="([A-Z]+)(\d+)"[^>]*(?<!/)>(?!</)')
_UNUSUAL_CELLS = (re.compile(rb'<c(?! r="[A-Z]+\d+")[\s>]'), re.compile(rb":c[\s>]"), re.compile(rb"\x00"))
_SHARED_TEXT = re.compile(rb"""t=["']s["'][^>]*>\s*<(?:\w+:)?v>\s*(\d{1,9})""")

# Record types of the .xls format ([MS-XLS], section 2.3).
_START, _DIMENSIONS, _TEXTS, _CONTINUE, _TEXT_CELL, _RUN_OF_NUMBERS = 0x809, 0x200, 0xFC, 0x3C, 0xFD, 0xBD
_CELLS = {0x06, 0xD6, _TEXT_CELL, 0x203, 0x204, 0x205, 0x27E, _RUN_OF_NUMBERS}
_MOST_XLS_CELLS = 65_537 * 257


@dataclass
class Extent:
    """How far a sheet's filled cells reach, how many there are, and the bytes of their text."""

    rows: int = 0
    columns: int = 0
    filled: int = 0
    text: int = 0

    def reach(self, row: int, column: int, cells: int = 1) -> None:
        self.rows, self.columns, self.filled = max(self.rows, row), max(self.columns, column), self.filled + cells


def check(sheets: list[Extent]) -> None:
    """Refuse sheets that cannot be held in memory together."""
    if not sheets:
        return
    largest = max(sheets, key=lambda sheet: sheet.rows * sheet.columns)
    cells, filled = sum(sheet.rows * sheet.columns for sheet in sheets), sum(sheet.filled for sheet in sheets)
    limits.check_sheet(largest.rows, largest.columns, cells)
    limits.check_spread(largest.rows, largest.columns, empty=cells - filled, filled=filled)
    limits.check_text_size(sum(sheet.text for sheet in sheets), filled)


def of_xlsx_sheet(archive: zipfile.ZipFile, part: str) -> Extent:
    with archive.open(part) as sheet:
        extent = _of_usual_xml(sheet)
    if extent is None:
        with archive.open(part) as sheet:
            extent = _of_any_xml(sheet)
    return extent


def shared_text_lengths(archive: zipfile.ZipFile) -> np.ndarray:
    """An upper limit on the length of each text that the workbook stores once, for cells to refer to."""
    part = next((name for name in archive.namelist() if name.lower().endswith("sharedstrings.xml")), None)
    xml = archive.read(part) if part else b""
    stated = re.search(rb"""uniqueCount=["'](\d+)""", xml[:2_000])
    if stated and int(stated[1]) > max(len(xml), 1_000_000):
        raise ValueError("more texts are stated than there is room for")
    return np.diff([*(found.start() for found in re.finditer(rb"<(?:\w+:)?si[\s>/]", xml)), len(xml)])


def shared_text_size(archive: zipfile.ZipFile, part: str, lengths: np.ndarray) -> int:
    with archive.open(part) as sheet:
        used = (np.array(_SHARED_TEXT.findall(block), dtype=np.intp) for block in _blocks(sheet))
        return sum(int(lengths[places[places < len(lengths)]].sum()) for places in used)


def of_ods(archive: zipfile.ZipFile) -> list[Extent]:
    """Rows, cells and spaces each say how often they repeat."""
    sheets: list[Extent] = []
    row = column = 0
    height = width = 1

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal row, column, height, width
        if tag == "table:table":
            sheets.append(Extent())
            row = 0
        elif tag == "table:table-row":
            height = int(attributes.get("table:number-rows-repeated", 1))
            row, column = row + height, 0
        elif tag in ("table:table-cell", "table:covered-table-cell"):
            width = int(attributes.get("table:number-columns-repeated", 1))
            column += width
            if any(name.startswith("office:") for name in attributes):
                sheets[-1].reach(row, column, width)
                sheets[-1].text += height * width * len(attributes.get("office:string-value", ""))
        elif tag == "text:s" and sheets:
            sheets[-1].text += height * width * int(attributes.get("text:c", 1))

    def text(characters: str) -> None:
        if sheets:
            sheets[-1].text += height * width * len(characters.strip())

    parser = expat.ParserCreate()
    parser.StartElementHandler, parser.CharacterDataHandler = start, text
    with archive.open("content.xml") as content:
        parser.ParseFile(content)
    return sheets


def of_xls(data: bytes) -> list[Extent]:
    sheets, text_bytes, texts, in_texts = [Extent()], 0, 1, False
    for kind, record in _xls_records(data):
        in_texts = kind == _TEXTS or (in_texts and kind == _CONTINUE)
        text_bytes += len(record) if in_texts else 0
        if kind == _TEXTS:
            texts = max(1, struct.unpack_from("<I", record, 4)[0])
        elif kind == _START:
            sheets.append(Extent())
        elif kind == _DIMENSIONS and len(record) == 14:
            _, rows, _, columns = struct.unpack_from("<IIHH", record)
            if rows * columns > _MOST_XLS_CELLS:
                raise ValueError("the stated size is impossible")
        elif kind in _CELLS:
            row, column = struct.unpack_from("<HH", record)
            cells = (len(record) - 6) // 6 if kind == _RUN_OF_NUMBERS else 1
            sheets[-1].reach(row + 1, column + cells, cells)
            # The lengths of single texts are hard to come by, so their mean stands in.
            sheets[-1].text += text_bytes // texts if kind == _TEXT_CELL else 0
    return sheets


def _xls_records(data: bytes) -> Iterator[tuple[int, memoryview]]:
    import olefile

    with olefile.OleFileIO(io.BytesIO(data)) as container:
        stream = memoryview(container.openstream("Workbook" if container.exists("Workbook") else "Book").read())
    place = 0
    while place + 4 <= len(stream):
        kind, length = struct.unpack_from("<HH", stream, place)
        yield kind, stream[place + 4 : place + 4 + length]
        place += 4 + length


def _of_usual_xml(sheet: IO[bytes]) -> Extent | None:
    """Several times as fast as a parser, for cells written as Excel writes them; None if any is not."""
    extent = Extent()
    for block in _blocks(sheet):
        if any(pattern.search(block) for pattern in _UNUSUAL_CELLS):
            return None
        if cells := _FILLED_CELL.findall(block):
            letters, rows = map(set, zip(*cells, strict=True))
            extent.reach(max(map(int, rows)), max(_column_number(each.decode()) for each in letters), len(cells))
    return extent


def _of_any_xml(sheet: IO[bytes]) -> Extent:
    """A row or cell that does not give its place follows the one before it."""
    extent, row, column = Extent(), 0, 0

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal row, column
        tag = tag.rpartition(":")[2]
        if tag == "row":
            row, column = int(attributes.get("r", row + 1)), 0
        elif tag == "c" and (place := re.fullmatch(r"\$?([A-Za-z]+)\$?(\d+)", attributes.get("r", ""))):
            row, column = int(place[2]), _column_number(place[1].upper())
        elif tag == "c":
            column += 1
        elif tag in ("v", "is"):
            extent.reach(row, column)

    parser = expat.ParserCreate()
    parser.StartElementHandler = start
    parser.ParseFile(sheet)
    return extent


def _blocks(sheet: IO[bytes]) -> Iterator[bytes]:
    """Pieces that end where a cell does."""
    rest = b""
    while more := sheet.read(_BLOCK):
        block = rest + more
        end = block.rfind(b"c>") + 2 if b"c>" in more else len(block)
        yield block[:end]
        rest = block[end:]
    yield rest


def _column_number(letters: str) -> int:
    return sum((ord(letter) - ord("A") + 1) * 26**place for place, letter in enumerate(reversed(letters)))
