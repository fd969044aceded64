"""The offer, taking part and the outcome as numbers, with NaN where a row has none."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import reduce
from typing import Any

import numpy as np
import pandas as pd

from cpce_core.arrays import Mask, Vector
from cpce_core.errors import InputError
from cpce_core.intake.coding import conventional_yes, evidence_against, means_no
from cpce_core.intake.doubt import Meaning, Question, of_a_value
from cpce_core.intake.ordering import places_in, scale_scores
from cpce_core.intake.origin import label_of
from cpce_core.intake.roles import COLUMN_ROLES, Roles
from cpce_core.intake.values import level_key, level_text, likely_missing_codes
from cpce_core.intake.values.gaps import gaps_among
from cpce_core.intake.values.levels import in_words, misread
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
_MOST_LABELLED_COUNTS = 200


def level_counts(column: pd.Series) -> dict[str, int]:
    """The rows at each level, commonest first, without the levels that stand for a gap."""
    counts = {level_text(level): int(count) for level, count in column.value_counts().items() if count}
    gaps = set() if column.dtype.kind in "iuf" else gaps_among(counts)
    return {level: count for level, count in counts.items() if level not in gaps}


def asked_counts(column: pd.Series, roles: Roles) -> dict[str, int]:
    """`level_counts`, with the values that she has answered to be missing: she may yet answer otherwise."""
    answered = roles.answered(column.name, "missing")
    marked = {value: len(rows) for value, rows in column.attrs.get("marked", {}).items() if value in answered}
    return level_counts(column) | marked


def far_codes(column: pd.Series, roles: Roles, *, may_stand: bool = True) -> list[Question]:
    """What a number such as −99 or 999 means. If it `may_stand`, it is a number until she answers."""
    if column.dtype.kind not in "iuf":
        return []
    counts = {level_text(code): int((column == code).sum()) for code in likely_missing_codes(column)}
    if answered := roles.answered(column.name, "missing"):
        counts |= {value: count for value, count in asked_counts(column, roles).items() if value in answered}
    return [
        of_a_value(
            Asks.FAR_CODE(column=column.name, value=value, count=count), {"missing": None, "a_number": None}
        ).settle(roles.read_as.get(column.name, ()), default=f"{value}_is_a_number" if may_stand else None)
        for value, count in counts.items()
    ]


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
            counts = level_counts(column)
            refusal = BadChoice.NO_SUCH_VALUE(column=column.name, level=level_text(value), levels=listing(counts))
            raise InputError(misread(value, counts) or refusal)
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
    yes, further = _further_values(column, roles, argument, yes)
    blank = _blanks(column)
    no_keys = named_keys(column, (argument == "offered" and roles.not_offered) or ())
    if yes is None:
        rest = [level for level in counts if level_key(level) not in no_keys]
        is_ticked = len(counts) == 1 and blank.any()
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
    if ask_of_blanks and blank.any() and len(set(meanings.values())) == 1:
        blanks = _what_blanks_mean(column, counts, argument, roles, ticks_first=bool(yes_keys))
        of_blank = float(blanks.chosen == "blank_is_yes")
        coded[~np.isnan(coded)] = 1 - of_blank
    named = (_either(distinct[coded == answer], "blank" if of_blank == answer else "nothing") for answer in (1, 0))
    note = coding_note(column, title, *named)
    if np.isnan(coded).any():
        count = int(np.isnan(coded[codes[codes >= 0]]).sum())
        note = followed_by(note, Reading.NOT_KNOWN(levels=_either(distinct[np.isnan(coded)]), count=count))
    notes = [question.note for question in (*further, blanks) if question is not None]
    return Answers(np.where(blank, of_blank, np.append(coded, np.nan)[codes]), reduce(followed_by, notes, note))


def _blanks(column: pd.Series) -> Mask:
    """The cells that are empty in her table, and not because she marked their value as missing."""
    marked = [column.index.isin(rows) for rows in column.attrs.get("marked", {}).values()]
    return column.isna().to_numpy() & ~np.any([np.zeros(len(column), dtype=bool), *marked], axis=0)


def _further_values(
    column: pd.Series, roles: Roles, argument: str, yes: Sequence[Any] | None
) -> tuple[Sequence[Any] | None, list[Question]]:
    """Ask about a 2 beside 0 and 1, or a Maybe beside Yes and No. If she has named the yes, it is no by default."""
    counts = asked_counts(column, roles)
    # A status, and an outcome that is a number or is cut from one, have questions of their own.
    is_amount = "cut" in roles.shapes.get(column.name, {}) or (yes is None and column.dtype.kind in "iuf")
    if (
        argument == "offered"
        or (argument == "event" and (roles.time or is_amount))
        or len(counts) > 2 + _MOST_FURTHER_CODES
    ):
        return yes, []
    given, noes = named_keys(column, yes or ()), list(filter(means_no, counts))
    ayes = [level for level in counts if (level_key(level) in given if yes else conventional_yes([level]))]
    further = sorted(set(counts) - {*ayes, *noes})
    if (
        not (ayes and noes and further)
        or set(ayes) & set(noes)
        or (not yes and _against(column, ayes[0], argument, roles))
    ):
        return yes, []
    questions = []
    for value in further:
        kind = Asks.THIRD_NUMBER if argument == "took_part" and column.dtype.kind in "iuf" else Asks.THIRD_CODE
        asks = kind(column=column.name, value=value, count=counts[value], yes=ayes[0], no=noes[0])
        question = of_a_value(asks, dict.fromkeys(("no", "yes", "missing")))
        questions.append(question.settle(roles.read_as.get(column.name, ()), default=f"{value}_is_no" if yes else None))
    return [*ayes, *(value for value in further if value in roles.answered(column.name, "yes"))], questions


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
    asks = Asks.TICKED_OR_BLANK(column=column.name, levels=listing(counts), count=int(_blanks(column).sum()))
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
    far_codes(column, roles)  # A 9 beside 1 and 2 is another arm until she says that it is missing.
    if roles.offered and not roles.not_offered and len(counts := level_counts(column)) > len(roles.offered) + 1:
        raise InputError(Refusal.NO_COMPARISON_ARM(column=column.name, levels=listing(counts)))
    return read_yes_no(column, roles, "offered", roles.offered)


def read_uptake(column: pd.Series, roles: Roles, offer: Vector | None = None) -> Answers:
    """`offer` is from `read_offer`. With it, a blank counts as no for those who had no way to take part."""
    if roles.took_part_from is None:
        blank_if_not_offered = offer is not None and _only_the_offered(column.isna().to_numpy(), offer)
        uptake = read_yes_no(column, roles, "took_part", roles.took_part, ask_of_blanks=not blank_if_not_offered)
    else:
        uptake = _cut_count(column, roles.took_part_from, far_codes(column, roles, may_stand=False))
    return uptake if offer is None else _blank_as_no(uptake, offer, _blanks(column), roles)


def _cut_count(column: pd.Series, least: float, codes: list[Question]) -> Answers:
    counts = as_numbers(column)
    if counts is None:
        raise InputError(Refusal.NOT_A_COUNT(column=column.name))
    if least <= np.nanmin(counts, initial=np.inf) < np.nanmax(counts, initial=0) and not column.hasnans:
        raise InputError(Refusal.CUT_DIVIDES_NOBODY(column=column.name, who="Everyone", condition=f"{least:g} or more"))
    note = reduce(followed_by, (code.note for code in codes), Reading.CUT(column=column.name, least=level_text(least)))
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
    if "cut" in shape and column.nunique() == 1:
        who = "Everyone" if (column == "Yes").any() else "Nobody"
        raise InputError(Refusal.CUT_DIVIDES_NOBODY(column=column.name, who=who, condition=in_words(shape["cut"])))
    if roles.event or "cut" in shape:
        return read_yes_no(column, roles, "event", roles.event or ["Yes"])
    if "order" in shape:
        return _scored(column, scale_scores(column, list(map(level_text, shape["order"]))))
    if column.dtype.kind in "iuf":
        return _numbers(column, column.to_numpy(dtype=float, na_value=np.nan), roles)
    levels = level_counts(column)
    coded = isinstance(column.dtype, pd.CategoricalDtype) and column.cat.categories.dtype.kind in "iuf"
    if (coded or 2 < len(levels) <= _MOST_LABELLED_COUNTS) and (stated := as_numbers(column)) is not None:
        return _numbers(column, stated, roles) if coded else _stated(column, stated)
    if scores := scale_scores(column):
        return _scored(column, scores)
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


def _scored(column: pd.Series, scores: dict[str, float]) -> Answers:
    steps = ", ".join(f"{level} {score:g}" for level, score in scores.items())
    places = np.nan_to_num(places_in(column, list(scores)), nan=-1).astype(np.intp)
    low, high = min(scores.values()), max(scores.values())
    note = Reading.SCORED(column=column.name, low=low, high=high, steps=steps, rarest=rarest(column))
    return Answers(np.array([*scores.values(), np.nan])[places], note, yes_no=False)
