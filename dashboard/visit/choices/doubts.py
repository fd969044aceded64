"""Her answers to the questions that a table raises about what its columns mean."""

from dataclasses import dataclass
from typing import Any

from cpce_core import Roles
from cpce_core.intake.doubt import Question
from dashboard.visit.choices.made import Made
from dashboard.visit.table import Table


@dataclass(frozen=True, eq=False)
class Doubts:
    """An answer is kept under (the argument of `Roles` that takes it, the column), where its control keeps it."""

    table: Table
    made: Made

    def read_as(self) -> dict[str, list[str]]:
        return {name: keys for name in self.table.names if (keys := self.made.get(("read_as", name)))}

    def typed(self, question: Question) -> Any:
        """What she gave in place of choosing a meaning."""
        return self.made.get((question.typed_argument, question.column))

    def is_open(self, question: Question) -> bool:
        return question.chosen is None and self.typed(question) is None

    def choose(self, question: Question, key: str | None) -> None:
        """None takes her answer back."""
        name, keys = (question.argument, question.column), sorted(filter(None, [*self._others(question), key]))
        self.made[name] = keys if question.argument == "read_as" else key
        self.made.pop((question.typed_argument, question.column), None)

    def type(self, question: Question, value: Any) -> None:
        self.made[question.typed_argument, question.column] = value
        self.made["read_as", question.column] = self._others(question)

    def adopt(self, roles: Roles) -> None:
        self.made.update({("read_as", column): list(keys) for column, keys in roles.read_as.items()})

    def _others(self, question: Question) -> list[str]:
        """Her answers to other questions about the same column."""
        own = {meaning.key for meaning in question.meanings}
        return [key for key in self.made.get(("read_as", question.column), ()) if key not in own]
