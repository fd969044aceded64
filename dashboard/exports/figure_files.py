"""Figures as files to paste elsewhere. Each travels alone, so it carries its title and what it rests on."""

import io
import re
import zipfile
from dataclasses import replace

from dashboard.exports import outline
from dashboard.rendering import theme
from dashboard.rendering.elements import Box, Text, fitted
from dashboard.rendering.image import Format, to_image
from dashboard.rendering.layout import arrange
from dashboard.rendering.sketch import sketch
from dashboard.telling import claims
from dashboard.telling.chart import Chart
from dashboard.telling.exhibit import Exhibit, Flow
from dashboard.telling.phrases import sentences
from dashboard.telling.story import Story
from dashboard.topics import exhibits, topics

FORMATS: tuple[Format, ...] = ("png", "svg")


def make_figure_archive(story: Story, choices: outline.Choices | None = None) -> bytes:
    """A zip with each figure of the report and the slides, as PNG and SVG."""
    story, buffer = (choices or outline.Choices()).applied_to(story), io.BytesIO()
    found = (each for topic in topics() if topic.section or topic.slide for each in exhibits(story, topic))
    figures = [each for each in found if isinstance(each.picture, Chart | Flow)]
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for number, exhibit in enumerate(figures, 1):
            for format in FORMATS:
                archive.writestr(f"{number:02}-{file_name(exhibit, format)}", figure_file(story, exhibit, format))
        if story.labels.source:
            archive.writestr("source.txt", story.labels.source.encode("utf-8-sig", "replace"))
    return buffer.getvalue()


def file_name(exhibit: Exhibit, format: Format) -> str:
    return "-".join(re.findall("[a-z]+", exhibit.name.lower())) + f".{format}"


def figure_file(story: Story, exhibit: Exhibit, format: Format) -> bytes:
    picture, said, stamp = exhibit.picture, exhibit.statement, claims.stamp(story)
    if isinstance(picture, Chart):
        grade = f"Grade: {claims.GRADES[said.grade].lower()}" if said.grade else ""
        note = sentences(grade, picture.note, stamp)
        return to_image(replace(picture, title=said.title or picture.title, note=note), format)
    assert picture is not None
    heading = [Text(said.title, 18, bold=True), Text(stamp, 13, theme.SOFT_TEXT)]
    elements = [fitted(Box(10, 10, 772, 64), heading), *arrange(picture, Box(10, 80, 772, 340))]
    return sketch(elements, Box(0, 0, 792, 430), format, said.title)
