"""The few, plain charts of a board's slides."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

import pandas as pd

from cpce_core.design import Estimate
from dashboard.figures import groups as group_figures
from dashboard.figures import people
from dashboard.figures.summary import ZERO, effects_by_row, intervals
from dashboard.findings import groups
from dashboard.findings.board import result, words
from dashboard.telling.chart import Axis, Bars, Chart, CurvePanel, Guide, Intervals, RowPanel
from dashboard.telling.story import Story

_MOST_ROWS = 8
# A label fits inside a bar that takes this share of the axis.
_ROOM_FOR_A_LABEL = 0.3


def with_and_without(story: Story, title: str, without: float, with_it: float) -> Chart:
    found, yes_no = story.result.average, story.result.trial.yes_no
    lower, upper = without + found.lower, without + found.upper
    if yes_no:
        lower, upper = max(lower, 0), min(upper, 1)
    what = "the offer" if story.cause != story.labels.program else story.labels.program
    rows, labels = [f"Without {what}", "With it"], [result.level(story, value) for value in (without, with_it)]
    ends = (without, lower, upper)
    if min(ends) <= _ROOM_FOR_A_LABEL * max(ends):
        rows, labels = [f"{row}: {label}" for row, label in zip(rows, labels, strict=True)], []
    outcome = words.opening(story.outcome)
    axis = Axis(outcome, suffix="%") if yes_no else Axis(story.measure.titled(outcome))
    bars = Bars(
        [without * story.scale, with_it * story.scale],
        labels,
        tones=("muted", "main"),
        lower=(math.nan, lower * story.scale),
        upper=(math.nan, upper * story.scale),
        name="Plausible range",
    )
    return Chart(title, [RowPanel(rows, axis, [bars])])


def estimates(story: Story, title: str, rows: Mapping[str, Estimate]) -> Chart:
    return Chart(title, [replace(effects_by_row(story, rows, story.effect_axis), axis=Axis(story.effect_axis))])


def one_grouping(story: Story, title: str, column: str) -> Chart:
    levels = groups.comparable_levels(story, column)
    marks = [intervals(story, story.result.subgroups(column).loc[levels])]
    rows = story.level_names(column, levels)
    return Chart(title, [RowPanel(rows, Axis(story.effect_axis), marks, [ZERO], f"By {story.noun(column)}")])


def several_groupings(story: Story, title: str, columns: Sequence[str]) -> Chart:
    """As many whole groupings as fit, without numbers: the point is that they overlap."""
    rows, tables = ["Overall"], [pd.DataFrame([vars(story.result.average)])]
    for column in columns:
        levels = groups.comparable_levels(story, column)
        if len(levels) > 1 and len(rows) + len(levels) <= _MOST_ROWS + 1:
            rows += [_row_name(story, column, level) for level in levels]
            tables.append(story.result.subgroups(column).loc[levels])
    estimate, lower, upper = pd.concat(tables)[["estimate", "lower", "upper"]].to_numpy(float).T * story.scale
    guides = [ZERO, Guide(estimate[0], tone="accent")]
    return Chart(title, [RowPanel(rows, Axis(story.effect_axis), [Intervals(estimate, lower, upper)], guides)])


def _row_name(story: Story, column: str, level: str) -> str:
    name = story.level(column, level)
    return name if story.group(column, level) == name else f"{story.name(column)}: {name}"


def ordered(story: Story) -> Chart:
    """The screen's chart, with an axis title that is short enough for its low panel."""
    chart = people.ordered(story)
    axis = Axis("Effect (points)" if story.result.trial.yes_no else story.measure.titled("Effect"))
    first, *others = chart.panels
    assert isinstance(first, CurvePanel)
    return replace(chart, panels=[replace(first, y=axis), *others])


def boxplots(story: Story, title: str, column: str) -> Chart:
    marks = [group_figures.boxes(story, column)]
    return Chart(title, [RowPanel(group_figures.group_rows(story, column), Axis(story.effect_axis), marks, [ZERO])])


def trial_sizes(title: str, now: int, needed: int) -> Chart:
    bars = Bars([now, needed], [f"{now:,}", f"{needed:,}"], tones=("muted", "main"))
    return Chart(title, [RowPanel(["This trial", "Needed"], Axis("People"), [bars])])
