"""Put text and tables on a slide at the largest size that fits. Lengths are in points."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from pptx.dml.color import RGBColor
from pptx.enum.shapes import MSO_SHAPE
from pptx.enum.text import MSO_ANCHOR, MSO_AUTO_SIZE, PP_ALIGN
from pptx.oxml import parse_xml
from pptx.oxml.ns import nsdecls
from pptx.util import Emu, Pt

from dashboard.exports.outline import Table
from dashboard.exports.slides import chart_xml as xml
from dashboard.exports.slides.chart import Box
from dashboard.findings.checks import STATUS_WORDS
from dashboard.rendering import theme
from dashboard.rendering.lettering import Font, printable

_GAP = 0.6
_SCALES = (1, 0.93, 0.86, 0.8, 0.74, 0.68, 0.62, 0.56, 0.5)
_CELL_SIDE, _CELL_TOP = 8, 7
_NO_TABLE_STYLE = "{2D5ABB26-0587-4C30-8999-92F81FD0307C}"
_STATUS_COLOURS = {words: theme.STATUS_COLOURS[status] for status, words in STATUS_WORDS.items()}


@dataclass(frozen=True)
class Text:
    """A paragraph."""

    words: str
    size: float
    colour: str = theme.TEXT
    bold: bool = False
    align: PP_ALIGN = PP_ALIGN.LEFT


def height_of(texts: Sequence[Text], width: float, scale: float = 1) -> float:
    fonts = [Font(text.size * scale, text.bold) for text in texts]
    heights = [font.line * len(font.lines(text.words, width)) for font, text in zip(fonts, texts, strict=True)]
    return sum(heights) + _GAP * scale * min(text.size for text in texts) * (len(texts) - 1)


def scale_for(texts: Sequence[Text], width: float, height: float) -> float:
    return next((scale for scale in _SCALES if height_of(texts, width, scale) < height + 1), _SCALES[-1])


def write(frame: Any, texts: Sequence[Text], scale: float = 1) -> None:
    for place, text in enumerate(texts):
        paragraph = frame.add_paragraph() if place else frame.paragraphs[0]
        paragraph.alignment = text.align
        paragraph.space_before = Pt(_GAP * scale * min(each.size for each in texts) * (place > 0))
        run = paragraph.add_run()
        run.text = printable(text.words)
        run.font.size, run.font.bold = Pt(math.floor(2 * text.size * scale) / 2), text.bold
        run.font.color.rgb = RGBColor.from_string(text.colour[1:])


def fill_placeholder(shape: Any, *texts: Text) -> None:
    write(shape.text_frame, texts, scale_for(texts, shape.width.pt, shape.height.pt))


def add_text(
    slide: Any, box: Box, texts: Sequence[Text], fill: str = "", padding: float = 0, scale: float | None = None
) -> None:
    """With a `fill`, the text is on a card."""
    shape = slide.shapes.add_textbox(*box.emu)
    if fill:
        _paint(shape, fill)
    frame = shape.text_frame
    frame.vertical_anchor = MSO_ANCHOR.MIDDLE if fill else MSO_ANCHOR.TOP
    frame.word_wrap, frame.auto_size = True, MSO_AUTO_SIZE.NONE
    frame.margin_left = frame.margin_right = frame.margin_top = frame.margin_bottom = Pt(padding)
    write(frame, texts, scale or scale_for(texts, box.width - 2 * padding, box.height - 2 * padding))


def add_rule(slide: Any, left: float, top: float, width: float, colour: str = theme.GRID, weight: float = 1) -> None:
    shape = slide.shapes.add_shape(MSO_SHAPE.RECTANGLE, *Box(left, top, width, weight).emu)
    _paint(shape, colour)
    shape._element.remove(shape._element.xpath("p:style")[0])


def _paint(shape: Any, colour: str) -> None:
    shape.fill.solid()
    shape.fill.fore_color.rgb = RGBColor.from_string(colour[1:])
    shape.line.fill.background()


def _cells(table: Table, size: float) -> list[list[Text]]:
    return [
        [Text(heading, size, theme.SOFT_TEXT, bold=True) for heading in table.headings],
        *(
            [
                Text(cell, size, _STATUS_COLOURS.get(cell, theme.TEXT), bold=place == 0 or cell in _STATUS_COLOURS)
                for place, cell in enumerate(row)
            ]
            for row in table.rows
        ),
    ]


def row_heights(table: Table, widths: Sequence[float], size: float) -> list[float]:
    """The heading's first."""
    return [
        2 * _CELL_TOP + max(height_of([cell], width - _CELL_SIDE * 2) for cell, width in zip(row, widths, strict=True))
        for row in _cells(table, size)
    ]


def add_table(slide: Any, box: Box, table: Table, widths: Sequence[float], largest: int) -> None:
    fitting = (size for size in range(largest, 9, -1) if sum(row_heights(table, widths, size)) <= box.height)
    size = next(fitting, 9)
    heights = row_heights(table, widths, size)
    spare = min(max(box.height - sum(heights), 0) / len(heights), 14)
    grid = slide.shapes.add_table(len(heights), len(widths), *box.emu).table
    grid._tbl.xpath(".//a:tableStyleId")[0].text = _NO_TABLE_STYLE
    for column, width in zip(grid.columns, widths, strict=True):
        column.width = Emu(Pt(width))
    for number, (row, texts) in enumerate(zip(grid.rows, _cells(table, size), strict=True)):
        row.height = Emu(Pt(heights[number] + spare))
        below = xml.line(theme.GRID, 1) if number else xml.line(theme.PRIMARY, 1.75)
        for place, (cell, text) in enumerate(zip(row.cells, texts, strict=True)):
            cell.vertical_anchor = MSO_ANCHOR.MIDDLE
            cell.margin_left, cell.margin_right = Pt(_CELL_SIDE * (place > 0)), Pt(_CELL_SIDE)
            cell.margin_top = cell.margin_bottom = Pt(_CELL_TOP - 2)
            is_number = place >= len(widths) - table.numeric
            write(cell.text_frame, [replace(text, align=PP_ALIGN.RIGHT) if is_number else text])
            border = below.replace("<a:ln ", f"<a:lnB {nsdecls('a')} ").replace("</a:ln>", "</a:lnB>")
            cell._tc.get_or_add_tcPr().append(parse_xml(border))
