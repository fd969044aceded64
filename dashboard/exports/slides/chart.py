"""Lay a chart out on a slide, as one editable PowerPoint chart for each panel, with every label inside it.

Plotting areas have fixed positions, so that panels line up. Lengths here are in points.
"""

import io
import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

from pptx.enum.chart import XL_CHART_TYPE

from dashboard.exports.slides import chart_xml as xml
from dashboard.exports.slides import paint
from dashboard.exports.slides.chart_xml import Overlay
from dashboard.exports.slides.series import Series, bar_series, label_series, scatter_series
from dashboard.rendering import shapes as s
from dashboard.rendering.drawing import VALUE_PADDING, X_PADDING, Drawing, Key, Plot, description, plan
from dashboard.rendering.elements import Align, Box, Text
from dashboard.rendering.image import to_image
from dashboard.rendering.lettering import Font, longest, printable, wrap, wrap_within
from dashboard.telling.chart import Axis, Bars, Chart

FONT = Font(xml.FONT_SIZE)
CHARACTER, LINE = FONT.character, FONT.line
OVERHANG = 16
GLYPHS = {"circle": "●", "square": "■", "diamond": "◆", "triangle-up": "▲", "triangle-down": "◆", "x": "×"}
STROKES = {"solid": "——", "dash": "– – –", "dot": "·····", "dashdot": "– · –", "longdash": "— —"}
# The sizes of letters, lines and markers. Her text cannot pass for one, since its "<" is escaped.
_SIZES = re.compile(r'(<a:(?:rPr sz|defRPr sz|ln w)="|<c:size val=")(\d+)')
_BETWEEN_KEYS = "      "


@dataclass(frozen=True)
class Panel:
    """One native chart. Its `overlay` has its frame, and its words."""

    data: xml.ChartData
    overlay: Overlay
    description: str


def add_chart(shapes: Any, chart: Chart, box: Box, zoom: float = 1) -> None:
    """Fill the box with the chart, leaving its title and note to the slide. `zoom` enlarges its letters and lines."""
    drawing, small = plan(chart), box.scaled(1 / zoom)
    if drawing.colour_key is not None:
        picture = to_image(chart, "png", titled=False, size=(small.width / 72, small.height / 72))
        paint.describe(shapes.add_picture(io.BytesIO(picture), *paint.emu(box)), chart.title)
        return
    for panel in panels(chart, drawing, small, zoom):
        # The kind of chart is in the data's own XML.
        added = shapes.add_chart(XL_CHART_TYPE.XY_SCATTER, *paint.emu(panel.overlay.frame.scaled(zoom)), panel.data)
        panel.overlay.attach(added.chart)
        paint.describe(added, panel.description)


def panels(chart: Chart, drawing: Drawing, small: Box, zoom: float) -> Iterator[Panel]:
    """The native charts that fill a box, which `zoom` then enlarges."""
    if drawing.x_title:
        # Each panel is a chart of its own, and may be copied alone.
        drawing = replace(drawing, plots=[replace(p, x=replace(p.x, title=drawing.x_title)) for p in drawing.plots])
    key = _key_lines(drawing.keys, small.width if drawing.stacked else small.width / len(drawing.plots))
    places = _places(drawing, replace(small, top=small.top + LINE * len(key), height=small.height - LINE * len(key)))
    for number, (plot, panel, (room, area)) in enumerate(zip(drawing.plots, chart.panels, places, strict=True)):
        overlay = Overlay(room, zoom)
        if key and number == 0:
            overlay = Overlay(replace(room, top=small.top, height=room.bottom - small.top), zoom)
            overlay.add_words(replace(overlay.frame, height=LINE * len(key), width=room.width - OVERHANG), key)
        if plot.title:
            heading = Box(area.left, room.top, room.right - area.left, area.top - room.top - 4)
            overlay.add_words(heading, [[Text(plot.title, FONT.size, bold=True)]])
        as_bars = bool(plot.rows and panel.marks) and all(isinstance(mark, Bars) for mark in panel.marks)
        yield Panel(_data(plot, overlay, area, as_bars), overlay, description(chart, [plot]))


def _glyph(key: Key) -> str:
    return {"dot": GLYPHS[key.symbol], "line": STROKES[key.dash], "patch": "█"}[key.kind]


def _key_lines(keys: Sequence[Key], width: float) -> list[list[Text]]:
    """The key as lines of runs."""
    lines: list[list[Text]] = []
    for key in keys:
        glyph = Text(f"{_BETWEEN_KEYS}{_glyph(key)} ", FONT.size, key.colour, bold=True, align="right")
        first, *rest = _lines(wrap(key.name, width / CHARACTER - 16), "right")
        if lines and not rest and CHARACTER * sum(len(run.words) for run in [*lines[-1], glyph, first]) < width:
            lines[-1] += [glyph, first]
        else:
            lines += [[glyph, first], *([more] for more in rest)]
    return lines


def _lines(lines: Sequence[str], align: Align) -> list[Text]:
    return [Text(words, FONT.size, align=align) for words in lines or [""]]


def _row_names(plot: Plot, height: float) -> list[list[str]]:
    rows = plot.rows or ()
    return wrap_within(rows, 30, int(height / max(len(rows), 1) / LINE))


def _tick_names(plot: Plot, width: float) -> list[list[str]]:
    slot = width / max(len(plot.x.ticks), 1)
    if _upright_ticks(plot, width):
        return wrap_within(plot.x.ticks, 16, int(slot / LINE))
    return [wrap(tick, slot / CHARACTER) for tick in plot.x.ticks]


def _x_title(plot: Plot, width: float) -> list[str]:
    """It is centred on a plotting area of this width, and may reach under the captions."""
    beside = max((FONT.width(caption.text) for caption in plot.captions), default=0) if plot.labels_y else 0
    # LibreOffice breaks a title again at four fifths of the frame, which without labels is little more than the area.
    return wrap(plot.x.title, (width + beside if plot.labels_y else 0.85 * width) / CHARACTER)


def _captions(plot: Plot, height: float) -> list[tuple[float, str]]:
    """Each caption's place and text; those of one row share a line when they cannot have one each."""
    if 0.84 * height / max(len(plot.rows or ()), 1) / plot.lanes >= LINE - 2:
        return [(caption.y, caption.text) for caption in plot.captions]
    rows = sorted({round(caption.y) for caption in plot.captions})
    return [(row, "  |  ".join(c.text for c in plot.captions if round(c.y) == row)) for row in rows]


def _upright_ticks(plot: Plot, width: float) -> bool:
    words = [printable(tick).split() for tick in plot.x.ticks]
    return bool(words) and (min(longest(words), 12) + 2) * CHARACTER > width / len(words)


def _tick_height(plot: Plot, width: float) -> float:
    if not plot.labels_x:
        return 8
    if not len(plot.x.ticks):
        return LINE + 10
    names = _tick_names(plot, width)
    return 10 + (CHARACTER * longest(names) if _upright_ticks(plot, width) else LINE * max(map(len, names)))


def _sides(plot: Plot, height: float) -> tuple[float, float]:
    """The room needed left and right of a plotting area of this height."""
    left: float = OVERHANG
    if plot.labels_y and plot.rows is not None:
        left += max((FONT.width(words) for lines in _row_names(plot, height) for words in lines), default=0) + 4
    elif plot.labels_y:
        scale = _scale(plot.y, plot.y_range, height / 24, VALUE_PADDING)
        digits = max(len(f"{value:,g}") for value in (scale.low, scale.high, scale.low + scale.step))
        left += 7 * (digits + len(plot.y.suffix)) + 14 + LINE * len(wrap(plot.y.title, height / CHARACTER))
    return left, OVERHANG + max((FONT.width(text) for _, text in _captions(plot, height)), default=0)


def _places(drawing: Drawing, box: Box) -> list[tuple[Box, Box]]:
    """For each plot, the room that it has with all its words, and its plotting area within that."""
    plots, stacked = drawing.plots, drawing.stacked
    shares = [plot.ratio / sum(other.ratio for other in plots) for plot in plots]
    widths = [box.width * (1 if stacked else share) for share in shares]
    # The room that words need across depends on the room that they get down, and the reverse.
    for _ in range(3):
        tops = [8 + LINE * len(wrap(p.title, 0.9 * w / CHARACTER)) for p, w in zip(plots, widths, strict=True)]
        feet = [
            _tick_height(p, w) + (12 + LINE * len(_x_title(p, w)) if p.x.title else 0)
            for p, w in zip(plots, widths, strict=True)
        ]
        if stacked:
            heights = [max(box.height - sum(tops) - sum(feet), 40) * share for share in shares]
        else:
            tops, feet = [max(tops)] * len(plots), [max(feet)] * len(plots)
            heights = [max(box.height - tops[0] - feet[0], 40)] * len(plots)
        lefts, rights = (list(side) for side in zip(*map(_sides, plots, heights), strict=True))
        if stacked:
            lefts, rights = [max(lefts)] * len(plots), [max(rights)] * len(plots)
            widths = [max(box.width - lefts[0] - rights[0], 40)] * len(plots)
        else:
            widths = [max(box.width - sum(lefts) - sum(rights), 40) * share for share in shares]
    places, x, y = [], box.left, box.top
    for left, right, top, foot, width, height in zip(lefts, rights, tops, feet, widths, heights, strict=True):
        frame = Box(x, y, left + width + right, top + height + foot)
        places.append((frame, Box(x + left, y + top, width, height)))
        x, y = (x, y + frame.height) if stacked else (x + frame.width, y)
    return places


def _scale(axis: Axis, limits: tuple[float, float], most_steps: float, padding: float = 0) -> xml.Scale:
    """PowerPoint counts ticks from the axis's minimum, so that must be a round number."""
    low, high = limits
    rough = (high - low) / min(max(most_steps, 2.5), 9)
    power = 10.0 ** math.floor(math.log10(rough))
    step = next(power * multiple for multiple in (1, 2, 5, 10) if power * multiple >= rough)
    if axis.range is None:
        # Padding alone is no reason to add a whole step.
        low += padding * (high - low) / (1 + 2 * padding)
    elif abs(low - round(low / step) * step) < 0.02 * (high - low):
        # Nor is a sliver of margin, such as the 1% before a rank of zero.
        low = round(low / step) * step
    if high < 0:
        # Below zero, LibreOffice counts from the maximum instead.
        high = math.ceil(high / step) * step
    low = math.floor(low / step + 1e-6) * step
    return xml.Scale(float(f"{low:.12g}"), float(f"{high:.12g}"), float(f"{step:.12g}"), suffix=axis.suffix)


def _scales(plot: Plot, area: Box) -> tuple[xml.Scale, xml.Scale]:
    decimals = -math.log10(plot.x_range[1] - plot.x_range[0])
    label = max(48, 7 * (decimals + 6))
    x = _scale(plot.x, plot.x_range, area.width / label, X_PADDING if plot.rows is None else 0)
    x = replace(x, labelled=plot.labels_x, gridded=plot.rows is not None)
    if len(plot.x.ticks):
        x = xml.Scale(*plot.x_range, step=1, labelled=False)
    x = replace(x, title=_x_title(plot, area.width))
    if plot.rows is not None:
        return x, xml.Scale(*plot.y_range[::-1], step=1, labelled=False, downward=True)
    y = _scale(plot.y, plot.y_range, area.height / 24, VALUE_PADDING)
    return x, replace(y, title=wrap(plot.y.title, area.height / CHARACTER), labelled=plot.labels_y, gridded=True)


def _labels(plot: Plot, x: xml.Scale, y: xml.Scale, area: Box) -> list[Series]:
    """An XY chart has no axis of names, so they are the labels of points on its edges."""
    names = _row_names(plot, area.height) if plot.labels_y else []
    ticks = _tick_names(plot, area.width) if plot.labels_x else []
    # A point that rounding puts just outside an axis loses its label.
    left, right, foot = x.low + 1e-4 * x.step, x.high - 1e-4 * x.step, y.low + 1e-4 * y.step
    rows = [(left, float(row), _lines(lines, "right")) for row, lines in enumerate(names)]
    captions = [(right, place, _lines([text], "left")) for place, text in _captions(plot, area.height)]
    columns = [(float(place), foot, _lines(lines, "center")) for place, lines in enumerate(ticks)]
    return [
        label_series("Names", rows, "l"),
        label_series("Values", captions, "r"),
        label_series("Names", columns, "b", turned=_upright_ticks(plot, area.width)),
    ]


def _data(plot: Plot, overlay: Overlay, area: Box, as_bars: bool) -> xml.ChartData:
    (x, y), data, frame = _scales(plot, area), xml.ChartData(), overlay.frame
    if as_bars:
        body = xml.bar_plot(bar_series(data, plot), x, dodged=plot.lanes > 1, named=plot.labels_y)
        # A bar chart has no series that could draw a guide.
        for rule in plot.shapes:
            if isinstance(rule, s.Rule) and x.low <= rule.value <= x.high:
                left = area.left + area.width * (rule.value - x.low) / (x.high - x.low)
                overlay.add_rule(replace(area, left=left, width=0), rule)
    else:
        series = scatter_series(data, plot, x, y, (area.width, area.height), _labels(plot, x, y, area))
        body = xml.scatter_plot(series, x, y)
    across, down = (area.left - frame.left) / frame.width, (area.top - frame.top) / frame.height
    space = xml.chart_space(body, across, down, area.width / frame.width, area.height / frame.height)
    data.xml = _SIZES.sub(lambda size: f"{size[1]}{max(round(int(size[2]) * overlay.zoom), 2)}", space)
    return data
