"""Each arm against the control, and the effect at each cut in an amount."""

from dataclasses import replace

import pandas as pd

from cpce_core.insight.findings import Finding
from dashboard.figures.summary import ZERO, intervals
from dashboard.findings import amounts, arms, claims
from dashboard.telling.chart import Axis, Chart, RowPanel
from dashboard.telling.phrases import opening
from dashboard.telling.story import Story

_ENDS = ["estimate", "lower", "upper"]


def by_arm(story: Story, title: str) -> Chart:
    """The effect of the offer comes first, since it needs no assumption."""
    if not (story.applies("take_up") and story.applies("offer")):
        return of_the_stratum(story, title)
    return Chart(title, [*of_the_offer(story, title).panels, *of_the_stratum(story, title).panels], shared=True)


def of_the_stratum(story: Story, title: str) -> Chart:
    return Chart(title, [_panel(story, [arm.finding for arm in arms.each(story)], story.stratum_name())])


def of_the_offer(story: Story, title: str) -> Chart:
    return Chart(title, [_panel(story, [arm.offer for arm in arms.each(story)], "Everyone: effect of the offer")])


def by_cut(story: Story, title: str) -> Chart:
    axis = Axis(f"{story.effect_axis}, with {story.interval_name}")
    return Chart(title, [RowPanel(amounts.cut_names(story), axis, [intervals(story, story.result.cuts())], [ZERO])])


def _panel(story: Story, found: list[Finding | None], title: str) -> RowPanel:
    rows = [opening(f"{arm.name} (n = {arm.people})" if arm.people else arm.name) for arm in arms.each(story)]
    ends = [{} if each is None else {end: getattr(each.estimate, end) for end in _ENDS} for each in found]
    marks = intervals(story, pd.DataFrame(ends, range(len(ends)), _ENDS, float))
    labels = [
        label if each is None else f"{label}, {claims.grade(each).lower()}"
        for label, each in zip(marks.labels, found, strict=True)
    ]
    axis = Axis(f"{story.effect_axis}, with {story.interval_name}")
    return RowPanel(rows, axis, [replace(marks, labels=labels)], [ZERO], title)
