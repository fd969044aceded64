"""Does the effect vary, and how do people's estimates spread? Each picture has the verdict for its title."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from cpce_core.arrays import Indices, Vector
from cpce_core.estimation.second_stage.registry import about_stage
from cpce_core.insight.findings import Support
from cpce_core.intake.values import level_text
from dashboard.telling import claims, plots
from dashboard.telling.audience import SMALLEST_GROUP, count
from dashboard.telling.chart import Axis, Chart, CurveMark, CurvePanel, Points, Tone, Whiskers
from dashboard.telling.exhibit import Card, Exhibit, Sheet, Statement, topic
from dashboard.telling.phrases import listing, p_value, percent, sentences, shortened
from dashboard.telling.story import Story

UNIT_ESTIMATE = "Each estimate is the average effect for people like this one. It is not that person's own effect."
READING = f"Estimates put in order always slope, even when the effect is the same for everyone. {UNIT_ESTIMATE}"
_MOST_DRAWN = 1_000


def varies(story: Story, support: Support, way: str) -> str:
    """`way` is such as "by age"."""
    if support == Support.DISPUTED:
        return f"a difference in the effect {way} is disputed: it {claims.SELF_SELECTION}"
    return claims.claim(support, f"the effect differs {way}")


def verdict(story: Story) -> Statement:
    test, finding = story.result.heterogeneity, story.result.finding
    tested = f"the test of variation gives {p_value(test.p_value)}"
    if test.varies:
        support, way = _leading(story)
        unnamed = "" if story.result.varies_with else "no single characteristic accounts for it"
        needs = f"that holds only if {claims.condition(story)}" if support == Support.SUGGESTED else ""
        return Statement(varies(story, support, way), sentences(needs, unnamed, tested), support)
    if finding.fits_anything or not 0 < test.detectable_gap <= story.result.trial.outcome_range:
        title = "This trial holds too little information to show whether the effect differs between people"
        return Statement(title, sentences(tested), Support.UNCLEAR)
    gained = finding.support == Support.SHOWN and story.worth(finding.direction) == "benefit"
    found = "no group that gained more" if gained else "no group with a different effect"
    title = f"We found {found}, though a gap under {story.measure.amount(test.detectable_gap)} could be missed"
    seen = "a gap of that size between two halves of the people would be seen about four times in five"
    return Statement(title, sentences(tested, seen), Support.UNCLEAR)


def _leading(story: Story) -> tuple[Support, str]:
    """The best grade of a difference, and the characteristics that have it."""
    grades = {story.noun(column): story.result.difference(column).support for column in story.result.varies_with}
    if not grades:
        return story.result.heterogeneity.support, "between people"
    best = min(grades.values(), key=list(Support).index)
    return best, f"by {listing([noun for noun in grades if grades[noun] == best], 3)}"


def card(story: Story) -> Card:
    if not story.result.heterogeneity.varies:
        return Card("For whom?", "No clear difference", "between kinds of people")
    support, way = _leading(story)
    values = {Support.SHOWN: "It differs", Support.SUGGESTED: "It may differ"}
    return Card("For whom?", values.get(support, claims.GRADES[support]), way)


def side(story: Story, effect: float) -> tuple[Tone, str]:
    """The colour and name of one side of zero. It is no benefit or harm until she has said which way is better."""
    worth = story.worth(effect)
    if worth != "unstated":
        return worth, f"a {worth}"
    return ("second", "a higher outcome") if effect > 0 else ("third", "a lower outcome")


def stage_caveat(story: Story) -> str:
    """What every figure of people's intervals must say of the second stage, if anything."""
    settings = story.result.settings
    return "" if settings.estimator == "t_learner" else about_stage(settings.second_stage).caveat


def _spread(story: Story) -> list[str]:
    low, high = np.quantile(story.result.units["estimate"], [0.05, 0.95])
    measure = story.measure
    reach = f"Nine in ten estimates lie from {measure.bounds(low, high, signed=True)}{measure.suffix}."
    if measure.number(low) == measure.number(high):
        reach = f"Nearly all estimates are about {measure.amount(high, signed=True)}."
    coarse = "Some variation is not captured, so the true effects probably spread wider." * story.result.is_coarse
    return [reach, coarse]


def in_a_ribbon(story: Story) -> Chart:
    return Chart("People's estimates, in order", [plots.in_order(story)], stage_caveat(story))


@topic(section="Appendix", slide="Appendix", needs="people")
def spread(story: Story) -> Iterator[Exhibit]:
    test = story.result.heterogeneity
    title = "the spread of people's estimates may be chance alone"
    if test.varies:
        title = varies(story, test.support, "between people")
    reading = f"{READING} Each point is the mean of {SMALLEST_GROUP} or more people."
    yield Exhibit(
        "How effects spread", Statement(title, sentences(*_spread(story))), in_a_ribbon(story), reading=reading
    )


@topic(page="People", needs="people")
def ordered(story: Story) -> Iterator[Exhibit]:
    said, units, measure = verdict(story), story.result.units, story.measure
    positions, rank = _evenly_spaced(units, _MOST_DRAWN)
    estimate, lower, upper = units[["estimate", "lower", "upper"]].to_numpy()[positions].T * measure.scale
    hover = np.array(_who(story, positions))
    everyone: list[CurveMark] = [
        Whiskers(rank, lower, upper, tone="muted", name=measure.interval_name),
        Points(rank, estimate, list(hover), name="Estimate"),
    ]
    clear: list[CurveMark] = []
    shares = []
    # An interval speaks of a benefit or a harm only if the trial shows for whom the effect differs.
    is_shown = said.grade == Support.SHOWN and story.result.support != Support.DISPUTED
    for sign, chosen, people in ((1, lower > 0, units["lower"] > 0), (-1, upper < 0, units["upper"] < 0)):
        tone, noun = side(story, sign)
        name = f"shows {noun}" if is_shown else f"is {'above' if sign > 0 else 'below'} zero"
        shares.append(f"{name} for {percent(people.mean())}")
        if chosen.any():
            clear.append(Whiskers(rank[chosen], lower[chosen], upper[chosen], tone=tone))
            clear.append(
                Points(rank[chosen], estimate[chosen], list(hover[chosen]), tone=tone, name=f"Interval {name}")
            )
    below = "People whose interval excludes zero" + ("" if clear else ": none")
    panels = [
        replace(plots.in_order(story), marks=everyone),
        CurvePanel(plots.RANK_AXIS, Axis("Effect"), clear, [plots.ZERO], below),
    ]
    chart = Chart("People's estimates, in order", panels, stage_caveat(story), True, (2, 1), shared=True)
    leaning = np.average(units["estimate"] > 0, weights=units["membership"].clip(1e-9))
    detail = [
        said.text,
        f"The estimate, sure or not, is above zero for {percent(leaning)} of {story.who}.",
        "Each interval holds on its own, not all at once, so some can exclude zero by chance.",
        "" if story.result.heterogeneity.varies else "With no clear variation, they mostly repeat the average.",
        f"Of {story.audience.say(count(len(units)))} people, {_MOST_DRAWN:,} are drawn." * (len(units) > _MOST_DRAWN),
    ]
    text = sentences(*_spread(story), f"the interval {' and '.join(shares)} of people")
    yield Exhibit("How effects spread", replace(said, text=text), chart, detail=detail, reading=READING)


def _evenly_spaced(units: pd.DataFrame, most: int) -> tuple[Indices, Vector]:
    """The positions of at most `most` units, evenly spaced by rank, and their ranks in percent."""
    order = np.argsort(units["estimate"].to_numpy(), kind="stable")
    ranks = np.unique(np.linspace(0, len(order) - 1, most).round().astype(np.intp))
    return order[ranks], 100 * ranks / max(len(order) - 1, 1)


def best_first(story: Story, most: int) -> Indices:
    positions = _evenly_spaced(story.result.units, most)[0]
    return positions[::-1] if story.highest_first else positions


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
    units, columns = story.result.units.iloc[positions], story.groupings[:4]
    values = zip(*(values_of(story, column, positions) for column in columns), strict=True)
    return [
        "\n".join(
            [name, f"Effect for people like this: {story.measure.brief(unit)}"]
            + [f"{story.name(column)}: {value}" for column, value in zip(columns, own, strict=True)]
        )
        for name, unit, own in zip(identities(story, positions), units.itertuples(), values, strict=True)
    ]


def unit_table(story: Story) -> pd.DataFrame:
    """Each person's ID, or else their row of the table counted from 1, then the columns of `Result.units`."""
    trial, table = story.result.trial, story.result.units.reset_index(drop=True)
    name = trial.roles.identifier
    if name is None:
        table.insert(0, "row", trial.rows + 1)
        return table
    ids = as_typed(trial.frame[name].iloc[trial.rows].reset_index(drop=True))
    table.insert(0, f"{name} (ID)" if name in table.columns else name, ids)
    return table


def as_typed(column: pd.Series) -> pd.Series:
    """One gap turns a column of whole numbers into floats, and 1001 would be written as 1001.0."""
    whole = column.dtype.kind == "f" and ((column % 1 == 0) & (column.abs() < 2**63) | column.isna()).all()
    return column.astype("Int64") if whole else column


def sheets(story: Story) -> Iterator[Sheet]:
    if story.applies("people"):
        table = unit_table(story)
        meanings = {
            table.columns[0]: "The person's ID or, if there is none, their row of your table, counting from 1.",
            "estimate": UNIT_ESTIMATE,
            "membership": f"The chance, from 0 to 1, that someone like this is among {story.who}.",
        }
        yield Sheet("Unit estimates", table, meanings)


def fields(story: Story) -> Iterator[tuple[str, Any]]:
    test = story.result.heterogeneity if story.applies("people") else None
    yield (
        "heterogeneity",
        test and {key: getattr(test, key) for key in ("p_value", "varies", "detectable_gap", "support")},
    )


def script(story: Story) -> Iterator[str]:
    if story.applies("people"):
        yield 'print(f"P-value for variation in the effect: {result.heterogeneity.p_value:.3g}")'
        yield 'print("Unit estimates:", result.units.describe().to_string(), sep="\\n")'
