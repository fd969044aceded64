"""The report as one HTML file, with no script and nothing fetched from elsewhere."""

from pathlib import Path

from jinja2 import Environment, StrictUndefined
from markupsafe import Markup

from dashboard.exports.document import document, drawn
from dashboard.exports.outline import Choices
from dashboard.rendering import theme
from dashboard.rendering.lettering import printable
from dashboard.telling import claims
from dashboard.telling.story import Story


def make_report(story: Story, choices: Choices | None = None) -> bytes:
    templates = Environment(autoescape=True, undefined=StrictUndefined, finalize=_clean, trim_blocks=True)
    template = templates.from_string(Path(__file__).with_name("report.html").read_text("utf-8"))
    return template.render(
        report=document(story, choices or Choices(), to_edit=False),
        labels=story.labels,
        question=claims.question(story),
        simulated=claims.SIMULATED,
        kind=lambda block: type(block).__name__,
        draw=lambda picture: Markup(drawn(picture, "svg").decode()),
        theme=theme,
    ).encode()


def _clean(value: object) -> object:
    return value if isinstance(value, Markup) else printable(str(value))
