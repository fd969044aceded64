"""Do groups differ? A characteristic's answer comes from the same test as the verdict, so the two always agree."""

import pandas as pd

from cpce_core.answers import Estimate
from cpce_core.trial import PROGNOSIS
from dashboard.findings.people import side_of
from dashboard.findings.phrases import Finding, counted, listing, p_value, sentences
from dashboard.findings.story import SMALLEST_GROUP, Story


def featured(story: Story) -> list[str]:
    """The groupings that are shown unasked: the leading driver, sex and education, then others to make two.

    Where nothing varies, those others follow the table's order, since the most important would be the luckiest.
    """
    wanted = {*story.stands_out[:1], *story.usual_groupings}
    varies = story.applies("people") and story.result.heterogeneity.varies
    columns = story.groupings if varies else [*story.usual_groupings, *story.result.trial.characteristics]
    usable = [column for column in dict.fromkeys(columns) if len(story.shown_levels(column)) > 1]
    chosen = [column for column in usable if column in wanted]
    return list(dict.fromkeys([*chosen, *usable]))[: max(len(chosen), 2)]


def differing(story: Story) -> list[str]:
    """The characteristics with which the effect is confirmed to vary, the most important first."""
    if not story.applies("people"):
        return []
    table = story.result.scan()
    return list(dict.fromkeys([*story.stands_out, *table.index[table["flagged"]]]))


def comparable_levels(story: Story, column: str) -> list[str]:
    """The levels that may be shown and have enough people to be estimated."""
    reliable = story.result.compare_groups(column).reliable
    return [level for level in story.shown_levels(column) if reliable[level]]


def difference(story: Story, column: str) -> Finding:
    name, ranked = story.noun(column), _ranked(story, column)
    if len(ranked) < 2:
        return Finding(f"Too few people to compare the effect by {name}", "Fewer than two groups are large enough.")
    ends = " and ".join(
        f"{story.signed(ranked.iloc[at])} for {story.group(column, ranked.index[at])}" for at in (0, -1)
    )
    sizes = f"The effect is {ends}." if len(ranked) == 2 else f"At the two extremes, the effect is {ends}."
    is_scanned = column in story.result.trial.characteristics
    alone = story.result.scan()["p_value"][column] if is_scanned else story.result.compare_groups(column).p_value
    if column in differing(story) and alone >= 0.05:
        together = (
            f"These groups do not clearly differ on their own ({p_value(alone)}), but the pattern as a whole does."
        )
        return Finding(f"The effect varies with {name}, in combination with something else", sentences(sizes, together))
    if column in differing(story):
        beyond = f"The link with {name} is beyond chance ({p_value(alone)}), even allowing for the number of looks."
        not_a_cause = f"These groups differ in other ways too, so {name} itself need not be the reason."
        return Finding(f"The effect differs by {name}", sentences(sizes, beyond, not_a_cause))
    if alone >= 0.05:
        chance = f"A difference like this can arise by chance ({p_value(alone)})."
        return Finding(f"No clear difference in the effect by {name}", sentences(sizes, chance))
    but = "not after allowing for the number of looks" if is_scanned else "that does not allow for any other looks"
    return Finding(
        f"The effect may differ by {name}, but this is unconfirmed",
        f"{sizes} Taken alone the difference is beyond chance ({p_value(alone)}), but {but}. "
        "Trust it only if you set out to ask this.",
    )


def prognosis_question(story: Story) -> str:
    """The grouping by prognosis, as a choice in a menu."""
    asks = "does it help the worst off most?" if story.labels.direction_stated else "does the effect follow it?"
    return f"{story.name(PROGNOSIS)}: {asks}"


def meaning(story: Story, column: str) -> str:
    """What the groups are, where the table does not say."""
    if column != PROGNOSIS:
        return ""
    quarters = f"People are put in quarters by what their characteristics predict for {story.outcome} without an offer."
    if not story.labels.direction_stated:
        return quarters
    return f"{quarters} The {'lowest' if story.labels.higher_is_better else 'highest'} quarter is the worst off."


def omissions(story: Story, column: str) -> str:
    """Which groups have no estimate, or are not shown at all."""
    reliable, shown = story.result.compare_groups(column).reliable, story.shown_levels(column)
    said = []
    if thin := [story.level(column, level) for level in shown if not reliable[level]]:
        lacking = "people" if story.result.trial.design.clusters is None else "people, or groups assigned together,"
        said.append(f"Too few {lacking} to estimate: {listing(thin)}.")
    if story.public and len(shown) < len(reliable):
        said.append(f"Groups of fewer than {SMALLEST_GROUP} people are not shown.")
    return sentences(*said)


def scan(story: Story) -> Finding:
    count = counted(len(story.result.trial.characteristics), "characteristic")
    opening = f"After looking at {count}, and allowing for that many looks,"
    if nouns := [story.noun(column) for column in differing(story)]:
        return Finding(f"Groups differ by {listing(nouns, 3)}", f"{opening} the effect differs by {listing(nouns)}.")
    if story.result.heterogeneity.varies:
        return Finding(
            "The effect varies, but not with any one characteristic",
            f"{opening} none accounts for the variation alone. It may follow a combination of them.",
        )
    return Finding("No characteristic's groups clearly differ", f"{opening} no difference is beyond chance.")


def who_gains(story: Story) -> str:
    """The two extreme groups of the leading driver. Empty where the verdict names none."""
    for column in story.stands_out[:1]:
        ranked = _ranked(story, column)
        if len(ranked) > 1:
            ends = [effect_for(story, story.group(column, ranked.index[at]), ranked.iloc[at]) for at in (0, -1)]
            return f"The data show {' and '.join(ends)}."
    return ""


def effect_for(story: Story, group: str, found: Estimate | pd.Series) -> str:
    """One group's effect, judged on its own: "a benefit for Female (−20 points)"."""
    kind = "no clear effect"
    if found.lower > 0 or found.upper < 0:
        kind = side_of(story, found.estimate).noun
    return f"{kind} for {group} ({story.amount(found.estimate, signed=True)})"


def _ranked(story: Story, column: str) -> pd.DataFrame:
    table = story.result.subgroups(column).loc[comparable_levels(story, column)]
    # The index bears her column's name, which may be "estimate" too.
    return table.rename_axis(None).sort_values("estimate", ascending=not story.highest_first)
