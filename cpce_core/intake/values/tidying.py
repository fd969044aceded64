"""Bring one column to numbers, text, categories, dates or codes, and say what changed."""

import datetime
import numbers
import re
from collections.abc import Hashable
from decimal import Decimal

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from cpce_core.intake import column_names as names
from cpce_core.intake.values.gaps import MACHINE_GAPS, missing_texts
from cpce_core.intake.values.levels import Tidied, level_key, level_text, merge_spellings, narrow, trim
from cpce_core.intake.values.numerals import (
    clock_seconds,
    is_plain_numbers,
    may_hold_numbers,
    read_numbers,
    shared_time_unit,
)
from cpce_core.notes.values import Tidying

_HEAD = 200
_TIDY_TEXT = re.compile(r"[!-~]+( [!-~]+)*")
# With [0-9] in place of \d, pandas leaves these patterns to Arrow, which is ten times as fast.
# A number that is written the same after it has been read.
_PLAIN = r"(?:-?(?:0|[1-9][0-9]{0,14})(?:\.(?:[0-9]*[1-9]|0))?)?"
_MEASURED = r"^[$€£]|\.\d{4}|%$"
_NAME = r"[^0-9]{4,}"


def tidy_column(column: pd.Series, decimal: str | None = None) -> Tidied:
    """Return the column as int64 or float64, `str`, Categorical or datetime. Booleans become "True" and "False".

    `decimal` settles texts such as 1,234 where the column itself does not; the default is the point.
    """
    if isinstance(column.dtype, pd.SparseDtype):
        column = column.sparse.to_dense()
    dtype = column.dtype
    if isinstance(dtype, pd.CategoricalDtype):
        return _tidy_categories(column)
    if dtype.kind in "iuf":
        return _tidy_numbers(column)
    if dtype.kind == "m":
        return Tidied(
            _like(column, (column / pd.Timedelta(days=1)).to_numpy(float, na_value=np.nan)),
            (Tidying.DURATION(column=str(column.name), unit="days"),),
        )
    if isinstance(dtype, pd.PeriodDtype):
        return Tidied(column.dt.to_timestamp())
    if dtype.kind == "M":
        return Tidied(column)
    if dtype == "str" and _is_plain_words(column):
        return Tidied(column)
    if isinstance(dtype, pd.StringDtype) and is_plain_numbers(column, decimal):
        numbers = column.where(column != "").astype("float64[pyarrow]")
        return _whole_if_possible(column, numbers.to_numpy(dtype=float, na_value=np.nan))
    return _tidy_cells(column, decimal)


def _is_plain_words(column: pd.Series) -> bool:
    """Whether a column is a few tidy levels that are no numbers. Most are, and a closer look costs far more."""
    for part in (column.array[:_HEAD], column.array):
        levels = [level for level in part.unique().tolist() if isinstance(level, str)]
        if len(levels) > _HEAD or not all(map(_TIDY_TEXT.fullmatch, levels)) or may_hold_numbers(levels):
            return False
    one_spelling_each = len({level.lower().removesuffix(".") for level in levels}) == len(levels)
    return one_spelling_each and MACHINE_GAPS.isdisjoint(levels) and bool(set(levels) - {"NA"})


def _tidy_categories(column: pd.Series) -> Tidied:
    categories = column.cat.categories
    if not any(isinstance(category, str) for category in categories):
        return Tidied(column)
    codes = column.cat.codes.to_numpy()
    texts = trim(as_texts(categories))
    merged, notes = merge_spellings(column, texts, np.bincount(codes[codes >= 0], minlength=len(texts)))
    new_codes, levels = pd.factorize(merged.where(merged != ""))
    values = pd.Categorical.from_codes(np.append(new_codes, -1)[codes], levels, ordered=column.cat.ordered)
    return Tidied(_like(column, values), notes)


def _tidy_cells(column: pd.Series, decimal: str | None) -> Tidied:
    """Text, or cells of mixed kinds. The work is done on the distinct values, then spread over the rows."""
    try:
        codes, distinct = pd.factorize(column)
    except (TypeError, NotImplementedError):  # Cells that hold lists or the like.
        codes, distinct = pd.factorize(column.astype(object).map(str, na_action="ignore"))
    counts = np.bincount(codes[codes >= 0], minlength=len(distinct))
    texts = trim(as_texts(distinct))
    stored = np.full(len(distinct), np.nan)
    if not isinstance(distinct.dtype, pd.StringDtype):
        cells = distinct.astype(object)[(texts != "").to_numpy()]
        if len(cells) and all(isinstance(cell, datetime.date) for cell in cells):
            dates = pd.to_datetime(texts.where(texts != ""), errors="coerce", format="ISO8601", utc=True)
            return Tidied(_like(column, dates.dt.tz_localize(None).array.take(codes, allow_fill=True)))
        stored = np.array([_stored_number(cell) for cell in distinct], dtype=float)

    if (seconds := clock_seconds(texts)) is not None:
        found: Tidied | None = Tidied(pd.Series(seconds), (Tidying.DURATION(column=str(column.name), unit="seconds"),))
    else:
        found = read_numbers(str(column.name), texts, counts, stored, decimal)
    if found is not None:
        if unit := shared_time_unit(texts):
            found = Tidied(found.values, (*found.notes, Tidying.DURATION(column=str(column.name), unit=unit)))
        tidied = _whole_if_possible(column, np.append(found.values, np.nan)[codes])
        return Tidied(tidied.values, found.notes + tidied.notes)

    gaps = texts.isin(MACHINE_GAPS).to_numpy()
    texts, notes = merge_spellings(column, texts.where(~gaps, ""), counts)
    if gaps.any():
        notes += (Tidying.MACHINE_GAPS(column=str(column.name), count=int(counts[gaps].sum())),)
    return Tidied(_like(column, texts.where(texts != "").array.take(codes, allow_fill=True)), notes)


def _whole_if_possible(column: pd.Series, values: NDArray[np.float64]) -> Tidied:
    whole = len(values) > 0 and bool(np.all((values == np.trunc(values)) & (np.abs(values) < 2**53)))
    return _tidy_numbers(_like(column, values.astype(np.int64) if whole else values))


def _tidy_numbers(column: pd.Series) -> Tidied:
    if column.dtype == np.int64:
        return Tidied(column)
    if column.dtype.kind in "iu" and not column.hasnans and (column.empty or column.max() < 2**63):
        return Tidied(column.astype(np.int64))
    values = column.to_numpy(dtype=np.float64, na_value=np.nan)
    infinite = np.isinf(values)
    if not infinite.any():
        return Tidied(column if column.dtype == np.float64 else _like(column, values))
    note = Tidying.INFINITE(column=str(column.name), count=int(infinite.sum()))
    return Tidied(_like(column, np.where(infinite, np.nan, values)), (note,))


def _stored_number(cell: object) -> float:
    if isinstance(cell, bool) or not isinstance(cell, numbers.Real | Decimal):
        return np.nan
    return np.nan if isinstance(cell, int) and abs(cell) > 2**63 else float(cell)


def as_texts(distinct: pd.Index) -> pd.Series:
    if isinstance(distinct.dtype, pd.StringDtype):
        return pd.Series(distinct.astype("str"))
    return pd.Series([level_text(cell).encode(errors="replace").decode() for cell in distinct], dtype="str")


def _like(column: pd.Series, values: object) -> pd.Series:
    return pd.Series(values, index=column.index, name=column.name, copy=False)


def tidy_unless_codes(column: pd.Series, decimal: str | None = None) -> Tidied:
    """`tidy_column`, but what is named as an ID, a place or a block is read as numbers only if that changes nothing."""
    tidied = tidy_column(column, decimal)
    if tidied.values.dtype.kind in "iuf" and _holds_text(column) and names.says_coded(column.name):
        codes = read_codes(column)
        if not _is_measured(column) and not are_numbered(codes):
            return Tidied(codes)
    return tidied


def read_codes(column: pd.Series) -> pd.Series:
    """Texts as they are written, less stray spaces. Only a name, such as North, may have several spellings."""
    if not _holds_text(column) or _are_plain_numbers(column):
        return tidy_column(column).values
    codes, distinct = pd.factorize(column)
    texts = narrow(trim(as_texts(distinct)))
    texts = texts.mask(texts.isin(MACHINE_GAPS), "")
    if (is_name := texts.str.fullmatch(_NAME).to_numpy()).any():
        counts = np.bincount(codes[codes >= 0])[is_name]
        texts[is_name] = merge_spellings(column, texts[is_name].reset_index(drop=True), counts)[0].array
    return pd.Series(texts.mask(texts == "").array.take(codes, allow_fill=True), column.index, name=column.name)


def gap_words(codes: pd.Series) -> list[str]:
    """Those of a column's codes that are also words for a gap, such as NA."""
    if not (_holds_text(codes) or isinstance(codes.dtype, pd.CategoricalDtype)):
        return []
    texts = codes.dropna().astype("str")
    texts = texts[~texts.str.contains(r"^[^ ]*[0-9][^ ]*$")].drop_duplicates()
    return texts[missing_texts(texts.str.strip())].tolist()


def are_numbered(codes: pd.Series) -> bool:
    """Whether all of a column's codes are plain numbers, words for a gap aside."""
    return codes.dtype.kind in "iuf" or _are_plain_numbers(codes.mask(codes.isin(gap_words(codes))))


def could_be_a_code(word: str) -> bool:
    """NA could stand for North Adams. "Not recorded" and "?" stand for nothing."""
    return level_key(word).isalpha() and len(word) <= 3


def loses_codes(written: pd.Series, tidied: pd.Series) -> bool:
    """Whether tidying merged or dropped values that would matter if the column turned out to hold codes."""
    if not _holds_text(written) or tidied.dtype.kind == "M":
        return False
    if tidied.dtype.kind in "iuf" and (_is_measured(written) or _are_plain_numbers(written)):
        return False
    return written[written != ""].nunique() != tidied.nunique()


def _is_measured(column: pd.Series) -> bool:
    texts = {str(cell) for cell in column.array[:_HEAD].tolist()}
    return sum(bool(re.search(_MEASURED, text)) for text in texts) > len(texts) / 2


def _holds_text(column: pd.Series) -> bool:
    if column.dtype == object:
        kinds = set(map(type, column))
        return str in kinds and all(issubclass(kind, Hashable) for kind in kinds)
    return isinstance(column.dtype, pd.StringDtype)


def _are_plain_numbers(column: pd.Series) -> bool:
    texts = column if isinstance(column.dtype, pd.StringDtype) else as_texts(pd.Index(column.dropna().unique()))
    return all(part.str.fullmatch(_PLAIN, na=True).all() for part in (texts.iloc[:_HEAD], texts))
