"""The effect of the offer beside each stratum's share and effect."""

from collections.abc import Mapping

import pandas as pd

from cpce_core.answers import Estimate
from dashboard.figures.chart import Axis, Chart, Guide, Intervals, RowPanel
from dashboard.findings import summary
from dashboard.findings.story import Story

ZERO = Guide(0)


def intervals(story: Story, table: pd.DataFrame) -> Intervals:
    """A table with estimate, lower and upper as labelled intervals. A row of NaN is left blank."""
    labels = ["" if pd.isna(row.estimate) else story.brief(row) for _, row in table.iterrows()]
    estimate, lower, upper = table[["estimate", "lower", "upper"]].to_numpy(float).T * story.scale
    return Intervals(estimate, lower, upper, labels)


def strata(story: Story) -> Chart:
    result = story.result
    rows: dict[str, Estimate | pd.Series] = {}
    if story.applies("take_up"):
        rows = {f"{story.stratum_name(str(name))} ({row.share:.0%})": row for name, row in result.strata.iterrows()}
    if result.offer_effect is not None:
        rows["Everyone: effect of the offer"] = result.offer_effect
    return Chart(summary.average(story).headline, [effects_by_row(story, rows, story.effect_axis)])


def effects_by_row(story: Story, rows: Mapping[str, Estimate | pd.Series], axis: str) -> RowPanel:
    ends = [(each.estimate, each.lower, each.upper) for each in rows.values()]
    marks = intervals(story, pd.DataFrame(ends, columns=["estimate", "lower", "upper"]))
    return RowPanel(list(rows), Axis(f"{axis}, with {story.interval_name}"), [marks], [ZERO])
