"""Who was in the trial: everyone randomised, those analysed, and those who took part beside those who did not."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from cpce_core import InputError
from cpce_core.insight.baseline import Among
from dashboard.findings.tables.tabled import ARM_NAMES, HIDDEN, NOT_SHOWN, NOTHING, Row, Tabled, percent
from dashboard.telling.phrases import listing, opening, plain_number, sentences
from dashboard.telling.story import SMALLEST_GROUP, Story

_STATISTICS = ("n", "missing", "mean", "sd", "q1", "median", "q3")
_NOTABLE = 0.1
_STEPS_IN_A_DEVIATION = 40
# In a smaller group, a whole percentage gives its count away.
_BLURRED_FROM = 200
_NO_AND_YES = (["0", "1"], ["no", "yes"], ["false", "true"])


@dataclass(frozen=True, eq=False)
class _Column:
    """One characteristic's rows of `Result.baseline`, with each statistic as a matrix of rows by the two groups."""

    name: str
    levels: list[str]
    differences: np.ndarray
    skewed: bool
    weighted: bool
    statistics: dict[str, np.ndarray]

    def __getitem__(self, statistic: str) -> np.ndarray:
        return self.statistics[statistic]

    @property
    def is_number(self) -> bool:
        return not self.levels

    @property
    def parts(self) -> np.ndarray:
        """The counts that add up to each group: the levels', then the missing."""
        return np.vstack([self["n"], self["missing"][:1]])


def randomised(story: Story) -> Tabled | None:
    if (columns := _columns(story, "randomised")) is None:
        return None
    sizes = story.result.attrition().people.randomised[::-1]
    return _tabled(story, "Who was in the trial: everyone randomised", ARM_NAMES, sizes, sizes, columns, columns)


def analysed(story: Story) -> Tabled | None:
    """None where it would repeat the table of everyone, or differ from it by a few people whom it would expose."""
    people, everyone = story.result.attrition().people, _columns(story, "randomised")
    if everyone is None or not any(people.lost) or all(lost == 0 or story.hides(lost) for lost in people.lost):
        return None
    columns, title = _columns(story, "analysed") or [], "Who was in the trial: those analysed"
    return _tabled(story, title, ARM_NAMES, people.analysed[::-1], people.randomised[::-1], columns, everyone)


def took_part(story: Story) -> Tabled | None:
    columns, everyone = _columns(story, "took_part"), _columns(story, "randomised")
    if columns is None or everyone is None:
        return None
    trial = story.result.trial
    names = ("Survived", "Did not survive") if trial.survival else ("Took part", "Did not take part")
    title = f"Of those offered {story.labels.program}, who {names[0].lower()} and who did not"
    yes, no = trial.cell_sizes[1, ::-1].tolist()
    others = story.result.attrition().people.randomised[1] - yes - no
    # The two groups together are taken from everyone offered.
    return _tabled(story, title, names, (yes, no), (yes, no + others), columns, everyone, of_one_arm=True)


def balance(story: Story) -> str:
    """What the table of everyone randomised shows, in a sentence."""
    return _differed(story, "randomised", "At the start, the two arms")


def selection(story: Story) -> str:
    """The same for those who took part and those who did not."""
    who = "survived" if story.result.trial.survival else "took part"
    return _differed(story, "took_part", f"Among those offered, the people who {who} and the rest")


def _differed(story: Story, among: Among, who: str) -> str:
    if (columns := _columns(story, among)) is None:
        return ""
    largest = {column.name: np.nanmax(np.abs(column.differences), initial=0).round(2) for column in columns}
    if notable := sorted((name for name in largest if largest[name] > _NOTABLE), key=lambda name: -largest[name]):
        return f"{who} differed by more than {_NOTABLE} standard deviations in {listing([*map(story.noun, notable)])}."
    return f"{who} differed by no more than {_NOTABLE} standard deviations in any characteristic."


def _columns(story: Story, among: Among) -> list[_Column] | None:
    try:
        table = story.result.baseline(among)
    except InputError:
        return None
    matrices = {each: table.filter(regex=f"^{each}_").to_numpy() for each in _STATISTICS}
    levels, differences, skewed = (table[each].to_numpy() for each in ("level", "difference", "skewed"))
    return [
        _Column(
            str(name),
            [level for level in levels[rows] if isinstance(level, str)],
            differences[rows],
            skewed[rows[0]],
            table["weighted"].iloc[0],
            {each: matrix[rows] for each, matrix in matrices.items()},
        )
        for name, rows in table.groupby("column", sort=False).indices.items()
    ]


def _tabled(
    story: Story,
    title: str,
    names: Sequence[str],
    sizes: Sequence[int],
    wholes: Sequence[int],
    columns: list[_Column],
    everyone: list[_Column],
    of_one_arm: bool = False,
) -> Tabled | None:
    """`wholes` and `everyone` are what a reader could subtract this table from."""
    if any(map(story.hides, sizes)):
        return None
    exposed = [story.hides(whole - size) for size, whole in zip(sizes, wholes, strict=True)]
    rows: list[Row] = []
    for column, whole in zip(columns, everyone, strict=True):
        if column.is_number:
            rows += _number_rows(story, column, exposed)
            continue
        rest = whole.parts - column.parts
        if of_one_arm:
            rest = np.repeat(whole.parts[:, :1] - column.parts.sum(axis=1, keepdims=True), 2, axis=1)
        blurred = _hidden(story, np.vstack([rest, column["missing"][:1], whole["missing"][:1]]))
        mute = _hidden(story, rest).any(axis=0) & (np.array(sizes) < _BLURRED_FROM)
        rows += _level_rows(story, column, _pooled(story, column, whole), np.asarray(blurred.any(axis=0)), mute)
    counts = (story.nearly(size, whole) for size, whole in zip(sizes, wholes, strict=True))
    headings = [f"{name}\nn = {count}".replace("= at least", "≥") for name, count in zip(names, counts, strict=True)]
    note = _note(story, columns, of_one_arm)
    if story.public and rows != [row for column in columns for row in _in_full(story, column)]:
        note = sentences(note, HIDDEN)
    return Tabled(title, ["Characteristic", *headings, "Standardised difference"], rows, (3.6, 2.4, 2.4, 1.6), note)


def _in_full(story: Story, column: _Column) -> list[Row]:
    story, nothing = replace(story, public=False), np.zeros(2, bool)
    if column.is_number:
        return list(_number_rows(story, column, nothing))
    return list(_level_rows(story, column, np.zeros(len(column.levels), bool), nothing, nothing))


def _note(story: Story, columns: list[_Column], of_one_arm: bool) -> str:
    trial, weighted = story.result.trial, columns[0].weighted
    weights = ""
    if weighted:
        weights = "Means and shares use the sampling weights; counts do not."
    elif trial.roles.weight is not None:
        weights = "This table does not use the sampling weights."
    return sentences(
        "Shares are of those with a value. The difference is the first group minus the second, in standard deviations.",
        weights,
        "It compares people within blocks." if trial.design.blocks and not of_one_arm else "",
        "These groups were not formed at random." if of_one_arm else "",
    )


def _hidden(story: Story, counts: np.ndarray) -> np.ndarray:
    return story.public & (counts > 0) & (counts < SMALLEST_GROUP)


def _pooled(story: Story, column: _Column, whole: _Column) -> np.ndarray:
    """The levels to show as one: those with a small count, and as many more as it takes to leave none."""
    counts = np.hstack([column["n"], whole["n"]])
    pooled = np.asarray(_hidden(story, counts).any(axis=1))
    for level in np.argsort(whole["n"].sum(axis=1), kind="stable"):
        if not _hidden(story, counts[pooled].sum(axis=0)).any():
            break
        pooled[level] = True
    return pooled


def _level_rows(
    story: Story, column: _Column, pooled: np.ndarray, blurred: np.ndarray, mute: np.ndarray
) -> Iterator[Row]:
    """A group that is `blurred` gets rough shares and no counts, and one that is `mute` gets neither."""
    name, counts, shares = opening(story.name(column.name)), column["n"], column["mean"]
    if pooled.all():
        yield Row([name, NOT_SHOWN, NOT_SHOWN, NOTHING])
        return

    def cells(chosen: np.ndarray) -> Iterator[str]:
        for count, share, rough, silent in zip(
            counts[chosen].sum(0), shares[chosen].sum(0), blurred, mute, strict=True
        ):
            if silent or np.isnan(share):
                yield NOT_SHOWN if silent else NOTHING
            else:
                yield percent(share, 0) if rough else f"{count:,} ({percent(share)})"

    levels, places = column.levels, np.arange(len(column.levels))
    names = [_level_name(story, column.name, level) for level in levels]
    gaps = [NOTHING if mute.any() else _difference(value) for value in column.differences]
    if [name.lower() for name in names] in _NO_AND_YES:
        yield Row([f"{name}{' =' if names[1] == '1' else ':'} {names[1]}", *cells(places == 1), gaps[1]])
    else:
        yield Row([name, "", "", ""], "heading")
        yield from (Row([names[place], *cells(places == place), gaps[place]], "part") for place in places[~pooled])
        if pooled.any():
            yield Row(["All others", *cells(pooled), NOTHING], "part")
    yield from _missing(story, column, blurred)


def _level_name(story: Story, column: str, level: str) -> str:
    return " ".join(story.level(column, level).split())


def _number_rows(story: Story, column: _Column, exposed: Sequence[bool] | np.ndarray) -> Iterator[Row]:
    """Where a few people are `exposed`, their mean would follow from this table's and that of everyone."""
    name, spread = opening(story.name(column.name)), np.nanmax(column["sd"], initial=0)
    decimals = min(max(math.ceil(math.log10(_STEPS_IN_A_DEVIATION / spread)), 0), 6) if spread > 0 else 1
    silent = _hidden(story, column["n"][0]) | exposed

    def cells(pattern: str, *statistics: str) -> Iterator[str]:
        for group in (0, 1):
            values = [column[statistic][0, group] for statistic in statistics]
            if silent[group] or np.isnan(values).any():
                yield NOT_SHOWN if silent[group] else NOTHING
            else:
                whole = "sd" not in statistics and not (np.array([column[each] for each in statistics]) % 1).any()
                yield pattern.format(*(plain_number(value, 0 if whole else decimals) for value in values))

    gap = NOTHING if silent.any() else _difference(column.differences[0])
    yield Row([f"{name}, mean (SD)", *cells("{} ({})", "mean", "sd"), gap])
    if column.skewed:
        yield Row(["Median (quartiles)", *cells("{} ({} to {})", "median", "q1", "q3"), ""], "part")
    yield from _missing(story, column, silent)


def _missing(story: Story, column: _Column, withheld: np.ndarray) -> Iterator[Row]:
    missing = column["missing"][0].tolist()
    if any(missing):
        cells = (
            NOT_SHOWN if silent and count and not story.hides(count) else story.people(count)
            for count, silent in zip(missing, withheld, strict=True)
        )
        yield Row(["Missing", *cells, ""], "part")


def _difference(value: float) -> str:
    return NOTHING if np.isnan(value) else plain_number(value, 2)
