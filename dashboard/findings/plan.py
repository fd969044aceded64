"""Her choices, put to the ranking: the decision, and the people whom it is about."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import pandas as pd

from cpce_core import InputError
from cpce_core.insight.targeting import Candidates, Decision, Targeting
from dashboard.findings import over_time
from dashboard.telling.plan_choices import PlanChoices
from dashboard.telling.story import Story

USUAL_SHARE = 0.25


@dataclass(frozen=True, eq=False)
class Planned:
    """`terms` are the costs and bars that apply. `stated` says that she gave the number of eligible people."""

    targeting: Targeting
    crowd: Candidates
    decision: Decision
    choices: PlanChoices
    terms: dict[str, Any]
    stated: bool

    @cached_property
    def offers(self) -> pd.DataFrame:
        return self.crowd.offers(self.decision, self.choices.draw)


def capacity_of(choices: PlanChoices, eligible: int) -> int:
    if choices.offers is not None:
        return min(choices.offers, eligible)
    if choices.share is None:
        return max(math.floor(USUAL_SHARE * eligible), 1)
    # Rounding must not turn 29% of 100 into 28.
    return math.floor(choices.share * eligible + 1e-6)


def make_plan(story: Story, targeting: Targeting) -> Planned:
    if trade := over_time.trade(story):
        raise InputError(
            f"There is no plan, since {story.outcome} changed{trade}. Choosing by {story.outcome} alone could pick the "
            f"people who are harmed most, so {over_time.weigh_both(story)}."
        )
    choices, new = story.plan, story.plan.new_people
    crowd = targeting.candidates() if new is None else new.candidates(targeting)
    stated = None if new else choices.new_rows or (choices.eligible if choices.eligible != len(crowd) else None)
    eligible = stated or len(crowd)
    # Her choices outlast a change of columns, so some may not apply now.
    given = {
        "cost_per_offer": choices.cost_per_offer,
        "cost_per_participant": choices.cost_per_participant if story.applies("take_up") else None,
        "barred": [name for name in choices.barred if name in story.result.trial.characteristics],
    }
    terms: dict[str, Any] = {name: value for name, value in given.items() if value}
    if choices.budget is not None and terms.keys() - {"barred"}:
        terms["budget"] = choices.budget
    offers = None if "budget" in terms and not (choices.offers or choices.share) else capacity_of(choices, eligible)
    if offers == 0:
        raise InputError(f"That share of {eligible:,} is less than one person. Raise the capacity.")
    return Planned(targeting, crowd, targeting.decide(offers, stated or crowd, **terms), choices, terms, bool(stated))


def plan_of(story: Story) -> Planned | None:
    """None until she has made one, or if it no longer fits the analysis: the Target page then says why."""
    if not (story.plan.is_made and story.applies("targeting") and story.labels.direction_stated):
        return None
    try:
        return make_plan(story, story.result.targeting(story.labels.higher_is_better))
    except InputError:
        return None
