"""Write tables' rows into a workbook's sheets, as what they are: text is never a formula, a link or markup.

XlsxWriter makes everything else. It takes several calls for each cell, which is too slow for a large trial.
"""

import io
import math
import re
import zipfile
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from numbers import Integral, Real
from xml.sax.saxutils import escape

import numpy as np
import pandas as pd
from xlsxwriter.utility import xl_col_to_name

from cpce_core.intake.values import level_text

# Excel keeps 15 digits, and would round a longer ID.
_LONGEST_WHOLE = 10**15
_LONGEST_TEXT = 32_767
_BATCH, _LONG = 20_000, 100_000
# XML cannot hold these, so a workbook spells them _xHHHH_, and must do so for a text that only looks like that.
_SPELT = re.compile("[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")


@dataclass(frozen=True, eq=False)
class Body:
    """A sheet's cells. The `styles` of the headings and of the columns are XlsxWriter's numbers for them."""

    table: pd.DataFrame
    heading_styles: Sequence[int] = ()
    styles: Sequence[int] = ()
    heights: Sequence[float] = ()


def filled(book: bytes, bodies: Sequence[Body]) -> bytes:
    """The workbook, whose sheets are empty, with a body in each."""
    by_part = {f"xl/worksheets/sheet{number}.xml": body for number, body in enumerate(bodies, 1)}
    buffer = io.BytesIO()
    with (
        zipfile.ZipFile(io.BytesIO(book)) as source,
        zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as target,
    ):
        for name in source.namelist():
            if name not in by_part:
                target.writestr(name, source.read(name))
                continue
            with target.open(name, "w", force_zip64=by_part[name].table.size > 100 * _LONG) as stream:
                for piece in _sheet(source.read(name).decode(), by_part[name]):
                    stream.write(piece.encode())
    return buffer.getvalue()


def _sheet(empty: str, body: Body) -> Iterator[str]:
    table = body.table
    corner = f"{xl_col_to_name(max(table.shape[1] - 1, 0))}{len(table) + 1}"
    before, after = re.sub(r'<dimension ref="[^"]*"', f'<dimension ref="A1:{corner}"', empty).split("<sheetData/>")
    yield f"{before}<sheetData>"
    yield _rows(pd.DataFrame([list(table.columns)], dtype=object), 1, body.heading_styles, ())
    for start in range(0, len(table), _BATCH):
        part = slice(start, start + _BATCH)
        yield _rows(table.iloc[part], start + 2, body.styles, body.heights[part])
    yield f"</sheetData>{after}"


def _rows(table: pd.DataFrame, first: int, styles: Sequence[int], heights: Sequence[float]) -> str:
    """Each row is filled into one pattern. A cell needs no address, since none is skipped."""
    tall = [f' ht="{height}" customHeight="1"' for height in heights] or [""] * len(table)
    pattern, columns = '<row r="%d"%s>', [range(first, first + len(table)), tall]
    for place, (_, column) in enumerate(table.items()):
        is_plain = isinstance(column.dtype, np.dtype) and column.dtype.kind in "iuf"
        is_plain = is_plain and bool((column.astype(float).abs() < _LONGEST_WHOLE).all())
        # A first column may be an ID, which needs every digit. Twelve are plenty for an estimate, and quicker.
        number = "%.15g" if place == 0 or column.dtype.kind != "f" else "%.12g"
        pattern += f'<c s="{styles[place] if styles else 0}"' + (f"><v>{number}</v></c>" if is_plain else "%s")
        columns.append(column.tolist() if is_plain else [*map(_content, column.tolist())])
    return "".join(map(f"{pattern}</row>".__mod__, zip(*columns, strict=True)))


def _content(value: object) -> str:
    """What follows a cell's style."""
    if isinstance(value, float):
        return f"><v>{value:.15g}</v></c>" if math.isfinite(value) else "/>"
    if not isinstance(value, str):
        if pd.isna(value):
            return "/>"
        if isinstance(value, Integral) and not isinstance(value, bool) and abs(int(value)) < _LONGEST_WHOLE:
            return f"><v>{value}</v></c>"
        if isinstance(value, Real) and not isinstance(value, Integral):
            return _content(float(value))
        value = level_text(value)
    text = _SPELT.sub(lambda found: f"_x{ord(found[0]):04X}_", escape(value[:_LONGEST_TEXT]))
    return f' t="inlineStr"><is><t xml:space="preserve">{text}</t></is></c>' if text else "/>"
