"""The report: one HTML file, with no script and nothing fetched from elsewhere. A one-page brief opens it."""

from dataclasses import dataclass
from pathlib import Path

from jinja2 import Environment, StrictUndefined
from markupsafe import Markup

from dashboard.exports.exhibit import Choices, Exhibit
from dashboard.exports.exhibits.result import HAPPENED, IN_BRIEF
from dashboard.exports.exhibits.trust import TWO_ANSWERS
from dashboard.exports.exhibits.whom import DETAIL_TOPICS
from dashboard.exports.outline import Outline, outline
from dashboard.exports.paging import pages
from dashboard.figures.chart import Chart
from dashboard.figures.diagram import Cards, Flow, Picture, Table
from dashboard.findings import method, summary
from dashboard.findings.notices import SUPPRESSION
from dashboard.findings.story import Story
from dashboard.rendering import theme
from dashboard.rendering.elements import Box
from dashboard.rendering.image import to_image
from dashboard.rendering.layout import arrange
from dashboard.rendering.lettering import WIDENING, printable
from dashboard.rendering.sketch import sketch

# Inches. Shrunk to a printed page's width, the figures' letters are then about as large as the captions'.
_FIGURE_WIDTH, _BRIEF_FIGURE_HEIGHT = 10.5, 2.6
_FLOW = Box(0, 0, 900, 330)
# The brief fills a page at about this many characters, counting each by its area in body type.
_FULL_PAGE = 3_300
_TITLE_AREA, _HEADLINE_AREA = 4, 2


@dataclass(frozen=True)
class Brief:
    """The conclusion, the main figure, then the other titles of the story. `scale` shrinks it to one page.

    The topics that are `explained` have their detail too.
    """

    opening: Exhibit
    main: Exhibit
    others: list[Exhibit]
    scale: float
    explained: tuple[str, ...] = (TWO_ANSWERS,)


def make_report(story: Story, choices: Choices | None = None) -> bytes:
    told = outline(story, (choices or Choices()).groups)
    templates = Environment(autoescape=True, undefined=StrictUndefined, finalize=_clean, trim_blocks=True)
    templates.tests.update(cards=lambda each: isinstance(each, Cards), table=lambda each: isinstance(each, Table))
    template = templates.from_string(Path(__file__).with_name("report.html").read_text("utf-8"))
    return template.render(
        told=told,
        brief=_brief(told),
        brief_height=_BRIEF_FIGURE_HEIGHT,
        pages=pages,
        draw=_draw,
        theme=theme,
        simulated=summary.SIMULATED,
        suppression=SUPPRESSION,
        settings=method.settings_used(story) | method.versions(),
    ).encode()


def _brief(told: Outline) -> Brief:
    by_topic: dict[str, Exhibit] = {}
    for exhibit in told.exhibits:
        if exhibit.place == "story" and exhibit.topic not in DETAIL_TOPICS:
            by_topic.setdefault(exhibit.topic, exhibit)
    opening = by_topic.pop(IN_BRIEF)
    main = by_topic.pop(HAPPENED if HAPPENED in by_topic else TWO_ANSWERS)
    others = list(by_topic.values())
    body = [told.title, *opening.detail, main.caption]
    if TWO_ANSWERS in by_topic:
        body += by_topic[TWO_ANSWERS].detail
    headlines = [opening.title, str(opening.picture), *(each.title for each in (main, *others))]
    area = _TITLE_AREA * len(told.question) + _HEADLINE_AREA * sum(map(len, headlines)) + sum(map(len, body))
    # A reader without Arial gets a wider typeface.
    return Brief(opening, main, others, min(1, (_FULL_PAGE / area / WIDENING) ** 0.5))


def _draw(picture: Picture, height: float | None = None) -> Markup:
    if isinstance(picture, Chart):
        return Markup(to_image(picture, "svg", titled=False, size=(_FIGURE_WIDTH, height)).decode())
    assert isinstance(picture, Flow)
    return Markup(sketch(arrange(picture, _FLOW), _FLOW, "svg", f"Flow diagram: {picture}").decode())


def _clean(value: object) -> object:
    return value if isinstance(value, Markup) else printable(str(value))
