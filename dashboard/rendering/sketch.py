"""Draw elements as a PNG or SVG: a diagram for the report, or the preview of a slide."""

import io
from collections.abc import Iterator, Sequence
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.image import imread
from matplotlib.patches import Rectangle

from dashboard.rendering.elements import CELL_SIDE, Box, Element, Grid, Group, Link, Plotted, Words, height_of
from dashboard.rendering.image import FONT_SIZE, HAS_THEME_FONT, Format, save, to_image
from dashboard.rendering.lettering import WIDENING

_POINTS_PER_INCH = 72
_SLIDE_CHART_FONT_SIZE = 12


def sketch(elements: Sequence[Element], page: Box, format: Format, description: str, dpi: int = 200) -> bytes:
    # Charts are drawn first, since only one figure can be under way at a time.
    charts = [(each.box, _pixels(each, dpi)) for each in elements if isinstance(each, Plotted)]

    def draw() -> Figure:
        figure = Figure(figsize=(page.width / _POINTS_PER_INCH, page.height / _POINTS_PER_INCH))
        axes = figure.add_axes((0, 0, 1, 1))
        axes.set_axis_off()
        for box, pixels in charts:
            axes.imshow(pixels, extent=(box.left, box.right, box.bottom, box.top), aspect="auto")
        for part in (part for element in elements for part in _parts(element)):
            if isinstance(part, Link):
                axes.plot(*zip(part.start, part.end, strict=True), color=part.colour, lw=part.weight)
            else:
                _write(axes, part)
        axes.set(xlim=(page.left, page.right), ylim=(page.bottom, page.top))
        return figure

    return save(draw, format, description, dpi)


def _pixels(plotted: Plotted, dpi: int) -> Any:
    zoom = plotted.zoom * _SLIDE_CHART_FONT_SIZE / FONT_SIZE
    inches = plotted.box.scaled(1 / zoom / _POINTS_PER_INCH)
    picture = to_image(plotted.chart, "png", titled=False, size=(inches.width, inches.height), dpi=round(dpi * zoom))
    return imread(io.BytesIO(picture))


def _parts(element: Element) -> Iterator[Words | Link]:
    match element:
        case Words() | Link():
            yield element
        case Group():
            yield from element.parts
        case Grid():
            top = element.box.top
            for number, (row, height) in enumerate(zip(element.cells, element.heights, strict=True)):
                left = element.box.left
                for cell, width in zip(row, element.widths, strict=True):
                    yield Words(Box(left, top, width - CELL_SIDE, height), [cell], "middle")
                    left += width
                top += height
                yield Link((element.box.left, top), (element.box.right, top), *element.rule(number))


def _write(axes: Axes, words: Words) -> None:
    box = words.box
    if words.fill:
        axes.add_patch(Rectangle((box.left, box.top), box.width, box.height, facecolor=words.fill, lw=0))
    box = box.inset(words.padding)
    spare = box.height - height_of(words.texts, box.width)
    top = box.top + {"top": 0, "middle": spare / 2, "bottom": spare}[words.anchor]
    for text in words.texts:
        x = {"left": box.left, "center": box.centre, "right": box.right}[text.align]
        weight = "bold" if text.bold else "normal"
        size = text.size if HAS_THEME_FONT else text.size / WIDENING
        for line in text.font.lines(text.words, box.width):
            baseline = top + 0.95 * text.size
            axes.text(x, baseline, line, size=size, color=text.colour, weight=weight, ha=text.align)
            top += text.font.line
