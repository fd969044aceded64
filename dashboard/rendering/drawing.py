"""Settle what all three renderers must agree on: the shapes, the axis ranges and the key."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from dashboard.rendering import shapes as s
from dashboard.rendering import theme
from dashboard.rendering.shapes import decimals_for, rounded
from dashboard.telling.chart import (
    Axis,
    Band,
    Bars,
    Boxes,
    Chart,
    Guide,
    Intervals,
    Line,
    Mark,
    Panel,
    Points,
    RowPanel,
    Steps,
    Swarm,
    Whiskers,
)

# Shares of the data's range left clear at each end of a curve panel's x axis, and of any value axis.
X_PADDING = 0.015
VALUE_PADDING = 0.05
# The fewest steps into which rounding cuts an axis. Labels say what a bar is, and a curve must stay smooth.
_LABELLED_STEPS, _ROW_STEPS, _CURVE_STEPS = 30, 100, 300
_LANE_DECIMALS = 3


@dataclass(frozen=True)
class Key:
    """An entry of the legend."""

    name: str
    kind: Literal["dot", "line", "patch"]
    colour: str
    symbol: theme.Symbol = "circle"
    dash: theme.Dash = "solid"


@dataclass(frozen=True)
class Plot:
    """A panel, ready to draw. `rows` is None on a curve panel, and `lanes` counts the marks dodged within a row."""

    title: str
    x: Axis
    y: Axis
    shapes: Sequence[s.Shape]
    rows: Sequence[str] | None
    lanes: int
    ratio: float
    x_range: tuple[float, float] = (0, 1)
    y_range: tuple[float, float] = (0, 1)
    labels_x: bool = True
    labels_y: bool = True

    @property
    def captions(self) -> list[s.Caption]:
        return [shape for shape in self.shapes if isinstance(shape, s.Caption)]


@dataclass(frozen=True)
class Drawing:
    """`x_title` is set when side-by-side plots have the same one, which is then printed once, under them all."""

    plots: Sequence[Plot]
    keys: Sequence[Key]
    stacked: bool
    x_title: str
    colour_key: str | None


def plan(chart: Chart) -> Drawing:
    guides = [guide for panel in chart.panels for guide in panel.guides if np.isfinite(guide.value)]
    dashed = dict.fromkeys(guide.label for guide in guides if not _is_baseline(guide))
    dashes = {label: theme.GUIDE_DASHES[i % len(theme.GUIDE_DASHES)] for i, label in enumerate(dashed)}
    ratios = chart.ratios or [1] * len(chart.panels)
    plots = [_plot(panel, ratio, dashes) for panel, ratio in zip(chart.panels, ratios, strict=True)]
    plots = [_rounded(_with_ranges(plot, plots, chart)) for plot in plots]
    plots = _label_once([_with_ranges(plot, plots, chart) for plot in plots], chart)

    x_title = ""
    if not chart.stacked and len(plots) > 1 and len({plot.x.title for plot in plots}) == 1:
        x_title = plots[0].x.title
        plots = [replace(plot, x=replace(plot.x, title="")) for plot in plots]

    marks: list[Mark] = [mark for panel in chart.panels for mark in panel.marks]
    keys = [key for mark in marks for key in _keys(mark)]
    keys += [Key(g.label, "line", theme.TONES[g.tone].colour, dash=_dash(g, dashes)) for g in guides]
    named = {key.name: key for key in keys if key.name}
    colour_key = next((mark.name for mark in marks if isinstance(mark, Swarm)), None)
    return Drawing(plots, list(named.values()), chart.stacked, x_title, colour_key)


def description(chart: Chart, plots: Sequence[Plot]) -> str:
    """Alternative text: the message, then each plot's axes and each row with its label."""
    said = [chart.title]
    for plot in plots:
        said += [plot.title, " by ".join(filter(None, [plot.y.title, plot.x.title]))]
        labels = [(caption.y, caption.text) for caption in plot.captions]
        for bars in plot.shapes:
            if isinstance(bars, s.Blocks):
                labels += zip(bars.y, bars.labels, strict=False)
        for place, row in enumerate(plot.rows or ()):
            said.append(": ".join([row, *(text for y, text in labels if round(y) == place)]))
    return "Chart. " + ". ".join(filter(None, said)) + "."


def _is_baseline(guide: Guide) -> bool:
    return guide.value == 0 and guide.tone == "muted"


def _dash(guide: Guide, dashes: dict[str, theme.Dash]) -> theme.Dash:
    return "solid" if _is_baseline(guide) else dashes[guide.label]


def _plot(panel: Panel, ratio: float, dashes: dict[str, theme.Dash]) -> Plot:
    in_rows = isinstance(panel, RowPanel)
    rules = [
        s.Rule(
            g.value, in_rows or g.on_x, theme.TONES[g.tone].colour, 1.25 if _is_baseline(g) else 1.75, _dash(g, dashes)
        )
        for g in panel.guides
        if np.isfinite(g.value)
    ]
    shapes: list[s.Shape] = []
    if not isinstance(panel, RowPanel):
        shapes = [shape for mark in panel.marks for shape in s.curve_shapes(mark)]
        return Plot(panel.title, panel.x, panel.y, [*shapes, *rules], None, 1, ratio)

    # Marks that never meet in a row, such as one series split by tone, each keep the middle of it.
    rows = np.arange(len(panel.rows), dtype=float)
    kinds = [type(mark) for mark in panel.marks]
    filled = [_filled_rows(s.row_shapes(mark, rows, 1)) for mark in panel.marks]
    most_lanes = 1
    for i, mark in enumerate(panel.marks):
        peers = [j for j, kind in enumerate(kinds) if kind is kinds[i]]
        if sum(len(filled[j]) for j in peers) == len(set().union(*(filled[j] for j in peers))):
            peers = [i]
        lane, most_lanes = 0.84 / len(peers), max(most_lanes, len(peers))
        shapes += s.row_shapes(mark, rows + lane * (peers.index(i) - (len(peers) - 1) / 2), lane)
    return Plot(panel.title, panel.axis, Axis(), [*rules, *shapes], list(panel.rows), most_lanes, ratio)


def _filled_rows(shapes: Sequence[s.Shape]) -> set[int]:
    filled: set[int] = set()
    for shape in shapes:
        if isinstance(shape, s.Dots | s.Blocks):
            x = shape.x if isinstance(shape, s.Dots) else shape.end
            filled.update(np.round(shape.y[s.drawable(x)]).astype(int).tolist())
    return filled


def _extent(shape: s.Shape) -> tuple[list[s.Vector], list[s.Vector]]:
    """The x and the y values that a shape reaches."""
    match shape:
        case s.Stroke() | s.Dots():
            keep = s.drawable(shape.x, shape.y)
            return [shape.x[keep]], [shape.y[keep]]
        case s.Spans():
            x, y = s.segments(shape)
            return [x], [y]
        case s.Blocks():
            return [shape.start, shape.end], []
        case s.Ribbon():
            return [shape.x], [shape.low, shape.high]
        case s.Fringe():
            return [shape.x], []
        case s.Rule():
            return ([s.vector(shape.value)], []) if shape.vertical else ([], [s.vector(shape.value)])
    return [], []


def _range(axis: Axis, plots: Sequence[Plot], dimension: int) -> tuple[float, float]:
    if axis.range is not None and np.isfinite(axis.range).all() and axis.range[0] < axis.range[1]:
        return float(axis.range[0]), float(axis.range[1])
    if len(axis.ticks):
        return -0.5, len(axis.ticks) - 0.5
    shapes = [shape for plot in plots for shape in plot.shapes]
    values = np.concatenate([np.empty(0), *(part for shape in shapes for part in _extent(shape)[dimension])])
    if not np.isfinite(values).any():
        return 0, 1
    low, high = float(np.nanmin(values)), float(np.nanmax(values))
    if np.isclose(low, high, rtol=1e-9, atol=0):
        low, high = low - (abs(low) or 1) / 2, high + (abs(high) or 1) / 2
    below = above = X_PADDING if dimension == 0 and plots[0].rows is None else VALUE_PADDING
    for bars in (shape for shape in shapes if isinstance(shape, s.Blocks)):
        if low == 0 and not np.any(bars.start > 0):
            below = 0
        outer_labels = bars.labels if bars.range is None else ()
        for label, leftward in zip(outer_labels, bars.leftward, strict=False):
            room = min(0.08 + 0.025 * len(label), 0.7)
            below, above = (max(below, room), above) if leftward else (below, max(above, room))
    return low - below * (high - low), high + above * (high - low)


def _with_ranges(plot: Plot, plots: Sequence[Plot], chart: Chart) -> Plot:
    alike = [other for other in plots if (other.rows is None) == (plot.rows is None)]
    if plot.rows is not None:
        x_range = _range(plot.x, alike if chart.shared or chart.stacked else [plot], 0)
        return replace(plot, x_range=x_range, y_range=(max(len(plot.rows), 1) - 0.5, -0.5))
    x_range = _range(alike[-1].x, alike, 0) if chart.stacked else _range(plot.x, [plot], 0)
    return replace(plot, x_range=x_range, y_range=_range(plot.y, alike if chart.shared else [plot], 1))


def _rounded(plot: Plot) -> Plot:
    """A file must not hold digits that its picture does not show: they can give away a count, or one person."""
    in_rows = plot.rows is not None
    labels = [label for shape in plot.shapes if isinstance(shape, s.Blocks) for label in shape.labels]
    labels += [caption.text for caption in plot.captions]
    across = decimals_for(plot.x_range, _LABELLED_STEPS if labels else _ROW_STEPS if in_rows else _CURVE_STEPS)
    across = max([across, *(len(digits) for digits in re.findall(r"\d\.(\d+)", " ".join(labels)))])
    up = _LANE_DECIMALS if in_rows else decimals_for(plot.y_range, _CURVE_STEPS)
    shapes = [rounded(shape, across, up) for shape in plot.shapes]
    return replace(plot, shapes=shapes, x=_widened(plot.x, across), y=_widened(plot.y, up))


def _widened(axis: Axis, decimals: int) -> Axis:
    if axis.range is None:
        return axis
    low, high = np.round(np.multiply(axis.range, 10.0**decimals), 6)
    return replace(axis, range=(np.floor(low) / 10.0**decimals, np.ceil(high) / 10.0**decimals))


def _label_once(plots: list[Plot], chart: Chart) -> list[Plot]:
    """Drop the labels of an axis that a neighbour already prints."""
    for i in range(1, len(plots)):
        before, plot = plots[i - 1], plots[i]
        if chart.stacked:
            if before.x_range == plot.x_range:
                plots[i - 1] = replace(before, x=replace(before.x, title=""), labels_x=False)
        elif before.rows == plot.rows and before.y_range == plot.y_range and plot.y.title in ("", plots[0].y.title):
            plots[i] = replace(plot, y=replace(plot.y, title=""), labels_y=False)
    return plots


def _keys(mark: Mark) -> Iterator[Key]:
    look = theme.TONES[mark.tone]
    match mark:
        case Bars() if mark.lower:
            yield Key(mark.name, "line", s.RANGE_COLOUR)
        case Bars() | Steps():
            yield Key(mark.name, "patch", look.colour)
            yield from (Key(name, "patch", theme.TONES[tone].colour) for tone, name in mark.tone_names)
        case Intervals() | Points():
            yield Key(mark.name, "dot", look.colour, look.symbol)
        case Boxes():
            yield Key(mark.name, "patch", theme.tint(look.colour, s.BOX_TINT))
        case Band():
            yield Key(mark.name, "patch", theme.tint(look.colour, s.RIBBON_OPACITY))
        case Whiskers():
            yield Key(mark.name, "patch", theme.tint(look.colour, s.WHISKER_TINT))
        case Line():
            yield Key(mark.name, "line", look.colour, dash="dash" if mark.style == "dashed" else "solid")
        case Swarm():
            if any(np.isnan(s.vector(row)).any() for row in mark.shades):
                yield Key("Neither low nor high", "dot", theme.UNORDERED)
        case _:
            yield Key(mark.name, "line", theme.tint(look.colour, 0.6))
