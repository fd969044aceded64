"""Do groups differ, and why?"""

from math import comb
from statistics import NormalDist

from cpce_core.answers import GapSplit, GroupSummary
from dashboard.findings.phrases import Finding, listing, p_value, sentences
from dashboard.findings.story import SMALLEST_GROUP, Story


def comparable_levels(story: Story, column: str) -> list[str]:
    """The levels that may be shown and have enough people to be estimated."""
    reliable = story.result.compare_groups(column).reliable
    return [level for level in story.shown_levels(column) if reliable[level]]


def difference(story: Story, column: str) -> Finding:
    found, name, levels = story.result.compare_groups(column), story.noun(column), comparable_levels(story, column)
    if len(levels) < 2:
        return Finding(f"Too few people to compare the effect by {name}", "Fewer than two groups are large enough.")
    effects = found.table.loc[levels].sort_values("estimate", ascending=not story.labels.higher_is_better)
    ends = " and ".join(
        f"{story.signed(effects.iloc[end])} for {story.group(column, effects.index[end])}" for end in (0, -1)
    )
    sizes = f"The effect is {ends}." if len(levels) == 2 else f"At the two extremes, the effect is {ends}."
    test = p_value(found.p_value)
    if found.p_value >= 0.05:
        return Finding(
            f"No clear difference in the effect by {name}",
            f"{sizes} A difference like this can arise by chance ({test}).",
        )
    scan = story.result.scan()
    if column in scan.index and scan["flagged"][column]:
        return Finding(
            f"The effect differs by {name}",
            f"{sizes} The groups differ by more than chance ({test}), even allowing for the number of looks.",
        )
    return Finding(
        f"The effect may differ by {name}, but this is unconfirmed",
        f"{sizes} Taken alone the difference is beyond chance ({test}), but not after allowing for looks at "
        f"{len(scan)} characteristics. Trust it only if you set out to ask this.",
    )


def omissions(story: Story, column: str) -> str:
    """Which groups have no estimate, or are not shown at all."""
    reliable, shown = story.result.compare_groups(column).reliable, story.shown_levels(column)
    thin = [story.level(column, level) for level in shown if not reliable[level]]
    return sentences(
        (f"Too few people to estimate: {listing(thin)}." if thin else ""),
        (f"Groups of fewer than {SMALLEST_GROUP} people are not shown." if len(shown) < len(reliable) else ""),
    )


def scan(story: Story) -> Finding:
    table = story.result.scan()
    flagged = [story.noun(column) for column in table.index[table["flagged"]]]
    opening = f"After comparing groups in each of {len(table)} characteristics, and allowing for that many looks,"
    if flagged:
        return Finding(
            f"Groups differ by {listing(flagged, 3)}", f"{opening} the effect differs by {listing(flagged)}."
        )
    return Finding("No characteristic's groups clearly differ", f"{opening} no difference is beyond chance.")


def splittable_levels(story: Story, column: str) -> list[str]:
    """The levels with enough compliers, whose taking part the split concerns, whichever stratum is on show."""
    if story.result.trial.obstacle("compliers"):
        return []
    reliable = story.result.splittable(column)
    return [level for level in story.shown_levels(column) if reliable[level]]


def who_gains(story: Story) -> str:
    """The scan's finding and, for the clearest difference, which groups do best and worst."""
    table = story.result.scan()
    levels = comparable_levels(story, table.index[0]) if table["flagged"].iloc[0] else []
    if len(levels) < 2:
        wider = "The overall test, which also sees trends and combinations, does find variation."
        return sentences(
            scan(story).text, (wider if story.result.heterogeneity.varies and not table["flagged"].any() else "")
        )
    effects = story.result.subgroups(table.index[0])["estimate"][levels]
    ranked = effects.sort_values(ascending=not story.labels.higher_is_better)
    best, worst = (
        f"{story.group(table.index[0], ranked.index[end])} ({story.number(ranked.iloc[end], True)}{story.unit})"
        for end in (0, -1)
    )
    return f"{scan(story).headline}, beyond chance. The effect is best for {best} and worst for {worst}."


def usual_pair(story: Story, column: str) -> tuple[str, str] | None:
    """The two largest groups, chosen without a look at their effects. None if no gap can be split."""
    levels = splittable_levels(story, column)
    if len(levels) < 2:
        return None
    largest = story.result.subgroups(column)["n"][levels].nlargest(2).index
    first, second = (level for level in levels if level in largest)
    return first, second


def why(story: Story, split: GapSplit) -> Finding:
    """Advice follows only from a part whose interval excludes zero."""
    pair = first, second = split.first, split.second

    def name(group: GroupSummary) -> str:
        return story.group(split.column, group.level)

    facts = (
        f"The effect of the offer is {story.number(first.offer_effect.estimate, True)}{story.unit} for {name(first)} "
        f"and {story.number(second.offer_effect.estimate, True)} for {name(second)}: a gap of "
        f"{story.signed(split.gap)}. The offer gets {first.share.estimate:.0%} of the first group to take part, and "
        f"{second.share.estimate:.0%} of the second."
    )
    advice = []
    if split.uptake.excludes_zero:
        rarer = min(pair, key=lambda group: group.share.estimate)
        advice.append(f"Uptake is lower for {name(rarer)}, which makes part of the gap.")
        if rarer.effect.excludes_zero and story.is_benefit(rarer.effect.estimate):
            advice.append("Better outreach to them should help.")
        else:
            advice.append("Outreach alone may not help, since taking part shows no clear benefit for them.")
    if split.effect.excludes_zero:
        best, worst = map(
            name, sorted(pair, key=lambda group: group.effect.estimate, reverse=story.labels.higher_is_better)
        )
        advice.append(
            f"Taking part works better for {best} than for {worst}, so consider changing the program for {worst}."
        )
    if split.others.excludes_zero:
        advice.append("Part of the gap comes from people whose taking part the offer does not change.")
    headline = f"By {story.noun(split.column)}, {_reason(split)}"
    if (split.uptake.excludes_zero or split.effect.excludes_zero) and not _is_confirmed(story, split):
        lead = "Among so many possible comparisons this can arise by chance, so act only if you set out to ask it."
        return Finding(f"{headline}, but this is unconfirmed", sentences(facts, lead, *advice))
    nothing = "No part of the gap is clearly different from zero, so it points to no action."
    return Finding(headline, sentences(facts, *advice or [nothing]))


def _is_confirmed(story: Story, split: GapSplit) -> bool:
    """Whether a part stays clear of zero after allowing for every characteristic, and every pair of its groups."""
    looks = len(story.result.trial.characteristics) * comb(len(splittable_levels(story, split.column)), 2)
    needed = NormalDist().inv_cdf(1 - 0.025 / max(looks, 1))
    parts = ((split.uptake, split.share_gap), (split.effect, split.effect))
    return any(part.excludes_zero and abs(gap.estimate) > needed * gap.std_error for part, gap in parts)


def _reason(split: GapSplit) -> str:
    uptake, effect = (abs(part.estimate) if part.excludes_zero else 0 for part in (split.uptake, split.effect))
    if not uptake and not effect:
        return "neither taking part nor its effect makes a clear gap"
    if max(uptake, effect) < 3 * min(uptake, effect):
        return "both taking part and its effect differ"
    if uptake and effect:
        return "the gap comes mostly from " + ("who takes part" if uptake > effect else "what taking part does")
    return "the groups take part at different rates" if uptake else "taking part works differently for the two groups"


def featured(story: Story) -> list[str]:
    """Sex and education, then any leading driver. Without them, the most important characteristics, to make two."""
    usable = [column for column in story.groupings if len(story.shown_levels(column)) > 1]
    chosen = [column for column in usable if column in (*story.usual_groupings, *story.result.stands_out[:1])]
    return list(dict.fromkeys([*chosen, *usable]))[: max(len(chosen), 2)]
