"""Why two groups differ in the effect of the offer, and what follows from that."""

from math import comb
from statistics import NormalDist

from cpce_core.answers import GapSplit, GroupSummary
from cpce_core.trial import MISSING, POOLED, PROGNOSIS
from dashboard.findings import clash, groups
from dashboard.findings.phrases import Finding, listing, sentences
from dashboard.findings.story import Story

# One part is "most" of a gap when it is this many times the other.
_MOSTLY = 3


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


def why(story: Story, split: GapSplit) -> Finding:
    """Advice follows only from a part whose interval excludes zero."""
    clear = [part for part in ("uptake", "effect") if getattr(split, part).excludes_zero]
    confirmed = [part for part in clear if _is_confirmed(story, split, part)]
    parts = confirmed or clear
    headline = f"By {story.noun(split.column)}, {_reason(split, parts)}"
    said = [_facts(story, split)]
    if clear and not confirmed:
        headline += ", but this is unconfirmed"
        said.append(
            "Among so many possible comparisons this can arise by chance, so trust it only if you set out to ask it."
        )
    if "effect" in parts:
        said.append(_on_effect(story, split))
    if "uptake" in parts:
        said.append(_on_uptake(story, split))
    if len(parts) < len(clear):
        said.append(
            f"The part from {'who takes part' if 'effect' in parts else 'what taking part does'} may be chance."
        )
    if split.others.excludes_zero:
        said.append("Part of the gap comes from people whose taking part the offer does not change.")
    elif not clear:
        said.append("No part of the gap is clearly different from zero, so it points to no action.")
    if parts and clash.is_open(story):
        said.append("No advice follows until it is settled whether the offer can matter by itself.")
    return Finding(headline, sentences(*said))


def _facts(story: Story, split: GapSplit) -> str:
    first, second = split.first, split.second
    offers = [
        f"{story.amount(each.offer_effect.estimate, True)} for {_name(story, split, each)}" for each in (first, second)
    ]
    return (
        f"The effect of the offer is {' and '.join(offers)}: a gap of {story.signed(split.gap)}. The offer gets "
        f"{first.share.estimate:.0%} of the first group to take part, and {second.share.estimate:.0%} of the second."
    )


def _on_uptake(story: Story, split: GapSplit) -> str:
    rarer = min(split.first, split.second, key=lambda group: group.share.estimate)
    alone = story.amount(split.uptake.estimate, signed=True)
    fact = f"Uptake is lower for {_name(story, split, rarer)}, which by itself makes a gap of {alone}."
    if not _may_advise(story):
        return fact
    if not rarer.effect.excludes_zero:
        return f"{fact} Taking part shows no clear benefit for them, so raising their uptake may not help."
    if story.worth(rarer.effect.estimate) == "harm":
        return f"{fact} Taking part seems to harm them, so do not try to raise it."
    return f"{fact} Those of them who take part benefit, so better outreach is worth trying."


def _on_effect(story: Story, split: GapSplit) -> str:
    best, worst = sorted(
        (split.first, split.second), key=lambda each: each.effect.estimate, reverse=story.highest_first
    )
    effects = [groups.effect_for(story, _name(story, split, each), each.effect) for each in (best, worst)]
    facts = f"Taking part shows {' and '.join(effects)}. That need not be because of {story.noun(split.column)}."
    if not _may_advise(story):
        return facts
    clear = [each for each in (best, worst) if each.effect.excludes_zero]
    if harmed := [_name(story, split, each) for each in clear if story.worth(each.effect.estimate) == "harm"]:
        return f"{facts} Look into the harm before making more offers to {listing(harmed)}."
    if best in clear:
        return (
            f"{facts} Find out what lies behind the gap before changing the program for {_name(story, split, worst)}."
        )
    return facts


def _may_advise(story: Story) -> bool:
    return story.labels.direction_stated and not clash.is_open(story)


def _name(story: Story, split: GapSplit, group: GroupSummary) -> str:
    return story.group(split.column, group.level)


def _is_confirmed(story: Story, split: GapSplit, part: str) -> bool:
    """Whether a part stays clear of zero after allowing for every characteristic, and every pair of its groups."""
    if part == "effect" and (
        story.result.settings.stratum != "compliers" or split.column not in groups.differing(story)
    ):
        # That taking part works differently is an answer to "for whom?", which only the compliers' verdict gives.
        return False
    pairs = comb(len(splittable_levels(story, split.column)), 2)
    looks = max(len(story.result.trial.characteristics), 1) * max(pairs, 1)
    gap = split.share_gap if part == "uptake" else split.effect
    return abs(gap.estimate) > NormalDist().inv_cdf(1 - 0.025 / looks) * gap.std_error


def _reason(split: GapSplit, parts: list[str]) -> str:
    if not parts:
        return "neither taking part nor its effect makes a clear gap"
    if parts == ["uptake"]:
        return "the groups take part at different rates"
    if parts == ["effect"]:
        return "taking part works differently for the two groups"
    uptake, effect = abs(split.uptake.estimate), abs(split.effect.estimate)
    if max(uptake, effect) < _MOSTLY * min(uptake, effect):
        return "both taking part and its effect differ"
    return f"the gap comes mostly from {'who takes part' if uptake > effect else 'what taking part does'}"
