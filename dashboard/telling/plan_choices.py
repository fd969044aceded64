"""What she has said about her capacity, her costs and her list."""

from collections.abc import Sequence
from dataclasses import dataclass, field, fields
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from cpce_core import InputError
from cpce_core.insight.targeting import Candidates, Targeting
from cpce_core.intake.reading import Reading
from cpce_core.storage import of
from cpce_core.trial import Trial

MOST, MOST_MONEY = 10**9, 1e15
USUAL_SHARE = 0.25
_MONEY = ("cost_per_offer", "cost_per_participant", "budget")
_NUMBERS = ("share", *_MONEY)
_COUNTS = ("offers", "eligible", "new_rows", "draw")
_COLUMNS = ("barred", "columns")


@dataclass(frozen=True)
class NewPeople:
    """A file of people to choose among, in place of the trial's."""

    file_name: str
    reading: Reading
    _checked: WeakKeyDictionary[Targeting, Candidates] = field(
        default_factory=WeakKeyDictionary, compare=False, repr=False
    )

    def candidates(self, targeting: Targeting) -> Candidates:
        """They are encoded and checked once for each ranking."""
        if targeting not in self._checked:
            self._checked[targeting] = targeting.candidates(self.reading.frame)
        return self._checked[targeting]


@dataclass(frozen=True)
class PlanChoices:
    """Her capacity is a number of `offers` or else a `share`, of `eligible` people: by default, those on the list.

    A rule may not use the `barred` columns. The list shows `columns` beside each person: by default, those of a new
    file that the trial lacks. `draw` is the number of the draw that breaks ties. `trial_rows` numbers the rows of the
    trial's table as her file does. A file of new people is never saved, so `new_rows`, its size, stands in for it.
    """

    share: float | None = None
    offers: int | None = None
    eligible: int | None = None
    cost_per_offer: float | None = None
    cost_per_participant: float | None = None
    budget: float | None = None
    currency: str = ""
    barred: Sequence[str] = ()
    columns: Sequence[str] | None = None
    draw: int = 1
    new_people: NewPeople | None = None
    new_rows: int | None = None
    trial_rows: Sequence[int] | None = field(default=None, compare=False)

    def __post_init__(self) -> None:
        if self.share is not None and not 0 < self.share <= 1:
            raise InputError(f"The capacity must be above 0% and at most 100%, not {100 * self.share:g}%.")
        for what, count in (("offers", self.offers), ("eligible people", self.eligible), ("rows", self.new_rows)):
            if count is not None and not 1 <= count <= MOST:
                raise InputError(f"The number of {what} must be from 1 to {MOST:,}, not {count:,}.")
        for name in _MONEY:
            if (amount := getattr(self, name)) is not None and not 0 <= amount <= MOST_MONEY:
                raise InputError(f"The {name.replace('_', ' ')} must be from 0 to {MOST_MONEY:,.0f}, not {amount:g}.")
        if not 1 <= self.draw <= MOST:
            raise InputError(f"The number of the draw must be from 1 to {MOST:,}, not {self.draw:,}.")

    @property
    def is_made(self) -> bool:
        """Whether she has chosen anything. Until then, no plan goes before a board."""
        return bool(self.decided())

    @property
    def awaits_file(self) -> bool:
        """Whether the plan is for new people whose file she has yet to give again."""
        return self.new_rows is not None and self.new_people is None

    def capacity(self, eligible: int, has_budget: bool) -> int | None:
        """None if she has left it to the budget."""
        if self.offers is not None:
            return min(self.offers, eligible)
        if self.share is None:
            return None if has_budget else max(int(USUAL_SHARE * eligible), 1)
        # Rounding must not turn 29% of 100 into 28.
        if not (offers := int(self.share * eligible + 1e-6)):
            raise InputError(f"That share of {eligible:,} is less than one person. Raise the capacity.")
        return offers

    def decided(self) -> dict[str, Any]:
        """Her choices that differ from the defaults, as plain values. The files have no part in them."""
        usual = {each.name: each.default for each in fields(self)}
        given = {name: getattr(self, name) for name in (*_NUMBERS, *_COUNTS, "currency")}
        chosen = {name: value for name, value in given.items() if value != usual[name]}
        if self.new_people is not None:
            chosen["new_rows"] = len(self.new_people.reading.frame)
        return chosen | {name: list(getattr(self, name)) for name in _COLUMNS if getattr(self, name)}


def read_choices(saved: object) -> dict[str, Any]:
    """What `PlanChoices.decided` gave, from a saved analysis, trusting none of it."""
    given, chosen = of(dict, saved), {}
    for name in given.keys() & {*_NUMBERS, *_COUNTS, *_COLUMNS, "currency"}:
        value = given[name]
        if name in _COLUMNS:
            value = [of(str, column) for column in of(list, value)]
        elif name in _NUMBERS:
            value = float(value if isinstance(value, int) else of(float, value))
        else:
            value = of(int, value) if name in _COUNTS else of(str, value)
        chosen[name] = value
    PlanChoices(**chosen)
    return chosen


def row_numbers(trial: Trial, as_read: Sequence[int] | None) -> list[int] | None:
    """A trial repeats a row that stands for several people, and drops imputed copies, but keeps the reading's index."""
    return None if as_read is None else np.asarray(as_read)[trial.given.index].tolist()
