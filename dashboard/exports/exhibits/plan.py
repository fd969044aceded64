"""Whom do we invite, what do we gain, and what does it cost?"""

import math
from collections.abc import Iterator, Sequence

from cpce_core.insight.targeting import Decision
from dashboard.exports import refits
from dashboard.exports.exhibit import Exhibit
from dashboard.figures import target as figures
from dashboard.figures.diagram import Card, Cards, Mood
from dashboard.findings import captions, money, target
from dashboard.findings.board.words import slide
from dashboard.findings.plan import plan_of
from dashboard.telling.phrases import sentences
from dashboard.telling.story import Story


def the_plan(story: Story, groups: Sequence[str]) -> Iterator[Exhibit]:
    if (plan := plan_of(story)) is None:
        return
    made, said = plan.decision, target.decision(story, plan)
    cards = Cards([_offers(story, made), _expected(story, made), *_cost(story, made)])
    alike = target.shift(story, plan) or "This assumes people like those in the trial."
    caption = sentences(target.narrowing(story, made.rule, brief=True), alike)
    if made.gain:
        gain = target.gain_over_random(story, made.rule)
        caption = f"{gain[0].upper()}{gain[1:]}. {caption}"
    detail = [said.text, money.costs(story, made), sentences(*target.about_the_rule(story, plan))]
    yield Exhibit("The plan", slide(said.headline, caption), cards, detail)


def ranking(story: Story, groups: Sequence[str]) -> Iterator[Exhibit]:
    plan = plan_of(story)
    if (found := plan.targeting if plan else refits.targeting(story)) is None:
        return
    gain = target.gain(story, found)
    chart = figures.gain(story, found, None if plan is None else plan.decision.capacity / plan.decision.eligible)
    yield Exhibit(
        "Whom to offer it to", slide(gain.headline), chart, [gain.text], reading=captions.GAIN, place="report"
    )


def _offers(story: Story, made: Decision) -> Card:
    if made.outlook == "harm":
        return Card("Offer it to", "Nobody", f"of {made.eligible:,} eligible people", "warning")
    how = "by the rule, then by a draw" if made.by_draw else "by the rule"
    if not made.rule.conditions:
        how = "by a draw" if made.places < made.eligible else "which is everyone"
    count = story.people(made.offers) if made.offers < made.places else f"{made.offers:,}"
    return Card("Offer it to", count, f"of {made.eligible:,} eligible people, {how}")


def _expected(story: Story, made: Decision) -> Card:
    found, offers = target.as_change(story, made.benefit), made.by_rule + made.by_draw
    mood: Mood = "warning" if made.outlook == "harm" else "plain"
    heading = "Offering it would mean" if made.outlook == "harm" else "Expect about"
    if story.result.trial.yes_no:
        value, what, reach = (
            target.cases(found.estimate, offers),
            f"cases of {story.outcome}",
            target.reach(found, offers),
        )
    else:
        value, what = story.amount(found.estimate, signed=True), f"in {story.outcome}, on average"
        reach = story.bounds(found.lower, found.upper, signed=True)
    if not target.is_clear(story, made):
        heading, value = "Expect", "No clear change"
        what = f"in {story.outcome}"
    return Card(heading, value, f"{what} (plausibly {reach})", mood)


def _cost(story: Story, made: Decision) -> list[Card]:
    if (found := made.cost_per_benefit) is None or made.outlook == "harm":
        return []
    caption = f"per {money.benefit_unit(story)} (plausibly {money.cost_range(story, made)})"
    if target.is_clear(story, made) and math.isfinite(found.estimate):
        return [Card("At a cost of about", money.amount(story, found.estimate), caption)]
    return [Card("The cost has", "No upper limit", caption)]
