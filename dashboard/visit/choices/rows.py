"""Which rows are analysed: one for each person, and only the people whom she has chosen."""

from dataclasses import dataclass
from typing import Any

from cpce_core import Roles
from cpce_core.intake.noticing.people import Repeats
from cpce_core.intake.values import level_key, level_text
from cpce_core.intake.visits import visit_name
from dashboard.decisions import Store
from dashboard.visit.choices.columns import ANSWER_ROLES, Columns
from dashboard.visit.choices.shapes import Shapes, range_decisions, range_of, require_rising
from dashboard.visit.choices.values import Doubts
from dashboard.visit.table import Table

BLANK = "(Blank)"


@dataclass(frozen=True, eq=False)
class Rows:
    table: Table
    decided: Store
    columns: Columns
    doubts: Doubts
    shapes: Shapes

    def repeats(self) -> Repeats | None:
        groups = [name for role in ("cluster", "block") if (name := self.columns.of(role))]
        answers = [name for role in ANSWER_ROLES if (name := self.columns.of(role))] + self.columns.other_outcomes()
        return self.table.repeats(self.columns.of("identifier"), groups, answers)

    def one_row_each(self) -> dict[str, Any] | None:
        """The arguments of `Roles` that say how a person's rows become one; None if nobody has several."""
        repeats, visit = self.repeats(), self.columns.of("visit")
        if (repeats is None and visit is None) or None in map(self.columns.of, ("assignment", "outcome")):
            return None
        column = visit or (repeats and repeats.round)
        design = {role: self.columns.of(role) for role in ("cluster", "block", "period", "visit")}
        return design | {
            "read_as": self.doubts.read_as(),
            "where": {name: kept for name in self.filtered() if name == column and (kept := self.kept_values(name))},
            "shapes": {column: self.shapes.of(column)} if column else {},
        }

    def visits(self) -> list[str]:
        """The follow-up visits, where each has a row."""
        columns, rows = {role: self.columns.of(role) for role in (*ANSWER_ROLES, "identifier")}, self.one_row_each()
        prepared = None if rows is None else self.table.prepared(columns | rows)
        return [] if prepared is None else list(prepared.visits)

    def main_visit(self) -> str | None:
        """None for the last."""
        if (hers := self.decided.get("main_visit")) is None:
            return None
        return next((visit for visit in self.visits() if level_key(visit) == level_key(visit_name(hers))), None)

    def filtered(self) -> list[str]:
        return [name for name in self.table.names if name in self.decided.get("filters", ())]

    def kept_values(self, column: str) -> list[str]:
        levels = {level_key(level): level for level in self.table.levels(column)}
        return [levels.get(level_key(value), value) for value in self.decided.get(("where", column), ())]

    def kept_range(self, column: str) -> dict[str, Any]:
        return range_of(self.decided, "where", column)

    def arguments(self) -> dict[str, Any]:
        where: dict[str, Any] = {}
        for column in self.filtered():
            require_rising(self.kept_range(column), column)
            values = [None if value == BLANK else value for value in self.kept_values(column)]
            if condition := self.kept_range(column) or values:
                where[column] = condition
        return {"where": where, "main_visit": self.main_visit()}

    def adopt(self, roles: Roles) -> None:
        self.decided.update({"filters": list(roles.where), "main_visit": roles.main_visit})
        if roles.combine_rows and (repeats := self.repeats()):
            self.decided["read_as", repeats.identifier] = [*roles.read_as.get(repeats.identifier, ()), "combined"]
        for column, condition in roles.where.items():
            if isinstance(condition, dict):
                self.decided.update(range_decisions(condition, "where", column))
            else:
                self.decided["where", column] = [BLANK if value is None else level_text(value) for value in condition]
