"""Bring one column to numbers, text, categories or dates, and say what changed."""

import datetime
import numbers
import re
import unicodedata
from dataclasses import dataclass
from decimal import Decimal

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from cpce_core.intake.numerals import Numerals, find_numerals

# Only software writes these, so they are gaps even among words. "NA" and "None" can be real categories.
_MACHINE_GAPS = frozenset(
    {".", "NULL", "nan", "NaN", "<NA>", "\\N", "#N/A", "#NULL!", "#DIV/0!", "#VALUE!", "#REF!", "#NUM!", "#NAME?"}
)
_MISSING_WORDS = frozenset(gap.casefold() for gap in _MACHINE_GAPS) | {
    *("", "na", "n/a", "n.a.", "n.a", "nd", "n/d", "nk", "dk", "unk", "..", "...", "-", "--", "–", "—", "?", "??"),
    *("missing", "(missing)", "blank", "(blank)", "unknown", "not known", "refused", "declined to answer"),
    *("don't know", "dont know", "do not know", "no answer", "no response", "no data", "prefer not to say"),
    *("not available", "not applicable", "not recorded", "not reported", "not stated", "lost to follow-up"),
    *("#nv", "k.a.", "unbekannt", "inconnu", "desconocido"),
}
_MISSING_CODES = (
    *(-99999, -9999, -999, -998, -99, -98, -97, -88, -77, -9, -8, -7, -1),
    *(9, 77, 88, 97, 98, 99, 777, 888, 997, 998, 999, 8888, 9998, 9999, 99999, 999999),
)
_PLAIN_NUMBER = re.compile(r"[+-]?(?:(?:0|[1-9]\d*)(?:\.\d*)?|\.\d+)", re.ASCII)
_ODD_SPACE = "[\t\n\r\x0b\x0c\u00a0\u2007\u2009\u202f\u3000 ]+"
_INVISIBLE = "[\u200b\u200e\u200f\u2060\ufeff]"
_FULL_WIDTH = {ord(wide): unicodedata.normalize("NFKC", wide) for wide in map(chr, range(0xFF01, 0xFF5F))}
_SOFTWARE_NUMBER = r"(?:-?(?:0|[1-9]\d{0,14})(?:\.\d+)?(?:[eE][+-]?\d\d?)?)?"
# More digits than a float holds mark a code. So does a list of ticked answers.
_CODE = r"\d{17,}|\d{1,2}(?:,\d{1,2}){2,}"
_OPEN_ENDED = r"(?i)\d+ ?(?:\+|or more|or over)|(?:>=?|≥) ?\d+|\d+ ?- ?\d+|\d[a-z]"


@dataclass(frozen=True)
class Tidied:
    """A clean column, and sentences on what was changed in it."""

    values: pd.Series
    notes: tuple[str, ...] = ()


def tidy_column(column: pd.Series, decimal: str | None = None) -> Tidied:
    """Return the column as int64 or float64, `str`, Categorical or datetime. Booleans become "True" and "False".

    `decimal` settles texts such as 1,234 where the column itself does not; the default is the point.
    """
    dtype = column.dtype
    if isinstance(dtype, pd.CategoricalDtype):
        return _tidy_categories(column)
    if isinstance(dtype, pd.SparseDtype):
        return tidy_column(column.sparse.to_dense(), decimal)
    if dtype.kind in "iuf":
        return _tidy_numbers(column)
    if dtype.kind == "m":
        return Tidied(
            _like(column, (column / pd.Timedelta(days=1)).to_numpy(float, na_value=np.nan)),
            (f"{_it(column)} is in days.",),
        )
    if isinstance(dtype, pd.PeriodDtype):
        return Tidied(column.dt.to_timestamp())
    if dtype.kind == "M":
        return Tidied(column)
    if isinstance(dtype, pd.StringDtype) and _is_plain_numbers(column, decimal):
        numbers = column.where(column != "").astype("float64[pyarrow]")
        return _whole_if_possible(column, numbers.to_numpy(dtype=float, na_value=np.nan))
    return _tidy_cells(column, decimal)


def level_text(value: object) -> str:
    """How a value is shown: 1.0 as "1", a date without its midnight."""
    if isinstance(value, float | np.floating):
        return str(int(value)) if float(value).is_integer() and abs(float(value)) < 1e16 else str(value)
    if isinstance(value, datetime.datetime):
        return str(value).removesuffix(" 00:00:00")
    if isinstance(value, bytes):
        return value.decode(errors="replace").strip()
    return str(value).strip()


def level_key(value: object) -> str:
    """How values are matched: without regard to spaces or case, and with 1, 1.0 and "1" alike."""
    text = " ".join(level_text(value).split())
    if "." in text and _PLAIN_NUMBER.fullmatch(text):
        return level_text(float(text))
    return unicodedata.normalize("NFC", text).casefold()


def looks_missing(value: object) -> bool:
    """Whether a value is a gap, or a word that people use for one. "None" is not: it is often an answer."""
    return pd.isna(value) is True or level_key(value).replace("’", "'") in _MISSING_WORDS


def likely_missing_codes(column: pd.Series) -> tuple[float, ...]:
    """Customary codes for "missing", such as −99 or 999, that stand apart from the column's other numbers."""
    if column.dtype.kind not in "iuf":
        return ()
    values = column.to_numpy(dtype=float, na_value=np.nan)
    suspect = np.isin(values, _MISSING_CODES)
    if not suspect.any():
        return ()
    rest = values[~suspect & np.isfinite(values)]
    if rest.size == 0 or rest.min() == rest.max():
        return ()
    low, high = rest.min(), rest.max()

    def stands_apart(code: float) -> bool:
        if code == -1:  # Next to zero it is as likely a real score.
            return bool(low >= 0 and high >= 10 and np.mean(values == code) > np.mean(np.abs(rest) < 2))
        if code < 0 <= low:
            return True
        return bool(max(low - code, code - high) > max((high - low) / 2, 2))

    return tuple(float(code) for code in np.unique(values[suspect]) if stands_apart(code))


def trim(texts: pd.Series) -> pd.Series:
    """Texts without outer or invisible spaces, and with single spaces between words."""
    if not texts.str.contains("[^!-~]").any():
        return texts
    return texts.str.replace(_INVISIBLE, "", regex=True).str.replace(_ODD_SPACE, " ", regex=True).str.strip()


def _is_plain_numbers(column: pd.Series, decimal: str | None) -> bool:
    """Whether texts can be converted as they stand, which is several times faster than examining them."""
    pattern = r"(?:-?(?:0|[1-9]\d{0,14}))?" if decimal == "," else _SOFTWARE_NUMBER
    return all(part.str.fullmatch(pattern, na=True).all() for part in (column.iloc[:50], column))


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
    note = f"{_it(column)} is infinite in {_rows(infinite.sum())}, treated as missing."
    return Tidied(_like(column, np.where(infinite, np.nan, values)), (note,))


def _tidy_categories(column: pd.Series) -> Tidied:
    categories = column.cat.categories
    if not any(isinstance(category, str) for category in categories):
        return Tidied(column)
    codes = column.cat.codes.to_numpy()
    texts = trim(_as_texts(categories))
    merged, notes = _merge_spellings(column, texts, np.bincount(codes[codes >= 0], minlength=len(texts)))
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
    texts = trim(_as_texts(distinct))
    stored = np.full(len(distinct), np.nan)
    if not isinstance(distinct.dtype, pd.StringDtype):
        cells = distinct.astype(object)[(texts != "").to_numpy()]
        if len(cells) and all(isinstance(cell, datetime.date) for cell in cells):
            dates = pd.to_datetime(texts.where(texts != ""), errors="coerce", format="ISO8601", utc=True)
            return Tidied(_like(column, dates.dt.tz_localize(None).array.take(codes, allow_fill=True)))
        stored = np.array([_stored_number(cell) for cell in distinct], dtype=float)

    found = _read_numbers(column, texts, counts, stored, decimal)
    if found is not None:
        tidied = _whole_if_possible(column, np.append(found.values, np.nan)[codes])
        return Tidied(tidied.values, found.notes + tidied.notes)

    gaps = texts.isin(_MACHINE_GAPS).to_numpy()
    texts, notes = _merge_spellings(column, texts.where(~gaps, ""), counts)
    if gaps.any():
        notes += (f"{_it(column)} is marked as missing in {_rows(counts[gaps].sum())}.",)
    return Tidied(_like(column, texts.where(texts != "").array.take(codes, allow_fill=True)), notes)


def _read_numbers(
    column: pd.Series, texts: pd.Series, counts: NDArray[np.intp], stored: NDArray[np.float64], decimal: str | None
) -> Tidied | None:
    """The number that each distinct text stands for, or None if this is not a column of numbers."""
    only_gaps = texts.isin({"", "NA", *_MACHINE_GAPS}).all()
    if not only_gaps and np.isnan(stored).all() and not texts.str.contains("[0-9０-９]").any():
        return None
    typed = _narrow(texts.where(np.isnan(stored), ""))
    if typed.str.fullmatch(_CODE).any() or _is_zero_padded(typed, counts):
        return None
    numerals = find_numerals(typed)
    is_number = numerals.valid | ~np.isnan(stored)
    lower = texts[~is_number].str.lower().str.replace("’", "'")
    is_gap, is_stray = ~is_number, ~is_number
    is_gap[~is_number] = (lower.isin(_MISSING_WORDS) | lower.str.fullmatch(r"\.[a-z]|[+-]?inf(inity)?")).to_numpy()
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
        notes += (f"{_it(column)} holds numbers, so these entries are treated as missing: {listed}{more}.",)
    return Tidied(pd.Series(values), notes)


def _narrow(texts: pd.Series) -> pd.Series:
    """Plain letters and digits for the full-width ones of East Asian keyboards."""
    return texts.str.translate(_FULL_WIDTH) if texts.str.contains("[\uff01-\uff5e]").any() else texts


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
    return (f'{_it(column)} is read as numbers: "{texts.iloc[example]}" as {level_text(values[example])}.',)


def _merge_spellings(
    column: pd.Series, texts: pd.Series, counts: NDArray[np.intp]
) -> tuple[pd.Series, tuple[str, ...]]:
    """Give texts that differ only in case, width or a final full stop their commonest spelling."""
    if texts.str.contains("[\u0300-\u036f]").any():
        texts = texts.str.normalize("NFC")
    keys, distinct_keys = pd.factorize(_narrow(texts).str.lower().str.replace(r"([a-z])\.$", r"\1", regex=True))
    if len(distinct_keys) == len(texts):
        return texts, ()
    spellings = pd.factorize(texts)[0]
    by_use = np.argsort(-np.bincount(spellings, weights=counts)[spellings], kind="stable")
    commonest = by_use[np.unique(keys[by_use], return_index=True)[1]]
    merged = texts.take(commonest[keys]).reset_index(drop=True)
    changed = np.flatnonzero(merged != texts)
    if len(changed) == 0:
        return merged, ()
    example = f'"{texts.iloc[changed[0]][:30]}" is read as "{merged.iloc[changed[0]][:30]}"'
    return merged, (f"{_it(column)} spells a value in more than one way: {example}, and others likewise.",)


def _stored_number(cell: object) -> float:
    if isinstance(cell, bool) or not isinstance(cell, numbers.Real | Decimal):
        return np.nan
    return np.nan if isinstance(cell, int) and abs(cell) > 2**63 else float(cell)


def _as_texts(distinct: pd.Index) -> pd.Series:
    if isinstance(distinct.dtype, pd.StringDtype):
        return pd.Series(distinct.astype("str"))
    return pd.Series([level_text(cell).encode(errors="replace").decode() for cell in distinct], dtype="str")


def _like(column: pd.Series, values: object) -> pd.Series:
    return pd.Series(values, index=column.index, name=column.name, copy=False)


def _it(column: pd.Series) -> str:
    return "The column" if column.name is None else f"Column {column.name}"


def _rows(count: int) -> str:
    return "1 row" if count == 1 else f"{count:,} rows"
