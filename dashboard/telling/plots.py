"""Parts of charts that several topics draw."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from cpce_core.design import Estimate
from cpce_core.insight.findings import Finding
from dashboard.telling import claims
from dashboard.telling.audience import SMALLEST_GROUP
from dashboard.telling.chart import Axis, Band, Chart, CurvePanel, Guide, Intervals, Line, RowPanel, Tone
from dashboard.telling.measure import Measure
from dashboard.telling.story import Story

ZERO = Guide(0)
SERIES_TONES: tuple[Tone, ...] = ("main", "accent", "second", "third")
RANK_AXIS = Axis("People, in order of their estimate", (-1, 101), "%")
DOT_AND_LINE = "Each dot is an estimate and each line its interval. A line that crosses zero may be chance."

Found: TypeAlias = Finding | Estimate | pd.Series | None


def label(measure: Measure, found: Found) -> str:
    """An estimate with its range, and a finding's grade."""
    if isinstance(found, Finding):
        return f"{measure.brief(found.estimate)}, {claims.grade(found).lower()}"
    return "" if found is None else measure.brief(found)


def ends(found: Iterable[Found]) -> np.ndarray:
    """The estimates, the lower ends and the upper ends. None leaves a gap."""
    estimates = (each.estimate if isinstance(each, Finding) else each for each in found)
    rows = [[math.nan] * 3 if each is None else [each.estimate, each.lower, each.upper] for each in estimates]
    return np.array(rows, float).reshape(-1, 3).T


def intervals(measure: Measure, found: Sequence[Found]) -> Intervals:
    estimate, lower, upper = ends(found) * measure.scale
    return Intervals(estimate, lower, upper, [label(measure, each) for each in found])


def forest(story: Story, title: str, rows: Mapping[str, Found], *guides: Guide, axis: str = "") -> Chart:
    """Effects on the main outcome, a row each."""
    marks = [intervals(story.measure, list(rows.values()))]
    return Chart(title, [RowPanel(list(rows), Axis(axis or story.effect_axis), marks, [ZERO, *guides])])


def average_guide(story: Story) -> Guide:
    found, measure = story.result.average.estimate, story.measure
    return Guide(found * measure.scale, f"Average: {measure.number(found)}", "accent")


def ribbon(story: Story, units: pd.DataFrame) -> tuple[Band, Line]:
    """The ordered estimates as a line in a band. Each point is the mean of at least 11 people."""
    bins = max(1, min(60, len(units) // SMALLEST_GROUP))
    ordered = units.sort_values("estimate")[["estimate", "lower", "upper"]].to_numpy() * story.measure.scale
    estimate, lower, upper = np.array([part.mean(axis=0) for part in np.array_split(ordered, bins)]).T
    rank = 100 * (np.arange(bins) + 0.5) / bins
    return Band(rank, lower, upper, name=story.measure.interval_name), Line(rank, estimate, name="Estimate")


def in_order(story: Story, title: str = "", axis: Axis = RANK_AXIS) -> CurvePanel:
    marks = ribbon(story, story.result.units)
    return CurvePanel(axis, Axis(story.effect_axis), marks, [ZERO, average_guide(story)], title)


def effect_curve(
    story: Story, axis: Axis, x: ArrayLike, curve: pd.DataFrame, guides: Sequence[Guide] = (), title: str = ""
) -> CurvePanel:
    """The average effect as something is supposed to change."""
    estimate, lower, upper = curve[["estimate", "lower", "upper"]].to_numpy().T * story.measure.scale
    marks = (Band(x, lower, upper, name=story.measure.interval_name), Line(x, estimate, name="Average effect"))
    return CurvePanel(axis, Axis(story.effect_axis), marks, [ZERO, *guides], title)
