"""Arrange a picture within a box, as elements, and split one that has too many rows for it. Lengths are in points."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import fields, replace
from typing import Any

import numpy as np

from dashboard.rendering import theme
from dashboard.rendering.drawing import plan
from dashboard.rendering.elements import (
    CELL_SIDE,
    CELL_TOP,
    Box,
    Element,
    Grid,
    Group,
    Link,
    Plotted,
    Text,
    Words,
    fitted,
    height_of,
    scale_for,
)
from dashboard.telling.chart import Chart, RowMark, RowPanel
from dashboard.telling.exhibit import Card, Cards, Flow, Mood, Picture, Table, on_one_line

_GAP = 20
_LOWEST_CARD, _CARD_PADDING, _TIER_GAP = 230, 22, 14
_VALUE_SIZE, _LEAST_VALUE_SCALE = 48, 0.68
_FLOW_STEP, _FLOW_GAP = 116, 34
_TABLE_SIZES = range(20, 8, -1)
_ROOMIEST_ROW = 30
_MOOD_SIGNS: dict[Mood, str] = {"passed": "●  ", "warning": "▲  ", "untestable": "○  "}
# A chart's letters are 12 points before they are enlarged.
_ZOOMS = (1.5, 4 / 3, 7 / 6)
_MOST_ROWS, _MOST_TABLE_LINES = 13, 12
_MOST_TABLE_CHARACTERS = 1_000
_NOT_BY_ROW = ("tone", "name", "tone_names")


def arrange(picture: Picture, box: Box) -> list[Element]:
    match picture:
        case Chart():
            return [_chart(picture, box)]
        case Cards():
            return list(_cards(picture.cards, box))
        case Flow():
            return [_flow(picture, box)]
        case Table():
            return [_table(picture, box)]


def _chart(chart: Chart, box: Box) -> Plotted:
    """The fewer the rows and the shorter their names, the larger the letters."""
    panel = chart.panels[0]
    if not isinstance(panel, RowPanel):
        return Plotted(box, chart, _ZOOMS[-1])
    rows, longest = len(panel.rows), max(map(len, panel.rows), default=0)
    needed = 70 + rows * (20 if longest <= 30 else 34)
    narrowest = 240 * len(chart.panels) + 9 * min(longest, 20)
    zoom = next((zoom for zoom in _ZOOMS if zoom * needed <= box.height and zoom * narrowest <= box.width), 1)
    return Plotted(box.centred(zoom * (30 + 80 * len(chart.panels) + 66 * rows)), chart, zoom)


def _colour(mood: Mood, plain: str) -> str:
    return theme.STATUS_COLOURS.get(mood, plain)


def _cards(cards: Sequence[Card], box: Box) -> Iterator[Group]:
    """Headings, values and captions each share one size and one band across the cards."""
    inside = box.columns(len(cards), _GAP)[0].inset(_CARD_PADDING)
    values = [Text(card.value, _VALUE_SIZE, _colour(card.mood, theme.PRIMARY), bold=True) for card in cards]
    on_one_line = inside.width / max(value.font.width(value.words) for value in values)
    if on_one_line < 1:
        values = [value.scaled(max(on_one_line - 0.01, _LEAST_VALUE_SCALE)) for value in values]
    tiers = [
        _alike([Text(card.heading, 18, theme.SOFT_TEXT, bold=True) for card in cards], inside, 0.1),
        _alike(values, inside, 0.42),
        _alike([Text(card.caption, 18) for card in cards], inside, 0.36),
    ]
    heights = [max(height_of([text], inside.width) for text in texts) for texts in tiers]
    box = box.centred(max(sum(heights) + 2 * _TIER_GAP + 2 * _CARD_PADDING, _LOWEST_CARD))
    gap = min((box.height - 2 * _CARD_PADDING - sum(heights)) / 2, 2 * _TIER_GAP)
    for number, (card, place) in enumerate(zip(cards, box.columns(len(cards), _GAP), strict=True)):
        edge = Link((place.left, place.top), (place.right, place.top), _colour(card.mood, theme.PRIMARY), 3)
        parts: list[Words | Link] = [Words(place, [], fill=theme.WASH), edge]
        room = place.inset(_CARD_PADDING)
        for texts, height in zip(tiers, heights, strict=True):
            parts.append(Words(replace(room, height=height), [texts[number]], "middle" if texts is tiers[1] else "top"))
            room = replace(room, top=room.top + height + gap)
        yield Group(parts, f"{card.heading} {card.value}: {card.caption}")


def _alike(texts: Sequence[Text], box: Box, share: float) -> list[Text]:
    """At the one scale that lets each fit in this share of the box's height."""
    scale = min(scale_for([text], box.width, share * box.height) for text in texts)
    return [text.scaled(scale) for text in texts]


def _depth(flow: Flow) -> int:
    return 1 + max(map(_depth, flow.parts), default=0)


def _flow(flow: Flow, box: Box) -> Group:
    depth = _depth(flow)
    box = box.centred(depth * _FLOW_STEP)
    height = (box.height - _FLOW_GAP * (depth - 1)) / depth
    return Group(list(_branch(flow, replace(box, height=height), 0.42 * box.width)), f"Flow diagram: {flow}")


def _branch(flow: Flow, band: Box, widest: float) -> Iterator[Words | Link]:
    """One box in the middle of its band, then its parts in the band below."""
    width = min(band.width, widest)
    own = replace(band, left=band.centre - width / 2, width=width)
    strong, plain, fill = theme.PRIMARY, theme.TEXT, theme.WASH
    if flow.marked:
        strong, plain, fill = theme.PAPER, theme.PAPER, theme.PRIMARY
    texts = [
        Text(flow.count, 26, strong, bold=True, align="center"),
        Text(flow.label, 17, plain, align="center"),
        Text(flow.remark, 14, plain, align="center"),
    ]
    yield fitted(own, texts, "middle", fill, padding=4)
    if not flow.parts:
        return
    places = replace(band, top=band.bottom + _FLOW_GAP).columns(len(flow.parts), _GAP)
    fork = band.bottom + _FLOW_GAP / 2
    yield Link((own.centre, own.bottom), (own.centre, fork), theme.UNORDERED, 1.5)
    if len(places) > 1:
        yield Link((places[0].centre, fork), (places[-1].centre, fork), theme.UNORDERED, 1.5)
    for part, place in zip(flow.parts, places, strict=True):
        yield Link((place.centre, fork), (place.centre, place.top), theme.UNORDERED, 1.5)
        yield from _branch(part, place, widest)


def _table(table: Table, box: Box) -> Grid:
    widths = [box.width * share / sum(table.shares) for share in table.shares]
    for size in _TABLE_SIZES:
        cells = _cells(table, size)
        heights = [_row_height(row, widths) for row in cells]
        if sum(heights) <= box.height:
            break
    spare = min(max(box.height - sum(heights), 0) / len(heights), _ROOMIEST_ROW)
    heights = [height + spare for height in heights]
    return Grid(box.centred(sum(heights)), cells, widths, heights)


def _row_height(row: Sequence[Text], widths: Sequence[float]) -> float:
    return 2 * CELL_TOP + max(height_of([cell], width - CELL_SIDE) for cell, width in zip(row, widths, strict=True))


def _cells(table: Table, size: float) -> list[list[Text]]:
    rows = [[Text(heading, min(size, 16), theme.SOFT_TEXT, bold=True) for heading in table.headings]]
    for row in table.rows:
        rows.append([Text(on_one_line(cell), size) for cell in row.cells])
        if row.mood != "plain":
            rows[-1][-1] = Text(_MOOD_SIGNS[row.mood] + row.cells[-1], size, _colour(row.mood, theme.TEXT), bold=True)
    return [
        [cell if at in table.words else replace(cell, align="right") for at, cell in enumerate(row)] for row in rows
    ]


def pages(picture: Picture | None) -> list[Picture | None]:
    match picture:
        case Chart():
            return list(_charts(picture))
        case Table():
            characters = sum(len(cell) for row in picture.rows for cell in row.cells)
            lines = sum(1 + max(cell.count("\n") for cell in row.cells) for row in picture.rows)
            count = max(lines / _MOST_TABLE_LINES, characters / _MOST_TABLE_CHARACTERS)
            return [replace(picture, rows=picture.rows[part]) for part in _slices(len(picture.rows), math.ceil(count))]
    return [picture]


def _slices(rows: int, count: int) -> list[slice]:
    return [slice(part[0], part[-1] + 1) for part in np.array_split(np.arange(rows), count) if len(part)]


def _charts(chart: Chart) -> list[Chart]:
    panels = [panel for panel in chart.panels if isinstance(panel, RowPanel)]
    if len(panels) < len(chart.panels) or len(panels[0].rows) <= _MOST_ROWS:
        return [chart]
    rows, ranges = len(panels[0].rows), [plot.x_range for plot in plan(chart).plots]
    return [
        replace(chart, panels=[_panel(panel, part, limits) for panel, limits in zip(panels, ranges, strict=True)])
        for part in _slices(rows, math.ceil(rows / _MOST_ROWS))
    ]


def _panel(panel: RowPanel, part: slice, limits: tuple[float, float]) -> RowPanel:
    marks = [_mark(mark, part) for mark in panel.marks]
    return replace(panel, rows=panel.rows[part], axis=replace(panel.axis, range=limits), marks=marks)


def _mark(mark: RowMark, part: slice) -> RowMark:
    by_row: dict[str, Any] = {each.name: getattr(mark, each.name) for each in fields(mark)}
    return replace(mark, **{name: values[part] for name, values in by_row.items() if name not in _NOT_BY_ROW})
