"""The outline as slides for a board. Lengths are in points."""

import copy
import datetime
import io
import re
from dataclasses import replace
from typing import Any

from pptx.enum.shapes import PP_PLACEHOLDER
from pptx.enum.text import PP_ALIGN

from dashboard.exports.outline import Exhibit, Outline, outline
from dashboard.exports.paging import pages
from dashboard.exports.slides.chart import Box, add_chart
from dashboard.exports.slides.master import BODY, CONTENT, COVER, INSIDE, MARGIN, ON_COVER, TITLE, TITLE_SIZE, new_deck
from dashboard.exports.slides.text import (
    Text,
    add_rule,
    add_table,
    add_text,
    fill_placeholder,
    height_of,
    row_heights,
    scale_for,
)
from dashboard.figures.chart import RowPanel
from dashboard.findings import method, notices, summary
from dashboard.findings.story import Story
from dashboard.rendering import theme
from dashboard.rendering.lettering import printable

_BOTTOM = BODY.top + BODY.height
_SIDE, _GUTTER, _PADDING = 250, 28, 11
_ZOOM = 14 / 12
# A full stop after a short capitalised word, as in "St. Mary", ends no sentence.
_SENTENCE_END = re.compile(r"(?<=\.)(?<!\b[A-Z]\.)(?<!\b[A-Z][a-z]\.) (?=[A-Z])")
_CHECK_WIDTHS = (230, 150, INSIDE - 380)
_SMALLEST_IN_TABLE = 13


def make_slides(story: Story) -> bytes:
    told, deck = outline(story), new_deck()
    _cover(deck, told)
    _in_brief(deck, told)
    _studied(deck, told)
    for exhibit in told.results:
        if exhibit.on_slides:
            _exhibit(deck, told, exhibit)
    _trust(deck, told)
    _method(deck, told)
    about = deck.core_properties
    about.title, about.author, about.last_modified_by, about.comments = printable(told.title)[:255], "", "", ""
    about.created = about.modified = datetime.datetime.now(datetime.UTC)
    buffer = io.BytesIO()
    deck.save(buffer)
    return buffer.getvalue()


def _add_notes(slide: Any, *notes: str) -> None:
    slide.notes_slide.notes_text_frame.text = "\n".join(printable(note) for note in notes if note)


def _cover(deck: Any, told: Outline) -> None:
    slide = deck.slides.add_slide(deck.slide_layouts.get_by_name(COVER))
    fill_placeholder(slide.shapes.title, Text(told.title, 44, theme.PAPER, bold=True))
    fill_placeholder(slide.placeholders[1], Text(told.question, 24, ON_COVER))
    add_rule(slide, 72, 286, 72, theme.LOW_TO_HIGH[0], 4)
    small = [Text(summary.SIMULATED, 16, theme.LOW_TO_HIGH[0], bold=True)] * told.simulated
    small += [Text(f"Source: {told.source}", 12, ON_COVER)] * bool(told.source)
    if small:
        add_text(slide, Box(72, 440, 816, 76), small)
    _add_notes(slide, f"The question: {told.question}", told.footer, notices.SUPPRESSION)


def _new_slide(deck: Any, told: Outline, topic: str, title: str) -> tuple[Any, Box]:
    """A slide with its heading and footer, and the room left between them."""
    layout = deck.slide_layouts.get_by_name(CONTENT)
    slide, heading = deck.slides.add_slide(layout), Text(title, TITLE_SIZE, bold=True)
    fill_placeholder(slide.shapes.title, heading)
    add_text(slide, Box(MARGIN, 24, INSIDE - 170, 16), [Text(topic.upper(), 12, theme.PRIMARY, bold=True)])
    if told.simulated:
        tag = Text("SIMULATED DATA", 12, theme.STATUS_COLOURS["untestable"], bold=True, align=PP_ALIGN.CENTER)
        add_text(slide, Box(MARGIN + INSIDE - 130, 16, 130, 23), [tag], theme.CAUTION, padding=4, scale=1)
    for shape in layout.placeholders:
        kind = shape.placeholder_format.type
        if kind in (PP_PLACEHOLDER.FOOTER, PP_PLACEHOLDER.SLIDE_NUMBER):
            element = copy.deepcopy(shape._element)
            element.xpath(".//p:cNvPr")[0].set("id", str(slide.shapes._next_shape_id))
            slide.shapes._spTree.append(element)
        if kind == PP_PLACEHOLDER.FOOTER:
            fill_placeholder(slide.shapes[-1], Text(told.short_footer, 12, theme.SOFT_TEXT))
    top = BODY.top
    if height_of([heading], TITLE.width) < TITLE.height * 0.6:
        top -= 24
        shape = slide.shapes.title
        shape.left, shape.top, shape.width, shape.height = replace(TITLE, height=TITLE.height - 24).emu
    return slide, Box(MARGIN, top, INSIDE, _BOTTOM - top)


def _in_brief(deck: Any, told: Outline) -> None:
    slide, body = _new_slide(deck, told, "In brief", told.in_brief)
    indent, gap = 215, 26
    answers = [[Text(each.headline, 22, bold=True), Text(each.text, 17)] for each in told.answers.values()]
    width, room = body.width - indent, body.height - gap * len(answers)
    scale = scale_for([text for texts in answers for text in texts], width, room)
    heights, top = [height_of(texts, width, scale) for texts in answers], body.top
    for question, texts, height in zip(told.answers, answers, heights, strict=True):
        height += (room - sum(heights)) / len(answers)
        add_rule(slide, MARGIN, top, INSIDE)
        label = Text(question, 22, theme.PRIMARY, bold=True)
        add_text(slide, Box(MARGIN, top + 16, indent - 10, height), [label], scale=scale)
        add_text(slide, Box(MARGIN + indent, top + 16, width, height), texts, scale=scale)
        top += height + gap
    _add_notes(slide, *(f"{question} {answer.text}" for question, answer in told.answers.items()), *told.warnings)


def _columns(slide: Any, box: Box, columns: list[list[Text]]) -> None:
    width = (box.width - _GUTTER * (len(columns) - 1)) / len(columns)
    scale = min(scale_for(texts, width, box.height - 14) for texts in columns)
    for place, texts in enumerate(columns):
        left = box.left + place * (width + _GUTTER)
        add_rule(slide, left, box.top, width, theme.PRIMARY, 2)
        add_text(slide, Box(left, box.top + 14, width, box.height - 14), texts, scale=scale)


def _studied(deck: Any, told: Outline) -> None:
    slide, body = _new_slide(deck, told, "Who was studied", told.studied.headline)
    counts = [[Text(each.value, 48, theme.PRIMARY, bold=True), Text(each.caption, 17)] for each in told.counts]
    _columns(slide, replace(body, top=body.top + 10, height=145), counts)
    add_table(slide, Box(MARGIN, 276, INSIDE, 145), told.cells, [INSIDE / 4] * 4, largest=18)
    add_text(slide, Box(MARGIN, 438, INSIDE, _BOTTOM - 438), [Text(told.studied.text, 16, theme.SOFT_TEXT)])
    how = "The table counts people by whether they were offered the program, and by what happened next."
    _add_notes(slide, how, told.studied.text, *told.coding)


def _exhibit(deck: Any, told: Outline, exhibit: Exhibit) -> None:
    charts = pages(exhibit.chart)
    for number, chart in enumerate(charts, 1):
        title = exhibit.finding.headline + f" ({number} of {len(charts)})" * (len(charts) > 1)
        slide, body = _new_slide(deck, told, exhibit.topic, title)
        rows = [row for panel in chart.panels if isinstance(panel, RowPanel) for row in panel.rows]
        crowded = len(set(rows)) > 6 and max(map(len, rows)) > 40
        wide = crowded or exhibit.highlight or (len(chart.panels) > 1 and not chart.stacked)
        room = (_words_around if wide else _words_beside)(slide, body, exhibit)
        roomy = not crowded and room.height - 100 > 18 * len(set(rows))
        add_chart(slide, chart, *room.emu, zoom=_ZOOM if roomy else 1)
        _add_notes(slide, exhibit.finding.text, f"How to read the figure: {exhibit.reading}", chart.note)


def _words_beside(slide: Any, body: Box, exhibit: Exhibit) -> Box:
    """Put the finding and its caveat in a column on the right, and return the room for the chart."""
    left, floor = body.left + body.width - _SIDE, _BOTTOM
    if exhibit.chart.note:
        caveat = [Text(exhibit.chart.note, 14)]
        height = min(height_of(caveat, _SIDE - 2 * _PADDING) + 2 * _PADDING, 0.5 * body.height)
        add_text(slide, Box(left, floor - height, _SIDE, height), caveat, theme.WASH, _PADDING)
        floor -= height + 10
    texts = [Text(sentence, 16) for sentence in _SENTENCE_END.split(exhibit.finding.text)]
    brief = height_of(texts, _SIDE) < 0.4 * body.height
    guided = [*texts, Text(exhibit.reading, 14, theme.SOFT_TEXT)]
    texts = guided if brief and height_of(guided, _SIDE) < floor - body.top - 20 else texts
    add_text(slide, Box(left, body.top + 6, _SIDE, floor - body.top - 6), texts)
    return replace(body, width=body.width - _SIDE - _GUTTER)


def _words_around(slide: Any, body: Box, exhibit: Exhibit) -> Box:
    """Put the finding above and its caveat below, and return the room for the chart."""
    finding, caveat = [Text(exhibit.finding.text, 16)], [Text(exhibit.chart.note, 13)]
    above, lead = min(height_of(finding, body.width), 50) - 4, replace(body, top=body.top - 4)
    if number := exhibit.highlight:
        large = [Text(number.value, min(40, 1.7 * _SIDE / len(number.value)), theme.PRIMARY, bold=True)]
        add_text(slide, Box(body.left, body.top + 6, _SIDE, 48), large, scale=1)
        add_text(slide, Box(body.left, body.top + 54, _SIDE, 22), [Text(number.caption, 16, theme.SOFT_TEXT)])
        finding, above = [Text(exhibit.finding.text, 17)], 80
        lead = replace(body, left=body.left + _SIDE + _GUTTER, top=body.top + 12, width=body.width - _SIDE - _GUTTER)
    below = min(height_of(caveat, body.width - 12), 48) + 12
    add_text(slide, replace(lead, height=body.top + above - lead.top), finding)
    add_text(slide, replace(body, top=_BOTTOM + 4 - below, height=below), caveat, theme.WASH, padding=6)
    return replace(body, top=body.top + above + 6, height=body.height - above - below - 8)


def _trust(deck: Any, told: Outline) -> None:
    """Long warnings spill onto another slide rather than shrink."""
    rows, first = list(told.checks.rows), True
    while rows:
        slide, body = _new_slide(deck, told, "How far to trust it", told.trust.headline + " (continued)" * (not first))
        heights = row_heights(replace(told.checks, rows=rows), _CHECK_WIDTHS, _SMALLEST_IN_TABLE)
        count = max(1, sum(sum(heights[: end + 2]) <= body.height for end in range(len(rows))))
        add_table(slide, body, replace(told.checks, rows=rows[:count]), _CHECK_WIDTHS, largest=15)
        rows, first = rows[count:], False
        how = "Each row is something that the result relies on, with what the data say about it."
        _add_notes(slide, how, told.trust.text, *(each.finding.text for each in told.evidence))


def _method(deck: Any, told: Outline) -> None:
    slide, body = _new_slide(deck, told, "Method", "The result compares people who are alike, apart from the offer")
    steps = [
        [Text(str(number), 40, theme.PRIMARY, bold=True), Text(name, 22, bold=True), Text(text, 18)]
        for number, (name, text) in enumerate(told.method_steps.items(), 1)
    ]
    _columns(slide, replace(body, top=body.top + 10, height=body.height - 110), steps)
    settings = told.settings
    small = [
        f"Conditional principal causal effects: {method.CITATION}",
        f"CPCE {told.versions['cpce']}; estimator {settings['estimator']}, second stage {settings['second_stage']}, "
        f"{settings['folds']} folds, seed {settings['seed']}. {notices.SUPPRESSION}",
    ]
    texts = [Text(line, 13, theme.SOFT_TEXT) for line in small]
    height = height_of(texts, INSIDE - 2 * _PADDING) + 2 * _PADDING
    add_text(slide, Box(MARGIN, _BOTTOM - height, INSIDE, height), texts, theme.WASH, _PADDING)
    _add_notes(slide, told.method)
