"""Express a plot's shapes as the series of a PowerPoint chart.

Plain bars become a bar chart. All else is an XY chart, where whiskers, boxes, floating bars and bands are broken lines
of suitable width. LibreOffice drops horizontal error bars, paints vertical ones over every series, and cannot mix XY
series with horizontal bars or areas.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from dashboard.exports.slides import chart_xml as xml
from dashboard.exports.slides import paint
from dashboard.rendering import shapes as s
from dashboard.rendering import theme
from dashboard.rendering.drawing import Plot
from dashboard.rendering.elements import Text

RIBBON_STRIPS = 400


@dataclass(frozen=True)
class Series:
    """An XY series; the last three fields are XML."""

    name: str
    x: s.Vector
    y: s.Vector
    line: str = paint.NO_LINE
    marker: str = f"<c:marker>{xml.setting('symbol', 'none')}</c:marker>"
    labels: str = ""


def bar_series(data: xml.ChartData, plot: Plot) -> list[str]:
    rows = data.texts("Row", plot.rows or ())
    series = []
    for i, bars in enumerate(shape for shape in plot.shapes if isinstance(shape, s.Blocks)):
        upright = xml.setting("invertIfNegative", 0)
        keep = s.drawable(bars.end)
        body = f"<c:spPr>{paint.fill(bars.colours[0])}</c:spPr>{upright}"
        for row in keep:
            body += f"<c:dPt>{xml.setting('idx', row)}{upright}<c:spPr>{paint.fill(bars.colours[row])}</c:spPr></c:dPt>"
        body += _bar_labels(bars)
        name = plot.x.title or "Value"
        if bars.range is not None:
            body += _error_bars(data, bars.end, bars.range)
        series.append(xml.series(i, name, f"{body}<c:cat>{rows}</c:cat><c:val>{data.numbers(name, bars.end)}</c:val>"))
    return series


def _bar_labels(bars: s.Blocks) -> str:
    if bars.range is None:
        labels = {row: Text(label, xml.FONT_SIZE) for row, label in enumerate(bars.labels)}
    else:
        labels = {
            row: Text(f"\N{NO-BREAK SPACE}{label}", s.INNER_LABEL_SIZE, theme.PAPER, bold=True)
            for row, label in enumerate(bars.labels)
        }
    drawn = {row: [label] for row, label in labels.items() if np.isfinite(bars.end[row])}
    return xml.data_labels(drawn, "outEnd" if bars.range is None else "inBase")


def _error_bars(data: xml.ChartData, ends: s.Vector, reach: s.Spans) -> str:
    above = data.numbers("Range above", reach.high - ends)
    below = data.numbers("Range below", ends - reach.low)
    return (
        f"<c:errBars>{xml.settings(errBarType='both', errValType='cust', noEndCap=1)}<c:plus>{above}</c:plus>"
        f"<c:minus>{below}</c:minus><c:spPr>{paint.line(reach.colour, reach.width)}</c:spPr></c:errBars>"
    )


def label_series(
    name: str, labels: Sequence[tuple[float, float, Sequence[Text]]], side: str, turned: bool = False
) -> Series:
    """Unseen points that carry words, each given as its x, its y and its lines."""
    written = xml.data_labels({place: lines for place, (_, _, lines) in enumerate(labels)}, side, turned)
    return Series(name, s.vector([x for x, _, _ in labels]), s.vector([y for _, y, _ in labels]), labels=written)


def scatter_series(
    data: xml.ChartData, plot: Plot, x: xml.Scale, y: xml.Scale, size: tuple[float, float], labels: Sequence[Series]
) -> list[str]:
    """`size` is the width and height of the plotting area, in points."""
    if plot.rows:
        data.texts("Row", plot.rows)
    parts = [part for shape in plot.shapes for part in _series(shape, x, y, size) if len(s.drawable(part.x, part.y))]
    parts += [part for part in labels if part.labels]
    # A chart with no series loses its axes.
    parts = parts or [Series("Empty", s.vector(x.low), s.vector(y.low))]
    # LibreOffice loses a series that is shorter than a later one.
    length = max(len(part.x) for part in parts)
    bodies = [(part.name, _body(data, part, length)) for part in parts]
    # PowerPoint paints the last series on top and LibreOffice the first, so all but the lowest are listed at both
    # ends. The two copies read the same cells.
    mirrored = [body for part, body in zip(parts[:0:-1], bodies[:0:-1], strict=True) if not part.labels]
    return [xml.series(i, name, body) for i, (name, body) in enumerate(mirrored + bodies)]


def _body(data: xml.ChartData, series: Series, length: int) -> str:
    x, y = (np.pad(part, (0, length - len(part)), constant_values=np.nan) for part in (series.x, series.y))
    # A blank x can make PowerPoint number the points 1, 2, 3 instead, so only y marks a gap.
    x, y = np.where(np.isfinite(x), x, np.nanmin(x)), np.where(np.isfinite(x), y, np.nan)
    across, up = data.numbers(f"{series.name} x", x), data.numbers(f"{series.name} y", y)
    values = f"<c:xVal>{across}</c:xVal><c:yVal>{up}</c:yVal>{xml.setting('smooth', 0)}"
    return f"<c:spPr>{series.line}</c:spPr>{series.marker}{series.labels}{values}"


def _spans(name: str, spans: s.Spans) -> Series:
    return Series(name, *s.segments(spans), paint.line(spans.colour, spans.width))


def _series(shape: s.Shape, x: xml.Scale, y: xml.Scale, size: tuple[float, float]) -> Iterator[Series]:
    match shape:
        case s.Stroke():
            yield Series("Line", shape.x, shape.y, paint.line(shape.colour, shape.width, shape.dash, shape.opacity))
        case s.Dots():
            yield Series("Estimate", shape.x, shape.y, marker=xml.marker(shape.colour, shape.symbol, shape.size))
        case s.Spans():
            yield _spans("Interval", shape)
        case s.Rule():
            rule = s.rule_stroke(shape, (x.low, x.high), (y.low, y.high))
            yield Series("Guide", rule.x, rule.y, paint.line(rule.colour, rule.width, rule.dash))
        case s.Fringe():
            foot = np.full(len(shape.x), y.low)
            yield _spans("Rug", s.Spans(shape.x, foot, foot + 0.03 * (y.high - y.low), shape.colour, 0.5, True))
        case s.Ribbon():
            order = np.argsort(shape.x)
            at = np.linspace(shape.x.min(), shape.x.max(), RIBBON_STRIPS)
            low, high = (np.interp(at, shape.x[order], edge[order]) for edge in (shape.low, shape.high))
            width = 1.5 + size[0] * (at[1] - at[0]) / (x.high - x.low)
            yield _spans("Band", s.Spans(at, low, high, theme.tint(shape.colour, s.RIBBON_OPACITY), width, True))
        case s.Blocks():
            width = shape.thickness * size[1] / (y.high - y.low)
            for colour in dict.fromkeys(shape.colours):
                own = np.array(shape.colours) == colour
                yield _spans("Bar", s.Spans(shape.y[own], shape.start[own], shape.end[own], colour, width))
            if len(shape.labels):
                for side, edge, chosen in (("l", np.minimum, shape.leftward), ("r", np.maximum, ~shape.leftward)):
                    keep = [i for i in s.drawable(shape.start, shape.end) if chosen[i]]
                    labels = xml.data_labels(
                        {n: [Text(shape.labels[i], xml.FONT_SIZE)] for n, i in enumerate(keep)}, side
                    )
                    yield Series("Label", edge(shape.start, shape.end)[keep], shape.y[keep], labels=labels)
