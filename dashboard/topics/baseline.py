"""Who was in the trial: everyone randomised, those analysed, and those who took part beside those who did not."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from cpce_core import InputError
from cpce_core.insight.baseline import Among
from dashboard.telling.audience import NOT_SHOWN, Count, count
from dashboard.telling.exhibit import NOTHING, Exhibit, Row, Sheet, Statement, Table, topic
from dashboard.telling.phrases import listing, opening, percent, plain_number, sentences
from dashboard.telling.story import Story

_NOTABLE = 0.1
_STEPS_IN_A_DEVIATION = 40
_NO_AND_YES = (["0", "1"], ["no", "yes"], ["n", "y"], ["false", "true"])
_SHEETS: dict[Among, str] = {"randomised": "Baseline", "analysed": "Baseline, analysed", "took_part": "Who took part"}
_MEANINGS = {
    "n_, missing_": "In each group, the people with that level or with any number, and those with no value.",
    "mean_, sd_": "A number's mean and standard deviation. A level's mean is its share of those with a value.",
    "q1_, median_, q3_": "A number's quartiles.",
    "difference": "The first group minus the second, in standard deviations; within blocks if there are any.",
    "weighted": "Yes if all but the counts use the sampling weights.",
}


@dataclass(frozen=True, eq=False)
class _Column:
    """One characteristic's rows of `Result.baseline`. Indexed by a statistic, it gives rows by the two groups."""

    name: str
    rows: pd.DataFrame

    def __getitem__(self, statistic: str) -> np.ndarray:
        return self.rows.filter(regex=f"^{statistic}_").to_numpy()

    @property
    def levels(self) -> list[str]:
        return [level for level in self.rows["level"] if isinstance(level, str)]

    @property
    def parts(self) -> np.ndarray:
        """The counts that add up to each group: the levels', then the missing."""
        return np.vstack([self["n"], self["missing"][:1]])


def _baseline(story: Story, among: Among) -> pd.DataFrame | None:
    if among == "analysed" and not any(story.result.attrition().people.lost):
        return None
    try:
        return story.result.baseline(among)
    except InputError:
        return None


def _columns(story: Story, among: Among) -> list[_Column]:
    table = _baseline(story, among)
    return [] if table is None else [_Column(str(name), rows) for name, rows in table.groupby("column", sort=False)]


@topic(page="Checks", section="Baseline", folded=True)
def randomised(story: Story) -> Iterator[Exhibit]:
    groups = {"Offered": story.census.offered.randomised, "Not offered": story.census.not_offered.randomised}
    if table := _table(story, "randomised", "Everyone randomised, by arm", groups):
        yield Exhibit("Who was in the trial", _differed(story, "randomised", "At the start, the arms"), table)


@topic(page="Checks", section="Appendix", folded=True)
def analysed(story: Story) -> Iterator[Exhibit]:
    groups = {"Offered": story.census.offered.analysed, "Not offered": story.census.not_offered.analysed}
    if table := _table(story, "analysed", "Those analysed, by arm", groups):
        # With so few lost, it would repeat the table of everyone.
        is_minor = story.result.attrition().people.overall < 0.05
        yield Exhibit("Those analysed", _differed(story, "analysed", "As analysed, the arms"), table, minor=is_minor)


@topic(page="Checks", section="Appendix", folded=True)
def took_part(story: Story) -> Iterator[Exhibit]:
    yes, offered = "survived" if story.result.trial.survival else "took part", story.census.offered
    groups = {opening(yes): offered.took_part, "Did not": offered.did_not}
    if table := _table(story, "took_part", f"Of those offered {story.labels.program}, who {yes}", groups):
        yield Exhibit(f"Who {yes}", _differed(story, "took_part", f"Those who {yes} and those who did not"), table)


def _differed(story: Story, among: Among, who: str) -> Statement:
    largest = {each.name: round(each.rows["difference"].abs().max(), 2) for each in _columns(story, among)}
    if notable := sorted((name for name in largest if largest[name] > _NOTABLE), key=lambda name: -largest[name]):
        where = listing([*map(story.noun, notable)])
        return Statement(f"{who} differed by over {_NOTABLE} standard deviations in {where}")
    return Statement(f"{who} were alike, within {_NOTABLE} standard deviations")


def _table(story: Story, among: Among, title: str, groups: dict[str, Count]) -> Table | None:
    columns, sizes = _columns(story, among), list(groups.values())
    rows: list[Row] = []
    if not columns or not all(story.audience.may_name(size.people) for size in sizes):
        return None
    for column, whole in zip(columns, _columns(story, "randomised"), strict=True):
        # What a reader would get by taking this table from the table of everyone.
        rest = whole.parts - column.parts
        if among == "took_part":
            rest = whole.parts[:, :1] - column.parts.sum(axis=1, keepdims=True)
        each_count = map(count, np.concatenate([rest.ravel(), whole.parts.ravel(), column.parts.ravel()]))
        is_counted = among == "randomised" or story.audience.may_see(*sizes, *each_count)
        rows += _rows(story, column, whole, sizes, is_counted)
    headings = [f"{name}\nn: {story.audience.say(size)}" for name, size in groups.items()]
    note = sentences(
        "The difference is in standard deviations"
        + ", within blocks" * bool(story.result.trial.design.blocks and among != "took_part"),
        "Means and shares are weighted" * bool(columns[0].rows["weighted"].iloc[0]),
    )
    return Table(title, ["Characteristic", *headings, "Difference"], rows, (3.6, 2.4, 2.4, 1.6), note)


def _rows(story: Story, column: _Column, whole: _Column, sizes: Sequence[Count], is_counted: bool) -> Iterator[Row]:
    """Unless a characteristic `is_counted`, its levels get rough shares and no counts."""
    audience, name, levels = story.audience, opening(story.name(column.name)), column.levels
    named = [place for place in range(len(levels)) if audience.may_name(whole["n"][place].sum())] if levels else [0]
    rare = [place for place in range(len(levels)) if place not in named]
    parts = np.vstack([column["n"][named], column["n"][rare].sum(axis=0), column["missing"][:1]])
    counts = list(zip(*(size.split(own) for size, own in zip(sizes, parts.T, strict=True)), strict=True))

    def cells(row: int, shares: np.ndarray | None = None) -> Iterator[str]:
        for group, (some, size) in enumerate(zip(counts[row], sizes, strict=True)):
            share = audience.share(some, size, 1)
            if shares is not None and column.rows["weighted"].iloc[0] and audience.may_see(some):
                share = percent(np.nan_to_num(shares[group]), 1)
            if not is_counted:
                yield audience.roughly(some.people / size.people, size)
            else:
                yield f"{audience.say(some)} ({share})" if audience.may_name(some.least) else audience.say(some)

    def level(row: int, label: str, is_part: bool) -> Row:
        is_shown = audience.may_see(*map(count, parts[row]))
        gap = _difference(column.rows["difference"].iloc[named[row]]) if is_shown else NOTHING
        return Row([label, *cells(row, column["mean"][named[row]]), gap], "part" if is_part else "plain")

    labels = [" ".join(story.level(column.name, levels[place]).split()) for place in named] if levels else []
    if not levels:
        yield from _number_rows(story, name, column)
    elif [label.lower() for label in labels] in _NO_AND_YES and not rare:
        yield level(1, f"{name}: {labels[1]}", False)
    else:
        yield Row([name, "", "", ""], "heading")
        yield from (level(row, label, True) for row, label in enumerate(labels))
    for row, label in ((-2, "Rare values"), (-1, "Missing")):
        if parts[row].any():
            yield Row([label, *cells(row), ""], "part")


def _number_rows(story: Story, name: str, column: _Column) -> Iterator[Row]:
    spread = np.nanmax(column["sd"], initial=0)
    decimals = min(max(math.ceil(math.log10(_STEPS_IN_A_DEVIATION / spread)), 0), 6) if spread > 0 else 1
    is_shown = [story.audience.may_name(people) for people in column["n"][0]]

    def cells(pattern: str, *statistics: str) -> Iterator[str]:
        values = np.array([column[statistic][0] for statistic in statistics])
        places = decimals if "sd" in statistics or (values % 1).any() else 0
        for own, shown in zip(values.T, is_shown, strict=True):
            if np.isnan(own).any() or not shown:
                yield NOTHING if np.isnan(own).all() or shown else NOT_SHOWN
            else:
                yield pattern.format(*(plain_number(value, places) for value in own))

    gap = _difference(column.rows["difference"].iloc[0]) if all(is_shown) else NOTHING
    yield Row([f"{name}, mean (SD)", *cells("{} ({})", "mean", "sd"), gap])
    if column.rows["skewed"].iloc[0]:
        yield Row(["Median (quartiles)", *cells("{} ({} to {})", "median", "q1", "q3"), ""], "part")


def _difference(value: float) -> str:
    return NOTHING if np.isnan(value) else plain_number(value, 2)


def sheets(story: Story) -> Iterator[Sheet]:
    for among, name in _SHEETS.items():
        if (table := _baseline(story, among)) is None:
            continue
        pairs = list(zip(table["column"], table["level"], strict=True))
        names = {
            "name": [story.name(column) for column, _ in pairs],
            "group": ["" if pd.isna(level) else story.level(column, level) for column, level in pairs],
        }
        numbers = table.drop(columns=["column", "level", "skewed", "weighted"])
        weighted = table["weighted"].map({True: "Yes", False: "No"})
        frame = pd.concat([pd.DataFrame(names), numbers, weighted, table[["column", "level"]].fillna("")], axis=1)
        yield Sheet(name, frame, _MEANINGS if among == "randomised" else {})
