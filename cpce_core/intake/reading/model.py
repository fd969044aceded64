"""What the reader is told, and what it hands back."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import pandas as pd

from cpce_core.errors import InputError
from cpce_core.notes import Note
from cpce_core.notes.files import Unreadable


@dataclass(frozen=True)
class ReadOptions:
    """How to read a file; None means detect. `header_row` counts from 1, as a spreadsheet does."""

    sheet: str | None = None
    encoding: str | None = None
    separator: str | None = None
    decimal: str | None = None
    header_row: int | None = None


@dataclass(frozen=True, eq=False)
class Reading:
    """A table, the options that read it, its variable labels, and sentences on what was done to it.

    `row_numbers` are as a spreadsheet shows them, or else from 1.
    """

    frame: pd.DataFrame
    format: str
    options: ReadOptions = field(default_factory=ReadOptions)
    sheets: tuple[str, ...] = ()
    descriptions: dict[str, str] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    row_numbers: Sequence[int] = ()


@dataclass(frozen=True, eq=False)
class RawTable:
    """A table as its format gives it. Names may be blank or repeated, so labels and codes go by position."""

    frame: pd.DataFrame
    labels: tuple[str, ...] = ()
    notes: tuple[Note, ...] = ()
    options: ReadOptions = field(default_factory=ReadOptions)
    sheets: tuple[str, ...] = ()
    codes: tuple[dict[str, str], ...] = ()


def find_part(wanted: object, names: tuple[str, ...], holder: str, part: str) -> str:
    """The sheet, table or file that `wanted` names, without regard to case or spaces."""
    for name in sorted(names, key=lambda name: name != wanted):
        if name.strip().casefold() == str(wanted).strip().casefold():
            return name
    raise InputError(Unreadable.NO_SUCH_SHEET(holder=holder, part=part, wanted=str(wanted), names=", ".join(names)))
