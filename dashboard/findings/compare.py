"""Whether the method matters, and for what. The first story of each list is the one in use."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from cpce_core.estimation.second_stage.registry import about_stage
from cpce_core.insight.agreement import Agreement, agreement, clear_shares_differ
from dashboard.telling.labels import ESTIMATOR_NAMES
from dashboard.telling.phrases import listing
from dashboard.telling.story import Story

SHARED_ASSUMPTIONS = "Every method here rests on the same assumptions, so agreement is no evidence that those hold."
STAGES = (
    "The second stage relates the effect to people's characteristics. A wide spread is no sign of a better method: "
    "it can be noise."
)
ABSENT = (
    "This saved analysis does not hold the analyst's own second stage, so the estimators cannot be refitted with it. "
    "Choose a built-in second stage in the sidebar to compare them."
)


def stage_caveat(story: Story) -> str:
    """What every figure of people's intervals must say of the second stage, if anything."""
    settings = story.result.settings
    return "" if settings.estimator == "t_learner" else about_stage(settings.second_stage).caveat


def answer(story: Story, others: Sequence[Story]) -> tuple[str, list[str]]:
    """A headline, and a point for each kind of finding."""
    own, found = _beside(story, story), {_method(story, other): _beside(story, other) for other in others}
    differing = [name for name, each in found.items() if each.differs]
    on_clear = clear_shares_differ([own, *found.values()])
    headline = "No. The methods tell the same story."
    if differing:
        headline = "For people's own estimates, yes. For the average, no."
    elif on_clear:
        headline = "Only for how sure one can be about each person."
    return headline, [
        "The average effect, the effects in groups and the test of whether the effect varies are the same under every "
        "method here, by design.",
        _estimates(found, differing),
        *([_clear_shares([own, *found.values()])] if on_clear else []),
        *_leaders(story, others),
    ]


class Card(NamedTuple):
    """A second stage in words. `standing` compares it with the method in use, or says why it was not fitted."""

    title: str
    good_for: str
    credit: str
    standing: str


def stage_cards(story: Story, stages: Sequence[Story], refused: Mapping[Any, str]) -> list[Card]:
    """`refused` gives the reason for each stage that could not be fitted."""
    standings = {each.result.settings.second_stage: _standing(story, each) for each in stages} | dict(refused)
    described = ((about_stage(choice), standing) for choice, standing in standings.items())
    return [Card(stage.title, f"Good for: {stage.good_for}", f"{stage.credit}.", said) for stage, said in described]


def _standing(story: Story, other: Story) -> str:
    found = _beside(story, other)
    margin = f"Its margin of error averages {story.amount(found.margin)}."
    if other.result is story.result:
        return f"In use. {margin}"
    return f"On average {story.amount(found.gap)} from the estimates in use. {margin}"


def estimators(stories: Sequence[Story]) -> str:
    """How far the other estimators' unit estimates lie from the first's, beside the first's own uncertainty."""
    first, *others = stories
    gaps = [f"{first.number(_beside(first, each).gap, extra=1)} ({_estimator(each)})" for each in others]
    return (
        f"People's estimates differ from the {_estimator(first)} estimates by {listing(gaps)} on average, against a "
        f"margin of error of {first.amount(_beside(first, first).margin)}."
    )


def _estimates(found: Mapping[str, Agreement], differing: Sequence[str]) -> str:
    if not differing:
        return (
            "Some methods spread people out more than others, but for at least four people in five the difference is "
            "within the margin of error."
        )
    most = max(each.apart for each in found.values())
    return (
        f"Under {listing(differing, 6)}, estimates move by more than the margin of error for "
        f"{'up to ' if len(differing) > 1 else ''}{_share(most)} of people. Lean on the averages and the groups, and "
        "not on one person's estimate."
    )


def _clear_shares(agreements: Sequence[Agreement]) -> str:
    shares = [each.clear for each in agreements]
    return (
        f"The share of people whose own interval excludes zero runs from {_share(min(shares))} to "
        f"{_share(max(shares))}, so do not quote it as a finding."
    )


def _leaders(story: Story, others: Sequence[Story]) -> list[str]:
    """Without variation that is believed, the first characteristic is only the luckiest."""
    if not story.result.heterogeneity.support.is_believed:
        return []
    leaders = list(dict.fromkeys(each.ranked[0] for each in (story, *others)))
    if len(leaders) == 1:
        return []
    return [f"The estimators differ on which characteristic ranks first: {listing(list(map(story.noun, leaders)))}."]


def _share(share: float) -> str:
    """To the nearest 5%, which is all that it can bear, and which hides any small count."""
    return f"about {5 * round(20 * share)}%"


def _beside(story: Story, other: Story) -> Agreement:
    return agreement(story.result.units, other.result.units)


def _method(story: Story, other: Story) -> str:
    settings = other.result.settings
    if settings.second_stage != story.result.settings.second_stage:
        return f"“{about_stage(settings.second_stage).title}”"
    return f"the {_estimator(other)} estimator"


def _estimator(story: Story) -> str:
    return ESTIMATOR_NAMES[story.result.settings.estimator]
