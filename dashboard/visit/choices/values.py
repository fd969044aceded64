"""What a column's values mean: which are yes, and her answers to the questions that they raise."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from cpce_core import Roles
from cpce_core.intake.answers import evident_yes
from cpce_core.intake.doubt import Question
from cpce_core.intake.roles import answered
from cpce_core.intake.values import level_key
from dashboard.decisions import Store
from dashboard.visit.choices.shapes import Shapes
from dashboard.visit.table import Table

# From Python, True may have been given for 1, or 1 for True.
_TWINS = {"true": "1", "false": "0", "1": "true", "0": "false"}
# A column with more values than this is not a yes and a few ways of saying no.
_MOST_ANSWERS = 20


@dataclass(frozen=True, eq=False)
class Values:
    table: Table
    decided: Store
    shapes: Shapes

    def levels(self, column: str) -> dict[str, int]:
        """A column's values as they are analysed, and the rows at each."""
        return self.table.levels(column, self.shapes.gaps(column), self.shapes.of(column))

    def is_amount(self, column: str) -> bool:
        return self.table.holds_numbers(column) and not self.shapes.of(column) and len(self.levels(column)) > 2

    def scale(self, column: str) -> dict[str, float]:
        """The scores of an outcome's levels; empty if they have none."""
        return self.table.scale(column, self.shapes.gaps(column), self.shapes.of(column))

    def hers(self, name: str, column: str) -> list[str]:
        """The levels that she chose for `name`, one of the arguments of `Roles` that take levels."""
        levels, chosen = list(self.levels(column)), self.decided.get((name, column))
        found = _among(levels, [chosen] if isinstance(chosen, str) else chosen or ())
        # She may have chosen both before a third was marked as missing. That no longer says which is yes.
        return [] if len(levels) == len(found) == 2 else found

    def yes(self, name: str, column: str) -> list[str]:
        """Hers, or else what convention makes of the levels. The analysis may still ask."""
        levels, answers = list(self.levels(column)), self.decided.get(("read_as", column), ())
        found = self.hers(name, column) or _among(levels, answered(answers, "the_event"))
        if found or name == "not_offered" or not 0 < len(levels) <= _MOST_ANSWERS:
            return found
        further = _among(levels, [value for means in ("yes", "no", "competing") for value in answered(answers, means)])
        usual = evident_yes([level for level in levels if level not in further])
        return [*usual, *_among(levels, answered(answers, "yes"))] if usual else []

    def comparison_arm(self, column: str) -> list[str]:
        return self.hers("not_offered", column) if len(self.levels(column)) > 2 else []

    def least(self, column: str) -> float | None:
        """The count from which someone took part, if she says that the column is a count or it evidently is."""
        chosen, is_count = self.decided.get(("took_part_from", column)), self.decided.get(("is a count", column))
        if is_count is False or not (chosen is not None or self.is_amount(column)):
            return None
        if chosen is not None:
            return float(chosen)
        evident = self.table.first_session(column)
        if is_count:
            return evident or 1.0
        return None if self.hers("took_part", column) else evident

    def adopt(self, roles: Roles) -> None:
        given = {
            ("offered", roles.assignment): roles.offered,
            ("not_offered", roles.assignment): roles.not_offered,
            ("took_part", roles.intermediate): roles.took_part,
            ("took_part_from", roles.intermediate): roles.took_part_from,
            ("event", roles.outcome): roles.event,
            **{("event", name): own.get("event") for name, own in roles.other_outcomes.items()},
        }
        if roles.not_offered and not roles.offered:
            others = set(self.levels(roles.assignment)) - {*map(str, roles.not_offered)}
            given["offered", roles.assignment] = list(others) if len(others) == 1 else None
        # A status has its event among her answers.
        asked = [
            ("event", name)
            for name in self.table.names
            if answered(self.decided.get(("read_as", name), ()), "the_event")
        ]
        self.decided.update({key: value for key, value in given.items() if value is not None and key not in asked})


def _among(levels: list[str], chosen: Sequence[Any]) -> list[str]:
    if not chosen:
        return []
    keys = {level_key(value) for value in chosen}
    found = [level for level in levels if level_key(level) in keys]
    return found or [level for level in levels if _TWINS.get(level_key(level)) in keys]


@dataclass(frozen=True, eq=False)
class Doubts:
    """An answer is kept under (the argument of `Roles` that takes it, the column), where its control keeps it."""

    table: Table
    decided: Store

    def read_as(self) -> dict[str, list[str]]:
        """Without what she said of a status code that a corrected file no longer has."""
        answers = {}
        for name in self.table.names:
            keys = self.decided.get(("read_as", name), ())
            codes = {
                value: f"{value}_is_{means}" for means in ("the_event", "competing") for value in answered(keys, means)
            }
            gone = {key for value, key in codes.items() if value not in self.table.levels(name)}
            answers[name] = [key for key in keys if key not in gone]
        return {name: keys for name, keys in answers.items() if keys}

    def typed(self, question: Question) -> Any:
        """What she gave in place of choosing a meaning."""
        return self.decided.get((question.typed_argument, question.column))

    def is_open(self, question: Question) -> bool:
        return question.chosen is None and self.typed(question) is None

    def choose(self, question: Question, key: str | None) -> None:
        """None takes her answer back."""
        name, keys = (question.argument, question.column), sorted(filter(None, [*self._others(question), key]))
        self.decided[name] = keys if question.argument == "read_as" else key
        self.decided.pop((question.typed_argument, question.column), None)

    def type(self, question: Question, value: Any) -> None:
        self.decided[question.typed_argument, question.column] = value
        self.decided["read_as", question.column] = self._others(question)

    def adopt(self, roles: Roles) -> None:
        for column, keys in roles.read_as.items():
            self.decided["read_as", column] = sorted({*self.decided.get(("read_as", column), ()), *keys})

    def _others(self, question: Question) -> list[str]:
        """Her answers to other questions about the same column."""
        own = {meaning.key for meaning in question.meanings}
        return [key for key in self.decided.get(("read_as", question.column), ()) if key not in own]
