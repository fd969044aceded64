"""Dates, whether stored as such or typed as text."""

import re

import numpy as np
import pandas as pd

from cpce_core.errors import InputError
from cpce_core.intake.values.gaps import looks_missing
from cpce_core.notes.values import BadDates

_DATE = (
    r"(?i)(\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.]\d\d?[-/.](\d\d|\d{4})|\d\d?[- ]?[a-z]{3,9}[- ]?(\d\d|\d{4})"
    r"|[a-z]{3,9}\.? \d\d?,? \d{4})([ t]\d\d?:\d\d.*)?"
)
_MONTH_OR_DIGITS = r"(?i)jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec|^\d+[-/.]\d"
_YEAR_LAST = r"^(\d\d?)[-/.](\d\d?)[-/.](\d{4}|\d\d)\b"
_CLOCK = r"(?i)[ t]\d\d?:\d\d.*$"
_GLANCE = 200


def holds_dates(column: pd.Series) -> bool:
    """Whether a tidied column holds dates, or mostly texts that are written as dates."""
    if column.dtype.kind in "iufbM":
        return column.dtype.kind == "M" and bool(column.notna().any())
    first = column.array[np.flatnonzero(~column.array.isna())[:_GLANCE]].tolist()
    sample = list(dict.fromkeys(map(str, first)))[:20]
    dated = [text for text in sample if re.fullmatch(_DATE, text) and re.search(_MONTH_OR_DIGITS, text)]
    return bool(dated) and len(dated) >= 0.8 * sum(not looks_missing(text) for text in sample)


def read_dates(column: pd.Series, *, roughly: bool = False) -> pd.Series:
    """A tidied column as dates, missing where a text is none.

    Whether 01/02/2024 is in January is settled by the column's other dates, and refused if they do not settle it,
    unless they are wanted only `roughly`, as for their year.
    """
    if column.dtype.kind == "M":
        return column.dt.tz_localize(None)
    if column.isna().all():
        return pd.Series(pd.NaT, index=column.index, name=column.name, dtype="datetime64[us]")
    if not holds_dates(column):
        raise InputError(BadDates.NOT_DATES(column=column.name))
    codes, distinct = pd.factorize(column)
    texts = pd.Series(distinct.astype("str")).str.replace(_CLOCK, "", regex=True)
    texts = texts.where(texts.str.fullmatch(_DATE))
    day_first = _is_day_first(texts, column.name, roughly)
    year_last = texts.str.match(_YEAR_LAST, na=False)
    # Told that days come first, pandas would also read 2024-01-02 as a day in February.
    dates = _parsed(texts.where(year_last), day_first).fillna(_parsed(texts.where(~year_last), False))
    # A year of two digits is the latest that is not in the future.
    too_late = (dates.dt.year > pd.Timestamp.now().year) & ~texts.str.contains(r"\d{4}", na=True)
    dates = dates.mask(too_late, dates - pd.DateOffset(years=100))
    return pd.Series(dates.array.take(codes, allow_fill=True), index=column.index, name=column.name)


def _parsed(texts: pd.Series, day_first: bool) -> pd.Series:
    return pd.to_datetime(texts, errors="coerce", format="mixed", dayfirst=day_first).astype("datetime64[us]")


def _is_day_first(texts: pd.Series, name: object, roughly: bool) -> bool:
    parts = texts.str.extract(_YEAR_LAST).dropna().to_numpy(dtype=int)
    day_first, month_first = np.any(parts[:, 0] > 12), np.any(parts[:, 1] > 12)
    if day_first == month_first and not roughly and np.any(parts[:, 0] != parts[:, 1]):
        raise InputError(BadDates.DAY_OR_MONTH(column=name))
    return bool(day_first)
