"""A clean column, with what was changed in it."""

from dataclasses import dataclass

import pandas as pd


@dataclass(frozen=True)
class Tidied:
    """A clean column, and sentences on what was changed in it."""

    values: pd.Series
    notes: tuple[str, ...] = ()


def column_phrase(column: pd.Series) -> str:
    return "The column" if column.name is None else f"Column {column.name}"


def rows_phrase(count: int) -> str:
    return "1 row" if count == 1 else f"{count:,} rows"
