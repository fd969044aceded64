"""Balance, overlap and sensitivity."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from dashboard.figures.summary import ZERO
from dashboard.findings import checks, groups
from dashboard.telling.chart import Axis, Band, Bars, Boxes, Chart, CurvePanel, Guide, Line, RowPanel
from dashboard.telling.story import Story

_MOST_PANELS = 4
_BALANCES = {"balance": "Offered and not offered", "weighted_balance": "The compared groups, weighted"}


def balance(story: Story) -> Chart:
    found = story.result.checks()
    tables = {title: found[key].table for key, title in _BALANCES.items() if key in found}
    columns = pd.concat(tables, axis=1).xs("difference", axis=1, level=1).max(axis=1).nlargest(10).index
    rows, axis = [story.name(column) for column in columns], Axis("Standardised difference")
    panels = [
        RowPanel(
            rows,
            axis,
            [Bars(table["difference"][columns].to_numpy())],
            [Guide(0.1, "Small below this line", "accent")],
            title,
        )
        for title, table in tables.items()
    ]
    return Chart("The largest differences between the groups that are compared", panels, shared=True)


def overlap(story: Story) -> Chart:
    chances = story.result.cell_chances()
    low, q1, median, q3, high = np.percentile(100 * chances, [1, 25, 50, 75, 99], axis=0)
    rows = [cell.capitalize() for cell in chances.columns]
    panel = RowPanel(rows, Axis("Chance of being in the group", (0, 100), "%"), [Boxes(low, q1, median, q3, high)])
    return Chart("People's chances of being in each of the compared groups", [panel])


def sensitivity(story: Story) -> Chart:
    found = story.result.sensitivity()
    guides = [ZERO]
    if found.tipping_point is not None:
        guides.append(Guide(float(_place(story, found.tipping_point)), "The conclusion tips", "third", on_x=True))
    if found.benchmark is not None and found.curve.index[0] <= found.benchmark.difference <= found.curve.index[-1]:
        label = f"Leaving out {story.noun(found.benchmark.column)}"
        guides.append(Guide(float(_place(story, found.benchmark.difference)), label, "second", on_x=True))
    if found.instrumental is not None:
        value = found.instrumental.estimate
        guides.append(
            Guide(value * story.scale, f"If the offer does nothing by itself: {story.number(value)}", "accent")
        )
    return Chart(
        checks.sensitivity(story).headline,
        [_curve(story, found.curve, guides)],
        checks.hidden_difference_meaning(story),
    )


def group_sensitivity(story: Story, column: str) -> list[Chart]:
    """One panel a group, a few to a chart."""
    table, levels = story.result.group_sensitivity(column), groups.comparable_levels(story, column)
    panels = [_curve(story, table.xs(level, level=1), [ZERO], story.group(column, level)) for level in levels]
    title = f"Each group's effect as the hidden difference grows, by {story.noun(column)}"
    batches = np.array_split(np.arange(len(panels)), -(-len(panels) // _MOST_PANELS)) if panels else []
    return [Chart(title, [panels[index] for index in batch], shared=True) for batch in batches]


def _place(story: Story, difference: ArrayLike) -> np.ndarray:
    """Odds ratios from 1/8 to 8 lie on a doubling scale, at the ticks 0 to 6."""
    return np.log2(difference) + 3 if story.result.trial.yes_no else np.asarray(difference)


def _curve(story: Story, curve: pd.DataFrame, guides: list[Guide], title: str = "") -> CurvePanel:
    x = _place(story, curve.index.to_numpy())
    estimate, lower, upper = curve[["estimate", "lower", "upper"]].to_numpy().T * story.scale
    axis = Axis(story.measure.titled("Hidden difference"))
    if story.result.trial.yes_no:
        axis = Axis("Hidden difference (odds ratio)", ticks=["1/8", "1/4", "1/2", "1", "2", "4", "8"])
    marks = (Band(x, lower, upper, name=story.interval_name), Line(x, estimate, name="Average effect"))
    return CurvePanel(axis, Axis(story.effect_axis), marks, guides, title)
