"""What a plan costs, what a unit of benefit costs, and what a budget buys."""

import math
from dataclasses import replace

from cpce_core.insight.targeting import Decision
from dashboard.findings import target
from dashboard.findings.plan import plan_of
from dashboard.telling.phrases import Statement, plain_number, sentences
from dashboard.telling.story import Story

NEEDS_COSTS = "To see what the budget buys, give a cost per offer or per participant."


def amount(story: Story, value: float, exact: bool = False) -> str:
    """To three figures, unless it is hers. A sign goes before the number, and a word after it."""
    rounded = value if exact else float(f"{value:.3g}")
    small = max(2, 1 - math.floor(math.log10(rounded))) if rounded > 0 else 0
    number, currency = plain_number(rounded, small if rounded % 1 else 0), story.plan.currency.strip()
    return f"{number} {currency}" if currency[-1:].isalpha() else currency + number


def benefit_unit(story: Story) -> str:
    """What is bought, after "per"."""
    higher = story.labels.higher_is_better
    if story.result.trial.yes_no:
        return f"extra case of {story.outcome}" if higher else f"case of {story.outcome} prevented"
    unit = story.outcome_words(story.result.trial.roles.outcome).unit
    return f"unit{f' ({unit})' if unit else ''} {'rise' if higher else 'fall'} in {story.outcome} for one person"


def cost_range(story: Story, made: Decision) -> str:
    found = made.cost_per_benefit
    assert found is not None
    if math.isfinite(found.upper) and target.is_clear(story, made):
        return f"{amount(story, found.lower)} to {amount(story, found.upper)}"
    return f"{amount(story, found.lower)} or more"


def costs(story: Story, made: Decision) -> str:
    """Empty until she has given a cost."""
    found = made.cost_per_benefit
    if made.cost is None or found is None:
        return NEEDS_COSTS if story.plan.budget else ""
    if made.outlook == "harm":
        return "Since the offer does harm, no spending on it buys a benefit."
    total = f"An offer costs about {amount(story, made.cost)}"
    if not story.hides(made.offers):
        total += f", and the plan about {amount(story, made.cost * made.offers)}"
    if math.isfinite(found.estimate):
        each = f"That is about {amount(story, found.estimate)} per {benefit_unit(story)}"
        each += f" ({story.interval_name} {cost_range(story, made)})."
    else:
        each = f"The best estimate is that it buys no benefit. The cost per {benefit_unit(story)} is "
        each += f"{cost_range(story, made)}."
    limitless = "" if target.is_clear(story, made) else "The effect may be zero, so the cost has no upper limit."
    return sentences(f"{total}.", each, limitless, _budget(story, made))


def in_full(story: Story) -> Statement | None:
    """Her plan with its costs, for readers who get no figures. None until she has made one."""
    if (plan := plan_of(story)) is None:
        return None
    said = target.decision(story, plan)
    return replace(said, text=sentences(said.text, costs(story, plan.decision), *target.about_the_rule(story, plan)))


def _budget(story: Story, made: Decision) -> str:
    if not (budget := story.plan.budget):
        return ""
    return f"It is within the budget of {amount(story, budget, exact=True)}."
