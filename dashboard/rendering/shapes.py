"""The few shapes that every renderer can draw, and each mark of a chart expressed in them.

Row `i` of a row panel lies at y = i. Widths and sizes are in points.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike, NDArray

from dashboard.rendering import theme
from dashboard.telling import chart

Vector = NDArray[np.float64]


@dataclass(frozen=True)
class Stroke:
    x: Vector
    y: Vector
    colour: str
    width: float
    dash: theme.Dash = "solid"
    opacity: float = 1


@dataclass(frozen=True)
class Dots:
    x: Vector
    y: Vector
    colour: str
    symbol: theme.Symbol
    size: float
    hover: Sequence[str] = ()
    shades: Vector | None = None


@dataclass(frozen=True)
class Spans:
    """Segments from `low` to `high`, each at `at` on the other axis."""

    at: Vector
    low: Vector
    high: Vector
    colour: str
    width: float
    vertical: bool = False


@dataclass(frozen=True)
class Blocks:
    """Horizontal bars, `thickness` rows thick, each labelled beyond its right end, or its left where `leftward`.

    Bars with a `range` about their ends are labelled inside instead, at their start.
    """

    y: Vector
    start: Vector
    end: Vector
    thickness: float
    colours: Sequence[str]
    labels: Sequence[str]
    leftward: NDArray[np.bool_]
    range: Spans | None = None


@dataclass(frozen=True)
class Ribbon:
    x: Vector
    low: Vector
    high: Vector
    colour: str


@dataclass(frozen=True)
class Fringe:
    x: Vector
    colour: str


@dataclass(frozen=True)
class Rule:
    value: float
    vertical: bool
    colour: str
    width: float
    dash: theme.Dash


@dataclass(frozen=True)
class Caption:
    """The words that go with one dot and whisker."""

    x: float
    y: float
    text: str


Shape = Stroke | Dots | Spans | Blocks | Ribbon | Fringe | Rule | Caption

RIBBON_OPACITY = 0.18
BOX_TINT = 0.35
WHISKER_TINT = 0.4
RANGE_COLOUR = theme.TONES["second"].colour
INNER_LABEL_SIZE = 22


def vector(values: ArrayLike) -> Vector:
    numbers = np.atleast_1d(np.asarray(values, dtype=float))
    return np.where(np.isfinite(numbers), numbers, np.nan)


def drawable(*vectors: Vector) -> NDArray[np.intp]:
    """The positions at which no vector is NaN."""
    return np.flatnonzero(np.isfinite(vectors).all(axis=0))


def segments(spans: Spans) -> tuple[Vector, Vector]:
    """The x and y of one broken line that draws all the spans."""
    keep = drawable(spans.at, spans.low, spans.high)
    gap = np.full(len(spans.at), np.nan)
    across = np.column_stack([spans.at, spans.at, gap])[keep].ravel()
    along = np.column_stack([spans.low, spans.high, gap])[keep].ravel()
    return (across, along) if spans.vertical else (along, across)


def rule_stroke(rule: Rule, x_range: tuple[float, float], y_range: tuple[float, float]) -> Stroke:
    at = np.full(2, float(rule.value))
    x, y = (at, vector(y_range)) if rule.vertical else (vector(x_range), at)
    return Stroke(x, y, rule.colour, rule.width, rule.dash)


def row_shapes(mark: chart.RowMark, y: Vector, lane: float) -> list[Shape]:
    """`y` is the mark's place in each row, and `lane` the share of the row that it may fill."""
    look = theme.TONES[mark.tone]
    match mark:
        case chart.Bars():
            end = vector(mark.values)
            bars = Blocks(y, 0 * end, end, 0.8 * lane, _colours(mark, len(y)), mark.labels, end < 0)
            if not mark.lower:
                return [bars]
            reach = Spans(y, vector(mark.lower), vector(mark.upper), RANGE_COLOUR, 3)
            return [replace(bars, range=reach), reach]
        case chart.Steps():
            start, end = vector(mark.start), vector(mark.end)
            return [Blocks(y, start, end, 0.8 * lane, _colours(mark, len(y)), mark.labels, np.zeros(len(y), bool))]
        case chart.Intervals():
            x = vector(mark.estimate)
            return [
                Spans(y, vector(mark.lower), vector(mark.upper), look.colour, 2),
                Dots(x, y, look.colour, look.symbol, 9),
                *(Caption(x[i], y[i], text) for i, text in enumerate(mark.labels) if text and np.isfinite(x[i])),
            ]
        case chart.Boxes():
            fill, half = [theme.tint(look.colour, BOX_TINT)] * len(y), 0.32 * lane
            low, q1, q3, high = (vector(part) for part in (mark.low, mark.q1, mark.q3, mark.high))
            return [
                Spans(np.r_[y, y], np.r_[low, q3], np.r_[q1, high], look.colour, 1.5),
                Blocks(y, q1, q3, 2 * half, fill, (), np.zeros(len(y), bool)),
                Spans(vector(mark.median), y - half, y + half, look.colour, 3, vertical=True),
            ]
        case chart.Swarm():
            return _swarm(mark, y, lane)


def curve_shapes(mark: chart.CurveMark) -> list[Shape]:
    look, x = theme.TONES[mark.tone], vector(mark.x)
    match mark:
        case chart.Line():
            width = {"thick": 3, "thin": 1.25, "dashed": 2}[mark.style]
            line = Stroke(x, vector(mark.y), look.colour, width, "dash" if mark.style == "dashed" else "solid")
            return [line, Dots(x, line.y, look.colour, look.symbol, 8)] if mark.markers else [line]
        case chart.Band():
            return _ribbons(x, vector(mark.lower), vector(mark.upper), look.colour)
        case chart.Points():
            size = 9 if len(x) <= 30 else 6 if len(x) <= 200 else 4
            return [Dots(x, vector(mark.y), look.colour, look.symbol, size, mark.hover)]
        case chart.Whiskers():
            colour = look.colour if len(x) <= 30 else theme.tint(look.colour, WHISKER_TINT)
            return [Spans(x, vector(mark.lower), vector(mark.upper), colour, 2 if len(x) <= 30 else 1, vertical=True)]
        case chart.Threads():
            curves = vector(mark.curves).reshape(-1, max(len(x), 1))
            broken = np.column_stack([curves, np.full(len(curves), np.nan)]).ravel()
            return [Stroke(np.tile(np.r_[x, np.nan], len(curves)), broken, look.colour, 0.75, opacity=0.45)]
        case chart.Rug():
            return [Fringe(np.unique(x[drawable(x)]), look.colour)]


def _colours(mark: chart.Bars | chart.Steps, count: int) -> list[str]:
    return [theme.TONES[tone].colour for tone in (mark.tones if len(mark.tones) else [mark.tone] * count)]


def _ribbons(x: Vector, low: Vector, high: Vector, colour: str) -> list[Shape]:
    keep = drawable(x, low, high)
    runs = np.split(keep, np.flatnonzero(np.diff(keep) > 1) + 1)
    return [Ribbon(x[run], low[run], high[run], colour) for run in runs if len(run) > 1]


def _swarm(mark: chart.Swarm, rows: Vector, lane: float) -> list[Shape]:
    values = [vector(row) for row in mark.values]
    x = np.concatenate([np.empty(0), *values])
    if not np.isfinite(x).any():
        return []
    cell = (np.nanmax(x) - np.nanmin(x)) / 90 or 1
    y = np.concatenate([at + 0.48 * lane * _pile(row / cell) for at, row in zip(rows, values, strict=True)])
    shades = np.concatenate([vector(row) for row in mark.shades])
    ordered = np.isfinite(shades)
    return [
        Dots(x[~ordered], y[~ordered], theme.UNORDERED, "circle", 4.5),
        Dots(x[ordered], y[ordered], theme.PRIMARY, "circle", 4.5, shades=shades[ordered]),
    ]


def _pile(positions: Vector) -> Vector:
    """Offsets within ±1 that fan out the points sharing a cell, alternately above and below."""
    offsets, cells = np.zeros(len(positions)), np.round(positions)
    for cell in np.unique(cells[np.isfinite(cells)]):
        members = np.flatnonzero(cells == cell)
        rank = np.arange(len(members))
        offsets[members] = (rank + 1) // 2 * (-1.0) ** rank
    return offsets / np.abs(offsets).max(initial=5)


def decimals_for(values: ArrayLike, steps: int) -> int:
    """The fewest decimals that cut the values' range into at least this many steps."""
    known = vector(values)
    known = known[np.isfinite(known)]
    reach = (np.ptp(known) or abs(known[0])) if len(known) else 0
    return math.ceil(-math.log10(reach / steps)) if reach else 0


def as_shown(values: ArrayLike, decimals: int) -> Vector:
    """A value that would become zero keeps one digit, since its side of zero may be the finding."""
    exact = vector(values)
    shown = np.round(exact, decimals) + 0.0
    vanished = (shown == 0) & (np.abs(exact) > 10.0 ** -(decimals + 3))
    shown[vanished] = [float(f"{value:.0e}") for value in exact[vanished]]
    return shown


def rounded(shape: Shape, across: int, up: int) -> Shape:
    """`across` and `up` are the decimals of x and of y."""
    match shape:
        case Stroke() | Dots():
            return replace(shape, x=as_shown(shape.x, across), y=as_shown(shape.y, up))
        case Spans():
            return _spans(shape, across, up)
        case Blocks():
            reach = None if shape.range is None else _spans(shape.range, across, up)
            return replace(shape, start=as_shown(shape.start, across), end=as_shown(shape.end, across), range=reach)
        case Ribbon():
            return replace(
                shape, x=as_shown(shape.x, across), low=as_shown(shape.low, up), high=as_shown(shape.high, up)
            )
        case Fringe():
            return replace(shape, x=np.unique(as_shown(shape.x, across)))
        case Rule():
            return replace(shape, value=float(as_shown(shape.value, across if shape.vertical else up)[0]))
        case Caption():
            return replace(shape, x=float(as_shown(shape.x, across)[0]))


def _spans(spans: Spans, across: int, up: int) -> Spans:
    at, along = (across, up) if spans.vertical else (up, across)
    return replace(spans, at=as_shown(spans.at, at), low=as_shown(spans.low, along), high=as_shown(spans.high, along))
