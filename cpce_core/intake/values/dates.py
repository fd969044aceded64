"""Dates, whether stored as such, typed as text or written as numbers such as 20240131."""

import datetime
import re
from collections.abc import Collection
from contextlib import suppress

import numpy as np
import pandas as pd

from cpce_core.errors import InputError
from cpce_core.intake.doubt import Meaning, Question
from cpce_core.intake.values.gaps import looks_missing
from cpce_core.intake.values.levels import Tidied, level_text
from cpce_core.notes.questions import Asks, Because, Means
from cpce_core.notes.values import BadDates

# The first is taken where any will do.
ORDERS = {"month_first": "the month first", "day_first": "the day first", "year_first": "the year first"}
# How the months start in English, French, German, Spanish, Portuguese, Italian and Dutch.
_MONTHS = (
    *("jan|ene|gen|jän", "f[eé][bv]", "mar|mär|mrz|mrt|maa", "a[pbv]r", "ma[yig]|mei", "jun|juin|giu"),
    *("jul|juil|lug", "aug|ago|ao[uû]", "se[pt]", "o[ckut]t", "nov", "d[eéi][cz]"),
)
_MONTH = rf"(?P<month>{'|'.join(_MONTHS)})[^\W\d]{{0,7}}\.?"
_DAY, _YEAR, _GAP = r"(?P<day>\d\d?)(?:st|nd|rd|th|er)?", r"(?P<year>\d{4})", r"(?: of | de |[-/., ]{0,2})"
_IN_DIGITS = r"(?P<first>\d\d?)(?:[-/.] ?| )(?P<second>\d\d?)(?:[-/.] ?| (?=\d{4}))(?P<third>\d{4}|\d\d)"
# A few words may stand beside a date, as in "d. 3 Feb 2023".
_FORMS = [
    re.compile(rf"(?:\D{{0,20}}[ :†(]|[†+*~]|[a-z]\.)?{form}(?:[.?*)z]|[ ,]\D{{0,20}})?")
    for form in (
        rf"{_YEAR}[-/.年 ] ?(?P<month>\d\d?)[-/.月 ] ?{_DAY}日?",
        _IN_DIGITS,
        rf"{_DAY}{_GAP}{_MONTH}{_GAP}(?P<year>\d{{4}}|\d\d)",
        rf"{_MONTH}[- ]{_DAY}(?:, ?|[- ])(?P<year>\d{{4}}|\d\d)",
        rf"{_YEAR}{_GAP}{_MONTH}{_GAP}{_DAY}",
    )
]
_CLOCK = r"(\d)(?:(?:,? |t|:)\d\d?:\d\d|t\d{4}).*$"
_HEAD = 200
_SPREADSHEET_ORIGIN, _SPREADSHEET_DAYS = datetime.date(1899, 12, 30), range(30_000, 60_000)


def holds_dates(column: pd.Series, *, expected: bool = False) -> bool:
    """Whether a tidied column mostly holds dates. Where they are `expected`, 240131 and 45322 can be dates too."""
    if column.dtype.kind in "bM":
        return column.dtype.kind == "M" and bool(column.notna().any())
    first = column.array[np.flatnonzero(~column.array.isna())[:_HEAD]]
    is_numeric = column.dtype.kind in "iuf"
    if is_numeric and not (len(first) and float(first.max()) >= (1e4 if expected else 1e7)):
        return False
    sample = list(dict.fromkeys(map(level_text, first.tolist())))[: _HEAD if is_numeric else 20]
    dated = sum(bool(_readings(re.sub(_CLOCK, r"\1", text.lower()), expected)) for text in sample)
    # Many short numbers pass for dates by chance.
    least = 0.5 if expected and not (is_numeric and float(first.max()) < 1e7) else 0.9 if is_numeric else 0.8
    return dated > 0 and dated >= least * sum(not looks_missing(text) for text in sample)


def read_dates(column: pd.Series, *, roughly: bool = False) -> pd.Series:
    """The values of `dates_in`. If they are wanted only `roughly`, as for their year, nothing is asked."""
    return dates_in(column, None if roughly else ()).values


def dates_in(column: pd.Series, answers: Collection[str] | None) -> Tidied:
    """A tidied column as dates, missing where a text is none. The others settle whether 01/02/2024 is in January."""
    if column.dtype.kind == "M":
        return Tidied(column.dt.tz_localize(None))
    if column.notna().any() and not holds_dates(column, expected=True):
        raise InputError(BadDates.NO_DATES(column=column.name))
    codes, texts = _distinct_texts(column)
    readings = pd.DataFrame([_readings(text, True) for text in texts], columns=list(ORDERS)).astype("datetime64[us]")
    orders, notes = _possible_orders(readings), []
    if len(orders) > 1 and answers is not None:
        meanings = [Meaning(order, Means.DATE_ORDER(column=column.name, order=ORDERS[order])) for order in orders]
        question = Question(Asks.DAY_OR_MONTH(column=column.name), meanings).settle(answers)
        orders, notes = [str(question.chosen)], [question.note]
    dates = readings[orders[0]].fillna(readings["day_first"]).fillna(readings["month_first"])
    return Tidied(pd.Series(dates.array.take(codes, allow_fill=True), column.index, name=column.name), tuple(notes))


def unswapped(column: pd.Series, dates: pd.Series, answers: Collection[str]) -> tuple[pd.Series, Question | None]:
    """A spreadsheet that expects the month first makes 3 April of 04/03, and leaves 24/03 as text."""
    typed = np.zeros(len(column), dtype=bool)
    if column.dtype.kind not in "iufM":
        codes, texts = _distinct_texts(column)
        typed = np.append(texts.map(re.compile(_IN_DIGITS).match).notna(), False)[codes]
    stored, days, months = dates.notna().to_numpy() & ~typed, dates.dt.day, dates.dt.month
    swappable = stored & (days <= 12) & (days != months)
    if not swappable.any():
        return dates, None
    parts = {"year": dates.dt.year[swappable], "month": days[swappable], "day": months[swappable]}
    swapped = dates.mask(swappable, pd.to_datetime(pd.DataFrame(parts)).array.take(np.cumsum(swappable) - 1))

    is_split = typed.any() and (days[typed].dropna() > 12).mean() > 0.98 and (days[stored] <= 12).mean() > 0.98
    sure = dates[days > 12]
    period = sure.min() - pd.Timedelta(days=31), sure.max() + pd.Timedelta(days=31)
    outside, still_outside = ((swappable & ~each.between(*period)).sum() for each in (dates, swapped))
    if not is_split and not (len(sure) >= 30 and outside >= max(5, 0.03 * swappable.sum(), 5 * still_outside)):
        return dates, None
    evidence = Because.ONLY_SWAPPABLE() if is_split else Because.OUT_OF_SEASON()
    meanings = [
        Meaning("swapped", Means.SWAPPED_BACK(column=column.name, count=int(swappable.sum())), evidence),
        Meaning("not_swapped", Means.DATES_AS_THEY_ARE(column=column.name)),
    ]
    # A sound column is split so in one case in 2.5 to the power of its stored dates.
    is_sure = bool(is_split and min(dates[stored].nunique(), dates[typed].nunique()) >= 10)
    question = Question(Asks.SWAPPED_DATES(column=column.name), meanings).settle(answers, may_assume=is_sure)
    return swapped if question.chosen == "swapped" else dates, question


def time_of_day(column: pd.Series) -> pd.Series:
    """The hours, minutes and seconds that follow the dates in a column of texts."""
    clock = column.astype("str").str.extract(r"(?i)[ t:](\d\d?):(\d\d)(?::(\d\d))?\S*? ?([ap]m)?\S*$")
    parts = clock[[0, 1, 2]].astype(float).fillna(0)
    parts[0] = parts[0].where(clock[3].isna(), parts[0] % 12 + 12 * (clock[3].str.lower() == "pm"))
    return pd.to_timedelta(parts @ [3_600, 60, 1], unit="s")


def _distinct_texts(column: pd.Series) -> tuple[np.ndarray, pd.Series]:
    codes, distinct = pd.factorize(column)
    texts = pd.Series([level_text(cell) for cell in distinct.tolist()], dtype="str")
    days, texts = pd.factorize(texts.str.lower().str.replace(_CLOCK, r"\1", regex=True))
    return np.append(days, -1)[codes], pd.Series(texts)


def _possible_orders(readings: pd.DataFrame) -> list[str]:
    """Those that read every date, and differ. 24/01/31 starts with its year only if that brings the dates closer."""
    readings = readings.dropna(how="all")
    orders = [order for order in ORDERS if readings[order].notna().all()] or ["month_first", "day_first"]
    spans = readings.max() - readings.min()
    if orders[1:] and "year_first" in orders and not spans["year_first"] < spans[orders[:-1]].min():
        orders.remove("year_first")
    return orders[:1] if readings[orders].nunique(axis="columns", dropna=False).max() == 1 or readings.empty else orders


def _readings(text: str, expected: bool) -> dict[str, datetime.date]:
    """The date that a text gives under each order in which it gives one."""
    if text.isascii() and text.isdigit():
        return _of_number(text, expected)
    found = next((match.groupdict() for form in _FORMS if (match := form.fullmatch(text))), None)
    if found is None:
        return {}
    if "first" in found:
        return _in_each_order(found["first"], found["second"], found["third"])
    month = next((str(place) for place, start in enumerate(_MONTHS, 1) if re.match(start, found["month"])), None)
    date = _date(found["year"], month or found["month"], found["day"])
    return dict.fromkeys(ORDERS, date) if date else {}


def _of_number(digits: str, expected: bool) -> dict[str, datetime.date]:
    """A number loses the zero with which its date starts."""
    if len(digits) in (8, 12, 14) and (date := _date(digits[:4], digits[4:6], digits[6:8])):
        return dict.fromkeys(ORDERS, date)
    if len(digits) == 5 and expected and int(digits) in _SPREADSHEET_DAYS:
        return dict.fromkeys(ORDERS, _SPREADSHEET_ORIGIN + datetime.timedelta(int(digits)))
    if len(digits) in (7, 8) or (expected and len(digits) in (5, 6)):
        digits = digits.zfill(len(digits) + len(digits) % 2)
        readings = _in_each_order(digits[:2], digits[2:4], digits[4:])
        if len(digits) == 6 and "year_first" not in readings and (month := _date(digits[:4], digits[4:], "15")):
            readings["year_first"] = month
        return readings
    return {}


def _in_each_order(first: str, second: str, third: str) -> dict[str, datetime.date]:
    dates = {"month_first": _date(third, first, second), "day_first": _date(third, second, first)}
    if len(first) == len(third) == 2:
        dates["year_first"] = _date(first, second, third)
    return {order: date for order, date in dates.items() if date is not None}


def _date(year: str, month: str, day: str) -> datetime.date | None:
    """A year of two digits is the latest that is not in the future."""
    number, now = int(year), datetime.date.today().year
    number = now - (now - number) % 100 if len(year) == 2 else number
    with suppress(ValueError):
        return datetime.date(number, int(month), int(day)) if 1850 <= number <= 2100 else None
    return None
