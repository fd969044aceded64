"""A column's levels: which are real answers, and which one a chosen value names."""

from collections.abc import Collection, Sequence
from typing import Any

import pandas as pd

from cpce_core.errors import InputError
from cpce_core.intake.coding import conventional_yes, means_no
from cpce_core.intake.values import level_key, level_text
from cpce_core.intake.values.amounts import stated_amounts
from cpce_core.intake.values.gaps import gaps_among
from cpce_core.notes.preparing import BadChoice

_MOST_LISTED = 8
_TWINS = {"true": "1", "false": "0", "1": "true", "0": "false"}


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
