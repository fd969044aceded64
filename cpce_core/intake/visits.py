"""Several follow-up visits: their outcomes, and the order that their names give."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import combinations, pairwise, permutations
from typing import NamedTuple

import numpy as np
import pandas as pd

from cpce_core.arrays import Indices, Matrix
from cpce_core.intake import column_names as names
from cpce_core.intake.ordering import natural_order
from cpce_core.intake.values import level_text
from cpce_core.intake.values.dates import holds_dates, read_dates

MOST_VISITS = 60
# Past this many visits, their possible orders are too many to choose among.
_MOST_PERMUTED, _MOST_ORDERS = 7, 24
_ARM_SUFFIX = re.compile(r"(?<=.)(?:[_ ]arm[_ ](\d+)| \(arm (\d+)\b.*\))$", re.IGNORECASE)
_DAYS = {"years?|yrs?|y": 365, "months?|mos?|mths?|m": 30.4, "weeks?|wks?|w": 7, "days?|d": 1}
_ORDINALS = ("first", "second", "third", "fourth", "fifth", "sixth")
_NUMBERS = ("one", "two", "three", "four", "five", "six", "seven", "eight", "nine", "ten", "eleven", "twelve")
# A trial's stages, in order. The first two are before the offer.
_STAGES = (
    r"screen\w*|eligib\w*|consent",
    r"pre\w*(test|treat\w*|intervention)|pre|before|base ?line|base|bl|intake|enrol\w*|entry|randomi\w*|^(no|false)$",
    r"mid\w*|during|interim",
    r"post\w*|after|end of (treat|program|intervention|therapy)\w*|eot|discharge|^(yes|true)$",
    r"follow ?up|fup?",
    r"end|endline|final|last|exit|close ?out",
)
_UNIT = "|".join(_DAYS)
_A_VISIT = (
    rf"\d{{1,3}} (?:{_UNIT})|(?:{_UNIT}|t|v|time|wave|visit|fu|follow ?up) \d{{1,3}}"
    r"|pre|base|baseline|bl|mid|midline|post|fu|follow ?up|endline|final"
)
_BASELINE, _FOLLOW_UP, _END = 1, 4, 5


@dataclass(frozen=True, eq=False)
class Visits:
    """Two or more follow-up visits, in order. `y` has a row for each, and the results are about the `main`.

    The `names` are values of `column` or, if there is none, columns themselves.
    """

    names: tuple[str, ...]
    y: Matrix
    main: int
    column: str | None


class _When(NamedTuple):
    """What a visit's name says: the stage of the trial, and a number, which is in days if it is `timed`."""

    stage: int | None
    number: float | None
    timed: bool


def visit_name(level: object) -> str:
    """REDCap names an event once for each arm, as in month_6_arm_2."""
    return _ARM_SUFFIX.sub("", level_text(level))


def event_arms(column: pd.Series) -> Indices:
    """The arm that each row's REDCap event names; 0 if none."""
    codes, distinct = pd.factorize(column)
    found = [_ARM_SUFFIX.search(level_text(level)) for level in distinct]
    return np.array([*(int(each[1] or each[2]) if each else 0 for each in found), 0])[codes]


def is_before_the_offer(visit: object) -> bool:
    stage, number, _ = _when(visit)
    return stage <= _BASELINE if stage is not None else number is not None and number <= 0


def baselines_among(columns: Sequence[str]) -> list[str]:
    """Of the columns for each visit, those from before the offer. The words that they all share say nothing of when."""
    words = [names.words(name).split() for name in columns]
    shared = {word for each in words for word in each if all(word in other for other in words)}
    own = (" ".join(word for word in each if word not in shared) for each in words)
    return [name for name, visit in zip(columns, own, strict=True) if is_before_the_offer(visit)]


def likely_visits(columns: Iterable[str], outcome: str) -> list[str]:
    """The follow-up columns that are named as the outcome is but for their time, in order, if there are several."""
    parts = {name: found for name in columns if (found := _measure_and_visit(name))}
    family = {visit: name for name, (measure, visit) in parts.items() if measure == parts.get(outcome, [None])[0]}
    later = [visit for visit in family if not is_before_the_offer(visit)]
    if len(later) == len(family):
        # Wave 1 may be the baseline.
        later = [visit for visit in later if _when(visit) != (None, 1, False)]
    orders = possible_orders(pd.Series(later, dtype=str))
    visits = [family[visit] for visit in orders[0]]
    return visits if len(orders) == 1 and len(visits) > 1 and outcome in visits else []


def _measure_and_visit(column: str) -> tuple[str, str] | None:
    text = names.words(column)
    if found := re.fullmatch(rf"(.+?) ({_A_VISIT})", text):
        return found[1], found[2]
    found = re.fullmatch(rf"({_A_VISIT}) (.+)", text)
    return (found[2], found[1]) if found else None


def possible_orders(column: pd.Series) -> list[tuple[str, ...]]:
    """The orders that a column's visits could have. There is only one if its type or its words settle that.

    The order of the rows has no part in it. Where the orders are too many, the two plainest are given.
    """
    visits = tuple(dict.fromkeys(map(visit_name, natural_order(column))))
    if column.dtype.kind in "iufM":
        return [visits]
    if holds_dates(column):
        return [tuple(visits[place] for place in read_dates(pd.Series(visits), roughly=True).argsort())]
    when = {visit: _when(visit) for visit in visits}
    earlier = {(a, b) for a, b in permutations(visits, 2) if _precedes(when[a], when[b])}
    likeliest = tuple(sorted(visits, key=lambda visit: sum((other, visit) in earlier for other in visits)))
    if all(pair in earlier for pair in pairwise(likeliest)):
        return [likeliest]

    def is_possible(order: Sequence[str]) -> bool:
        return not any((b, a) in earlier for a, b in combinations(order, 2))

    # Labelled codes have an order of their own, unless it is merely that of the alphabet.
    if isinstance(column.dtype, pd.CategoricalDtype) and column.cat.ordered and is_possible(visits):
        return [visits]
    orders = list(filter(is_possible, permutations(likeliest))) if len(visits) <= _MOST_PERMUTED else []
    return orders if 0 < len(orders) <= _MOST_ORDERS else [likeliest, likeliest[::-1]]


def _when(visit: object) -> _When:
    text = names.words(visit)
    digits = re.search(r"(?:(?<!\w)-)?\d+(?:\.\d+)?", str(visit))
    spelt = (place for words in (_NUMBERS, _ORDINALS) for place, word in enumerate(words, 1) if names.says(text, word))
    number = float(digits[0]) if digits else next(spelt, None)
    days = next((days for unit, days in _DAYS.items() if names.says(text, unit)), None)
    stage = next((stage for stage, pattern in enumerate(_STAGES) if names.says(text, pattern)), None)
    if number is not None and days is not None and number > 0:
        # "3 months post baseline" is neither a baseline nor the end of treatment.
        is_after = stage is not None and names.says(text, r"post\w*|after|since|from|follow ?up|fup?")
        return _When(_FOLLOW_UP if is_after else stage, number * days, True)
    return _When(stage, number, False)


def _precedes(first: _When, second: _When) -> bool:
    if first.stage is not None and second.stage is not None and first.stage != second.stage:
        return first.stage < second.stage
    if first.stage is None and second.stage is not None and not _BASELINE < second.stage < _END:
        return second.stage == _END
    if second.stage is None and first.stage is not None and not _BASELINE < first.stage < _END:
        return first.stage <= _BASELINE
    if first.number is not None and first.number <= 0 and second.number is None:
        return True
    if first.number is None or second.number is None:
        return False
    return (first.timed == second.timed or first.number <= 0) and first.number < second.number
