"""From her table to the rows and columns that are analysed. Her table is never changed."""

import difflib
from dataclasses import dataclass

import pandas as pd

from cpce_core.errors import InputError
from cpce_core.intake.roles import Roles
from cpce_core.intake.values import level_key, tidy_column
from cpce_core.notes import Note
from cpce_core.notes.columns import Reading


@dataclass(frozen=True)
class Column:
    """A column as it is analysed, and what was done to it."""

    values: pd.Series
    notes: tuple[Note, ...] = ()


def clean_column(frame: pd.DataFrame, name: str, roles: Roles) -> Column:
    require_column(frame, name)
    tidied = tidy_column(frame[name])
    notes = tuple(Reading.TEXT(text=text) for text in tidied.notes)
    codes = {level_key(code) for code in roles.missing_codes.get(name, ())}
    if not codes:
        return Column(tidied.values, notes)
    gaps = tidied.values.isin([value for value in tidied.values.dropna().unique() if level_key(value) in codes])
    marked = Reading.MARKED_MISSING(column=name, codes=", ".join(sorted(codes)), count=int(gaps.sum()))
    return Column(tidied.values.mask(gaps), (*notes, marked))


def check_columns(frame: pd.DataFrame, roles: Roles) -> None:
    require_table(frame)
    for name in (*(name for name, _ in roles.columns()), *roles.categorical, *roles.missing_codes):
        require_column(frame, name)
    if frame.empty:
        raise InputError("The table has no rows.")


def require_table(frame: object) -> None:
    if not isinstance(frame, pd.DataFrame):
        raise InputError("The data must be a pandas DataFrame. Read a file with read_table.")


def require_column(frame: pd.DataFrame, name: str) -> None:
    if name not in frame.columns:
        close = difflib.get_close_matches(str(name), [str(column) for column in frame.columns], n=1)
        raise InputError(f"There is no column named {name}." + (f" Did you mean {close[0]}?" if close else ""))
    if isinstance(frame[name], pd.DataFrame):
        raise InputError(f"Two columns are named {name}. Give each its own name.")
