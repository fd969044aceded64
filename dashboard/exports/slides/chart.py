"""Lay a chart out on a slide, as one editable PowerPoint chart for each panel.

Names, captions and the key are text boxes beside plotting areas of fixed position, because PowerPoint cuts long axis
labels short and cannot share them between charts. Lengths here are in points.
"""

import io
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from pptx.dml.color import RGBColor
from pptx.enum.chart import XL_CHART_TYPE
from pptx.enum.dml import MSO_LINE
from pptx.enum.shapes import MSO_CONNECTOR
from pptx.enum.text import MSO_ANCHOR, PP_ALIGN
from pptx.slide import Slide
from pptx.util import Emu, Pt

from dashboard.exports.slides import chart_xml as xml
from dashboard.exports.slides.series import bar_series, scatter_series
from dashboard.figures.chart import Axis, Bars, Chart
from dashboard.rendering import shapes as s
from dashboard.rendering import theme
from dashboard.rendering.drawing import VALUE_PADDING, X_PADDING, Drawing, Key, Plot, plan
from dashboard.rendering.image import to_image
from dashboard.rendering.lettering import Font, longest, printable, wrap, wrap_within

CHARACTER, LINE = Font(xml.FONT_SIZE).character, Font(xml.FONT_SIZE).line
OVERHANG = 16
GLYPHS = {"circle": "●", "square": "■", "diamond": "◆", "triangle-up": "▲", "triangle-down": "◆", "x": "×"}
STROKES = {"solid": "——", "dash": "– – –", "dot": "·····", "dashdot": "– · –", "longdash": "— —"}


@dataclass(frozen=True)
class Box:
    left: float
    top: float
    width: float
    height: float

    @property
    def emu(self) -> tuple[Emu, Emu, Emu, Emu]:
        return Emu(Pt(self.left)), Emu(Pt(self.top)), Emu(Pt(self.width)), Emu(Pt(self.height))


def add_chart(slide: Slide, chart: Chart, left: int, top: int, width: int, height: int, zoom: float = 1) -> None:
    """Fill the rectangle, given in EMU, with the chart. Its title and note are left to the slide.

    `zoom` enlarges its letters and lines.
    """
    drawing, before = plan(chart), len(slide.shapes)
    box = Box(*(Emu(int(length)).pt / zoom for length in (left, top, width, height)))
    if drawing.colour_key is not None:
        picture = to_image(chart, "png", titled=False, size=(box.width / 72, box.height / 72))
        _describe(slide.shapes.add_picture(io.BytesIO(picture), *box.emu), chart.title)
    else:
        _add_panels(slide, chart, drawing, box)
    for shape in list(slide.shapes)[before:]:
        _enlarge(shape, zoom)


def _enlarge(shape: Any, zoom: float) -> None:
    for name in ("left", "top", "width", "height"):
        setattr(shape, name, Emu(round(getattr(shape, name) * zoom)))
    drawn = shape.chart._chartSpace if getattr(shape, "has_chart", False) else shape._element
    for path, name in ((".//*[@sz]", "sz"), (".//a:ln[@w]", "w"), (".//c:marker/c:size", "val")):
        for element in drawn.xpath(path):
            element.set(name, str(round(int(element.get(name)) * zoom)))


def _add_panels(slide: Slide, chart: Chart, drawing: Drawing, box: Box) -> None:
    if len(drawing.plots) == 1 and (only := drawing.plots[0]).rows and only.captions:
        # Between names and captions the plotting area is too narrow for its axis title.
        drawing = replace(drawing, plots=[replace(only, x=replace(only.x, title=""))], x_title=only.x.title)
    box = _add_footer(slide, drawing, box)
    for plot, panel, (frame, area) in zip(drawing.plots, chart.panels, _places(drawing, box), strict=True):
        as_bars = bool(plot.rows and panel.marks) and all(isinstance(mark, Bars) for mark in panel.marks)
        _describe(_add_plot(slide, plot, frame, area, as_bars), plot.title or chart.title)
        _add_words(slide, plot, frame, area)


def _describe(shape: Any, text: str) -> None:
    shape._element.xpath(".//p:cNvPr")[0].set("descr", printable(text))


def _add_text(
    slide: Slide, box: Box, runs: Sequence[Sequence[tuple[str, str]]], align: PP_ALIGN, bold: bool = False
) -> Any:
    """`runs` holds the text and colour of each run of each line."""
    frame = slide.shapes.add_textbox(*box.emu).text_frame
    frame.margin_left = frame.margin_right = frame.margin_top = frame.margin_bottom = Emu(0)
    frame.word_wrap, frame.vertical_anchor = True, MSO_ANCHOR.MIDDLE
    for i, line in enumerate(runs):
        paragraph = frame.add_paragraph() if i else frame.paragraphs[0]
        paragraph.alignment = align
        for text, colour in line:
            run = paragraph.add_run()
            run.text = printable(text)
            run.font.size, run.font.name = Pt(xml.FONT_SIZE), theme.FONTS[0]
            run.font.bold = bold or colour != theme.TEXT
            run.font.color.rgb = RGBColor.from_string(colour[1:])
    return frame


def _add_label(slide: Slide, box: Box, text: str, align: PP_ALIGN, bold: bool = False) -> Any:
    return _add_text(slide, box, [[(text, theme.TEXT)]], align, bold)


def _glyph(key: Key) -> str:
    return {"dot": GLYPHS[key.symbol], "line": STROKES[key.dash], "patch": "█"}[key.kind]


def _add_footer(slide: Slide, drawing: Drawing, box: Box) -> Box:
    """Put the key and any shared axis title at the foot of the box, and return what is left."""
    lines: list[list[tuple[str, str]]] = []
    for key in drawing.keys:
        entry = [(_glyph(key) + " ", key.colour), (key.name, theme.TEXT)]
        if lines and sum(len(text) for text, _ in lines[-1] + entry) + 6 < box.width / CHARACTER:
            lines[-1] += [(" " * 6, theme.TEXT), *entry]
        else:
            lines.append(entry)
    title = [[(drawing.x_title, theme.TEXT)]] if drawing.x_title else []
    if title and len(lines) == 1 and sum(len(text) for text, _ in title[0] + lines[0]) + 12 < box.width / CHARACTER:
        lines, title = [[*title[0], (" " * 12, theme.TEXT), *lines[0]]], []
    for runs in (lines, title):
        if runs:
            height = 6 + LINE * sum(
                len(wrap("".join(text for text, _ in line), box.width / CHARACTER)) for line in runs
            )
            box = replace(box, height=box.height - height)
            _add_text(slide, Box(box.left, box.top + box.height, box.width, height), runs, PP_ALIGN.CENTER)
    return box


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
    slot = width / len(plot.x.ticks)
    if _upright_ticks(plot, width):
        return 10 + CHARACTER * longest(wrap_within(plot.x.ticks, 16, int(slot / LINE)))
    return 10 + LINE * max(len(wrap(tick, slot / CHARACTER)) for tick in plot.x.ticks)


def _sides(plot: Plot, height: float) -> tuple[float, float]:
    """The room needed left and right of a plotting area of this height."""
    left: float = OVERHANG
    if plot.labels_y and plot.rows is not None:
        left += CHARACTER * longest(wrap_within(plot.rows, 30, int(height / max(len(plot.rows), 1) / LINE))) + 4
    elif plot.labels_y:
        scale = _scale(plot.y, plot.y_range, height / 24, VALUE_PADDING)
        digits = max(len(f"{value:,g}") for value in (scale.low, scale.high, scale.low + scale.step))
        left += 7 * (digits + len(plot.y.suffix)) + 14 + LINE * len(wrap(plot.y.title, height / CHARACTER))
    return left, OVERHANG + CHARACTER * max((len(text) for _, text in _captions(plot, height)), default=0)


def _places(drawing: Drawing, box: Box) -> list[tuple[Box, Box]]:
    """For each plot, the room that it has with all its words, and its plotting area within that."""
    plots, stacked = drawing.plots, drawing.stacked
    shares = [plot.ratio / sum(other.ratio for other in plots) for plot in plots]
    widths = [box.width * (1 if stacked else share) for share in shares]
    # The room that words need across depends on the room that they get down, and the reverse.
    for _ in range(3):
        tops = [8 + LINE * len(wrap(p.title, 0.9 * w / CHARACTER)) for p, w in zip(plots, widths, strict=True)]
        feet = [
            _tick_height(p, w) + (8 + LINE * len(wrap(p.x.title, w / CHARACTER)) if p.x.title else 0)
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


def _add_plot(slide: Slide, plot: Plot, room: Box, area: Box, as_bars: bool) -> Any:
    decimals = -math.log10(plot.x_range[1] - plot.x_range[0])
    label = max(48, 7 * (decimals + 6))
    x = _scale(plot.x, plot.x_range, area.width / label, X_PADDING if plot.rows is None else 0)
    x = replace(x, labelled=plot.labels_x, gridded=plot.rows is not None)
    if len(plot.x.ticks):
        x = xml.Scale(*plot.x_range, step=1, labelled=False)
    if plot.rows is None:
        title = "\n".join(wrap(plot.y.title, area.height / CHARACTER))
        y = replace(
            _scale(plot.y, plot.y_range, area.height / 24, VALUE_PADDING),
            title=title,
            labelled=plot.labels_y,
            gridded=True,
        )
    else:
        y = xml.Scale(*plot.y_range[::-1], step=1, labelled=False, downward=True)

    left = room.left if plot.rows is None else area.left - OVERHANG
    foot = LINE + 10 if x.labelled else 4
    frame = Box(left, area.top - 6, area.left + area.width + OVERHANG - left, area.height + 6 + foot)
    data = xml.ChartData()
    if as_bars:
        body = xml.bar_plot(bar_series(data, plot), x, dodged=plot.lanes > 1)
    else:
        body = xml.scatter_plot(scatter_series(data, plot, x, y, (area.width, area.height)), x, y)
    across, down = (area.left - frame.left) / frame.width, (area.top - frame.top) / frame.height
    data.xml = xml.chart_space(body, across, down, area.width / frame.width, area.height / frame.height)
    shapes: Any = slide.shapes
    added = shapes.add_chart(XL_CHART_TYPE.BAR_CLUSTERED if as_bars else XL_CHART_TYPE.XY_SCATTER, *frame.emu, data)
    for rule in plot.shapes:
        if as_bars and isinstance(rule, s.Rule) and x.low <= rule.value <= x.high:
            _add_rule(slide, rule, area.left + area.width * (rule.value - x.low) / (x.high - x.low), area)
    return added


def _add_rule(slide: Slide, rule: s.Rule, x: float, area: Box) -> None:
    """A bar chart has no series that could draw a guide."""
    line = slide.shapes.add_connector(MSO_CONNECTOR.STRAIGHT, Pt(x), Pt(area.top), Pt(x), Pt(area.top + area.height))
    line.shadow.inherit = False
    line.line.color.rgb, line.line.width = RGBColor.from_string(rule.colour[1:]), Pt(rule.width)
    line.line.dash_style = MSO_LINE.from_xml(xml.DASHES[rule.dash])


def _add_words(slide: Slide, plot: Plot, room: Box, area: Box) -> None:
    bottom, right = area.top + area.height, area.left + area.width
    if plot.title:
        box = Box(area.left, room.top, room.left + room.width - area.left, area.top - room.top - 6)
        _add_label(slide, box, plot.title, PP_ALIGN.LEFT, bold=True)
    ticks = _tick_height(plot, area.width)
    if plot.x.title:
        box = Box(
            area.left - OVERHANG, bottom + ticks, area.width + 2 * OVERHANG, room.top + room.height - bottom - ticks
        )
        _add_label(slide, box, plot.x.title, PP_ALIGN.CENTER)
    for i, tick in enumerate(plot.x.ticks if plot.labels_x else ()):
        slot, upright = area.width / len(plot.x.ticks), _upright_ticks(plot, area.width)
        box = Box(area.left + i * slot + 1, bottom + 5, slot - 2, ticks - 5)
        frame = _add_label(slide, box, tick, PP_ALIGN.RIGHT if upright else PP_ALIGN.CENTER)
        if upright:
            frame._txBody.bodyPr.set("vert", "vert270")
        else:
            frame.vertical_anchor = MSO_ANCHOR.TOP
    if not plot.rows:
        return
    row = area.height / len(plot.rows)
    for i, name in enumerate(plot.rows if plot.labels_y else ()):
        name = name.replace("(n = ", "(n\N{NO-BREAK SPACE}=\N{NO-BREAK SPACE}")
        _add_label(
            slide, Box(room.left, area.top + i * row, area.left - OVERHANG - room.left, row), name, PP_ALIGN.RIGHT
        )
    for y, text in _captions(plot, area.height):
        height = min(LINE, 0.84 * row / plot.lanes)
        box = Box(
            right + OVERHANG, area.top + (y + 0.5) * row - height / 2, room.left + room.width - right - OVERHANG, height
        )
        _add_label(slide, box, text, PP_ALIGN.LEFT)
