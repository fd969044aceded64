"""Boxplots with each group's effect beside them, the split of a gap, and who is in each stratum."""

import numpy as np
import pandas as pd

from cpce_core.insight.gaps import GapSplit
from dashboard.figures.people import average_guide
from dashboard.figures.summary import ZERO, effects_by_row, intervals
from dashboard.findings import captions, gaps, groups
from dashboard.telling.chart import Axis, Bars, Boxes, Chart, RowPanel, Tone
from dashboard.telling.phrases import sentences
from dashboard.telling.story import Story

SERIES_TONES: tuple[Tone, ...] = ("main", "accent", "second", "third")


def group_rows(story: Story, column: str) -> list[str]:
    sizes = story.result.subgroups(column)["n"]
    shown = story.shown_levels(column)
    if len(shown) < len(sizes) or story.hides(sum(story.result.attrition().people.lost)):
        # With the others' sizes, a hidden group's would follow from the total.
        return story.level_names(column, shown)
    return [f"{story.level(column, level)} (n = {sizes[level]:,})" for level in shown]


def boxes(story: Story, column: str, tone: Tone = "main", name: str = "") -> Boxes:
    estimates = pd.Series(story.result.units["estimate"].to_numpy() * story.scale)
    quantiles = estimates.groupby(story.result.groups(column)).quantile(np.array([0.05, 0.25, 0.5, 0.75, 0.95]))
    low, q1, median, q3, high = quantiles.unstack().loc[story.shown_levels(column)].to_numpy().T
    return Boxes(low, q1, median, q3, high, tone=tone, name=name)


def effects_panel(story: Story, column: str) -> RowPanel:
    found = story.result.compare_groups(column)
    table = found.table.where(found.reliable, axis=0).loc[story.shown_levels(column)]
    guides = [ZERO, average_guide(story)]
    title = f"Group's effect, {story.interval_name}"
    return RowPanel(group_rows(story, column), Axis(story.effect_axis), [intervals(story, table)], guides, title)


def by_group(story: Story, column: str) -> Chart:
    effects, title = effects_panel(story, column), groups.difference(story, column).headline
    note = sentences(groups.meaning(story, column), groups.omissions(story, column))
    if not story.applies("people"):
        return Chart(title, [effects], note)
    spread = RowPanel(effects.rows, effects.axis, [boxes(story, column)], effects.guides, "People's estimates")
    return Chart(title, [spread, effects], sentences(note, groups.boxes(story, column)), ratios=(2, 3), shared=True)


def gap(story: Story, split: GapSplit) -> Chart:
    parts = {
        "The whole gap": split.gap,
        "They take part at different rates": split.uptake,
        "Taking part works differently": split.effect,
    }
    if story.result.settings.assumption != "exclusion":
        parts["People whom the offer does not move"] = split.others
    first, second = (story.group(split.column, each.level) for each in (split.first, split.second))
    axis = story.measure.titled(f"{first} minus {second}, effect of the offer")
    return Chart(gaps.why(story, split).headline, [effects_by_row(story, parts, axis)])


def share_bars(shares: pd.Series, tone: Tone, name: str = "") -> Bars:
    return Bars(100 * shares.to_numpy(), [f"{share:.0%}" for share in shares], tone=tone, name=name)


def profile(story: Story, column: str) -> Chart:
    table, strata = story.result.profile(column).loc[story.shown_levels(column)], story.result.strata["share"]
    bars = [
        share_bars(table[name], tone, f"{story.stratum_name(name)} ({share:.0%})")
        for (name, share), tone in zip(strata.items(), SERIES_TONES, strict=False)
    ]
    panel = RowPanel(story.level_names(column, table.index), Axis("Share of that kind of people", suffix="%"), bars)
    return Chart(f"What each kind of people is made up of, by {story.noun(column)}", [panel], captions.PROFILE)
