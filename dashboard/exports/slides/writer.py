"""Put elements on a slide as PowerPoint's own shapes, tables and charts."""

from collections.abc import Sequence
from typing import Any

from pptx.enum.shapes import MSO_CONNECTOR
from pptx.enum.text import MSO_ANCHOR
from pptx.util import Emu, Pt

from dashboard.exports.slides import paint
from dashboard.exports.slides.chart import add_chart
from dashboard.rendering.elements import CELL_SIDE, CELL_TOP, Element, Grid, Group, Link, Plotted, Text, Words

_NO_TABLE_STYLE = "{2D5ABB26-0587-4C30-8999-92F81FD0307C}"


def add(shapes: Any, element: Element, zoom: float) -> None:
    """`zoom` turns the element's points into the slide's."""
    match element:
        case Words():
            _add_words(shapes, element, zoom)
        case Link():
            _add_link(shapes, element, zoom)
        case Grid():
            _add_table(shapes, element, zoom)
        case Plotted():
            add_chart(shapes, element.chart, element.box.scaled(zoom), element.zoom * zoom)
        case Group():
            group = shapes.add_group_shape()
            for part in element.parts:
                add(group.shapes, part, zoom)
            paint.describe(group, element.description)


def _paragraphs(texts: Sequence[Text], zoom: float) -> str:
    return "".join(paint.paragraph([text.scaled(zoom)]) for text in texts) or "<a:p/>"


def _add_words(shapes: Any, words: Words, zoom: float) -> None:
    shape = shapes.add_textbox(*paint.emu(words.box.scaled(zoom)))
    body = paint.body_properties(words.anchor, words.padding * zoom) + _paragraphs(words.texts, zoom)
    shape.text_frame._txBody[:] = paint.parsed(body)
    if words.fill:
        look = shape._element.spPr
        look.replace(look.xpath("a:noFill")[0], *paint.parsed(paint.fill(words.fill)))


def _add_link(shapes: Any, link: Link, zoom: float) -> None:
    ends = (Pt(zoom * length) for length in (*link.start, *link.end))
    element = shapes.add_connector(MSO_CONNECTOR.STRAIGHT, *ends)._element
    # The theme's style for lines may add a shadow.
    element.remove(element.xpath("p:style")[0])
    element.spPr.extend(paint.parsed(paint.line(link.colour, link.weight * zoom)))


def _add_table(shapes: Any, grid: Grid, zoom: float) -> None:
    frame = shapes.add_table(len(grid.heights), len(grid.widths), *paint.emu(grid.box.scaled(zoom)))
    paint.describe(frame, "Table. " + "; ".join(", ".join(cell.words for cell in row) for row in grid.cells))
    table = frame.table
    table.first_row = True
    table._tbl.xpath(".//a:tableStyleId")[0].text = _NO_TABLE_STYLE
    for column, width in zip(table.columns, grid.widths, strict=True):
        column.width = Emu(Pt(width * zoom))
    for number, (row, texts) in enumerate(zip(table.rows, grid.cells, strict=True)):
        row.height = Emu(Pt(grid.heights[number] * zoom))
        for cell, text in zip(row.cells, texts, strict=True):
            cell.vertical_anchor = MSO_ANCHOR.MIDDLE
            cell.margin_left, cell.margin_right = Pt(0), Pt(CELL_SIDE * zoom)
            cell.margin_top = cell.margin_bottom = Pt((CELL_TOP - 2) * zoom)
            cell.text_frame._txBody[:] = paint.parsed("<a:bodyPr/>" + _paragraphs([text], zoom))
            cell._tc.get_or_add_tcPr().extend(paint.parsed(paint.line(*grid.rule(number), tag="lnB")))
