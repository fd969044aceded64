"""The outline as a PowerPoint file."""

import copy
import datetime
import io
from typing import Any

from pptx.enum.shapes import PP_PLACEHOLDER
from pptx.util import Pt

from cpce_core import InputError
from dashboard.exports import outline
from dashboard.exports.outline import Choices
from dashboard.exports.slides import page, writer
from dashboard.exports.slides.master import Blank, standard
from dashboard.exports.slides.template import adapted, from_template
from dashboard.rendering import theme
from dashboard.rendering.elements import Text, fitted, scale_for
from dashboard.rendering.lettering import WIDENING, printable
from dashboard.telling import claims
from dashboard.telling.audience import SUPPRESSION
from dashboard.telling.exhibit import Exhibit
from dashboard.telling.story import Story

_WORDS = (PP_PLACEHOLDER.SUBTITLE, PP_PLACEHOLDER.BODY)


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
        writer.add(slide.shapes, fitted(page.COVER_SOURCE, [Text(source, 12, page.ON_COVER)], "bottom"), 1)
    _finish(slide, [claims.basis(story), SUPPRESSION, source])


def _divider(blank: Blank, story: Story) -> None:
    slide = _start(blank, blank.cover, Text("Appendix", page.COVER_TITLE_SIZE, bold=True))
    _cover_words(blank, slide, "The detail and the method, for questions", story)
    _finish(slide, ["The talk ends here. The slides that follow are for questions."])


def _cover_words(blank: Blank, slide: Any, subtitle: str, story: Story) -> None:
    if blank.is_standard:
        _fill(blank, slide.placeholders[1], Text(subtitle, page.SUBTITLE_SIZE))
        writer.add(slide.shapes, page.footer(claims.basis(story), page.COVER_FOOTER, page.ON_COVER), 1)
        return
    # Only a placeholder is sure to be legible on the ground of her cover, so the footer shares it.
    text = Text(f"{subtitle} · {claims.basis(story)}", page.SUBTITLE_SIZE, theme.TEXT)
    places = [shape for shape in slide.placeholders if shape.placeholder_format.type in _WORDS and shape.width]
    if places:
        _fill(blank, places[0], text)
    else:
        writer.add(slide.shapes, fitted(blank.room.footer, [text]), blank.zoom)


def _slide(blank: Blank, story: Story, exhibit: Exhibit) -> None:
    slide = _start(blank, blank.content, Text(exhibit.statement.title, page.TITLE_SIZE, bold=True))
    if blank.is_standard:
        slide.shapes.title.text_frame.margin_right = Pt(
            page.TITLE.width - page.title(exhibit.statement.title).box.width
        )
    for element in page.content(story, exhibit, blank.room):
        writer.add(slide.shapes, element if blank.is_standard else adapted(element), blank.zoom)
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
