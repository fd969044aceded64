"""Which rows are analysed: one for each person, and only the people whom she has chosen."""

from dataclasses import dataclass
from typing import Any

from cpce_core import InputError, Roles
from cpce_core.intake.noticing.people import Repeats
from cpce_core.intake.values import level_key, level_text
from dashboard.decisions import Store
from dashboard.visit.choices.columns import ANSWER_ROLES, Columns
from dashboard.visit.choices.shapes import range_decisions, range_of, require_rising
from dashboard.visit.table import Table

BLANK = "(Blank)"
# Besides one of the rounds, she can answer with these.
COMBINE, LEAVE = "(Combine each person's rows)", "(Leave the rows as they are)"


@dataclass(frozen=True, eq=False)
class Rows:
    table: Table
    decided: Store
    columns: Columns

    def repeats(self) -> Repeats | None:
        groups = [name for role in ("cluster", "block") if (name := self.columns.of(role))]
        answers = [name for role in ANSWER_ROLES if (name := self.columns.of(role))] + self.columns.other_outcomes()
        return self.table.repeats(self.columns.of("identifier"), groups, answers)

    def question(self) -> Repeats | None:
        """The repeats about which she must be asked: neither the table nor her conditions settle them."""
        repeats = self.repeats()
        if repeats is None or repeats.complementary:
            return None
        one_round = repeats.round in self.filtered() and len(self.kept_values(repeats.round or "")) == 1
        return None if one_round else repeats

    def answer(self) -> str | None:
        repeats, answer = self.question(), self.decided.get("repeats")
        return answer if repeats is not None and answer in (*repeats.rounds, COMBINE, LEAVE) else None

    def require_answer(self) -> None:
        repeats = self.question()
        if repeats is not None and self.answer() is None:
            raise InputError('People have several rows each. Answer "Which rows describe the result?" first.')

    def one_row_each(self) -> dict[str, Any]:
        """Her answer, as arguments of `Roles`."""
        repeats, answer = self.question(), self.answer()
        if repeats is not None and answer in repeats.rounds:
            return {"where": {repeats.round: [answer]}}
        return {"combine_rows": self.decided.get("repeats") == COMBINE and self.repeats() is not None}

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
        answer = self.one_row_each()
        return answer | {"where": where | answer.get("where", {})}

    def adopt(self, roles: Roles) -> None:
        self.decided.update({"filters": list(roles.where), "repeats": COMBINE if roles.combine_rows else LEAVE})
        for column, condition in roles.where.items():
            if isinstance(condition, dict):
                self.decided.update(range_decisions(condition, "where", column))
            else:
                self.decided["where", column] = [BLANK if value is None else level_text(value) for value in condition]
