"""Split a chart with too many rows for one slide or printed page into several on the same axes."""

import math
from dataclasses import fields, replace
from typing import Any

import numpy as np

from dashboard.figures.chart import Chart, RowMark, RowPanel
from dashboard.rendering.drawing import plan

_MOST_ROWS = 13
_NOT_BY_ROW = ("tone", "name", "tone_names")


def pages(chart: Chart) -> list[Chart]:
    panels = [panel for panel in chart.panels if isinstance(panel, RowPanel)]
    if len(panels) < len(chart.panels) or len(panels[0].rows) <= _MOST_ROWS:
        return [chart]
    count, ranges = len(panels[0].rows), [plot.x_range for plot in plan(chart).plots]
    parts = [slice(part[0], part[-1] + 1) for part in np.array_split(np.arange(count), math.ceil(count / _MOST_ROWS))]
    return [
        replace(chart, panels=[_panel(panel, part, limits) for panel, limits in zip(panels, ranges, strict=True)])
        for part in parts
    ]


def _panel(panel: RowPanel, part: slice, limits: tuple[float, float]) -> RowPanel:
    marks = [_mark(mark, part) for mark in panel.marks]
    return replace(panel, rows=panel.rows[part], axis=replace(panel.axis, range=limits), marks=marks)


def _mark(mark: RowMark, part: slice) -> RowMark:
    by_row: dict[str, Any] = {each.name: getattr(mark, each.name) for each in fields(mark)}
    return replace(mark, **{name: values[part] for name, values in by_row.items() if name not in _NOT_BY_ROW})
