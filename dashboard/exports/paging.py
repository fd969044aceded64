"""Split a picture with too many rows for one slide or printed page into several. Charts keep the same axes."""

import math
from dataclasses import fields, replace
from typing import Any

import numpy as np

from dashboard.rendering.drawing import plan
from dashboard.telling.chart import Chart, RowMark, RowPanel
from dashboard.telling.exhibit import Picture, Table

_MOST_ROWS, _MOST_TABLE_LINES = 13, 12
_MOST_TABLE_CHARACTERS = 1_000
_NOT_BY_ROW = ("tone", "name", "tone_names")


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
