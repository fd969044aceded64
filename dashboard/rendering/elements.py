"""What is placed on a page: words, lines, tables and charts. Lengths are in points, from the top left."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

from dashboard.rendering import theme
from dashboard.rendering.lettering import Font
from dashboard.telling.chart import Chart

Align = Literal["left", "center", "right"]
Anchor = Literal["top", "middle", "bottom"]

CELL_SIDE, CELL_TOP = 10, 6
_SCALES = (1, 0.93, 0.86, 0.8, 0.74, 0.68, 0.62, 0.56, 0.5, 0.44, 0.38)


@dataclass(frozen=True)
class Box:
    left: float
    top: float
    width: float
    height: float

    @property
    def right(self) -> float:
        return self.left + self.width

    @property
    def bottom(self) -> float:
        return self.top + self.height

    @property
    def centre(self) -> float:
        return self.left + self.width / 2

    def inset(self, margin: float) -> "Box":
        return Box(self.left + margin, self.top + margin, self.width - 2 * margin, self.height - 2 * margin)

    def scaled(self, zoom: float) -> "Box":
        return Box(self.left * zoom, self.top * zoom, self.width * zoom, self.height * zoom)

    def centred(self, height: float) -> "Box":
        """The middle band of this box, at most `height` high."""
        height = min(height, self.height)
        return replace(self, top=self.top + (self.height - height) / 2, height=height)

    def columns(self, count: int, gap: float) -> list["Box"]:
        width = (self.width - gap * (count - 1)) / count
        return [replace(self, left=self.left + place * (width + gap), width=width) for place in range(count)]


@dataclass(frozen=True)
class Text:
    """A paragraph."""

    words: str
    size: float
    colour: str = theme.TEXT
    bold: bool = False
    align: Align = "left"

    @property
    def font(self) -> Font:
        return Font(self.size, self.bold)

    def scaled(self, scale: float) -> "Text":
        return replace(self, size=self.size * scale)


@dataclass(frozen=True)
class Words:
    """Paragraphs that fit their box, which may be filled with a colour."""

    box: Box
    texts: Sequence[Text]
    anchor: Anchor = "top"
    fill: str = ""
    padding: float = 0


@dataclass(frozen=True)
class Link:
    start: tuple[float, float]
    end: tuple[float, float]
    colour: str
    weight: float


@dataclass(frozen=True)
class Grid:
    """A table, with a line under each row. The first holds its headings."""

    box: Box
    cells: Sequence[Sequence[Text]]
    widths: Sequence[float]
    heights: Sequence[float]

    def rule(self, row: int) -> tuple[str, float]:
        """The colour and weight of the line under a row."""
        return (theme.PRIMARY, 1.75) if row == 0 else (theme.GRID, 1)


@dataclass(frozen=True)
class Plotted:
    """A chart without its title and note. `zoom` enlarges its letters and lines."""

    box: Box
    chart: Chart
    zoom: float = 1


@dataclass(frozen=True)
class Group:
    """Parts that move as one, with a description for someone who cannot see them."""

    parts: Sequence[Words | Link]
    description: str


Element = Words | Link | Grid | Plotted | Group


def height_of(texts: Sequence[Text], width: float) -> float:
    return sum(text.font.line * len(text.font.lines(text.words, width)) for text in texts)


def scale_for(texts: Sequence[Text], width: float, height: float) -> float:
    """The largest scale at which the paragraphs fit, if possible with no word cut in two."""

    def fits(scale: float) -> bool:
        return height_of([text.scaled(scale) for text in texts], width) <= height

    widest = max((text.font.width(word) for text in texts for word in text.words.split()), default=0)
    fitting = [scale for scale in _SCALES if fits(scale)] or [_SCALES[-1]]
    return next((scale for scale in fitting[:5] if scale * widest <= width), fitting[0])


def fitted(box: Box, texts: Sequence[Text], anchor: Anchor = "top", fill: str = "", padding: float = 0) -> Words:
    texts = [text for text in texts if text.words]
    scale = scale_for(texts, box.width - 2 * padding, box.height - 2 * padding)
    return Words(box, [text.scaled(scale) for text in texts], anchor, fill, padding)
