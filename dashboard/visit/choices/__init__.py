"""Her choices about a table, as roles. Each part reads its own keys of `decided`, which the controls write."""

from copy import deepcopy
from dataclasses import replace
from typing import Any

from cpce_core import InputError, Roles
from cpce_core.intake.doubt import Question
from dashboard.decisions import Store
from dashboard.visit.choices.characteristics import Characteristics
from dashboard.visit.choices.columns import ANSWER_ROLES, TABLE_ROLES, Columns
from dashboard.visit.choices.follow_up import FollowUp
from dashboard.visit.choices.rows import Rows
from dashboard.visit.choices.shapes import Shapes
from dashboard.visit.choices.values import Doubts, Values
from dashboard.visit.table import Table


class Choices:
    """`preset` comes with a sample or a saved analysis, and is used to the letter until she changes something."""

    def __init__(self, table: Table, decided: Store, preset: Roles | None = None) -> None:
        self.table, self.decided, self.preset = table, decided, preset
        self.columns = Columns(table, self.decided)
        self.follow_up = FollowUp(table, self.decided, self.columns)
        self.doubts = Doubts(table, self.decided)
        self.shapes = Shapes(table, self.decided)
        self.values = Values(table, self.decided, self.shapes)
        self.rows = Rows(table, self.decided, self.columns, self.doubts, self.shapes)
        self.characteristics = Characteristics(table, self.decided, self.columns, self.follow_up, self.rows)
        self._as_preset = deepcopy(self.decided)

    def roles(self) -> Roles:
        """Raises `InputError` while a question that only she can answer is open."""
        if self.preset is not None and self.decided == self._as_preset:
            return self.preset
        self.columns.require_answers()
        self.follow_up.require_answers()
        return self._assemble()

    def confirm(self) -> None:
        """She goes on to the findings: the three main columns are now her choice, and she vouches for the rest."""
        self.decided.update({role: column for role in ANSWER_ROLES if (column := self.columns.of(role)) is not None})
        self.characteristics.confirm()

    def questions(self) -> list[Question]:
        """All that the table raises under the choices so far, open or settled."""
        try:
            self.columns.require_answers()
            roles = self._assemble()
        except InputError:
            return []
        found = list(self.table.questions(roles))
        # A question is no longer asked once its answer is typed, but she must be able to change that.
        for outcome in self.columns.outcomes():
            if (own := roles.with_main(outcome)).followed_until is not None:
                untyped = replace(own, followed_until=None, covariates=(), categorical=(), other_outcomes={})
                found += [question for question in self.table.questions(untyped) if question.typed]
        return sorted({(each.column, each.topic): each for each in found}.values(), key=self._place)

    def _place(self, question: Question) -> tuple[int, str]:
        """An order that her answers do not change."""
        return self.table.names.index(question.column) if question.column in self.table else 0, question.topic

    def latest_day(self, outcome: str) -> float | None:
        """The latest day by which this outcome's events can be counted; None while something else is amiss."""
        try:
            self.columns.require_answers()
            return self.table.latest_day(self._assemble().with_main(outcome))
        except InputError:
            return None

    def _assemble(self) -> Roles:
        columns: dict[str, Any] = {role: self.columns.of(role) for role in TABLE_ROLES}
        characteristics = self.characteristics.chosen()
        return Roles(
            **columns,
            **self._offer(columns["assignment"]),
            **self._uptake(columns["intermediate"]),
            **self._outcome(columns["outcome"]),
            **self.rows.arguments(),
            covariates=characteristics,
            categorical=self.characteristics.categorical(),
            planned_groups=self.characteristics.planned_groups(),
            read_as=self.doubts.read_as(),
            missing_codes=self.shapes.missing_codes(),
            shapes=self.follow_up.with_units(self.shapes.by_column(characteristics)),
            other_outcomes={name: self._outcome(name) for name in self.columns.other_outcomes()},
        )

    def _offer(self, column: str) -> dict[str, Any]:
        return {"offered": self.values.hers("offered", column), "not_offered": self.values.comparison_arm(column)}

    def _uptake(self, column: str | None) -> dict[str, Any]:
        if column is None:
            return {}
        least = self.values.least(column)
        return {"took_part": self.values.hers("took_part", column)} if least is None else {"took_part_from": least}

    def _outcome(self, column: str) -> dict[str, Any]:
        follow_up = self.follow_up.of(column)
        if follow_up and follow_up["horizon"] is None:
            # Only `latest_day` and `questions` get this far without a horizon, and any will do for them.
            follow_up["horizon"] = 0
        over_time = {"visits": self.follow_up.visits(column), "exposure": self.follow_up.exposure(column)}
        return {"event": self.values.hers("event", column), **follow_up, **over_time, **self.columns.rank(column)}


def adopted(table: Table, roles: Roles) -> Store:
    """The decisions that give these roles, with nothing left to suggest."""
    choices = Choices(table, {})
    for part in (
        choices.columns,
        choices.follow_up,
        choices.doubts,
        choices.shapes,
        choices.values,
        choices.rows,
        choices.characteristics,
    ):
        part.adopt(roles)
    return choices.decided
