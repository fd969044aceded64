"""The comparisons of groups that the protocol named. They are reported whether or not they are clear."""

from cpce_core.insight.findings import Finding, Support
from dashboard.findings import claims, groups
from dashboard.findings.tables.results import effect_headings, explained
from dashboard.findings.tables.tabled import HIDDEN, NOTHING, Row, Tabled
from dashboard.telling.phrases import Statement, counted, listing, opening, p_value, sentences
from dashboard.telling.story import Story

READING = (
    "Each dot is a group's effect and each line its interval. Groups differ only if the test says so: one line that "
    "crosses zero beside one that does not is no evidence of a difference."
)


def columns(story: Story) -> list[str]:
    return list(story.result.trial.roles.planned_groups)


def overview(story: Story) -> Statement | None:
    if not columns(story):
        return None
    table = story.result.planned_groups()
    names, corrected = listing([*map(story.noun, table.index)], 12), "corrected " if len(table) > 1 else ""
    said = [f"The trial set out to compare the effect on {story.outcome} by {names}."]
    for row in table.itertuples():
        claim = f"{_claim(Support(row.support), [story.noun(row.Index)])} ({corrected}{p_value(row.adjusted_p_value)})"
        if not _can_compare(story, row.Index):
            claim = f"too few people were studied to compare by {story.noun(row.Index)}"
        said.append(f"{opening(claim)}.")
    best = next(grade for grade in Support if (table["support"] == grade).any())
    headline = _claim(best, [story.noun(column) for column in table.index[table["support"] == best]])
    return Statement(f"In the planned {'comparisons' if corrected else 'comparison'}, {headline}", sentences(*said))


def _claim(support: Support, nouns: list[str]) -> str:
    if support == Support.DISPUTED:
        return f"a difference by {listing(nouns)} is disputed: it {claims.SELF_SELECTION}"
    if support.is_clear:
        return claims.claim(support, f"the effect differs by {listing(nouns)}")
    return f"there is no clear difference by {' or by '.join(nouns[:3])}{', among others' if nouns[3:] else ''}"


def planned(story: Story) -> Tabled | None:
    if not columns(story):
        return None
    table, rows = story.result.planned_groups(), []
    has_offer, several = story.applies("take_up") and story.applies("offer"), len(table) > 1
    few_lost = story.hides(sum(story.result.attrition().people.lost))
    for test in table.itertuples():
        column, shown = test.Index, story.shown_levels(test.Index)
        findings, sizes = story.result.difference(column).groups, story.result.subgroups(column)["n"]
        p_values = p_value(test.p_value) + (f"\ncorrected {p_value(test.adjusted_p_value)}" if several else "")
        verdict = [p_values if _can_compare(story, column) else NOTHING, claims.GRADE_WORDS[Support(test.support)]]
        rows.append(Row([opening(story.name(column)), "", *[""] * (1 + has_offer), *verdict], "heading"))
        for level in shown:
            found = findings.get(level)
            effects = [_effect(story, each) for each in ([found and found.offer] if has_offer else []) + [found]]
            # A hidden group's size would follow from the others', and so would a small number lost.
            people = f"{sizes[level]:,}" if len(shown) == len(sizes) and not few_lost else NOTHING
            rows.append(Row([" ".join(story.level(column, level).split()), people, *effects, "", ""], "part"))
    effects = effect_headings(story)
    is_hidden = any(len(story.shown_levels(name)) < len(story.result.subgroups(name)) for name in table.index)
    note = sentences(
        f"Effects are followed by their {story.interval_name}s; a dash marks a group too small to estimate.",
        "The test and the grade are for the difference between the groups, not for the effect in any one of them.",
        f"Corrected p-values allow for the {counted(len(table), 'planned comparison')}." if several else "",
        explained(story, [Support(grade) for grade in table["support"]]),
        HIDDEN if is_hidden or few_lost else "",
    )
    headings = ["Group", "People", *effects, "Test of the difference", "Grade"]
    title = story.measure.titled(f"Planned comparisons of the effect on {story.outcome}")
    return Tabled(title, headings, rows, [2.2, 1.1, *(2.5 for _ in effects), 2.2, 1.7], note, (0, len(headings) - 1))


def _can_compare(story: Story, column: str) -> bool:
    return len(groups.comparable_levels(story, column)) > 1


def _effect(story: Story, finding: Finding | None) -> str:
    return NOTHING if finding is None else story.brief(finding.estimate)
