"""Add a second table's columns to the first, by ID. The first decides who is in the trial."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from cpce_core.arrays import Indices
from cpce_core.errors import InputError
from cpce_core.intake import column_names as names
from cpce_core.intake import limits, origin
from cpce_core.intake.doubt import Meaning, Question
from cpce_core.intake.reading.model import ReadOptions
from cpce_core.intake.roles import Roles
from cpce_core.intake.values import level_key, level_text
from cpce_core.intake.values.tidying import are_numbered, could_be_a_code, gap_words, read_codes
from cpce_core.notes import Note
from cpce_core.notes.files import BadJoin, Joined
from cpce_core.notes.questions import Asks, Because, Means

REPEATS = ("first", "last", "none")
_MOST_ARMS = 8
# Shorter IDs survive any format. This many are all even by chance in one table in 30,000.
_LONG_ID, _FEWEST_ON_A_GRID = 1e6, 15
_COUNTED = r"n|num|number|count|total|times|days|nights|costs?|spend\w*|earn\w*|(admission|visit|claim|session|event)s"


@dataclass(frozen=True)
class Join:
    """A second table and how it was joined: what a script needs to do so again."""

    file: str
    options: ReadOptions
    on: dict[str, str]
    repeats: str | None = None


@dataclass(frozen=True)
class _Outcome:
    """What a join leaves for the analysis to report. `added` maps the second table's names to their new ones."""

    key: str
    added: dict[str, str]
    matched: Note
    notes: tuple[Note, ...]
    warnings: tuple[Note, ...]


def join_tables(
    first: pd.DataFrame,
    second: pd.DataFrame,
    on: str | Sequence[str] | Mapping[str, str] | None = None,
    *,
    repeats: str | None = None,
) -> pd.DataFrame:
    """The first table, with its own rows and index, and the second's columns: blank for anyone whom that lacks.

    `on` names the ID: a column, several, or a dict from the first table's names to the second's. `repeats` says which
    row to use where the second has several for one ID that disagree: "first", "last" or "none".
    """
    key = _checked_key(first, second, on, repeats)
    left, right, notes, warnings = _number_ids(first, second, key)
    rest = second.drop(columns=list(key.values())).reset_index(drop=True)
    limits.check_shape(len(first), first.shape[1] + rest.shape[1])
    right = np.where(np.isin(right, left), right, -1)
    if (right < 0).all():
        raise InputError(BadJoin.NO_MATCH(column=next(iter(key)), other=next(iter(key.values()))))
    rest, row_of_id = _one_row_each(rest, right, origin.as_written(second, next(iter(key.values()))), repeats, notes)
    rows = np.where((left >= 0) & (left < len(row_of_id)), row_of_id.take(left, mode="clip"), -1)

    added = _new_names(list(first.columns), list(rest.columns))
    joined = pd.concat([first, rest.reindex(rows).rename(columns=added).set_axis(first.index)], axis="columns")
    if renamed := [new for old, new in added.items() if new != old]:
        notes.append(Joined.RENAMED(columns=renamed))
    others = [Joined.NOT_IN_FIRST(count=int((right < 0).sum()))] if (right < 0).any() else []
    matched = Joined.MATCHED(key=list(key), count=int((rows >= 0).sum()), rows=len(first), others=others)
    _carry_origin(joined, first, second, rows, _Outcome(next(iter(key)), added, matched, (*notes,), (*warnings,)))
    return joined


def likely_key(first: pd.DataFrame, second: pd.DataFrame) -> dict[str, str] | None:
    """A column in each table that is named as an ID. If there are several, the one that tells most people apart."""
    left, right = ([name for name in table if names.strength(name, names.IDENTIFIER)] for table in (first, second))
    # Each table numbers its own rows, so a match on those would mean nothing.
    left, right = ([name for name in each if not names.says(name, names.ROW_NUMBER)] for each in (left, right))
    pairs = [(one, other) for one in left for other in right if names.words(one) == names.words(other)]
    if not pairs and len(left) == len(right) == 1:
        pairs = [(left[0], right[0])]
    return dict([max(pairs, key=lambda pair: second[pair[1]].nunique())]) if pairs else None


def matches(frame: pd.DataFrame, assignment: str | None) -> Note | None:
    """How many rows of a joined table had a match, in each arm; None if the table was not joined."""
    if (found := _joined(frame)) is None:
        return None
    outcome, matched = found
    counts = matched.groupby(frame[assignment], observed=True).agg(["sum", "size"]) if assignment else None
    if counts is None or len(counts) > _MOST_ARMS:
        return outcome.matched
    arms = [
        Joined.MATCHED_IN_ARM(column=assignment, level=level_text(level), count=int(count), rows=int(rows))
        for level, count, rows in counts.itertuples()
    ]
    unmatched = counts["size"] - counts["sum"]
    rarest = min([*unmatched[unmatched > 0], *counts["size"]], default=0)
    return Joined.MATCHED_BY_ARM(matched=outcome.matched, arms=arms, rarest=int(rarest))


def joined_remarks(frame: pd.DataFrame, roles: Roles) -> tuple[list[Note], list[Note]]:
    """The notes and the warnings on how a table was joined."""
    if (found := _joined(frame)) is None:
        return [], []
    (outcome, _), warnings = found, []
    for name in dict(roles.columns()):
        twin = outcome.added.get(name, name)
        if twin != name and twin in frame.columns and twin not in dict(roles.columns()):
            pairs = frame[[name, twin]].dropna(subset=twin)
            if count := int((_texts(pairs[name]) != _texts(pairs[twin])).sum()):
                warnings.append(Joined.TWIN_DIFFERS(column=name, twin=twin, count=count))
    return [*filter(None, [matches(frame, roles.assignment)]), *outcome.notes], [*outcome.warnings, *warnings]


def fill_unmatched(frame: pd.DataFrame, roles: Roles) -> tuple[pd.DataFrame, list[Note]]:
    """A second table may list only those with a tick, an admission or a cost. To be absent is then the answer.

    Where a blank in it is an answer, those whom it lacks have still not given one.
    """
    frame = frame.copy(deep=False)
    notes: list[Note] = []
    if (found := _joined(frame)) is None:
        return frame, notes
    outcome, matched = found
    for name in outcome.added.values() if not matched.all() else ():
        answers = roles.read_as.get(name, ())
        if {"blank_is_no", "blank_is_yes"} & set(answers) and frame[name][matched].hasnans:
            frame[name] = frame[name].astype(object).where(matched, "No record").astype("category")
        elif name in (roles.intermediate, roles.outcome, *roles.other_outcomes) and _lacks_zeros(frame[name]):
            facts = {"column": name, "count": int((~matched).sum())}
            # A record of attendance has nobody from the arm that could not attend.
            is_register = name == roles.intermediate and matched.groupby(frame[roles.assignment]).mean().min() <= 0.1
            meanings = [
                Meaning(
                    "unmatched_is_no",
                    Means.UNMATCHED_IS(**facts, meaning="0"),
                    Because.BY_VALUES() if is_register else None,
                ),
                Meaning("unmatched_is_missing", Means.UNMATCHED_IS(**facts, meaning="not known")),
            ]
            question = Question(Asks.UNMATCHED(**facts), meanings).settle(answers)
            notes.append(question.note)
            if question.chosen == "unmatched_is_no":
                frame[name] = frame[name].where(matched, 0)
    return frame, notes


def _lacks_zeros(column: pd.Series) -> bool:
    """Whether a column looks like a count or an amount from which the zeros are gone, and not like a score."""
    if column.dtype.kind not in "iuf" or column.nunique() < 2 or column.min() <= 0:
        return False
    is_named = names.says(f"{column.name} {origin.label_of(column)}", _COUNTED)
    return bool(is_named or column.mode()[0] == column.min() == 1 or column.mean() > 1.25 * column.median())


def _joined(frame: pd.DataFrame) -> tuple[_Outcome, pd.Series] | None:
    outcome = origin.kept_about(frame, "matched")
    matched = None if outcome is None else origin.kept_beside(frame, "matched", outcome.key)
    return None if outcome is None or matched is None else (outcome, matched)


def _checked_key(first: pd.DataFrame, second: pd.DataFrame, on: object, repeats: str | None) -> dict[str, str]:
    if not all(isinstance(table, pd.DataFrame) and table.columns.is_unique for table in (first, second)):
        raise InputError(BadJoin.NOT_TABLES())
    if repeats not in (None, *REPEATS):
        raise InputError(BadJoin.BAD_REPEATS(given=repr(repeats)))
    on = [on] if isinstance(on, str) else on or likely_key(first, second)
    if not isinstance(on, Mapping | Sequence):
        raise InputError(BadJoin.WHICH_KEY())
    key = dict(on) if isinstance(on, Mapping) else {name: name for name in on}
    spelt = {names.words(name): name for name in second}
    key = {one: other if other in second else spelt.get(names.words(other), other) for one, other in key.items()}
    for table, frame, wanted in (("first", first, key.keys()), ("second", second, key.values())):
        for name in wanted:
            if name not in frame.columns:
                raise InputError(BadJoin.NO_KEY(table=table, column=name))
    return key


def _number_ids(
    first: pd.DataFrame, second: pd.DataFrame, key: dict[str, str]
) -> tuple[Indices, Indices, list[Note], list[Note]]:
    """The rows of each table, with the same number for the same ID and −1 for none."""
    numbers = np.zeros(len(first) + len(second), np.intp)
    notes: list[Note] = []
    warnings: list[Note] = []
    for one, other in key.items():
        left, right = _ids(first, one), _ids(second, other)
        if coded := _as_codes(left, right, origin.codes_of(first[one]), origin.codes_of(second[other])):
            left, right = coded
            notes.append(Joined.BY_CODES(column=one))
        for table, frame, names_in_key, ids, others in (
            ("first", first, list(key), left, right),
            ("second", second, list(key.values()), right, left),
        ):
            if _lost_digits(ids, others, frame[names_in_key]):
                raise InputError(BadJoin.ROUNDED(table=table, column=ids.name))
        if left.dtype.kind in "iuf" and right.dtype.kind in "iuf":
            part = pd.factorize(np.concatenate([left, right]))[0]
        else:
            part, ids = pd.factorize(pd.concat([_texts(left), _texts(right)]))
            same, loose, ambiguous = _same_ids(pd.Series(ids), part[: len(left)], part[len(left) :])
            part = np.append(same, -1)[part]
            notes += [Joined.MATCHED_LOOSELY(column=one, count=loose)] if loose else []
            warnings += [Joined.AMBIGUOUS_IDS(column=one, count=ambiguous)] if ambiguous else []
        known = (numbers >= 0) & (part >= 0)
        numbers = np.where(known, pd.factorize(numbers * (part.max(initial=0) + 1) + part)[0], -1)
    return numbers[: len(first)], numbers[len(first) :], notes, warnings


def _ids(frame: pd.DataFrame, name: str) -> pd.Series:
    """NA is someone's ID only if it is one person's, among IDs that are not plain numbers."""
    ids = read_codes(origin.as_written(frame, name))
    gaps = [
        word for word in gap_words(ids) if not could_be_a_code(word) or (ids == word).sum() > 1 or are_numbered(ids)
    ]
    return ids.mask(ids.isin(gaps)) if gaps else ids


def _as_codes(
    left: pd.Series, right: pd.Series, left_codes: dict[str, str], right_codes: dict[str, str]
) -> tuple[pd.Series, pd.Series] | None:
    """The IDs as the codes behind their labels, unless the labels match as well or the files code them differently."""
    if not (left_codes or right_codes) or any(right_codes.get(key, code) != code for key, code in left_codes.items()):
        return None

    def coded(ids: pd.Series, codes: dict[str, str]) -> pd.Series:
        return ids.map(lambda label: codes.get(level_key(label), label), na_action="ignore") if codes else ids

    def shared(*pair: pd.Series) -> int:
        return len(set.intersection(*({level_key(each).lstrip("0") for each in ids.dropna().unique()} for ids in pair)))

    pair = coded(left, left_codes), coded(right, right_codes)
    return pair if shared(*pair) > shared(left, right) else None


def _lost_digits(ids: pd.Series, others: pd.Series, key: pd.DataFrame) -> bool:
    """Whether long IDs lie on a grid, and the other table's fall between its points or several people share one."""
    if ids.dtype.kind not in "iuf" or not ids.max() > _LONG_ID:
        return False
    if ids.max() >= 2**53:
        return ids.dtype.kind == "f"
    long = ids[ids > (2**24 if ids.max() > 2**24 else _LONG_ID)].unique().astype(np.int64)
    step = int(np.gcd.reduce(long))
    if step == 1 or len(long) < _FEWEST_ON_A_GRID:
        return False
    # People number households in tens or hundreds, but not in twos or eights, nor with twelve digits.
    if (step & (step - 1) == 0 or long.max() > 1e11) and key.dropna().duplicated().any():
        return True
    theirs = pd.to_numeric(pd.Series(others.dropna().unique(), dtype=object), errors="coerce")
    return bool((theirs[theirs.between(long.min(), long.max())] % step > 0).sum() >= 0.25 * len(long))


def _texts(ids: pd.Series) -> pd.Series:
    if ids.dtype.kind in "iuf":
        return ids.astype("str").str.removesuffix(".0")
    return ids if ids.dtype == "str" else ids.astype(object).map(level_text, na_action="ignore").astype("str")


def _same_ids(ids: pd.Series, left: Indices, right: Indices) -> tuple[Indices, int, int]:
    """007 is 7 only if neither table has another ID of that kind. Also counts those matched so, and those in doubt."""
    in_left, in_right = (np.bincount(side[side >= 0], minlength=len(ids)) > 0 for side in (left, right))
    if (in_left == in_right).all():
        return np.arange(len(ids)), 0, 0
    bare = ids.str.lower().str.replace(" ", "").str.replace(r"(^|[^0-9.])0+([0-9])", r"\1\2", regex=True)
    kind = pd.factorize(bare.str.removesuffix(".0"))[0]
    lefts, rights = np.bincount(kind, in_left)[kind], np.bincount(kind, in_right)[kind]
    is_clear, alone = (lefts == 1) & (rights == 1), in_left & ~in_right
    same = np.where(is_clear, len(ids) + kind, np.arange(len(ids)))
    return same, int((alone & is_clear).sum()), int((alone & ~is_clear & (rights > 0)).sum())


def _one_row_each(
    table: pd.DataFrame, numbers: Indices, ids: pd.Series, repeats: str | None, notes: list[Note]
) -> tuple[pd.DataFrame, Indices]:
    """The second table, in which rows that agree complete each other, and the row to use for each ID."""
    rows = np.flatnonzero(numbers >= 0)
    rows = rows if repeats == "last" else rows[::-1]
    row_of_id = np.full(numbers.max() + 1, -1)
    row_of_id[numbers[rows]] = rows
    repeated = (numbers >= 0) & (np.bincount(numbers[rows])[numbers] > 1)
    if not repeated.any():
        return table, row_of_id
    people = table[repeated].groupby(numbers[repeated])
    disagree = (people.nunique() > 1).any(axis="columns")
    in_conflict = disagree.index[disagree].to_numpy()
    agreeing = repeated & ~np.isin(numbers, in_conflict)
    table = table.copy()
    table.loc[agreeing] = people.transform("first").loc[agreeing[repeated]]
    if len(in_conflict):
        facts = {"column": ids.name, "count": len(in_conflict)}
        examples = ", ".join(map(level_text, ids.iloc[row_of_id[in_conflict[:3]]]))
        meanings = [Meaning(which, Means.ROW_OF_SECOND(**facts, which=which)) for which in REPEATS[:2]]
        meanings.append(Meaning("none", Means.NO_ROW_OF_SECOND(**facts)))
        question = Question(Asks.REPEATED_IN_SECOND(**facts, examples=examples), meanings, "repeats")
        notes.append(question.settle([repeats]).note)
        if repeats == "none":
            row_of_id[in_conflict] = -1
    return table, row_of_id


def _new_names(taken: list[str], wanted: list[str]) -> dict[str, str]:
    reserved, new = {*taken, *wanted}, {}
    for name in wanted:
        free = (f"{name}_{copy}" for copy in range(2, len(reserved) + 3) if f"{name}_{copy}" not in reserved)
        new[name] = next(free) if name in taken else name
        reserved.add(new[name])
    return new


def _carry_origin(
    joined: pd.DataFrame, first: pd.DataFrame, second: pd.DataFrame, rows: Indices, outcome: _Outcome
) -> None:
    joined.attrs = {}
    for kind in origin.DESCRIBED:
        own = {name: name for name in second} if kind == "joined" else second.attrs.get(kind, {})
        added = {new: own[old] for old, new in outcome.added.items() if old in own}
        origin.describe(joined, **{kind: {**first.attrs.get(kind, {}), **added}})
    of_second = [f"Second table: {note}" for note in second.attrs.get("notes", ())]
    origin.annotate(joined, *first.attrs.get("notes", ()), *of_second)
    written = {name: column for name in first if (column := origin.kept_beside(first, "written", name)) is not None}
    for old, new in outcome.added.items():
        if (column := origin.kept_beside(second, "written", old)) is not None:
            written[new] = column.reset_index(drop=True).reindex(rows)
    origin.keep_beside(joined, "written", written)
    origin.keep_beside(joined, "matched", {outcome.key: pd.Series(rows >= 0)}, outcome)
