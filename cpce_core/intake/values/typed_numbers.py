"""Decide whether a column of texts holds numbers, and read them."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from cpce_core.intake.values.gaps import MACHINE_GAPS, MISSING_WORDS
from cpce_core.intake.values.levels import level_text
from cpce_core.intake.values.numerals import Numerals, find_numerals
from cpce_core.intake.values.spellings import narrow
from cpce_core.intake.values.tidied import Tidied, column_phrase

_SOFTWARE_NUMBER = r"(?:-?(?:0|[1-9]\d{0,14})(?:\.\d+)?(?:[eE][+-]?\d\d?)?)?"
# More digits than a float holds mark a code. So does a list of ticked answers.
_CODE = r"\d{17,}|\d{1,2}(?:,\d{1,2}){2,}"
_OPEN_ENDED = r"(?i)\d+ ?(?:\+|or more|or over)|(?:>=?|≥) ?\d+|\d+ ?- ?\d+|\d[a-z]"


def is_plain_numbers(column: pd.Series, decimal: str | None) -> bool:
    """Whether texts can be converted as they stand, which is several times faster than examining them."""
    pattern = r"(?:-?(?:0|[1-9]\d{0,14}))?" if decimal == "," else _SOFTWARE_NUMBER
    return all(part.str.fullmatch(pattern, na=True).all() for part in (column.iloc[:50], column))


def read_numbers(
    column: pd.Series, texts: pd.Series, counts: NDArray[np.intp], stored: NDArray[np.float64], decimal: str | None
) -> Tidied | None:
    """The number that each distinct text stands for, or None if this is not a column of numbers."""
    only_gaps = texts.isin({"", "NA", *MACHINE_GAPS}).all()
    if not only_gaps and np.isnan(stored).all() and not texts.str.contains("[0-9０-９]").any():
        return None
    typed = narrow(texts.where(np.isnan(stored), ""))
    if typed.str.fullmatch(_CODE).any() or _is_zero_padded(typed, counts):
        return None
    numerals = find_numerals(typed)
    is_number = numerals.valid | ~np.isnan(stored)
    lower = texts[~is_number].str.lower().str.replace("’", "'")
    is_gap, is_stray = ~is_number, ~is_number
    is_gap[~is_number] = (lower.isin(MISSING_WORDS) | lower.str.fullmatch(r"\.[a-z]|[+-]?inf(inity)?")).to_numpy()
    is_stray &= ~is_gap
    if not is_number.any():
        if not only_gaps:
            return None
    elif not _mostly_numbers(counts[is_number], counts[is_stray], texts[is_stray]):
        return None

    marks = numerals.marks
    mark = next(iter(marks)) if len(marks) == 1 else decimal or "."
    values = np.where(np.isnan(stored), numerals.values(mark), stored)
    notes = _spelling_notes(column, typed, numerals, values, expected=decimal or ".")
    words = ~is_number & (texts != "").to_numpy()
    if words.any():
        commonest = pd.Series(counts[words]).groupby(texts[words].to_numpy()).sum().nlargest(6)
        listed = ", ".join(f'"{word[:30]}" ({count:,})' for word, count in commonest.head(5).items())
        more = " and others" if len(commonest) > 5 else ""
        notes += (f"{column_phrase(column)} holds numbers, so these entries are treated as missing: {listed}{more}.",)
    return Tidied(pd.Series(values), notes)


def _is_zero_padded(texts: pd.Series, counts: NDArray[np.intp]) -> bool:
    """Whether leading zeros mark codes, as in 007 and 02139, and are not a slip among numbers."""
    padded = texts.str.fullmatch(r"0\d+").to_numpy()
    if not padded.any():
        return False
    lengths = texts[texts.str.fullmatch(r"\d+")].str.len()
    return bool(counts[padded].sum() > 0.05 * counts.sum() or lengths.min() == lengths.max() > 2)


def _mostly_numbers(numbers: NDArray[np.intp], strays: NDArray[np.intp], words: pd.Series) -> bool:
    """Whether words among numbers are slips, and not levels of a scale such as 0, 1, 2, 3+."""
    if len(strays) == 0:
        return True
    if len(numbers) < 10 and words.str.fullmatch(_OPEN_ENDED).any():
        return False
    share = strays.sum() / (strays.sum() + numbers.sum())
    varied = len(numbers) >= max(2 * len(strays), min(10, numbers.sum() / 2))
    return bool(share <= (0.25 if varied else 0.05))


def _spelling_notes(
    column: pd.Series, texts: pd.Series, numerals: Numerals, values: NDArray[np.float64], expected: str
) -> tuple[str, ...]:
    """One example of how numbers were read, if any was not written plainly."""
    plain = texts.str.fullmatch(rf"[+-]?\d*[{expected}]?\d*([eE][+-]?\d+)?").to_numpy()
    unusual = np.flatnonzero(numerals.valid & ~plain)
    if len(unusual) == 0:
        return ()
    example = unusual[0]
    return (f'{column_phrase(column)} is read as numbers: "{texts.iloc[example]}" as {level_text(values[example])}.',)
