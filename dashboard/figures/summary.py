"""The effect of the offer beside each stratum's share and effect."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import pandas as pd

from cpce_core.design import Estimate
from dashboard.findings import claims, summary
from dashboard.telling.chart import Axis, Chart, Guide, Intervals, RowPanel
from dashboard.telling.story import Story

ZERO = Guide(0)


def intervals(story: Story, table: pd.DataFrame) -> Intervals:
    """A table with estimate, lower and upper as labelled intervals. A row of NaN is left blank."""
    labels = ["" if pd.isna(row.estimate) else story.brief(row) for _, row in table.iterrows()]
    estimate, lower, upper = table[["estimate", "lower", "upper"]].to_numpy(float).T * story.scale
    return Intervals(estimate, lower, upper, labels)


def strata(story: Story) -> Chart:
    """The offer first."""
    result, rows = story.result, {}
    offer = result.finding.offer if story.applies("take_up") else result.finding
    if offer is not None:
        rows["Everyone: effect of the offer"] = offer
    if story.applies("take_up"):
        shares = result.strata["share"]
        rows |= {
            f"{story.stratum_name(name)} ({shares[name]:.0%})": each for name, each in result.strata_findings().items()
        }
    estimates = {name: each.estimate for name, each in rows.items()}
    labels = [f"{story.brief(each.estimate)}, {claims.grade(each).lower()}" for each in rows.values()]
    return Chart(summary.average(story).headline, [effects_by_row(story, estimates, story.effect_axis, labels)])


def effects_by_row(
    story: Story, rows: Mapping[str, Estimate | pd.Series], axis: str, labels: Sequence[str] = ()
) -> RowPanel:
    ends = [(each.estimate, each.lower, each.upper) for each in rows.values()]
    marks = intervals(story, pd.DataFrame(ends, columns=["estimate", "lower", "upper"]))
    return RowPanel(
        list(rows), Axis(f"{axis}, with {story.interval_name}"), [replace(marks, labels=labels or marks.labels)], [ZERO]
    )
