"""What moves the effect? Importances, dependence and SHAP values."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from cpce_core.arrays import Indices, Vector
from cpce_core.insight.findings import Support, weakest
from cpce_core.insight.groups import MISSING, POOLED
from dashboard.telling import claims, plots
from dashboard.telling.audience import SMALLEST_GROUP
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
from dashboard.telling.exhibit import Exhibit, Sheet, Statement, topic
from dashboard.telling.phrases import listing
from dashboard.telling.story import Story
from dashboard.topics import people

_MOST_ROWS, _MOST_CURVES, _MOST_LEVELS, _MOST_LISTED = 12, 3, 8, 1_000
# Many more would merge into a band, which reads as an interval.
_EXAMPLES = 7
_EXAMPLES_NAME = "A few kinds of people (not an interval)"


@topic(page="Drivers", section="Appendix", slide="Appendix", needs="people")
def importance(story: Story) -> Iterator[Exhibit]:
    clear = story.stands_out
    said = Statement("No characteristic stands out from noise", "Something always ranks first.", Support.UNCLEAR)
    if clear:
        support = weakest(*(story.result.difference(column).support for column in clear[:3]))
        title = claims.claim(support, f"the effect changes most with {listing([*map(story.noun, clear)], 3)}")
        said = Statement(title, "A characteristic that goes with the effect need not cause it.", support)
    chart = Chart("The importance of each characteristic", [importance_panel(story, story.ranked[:_MOST_ROWS])])
    reading = "A longer bar means that the effect changes more with that characteristic."
    yield Exhibit("What moves the effect", said, chart, reading=reading, minor=not clear)


def importance_panel(story: Story, columns: list[str], title: str = "") -> RowPanel:
    result, measure = story.result, story.measure
    tones: list[Tone] = ["main" if column in result.stands_out else "muted" for column in columns]
    meanings: dict[Tone, str] = {"main": "Stands out from noise", "muted": "Unconfirmed"}
    key = [(tone, meaning) for tone, meaning in meanings.items() if tone in tones]
    bars = Bars(result.importance[columns].to_numpy() * measure.scale, tones=tones, tone_names=key)
    # Without this yardstick the axis would stretch noise to fill the picture.
    reach = min(result.heterogeneity.detectable_gap, result.trial.outcome_range) / 2 * measure.scale
    guides = [] if result.stands_out else [Guide(reach, "Size that the trial could reliably see", "accent")]
    axis = Axis(measure.titled("Spread of the effect that goes with it"))
    return RowPanel([story.name(column) for column in columns], axis, [bars], guides, title)


@topic(page="Drivers", needs="people")
def chosen_dependence(story: Story) -> Iterator[Exhibit]:
    yield _dependence(story, story.controls.pick("Characteristic", "covariate", story.ranked, story.name))


@topic(section="Appendix", slide="Appendix", needs="people")
def leading_dependence(story: Story) -> Iterator[Exhibit]:
    for column in story.stands_out[:_MOST_CURVES] or story.ranked[:1]:
        if story.result.dependence(column).numeric or 1 < len(story.shown_levels(column)) <= _MOST_LEVELS:
            yield _dependence(story, column)


def _dependence(story: Story, column: str) -> Exhibit:
    noun, is_clear = story.noun(column), column in story.stands_out
    said = Statement(f"Any pattern with {noun} is unconfirmed", grade=Support.UNCLEAR)
    if is_clear:
        support = story.result.difference(column).support
        said = Statement(claims.claim(support, f"other things being equal, the effect differs by {noun}"), "", support)
    reading = (
        "In grey are a few kinds of people, with only this characteristic changed (ICE). In colour is the average of "
        "everyone (partial dependence). A number's axis runs from its 1st to its 99th percentile."
    )
    chart = Chart(f"The estimates by {noun}", [dependence_panel(story, column)])
    # For a column of levels, the figure of its groups says the same, with intervals.
    minor = not (is_clear and story.result.dependence(column).numeric)
    return Exhibit("What moves the effect", said, chart, reading=reading, subject=column, minor=minor)


def dependence_panel(story: Story, column: str, title: str = "") -> CurvePanel:
    found, average = story.result.dependence(column), story.result.average
    curves, mean = _examples(found.curves) * story.measure.scale, found.average * story.measure.scale
    if found.numeric:
        axis, marks = Axis(story.name(column)), _over_numbers(story, curves, mean, found.rug)
    else:
        kept = mean.index
        if story.audience.is_public:
            kept = kept.intersection(story.shown_levels(column), sort=False)
        curves, mean = curves[kept], mean[kept]
        axis, marks = Axis(story.name(column), ticks=story.level_names(column, kept)), _over_levels(curves, mean)
    # The axis spans zero and the average's interval, so that a ripple does not look like a wave.
    span = pd.Series(
        [0, average.lower * story.measure.scale, average.upper * story.measure.scale, *mean, *curves.to_numpy().ravel()]
    )
    margin = 0.08 * (span.max() - span.min())
    return CurvePanel(
        axis, Axis(story.effect_axis, (span.min() - margin, span.max() + margin)), marks, [plots.ZERO], title
    )


def _examples(curves: pd.DataFrame) -> pd.DataFrame:
    """A few curves, evenly spaced from the lowest to the highest."""
    order = np.argsort(curves.mean(axis=1).to_numpy(), kind="stable")
    return curves.iloc[order[np.unique(((np.arange(_EXAMPLES) + 0.5) / _EXAMPLES * len(order)).astype(int))]]


def _over_numbers(story: Story, curves: pd.DataFrame, mean: pd.Series, rug: Vector) -> list[CurveMark]:
    x = mean.index.to_numpy(float)
    # Outsiders see only as many quantiles as leave a crowd between any two.
    step = max(10, 100 * SMALLEST_GROUP // len(story.result.trial) + 1) if story.audience.is_public else 1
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


@topic(page="Drivers", needs="people")
def swarm(story: Story) -> Iterator[Exhibit]:
    found, measure = story.result.shap_values(), story.measure
    columns = list(found.values.abs().mean().nlargest(8).index)
    rows, shades = zip(*(_shading(story, column, found.positions) for column in columns), strict=True)
    values = [found.values[column].to_numpy() * measure.scale for column in columns]
    axis = Axis(measure.titled("Change in the estimate"))
    title = "How each characteristic moves people's estimates" + ("" if story.stands_out else ", unconfirmed")
    chart = Chart(title, [RowPanel(rows, axis, [Swarm(values, shades, name="The person's value")], [plots.ZERO])])
    reading = "Each dot is one of up to 300 people, placed by how far that characteristic moves their estimate (SHAP)."
    yield Exhibit("SHAP values", Statement(title), chart, reading=reading)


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


@topic(page="Drivers", needs="people")
def waterfall(story: Story) -> Iterator[Exhibit]:
    """One person's estimate, built up from the average. She can type anyone's ID or row."""
    listed = list(dict.fromkeys(people.identities(story, people.best_first(story, _MOST_LISTED))))
    typed = story.controls.find("Person. Type an ID or row to find anyone.", "person", listed)
    everyone = people.identities(story, np.arange(story.result.rows_used))
    who = next((name for name in (typed, f"ID {typed.strip()}", f"Row {typed.strip()}") if name in everyone), None)
    if who is None:
        yield Exhibit("One person", Statement("", f"{typed} is not among the people analysed."))
        return
    position, measure = everyone.index(who), story.measure
    found = story.result.shap_values([position])
    parts = found.values.iloc[0]
    leading = parts[parts.abs().nlargest(6).index]
    rows = [f"{story.name(name)}: {people.values_of(story, name, np.array([position]))[0]}" for name in leading.index]
    # The unit estimate can differ from the fitted function's: forests leave the person out, and T-learners their fold.
    estimate = story.result.units["estimate"].iloc[position]
    steps = np.append(leading, estimate - found.base - leading.sum())
    ends = found.base + np.cumsum(steps)
    bars = Steps(
        (ends - steps) * measure.scale,
        ends * measure.scale,
        [measure.number(step, signed=True, extra=1) for step in steps],
        [people.side(story, step)[0] for step in steps],
        [(tone, f"Toward {noun}") for tone, noun in (people.side(story, 1), people.side(story, -1))],
    )
    guides = [plots.ZERO, Guide(found.base * measure.scale, f"Mean estimate: {measure.number(found.base)}", "accent")]
    title = f"The estimate for people like {who} is {measure.amount(estimate, signed=True)}"
    chart = Chart(title, [RowPanel([*rows, "Everything else"], Axis(story.effect_axis), [bars], guides)])
    reading = f"Starting from the average, each bar adds one characteristic's part. {people.UNIT_ESTIMATE}"
    yield Exhibit("One person", Statement(title), chart, reading=reading)


def sheets(story: Story) -> Iterator[Sheet]:
    if story.applies("people"):
        rows = [
            (story.name(name), size, "Yes" if name in story.stands_out else "No", name)
            for name, size in story.result.importance.items()
        ]
        meanings = {
            "importance": "The standard deviation of the effect that goes with this characteristic.",
            "stands_out": "Yes if its part stands out from noise. The order of the rest is unconfirmed.",
        }
        yield Sheet("Importances", pd.DataFrame(rows, columns=["name", "importance", "stands_out", "column"]), meanings)


def fields(story: Story) -> Iterator[tuple[str, Any]]:
    yield "importance", story.result.importance.to_dict() if story.ranked else None
    yield "stands_out", story.stands_out if story.ranked else None


def script(story: Story) -> Iterator[str]:
    if story.ranked:
        yield 'print("Importances:", result.importance.rename(index=names).to_string(), sep="\\n")'
