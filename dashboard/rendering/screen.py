"""Draw a chart with Plotly, for a page whose width is not known in advance."""

import html
import math
from collections.abc import Iterable
from typing import Any

import numpy as np
import plotly.graph_objects as go

from dashboard.rendering import shapes as s
from dashboard.rendering import theme
from dashboard.rendering.drawing import Drawing, Key, Plot, plan
from dashboard.rendering.lettering import Font, longest, printable, wrap, wrap_within
from dashboard.telling.chart import Axis, Chart

Spec = dict[str, Any]

PIXELS_PER_POINT = 4 / 3
FONT_SIZE, TITLE_SIZE = 15, 17
CHARACTER, LINE = Font(FONT_SIZE).character, math.ceil(Font(FONT_SIZE).line)
TITLE_LINE = math.ceil(Font(TITLE_SIZE).line) + 2
# Plotly never wraps, so text is broken to fit the narrowest supported page: the 420 pixels that a window of 800
# leaves beside the sidebar.
PAGE_CHARACTERS = 60
ROW_CHARACTERS = 24
# The margins, and at the least the numbers of a value axis.
_MARGINS, _VALUE_LABELS = 5, 8
TICK_CHARACTERS = 18


def to_plotly(chart: Chart, titled: bool = True) -> go.Figure:
    """Leave `titled` off where the page prints the title and note as text, which reflows."""
    drawing = plan(chart)
    plots = drawing.plots
    labels = max(longest([wrap(row, ROW_CHARACTERS) for row in plots[0].rows or ()]), _VALUE_LABELS)
    room = PAGE_CHARACTERS - _MARGINS - labels
    widths = [room * (right - left) for left, right in _columns(drawing)]
    titles = [_wrap_words(plot.title, 0.92 * width) for plot, width in zip(plots, widths, strict=True)]
    x_titles = [_wrap_words(plot.x.title, width + _MARGINS) for plot, width in zip(plots, widths, strict=True)]
    shared_title = wrap(drawing.x_title, room + _MARGINS)
    if shared_title:
        # An annotation claims no margin, so a blank axis title holds its place.
        x_titles[0] = ["\u00a0"] * len(shared_title)
    title_height = LINE * max(map(len, titles)) + 8
    heights = _heights(drawing)
    gap = title_height + (16 if all(not plot.labels_x for plot in plots[:-1]) else 64)
    body = sum(heights) + gap * (len(plots) - 1) if drawing.stacked else max(heights)

    figure = go.Figure(layout=_layout(chart, drawing, titled, title_height, body, max(map(len, x_titles))))
    top = 1.0
    for i, (plot, across) in enumerate(zip(plots, _columns(drawing), strict=True)):
        n = str(i + 1) if i else ""
        down = (max(top - heights[i] / body, 0), top) if drawing.stacked else (0, 1)
        top -= (heights[i] + gap) / body
        x_axis = _x_axis(plot, x_titles[i]) | {"domain": across, "anchor": f"y{n}"}
        if not drawing.stacked and len(plots) > 2:
            x_axis["ticklabeloverflow"] = "hide past domain"
        if drawing.stacked and not plot.labels_x:
            x_axis["matches"] = f"x{i + 2}"
        y_axis = _y_axis(plot, heights[i]) | {"domain": down, "anchor": f"x{n}"}
        figure.update_layout({f"xaxis{n}": x_axis, f"yaxis{n}": y_axis})
        for shape in plot.shapes:
            if isinstance(shape, s.Caption):
                _draw_caption(figure, shape, plot, widths[i], f"x{n}", f"y{n}")
            else:
                _draw(figure, shape, plot, f"x{n}", f"y{n}")
        if titles[i]:
            place = {"x": across[0], "y": down[1], "xanchor": "left", "yanchor": "bottom", "yshift": 3}
            figure.add_annotation(text=f"<b>{_lines(titles[i])}</b>", align="left", xref="paper", yref="paper", **place)
    if shared_title:
        place = {"x": 0.5, "y": 0, "yanchor": "top", "yshift": -14 - _tick_height(drawing)}
        figure.add_annotation(text=_lines(shared_title), xref="paper", yref="paper", **place)
    figure.add_traces([_legend_entry(key) for key in drawing.keys])
    return figure.update_annotations(showarrow=False)


def _wrap_words(text: str, width: float) -> list[str]:
    """A narrow panel's title may overhang a little, since most pages are wider, but no ordinary word is cut."""
    return wrap(text, max(width, min(longest([text.split()]), TICK_CHARACTERS)))


def _escape(text: str) -> str:
    """Plotly reads tags, `$…$` as LaTeX and `%{…}` as a template, and decodes entities only after that."""
    return html.escape(printable(text), quote=False).replace("$", "&#36;").replace("%{", "&#37;{")


def _lines(lines: Iterable[str]) -> str:
    return "<br>".join(_escape(line) for line in lines)


def _heights(drawing: Drawing) -> list[float]:
    curve_height = 420 if drawing.stacked and len(drawing.plots) > 1 else 340
    total = sum(plot.ratio for plot in drawing.plots)
    heights: list[float] = []
    for plot in drawing.plots:
        if plot.rows is None:
            heights.append(max(curve_height * plot.ratio / total, 100) if drawing.stacked else curve_height)
            continue
        lines = max((len(wrap(row, ROW_CHARACTERS)) for row in plot.rows), default=1)
        row = max(LINE * lines + 8, plot.lanes * (46 if plot.captions else 20), 42 if drawing.colour_key else 32)
        heights.append(max(row * len(plot.rows), min(90 * len(plot.rows), 260), 80))
    return heights


def _columns(drawing: Drawing) -> list[tuple[float, float]]:
    if drawing.stacked:
        return [(0, 1)] * len(drawing.plots)
    gaps = [0.0] + [(0.3 if plot.rows else 0.16) if plot.labels_y else 0.045 for plot in drawing.plots[1:]]
    squeeze = min(1, 0.5 / (sum(gaps) or 1))
    unit = (1 - squeeze * sum(gaps)) / sum(plot.ratio for plot in drawing.plots)
    columns, right = [], 0.0
    for plot, gap in zip(drawing.plots, gaps, strict=True):
        left = right + squeeze * gap
        right = min(left + unit * plot.ratio, 1)
        columns.append((left, right))
    return columns


def _ticks(axis: Axis) -> list[list[str]]:
    """Category labels, in few enough lines to stand upright side by side on a narrow page."""
    return wrap_within(axis.ticks, TICK_CHARACTERS, 24 // max(len(axis.ticks), 1))


def _tick_height(drawing: Drawing) -> int:
    """Room for category labels, which Plotly turns upright when they would collide."""
    height, abreast = LINE, 1 if drawing.stacked else len(drawing.plots)
    for plot in drawing.plots:
        ticks = _ticks(plot.x)
        if (longest(ticks) + 1) * len(ticks) * abreast > PAGE_CHARACTERS - 10:
            height = max(height, round(CHARACTER * longest(ticks)))
        else:
            height = max(height, LINE * max(map(len, ticks), default=1))
    return height


def _layout(chart: Chart, drawing: Drawing, titled: bool, title_height: int, body: float, x_lines: int) -> Spec:
    title = wrap(chart.title, PAGE_CHARACTERS * 0.8) if titled else []
    note = wrap(chart.note, PAGE_CHARACTERS + 4) if titled else []
    top = TITLE_LINE * len(title) + LINE * len(note) + (24 if title or note else 4) + title_height
    below = _tick_height(drawing) + 22 + LINE * x_lines
    key_lines = sum(len(wrap(key.name, PAGE_CHARACTERS - 14)) for key in drawing.keys)
    if sum(len(key.name) + 8 for key in drawing.keys) < PAGE_CHARACTERS - 6:
        key_lines = min(key_lines, 1)
    # On a narrow page the key takes more lines than this, and Plotly widens the margin.
    bottom = below + (21 * math.ceil(key_lines / 3) + 14 if key_lines else 0)
    return {
        "template": "none",
        "height": round(top + body + bottom),
        "margin": {"l": 10, "r": 24, "t": top, "b": bottom},
        "font": {"family": f"'Source Sans', {theme.FONT_STACK}", "size": FONT_SIZE, "color": theme.TEXT},
        "paper_bgcolor": theme.PAPER,
        "plot_bgcolor": theme.PAPER,
        "title": {
            "text": _lines(title),
            "font": {"size": TITLE_SIZE, "weight": "bold"},
            "subtitle": {"text": _lines(note), "font": {"size": FONT_SIZE, "color": theme.SOFT_TEXT}},
            "x": 0,
            "y": 1,
            "yanchor": "top",
            "pad": {"l": 10, "t": 24 if len(title) > 1 else 12},
        },
        "showlegend": bool(drawing.keys),
        "legend": {
            "orientation": "h",
            "xref": "container",
            "x": 0.5,
            "xanchor": "center",
            "yref": "container",
            "y": 0,
            "yanchor": "bottom",
            "maxheight": 21 * key_lines + 60,
            "itemclick": False,
            "itemdoubleclick": False,
            "traceorder": "normal",
        },
        "coloraxis": {
            "colorscale": list(theme.LOW_TO_HIGH),
            "cmin": 0,
            "cmax": 1,
            "colorbar": {
                "title": {
                    "text": _lines(wrap(drawing.colour_key or "", body / CHARACTER)),
                    "side": "right",
                    "font": {"size": FONT_SIZE},
                },
                "tickvals": [0.03, 0.97],
                "ticktext": ["Low", "High"],
                "thickness": 12,
                "outlinewidth": 0,
            },
        },
        "barmode": "overlay",
        "hovermode": "closest",
        "hoverlabel": {"bgcolor": theme.PAPER, "align": "left", "font": {"color": theme.TEXT, "size": FONT_SIZE}},
    }


def _axis(axis: Axis, title: list[str], limits: tuple[float, float], labelled: bool) -> Spec:
    return {
        "type": "linear",
        "title": {"text": _lines(title), "font": {"size": FONT_SIZE}, "standoff": 10},
        "range": limits,
        "ticksuffix": _escape(axis.suffix),
        "showticklabels": labelled,
        "ticklabelstandoff": 5,
        "exponentformat": "none",
        "gridcolor": theme.GRID,
        "zeroline": False,
        "automargin": True,
    }


def _named_ticks(labels: list[list[str]]) -> Spec:
    """Labels sit on a numeric axis, so repeated or numeric-looking ones stay apart and as typed."""
    text = [_lines(label) or " " for label in labels]
    return {"tickmode": "array", "tickvals": list(range(len(text))), "ticktext": text, "ticksuffix": ""}


def _x_axis(plot: Plot, title: list[str]) -> Spec:
    spec = _axis(plot.x, title, plot.x_range, plot.labels_x)
    spec |= {"showline": True, "linecolor": theme.UNORDERED, "showgrid": plot.rows is not None}
    if len(plot.x.ticks):
        return spec | _named_ticks(_ticks(plot.x)) | {"autotickangles": [0, -90]}
    return spec | {"tickangle": 0}


def _y_axis(plot: Plot, height: float) -> Spec:
    spec = _axis(plot.y, wrap(plot.y.title, height / CHARACTER), plot.y_range, plot.labels_y)
    if plot.rows is None:
        return spec
    return (
        spec | _named_ticks([wrap(row, ROW_CHARACTERS) for row in plot.rows]) | {"showgrid": False, "fixedrange": True}
    )


def _line(colour: str, width: float, dash: theme.Dash = "solid") -> Spec:
    return {"color": colour, "width": width * PIXELS_PER_POINT, "dash": dash}


def _draw(figure: go.Figure, shape: s.Shape, plot: Plot, xref: str, yref: str) -> None:
    on: Spec = {"xaxis": xref, "yaxis": yref, "showlegend": False, "hoverinfo": "skip"}
    match shape:
        case s.Stroke():
            line = _line(shape.colour, shape.width, shape.dash)
            figure.add_scatter(x=shape.x, y=shape.y, mode="lines", line=line, opacity=shape.opacity, **on)
        case s.Spans():
            x, y = s.segments(shape)
            figure.add_scatter(x=x, y=y, mode="lines", line=_line(shape.colour, shape.width), **on)
        case s.Dots():
            marker: Spec = {"color": shape.colour, "symbol": shape.symbol, "size": shape.size * PIXELS_PER_POINT}
            if shape.shades is not None:
                marker |= {"color": shape.shades, "coloraxis": "coloraxis"}
            if len(shape.hover):
                on |= {"hoverinfo": "text", "hovertext": [_lines(text.split("\n")) for text in shape.hover]}
            figure.add_scatter(x=shape.x, y=shape.y, mode="markers", marker=marker, **on)
        case s.Ribbon():
            outline = {"x": np.r_[shape.x, shape.x[::-1]], "y": np.r_[shape.low, shape.high[::-1]], "mode": "none"}
            figure.add_scatter(fill="toself", fillcolor=shape.colour, opacity=s.RIBBON_OPACITY, **outline, **on)
        case s.Fringe():
            marker = {"symbol": "line-ns-open", "color": shape.colour, "size": 14, "opacity": 0.6}
            figure.add_scatter(x=shape.x, y=np.full(len(shape.x), plot.y_range[0]), mode="markers", marker=marker, **on)
        case s.Blocks():
            _draw_blocks(figure, shape, on)
        case s.Rule():
            _draw(figure, s.rule_stroke(shape, plot.x_range, plot.y_range), plot, xref, yref)


def _draw_caption(figure: go.Figure, caption: s.Caption, plot: Plot, width: float, xref: str, yref: str) -> None:
    """Above its dot, it needs no width of its own. It leans inward as far as a plot of `width` characters requires."""
    share = float(np.clip((caption.x - plot.x_range[0]) / (plot.x_range[1] - plot.x_range[0]), 0, 1))
    half = 0.45 * len(caption.text)
    lean = min((1 - share) * width - half, max(half - share * width, 0))
    place = {"x": np.clip(caption.x, *plot.x_range), "y": caption.y, "xanchor": "center", "yanchor": "bottom"}
    look = {"font": {"size": 14}, "bgcolor": "rgba(255,255,255,0.85)", "borderpad": 0, "yshift": 6}
    figure.add_annotation(
        text=_escape(caption.text), xref=xref, yref=yref, xshift=0.9 * CHARACTER * lean, **place, **look
    )


def _draw_blocks(figure: go.Figure, blocks: s.Blocks, on: Spec) -> None:
    keep = s.drawable(blocks.start, blocks.end)
    y, start, end = blocks.y[keep], blocks.start[keep], blocks.end[keep]
    marker = {"color": [blocks.colours[i] for i in keep]}
    figure.add_bar(y=y, base=start, x=end - start, width=blocks.thickness, orientation="h", marker=marker, **on)
    if len(blocks.labels):
        outer = np.where(blocks.leftward[keep], np.minimum(start, end), np.maximum(start, end))
        figure.add_scatter(
            x=outer if blocks.range is None else start,
            textfont={"color": theme.TEXT if blocks.range is None else theme.PAPER},
            y=y,
            mode="text",
            text=[f"\u00a0{_escape(blocks.labels[i])}\u00a0" for i in keep],
            textposition=["middle left" if blocks.leftward[i] else "middle right" for i in keep],
            cliponaxis=False,
            **on,
        )


def _legend_entry(key: Key) -> go.Scatter:
    return go.Scatter(
        x=[None],
        y=[None],
        name=_lines(wrap(key.name, PAGE_CHARACTERS - 14)),
        mode="lines" if key.kind == "line" else "markers",
        line=_line(key.colour, 1.75, key.dash),
        marker={"color": key.colour, "symbol": "square" if key.kind == "patch" else key.symbol, "size": 12},
        hoverinfo="skip",
    )
