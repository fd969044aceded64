"""Unit estimates in order, and the units whose interval excludes zero."""

import numpy as np
import pandas as pd

from cpce_core.arrays import Indices, Vector
from cpce_core.intake.values import level_text
from dashboard.figures.summary import ZERO
from dashboard.findings import people
from dashboard.findings.compare import stage_caveat
from dashboard.telling.chart import Axis, Band, Chart, CurveMark, CurvePanel, Guide, Line, Points, Tone, Whiskers
from dashboard.telling.phrases import sentences, shortened
from dashboard.telling.story import SMALLEST_GROUP, Story

MOST_DRAWN = 1_000
RANK_AXIS = Axis("People, in order of their estimate", (-1, 101), "%")


def in_order(units: pd.DataFrame, most: int) -> tuple[Indices, Vector]:
    """The positions of at most `most` units, evenly spaced by rank, and their ranks in percent."""
    order = np.argsort(units["estimate"].to_numpy(), kind="stable")
    ranks = np.unique(np.linspace(0, len(order) - 1, most).round().astype(np.intp))
    return order[ranks], 100 * ranks / max(len(order) - 1, 1)


def best_first(story: Story, most: int) -> Indices:
    """The positions of `in_order`, in the order that `people.order` names."""
    positions = in_order(story.result.units, most)[0]
    return positions[::-1] if story.highest_first else positions


def ribbon(story: Story, units: pd.DataFrame) -> tuple[Band, Line]:
    """The ordered estimates as a line in a band. Each point is the mean of at least 11 people."""
    bins = max(1, min(60, len(units) // SMALLEST_GROUP))
    ordered = units.sort_values("estimate")[["estimate", "lower", "upper"]].to_numpy() * story.scale
    estimate, lower, upper = np.array([part.mean(axis=0) for part in np.array_split(ordered, bins)]).T
    rank = 100 * (np.arange(bins) + 0.5) / bins
    return Band(rank, lower, upper, name=story.interval_name), Line(rank, estimate, name="Estimate")


def tone_of(side: people.Side) -> Tone:
    """The colours of benefit and harm wait until she has said which is which."""
    if side.worth == "unstated":
        return "second" if side.sign > 0 else "third"
    return side.worth


def average_guide(story: Story) -> Guide:
    found = story.result.average.estimate
    return Guide(found * story.scale, f"Average: {story.number(found)}", "accent")


def thinning(story: Story) -> str:
    """Says so when not everyone is drawn."""
    count = story.result.rows_used
    if story.public:
        return f"Each point is the mean of {SMALLEST_GROUP} or more people."
    return f"Showing {MOST_DRAWN:,} of {count:,} people, evenly spaced in order." if count > MOST_DRAWN else ""


def ordered(story: Story) -> Chart:
    units = story.result.units
    everyone: list[CurveMark]
    if story.public:
        band, line = ribbon(story, units)
        rank, estimate, lower, upper = np.array([band.x, line.y, band.lower, band.upper])
        everyone, hover = [band, line], np.array([])
    else:
        positions, rank = in_order(units, MOST_DRAWN)
        estimate, lower, upper = units[["estimate", "lower", "upper"]].to_numpy()[positions].T * story.scale
        hover = np.array(_who(story, positions))
        everyone = [
            Whiskers(rank, lower, upper, tone="muted", name=story.interval_name),
            Points(rank, estimate, list(hover), name="Estimate"),
        ]
    clear: list[CurveMark] = []
    for side in people.sides(story):
        chosen, tone = lower > 0 if side.sign > 0 else upper < 0, tone_of(side)
        if chosen.any():
            name = f"Interval {people.interval_side(story, side)}"
            clear.append(Whiskers(rank[chosen], lower[chosen], upper[chosen], tone=tone))
            clear.append(
                Points(rank[chosen], estimate[chosen], list(hover[chosen]) if len(hover) else (), tone=tone, name=name)
            )
    below = "People whose interval excludes zero"
    if not any(people.clear_units(story)):
        below += ": none"
    panels = [
        CurvePanel(RANK_AXIS, Axis(story.effect_axis), everyone, [ZERO, average_guide(story)]),
        CurvePanel(RANK_AXIS, Axis("Effect"), clear, [ZERO], below),
    ]
    return Chart(
        people.spread(story).headline,
        panels,
        sentences(thinning(story), people.repeats_the_average(story), stage_caveat(story)),
        stacked=True,
        ratios=(2, 1),
        shared=True,
    )


def identities(story: Story, positions: Indices) -> list[str]:
    """Each person's ID, or else their row of the table, counted from 1."""
    trial = story.result.trial
    rows = trial.rows[positions]
    if trial.roles.identifier is None:
        return [f"Row {row + 1}" for row in rows]
    return [f"ID {level_text(value)}" for value in trial.frame[trial.roles.identifier].iloc[rows]]


def values_of(story: Story, column: str, positions: Indices) -> list[str]:
    """These people's values of a characteristic, in her words. A shaped column shows what the analysis used."""
    trial = story.result.trial
    values = trial.frame[column].iloc[trial.rows[positions]]
    if column in trial.roles.shapes:
        numbers = trial.numbers(column)
        values = trial.groups(column)[positions] if numbers is None else numbers[positions]
    names = story.labels.levels.get(column, {})
    return [names.get(text, text) for text in map(_value_text, values)]


def _value_text(value: object) -> str:
    if pd.isna(value):
        return "missing"
    return f"{value:.4g}" if isinstance(value, float) and abs(value) < 1e4 else shortened(level_text(value))


def _who(story: Story, positions: Indices) -> list[str]:
    units = story.result.units.iloc[positions]
    columns = story.groupings[:4]
    values = zip(*(values_of(story, column, positions) for column in columns), strict=True)
    return [
        "\n".join(
            [name, f"Effect for people like this: {story.brief(unit)}"]
            + [f"{story.name(column)}: {value}" for column, value in zip(columns, own, strict=True)]
        )
        for name, unit, own in zip(identities(story, positions), units.itertuples(), values, strict=True)
    ]
