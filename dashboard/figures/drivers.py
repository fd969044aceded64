"""Importances, SHAP values and dependence."""

import numpy as np
import pandas as pd

from cpce_core.answers import Indices, Vector
from cpce_core.trial import MISSING, POOLED
from dashboard.figures.chart import (
    Axis,
    Bars,
    Chart,
    CurveMark,
    CurvePanel,
    Guide,
    Line,
    RowPanel,
    Rug,
    Steps,
    Swarm,
    Threads,
    Tone,
)
from dashboard.figures.people import identities, value_text
from dashboard.figures.summary import ZERO
from dashboard.findings import people, summary
from dashboard.findings.phrases import sentences
from dashboard.findings.story import SMALLEST_GROUP, Story

_MOST_ROWS = 12
_THREADS = 60


def importance_panel(story: Story, columns: list[str], title: str = "") -> RowPanel:
    result = story.result
    tones: list[Tone] = ["main" if column in result.stands_out else "muted" for column in columns]
    meanings: dict[Tone, str] = {"main": "Stands out from noise", "muted": "Unconfirmed"}
    key = [(tone, meaning) for tone, meaning in meanings.items() if tone in tones]
    bars = Bars(result.importance[columns].to_numpy() * story.scale, tones=tones, tone_names=key)
    axis = Axis("Spread of the effect due to it" + (" (points)" if result.trial.yes_no else ""))
    # Without this yardstick the axis would stretch noise to fill the picture.
    reach = Guide(
        result.heterogeneity.detectable_gap / 2 * story.scale, "Size that the trial could reliably see", "accent"
    )
    return RowPanel(
        [story.name(column) for column in columns], axis, [bars], [] if result.stands_out else [reach], title
    )


def importance(story: Story) -> Chart:
    columns, count = story.ranked[:_MOST_ROWS], len(story.result.trial.characteristics)
    note = sentences(
        summary.variation(story).text, (f"Showing the first {len(columns)} of {count}." if count > len(columns) else "")
    )
    return Chart(people.drivers(story).headline, [importance_panel(story, columns)], note)


def swarm(story: Story) -> Chart:
    trial, found = story.result.trial, story.result.shap_values()
    values, positions = found.values, found.positions
    columns = list(values.abs().mean().nlargest(8).index)
    rows, shades = zip(*(_shading(story, column, positions) for column in columns), strict=True)
    dots = Swarm([values[column].to_numpy() * story.scale for column in columns], shades, name="The person's value")
    axis = Axis("Change in the estimate" + (" (points)" if trial.yes_no else ""))
    note = sentences(
        summary.variation(story).text,
        (f"Showing {len(values):,} of {len(trial):,} people." if len(values) < len(trial) else ""),
    )
    title = "How each characteristic moves people's estimates" + (
        ", unconfirmed" if not story.result.stands_out else ""
    )
    return Chart(title, [RowPanel(rows, axis, [dots], [ZERO])], note)


def _shading(story: Story, column: str, positions: Indices) -> tuple[str, Vector]:
    """A row's label, and its people's values from 0 to 1: by rank, by a natural order of levels, or not at all."""
    trial, name = story.result.trial, story.name(column)
    if (numbers := trial.numbers(column)) is not None:
        ranks = pd.Series(numbers[positions]).rank(method="dense")
        return name, ((ranks - 1) / max(ranks.max() - 1, 1)).to_numpy()
    groups = trial.groups(column)
    levels = [level for level in groups.categories if level not in (MISSING, POOLED)]
    if len(levels) < 2 or (len(levels) > 2 and levels == sorted(levels, key=str.casefold)):
        return name, np.full(len(positions), np.nan)
    codes = groups.codes[positions]
    return f"{name} (high: {story.level(column, levels[-1])})", np.where(
        codes < len(levels), codes / (len(levels) - 1), np.nan
    )


def waterfall(story: Story, position: int) -> Chart:
    """One person's estimate, built up from the average. It shows their characteristics, so it is for the screen."""
    trial, found = story.result.trial, story.result.shap_values([position])
    parts = found.values.iloc[0]
    leading = parts[parts.abs().nlargest(6).index]
    person = trial.frame.iloc[trial.rows[position]]
    rows = [f"{story.name(column)}: {story.level(column, value_text(person[column]))}" for column in leading.index]
    # The unit estimate can differ from the fitted function's: forests leave the person out, and T-learners their fold.
    estimate = story.result.units["estimate"].iloc[position]
    steps = np.append(leading, estimate - found.base - leading.sum())
    ends = found.base + np.cumsum(steps)
    tones: list[Tone] = ["benefit" if story.is_benefit(step) else "harm" for step in steps]
    bars = Steps(
        (ends - steps) * story.scale,
        ends * story.scale,
        [story.number(step, signed=True, extra=1) for step in steps],
        tones,
        [("benefit", "For the better"), ("harm", "For the worse")],
    )
    guides = [
        ZERO,
        Guide(found.base * story.scale, f"Mean estimate: {story.number(found.base)}", "accent"),
    ]
    panel = RowPanel([*rows, "Everything else"], Axis(story.effect_axis), [bars], guides)
    who = identities(story, np.array([position]))[0]
    return Chart(
        f"The estimate for people like {who} is {story.number(estimate, signed=True)}{story.unit}",
        [panel],
        summary.variation(story).text,
    )


def dependence_panel(story: Story, column: str, title: str = "") -> CurvePanel:
    found, average = story.result.dependence(column), story.result.average
    curves, mean = found.curves.iloc[:: max(1, len(found.curves) // _THREADS)], found.average
    if found.numeric:
        x, axis = mean.index.to_numpy(float), Axis(story.name(column))
    else:
        kept = mean.index.intersection(story.shown_levels(column), sort=False) if story.public else mean.index
        curves, mean = curves[kept], mean[kept]
        x, axis = np.arange(len(kept), dtype=float), Axis(story.name(column), ticks=story.level_names(column, kept))
    marks: list[CurveMark] = [
        Threads(x, curves.to_numpy() * story.scale, tone="muted", name="One kind of person"),
        Line(x, mean.to_numpy() * story.scale, markers=len(x) <= 12, name="Average"),
    ]
    if found.numeric:
        # Outsiders see only as many quantiles as leave a crowd between any two.
        step = max(10, 100 * SMALLEST_GROUP // len(story.result.trial) + 1) if story.public else 1
        marks.append(Rug(found.rug[step - 1 :: step].clip(x[0], x[-1]), tone="muted"))
    # The axis spans zero and the average's interval, so that a ripple does not look like a wave.
    span = pd.Series([0, average.lower, average.upper, curves.min(axis=None), curves.max(axis=None)]) * story.scale
    margin = 0.08 * (span.max() - span.min())
    return CurvePanel(axis, Axis(story.effect_axis, (span.min() - margin, span.max() + margin)), marks, [ZERO], title)


def dependence(story: Story, column: str) -> Chart:
    finding = people.dependence(story, column)
    return Chart(finding.headline, [dependence_panel(story, column)], summary.variation(story).text)
