"""How long each person was followed, in the unit of the horizon, from a column of times or two of dates."""

import re
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from cpce_core.arrays import Mask, Vector
from cpce_core.errors import InputError
from cpce_core.intake.column_names import SECONDS_IN, units_named, words
from cpce_core.intake.doubt import Meaning, Question
from cpce_core.intake.origin import label_of
from cpce_core.intake.preparing import clean_column
from cpce_core.intake.roles import Roles
from cpce_core.intake.values import level_text, looks_missing
from cpce_core.intake.values.dates import dates_in, holds_dates, time_of_day, unswapped
from cpce_core.intake.values.numerals import read_amounts
from cpce_core.notes import Note
from cpce_core.notes.questions import Asks, Because, Means
from cpce_core.notes.values import BadTimes, Timing

# By how much the share with no time may be larger without the event than with it, before that is said, and then asked.
_SAID, _ASKED = 0.05, 0.25
# Numbers this large count the seconds, or milliseconds, since some origin.
_CLOCK_TICKS = ((1e11, 0.001), (1e8, 1.0))


@dataclass(eq=False)
class Times:
    """`values` are in `unit`, for every row of the table."""

    unit: str
    values: Vector = field(default_factory=lambda: np.empty(0))
    notes: list[Note] = field(default_factory=list)
    warnings: list[Note] = field(default_factory=list)

    def record(self, question: Question) -> None:
        """An assumption about time can change the whole answer, so it is a warning."""
        (self.warnings if question.assumed else self.notes).append(question.note)


def time_unit(frame: pd.DataFrame, roles: Roles) -> str:
    """The unit of the horizon: hers, or days where the table records a unit, or else what the column's name hints."""
    if roles.time is None or roles.time_unit is not None or not has_plain_times(frame, roles):
        return roles.time_unit or "days"
    return next(iter(_hinted_units(clean_column(frame, roles.time, roles).values, roles)), "days")


def has_plain_times(frame: pd.DataFrame, roles: Roles) -> bool:
    """Whether the times are numbers whose unit the table does not record."""
    with suppress(InputError):
        column = clean_column(frame, str(roles.time), roles).values
        return not _are_dates(frame, roles) and _recorded_seconds(frame, column) is None
    return False


def read_times(frame: pd.DataFrame, roles: Roles, ended: Vector) -> Times:
    """`ended` is 1 where follow-up ended with an event, 0 where it did not, and NaN in the rows that do not count."""
    assert roles.time is not None
    times, end = Times(time_unit(frame, roles)), clean_column(frame, roles.time, roles).values
    start = None if roles.time_from is None else clean_column(frame, roles.time_from, roles).values
    closing = _closing(frame, roles)
    is_dated, closes_on_a_date = _are_dates(frame, roles), closing is not None and holds_dates(closing)
    if is_dated or closes_on_a_date:
        if start is None:
            raise InputError(BadTimes.DATES_NEED_A_START(column=end.name if is_dated else roles.followed_until))
        start = _dates(start, ~np.isnan(ended), roles, times)

    if is_dated:
        end = _dates(end, ended == 1, roles, times)
        values = _between(start, end, times.unit)
    else:
        if start is not None and not closes_on_a_date and holds_dates(start):
            raise InputError(BadTimes.START_WITH_LENGTHS(column=end.name, start=start.name))
        values = _lengths(frame, end, None if closes_on_a_date else start, roles, times)

    untimed = ~(values > 0)
    if closing is None:
        if _followed_to_the_end(untimed, ended, "date" if is_dated else "number", roles, times):
            until = _between(start, end[ended >= 0].max(), times.unit) if is_dated else np.nanmax(values[ended >= 0])
            values = np.where(untimed & (ended == 0), until, values)
    else:
        if closes_on_a_date:
            until = _between(start, _dates(closing, untimed & (ended == 0), roles, times), times.unit)
        else:
            until = _closing_lengths(frame, closing, roles, times.unit)
        values = np.where(untimed & (ended == 0), until, values)
        count = int((untimed & (ended == 0)).sum())
        said = roles.followed_until if isinstance(roles.followed_until, str) else f"{until[0]:g} {times.unit}"
        times.notes.append(Timing.FOLLOWED_UNTIL(column=end.name, count=count, until=said))
    if count := int((np.isnan(values) & (ended == 1)).sum()):
        times.warnings.append(Timing.EVENT_WITHOUT_TIME(column=end.name, count=count))
    times.values = values
    return times


def _are_dates(frame: pd.DataFrame, roles: Roles) -> bool:
    end, *start = (clean_column(frame, name, roles).values for name in (roles.time, roles.time_from) if name)
    return holds_dates(end) or any(holds_dates(end, expected=True) and holds_dates(s, expected=True) for s in start)


def _dates(column: pd.Series, needed: Mask, roles: Roles, times: Times) -> pd.Series:
    answers = roles.read_as.get(column.name, ())
    tidied = dates_in(column, answers)
    times.notes += tidied.notes
    dates, swap = unswapped(column, tidied.values, answers)
    if swap is not None:
        times.record(swap)
    unread = column[needed & dates.isna() & column.notna()]
    if len(unread := unread[~unread.isin(list(filter(looks_missing, unread.unique())))]):
        facts = {"column": column.name, "count": len(unread)}
        asks = Asks.UNREAD_DATES(**facts, text=level_text(unread.iloc[0])[:30])
        times.record(Question(asks, [Meaning("unread_is_missing", Means.UNREAD_IS_MISSING(**facts))]).settle(answers))
    if SECONDS_IN[times.unit] >= SECONDS_IN["days"]:
        return dates.dt.normalize()
    return dates if column.dtype.kind in "iufM" else dates + time_of_day(column)


def _between(start: pd.Series, end: pd.Series, unit: str) -> Vector:
    return _converted(((end - start) / pd.Timedelta(seconds=1)).to_numpy(float, na_value=np.nan), unit)


def _lengths(frame: pd.DataFrame, end: pd.Series, start: pd.Series | None, roles: Roles, times: Times) -> Vector:
    values = _numbers(end) - (0 if start is None else _numbers(start))
    if (seconds := _recorded_seconds(frame, end, start is not None)) is not None:
        times.notes.append(Timing.CONVERTED(column=end.name, unit=times.unit))
        return _converted(values * seconds, times.unit)
    hints = _hinted_units(end, roles)
    if (unit := _stated_unit(end.name, roles) or times.unit) != times.unit:
        times.notes.append(Timing.CONVERTED_FROM(column=end.name, stated=unit, unit=times.unit))
        return _converted(values * SECONDS_IN[unit], times.unit)
    if hints and times.unit not in hints:
        times.warnings.append(Timing.RELABELLED(column=end.name, hinted=next(iter(hints)), unit=times.unit))
    if set(hints) - {"days"} and roles.time_unit is None and "unit" not in roles.shapes.get(end.name, {}):
        says = {unit: Means.TIMES_IN(column=end.name, unit=unit) for unit in (*hints, "days")}
        meanings = [Meaning(unit, said, hints.get(unit)) for unit, said in says.items()]
        times.record(Question(Asks.WHICH_UNIT(column=end.name), meanings, "time_unit").settle())
    return values


def _numbers(column: pd.Series) -> Vector:
    """Words such as "ongoing" are gaps."""
    values = read_amounts(column)
    if column.dtype.kind not in "iuf":
        stated = column.astype("str").str.extract(r"^(\d+(?:\.\d+)?) ?[^\W\d]+\.?$")[0].astype(float)
        values = np.where(np.isnan(values), stated, values)
    if np.isnan(values).all() and column.notna().any():
        raise InputError(BadTimes.NOT_TIMES(column=column.name))
    return values


def _recorded_seconds(frame: pd.DataFrame, column: pd.Series, has_start: bool = True) -> Vector | float | None:
    """The seconds in one unit, where the file's format, the cells or a column of units such as AVALU give it."""
    if unit := column.attrs.get("units", {}).get(column.name):
        return SECONDS_IN[unit]
    if column.dtype.kind in "iuf" and has_start:
        middle = column.median()
        # SPSS counts seconds from 1582, which stays below the first limit.
        if tick := next((tick for least, tick in _CLOCK_TICKS if middle > least), None):
            return tick
    stem = re.escape(words(column.name))
    beside = [frame[name] for name in frame if re.fullmatch(rf"{stem} ?(u|units?)|time units?", words(name))]
    for cells in [*beside, column]:
        if isinstance(cells, pd.Series) and cells.dtype.kind not in "iuf":
            codes, distinct = pd.factorize(cells)
            named = [units_named(re.sub(r"[\d.,]", "", level_text(cell))) for cell in distinct]
            seconds = np.array([*(SECONDS_IN[units[0]] if units else np.nan for units in named), np.nan])[codes]
            if np.mean(~np.isnan(seconds[~np.isnan(_numbers(column))])) > 0.5:
                return seconds
    return None


def _stated_unit(name: Any, roles: Roles) -> str | None:
    return next(iter(units_named(roles.shapes.get(name, {}).get("unit", ""))), None)


def _hinted_units(column: pd.Series, roles: Roles) -> dict[str, Note]:
    if given := _stated_unit(column.name, roles):
        return {given: Because.BY_LABEL()}
    if roles.time_from is not None and column.dtype.kind in "iuf" and column.dropna().between(1950, 2100).all():
        return {"years": Because.BY_VALUES()}
    by_label = dict.fromkeys(units_named(label_of(column)), Because.BY_LABEL())
    return by_label | dict.fromkeys(units_named(column.name), Because.BY_NAME())


def _converted(seconds: Vector, unit: str) -> Vector:
    """To the millisecond, so that 90 days kept as weeks are not a hair short of 90 days."""
    return np.round(seconds, 3) / SECONDS_IN[unit]


def _closing(frame: pd.DataFrame, roles: Roles) -> pd.Series | None:
    until = roles.followed_until
    if until is None:
        return None
    if until in frame.columns:
        return clean_column(frame, until, roles).values
    closing = pd.Series(until, frame.index, name=level_text(until))
    if isinstance(until, str) and not holds_dates(closing):
        raise InputError(BadTimes.BAD_CLOSING(given=until))
    return closing


def _closing_lengths(frame: pd.DataFrame, closing: pd.Series, roles: Roles, unit: str) -> Vector:
    until = _numbers(closing)
    if roles.followed_until in frame.columns:
        seconds = _recorded_seconds(frame, closing, has_start=False)
        stated = _stated_unit(closing.name, roles) or _stated_unit(roles.time, roles)
        seconds = SECONDS_IN[stated] if seconds is None and stated else seconds
        return until if seconds is None else _converted(until * seconds, unit)
    if roles.horizon is not None and roles.horizon > until[0]:
        raise InputError(BadTimes.CLOSED_TOO_SOON(until=until[0], horizon=float(roles.horizon), unit=unit))
    return until


def _followed_to_the_end(untimed: Mask, ended: Vector, typed: str, roles: Roles, times: Times) -> bool:
    """Many tables time only the event. To drop the rest would leave hardly anyone but those who had it."""
    without, with_event = untimed[ended == 0], untimed[ended == 1]
    excess = without.mean() - with_event.mean() if len(without) and len(with_event) else 0
    if excess <= _SAID:
        return False
    facts = {"column": roles.time, "count": int(without.sum())}
    meanings = [Meaning("followed_to_the_end", Means.FOLLOWED_TO_THE_END(**facts))]
    if not without.all():
        evidence = Because.ONLY_A_FEW() if excess < _ASKED else None
        meanings.append(Meaning("not_followed", Means.NOT_FOLLOWED(**facts), evidence))
    question = Question(Asks.NO_TIME_WITHOUT_EVENT(**facts), meanings, typed=typed, typed_argument="followed_until")
    times.record(question := question.settle(roles.read_as.get(str(roles.time), ())))
    return question.chosen == "followed_to_the_end"
