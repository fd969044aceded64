"""The report as one HTML file, with no script and nothing fetched from elsewhere. A one-page brief opens it."""

from pathlib import Path

from jinja2 import Environment, StrictUndefined
from markupsafe import Markup

from dashboard.exports.document.blocks import Block, Document, Figure, Paragraph
from dashboard.exports.document.contents import document
from dashboard.exports.document.drawing import drawn
from dashboard.exports.exhibit import Choices
from dashboard.figures.diagram import Flow
from dashboard.findings import summary
from dashboard.rendering import theme
from dashboard.rendering.lettering import WIDENING, printable
from dashboard.telling.chart import Chart
from dashboard.telling.story import Story

_BRIEF_FIGURE_HEIGHT = 2.5
# The brief fills a page at about this many characters, counting each by its area in body type.
_FULL_PAGE = 3_600
_TITLE_AREA, _HEADLINE_AREA, _PER_PARAGRAPH = 4, 2, 70


def make_report(story: Story, choices: Choices | None = None) -> bytes:
    report = document(story, choices or Choices(), to_edit=False)
    templates = Environment(autoescape=True, undefined=StrictUndefined, finalize=_clean, trim_blocks=True)
    template = templates.from_string(Path(__file__).with_name("report.html").read_text("utf-8"))
    return template.render(
        report=report,
        told=report.told,
        scale=_brief_scale(report),
        brief_height=_BRIEF_FIGURE_HEIGHT,
        kind=lambda block: type(block).__name__,
        draw=_draw,
        theme=theme,
        simulated=summary.SIMULATED,
    ).encode()


def _brief_scale(report: Document) -> float:
    """What shrinks the brief to one page."""
    conclusion, cards, *body = map(_words, report.summary)
    area = _TITLE_AREA * len(report.told.question) + _HEADLINE_AREA * len(conclusion + cards)
    area += len(report.told.title) + sum(len(text) + _PER_PARAGRAPH for text in body)
    # A reader without Arial gets a wider typeface.
    return min(1, (_FULL_PAGE / area / WIDENING) ** 0.5)


def _words(block: Block) -> str:
    if isinstance(block, Figure):
        return block.title + block.note
    return block.lead + block.text if isinstance(block, Paragraph) else str(block)


def _draw(picture: Chart | Flow, height: float | None = None) -> Markup:
    return Markup(drawn(picture, "svg", height).decode())


def _clean(value: object) -> object:
    return value if isinstance(value, Markup) else printable(str(value))
