"""The planned comparisons in one forest plot."""

import pandas as pd

from dashboard.figures.people import average_guide
from dashboard.figures.summary import ZERO, intervals
from dashboard.findings.tables import planned
from dashboard.telling.chart import Axis, Chart, RowPanel
from dashboard.telling.phrases import opening
from dashboard.telling.story import Story


def forest(story: Story) -> Chart | None:
    """None if nothing was planned, or no group is large enough."""
    rows, tables = [], []
    for column in planned.columns(story):
        found = story.result.compare_groups(column)
        levels = [level for level in story.shown_levels(column) if found.reliable[level]]
        rows += [f"{opening(story.name(column))}: {level}" for level in story.level_names(column, levels)]
        tables.append(found.table.loc[levels])
    if not rows or (overview := planned.overview(story)) is None:
        return None
    axis = Axis(f"{story.effect_axis}, with {story.interval_name}")
    panel = RowPanel(rows, axis, [intervals(story, pd.concat(tables))], [ZERO, average_guide(story)])
    return Chart(overview.headline, [panel])
