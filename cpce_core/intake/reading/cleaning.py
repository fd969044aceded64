"""Give a raw table unique names, its decimal mark and tidy columns."""

from dataclasses import replace

import pandas as pd

from cpce_core.errors import InputError
from cpce_core.intake import limits, origin
from cpce_core.intake.doubt import Meaning, Question
from cpce_core.intake.reading.layout import NO_ROWS, ends_in_sums
from cpce_core.intake.reading.model import RawTable, Reading
from cpce_core.intake.values.levels import time_units_in, trim
from cpce_core.intake.values.numerals import find_numerals
from cpce_core.intake.values.tidying import loses_codes, tidy_unless_codes
from cpce_core.notes import Note
from cpce_core.notes.files import Found
from cpce_core.notes.questions import Asks, Because, Means

_HEAD = 1_000


def clean(raw: RawTable, format_name: str, decimal: str | None, notes: tuple[Note, ...]) -> Reading:
    """The finished reading. `notes` come before the table's own."""
    limits.check_shape(*raw.frame.shape)
    if raw.frame.empty:
        raise InputError(NO_ROWS)
    names, renamings = _unique_names(raw.frame)
    if len(names) < 2:
        raise InputError(
            "Only one column was found, and an analysis needs several. Check the separator, sheet and header row."
        )
    cells = raw.frame.iloc[:, list(names)].set_axis(list(names.values()), axis="columns").reset_index(drop=True)
    notes += raw.notes + renamings
    if decimal is None:
        decimal, assumed = _find_decimal(cells, raw.options.separator)
        notes += assumed
    frame, changes = _tidy(cells, decimal)
    typed_by_hand = raw.options.header_row is not None
    if typed_by_hand and ends_in_sums(frame):
        notes += (Found.TOTAL_ROW(row=int(raw.frame.index[-1])),)
        frame, changes = _tidy(cells.iloc[:-1], decimal)
    labels = {names[at]: " ".join(label.split()) for at, label in enumerate(raw.labels) if at in names}
    descriptions = {name: label for name, label in labels.items() if label.strip("-–—") and label != name}
    codes = {names[at]: own for at, own in enumerate(raw.codes) if own and at in names}
    origin.describe(frame, descriptions=descriptions, units=time_units_in(notes + changes), codes=codes)
    origin.annotate(frame, *map(str, notes + changes))
    cells = cells.iloc[: len(frame)]
    origin.keep_beside(frame, "written", {name: cells[name] for name in cells if loses_codes(cells[name], frame[name])})
    if len(raw.sheets) > 1:
        frame.attrs["other_sheets"] = [name for name in raw.sheets if name != raw.options.sheet]
    return Reading(
        frame=frame,
        format=format_name,
        options=replace(raw.options, decimal=decimal if typed_by_hand else None),
        sheets=raw.sheets,
        descriptions=descriptions,
        notes=frame.attrs["notes"],
        row_numbers=raw.frame.index[: len(frame)].to_numpy() if typed_by_hand else range(1, len(frame) + 1),
    )


def _unique_names(frame: pd.DataFrame) -> tuple[dict[int, str], tuple[Note, ...]]:
    """A name for each position, less those with neither name nor values, and notes on the new names."""
    given = trim(pd.Series([str(name) for name in frame.columns], dtype="str")).str.normalize("NFC").tolist()
    names: dict[int, str] = {}
    reserved, taken = set(given), set()
    notes = []
    for position, name in enumerate(given):
        stem = name
        if not name:
            column = frame.iloc[:, position]
            if (column.isna() | column.eq("")).all():
                continue
            stem = "rownames" if not names and column.is_unique else f"unnamed_{position + 1}"
        unique, copy = stem, 1
        while unique in taken or (unique != name and unique in reserved):
            copy += 1
            unique = f"{stem}_{copy}"
        if unique != name:
            kind = Found.NAME_REPEATED if name else Found.NAME_BLANK
            notes.append(kind(place=position + 1, name=name, column=unique))
        names[position] = unique
        taken.add(unique)
    return names, tuple(notes)


def _tidy(cells: pd.DataFrame, decimal: str) -> tuple[pd.DataFrame, tuple[Note, ...]]:
    tidied = {name: tidy_unless_codes(column, decimal) for name, column in cells.items()}
    frame = pd.DataFrame({name: column.values for name, column in tidied.items()})
    return frame, tuple(note for column in tidied.values() for note in column.notes)


def _find_decimal(frame: pd.DataFrame, separator: str | None) -> tuple[str, tuple[Note, ...]]:
    """The mark that the file's numbers prove. Failing that she is asked, or told what was assumed."""
    marks, doubts = _evidence(frame.head(_HEAD))
    if len(marks) != 1 and len(frame) > _HEAD:
        marks, doubts = _evidence(frame)
    if len(marks) == 1 or not doubts:
        return marks.pop() if len(marks) == 1 else ".", ()
    name, text = max(doubts.items(), key=lambda doubt: "," in doubt[1])
    # Where commas separate the cells they are seldom decimal marks, and where semicolons do they often are.
    usual = separator in (",", None) or (separator != ";" and "," not in text)
    meanings = [
        Meaning(".", Means.DECIMAL_MARK(mark="point"), Because.BY_CONVENTION() if usual else None),
        Meaning(",", Means.DECIMAL_MARK(mark="comma")),
    ]
    Question(Asks.WHICH_DECIMAL(column=name, text=text), meanings, "decimal").settle()
    return ".", (Found.ASSUMED_POINT(column=name, text=text),)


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
