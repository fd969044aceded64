"""The offer, taking part and the outcome as numbers, with NaN where a row has none."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from functools import reduce
from typing import Any

import numpy as np
import pandas as pd

from cpce_core.arrays import Mask, Vector
from cpce_core.errors import InputError
from cpce_core.intake.coding import conventional_yes, evidence_against, means_no
from cpce_core.intake.doubt import Meaning, Question
from cpce_core.intake.ordering import outcome_scale, places_in
from cpce_core.intake.origin import label_of
from cpce_core.intake.roles import COLUMN_ROLES, Roles
from cpce_core.intake.values import level_key, level_text, likely_missing_codes
from cpce_core.intake.values.gaps import gaps_among
from cpce_core.intake.values.numerals import as_numbers, stated_amounts
from cpce_core.notes import Note
from cpce_core.notes.columns import Reading, Refusal
from cpce_core.notes.preparing import BadChoice
from cpce_core.notes.questions import Asks, Because, Means

_MOST_LISTED = 8
_TWINS = {"true": "1", "false": "0", "1": "true", "0": "false"}
NEITHER = -1
_MOST_NAMED = 6
# By the argument of `Roles` that names the levels: the column's role, what yes means, and the refusal of many levels.
_KINDS = {
    "offered": ("assignment", "offered", Refusal.MANY_ARMS),
    "took_part": ("intermediate", "took part", Refusal.MANY_UPTAKES),
    "event": ("outcome", "that it happened", Refusal.MANY_OUTCOMES),
}
_MOST_FURTHER_CODES = 3
_NEARLY_ALL = 0.9
_MEANINGS = {"no": "did not take part", "yes": "took part", "missing": "not known", "a_number": "that many"}
_MOST_LABELLED_COUNTS = 200


def level_counts(column: pd.Series) -> dict[str, int]:
    """The rows at each level, commonest first, without the levels that stand for a gap."""
    counts = {level_text(level): int(count) for level, count in column.value_counts().items() if count}
    gaps = set() if column.dtype.kind in "iuf" else gaps_among(counts)
    return {level: count for level, count in counts.items() if level not in gaps}


def evident_yes(levels: Sequence[str]) -> list[str] | None:
    """The levels that mean yes by convention; None if a person must say."""
    if yes := conventional_yes(levels):
        return [yes]
    others = [level for level in levels if not means_no(level)]
    return others if all(conventional_yes([level]) for level in others) else None


def named_keys(column: pd.Series, chosen: Collection[Any]) -> set[str]:
    """The keys of the levels that the chosen values name. True and 1 name each other, as in Python."""
    keys = {level_key(level) for level in column.dropna().unique()} if chosen else set()
    found = set()
    for value in chosen:
        spellings = [level_key(value), _TWINS.get(level_key(value))]
        # A label such as "3 visits" may have been read as its number.
        if column.dtype.kind in "iuf" and keys.isdisjoint(spellings):
            spellings.append(level_key(stated_amounts([level_text(value)])[0]))
        key = next((key for key in spellings if key in keys), None)
        if key is None:
            levels = listing(level_counts(column))
            raise InputError(BadChoice.NO_SUCH_VALUE(column=column.name, level=level_text(value), levels=levels))
        found.add(key)
    return found


def listing(counts: dict[str, int]) -> str:
    # A column of names or free text must not spill patients' details into a message.
    if len(counts) > 30:
        return "too many different values to list"
    shown = ", ".join(f"{level[:40]} ({count:,})" for level, count in list(counts.items())[:_MOST_LISTED])
    return f"{shown} and others" if len(counts) > _MOST_LISTED else shown or "no values"


def rarest(column: pd.Series) -> int:
    """The size of the smallest level, which decides whether outsiders may see a note that lists them."""
    counts = column.value_counts()
    return int(counts[counts > 0].min()) if counts.any() else 0


@dataclass(frozen=True)
class Answers:
    """One role's values. `note` says how they were read, so that no coding is silent."""

    values: Vector
    note: Note
    yes_no: bool = True


def read_yes_no(
    column: pd.Series, roles: Roles, argument: str, yes: Sequence[Any] | None, *, ask_of_blanks: bool = True
) -> Answers:
    """1 for `yes`, by default the conventional level. 0 for every other answer, unless she named the comparison arm:
    then those of other arms are `NEITHER`."""
    title, counts = COLUMN_ROLES[_KINDS[argument][0]], level_counts(column)
    if not counts:
        raise InputError(Refusal.EMPTY(role=title, column=column.name))
    no_keys = named_keys(column, (argument == "offered" and roles.not_offered) or ())
    if yes is None:
        rest = [level for level in counts if level_key(level) not in no_keys]
        is_ticked = len(counts) == 1 and column.hasnans
        if is_ticked or (no_keys and len(rest) == 1):
            yes = [level for level in rest if not (is_ticked and means_no(level))]
        else:
            yes = _which_means_yes(column, counts, argument, roles)
    yes_keys, answer_keys = named_keys(column, yes), {level_key(level) for level in counts}
    if yes_keys & no_keys:
        raise InputError(Refusal.BOTH_YES_AND_NO(column=column.name))
    meanings = dict.fromkeys(answer_keys, NEITHER if no_keys else 0) | dict.fromkeys(no_keys, 0)
    meanings |= dict.fromkeys(yes_keys, 1)

    codes, distinct = pd.factorize(column)
    coded = np.array([meanings.get(level_key(level), np.nan) for level in distinct], dtype=float)
    of_blank, blanks = np.nan, None
    if ask_of_blanks and column.hasnans and len(set(meanings.values())) == 1:
        blanks = _what_blanks_mean(column, counts, argument, roles, ticks_first=bool(yes_keys))
        of_blank = float(blanks.chosen == "blank_is_yes")
        coded[~np.isnan(coded)] = 1 - of_blank
    named = (_either(distinct[coded == answer], "blank" if of_blank == answer else "nothing") for answer in (1, 0))
    note = coding_note(column, title, *named)
    if np.isnan(coded).any():
        count = int(np.isnan(coded[codes[codes >= 0]]).sum())
        note = followed_by(note, Reading.NOT_KNOWN(levels=_either(distinct[np.isnan(coded)]), count=count))
    return Answers(np.append(coded, of_blank)[codes], note if blanks is None else followed_by(note, blanks.note))


def coding_note(column: pd.Series, title: str, yes: str, no: str) -> Note:
    return Reading.YES_AND_NO(role=title, column=column.name, yes=yes, no=no, rarest=rarest(column))


def followed_by(first: Note, second: Note) -> Note:
    """Two notes as one, which is as private as the first."""
    private = {name: value for name, value in first.facts.items() if name == "rarest"}
    return Reading.BOTH(first=first, second=second, **private)


def _which_means_yes(column: pd.Series, counts: dict[str, int], argument: str, roles: Roles) -> list[str]:
    """Convention decides, unless the column's name, label or values speak against it."""
    role, meaning, too_many = _KINDS[argument]
    usual = evident_yes(list(counts))
    against = _against(column, usual[0], argument, roles) if usual else None
    if usual is not None and (against is None or len(counts) == 1):
        return usual
    facts = {"role": COLUMN_ROLES[role], "column": column.name, "levels": listing(counts), "argument": argument}
    if len(counts) != 2:
        raise InputError((Refusal.NEVER_VARIES if len(counts) == 1 else too_many)(**facts, number=len(counts)))
    meanings = []
    for level in sorted(counts):
        evidence = Because.BY_CONVENTION() if level in (usual or ()) else against
        meanings.append(Meaning(level, Means.VALUE_IS(column=column.name, value=level, meaning=meaning), evidence))
    return [str(Question(Asks.WHICH_MEANS_YES(**facts), meanings, argument).settle().chosen)]


def _what_blanks_mean(
    column: pd.Series, counts: dict[str, int], argument: str, roles: Roles, ticks_first: bool
) -> Question:
    """A box that is ticked or left blank."""
    against = _against(column, next(iter(counts)), argument, roles) if ticks_first else None
    meanings = [
        Meaning("blank_is_no", Means.VALUE_IS(column=column.name, value="a blank", meaning="no")),
        Meaning(
            "blank_is_yes", Means.VALUE_IS(column=column.name, value="a blank", meaning=_KINDS[argument][1]), against
        ),
    ]
    asks = Asks.TICKED_OR_BLANK(column=column.name, levels=listing(counts), count=int(column.isna().sum()))
    question = Question(asks, meanings if ticks_first else meanings[::-1])
    return question.settle(roles.read_as.get(column.name, ()), may_assume=False)


def _against(column: pd.Series, level: str, argument: str, roles: Roles) -> Note | None:
    """Without a time, to be alive or free of disease is as good an outcome as its opposite."""
    subject = argument if argument in ("offered", "took_part") else "event" if roles.time else None
    return evidence_against(level, str(column.name), label_of(column), subject)


def _either(levels: pd.Index, otherwise: str = "nothing") -> str:
    named = " or ".join(map(level_text, levels[:_MOST_NAMED]))
    return f"{named} (and others)" if len(levels) > _MOST_NAMED else named or otherwise


def read_offer(column: pd.Series, roles: Roles) -> Answers:
    """1 for the offered arm and 0 for the comparison arm. Rows of any other arm get −1."""
    if roles.offered and not roles.not_offered and len(counts := level_counts(column)) > len(roles.offered) + 1:
        raise InputError(Refusal.NO_COMPARISON_ARM(column=column.name, levels=listing(counts)))
    return read_yes_no(column, roles, "offered", roles.offered)


def read_uptake(column: pd.Series, roles: Roles, offer: Vector | None = None) -> Answers:
    """`offer` is from `read_offer`. With it, a blank counts as no for those who had no way to take part."""
    empty = column.isna().to_numpy()
    column, yes, notes = _with_codes_settled(column, roles)
    if roles.took_part_from is None:
        blank_if_not_offered = offer is not None and _only_the_offered(column.isna().to_numpy(), offer)
        uptake = read_yes_no(column, roles, "took_part", yes, ask_of_blanks=not blank_if_not_offered)
    else:
        uptake = _cut_count(column, roles.took_part_from)
    uptake = replace(uptake, note=reduce(followed_by, notes, uptake.note))
    return uptake if offer is None else _blank_as_no(uptake, offer, empty, roles)


def _with_codes_settled(column: pd.Series, roles: Roles) -> tuple[pd.Series, list[float] | None, list[Note]]:
    """Ask about a further code beside 0 and 1, and about one such as 99 in a count. Also gives the levels for yes."""
    if column.dtype.kind not in "iuf" or roles.took_part is not None:
        return column, roles.took_part, []
    values = set(column.dropna().unique())
    if roles.took_part_from is not None:
        asks, codes, keys = Asks.FAR_CODE, list(likely_missing_codes(column)), ["missing", "a_number"]
    elif {0, 1} < values and len(values) <= 2 + _MOST_FURTHER_CODES:
        asks, codes, keys = Asks.THIRD_CODE, sorted(values - {0, 1}), ["no", "yes", "missing"]
    else:
        return column, None, []
    yes, notes = [1.0], []
    for code in codes:
        facts = {"column": column.name, "value": level_text(code)}
        meanings = [
            Meaning(f"{facts['value']}_is_{key}", Means.VALUE_IS(**facts, meaning=_MEANINGS[key])) for key in keys
        ]
        question = Question(asks(**facts, count=int((column == code).sum())), meanings)
        question = question.settle(roles.read_as.get(column.name, ()))
        notes.append(question.note)
        yes += [code] * str(question.chosen).endswith("yes")
        column = column.mask(column == code) if str(question.chosen).endswith("missing") else column
    return column, yes, notes


def _cut_count(column: pd.Series, least: float) -> Answers:
    counts = as_numbers(column)
    if counts is None:
        raise InputError(Refusal.NOT_A_COUNT(column=column.name))
    note = Reading.CUT(column=column.name, least=level_text(least))
    return Answers(np.where(np.isnan(counts), np.nan, counts >= least), note)


def _only_the_offered(unknown: Mask, offer: Vector) -> bool:
    """Programs often keep a record only of those whom they invited, or only of those who came."""
    not_offered, offered = unknown[offer == 0], unknown[offer == 1]
    return bool(len(not_offered) and not_offered.mean() >= _NEARLY_ALL and not offered.all())


def _blank_as_no(uptake: Answers, offer: Vector, empty: Mask, roles: Roles) -> Answers:
    unknown, name = np.isnan(uptake.values), str(roles.intermediate)
    if not _only_the_offered(unknown, offer):
        return uptake
    only_ticks = not (uptake.values == 0).any()
    filled = (unknown & (offer == 0)) | (empty & (offer == 1) & only_ticks)
    says = Means.BLANK_IS_NO if (filled & (offer == 1)).any() else Means.BLANK_WHEN_NOT_OFFERED
    meanings = [
        Meaning("blank_is_no", says(count=int(filled.sum())), Because.BY_VALUES()),
        Meaning("blank_is_missing", Means.VALUE_IS(column=name, value="a blank", meaning="not known")),
    ]
    question = Question(Asks.BLANK_UPTAKE(column=name), meanings).settle(roles.read_as.get(name, ()))
    values = np.where(filled & (question.chosen == "blank_is_no"), 0.0, uptake.values)
    return Answers(values, followed_by(uptake.note, question.note))


def read_outcome(column: pd.Series, roles: Roles) -> Answers:
    shape = roles.shapes.get(column.name, {})
    if roles.event or "cut" in shape:
        return read_yes_no(column, roles, "event", roles.event or (["Yes"] if (column == "Yes").any() else None))
    if "order" in shape:
        return _scored(column, [level_text(level) for level in shape["order"]])
    if column.dtype.kind in "iuf":
        return _numbers(column, column.to_numpy(dtype=float, na_value=np.nan), roles)
    levels = level_counts(column)
    coded = isinstance(column.dtype, pd.CategoricalDtype) and column.cat.categories.dtype.kind in "iuf"
    if (coded or 2 < len(levels) <= _MOST_LABELLED_COUNTS) and (stated := as_numbers(column)) is not None:
        return _numbers(column, stated, roles) if coded else _stated(column, stated)
    if scale := outcome_scale(column):
        return _scored(column, scale)
    return read_yes_no(column, roles, "event", None)


def _numbers(column: pd.Series, values: Vector, roles: Roles) -> Answers:
    distinct = pd.unique(values[~np.isnan(values)])
    if len(distinct) <= 2 and set(distinct) <= {0, 1}:
        return (
            read_yes_no(column, roles, "event", None)
            if len(distinct)
            else Answers(values, Reading.NUMBER(column=column.name))
        )
    if np.abs(distinct).max() < 1e-100:
        raise InputError(Refusal.TOO_SMALL(column=column.name))
    kind = Reading.NUMBER_OF_TWO_VALUES if len(distinct) == 2 else Reading.NUMBER
    return Answers(values, kind(column=column.name), yes_no=False)


def _stated(column: pd.Series, values: Vector) -> Answers:
    highest = int(np.nanargmax(values))
    text, number = level_text(column.iloc[highest]), level_text(values[highest])
    note = Reading.STATED_NUMBER(column=column.name, text=text, number=number, rarest=rarest(column))
    return Answers(values, note, yes_no=False)


def _scored(column: pd.Series, scale: list[str]) -> Answers:
    steps = ", ".join(f"{level} {score}" for score, level in enumerate(scale, start=1))
    note = Reading.SCORED(column=column.name, highest=len(scale), steps=steps, rarest=rarest(column))
    return Answers(places_in(column, scale) + 1, note, yes_no=False)
