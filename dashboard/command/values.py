"""What is typed after a flag, as the values that `Roles` takes."""

import unicodedata
from argparse import Action, ArgumentParser, ArgumentTypeError, Namespace
from collections.abc import Container
from dataclasses import dataclass
from typing import Any


def column_name(typed: str) -> str:
    """As the reader gives names."""
    return unicodedata.normalize("NFC", typed.strip())


@dataclass(frozen=True)
class NameList:
    """Commas separate names, except within the name of a column; so the list waits for the table."""

    typed: str

    def among(self, columns: Container[str]) -> list[str]:
        names, pieces = [], self.typed.split(",")
        while pieces:
            longest_first = range(len(pieces), 1, -1)
            end = next((end for end in longest_first if column_name(",".join(pieces[:end])) in columns), 1)
            names.append(column_name(",".join(pieces[:end])))
            pieces = pieces[end:]
        return [name for name in names if name]


class ByColumn(Action):
    """Gathers the (column, value) pairs of a repeated flag into a list for each column."""

    def __call__(self, parser: ArgumentParser, flags: Namespace, pair: Any, option: str | None = None) -> None:
        column, value = pair
        gathered = getattr(flags, self.dest) or {}
        gathered.setdefault(column, []).append(value)
        setattr(flags, self.dest, gathered)


def missing_code(typed: str) -> tuple[str, str]:
    column, _, value = typed.rpartition("=")
    if not column or not value:
        raise ArgumentTypeError("give a column and a value, such as age=-99")
    return column_name(column), value
