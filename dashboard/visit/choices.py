"""Her choices about a table, as roles. What she has not chosen is suggested."""

from collections.abc import Hashable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import pandas as pd

from cpce_core import InputError, Roles
from cpce_core.choices import COLUMN_ROLES
from cpce_core.tables import Screening, evident_yes, level_key
from dashboard.findings.phrases import listing
from dashboard.visit.table import Table

_NEEDED = ("assignment", "intermediate", "outcome")
_YES_ROLES = {"offered": "assignment", "not_offered": "assignment", "took_part": "intermediate", "event": "outcome"}


@dataclass(eq=False)
class Choices:
    """`preset` comes with a sample or a saved analysis.

    A choice about a column's values is kept under that column's name, so it returns if the column is chosen again.
    """

    table: Table
    preset: Roles | None = None
    made: dict[Hashable, Any] = field(default_factory=dict)
    _late: set[str | None] = field(default_factory=set)

    def column(self, role: str) -> str | None:
        chosen = self.made.get(role, getattr(self.preset or self.table.suggested_roles, role))
        return chosen if chosen in self.table.frame.columns else None

    def levels(self, column: str) -> dict[str, int]:
        """A column's values and their counts, less those marked as missing."""
        gaps = {level_key(code) for name, code in self.missing_codes() if name == column}
        return {level: count for level, count in self.table.levels(column).items() if level_key(level) not in gaps}

    def is_count(self, column: str) -> bool:
        return self.table.frame[column].dtype.kind in "iuf" and len(self.levels(column)) > 2

    def yes(self, name: str) -> list[str]:
        """The levels chosen for `name`, one of the arguments of `Roles` that take levels."""
        column = self.column(_YES_ROLES[name])
        if column is None:
            return []
        levels = list(self.levels(column))
        chosen = self.made.get((name, column), self._preset(name, _YES_ROLES[name]))
        if chosen is None and (name, column) not in self.made and name != "not_offered":
            chosen = evident_yes(levels) if levels else None
        keys = {level_key(level) for level in ([chosen] if isinstance(chosen, str) else chosen or ())}
        return [level for level in levels if level_key(level) in keys]

    def cut(self) -> float | None:
        """The count from which someone took part, if the column is a count."""
        column = self.column("intermediate")
        if column is None or not self.is_count(column) or self._preset("took_part", "intermediate"):
            return None
        values = self.table.frame[column]
        usual = self._preset("took_part_from", "intermediate") or values[values > max(values.min(), 0)].min()
        return float(self.made.get(("took_part_from", column), usual if pd.notna(usual) else 0))

    def screening(self) -> Screening:
        return self.table.screening(*(self.column(role) for role in (*_NEEDED, "identifier")))

    def kept_out(self) -> dict[str, str]:
        """Columns not suggested as characteristics, and why. One that was once the outcome came after the offer."""
        self._late.update(self.column(role) for role in ("intermediate", "outcome"))
        late = {
            name: "was chosen as the outcome or as taking part" for name in self.free_columns() if name in self._late
        }
        return late | self.screening().kept_out

    def free_columns(self) -> list[str]:
        taken = {self.column(role) for role in (*_NEEDED, "identifier")}
        return [name for name in self.table.frame.columns if name not in taken]

    def covariates(self) -> list[str]:
        """In the table's order, so that the order of her clicks cannot change a number."""
        chosen = self.made.get("covariates", self.preset.covariates if self.preset else None)
        chosen = set(self.screening().usable) - set(self.kept_out()) if chosen is None else set(chosen)
        return [name for name in self.free_columns() if name in chosen]

    def categorical(self) -> list[str]:
        chosen = self.made.get("categorical", self.preset.categorical if self.preset else ())
        return [name for name in self.covariates() if name in chosen]

    @cached_property
    def possible_missing_codes(self) -> list[tuple[str, Any]]:
        return list(dict.fromkeys([*self._preset_codes, *self.table.suspected_codes]))

    def missing_codes(self) -> list[tuple[str, Any]]:
        chosen = self.made.get("missing_codes", self._preset_codes)
        return [pair for pair in chosen if pair in self.possible_missing_codes]

    def roles(self) -> Roles:
        if self.preset is not None and not self.made:
            return self.preset
        columns = {role: self.column(role) for role in _NEEDED}
        assignment, intermediate, outcome = columns.values()
        if assignment is None or intermediate is None or outcome is None:
            absent = listing([f'"{COLUMN_ROLES[role]}"' for role, column in columns.items() if column is None])
            raise InputError(f"Choose a column for {absent}.")
        codes: dict[str, list[Any]] = {}
        for name, code in self.missing_codes():
            codes.setdefault(name, []).append(code)
        return Roles(
            assignment,
            intermediate,
            outcome,
            self.covariates(),
            identifier=self.column("identifier"),
            offered=self.yes("offered"),
            not_offered=self.yes("not_offered") if len(self.levels(assignment)) > 2 else None,
            took_part=self.yes("took_part") if self.cut() is None else None,
            took_part_from=self.cut(),
            event=self.yes("event"),
            categorical=self.categorical(),
            missing_codes=codes,
        )

    @property
    def _preset_codes(self) -> list[tuple[str, Any]]:
        return [
            (name, code) for name, codes in (self.preset.missing_codes if self.preset else {}).items() for code in codes
        ]

    def _preset(self, name: str, role: str) -> Any:
        """The preset's choice, while its column still has the role."""
        applies = self.preset is not None and self.column(role) == getattr(self.preset, role)
        return getattr(self.preset, name) if applies else None
