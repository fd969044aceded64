"""Which values mean that there is no answer."""

from dataclasses import dataclass
from typing import Any

from cpce_core import Roles
from dashboard.visit.choices.made import Made
from dashboard.visit.table import Table

Code = tuple[str, Any]


@dataclass(frozen=True, eq=False)
class Gaps:
    """A code, such as −99, is marked in one list for the whole table. A word, such as "Maybe", beside its column."""

    table: Table
    made: Made

    def possible_codes(self) -> list[Code]:
        given = [code for code in self.made.get("given codes", ()) if code[0] in self.table]
        return list(dict.fromkeys([*given, *self.marked_codes(), *self.table.suspected_codes]))

    def marked_codes(self) -> list[Code]:
        return [code for code in self.made.get("missing_codes", ()) if code[0] in self.table]

    def mark(self, codes: list[Code]) -> None:
        self.made["missing_codes"] = list(dict.fromkeys([*self.marked_codes(), *codes]))

    def unknown_levels(self, column: str) -> list[str]:
        chosen = self.made.get(("unknown", column), ())
        return [level for level in chosen if level in self.table.levels(column)]

    def of(self, column: str) -> list[Any]:
        return [code for name, code in self.marked_codes() if name == column] + self.unknown_levels(column)

    def by_column(self) -> dict[str, list[Any]]:
        return {name: codes for name in self.table.names if (codes := self.of(name))}

    def adopt(self, roles: Roles) -> None:
        codes = [(name, code) for name, own in roles.missing_codes.items() for code in own]
        self.made["given codes"] = self.made["missing_codes"] = codes
