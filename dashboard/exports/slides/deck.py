"""The outline as a PowerPoint file, made of PowerPoint's own shapes, tables and charts."""

import copy
import datetime
import io
from collections.abc import Sequence
from typing import Any

from pptx.enum.shapes import MSO_CONNECTOR, PP_PLACEHOLDER
from pptx.enum.text import MSO_ANCHOR
from pptx.util import Emu, Pt

from cpce_core import InputError
from dashboard.exports import outline
from dashboard.exports.outline import Choices
from dashboard.exports.slides import page, paint
from dashboard.exports.slides.chart import add_chart
from dashboard.exports.slides.template import Blank, adapted, from_template, standard
from dashboard.rendering import theme
from dashboard.rendering.elements import (
    CELL_SIDE,
    CELL_TOP,
    Element,
    Grid,
    Group,
    Link,
    Plotted,
    Text,
    Words,
    fitted,
    scale_for,
)
from dashboard.rendering.lettering import WIDENING, printable
from dashboard.telling import claims
from dashboard.telling.audience import SUPPRESSION
from dashboard.telling.exhibit import Exhibit
from dashboard.telling.story import Story

_WORDS = (PP_PLACEHOLDER.SUBTITLE, PP_PLACEHOLDER.BODY)
_NO_TABLE_STYLE = "{2D5ABB26-0587-4C30-8999-92F81FD0307C}"


def make_slides(story: Story, choices: Choices | None = None) -> bytes:
    choices = choices or Choices()
    blank = standard() if choices.template is None else from_template(choices.template)
    story = choices.applied_to(story)
    ticked = [slide for slide in outline.slides(story, bool(choices.ticked)) if choices.wants(slide)]
    _cover(blank, story)
    for slide in ticked:
        if slide is next((each for each in ticked if each.minor), None):
            _divider(blank, story)
        for part in page.parts(slide):
            _slide(blank, story, part)
    about = blank.deck.core_properties
    about.title, about.last_modified_by = printable(story.labels.title)[:255], ""
    about.created = about.modified = datetime.datetime.now(datetime.UTC)
    buffer = io.BytesIO()
    blank.deck.save(buffer)
    return buffer.getvalue()


def check_template(data: bytes) -> None:
    """Raises `InputError` unless slides can be made from this file, so that she learns of it when she gives it."""
    blank = from_template(data)
    try:
        for layout in (blank.cover, blank.content):
            _finish(_start(blank, layout, Text("Title", page.TITLE_SIZE)), ["Notes"])
        blank.deck.save(io.BytesIO())
    except Exception:
        raise InputError("The template's layouts are damaged. Open it in PowerPoint and save it again.") from None


def _start(blank: Blank, layout: Any, title: Text) -> Any:
    slide = blank.deck.slides.add_slide(layout)
    titles = (PP_PLACEHOLDER.TITLE, PP_PLACEHOLDER.CENTER_TITLE)
    _fill(blank, next(shape for shape in slide.placeholders if shape.placeholder_format.type in titles), title)
    return slide


def _finish(slide: Any, notes: list[str]) -> None:
    for shape in list(slide.placeholders):
        if not (shape.has_text_frame and shape.text_frame.text):
            shape._element.getparent().remove(shape._element)
    # A template's notes page may have no place for notes.
    if (frame := slide.notes_slide.notes_text_frame) is not None:
        frame.text = "\n".join(printable(note) for note in notes if note)


def _fill(blank: Blank, shape: Any, text: Text) -> None:
    """A placeholder keeps its design's typeface and colour, at a size that fits."""
    frame = shape.text_frame
    width, height = shape.width.pt / blank.zoom, shape.height.pt / blank.zoom
    if not blank.is_standard:
        width = (width - 15) / WIDENING
    frame.text = printable(text.words)
    for run in frame.paragraphs[0].runs:
        run.font.size = Pt(max(int(text.size * scale_for([text], width, height) * blank.zoom), 1))


def _cover(blank: Blank, story: Story) -> None:
    slide = _start(blank, blank.cover, Text(claims.question(story), page.COVER_TITLE_SIZE, bold=True))
    _cover_words(blank, slide, story.labels.title, story)
    source = f"Source: {story.labels.source}" if story.labels.source else ""
    if source and blank.is_standard:
        add(slide.shapes, fitted(page.COVER_SOURCE, [Text(source, 12, page.ON_COVER)], "bottom"), 1)
    _finish(slide, [claims.basis(story), SUPPRESSION, source])


def _divider(blank: Blank, story: Story) -> None:
    slide = _start(blank, blank.cover, Text("Appendix", page.COVER_TITLE_SIZE, bold=True))
    _cover_words(blank, slide, "The detail and the method, for questions", story)
    _finish(slide, ["The talk ends here. The slides that follow are for questions."])


def _cover_words(blank: Blank, slide: Any, subtitle: str, story: Story) -> None:
    if blank.is_standard:
        _fill(blank, slide.placeholders[1], Text(subtitle, page.SUBTITLE_SIZE))
        add(slide.shapes, page.footer(claims.basis(story), page.COVER_FOOTER, page.ON_COVER), 1)
        return
    # Only a placeholder is sure to be legible on the ground of her cover, so the footer shares it.
    text = Text(f"{subtitle} · {claims.basis(story)}", page.SUBTITLE_SIZE, theme.TEXT)
    places = [shape for shape in slide.placeholders if shape.placeholder_format.type in _WORDS and shape.width]
    if places:
        _fill(blank, places[0], text)
    else:
        add(slide.shapes, fitted(blank.room.footer, [text]), blank.zoom)


def _slide(blank: Blank, story: Story, exhibit: Exhibit) -> None:
    slide = _start(blank, blank.content, Text(exhibit.statement.title, page.TITLE_SIZE, bold=True))
    if blank.is_standard:
        slide.shapes.title.text_frame.margin_right = Pt(
            page.TITLE.width - page.title(exhibit.statement.title).box.width
        )
    for element in page.content(story, exhibit, blank.room):
        add(slide.shapes, element if blank.is_standard else adapted(element), blank.zoom)
    for shape in blank.content.placeholders:
        if shape.placeholder_format.type in (PP_PLACEHOLDER.FOOTER, PP_PLACEHOLDER.SLIDE_NUMBER):
            _copy_to(slide, shape)
    reading = f"How to read it: {exhibit.reading}" if exhibit.reading else ""
    _finish(slide, [*exhibit.detail, reading])


def _copy_to(slide: Any, shape: Any) -> None:
    """A layout's footer and slide number show only on a slide that has its own."""
    element = copy.deepcopy(shape._element)
    if not element.xpath(".//@r:*"):
        element.xpath(".//p:cNvPr")[0].set("id", str(slide.shapes._next_shape_id))
        slide.shapes._spTree.insert_element_before(element, "p:extLst")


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
