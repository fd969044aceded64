"""How she has recoded columns: values that mean missing, dates, merged and ordered levels, a cut, bands and a unit."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import count
from typing import Any

from cpce_core import InputError, Roles
from cpce_core.intake.roles import answered
from cpce_core.intake.values import level_key, level_text
from dashboard.decisions import Store
from dashboard.telling.audience import SMALLEST_GROUP
from dashboard.visit.table import Table

ENDS = ("from", "to")
DATE_USES = ("year", "age on a column", "age on a day")
_NUMBER = r"-?(?:\d{1,3}(?:,\d{3})+(?!\d)|\d+)(?:\.\d+)?"


def range_of(decided: Store, purpose: str, column: str) -> dict[str, Any]:
    """The ends that she has given to a range. Empty if she has given none."""
    ends = {end: decided.get((purpose, column, end)) for end in ENDS}
    return {end: value for end, value in ends.items() if value is not None}


def range_decisions(ends: Mapping[str, Any], purpose: str, column: str) -> Store:
    return {(purpose, column, end): value for end, value in ends.items()}


def require_rising(ends: Mapping[str, Any], column: str) -> None:
    low, high = (ends.get(end) for end in ENDS)
    if isinstance(low, int | float) and isinstance(high, int | float) and low > high:
        raise InputError(f"The range for column {column} starts at {low:,g}, above its end, {high:,g}. Swap them.")


@dataclass(frozen=True, eq=False)
class Shapes:
    table: Table
    decided: Store

    def unknown_levels(self, column: str) -> list[str]:
        """Those that she has marked as missing without being asked."""
        return self.decided.get(("unknown", column), [])

    def missing_codes(self) -> dict[str, list[str]]:
        return {name: levels for name in self.table.names if (levels := self.unknown_levels(name))}

    def gaps(self, column: str) -> list[str]:
        """Every value that she says is missing."""
        return [*self.unknown_levels(column), *answered(self.decided.get(("read_as", column), ()), "missing")]

    def of(self, column: str) -> dict[str, Any]:
        """The parts that decide the column's values, for `Roles.shapes`."""
        parts = {"merge": self.merges(column), "order": self.order(column), "cut": self.cut(column)}
        return self._date(column) | {part: value for part, value in parts.items() if value}

    def by_column(self, characteristics: list[str]) -> dict[str, dict[str, Any]]:
        """A date among the `characteristics` is used as its year unless she says otherwise."""
        shapes = {}
        for column in self.table.names:
            require_rising(self.cut(column), column)
            shape = self.of(column)
            if column in characteristics and self.table.holds_dates(column):
                shape |= self._date_of_characteristic(column)
            if self.may_have_bands(column) and (bands := self._bands(column)):
                shape["bands"] = bands
            if unit := self.decided.get(("unit", column), "").strip():
                shape["unit"] = unit
            if shape:
                shapes[column] = shape
        return shapes

    def reshaped(self) -> list[str]:
        return [name for name in self.table.names if self.of(name) or self.decided.get(("bands", name))]

    def date_use(self, column: str) -> str:
        return self.decided.get(("date use", column)) or "year"

    def merges(self, column: str) -> dict[str, list[Any]]:
        return self.decided.get(("merge", column), {})

    def merge(self, column: str, levels: list[str], name: str) -> None:
        """A level that was itself merged gives up its parts to the new one."""
        merges = dict(self.merges(column))
        levels = [level for level in self.merged_levels(column) if level in levels]
        name = name.strip() or self._joint_name(column, levels)
        parts = [part for level in levels for part in merges.pop(level, [level])]
        self.decided["merge", column] = merges | {name: [*merges.get(name, ()), *parts]}

    def unmerge(self, column: str, name: str) -> None:
        self.decided["merge", column] = {new: old for new, old in self.merges(column).items() if new != name}

    def merged_levels(self, column: str) -> list[str]:
        return list(self.table.levels(column, self.gaps(column), {"merge": self.merges(column) or None}))

    def placed_levels(self, column: str) -> list[str]:
        """The levels that she has put in order, lowest first."""
        chosen = self.decided.get(("order", column))
        if not chosen:
            return []
        levels = {level_key(level): level for level in self.merged_levels(column)}
        return [levels[key] for key in map(level_key, chosen) if key in levels]

    def order(self, column: str) -> list[str]:
        """Levels that she has not placed follow those that she has."""
        placed = self.placed_levels(column)
        order = list(dict.fromkeys([*placed, *self.merged_levels(column)])) if placed else []
        return order if len(order) > 1 else []

    def cut(self, column: str) -> dict[str, Any]:
        return range_of(self.decided, "cut", column)

    def may_have_bands(self, column: str) -> bool:
        return not {"merge", "order", "cut"} & set(self.of(column))

    def adopt(self, roles: Roles) -> None:
        self.decided.update(
            {("unknown", name): list(map(level_text, own)) for name, own in roles.missing_codes.items()}
        )
        for column, shape in roles.shapes.items():
            self.decided.update({(part, column): shape[part] for part in ("merge", "order", "unit") if part in shape})
            self.decided.update(range_decisions(shape.get("cut", {}), "cut", column))
            self.decided["bands", column] = "; ".join(map(level_text, shape.get("bands", ())))
            if "year" in shape:
                self.decided["date use", column] = "year"
            if "age_on" in shape:
                use = "age on a column" if shape["age_on"] in self.table else "age on a day"
                self.decided.update({("date use", column): use, (use, column): shape["age_on"]})

    def _joint_name(self, column: str, levels: list[str]) -> str:
        """The name reaches slides and scripts, so it leaves out any level that few people have."""
        rows = self.table.levels(column, self.gaps(column), {"merge": self.merges(column) or None})
        common = [level for level in levels if rows[level] >= SMALLEST_GROUP]
        name = " or ".join(levels if common == levels else [*common, "other"]) if common else "Other"
        numbered = (name if number == 1 else f"{name} {number}" for number in count(1))
        return next(each for each in numbered if each in levels or each not in rows)

    def _date(self, column: str) -> dict[str, Any]:
        use = self.decided.get(("date use", column))
        if use == "year":
            return {"year": True}
        day = self.decided.get((use, column))
        return {} if day is None else {"age_on": str(day)}

    def _date_of_characteristic(self, column: str) -> dict[str, Any]:
        if self.date_use(column) == "year":
            return {"year": True}
        if not self._date(column):
            raise InputError(f'Under "Reshape a column", say on which date the age from {column} is taken.')
        return self._date(column)

    def _bands(self, column: str) -> list[float]:
        typed = self.decided.get(("bands", column), "").replace("−", "-")
        if not re.fullmatch(rf"[\s,;]*({_NUMBER}([\s,;]+|$))*", typed):
            raise InputError(f"The bands of {column} must be the numbers at which each starts, such as: 40, 65")
        return [float(number.replace(",", "")) for number in re.findall(_NUMBER, typed)]
