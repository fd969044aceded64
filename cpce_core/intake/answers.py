"""The offer, taking part and the outcome as numbers, with NaN where a row has none."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from cpce_core.arrays import Vector
from cpce_core.errors import InputError
from cpce_core.intake.coding import conventional_yes, means_no
from cpce_core.intake.roles import Roles
from cpce_core.intake.values import level_key, level_text, looks_missing
from cpce_core.notes import Note
from cpce_core.notes.columns import Reading, Refusal


@dataclass(frozen=True)
class Answers:
    """One role's values. `note` says how they were read, so that no coding is silent."""

    values: Vector
    note: Note
    yes_no: bool = True


def level_counts(column: pd.Series) -> dict[str, int]:
    """The rows at each level, commonest first, without the levels that stand for a gap."""
    counts = column.value_counts()
    return {level_text(level): int(count) for level, count in counts.items() if count and not looks_missing(level)}


def evident_yes(levels: Sequence[str]) -> list[str] | None:
    """The levels that mean yes by convention; None if a person must say."""
    if yes := conventional_yes(levels):
        return [yes]
    others = [level for level in levels if not means_no(level)]
    return others if all(conventional_yes([level]) for level in others) else None


def read_offer(column: pd.Series, roles: Roles) -> Answers:
    """1 for the offered arm and 0 for the comparison arm. Rows of any other arm get −1."""
    if roles.offered and not roles.not_offered and len(level_counts(column)) > len(roles.offered) + 1:
        raise InputError(Refusal.NO_COMPARISON_ARM(column=column.name, levels=_listing(level_counts(column))))
    return _read_levels(column, "Offered the program", "offered", roles.offered, roles.not_offered)


def read_uptake(column: pd.Series, roles: Roles) -> Answers:
    if roles.took_part_from is None:
        return _read_levels(column, "Took part", "took_part", roles.took_part)
    counts = _numbers(column)
    if counts is None:
        raise InputError(f"Column {column.name} does not hold numbers, so it cannot be cut at a count.")
    note = Reading.CUT(column=column.name, least=level_text(roles.took_part_from))
    return Answers(np.where(np.isnan(counts), np.nan, counts >= roles.took_part_from), note)


def read_outcome(column: pd.Series, roles: Roles) -> Answers:
    values = _numbers(column)
    if values is None or roles.event:
        return _read_levels(column, "Outcome", "event", roles.event)
    distinct = pd.unique(values[~np.isnan(values)])
    if len(distinct) <= 2 and set(distinct) <= {0, 1}:
        return Answers(values, _coding(column, "Outcome", "1", "0"))
    if np.abs(distinct).max() > 1e100:
        raise InputError(f"Column {column.name} holds numbers too large to be an outcome. Mark them as missing.")
    if np.abs(distinct).max() < 1e-100:
        raise InputError(f"Column {column.name} holds numbers too small to be an outcome. Use smaller units.")
    kind = Reading.NUMBER_OF_TWO_VALUES if len(distinct) == 2 else Reading.NUMBER
    return Answers(values, kind(column=column.name), yes_no=False)


def _read_levels(
    column: pd.Series, title: str, argument: str, yes: Sequence[Any] | None, no: Sequence[Any] | None = None
) -> Answers:
    counts = level_counts(column)
    if not counts:
        raise InputError(f'"{title}" needs values, but column {column.name} is empty.')
    codes, distinct = pd.factorize(column)
    keys = [level_key(level) for level in distinct]
    for level in (*(yes or ()), *(no or ())):
        if _match(level, keys) is None:
            raise InputError(f'Column {column.name} has no value "{level_text(level)}". It has {_listing(counts)}.')
    no_keys = {_match(level, keys) or "" for level in no or ()}
    if yes is None:
        rest = [level for level in counts if level_key(level) not in no_keys]
        yes = rest if no and len(rest) == 1 else evident_yes(list(counts))
    if yes is None:
        raise InputError(_unclear(column, title, argument, counts))
    yes_keys = {_match(level, keys) for level in yes}
    if yes_keys & no_keys:
        raise InputError(f"The same value of column {column.name} cannot mean both yes and no.")
    no_keys = no_keys or {level_key(level) for level in counts} - yes_keys
    coded = [1 if key in yes_keys else 0 if key in no_keys else np.nan if looks_missing(key) else -1 for key in keys]

    def levels(code: int) -> str:
        found = [level_text(level) for level, value in zip(distinct, coded, strict=True) if value == code]
        return " or ".join(found[:6]) + " (and others)" * (len(found) > 6) or "nothing"

    return Answers(np.array([*coded, np.nan])[codes], _coding(column, title, levels(1), levels(0)))


def _coding(column: pd.Series, title: str, yes: str, no: str) -> Note:
    counts = column.value_counts()
    rarest = int(counts[counts > 0].min()) if counts.any() else 0
    return Reading.YES_AND_NO(role=title, column=column.name, yes=yes, no=no, rarest=rarest)


def _match(level: Any, keys: list[str]) -> str | None:
    """The key of the column's level that a chosen level names. True and 1 name each other, as in Python."""
    key = level_key(level)
    twin = {"true": "1", "false": "0", "1": "true", "0": "false"}.get(key)
    return key if key in keys else twin if twin in keys else None


def _unclear(column: pd.Series, title: str, argument: str, counts: dict[str, int]) -> Note:
    kind = {"offered": Refusal.MANY_ARMS, "took_part": Refusal.MANY_UPTAKES, "event": Refusal.MANY_OUTCOMES}[argument]
    if len(counts) <= 2:
        kind = Refusal.WHICH_MEANS_YES if len(counts) == 2 else Refusal.NEVER_VARIES
    return kind(role=title, column=column.name, number=len(counts), levels=_listing(counts), argument=argument)


def _listing(counts: dict[str, int]) -> str:
    # A column of names or free text must not spill patients' details into a message.
    if len(counts) > 30:
        return "too many different values to list"
    shown = ", ".join(f"{level[:40]} ({count:,})" for level, count in list(counts.items())[:8])
    return shown + " and others" * (len(counts) > 8)


def _numbers(column: pd.Series) -> Vector | None:
    dtype = column.cat.categories.dtype if isinstance(column.dtype, pd.CategoricalDtype) else column.dtype
    return column.astype(float).to_numpy() if dtype.kind in "iuf" else None
