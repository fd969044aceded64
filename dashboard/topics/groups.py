"""Do groups differ? A column's answer comes from the same test as the verdict on variation, so the two agree."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from cpce_core.insight.findings import INTERVAL, Support, weakest
from cpce_core.insight.groups import PROGNOSIS
from dashboard.telling import claims, plots
from dashboard.telling.audience import SMALLEST_GROUP, count
from dashboard.telling.chart import Axis, Boxes, Chart, RowPanel, Tone
from dashboard.telling.exhibit import NOTHING, Exhibit, Row, Sheet, Statement, Table, topic
from dashboard.telling.phrases import listing, opening, p_value, sentences
from dashboard.telling.story import Story
from dashboard.topics import people

BOXES = (
    "A box holds the middle half of a group's estimates and its whiskers nine in ten: it shows spread, not certainty. "
    "Judge differences by the groups' own effects, on the right."
)
_OVERLAP = "One line that crosses zero beside one that does not is no evidence that the groups differ."
_MOST_ROWS = 8
_MEANINGS = {
    "group, level, n": "A group, its value in your table, and the people in it.",
    "estimate": "The group's average effect. It is blank for a group too small to estimate.",
    "p_value": "Tests whether these groups' effects differ, taking this characteristic alone.",
    "scan_p_value": "The scan's test of the same characteristic, which uses people's own values.",
    "adjusted_scan_p_value": "The same, allowing for a look at every characteristic.",
}


def _is_confirmed(story: Story, column: str) -> bool:
    """Whether a column's own groups differ beyond chance, and at least two of them can be shown."""
    found = story.result.difference(column)
    return found.support.is_clear and not found.combined and len(story.comparable_levels(column)) > 1


def difference(story: Story, column: str) -> Statement:
    noun, found = story.noun(column), story.result.difference(column)
    if len(story.comparable_levels(column)) < 2:
        return Statement(f"There are too few people to compare the effect by {noun}")
    tested = f"comparing these groups directly gives {p_value(found.p_value)}"
    if found.is_unconfirmed:
        looks = "that is not beyond chance among all the looks"
        return Statement(f"A difference by {noun} is unconfirmed", sentences(tested, looks), found.support)
    if not found.support.is_clear:
        return Statement(f"There is no clear difference by {noun}", sentences(tested), found.support)
    title = people.varies(story, found.support, f"by {noun}{', together with something else' * found.combined}")
    text = sentences(tested, f"the groups differ in other ways too, so {noun} need not be the cause")
    return Statement(_contrast(story, column) or title, text, found.support)


def _contrast(story: Story, column: str) -> str:
    """The effects in the two groups most surely above and below the average. Empty unless they are believed.

    By estimate alone, the smallest and noisiest groups would be picked.
    """
    found, average = story.result.difference(column), story.result.average.estimate

    def distance(level: str) -> float:
        return (found.groups[level].estimate.estimate - average) / (found.groups[level].estimate.std_error or 1)

    def strength(level: str) -> tuple[bool, float]:
        return found.groups[level].support.is_clear, abs(found.groups[level].estimate.estimate)

    ranked = sorted(story.comparable_levels(column), key=distance)
    levels = sorted([ranked[0], ranked[-1]], key=strength, reverse=True)
    first, second = (found.groups[level] for level in levels)
    support = weakest(found.support, first.support, *([second.support] if second.support.is_clear else []))
    if found.combined or not support.is_believed:
        return ""
    here, there = (story.where(column, level) for level in levels)
    if claims.answers_clash(story):
        # The sizes depend on which answer is right.
        return claims.claim(support, f"{story.cause} {claims.moved(first)} {story.outcome} more {here} than {there}")
    larger, smaller = (story.measure.amount(abs(each.estimate.estimate)) for each in (first, second))
    ending = f"but {claims.moved(second)} it by {smaller}"
    if not second.support.is_clear or first.direction == second.direction:
        ending = f"and by {smaller}" if second.support.is_clear else "with no clear change"
    statement = f"{story.cause} {claims.moved(first)} {story.outcome} by {larger} {here}, {ending} {there}"
    return claims.claim(support, statement)


def _forest(story: Story, title: str, columns: Sequence[str]) -> Chart | None:
    rows: dict[str, plots.Found] = {
        story.group(column, level): story.result.subgroups(column).loc[level]
        for column in columns
        for level in story.comparable_levels(column)
    }
    return plots.forest(story, title, rows, plots.average_guide(story)) if rows else None


@topic(page="Groups", section="For whom", slide="For whom")
def planned(story: Story) -> Iterator[Exhibit]:
    """They are reported whether or not they are clear."""
    if not story.result.trial.roles.planned_groups:
        return
    table = story.result.planned_groups()
    grades = {story.noun(column): Support(grade) for column, grade in table["support"].items()}
    clauses = [
        people.varies(story, grade, f"by {listing(nouns)}")
        if grade.is_clear
        else f"there is no clear difference by {' or by '.join(nouns)}"
        for grade in Support
        if (nouns := [noun for noun in grades if grades[noun] == grade])
    ]
    title = f"In the planned {'comparisons' if len(table) > 1 else 'comparison'}, {clauses[0]}"
    said = Statement(title, sentences(*clauses[1:]), min(grades.values(), key=list(Support).index))
    yield Exhibit(
        "Planned comparisons",
        said,
        _forest(story, "The effect in each planned group", list(table.index)),
        table=_planned_table(story, table),
        reading=_OVERLAP,
        brief=sentences(said.title, said.text),
    )


def _planned_table(story: Story, tests: pd.DataFrame) -> Table:
    """A group's size could be taken from the baseline table's, so only the analyst is given it."""
    has_offer, rows = story.result.finding.offer is not None, []
    for test in tests.itertuples():
        column, findings = test.Index, story.result.difference(test.Index).groups
        tested = p_value(test.p_value) + (f"\ncorrected {p_value(test.adjusted_p_value)}" if len(tests) > 1 else "")
        tested = tested if len(story.comparable_levels(column)) > 1 else NOTHING
        verdict = [tested, claims.GRADES[Support(test.support)]]
        rows.append(Row([opening(story.name(column)), *[""] * (1 + has_offer), *verdict], "heading"))
        for level, name in zip(story.shown_levels(column), _rows(story, column), strict=True):
            found = findings.get(level)
            both = [found and found.offer, found] if has_offer else [found]
            cells = [story.measure.brief(each.estimate) if each else NOTHING for each in both]
            rows.append(Row([" ".join(name.split()), *cells, "", ""], "part"))
    effects = [*["Effect of the offer"] * has_offer, f"Effect for {story.those}"]
    headings = ["Group", *effects, "Test of the difference", "Its grade"]
    title = story.measure.titled(f"Planned comparisons of the effect on {story.outcome}")
    return Table(title, headings, rows, [2.4, *(2.5 for _ in effects), 2.2, 1.7], words=(0, len(headings) - 1))


@topic(page="Summary", needs="people")
def for_whom_in_brief(story: Story) -> Iterator[Exhibit]:
    said = _verdict(story, [column for column in story.stands_out if _is_confirmed(story, column)])
    yield Exhibit("For whom", said, people.in_a_ribbon(story), reading=people.READING, link="Groups")


def _verdict(story: Story, confirmed: Sequence[str]) -> Statement:
    """The verdict on variation, led by who gains where that can be said."""
    said = people.verdict(story)
    if confirmed and (contrast := _contrast(story, confirmed[0])):
        grade = story.result.difference(confirmed[0]).support
        return Statement(contrast, sentences(said.title, said.text), grade)
    return said


@topic(section="For whom", slide="For whom", needs="people")
def for_whom(story: Story) -> Iterator[Exhibit]:
    """The groups that differ or, if none do, as many whole groupings as fit."""
    planned = story.result.trial.roles.planned_groups
    unplanned = [column for column in story.compared if column not in planned]
    columns = [column for column in unplanned if _is_confirmed(story, column)]
    said = _verdict(story, columns)
    for column in [] if columns else unplanned:
        if sum(len(story.comparable_levels(each)) for each in (*columns, column)) <= _MOST_ROWS:
            columns.append(column)
    yield Exhibit(
        "For whom",
        replace(said, text=sentences(said.text, "These comparisons were not planned.")),
        _forest(story, "The effect in each group", columns),
        reading=_OVERLAP,
        brief=sentences(said.title),
        cards=[people.card(story)],
    )


def _rows(story: Story, column: str) -> list[str]:
    levels, sizes = story.shown_levels(column), story.result.subgroups(column)["n"]
    if story.audience.is_public:
        return story.level_names(column, levels)
    return [f"{story.level(column, level)} (n = {story.audience.say(count(sizes[level]))})" for level in levels]


def boxes(story: Story, column: str, tone: Tone = "main", name: str = "") -> Boxes:
    estimates = pd.Series(story.result.units["estimate"].to_numpy() * story.measure.scale)
    quantiles = estimates.groupby(story.result.groups(column)).quantile(np.array([0.05, 0.25, 0.5, 0.75, 0.95]))
    low, q1, median, q3, high = quantiles.unstack().loc[story.shown_levels(column)].to_numpy().T
    return Boxes(low, q1, median, q3, high, tone=tone, name=name)


def effects_panel(story: Story, column: str) -> RowPanel:
    found = story.result.compare_groups(column)
    rows = [found.table.loc[level] if found.reliable[level] else None for level in story.shown_levels(column)]
    marks, guides = [plots.intervals(story.measure, rows)], [plots.ZERO, plots.average_guide(story)]
    title = f"Group's effect, {story.measure.interval_name}"
    return RowPanel(_rows(story, column), Axis(story.effect_axis), marks, guides, title)


def _by_group(story: Story, column: str) -> Exhibit:
    effects, title = effects_panel(story, column), f"The effect by {story.noun(column)}"
    chart = Chart(title, [effects])
    if story.ranked:
        spread = replace(effects, marks=[boxes(story, column)], title="People's estimates")
        chart = Chart(title, [spread, effects], ratios=(2, 3), shared=True)
    reliable, shown = story.result.compare_groups(column).reliable, story.shown_levels(column)
    thin = [story.level(column, level) for level in shown if not reliable[level]]
    worst = f" The {'lowest' if story.labels.higher_is_better else 'highest'} is the worst off."
    detail = [
        f"People are put in quarters by what their characteristics predict for {story.outcome} without an offer."
        + worst * story.labels.direction_stated
        if column == PROGNOSIS
        else "",
        f"There are too few to estimate: {listing(thin)}." if thin else "",
        f"Groups of fewer than {SMALLEST_GROUP} people are not shown." if len(shown) < len(reliable) else "",
    ]
    reading = BOXES if story.ranked else _OVERLAP
    return Exhibit("Groups compared", difference(story, column), chart, detail=detail, reading=reading, subject=column)


def chosen_column(story: Story, label: str = "Group by") -> str | None:
    """The column that she is looking at. Without a `label`, she is not asked again."""
    prognosis = [PROGNOSIS] if story.result.has_prognosis else []
    options = list(dict.fromkeys([*story.featured, *prognosis, *story.groupings, *story.controls.other_groupings()]))

    def shown(column: str) -> str:
        asks = "does it help the worst off most?" if story.labels.direction_stated else "does the effect follow it?"
        return story.name(column) + (f": {asks}" if column == PROGNOSIS else "")

    return story.controls.pick(label, "grouping", options, shown) if options else None


@topic(page="Groups")
def chosen_groups(story: Story) -> Iterator[Exhibit]:
    if (column := chosen_column(story)) is None:
        yield Exhibit("Groups compared", Statement("The table has no column by which people could be grouped"))
        return
    yield from (_by_group(story, each) for each in dict.fromkeys([column, *story.featured]))


@topic(slide="Appendix")
def compared_groups(story: Story) -> Iterator[Exhibit]:
    yield from (_by_group(story, column) for column in story.compared)


@topic(page="Groups", needs="people", folded=True)
def scan(story: Story) -> Iterator[Exhibit]:
    tests = story.result.scan().head(_MOST_ROWS)
    rows = [
        Row(
            [story.name(column), p_value(alone), p_value(among), claims.GRADES[story.result.difference(column).support]]
        )
        for column, alone, among in tests[["p_value", "adjusted_p_value"]].itertuples()
    ]
    headings = ["Characteristic", "Taken alone", "Allowing for all the looks", "A difference is"]
    note = "The scan tests people's own values, and weighs the surest most, so it can differ from a direct comparison."
    table = Table("The characteristics that come nearest", headings, rows, (1, 1, 1, 1), note)
    yield Exhibit("The scan of every characteristic", people.verdict(story), table)


def _sheet(story: Story, column: str, **tests: float) -> pd.DataFrame:
    found = story.result.compare_groups(column)
    levels = list(found.table.index)
    table = found.table[["n"]].join(found.table[INTERVAL].where(found.reliable, axis=0)).reset_index(drop=True)
    table.insert(0, "name", story.name(column))
    table.insert(1, "group", story.level_names(column, levels))
    grade = claims.GRADES[story.result.difference(column).support]
    return table.assign(column=column, level=levels, p_value=found.p_value, **tests, difference_grade=grade)


def sheets(story: Story) -> Iterator[Sheet]:
    if story.result.trial.roles.planned_groups:
        tests = story.result.planned_groups()["adjusted_p_value"].items()
        table = pd.concat(_sheet(story, column, adjusted_p_value=test) for column, test in tests)
        yield Sheet("Planned groups", table, {"adjusted_p_value": "The test, allowing for those that were planned."})
    if story.groupings:
        tests = story.result.scan().loc[story.groupings, ["p_value", "adjusted_p_value"]].itertuples()
        parts = (_sheet(story, name, scan_p_value=alone, adjusted_scan_p_value=among) for name, alone, among in tests)
        yield Sheet("Subgroups", pd.concat(parts), _MEANINGS)


def fields(story: Story) -> Iterator[tuple[str, Any]]:
    is_planned = story.result.trial.roles.planned_groups
    yield "planned_groups", story.result.planned_groups().to_dict("index") if is_planned else None


def script(story: Story) -> Iterator[str]:
    """A script may travel further than its table, so it names no small group."""
    outsiders = story.for_outsiders()
    for column in story.featured if story.groupings else ():
        given = story.labels.levels.get(column, {})
        levels = {level: given[level] for level in outsiders.shown_levels(column) if level in given}
        table = f"result.subgroups({column!r}).rename(index={levels!r}).rename_axis({story.noun(column)!r})"
        yield f'print("Effect by group:", {table}.to_string(), sep="\\n")'
