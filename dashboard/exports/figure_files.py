"""The report's figures as files to paste elsewhere."""

import io
import re
import zipfile
from dataclasses import replace

from dashboard.exports.exhibit import Choices, Exhibit
from dashboard.exports.exhibits.whom import DETAIL_TOPICS
from dashboard.exports.outline import Outline, outline
from dashboard.figures.diagram import Flow
from dashboard.rendering import theme
from dashboard.rendering.elements import Box, Text, fitted
from dashboard.rendering.image import Format, to_image
from dashboard.rendering.layout import arrange
from dashboard.rendering.sketch import sketch
from dashboard.telling.chart import Chart
from dashboard.telling.phrases import sentences
from dashboard.telling.story import Story

_FORMATS: tuple[Format, ...] = ("png", "svg")


def make_figure_archive(story: Story, choices: Choices | None = None) -> bytes:
    """A zip with each figure as PNG and SVG."""
    told, buffer = outline(story, (choices or Choices()).groups), io.BytesIO()
    figures = [exhibit for exhibit in told.exhibits if isinstance(exhibit.picture, Chart | Flow)]
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for number, exhibit in enumerate(figures, 1):
            name = f"{number:02}-" + "-".join(re.findall("[a-z]+", exhibit.topic.lower()))
            for format in _FORMATS:
                archive.writestr(f"{name}.{format}", _figure(told, exhibit, format))
        if told.source:
            archive.writestr("source.txt", told.source.encode("utf-8-sig", "replace"))
    return buffer.getvalue()


def _figure(told: Outline, exhibit: Exhibit, format: Format) -> bytes:
    """A figure travels alone, so it carries its title and caveats."""
    picture = exhibit.picture
    if isinstance(picture, Chart):
        verdict = told.verdict if exhibit.topic in DETAIL_TOPICS else ""
        note = sentences(verdict, exhibit.caption, picture.note, told.basis, told.cautions)
        return to_image(replace(picture, title=exhibit.title, note=note), format)
    heading = [Text(exhibit.title, 18, bold=True), Text(sentences(told.basis, told.cautions), 13, theme.SOFT_TEXT)]
    elements = [fitted(Box(10, 10, 772, 64), heading), *arrange(picture, Box(10, 80, 772, 340))]
    return sketch(elements, Box(0, 0, 792, 430), format, exhibit.title)
