"""How do effects spread, and what moves them?"""

from collections.abc import Sequence

import numpy as np

from dashboard.findings.phrases import Finding, listing, sentences
from dashboard.findings.story import Story
from dashboard.findings.terms import ESTIMATOR_NAMES

UNIT_ESTIMATE = (
    "Each estimate is the average effect for people like this one, if they are in the stratum. "
    "It is not that person's own effect."
)


def spread(story: Story) -> Finding:
    low, high = np.quantile(story.result.units["estimate"], [0.05, 0.95])
    reach = f"Nine in ten estimates lie between {story.number(low, True)} and {story.number(high, True)}{story.unit}."
    if story.result.heterogeneity.varies:
        return Finding("The effect differs from one kind of person to another", reach)
    return Finding("The spread of the estimates may be chance alone", reach)


def clear_units(story: Story) -> tuple[int, int]:
    """How many units' intervals show a benefit, and how many a harm."""
    units = story.result.units
    higher, lower = int((units["lower"] > 0).sum()), int((units["upper"] < 0).sum())
    return (higher, lower) if story.labels.higher_is_better else (lower, higher)


def share_benefiting(story: Story) -> float:
    """The share of the stratum whose estimate, sure or not, is on the good side of zero."""
    units = story.result.units
    helped = units["estimate"] > 0 if story.labels.higher_is_better else units["estimate"] < 0
    return float(np.average(helped, weights=units["membership"].clip(1e-9)))


def significant(story: Story) -> str:
    benefit, harm = (story.people(count) if count else "none" for count in clear_units(story))
    shows = (
        f"a benefit for {benefit} and a harm for {harm}"
        if benefit != harm or harm != "none"
        else "no benefit or harm for any one of them"
    )
    return (
        f"Of {story.result.rows_used:,} people, the {story.interval_name} shows {shows}. "
        "These intervals are pointwise: each holds on its own, not all at once, "
        "so some can exclude zero by chance."
    )


def drivers(story: Story) -> Finding:
    result = story.result
    clear = [story.name(column) for column in result.stands_out[:1]] + [*map(story.noun, result.stands_out[1:])]
    if clear:
        stands = f"{listing(clear, 3)} {'stands' if len(clear) == 1 else 'stand'} out from noise"
        rest = "The order of the others is unconfirmed." if len(clear) < len(result.trial.characteristics) else ""
        headline = f"The effect changes with {listing([*map(story.noun, result.stands_out)], 3)}"
        return Finding(headline, sentences(f"{stands}.", rest))
    first = story.name(result.importance.index[0])
    return Finding(
        "No characteristic stands out from noise",
        f"The ranking is unconfirmed. {first} comes first, but something always does, even when the effect is the "
        "same for everyone.",
    )


def dependence(story: Story, column: str) -> Finding:
    name, noun = story.name(column), story.noun(column)
    if column in story.result.stands_out:
        return Finding(f"How the effect changes with {noun}", f"{name} stands out from noise.")
    return Finding(
        f"No confirmed link between {noun} and the effect",
        f"{name} does not stand out from noise, so any pattern here is unconfirmed.",
    )


def agreement(stories: Sequence[Story]) -> str:
    """How far the other estimators' unit estimates lie from the first's, beside the first's own uncertainty."""
    first, *others = stories
    units = first.result.units
    gaps = [(each.result.units["estimate"].to_numpy() - units["estimate"]).abs().mean() for each in others]
    listed = [
        f"{first.number(gap, extra=1)} ({ESTIMATOR_NAMES[each.result.settings.estimator]})"
        for each, gap in zip(others, gaps, strict=True)
    ]
    margin = (units["upper"] - units["lower"]).mean() / 2
    average, reference = first.result.average.estimate, ESTIMATOR_NAMES[first.result.settings.estimator]
    return (
        f"By design, the average effect, {first.number(average, signed=True)}{first.unit}, does not depend on the "
        f"estimator. People's estimates do. They differ from the {reference} estimates by {listing(listed)} on "
        f"average, against a margin of error of {first.number(margin)}{first.unit}."
    )
