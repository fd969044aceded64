"""The effect of the offer beside each stratum's share and effect."""

import pandas as pd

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
    table = result.strata
    rows = [f"{story.stratum_name(name)} ({share:.0%})" for name, share in table["share"].items()]
    if result.offer_effect is not None:
        table, rows = (
            pd.concat([table, pd.DataFrame([vars(result.offer_effect)])]),
            [*rows, "Everyone: effect of the offer"],
        )
    panel = RowPanel(rows, Axis(f"{story.effect_axis}, with {story.interval_name}"), [intervals(story, table)], [ZERO])
    return Chart(summary.average(story).headline, [panel])
