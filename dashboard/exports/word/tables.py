"""A table's rows as Word's XML. python-docx would take a millisecond for each cell."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any
from xml.sax.saxutils import escape, quoteattr

from docx.oxml import parse_xml
from docx.oxml.ns import nsdecls

from dashboard.rendering.lettering import printable
from dashboard.telling.exhibit import Row, Table

# A table of up to this many rows stays on one page.
_KEPT_TOGETHER = 16
_KEEP, _INDENT, _RIGHT = "<w:keepNext/>", '<w:ind w:left="180"/>', '<w:jc w:val="right"/>'
_BOLD, _SMALL = "<w:rPr><w:b/></w:rPr>", '<w:rPr><w:sz w:val="16"/></w:rPr>'


def table_rows(tabled: Table, widths: Sequence[int], styles: Mapping[str, str]) -> list[Any]:
    """`widths` are in twentieths of a point, and `styles` are IDs by name."""
    last = len(tabled.rows) - 1
    rows = [_row(_cells(tabled, Row(tabled.headings), styles["table heading"], True), widths, is_header=True)]
    for number, row in enumerate(tabled.rows):
        keep = last < _KEPT_TOGETHER or row.kind == "heading" or number >= last - 1
        rows.append(_row(_cells(tabled, row, styles["table text"], keep), widths))
    return _parsed(rows)


def _cells(tabled: Table, row: Row, style: str, keep: bool) -> Iterator[str]:
    for place, text in enumerate(row.cells):
        first, *rest = text.split("\n")
        is_bold = row.kind == "heading" and place == 0 and any(row.cells[1:])
        runs = _run(first, _BOLD * is_bold) + "".join(_run(line, f"{_SMALL}<w:br/>") for line in rest)
        is_words = place in tabled.words
        is_indented = row.kind == "part" if place == 0 else is_words and place - 1 not in tabled.words
        yield _paragraph(style, runs, _KEEP * keep + _INDENT * is_indented + _RIGHT * (not is_words))


def _run(text: str, before: str = "") -> str:
    return f'<w:r>{before}<w:t xml:space="preserve">{escape(printable(text))}</w:t></w:r>'


def _paragraph(style: str, runs: str, layout: str = "") -> str:
    return f"<w:p><w:pPr><w:pStyle w:val={quoteattr(style)}/>{layout}</w:pPr>{runs}</w:p>"


def _row(contents: Iterator[str], widths: Sequence[int], is_header: bool = False) -> str:
    """A header is repeated on each page, and no row is split between two."""
    repeat, align = ("<w:tblHeader/>", '<w:vAlign w:val="bottom"/>') if is_header else ("", "")
    cells = (
        f'<w:tc><w:tcPr><w:tcW w:w="{width}" w:type="dxa"/>{align}</w:tcPr>{content}</w:tc>'
        for content, width in zip(contents, widths, strict=True)
    )
    return f"<w:tr><w:trPr><w:cantSplit/>{repeat}</w:trPr>{''.join(cells)}</w:tr>"


def _parsed(rows: Sequence[str]) -> list[Any]:
    return list(parse_xml(f"<w:tbl {nsdecls('w')}>{''.join(rows)}</w:tbl>"))
