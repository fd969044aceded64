"""Importances, SHAP values and dependence."""

import numpy as np
import pandas as pd

from cpce_core.arrays import Indices, Vector
from cpce_core.trial import MISSING, POOLED
from dashboard.figures.people import identities, tone_of, values_of
from dashboard.figures.summary import ZERO
from dashboard.findings import people
from dashboard.telling.chart import (
    Axis,
    Bars,
    Chart,
    CurveMark,
    CurvePanel,
    Guide,
    Line,
    Points,
    RowPanel,
    Rug,
    Steps,
    Swarm,
    Threads,
    Tone,
)
from dashboard.telling.story import SMALLEST_GROUP, Story

_MOST_ROWS = 12
# Many more would merge into a band, which reads as an interval.
_EXAMPLES = 7
_EXAMPLES_NAME = "A few kinds of people (not an interval)"


def importance_panel(story: Story, columns: list[str], title: str = "") -> RowPanel:
    result = story.result
    tones: list[Tone] = ["main" if column in result.stands_out else "muted" for column in columns]
    meanings: dict[Tone, str] = {"main": "Stands out from noise", "muted": "Unconfirmed"}
    key = [(tone, meaning) for tone, meaning in meanings.items() if tone in tones]
    bars = Bars(result.importance[columns].to_numpy() * story.scale, tones=tones, tone_names=key)
    axis = Axis(story.measure.titled("Spread of the effect that goes with it"))
    # Without this yardstick the axis would stretch noise to fill the picture.
    reach = Guide(
        result.heterogeneity.detectable_gap / 2 * story.scale, "Size that the trial could reliably see", "accent"
    )
    return RowPanel(
        [story.name(column) for column in columns], axis, [bars], [] if result.stands_out else [reach], title
    )


def importance(story: Story) -> Chart:
    columns, count = story.ranked[:_MOST_ROWS], len(story.result.trial.characteristics)
    note = f"Showing the first {len(columns)} of {count}." if count > len(columns) else ""
    return Chart(people.drivers(story).headline, [importance_panel(story, columns)], note)


def swarm(story: Story) -> Chart:
    trial, found = story.result.trial, story.result.shap_values()
    values, positions = found.values, found.positions
    columns = list(values.abs().mean().nlargest(8).index)
    rows, shades = zip(*(_shading(story, column, positions) for column in columns), strict=True)
    dots = Swarm([values[column].to_numpy() * story.scale for column in columns], shades, name="The person's value")
    axis = Axis(story.measure.titled("Change in the estimate"))
    note = f"Showing {len(values):,} of {len(trial):,} people." if len(values) < len(trial) else ""
    title = "How each characteristic moves people's estimates"
    if not story.stands_out:
        title += ", unconfirmed"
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
    person, found = np.array([position]), story.result.shap_values([position])
    parts = found.values.iloc[0]
    leading = parts[parts.abs().nlargest(6).index]
    rows = [f"{story.name(column)}: {values_of(story, column, person)[0]}" for column in leading.index]
    # The unit estimate can differ from the fitted function's: forests leave the person out, and T-learners their fold.
    estimate = story.result.units["estimate"].iloc[position]
    steps = np.append(leading, estimate - found.base - leading.sum())
    ends = found.base + np.cumsum(steps)
    tones = [tone_of(people.side_of(story, step)) for step in steps]
    bars = Steps(
        (ends - steps) * story.scale,
        ends * story.scale,
        [story.number(step, signed=True, extra=1) for step in steps],
        tones,
        [(tone_of(side), f"Toward {side.noun}") for side in people.sides(story)],
    )
    guides = [
        ZERO,
        Guide(found.base * story.scale, f"Mean estimate: {story.number(found.base)}", "accent"),
    ]
    panel = RowPanel([*rows, "Everything else"], Axis(story.effect_axis), [bars], guides)
    who = identities(story, person)[0]
    return Chart(f"The estimate for people like {who} is {story.amount(estimate, signed=True)}", [panel])


def dependence_panel(story: Story, column: str, title: str = "") -> CurvePanel:
    found, average = story.result.dependence(column), story.result.average
    curves, mean = _examples(found.curves) * story.scale, found.average * story.scale
    if found.numeric:
        axis, marks = Axis(story.name(column)), _over_numbers(story, curves, mean, found.rug)
    else:
        kept = mean.index.intersection(story.shown_levels(column), sort=False) if story.public else mean.index
        curves, mean = curves[kept], mean[kept]
        axis, marks = Axis(story.name(column), ticks=story.level_names(column, kept)), _over_levels(curves, mean)
    # The axis spans zero and the average's interval, so that a ripple does not look like a wave.
    span = pd.Series([0, average.lower * story.scale, average.upper * story.scale, *mean, *curves.to_numpy().ravel()])
    margin = 0.08 * (span.max() - span.min())
    return CurvePanel(axis, Axis(story.effect_axis, (span.min() - margin, span.max() + margin)), marks, [ZERO], title)


def _examples(curves: pd.DataFrame) -> pd.DataFrame:
    """A few curves, evenly spaced from the lowest to the highest."""
    order = np.argsort(curves.mean(axis=1).to_numpy(), kind="stable")
    return curves.iloc[order[np.unique(((np.arange(_EXAMPLES) + 0.5) / _EXAMPLES * len(order)).astype(int))]]


def _over_numbers(story: Story, curves: pd.DataFrame, mean: pd.Series, rug: Vector) -> list[CurveMark]:
    x = mean.index.to_numpy(float)
    # Outsiders see only as many quantiles as leave a crowd between any two.
    step = max(10, 100 * SMALLEST_GROUP // len(story.result.trial) + 1) if story.public else 1
    return [
        Threads(x, curves.to_numpy(), tone="muted", name=_EXAMPLES_NAME),
        Line(x, mean.to_numpy(), markers=len(x) <= 12, name="Average"),
        Rug(rug[step - 1 :: step].clip(x[0], x[-1]), tone="muted"),
    ]


def _over_levels(curves: pd.DataFrame, mean: pd.Series) -> list[CurveMark]:
    """Nothing lies between two levels, so no line joins them."""
    x = np.arange(len(mean), dtype=float)
    beside = x + np.resize([0.12, 0.2], len(curves))[:, None]
    return [
        Points(beside.ravel(), curves.to_numpy().ravel(), tone="muted", name=_EXAMPLES_NAME),
        Points(x, mean.to_numpy(), tone="accent", name="Average"),
    ]


def dependence(story: Story, column: str) -> Chart:
    return Chart(people.dependence(story, column).headline, [dependence_panel(story, column)])
