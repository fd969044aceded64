"""Do groups differ? A characteristic's answer comes from the same test as the verdict, so the two always agree."""

import pandas as pd

from cpce_core.insight.differences import Difference
from cpce_core.insight.findings import Finding, Support, weakest
from cpce_core.trial import PROGNOSIS
from dashboard.findings import claims, summary
from dashboard.findings.people import side_of
from dashboard.telling.phrases import Statement, capital, counted, listing, p_value, sentences
from dashboard.telling.story import SMALLEST_GROUP, Story


def featured(story: Story) -> list[str]:
    """The groupings shown unasked: the planned ones, the leading driver, sex and education, and others to make two.

    Where nothing varies, those others follow the table's order, since the most important would be the luckiest.
    """
    planned = story.result.trial.roles.planned_groups
    wanted = {*planned, *story.stands_out[:1], *story.usual_groupings}
    varies = story.applies("people") and story.result.heterogeneity.varies
    columns = story.groupings if varies else [*story.usual_groupings, *story.result.trial.characteristics]
    usable = [column for column in dict.fromkeys([*planned, *columns]) if len(story.shown_levels(column)) > 1]
    chosen = [column for column in usable if column in wanted]
    return list(dict.fromkeys([*chosen, *usable]))[: max(len(chosen), 2)]


def comparable_levels(story: Story, column: str) -> list[str]:
    """The levels that may be shown and have enough people to be estimated."""
    reliable = story.result.compare_groups(column).reliable
    return [level for level in story.shown_levels(column) if reliable[level]]


def difference(story: Story, column: str) -> Statement:
    name, ranked = story.noun(column), _ranked(story, column)
    if len(ranked) < 2:
        return Statement(f"Too few people to compare the effect by {name}", "Fewer than two groups are large enough.")
    ends = " and ".join(
        f"{story.signed(ranked.iloc[at])} for {story.group(column, ranked.index[at])}" for at in (0, -1)
    )
    sizes = f"The estimate is {ends}." if len(ranked) == 2 else f"At the two extremes, the estimate is {ends}."
    found = story.result.difference(column)
    is_planned = column in story.result.trial.roles.planned_groups
    if found.is_unconfirmed:
        headline = f"The effect may differ by {name}, but this is unconfirmed"
        meaning = "That is not beyond chance among all the looks"
        meaning += "." if is_planned else ", so trust it only if you set out to ask this."
    elif not found.support.is_clear:
        headline, meaning = (
            f"No clear difference in the effect by {name}",
            "A difference like this can arise by chance.",
        )
    else:
        way = f"with {name}, in combination with something else" if found.combined else f"with {name}"
        differs = f"varies {way}" if found.combined else f"differs by {name}"
        headline = capital(claims.claim(found.support, f"the effect {differs}"))
        meaning = f"These groups differ in other ways too, so {name} itself need not be the reason."
        if found.support == Support.DISPUTED:
            headline, meaning = f"A difference in the effect by {name} is disputed", ""
        meaning = sentences(summary.varies_in_full(story, found.support, way), meaning)
    return Statement(headline, sentences(sizes, _planned(story, column) if is_planned else _tests(found), meaning))


def _planned(story: Story, column: str) -> str:
    table = story.result.planned_groups()
    said = f"This comparison was planned, and gives {p_value(table['p_value'][column])}"
    if len(table) == 1:
        return f"{said}."
    return f"{said}, or {p_value(table['adjusted_p_value'][column])} allowing for the {len(table)} that were planned."


def _tests(found: Difference) -> str:
    """The first p-value is that of the numbers beside it."""
    direct = f"Comparing these groups directly gives {p_value(found.p_value)}"
    if found.scan_p_value is None:
        return f"{direct}."
    return f"{direct}; the scan, which also looks within groups, gives {p_value(found.scan_p_value)}."


def boxes(story: Story, column: str) -> str:
    """What the boxplots must not be taken for."""
    estimates = story.result.units["estimate"]
    ends = pd.Series(estimates.to_numpy()).groupby(story.result.groups(column)).quantile([0.25, 0.75]).unstack()
    is_flat = (ends[0.75] - ends[0.25]).max() < story.result.average.std_error / 4
    return sentences(
        f"Estimates hardly differ within a group by {story.noun(column)}, so its box is a line." if is_flat else "",
        "" if story.result.difference(column).support.is_clear else "Their order may be noise.",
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


def scan(story: Story) -> Statement:
    count = counted(len(story.result.trial.characteristics), "characteristic")
    opening = f"The scan looks at {count}, and allows for that many looks."
    if grades := summary.by_grade(story, story.result.varies_with):
        said = [summary.varies_in_full(story, grade, f"with {listing(nouns)}") for grade, nouns in grades.items()]
        return Statement(
            f"The scan picks out {listing([noun for nouns in grades.values() for noun in nouns], 3)}",
            sentences(opening, *said),
        )
    if story.result.heterogeneity.varies:
        return Statement(
            "The estimates vary, but not with any one characteristic",
            f"{opening} None accounts for the variation alone. It may follow a combination of them.",
        )
    return Statement("No characteristic's groups clearly differ", f"{opening} No difference is beyond chance.")


def who_gains(story: Story) -> str:
    """The two extreme groups of the leading driver. Empty unless their difference is believed."""
    for column in story.stands_out[:1]:
        found, ranked = story.result.difference(column), _ranked(story, column)
        if len(ranked) > 1 and found.support.is_believed:
            ends = {level: found.groups[level] for level in ranked.index[[0, -1]]}
            return effects_for(story, column, ends, found.support)
    return ""


def effects_for(story: Story, column: str, groups: dict[str, Finding], support: Support) -> str:
    """Some groups' effects, each no stronger than its own grade or `support`."""
    said = []
    for level, finding in groups.items():
        grade, kind = weakest(support, finding.support), side_of(story, finding.estimate.estimate).noun
        words = {Support.SHOWN: kind, Support.SUGGESTED: f"a sign of {kind}", Support.DISPUTED: "a disputed effect"}
        amount = story.amount(finding.estimate.estimate, signed=True)
        said.append(f"{words.get(grade, 'no clear effect')} for {story.group(column, level)} ({amount})")
    return f"There is {' and '.join(said)}."


def _ranked(story: Story, column: str) -> pd.DataFrame:
    table = story.result.subgroups(column).loc[comparable_levels(story, column)]
    # The index bears her column's name, which may be "estimate" too.
    return table.rename_axis(None).sort_values("estimate", ascending=not story.highest_first)
