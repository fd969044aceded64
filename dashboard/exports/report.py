"""The report: one HTML file, with no script and nothing fetched from elsewhere."""

from pathlib import Path

from jinja2 import Environment, StrictUndefined
from markupsafe import Markup

from dashboard.exports.outline import outline
from dashboard.exports.paging import pages
from dashboard.figures.chart import Chart
from dashboard.findings import checks, method, notices, summary
from dashboard.findings.story import Story
from dashboard.rendering import theme
from dashboard.rendering.image import to_image
from dashboard.rendering.lettering import printable

# Inches. Shrunk to a printed page's width, the figures' letters are then about as large as the captions'.
_FIGURE_WIDTH = 10.5


def make_report(story: Story) -> bytes:
    templates = Environment(autoescape=True, undefined=StrictUndefined, finalize=_clean, trim_blocks=True)
    template = templates.from_string(Path(__file__).with_name("report.html").read_text("utf-8"))
    return template.render(
        told=outline(story),
        pages=pages,
        draw=_draw,
        theme=theme,
        statuses={words: status for status, words in checks.STATUS_WORDS.items()},
        simulated=summary.SIMULATED,
        suppression=notices.SUPPRESSION,
        citation=method.CITATION,
    ).encode()


def _draw(chart: Chart) -> Markup:
    return Markup(to_image(chart, "svg", titled=False, size=(_FIGURE_WIDTH, None)).decode())


def _clean(value: object) -> object:
    return value if isinstance(value, Markup) else printable(str(value))
