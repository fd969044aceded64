"""Decide whether a column of texts holds numbers, and read them."""

import re

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from cpce_core.intake.values.amounts import has_unit, strip_words
from cpce_core.intake.values.gaps import MACHINE_GAPS, missing_texts
from cpce_core.intake.values.levels import level_text
from cpce_core.intake.values.numerals import Numerals, find_numerals
from cpce_core.intake.values.spellings import narrow
from cpce_core.intake.values.tidied import Tidied
from cpce_core.notes.values import Tidying

_SOFTWARE_NUMBER = r"(?:-?(?:0|[1-9]\d{0,14})(?:\.\d+)?(?:[eE][+-]?\d\d?)?)?"
# More digits than a float holds mark a code. So does a list of ticked answers.
_CODE = r"\d{17,}|\d{1,2}(?:,\d{1,2}){2,}"
# No numeral has a sign of a limit, a dash between digits, or a word.
_BAND = re.compile(r"[<>]|\d\+$|\d ?(-|to?) ?\$?\d|\dk\b|[a-z]{3}")
_FEW_NUMBERS = 10
_OPEN_ENDED = r"(?i)\d+ ?(?:\+|or more|or over)|(?:>=?|≥) ?\d+|\d+ ?- ?\d+|\d[a-z]"


def is_plain_numbers(column: pd.Series, decimal: str | None) -> bool:
    """Whether texts can be converted as they stand, which is several times faster than examining them."""
    pattern = r"(?:-?(?:0|[1-9]\d{0,14}))?" if decimal == "," else _SOFTWARE_NUMBER
    return all(part.str.fullmatch(pattern, na=True).all() for part in (column.iloc[:50], column))


def may_hold_numbers(levels: list[str]) -> bool:
    """False only where no closer look at these texts could find numbers or durations."""
    with_digits = [level for level in levels if re.search(r"\d", level)]
    return len(with_digits) >= _FEW_NUMBERS or any(":" in level or not _BAND.search(level) for level in with_digits)


def read_numbers(
    name: str, texts: pd.Series, counts: NDArray[np.intp], stored: NDArray[np.float64], decimal: str | None
) -> Tidied | None:
    """The number that each distinct text stands for, or None if this is not a column of numbers."""
    only_gaps = texts.isin({"", "NA", *MACHINE_GAPS}).all()
    if not only_gaps and np.isnan(stored).all() and not texts.str.contains("[0-9０-９]").any():
        return None
    typed = narrow(texts.where(np.isnan(stored), ""))
    if typed.str.fullmatch(_CODE).any() or _is_zero_padded(typed, counts):
        return None
    numerals, limits = _find_amounts(typed, stored)
    is_number = numerals.valid | ~np.isnan(stored)
    if not (is_number.any() or only_gaps):
        return None
    words = texts[~is_number]
    is_stray = ~is_number
    is_stray[~is_number] = ~(missing_texts(words) | words.str.fullmatch(r"(?i)\.[a-z]|[+-]?inf(inity)?").to_numpy())
    if is_number.any() and not _mostly_numbers(counts[is_number], counts[is_stray], texts[is_stray]):
        return None

    marks = numerals.marks
    mark = next(iter(marks)) if len(marks) == 1 else decimal or "."
    values = np.where(np.isnan(stored), numerals.values(mark), stored)
    plain = typed.str.fullmatch(rf"[+-]?\d*[{decimal or '.'}]?\d*([eE][+-]?\d+)?").to_numpy()
    notes = []
    for kind, applies in ((Tidying.TYPED_NUMBER, numerals.valid & ~plain & ~limits), (Tidying.BOUNDS, limits)):
        if applies.any():
            first, count = applies.argmax(), int(counts[applies].sum())
            notes.append(kind(column=name, text=typed.iloc[first], number=level_text(values[first]), count=count))
    if (dropped := ~is_number & (texts != "").to_numpy()).any():
        notes.append(Tidying.WORDS_AMONG_NUMBERS(column=name, entries=_commonest(texts[dropped], counts[dropped])))
    return Tidied(pd.Series(values), tuple(notes))


def _find_amounts(typed: pd.Series, stored: NDArray[np.float64]) -> tuple[Numerals, NDArray[np.bool_]]:
    """The numerals, and which of them gave only a limit. A few values such as 0, 1, 2 and 3+ are levels instead."""
    numerals = find_numerals(typed)
    worded = typed[~numerals.valid]
    enough = (numerals.valid | ~np.isnan(stored)).sum() >= _FEW_NUMBERS
    if len(typed) >= _FEW_NUMBERS and (has_unit(worded) or (enough and worded.str.contains(r"\d").any())):
        stripped = strip_words(typed)
        amounts = find_numerals(stripped.texts)
        exact = (amounts.valid & ~stripped.limits) | ~np.isnan(stored)
        if exact.sum() >= _FEW_NUMBERS:
            return amounts, stripped.limits & amounts.valid
    return numerals, np.zeros(len(typed), dtype=bool)


def _commonest(texts: pd.Series, counts: NDArray[np.intp]) -> str:
    commonest = pd.Series(counts).groupby(texts.to_numpy()).sum().nlargest(6)
    listed = ", ".join(f'"{word[:30]}" ({count:,})' for word, count in commonest.head(5).items())
    return f"{listed} and others" if len(commonest) > 5 else listed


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
    if len(numbers) < _FEW_NUMBERS and words.str.fullmatch(_OPEN_ENDED).any():
        return False
    share = strays.sum() / (strays.sum() + numbers.sum())
    varied = len(numbers) >= max(2 * len(strays), min(10, numbers.sum() / 2))
    return bool(share <= (0.25 if varied else 0.05))
