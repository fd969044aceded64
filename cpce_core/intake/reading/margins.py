"""Recognise the rows around the data: the header, labels under it, and notes or totals below."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from cpce_core.intake.values import level_text, looks_missing
from cpce_core.intake.values.numerals import find_numerals

_TOTAL = re.compile(
    r"(?i)((grand|column|overall|sub)[ -]?)?(totals?|totale|totaal|sum|summe|suma|somme|gesamt|mean|average|median"
    r"|count|min|max|sd|std\.? ?dev)(\W*| ?[(:].*)"
)
_REMARK = re.compile(
    r"(?i)[*#†©]+ ?\w|(notes?|sources?|legend|key|quelle|fuente|n\.?b\.?) ?:|n ?= ?\d|\(?\d+ (rows?|records?)\b"
    r"|(exported|generated|printed|downloaded|created|prepared) (on|by|from|at|\d)|end of |confidential\b"
)


@dataclass(frozen=True)
class Excerpt:
    """Some rows as text, and what kind of thing each cell holds."""

    texts: NDArray[np.object_]
    filled: NDArray[np.bool_]
    numbers: NDArray[np.bool_]
    words: NDArray[np.bool_]

    @property
    def numeric(self) -> NDArray[np.bool_]:
        """The columns that hold more numbers than words, a header aside."""
        return self.numbers.sum(axis=0) >= np.maximum(self.words.sum(axis=0), 1)


def excerpt(rows: pd.DataFrame) -> Excerpt:
    """Look closely at a few rows."""
    codes, distinct = pd.factorize(rows.to_numpy(dtype=object).ravel())
    codes = codes.reshape(rows.shape)
    texts = pd.Series([level_text(cell) for cell in distinct], dtype="str")
    numbers = find_numerals(texts).valid
    words = ~numbers
    words[~numbers] = [not looks_missing(text) for text in texts[~numbers]]
    return Excerpt(texts.to_numpy(dtype=object)[codes], (texts != "").to_numpy()[codes], numbers[codes], words[codes])


def count_label_rows(below: Excerpt) -> int:
    """How many rows under the header describe the columns, as survey questions and units do."""
    numeric = below.numeric

    def describes(row: int) -> bool:
        texts, words = below.texts[row], below.words[row]
        if below.numbers[row].any() or not words[numeric].any():
            return False
        questions = words[numeric].mean() >= 0.8 and len(set(texts[numeric])) > max(1, numeric.sum() / 2)
        return bool(questions or not words[~numeric].any())

    return next((row for row in range(min(4, len(below.texts))) if not describes(row)), 0)


def count_footer_rows(bottom: Excerpt, after_gap: NDArray[np.bool_]) -> int:
    """How many of the last rows are notes or totals. `after_gap` marks rows that follow an empty row."""
    typical, numeric = np.median(bottom.filled.sum(axis=1)), bottom.numeric
    last_gap = max(np.flatnonzero(after_gap), default=len(after_gap))

    def is_footer(row: int) -> bool:
        first = int(bottom.filled[row].argmax())
        text, column = bottom.texts[row, first], bottom.texts[:, first]
        if not bottom.words[row, first] or (column == text).sum() > 1:
            return False
        if _TOTAL.fullmatch(text):
            # Max, Min and Suma are also names, so among names they count only in a row with gaps.
            return bool(numeric[first] or bottom.filled[row].sum() < typical or not re.match("(?i)max|min|suma", text))
        if bottom.numbers[row].sum() > max(1, numeric.sum() / 2):
            return False
        if _REMARK.match(text) and not any(_REMARK.match(other) for other in column[: row // 2]):
            return True
        wordier = text.count(" ") > max((other.count(" ") for other in column[: row // 2 + 1]), default=0) + 1
        prose = not bottom.numbers[row].any() and (numeric[first] or wordier)
        return bool(bottom.filled[row].sum() <= typical / 2 and (prose or row >= last_gap))

    rows = range(len(bottom.texts) - 1, 0, -1)
    return next((count for count, row in enumerate(rows) if not is_footer(row)), 0)


def ends_in_sums(frame: pd.DataFrame) -> bool:
    """Whether the last row of a tidied table, though not labelled as a total, adds up the rows above it."""
    last = frame.tail(1).select_dtypes("number").dropna(axis="columns")
    if len(frame) < 10 or last.empty:
        return False
    sums = 0
    for name, (total,) in last.items():
        above = frame[name].to_numpy(dtype=float)[:-1]
        with np.errstate(all="ignore"):
            adds_up = total != 0 and np.isclose(np.nansum(above), total, rtol=1e-3)
        sums += bool(adds_up and (np.abs(above) > 0).sum() >= 5)
    return sums >= 3 or (sums > last.shape[1] / 2 and (sums > 1 or frame.iloc[-1].count() == 1))
