"""Draw a chart as a PNG or SVG with matplotlib, which needs no browser."""

import hashlib
import html
import io
import logging
import math
import re
import sys
import threading
import warnings
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, Literal

import matplotlib
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties, fontManager, get_font
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.text import Text
from matplotlib.ticker import FuncFormatter, MaxNLocator

from dashboard.rendering import shapes as s
from dashboard.rendering import theme
from dashboard.rendering.drawing import Drawing, Key, Plot, plan
from dashboard.rendering.lettering import Font, longest, printable, wrap, wrap_within
from dashboard.telling.chart import Chart

Format = Literal["png", "svg"]

WIDTH = 11.0
FONT_SIZE, TITLE_SIZE = 13, 18
# A figure is measured in inches.
_FONT, _TITLE_FONT = Font(FONT_SIZE / 72), Font(TITLE_SIZE / 72, bold=True)
CHARACTER, LINE = _FONT.character, _FONT.line
ROW_CHARACTERS = 38

MARKERS = {"circle": "o", "square": "s", "diamond": "D", "triangle-up": "^", "triangle-down": "v", "x": "X"}
DASHES: dict[str, Any] = {"solid": "-", "dash": (0, (4, 2.5)), "dot": ":", "dashdot": "-.", "longdash": (0, (8, 3))}
SHADES = LinearSegmentedColormap.from_list("low_to_high", theme.LOW_TO_HIGH)
# Tried first for a letter that the theme's font lacks. The last comes with CPCE, and has no bold.
OTHER_SCRIPTS = (
    *("DejaVu Sans", "Microsoft YaHei", "Malgun Gothic", "Nirmala UI", "Leelawadee UI", "Noto Sans CJK JP"),
    "WenQuanYi Micro Hei",
)
fontManager.addfont(Path(__file__).with_name("fonts") / "wqy-microhei.ttc")
# It would complain of every font that has no bold.
logging.getLogger("matplotlib.font_manager").setLevel(logging.ERROR)

_INSTALLED = {font.name for font in fontManager.ttflist}
HAS_THEME_FONT = not _INSTALLED.isdisjoint(theme.FONTS)
_FAMILY = next(name for name in (*theme.FONTS, *OTHER_SCRIPTS) if name in _INSTALLED)
_STYLE: Any = {
    "font.family": _FAMILY,
    "font.size": FONT_SIZE,
    "text.color": theme.TEXT,
    "text.parse_math": False,
    "text.usetex": False,
    "axes.labelcolor": theme.TEXT,
    "axes.edgecolor": theme.UNORDERED,
    "axes.axisbelow": True,
    "lines.solid_capstyle": "butt",
    "svg.fonttype": "none",
    "svg.hashsalt": "chart",
}
# matplotlib's settings are global, and each visitor of the dashboard has a thread.
_LOCK = threading.Lock()


def to_image(
    chart: Chart, format: Format, titled: bool = True, size: tuple[float, float | None] = (WIDTH, None), dpi: int = 200
) -> bytes:
    """`size` is the width and height in inches; a height of None follows the content."""
    return save(lambda: _figure(chart, titled, size), format, chart.title, dpi)


def save(draw: Callable[[], Figure], format: Format, description: str, dpi: int) -> bytes:
    """Make a figure in the project's style, and return its file."""
    buffer = io.BytesIO()
    # These warnings would spell out her text, letter by letter.
    warnings.filterwarnings("ignore", r"Glyph \d+ |Matplotlib currently does not support", UserWarning)
    with _LOCK, matplotlib.rc_context(_STYLE):
        figure = draw()
        missing = _give_fonts(figure)
        figure.savefig(buffer, format=format, dpi=dpi, facecolor=theme.PAPER)
    # An SVG's letters are drawn by whatever shows it.
    if missing and format == "png":
        _say_letters_are_missing()
    return _inlinable(buffer.getvalue().decode(), description).encode() if format == "svg" else buffer.getvalue()


def _give_fonts(figure: Figure) -> bool:
    """Give each text the fonts that its letters need. Returns whether there is a letter that no font has."""
    missing = False
    for text in figure.findobj(Text):
        families = [_family_with(letter) for letter in text.get_text() if not letter.isascii()]
        text.set_fontfamily(list(dict.fromkeys([_FAMILY, *filter(None, families)])))
        missing = missing or None in families
    return missing


@cache
def _family_with(letter: str) -> str | None:
    # matplotlib's Last Resort font has a box for every letter.
    others = sorted(name for name in _INSTALLED if not name.startswith(("Last Resort", ".")))
    for name in (_FAMILY, *OTHER_SCRIPTS, *others):
        # A font may be absent, or have been removed since matplotlib listed it.
        with suppress(OSError, RuntimeError, ValueError):
            wanted = FontProperties(family=[name])
            path = fontManager.findfont(wanted, fallback_to_default=False, rebuild_if_missing=False)
            if get_font(path).get_char_index(ord(letter)):
                return name
    return None


@cache
def _say_letters_are_missing() -> None:
    print(
        "No font on this computer has some of the letters in your names or levels, so pictures show boxes for them. "
        "Rename those, or install a font for their script.",
        file=sys.stderr,
    )


def _inlinable(svg: str, title: str) -> str:
    """Remove the prolog, date and page-wide style rule, and give the ids a prefix that no other figure has."""
    svg = re.sub(r"<metadata>.*?</metadata>|<style.*?</style>", "", svg[svg.index("<svg") :], flags=re.DOTALL)
    prefix = "c" + hashlib.sha256(svg.encode()).hexdigest()[:10]

    def rewrite(tag: re.Match[str]) -> str:
        bare = re.sub(r'(?<=<g) id="[^"]*"|font-family: [^;"]*;? ?', "", tag[0])
        return re.sub(r'( id="|href="#|url\(#)', rf"\g<1>{prefix}-", bare)

    style = f"font-family: {theme.FONT_STACK}; stroke-linejoin: round; max-width: 100%; height: auto"
    root = f'<svg role="img" aria-label="{html.escape(printable(title))}" style="{style}"'
    return re.sub(r"<[^>]+>", rewrite, svg).replace("<svg", root, 1)


def _figure(chart: Chart, titled: bool, size: tuple[float, float | None]) -> Figure:
    drawing = plan(chart)
    width = size[0]
    title = wrap(chart.title, width / _TITLE_FONT.character) if titled else []
    note = wrap(chart.note, width / CHARACTER) if titled else []
    header = _TITLE_FONT.line * len(title) + LINE * len(note) + (0.28 if title or note else 0)
    names = ["\n".join(wrap(key.name, 50)) for key in drawing.keys]
    columns = _legend_columns(names, width)
    footer = 0.8 + 0.3 * math.ceil(sum(name.count("\n") + 1 for name in names) / columns)
    body = size[1] - header - footer if size[1] else _body_height(drawing, width)
    height = header + body + footer

    figure = Figure(figsize=(width, height))
    figure.set_layout_engine("constrained", rect=(0, 0, 1, 1 - header / height), w_pad=0.12, h_pad=0.08)
    left = 0.12 / width
    figure.text(left, 1 - 0.14 / height, "\n".join(title), size=TITLE_SIZE, weight="bold", va="top")
    figure.text(
        left, 1 - (0.2 + _TITLE_FONT.line * len(title)) / height, "\n".join(note), color=theme.SOFT_TEXT, va="top"
    )

    ratios = [plot.ratio for plot in drawing.plots]
    grid = (
        figure.add_gridspec(len(ratios), 1, height_ratios=ratios)
        if drawing.stacked
        else figure.add_gridspec(1, len(ratios), width_ratios=ratios)
    )
    room = width - 1 - CHARACTER * longest([wrap(row, ROW_CHARACTERS) for row in drawing.plots[0].rows or ()])
    for i, plot in enumerate(drawing.plots):
        share = plot.ratio / sum(ratios)
        axes = figure.add_subplot(grid[i])
        for order, shape in enumerate(plot.shapes):
            _draw(axes, shape, order + 2)
        _dress(axes, plot, *((room, body * share) if drawing.stacked else (room * share, body)))
    if drawing.stacked:
        figure.align_ylabels()
    if drawing.colour_key is not None:
        bar = figure.colorbar(ScalarMappable(cmap=SHADES), ax=figure.axes, aspect=30, pad=0.01, shrink=0.8)
        bar.set_ticks([0, 1], labels=["Low", "High"])
        bar.set_label("\n".join(wrap(drawing.colour_key, 0.8 * body / CHARACTER)), labelpad=-16)
        bar.ax.tick_params(length=0)
        bar.ax.spines[:].set_visible(False)
    x_title = "\n".join(wrap(drawing.x_title, room / CHARACTER))
    if names:
        # A figure has one slot under its panels, so the shared axis title rides on the legend.
        handles = [_handle(key) for key in drawing.keys]
        figure.legend(handles, names, loc="outside lower center", ncols=columns, frameon=False, title=x_title or None)
    elif x_title:
        figure.supxlabel(x_title, size=FONT_SIZE)
    return figure


def _legend_columns(names: list[str], width: float) -> int:
    widths = [0.85 + CHARACTER * longest([name.split("\n")]) for name in names]
    return max(len(names) if sum(widths) <= width else int(width / max(widths)), 1)


def _body_height(drawing: Drawing, width: float) -> float:
    heights = []
    for plot in drawing.plots:
        if plot.rows is None:
            lines = int(0.8 * width / max(len(plot.x.ticks), 1) / LINE)
            upright = longest(wrap_within(plot.x.ticks, 24, lines)) * CHARACTER if len(plot.x.ticks) > 8 else 0
            heights.append((4.1 / len(drawing.plots) if drawing.stacked else 3.4) + upright)
        else:
            lines = max((len(wrap(row, ROW_CHARACTERS)) for row in plot.rows), default=1)
            row = max(LINE * lines + 0.12, 0.29 * plot.lanes, 0.3)
            heading = 0.4 if plot.title else 0
            heights.append(max(row * len(plot.rows), min(0.7 * len(plot.rows), 2.8), 1.4) + heading)
    return sum(heights) if drawing.stacked else max(heights)


def _formatter(suffix: str) -> FuncFormatter:
    def label(value: float, _: int) -> str:
        number = f"{value:,.0f}" if abs(value) >= 10_000 else f"{round(value, 12) + 0:g}"
        return number.replace("-", "−") + printable(suffix)

    return FuncFormatter(label)


def _dress(axes: Axes, plot: Plot, width: float, height: float) -> None:
    """Set the axes and their words; `width` and `height` are roughly what the plot will get, in inches."""
    if plot.captions:
        beside = axes.secondary_yaxis("right")
        texts = [printable(caption.text) for caption in plot.captions]
        beside.set_yticks([caption.y for caption in plot.captions], texts)
        beside.tick_params(length=0, pad=8)
        beside.spines[:].set_visible(False)
        width = max(width - 0.7 * CHARACTER * max(map(len, texts)), 1)
    axes.set(xlim=plot.x_range, ylim=plot.y_range)
    axes.spines[["top", "right", "left"]].set_visible(False)
    axes.tick_params(length=0, pad=6, labelcolor=theme.TEXT, labelbottom=plot.labels_x, labelleft=plot.labels_y)
    axes.grid(axis="y" if plot.rows is None else "x", color=theme.GRID)
    title = "\n".join(wrap(plot.title, 0.85 * width / CHARACTER))
    axes.set_title(title, loc="left", size=FONT_SIZE, weight="bold", pad=8)
    axes.set_xlabel("\n".join(wrap(plot.x.title, (1.3 if plot.captions else 0.95) * width / CHARACTER)), labelpad=8)
    axes.set_ylabel("\n".join(wrap(plot.y.title, 0.95 * height / CHARACTER)), labelpad=8)
    for axis, spec, bins in ((axes.xaxis, plot.x, width / 0.65), (axes.yaxis, plot.y, height / 0.5)):
        axis.set_major_locator(MaxNLocator(min(max(int(bins), 4), 8), steps=[1, 2, 5, 10]))
        axis.set_major_formatter(_formatter(spec.suffix))
    if plot.rows is not None:
        rows = wrap_within(plot.rows, ROW_CHARACTERS, int(height / max(len(plot.rows), 1) / LINE))
        axes.set_yticks(range(len(rows)), ["\n".join(row) for row in rows], linespacing=1.05)
    if len(plot.x.ticks):
        slot = width / len(plot.x.ticks)
        words = [printable(tick).split() for tick in plot.x.ticks]
        upright = min(longest(words), 12) > 0.9 * slot / CHARACTER
        flat = [wrap(tick, 0.9 * slot / CHARACTER) for tick in plot.x.ticks]
        ticks = wrap_within(plot.x.ticks, 24, int(slot / LINE)) if upright else flat
        axes.set_xticks(range(len(ticks)), ["\n".join(tick) for tick in ticks], rotation=90 if upright else 0)


def _draw(axes: Axes, shape: s.Shape, order: int) -> None:
    match shape:
        case s.Stroke():
            line: dict[str, Any] = {"lw": shape.width, "ls": DASHES[shape.dash], "alpha": shape.opacity}
            axes.plot(shape.x, shape.y, color=shape.colour, zorder=order, **line)
        case s.Spans():
            axes.plot(*s.segments(shape), color=shape.colour, lw=shape.width, zorder=order, snap=False)
        case s.Dots():
            fill: dict[str, Any] = {"color": shape.colour}
            if shape.shades is not None:
                fill = {"c": shape.shades, "cmap": SHADES, "vmin": 0, "vmax": 1}
            axes.scatter(shape.x, shape.y, shape.size**2, marker=MARKERS[shape.symbol], lw=0, zorder=order, **fill)
        case s.Ribbon():
            alpha = s.RIBBON_OPACITY
            axes.fill_between(shape.x, shape.low, shape.high, color=shape.colour, alpha=alpha, lw=0, zorder=order)
        case s.Fringe():
            foot = axes.get_xaxis_transform()
            axes.vlines(shape.x, 0, 0.03, transform=foot, color=shape.colour, lw=0.75, alpha=0.6, zorder=order)
        case s.Rule():
            rule = axes.axvline if shape.vertical else axes.axhline
            rule(shape.value, color=shape.colour, lw=shape.width, ls=DASHES[shape.dash], zorder=order)
        case s.Blocks():
            for i in s.drawable(shape.start, shape.end):
                left, right = sorted((shape.start[i], shape.end[i]))
                axes.barh(shape.y[i], right - left, shape.thickness, left, color=shape.colours[i], zorder=order)
                if len(shape.labels):
                    _label_bar(axes, shape, i, order)


def _label_bar(axes: Axes, bars: s.Blocks, row: int, order: int) -> None:
    left, right = sorted((bars.start[row], bars.end[row]))
    x, nudge, side = (left, -5, "right") if bars.leftward[row] else (right, 5, "left")
    look: dict[str, Any] = {"textcoords": "offset points", "ha": side, "va": "center_baseline", "zorder": order}
    if bars.range is not None:
        x, nudge = bars.start[row], 2 * nudge
        look |= {"color": theme.PAPER, "weight": "bold", "size": s.INNER_LABEL_SIZE}
    axes.annotate(printable(bars.labels[row]), (x, bars.y[row]), (nudge, 0), **look)


def _handle(key: Key) -> Artist:
    if key.kind == "patch":
        return Patch(color=key.colour)
    if key.kind == "dot":
        return Line2D([], [], color=key.colour, marker=MARKERS[key.symbol], markersize=8, ls="")
    return Line2D([], [], color=key.colour, lw=2, ls=DASHES[key.dash])
