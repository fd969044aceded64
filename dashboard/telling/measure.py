"""How one outcome's effects are written."""

import math
import re
from dataclasses import dataclass

import pandas as pd

from cpce_core.design import Estimate
from dashboard.telling.phrases import percent, plain_number

_CURRENCY_SIGNS = ("$", "€", "£", "¥", "₹")


@dataclass(frozen=True)
class Measure:
    """`unit` is hers, and may be empty. Effects get as many digits as the standard error `error` supports.

    A rate is multiplied by `factor` to be in that unit.
    """

    yes_no: bool
    unit: str
    error: float
    level: float
    factor: float = 1.0

    @property
    def scale(self) -> float:
        """A yes/no outcome is reported in percentage points."""
        return 100.0 if self.yes_no else self.factor

    @property
    def decimals(self) -> int:
        return max(0, math.ceil(-math.log10(self.error * self.scale / 2))) if 0 < self.error < math.inf else 2

    @property
    def interval_name(self) -> str:
        return f"{100 * self.level:g}% interval"

    @property
    def suffix(self) -> str:
        """What follows a number. A currency's sign comes before one, so only `amount` has that."""
        if self.yes_no:
            return " points"
        return "" if self.unit in ("", *_CURRENCY_SIGNS) else f" {self.unit}"

    def titled(self, title: str) -> str:
        """The title of an axis or a column, with the unit unless it has it already."""
        unit = "percentage points" if self.yes_no else self.unit
        return f"{title} ({unit})" if unit and f"({unit})" not in title else title

    def number(self, effect: float, signed: bool = False, extra: int = 0) -> str:
        return plain_number(effect * self.scale, self.decimals + extra, signed)

    def amount(self, effect: float, signed: bool = False, extra: int = 0) -> str:
        """An effect with its unit: "−9 points", "1 point", "+$1,200", "3 days"."""
        number = self.number(effect, signed, extra)
        if not self.yes_no and self.unit in _CURRENCY_SIGNS:
            return re.sub(r"(?=\d)", self.unit, number, count=1)
        is_one = number.lstrip("+−") == "1"
        return f"{number} point" if is_one and self.suffix == " points" else number + self.suffix

    def mean(self, value: float) -> str:
        """A level of the outcome, not a change in it: "35%", "$1,200"."""
        return percent(min(max(value, 0), 1), self.decimals) if self.yes_no else self.amount(value)

    def bounds(self, lower: float, upper: float, signed: bool = False) -> str:
        """An interval. It gets more digits where they tell its ends apart, or which side of zero one is on."""
        apart = next((more for more in range(3) if self.number(lower, extra=more) != self.number(upper, extra=more)), 0)

        def bound(value: float) -> str:
            extra = next((more for more in range(apart, 3) if round(value * self.scale, self.decimals + more)), apart)
            return self.number(value, signed, extra)

        return f"{bound(lower)} to {bound(upper)}"

    def reach(self, found: Estimate | pd.Series) -> str:
        """An estimate's interval with its unit: "−17 to −1 points"."""
        return self.bounds(found.lower, found.upper, signed=True) + self.suffix

    def brief(self, found: Estimate | pd.Series) -> str:
        """An estimate as a label: "−9 (−17 to −1)"."""
        return f"{self.number(found.estimate)} ({self.bounds(found.lower, found.upper)})"

    def signed(self, found: Estimate | pd.Series) -> str:
        """An estimate within a sentence: "−9 points (95% interval −17 to −1)"."""
        interval = self.bounds(found.lower, found.upper, signed=True)
        return f"{self.amount(found.estimate, signed=True)} ({self.interval_name} {interval})"
