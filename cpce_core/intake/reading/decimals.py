"""Whether a file writes one and a half as 1.5 or as 1,5."""

import pandas as pd

from cpce_core.errors import InputError
from cpce_core.intake.values.numerals import find_numerals
from cpce_core.intake.values.spellings import trim
from cpce_core.notes import Note
from cpce_core.notes.files import Found, Unreadable

_GLANCE = 1_000


def find_decimal(frame: pd.DataFrame, separator: str | None) -> tuple[str, tuple[Note, ...]]:
    """The mark that the file's numbers prove, and a note if it had to be assumed."""
    marks, doubts = _evidence(frame.head(_GLANCE))
    if len(marks) != 1 and len(frame) > _GLANCE:
        marks, doubts = _evidence(frame)
    if len(marks) == 1:
        return marks.pop(), ()
    for name, text in doubts.items():
        # Where commas separate the cells they are seldom decimal marks, and where semicolons do they often are.
        if separator == ";" or (separator not in (",", None) and "," in text):
            raise InputError(Unreadable.WHICH_DECIMAL(column=name, text=text))
    return ".", tuple(Found.ASSUMED_POINT(column=name, text=text) for name, text in list(doubts.items())[:1])


def _evidence(frame: pd.DataFrame) -> tuple[set[str], dict[str, str]]:
    """The marks that columns of numbers prove, and an example from each column that can be read both ways."""
    marks: set[str] = set()
    doubts = {}
    for name, column in frame.items():
        if column.dtype == object:
            column = pd.Series([cell for cell in column if isinstance(cell, str)], dtype="str")
        if not isinstance(column.dtype, pd.StringDtype):
            continue
        marked = column[column.str.contains("[.,]")]
        if marked.empty:
            continue
        texts = trim(marked.drop_duplicates())
        numerals = find_numerals(texts)
        if numerals.valid.mean() < 0.5:
            continue
        marks |= numerals.marks
        if len(numerals.marks) != 1 and numerals.ambiguous.any():
            doubts[str(name)] = texts[numerals.ambiguous].iloc[0]
    return marks, doubts
