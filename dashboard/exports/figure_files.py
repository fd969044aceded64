"""The report's figures as files to paste elsewhere."""

import io
import re
import zipfile
from dataclasses import replace

from dashboard.exports.outline import outline
from dashboard.findings.phrases import sentences
from dashboard.findings.story import Story
from dashboard.rendering.image import to_image


def make_figure_archive(story: Story) -> bytes:
    """A zip with each figure as PNG and SVG. A figure travels alone, so it carries its caveats."""
    told, buffer = outline(story), io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for number, exhibit in enumerate([*told.results, *told.evidence], 1):
            chart = replace(exhibit.chart, note=sentences(exhibit.chart.note, told.footer))
            name = f"{number:02}-" + "-".join(re.findall("[a-z]+", exhibit.topic.lower()))
            archive.writestr(f"{name}.png", to_image(chart, "png"))
            archive.writestr(f"{name}.svg", to_image(chart, "svg"))
        if told.source:
            archive.writestr("source.txt", told.source.encode("utf-8-sig", "replace"))
    return buffer.getvalue()
