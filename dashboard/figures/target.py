"""The gain from targeting, and how the offers fall across groups."""

import pandas as pd

from cpce_core.insight.targeting import Targeting
from dashboard.figures.groups import share_bars
from dashboard.findings import target
from dashboard.telling.chart import Axis, Band, Chart, CurvePanel, Guide, Line, RowPanel
from dashboard.telling.phrases import shortened
from dashboard.telling.story import Story


def gain(story: Story, targeting: Targeting, share: float | None = None) -> Chart:
    x = 100 * targeting.curve.index.to_numpy()
    estimate, lower, upper = targeting.curve[["estimate", "lower", "upper"]].to_numpy().T * story.scale
    marks = (Band(x, lower, upper, name=story.interval_name), Line(x, estimate, name="Top of the ranking first"))
    guides = [Guide(0, "Offering at random")]
    if share is not None:
        guides.append(Guide(100 * share, "Your capacity", "accent", on_x=True))
    y = Axis(
        "Gain per 100 eligible people (cases)"
        if story.result.trial.yes_no
        else story.measure.titled("Gain per eligible person")
    )
    panel = CurvePanel(Axis("Share offered the program", (0, 100), "%"), y, marks, guides)
    return Chart(target.gain(story, targeting).headline, [panel])


def spread(story: Story, column: str, table: pd.DataFrame) -> Chart:
    """`table` is from `Crowd.spread`. Outsiders see no group that is very small, or in which very few are offered."""
    few = [
        any(map(story.hides, (size, offered, size - offered))) for size, offered in table[["n", "offered"]].to_numpy()
    ]
    table, names = table[[not each for each in few]], story.labels.levels.get(column, {})
    bars = [
        share_bars(table["selected"], "main", "Of those offered"),
        share_bars(table["everyone"], "muted", "Of everyone"),
    ]
    rows = [names.get(level, shortened(level)) for level in table.index]
    return Chart(f"How the offers fall, by {story.noun(column)}", [RowPanel(rows, Axis("Share", suffix="%"), bars)])
