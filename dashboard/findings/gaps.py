"""Why two groups differ in the effect of the offer, and what follows from that."""

from cpce_core.insight.findings import Support
from cpce_core.insight.gaps import GapSplit, GroupSummary
from cpce_core.trial import MISSING, POOLED, PROGNOSIS
from dashboard.findings import claims, clash, groups
from dashboard.telling.phrases import Statement, capital, listing, sentences
from dashboard.telling.story import Story

# One part is "most" of a gap when it is this many times the other.
_MOSTLY = 3
_PARTS = {"uptake": "who takes part", "effect": "what taking part does"}


def why_not(story: Story) -> str:
    """Why no gap of this trial can be split. Empty if one can."""
    if reason := story.why_not("take_up") or story.why_not("offer"):
        return reason
    obstacle = story.result.trial.obstacle("compliers")
    return "" if obstacle is None else story.voice.say(obstacle)


def splittable_levels(story: Story, column: str) -> list[str]:
    """The levels with enough compliers, whose taking part the split concerns, whichever stratum is on show."""
    if why_not(story) or column == PROGNOSIS:
        return []
    reliable = story.result.splittable(column)
    return [level for level in story.shown_levels(column) if reliable[level]]


def usual_pair(story: Story, column: str) -> tuple[str, str] | None:
    """Two groups, chosen without a look at their effects. None if no gap can be split.

    They are the two largest, except for a number, whose lowest and highest ranges say more.
    """
    trial, levels = story.result.trial, splittable_levels(story, column)
    ranges = [level for level in levels if level not in (MISSING, POOLED)]
    if len(ranges) > 1 and column in trial.characteristics and trial.numbers(column) is not None:
        return ranges[0], ranges[-1]
    if len(levels) < 2:
        return None
    largest = story.result.subgroups(column)["n"][levels].nlargest(2).index
    first, second = (level for level in levels if level in largest)
    return first, second


def why(story: Story, split: GapSplit) -> Statement:
    """Advice follows only from a part that is believed."""
    parts = [part for part, support in split.support.items() if support.is_believed]
    alone = [part for part in split.support if part not in parts and getattr(split, part).excludes_zero]
    headline = f"By {story.noun(split.column)}, {_reason(split, parts)}"
    said = [_facts(story, split)]
    if "effect" in parts:
        said.append(_on_effect(story, split))
    if "uptake" in parts:
        said.append(_on_uptake(story, split))
    for part in alone:
        doubt = "is unconfirmed: among so many comparisons it can arise by chance"
        if split.support[part] == Support.DISPUTED:
            doubt = f"is disputed: it {claims.SELF_SELECTION}"
        said.append(f"The part from {_PARTS[part]} {doubt}.")
    if split.others.excludes_zero:
        said.append("Part of the gap seems to come from people whose taking part the offer does not change.")
    if not parts:
        said.append("So the gap points to no action.")
    elif clash.is_open(story):
        said.append("No advice follows until it is settled whether the offer can matter by itself.")
    return Statement(headline, sentences(*said))


def _facts(story: Story, split: GapSplit) -> str:
    first, second = split.first, split.second
    offers = [
        f"{story.amount(each.offer_effect.estimate, True)} for {_name(story, split, each)}" for each in (first, second)
    ]
    return (
        f"The estimated effect of the offer is {' and '.join(offers)}: a gap of {story.signed(split.gap)}. "
        f"The offer gets {first.share.estimate:.0%} of the first group to take part, and "
        f"{second.share.estimate:.0%} of the second."
    )


def _on_uptake(story: Story, split: GapSplit) -> str:
    rarer = min(split.first, split.second, key=lambda group: group.share.estimate)
    alone = story.amount(split.uptake.estimate, signed=True)
    fact = f"Uptake is lower for {_name(story, split, rarer)}, which by itself makes a gap of {alone}."
    if not _may_advise(story):
        return fact
    found = story.result.difference(split.column).groups[rarer.level]
    if not found.support.is_believed:
        return f"{fact} Taking part shows no clear benefit for them, so raising their uptake may not help."
    if story.worth(found.direction) == "harm":
        return f"{fact} Taking part seems to harm them, so do not try to raise it."
    benefit = capital(claims.claim(found.support, "the ones who take part benefit"))
    return f"{fact} {benefit}, so better outreach is worth trying."


def _on_effect(story: Story, split: GapSplit) -> str:
    pair = sorted((split.first, split.second), key=lambda each: each.effect.estimate, reverse=story.highest_first)
    best, worst = (each.level for each in pair)
    found = {level: story.result.difference(split.column).groups[level] for level in (best, worst)}
    effects = groups.effects_for(story, split.column, found, split.support["effect"])
    facts = f"{effects} That need not be because of {story.noun(split.column)}."
    believed = [level for level in found if found[level].support.is_believed and _may_advise(story)]
    if harmed := [story.group(split.column, each) for each in believed if story.worth(found[each].direction) == "harm"]:
        return f"{facts} Look into the harm before making more offers to {listing(harmed)}."
    if best in believed:
        group = story.group(split.column, worst)
        return f"{facts} Find out what lies behind the gap before changing the program for {group}."
    return facts


def _may_advise(story: Story) -> bool:
    return story.labels.direction_stated and story.result.settings.stratum == "compliers" and not clash.is_open(story)


def _name(story: Story, split: GapSplit, group: GroupSummary) -> str:
    return story.group(split.column, group.level)


def _reason(split: GapSplit, parts: list[str]) -> str:
    if not parts:
        return "neither taking part nor its effect makes a confirmed gap"
    if parts == ["uptake"]:
        return claims.claim(split.support["uptake"], "the groups take part at different rates")
    uptake, effect = abs(split.uptake.estimate), abs(split.effect.estimate)
    if parts == ["effect"]:
        reason = "taking part works differently for the two groups"
    elif max(uptake, effect) < _MOSTLY * min(uptake, effect):
        reason = "both taking part and its effect differ"
    else:
        reason = f"the gap comes mostly from {_PARTS['uptake' if uptake > effect else 'effect']}"
    return claims.claim(split.support["effect"], reason)
