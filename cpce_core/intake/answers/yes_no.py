"""Read a column's levels as yes and no."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from cpce_core.arrays import Vector
from cpce_core.errors import InputError
from cpce_core.intake.answers.levels import evident_yes, level_counts, listing, named_keys, rarest
from cpce_core.intake.values import level_key, level_text
from cpce_core.notes import Note
from cpce_core.notes.columns import Reading, Refusal

NEITHER = -1
_MOST_NAMED = 6
_TOO_MANY = {"offered": Refusal.MANY_ARMS, "took_part": Refusal.MANY_UPTAKES, "event": Refusal.MANY_OUTCOMES}


@dataclass(frozen=True)
class Answers:
    """One role's values. `note` says how they were read, so that no coding is silent."""

    values: Vector
    note: Note
    yes_no: bool = True


def read_yes_no(
    column: pd.Series, title: str, argument: str, yes: Sequence[Any] | None, no: Sequence[Any] | None = None
) -> Answers:
    """1 for `yes`, by default the conventional level. 0 for `no`, by default every other answer. Else `NEITHER`."""
    counts = level_counts(column)
    if not counts:
        raise InputError(Refusal.EMPTY(role=title, column=column.name))
    no_keys = named_keys(column, no or ())
    if yes is None:
        rest = [level for level in counts if level_key(level) not in no_keys]
        yes = rest if no and len(rest) == 1 else evident_yes(list(counts))
    if yes is None:
        raise InputError(_unclear(column, title, argument, counts))
    yes_keys, answer_keys = named_keys(column, yes), {level_key(level) for level in counts}
    if yes_keys & no_keys:
        raise InputError(Refusal.BOTH_YES_AND_NO(column=column.name))
    meanings = dict.fromkeys(answer_keys, NEITHER if no_keys else 0) | dict.fromkeys(no_keys, 0)
    meanings |= dict.fromkeys(yes_keys, 1)

    codes, distinct = pd.factorize(column)
    coded = np.array([meanings.get(level_key(level), np.nan) for level in distinct], dtype=float)
    values = np.append(coded, np.nan)[codes]
    note = coding_note(column, title, _either(distinct[coded == 1]), _either(distinct[coded == 0]))
    if np.isnan(coded).any():
        count = int(np.isnan(values[codes >= 0]).sum())
        note = followed_by(note, Reading.NOT_KNOWN(levels=_either(distinct[np.isnan(coded)]), count=count))
    return Answers(values, note)


def coding_note(column: pd.Series, title: str, yes: str, no: str) -> Note:
    return Reading.YES_AND_NO(role=title, column=column.name, yes=yes, no=no, rarest=rarest(column))


def followed_by(first: Note, second: Note) -> Note:
    """Two notes as one, which is as private as the first."""
    private = {name: value for name, value in first.facts.items() if name == "rarest"}
    return Reading.BOTH(first=first, second=second, **private)


def _either(levels: pd.Index) -> str:
    named = " or ".join(map(level_text, levels[:_MOST_NAMED]))
    return f"{named} (and others)" if len(levels) > _MOST_NAMED else named or "nothing"


def _unclear(column: pd.Series, title: str, argument: str, counts: dict[str, int]) -> Note:
    kind = {1: Refusal.NEVER_VARIES, 2: Refusal.WHICH_MEANS_YES}.get(len(counts), _TOO_MANY[argument])
    return kind(role=title, column=column.name, number=len(counts), levels=listing(counts), argument=argument)
