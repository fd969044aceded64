"""Reshape a column as she asked, and find the rows that meet a condition. New people get the same steps."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from cpce_core.arrays import Mask, Vector
from cpce_core.errors import InputError
from cpce_core.intake.answers import level_counts, named_keys
from cpce_core.intake.ordering import natural_order, outcome_scale, places_in
from cpce_core.intake.values import Tidied, level_key, level_text
from cpce_core.intake.values.dates import holds_dates, read_dates
from cpce_core.intake.values.levels import in_words
from cpce_core.intake.values.numerals import as_numbers
from cpce_core.notes.preparing import BadChoice, Shaped


def reshape(column: pd.Series, shape: Mapping[str, Any], age_on: pd.Series | None = None) -> Tidied:
    """`age_on` holds the dates that the part of that name speaks of. Bands change only the groups, not the values."""
    name, notes = column.name, []
    if "year" in shape:
        column = read_dates(column, roughly=True).dt.year.astype(float)
        notes.append(Shaped.YEAR(column=name))
    if age_on is not None:
        column = _whole_years(read_dates(column), read_dates(age_on)).rename(name)
        notes.append(Shaped.AGE(column=name, date=shape["age_on"]))
    if "merge" in shape:
        column = _merged(column, shape["merge"])
        notes += [Shaped.MERGED(column=name, levels=_listed(old), level=new) for new, old in shape["merge"].items()]
    if "order" in shape:
        column = _ordered(column, shape["order"])
        notes.append(Shaped.ORDERED(column=name, levels=_listed(shape["order"])))
    if "cut" in shape:
        inside = np.nan_to_num(within(column, shape["cut"], shape.get("order")), nan=-1).astype(int)
        column = pd.Series(pd.Categorical.from_codes(inside, ["No", "Yes"], ordered=True), column.index, name=name)
        notes.append(Shaped.CUT_TO_YES(column=name, condition=in_words(shape["cut"])))
    if "bands" in shape:
        notes.append(Shaped.BANDED(column=name, edges=_listed(shape["bands"])))
    if "unit" in shape:
        notes.append(Shaped.UNIT(column=name, unit=shape["unit"]))
    return Tidied(column, tuple(notes))


def check_shape(column: pd.Series, shape: Mapping[str, Any]) -> None:
    """Refuse a shape that does not fit the trial's column. New people may well lack some of its levels."""
    if "year" in shape or "age_on" in shape:
        return
    if "merge" in shape:
        named_keys(column, [level for old in shape["merge"].values() for level in old if level is not None])
        column = _merged(column, shape["merge"])
    if "order" in shape:
        listed = {level_key(level) for level in shape["order"]}
        if lacking := next((level for level in level_counts(column) if level_key(level) not in listed), None):
            raise InputError(BadChoice.LEFT_UNORDERED(column=column.name, level=lacking[:40]))
    if "bands" in shape and column.dtype.kind not in "iuf":
        raise InputError(BadChoice.NOT_NUMBERS(column=column.name))


def _whole_years(born: pd.Series, on: pd.Series) -> pd.Series:
    birthday_to_come = 100 * on.dt.month + on.dt.day < 100 * born.dt.month + born.dt.day
    return (on.dt.year - born.dt.year - birthday_to_come).astype(float)


def _merged(column: pd.Series, merges: Mapping[str, Sequence[Any]]) -> pd.Series:
    """Levels keep their order, and a merged one takes the place of its first part."""
    new_names = {None if old is None else level_key(old): new for new, levels in merges.items() for old in levels}
    new_names = {level_key(new): new for new in merges} | new_names
    renamed = {level: new_names.get(level_key(level), level) for level in natural_order(column)}
    return _with_levels(column, renamed, blank=new_names.get(None))


def _ordered(column: pd.Series, order: Sequence[Any]) -> pd.Series:
    """Levels that `order` lacks, such as "Unknown", come last."""
    places = {level_key(level): place for place, level in enumerate(order)}
    levels = sorted(natural_order(column), key=lambda level: places.get(level_key(level), len(places)))
    return _with_levels(column, {level: level for level in levels})


def _with_levels(column: pd.Series, renamed: Mapping[str, str], blank: str | None = None) -> pd.Series:
    levels = [level for level in dict.fromkeys([*renamed.values(), blank]) if level is not None]
    places: dict[str | None, int] = {level: place for place, level in enumerate(levels)}
    codes, distinct = pd.factorize(column)
    new_codes = np.array([*(places[renamed[level_text(level)]] for level in distinct), places.get(blank, -1)])
    return pd.Series(pd.Categorical.from_codes(new_codes[codes], levels, ordered=True), column.index, name=column.name)


def _listed(values: Sequence[Any]) -> str:
    return ", ".join("blanks" if value is None else level_text(value) for value in values)


def meets(column: pd.Series, condition: Mapping[str, Any] | Sequence[Any]) -> Mask:
    """A blank meets no range, and a list only if None is in it."""
    if isinstance(condition, Mapping):
        return within(column, condition) == 1
    keys = named_keys(column, [value for value in condition if value is not None])
    codes, distinct = pd.factorize(column)
    # Codes such as 1.1 and 1.10 share a key, so one that is named exactly stands for itself alone.
    exact = {level for level in distinct if isinstance(level, str)} & set(condition)
    keys -= set(map(level_key, exact))
    return np.array([*(level in exact or level_key(level) in keys for level in distinct), None in condition])[codes]


def within(column: pd.Series, ends: Mapping[str, Any], order: Sequence[Any] | None = None) -> Vector:
    """1 inside a range of numbers, dates or ordered levels, 0 outside it, and NaN for a gap."""
    if column.isna().all():
        return np.full(len(column), np.nan)
    try:
        values, limits = _on_one_scale(column, ends, order)
    except InputError:
        raise
    except (TypeError, ValueError):
        raise InputError(BadChoice.NO_RANGE(column=column.name, condition=in_words(ends))) from None
    inside = (values >= limits.get("from", -np.inf)) & (values <= limits.get("to", np.inf))
    return np.where(np.isnan(values), np.nan, inside)


def _on_one_scale(
    column: pd.Series, ends: Mapping[str, Any], order: Sequence[Any] | None
) -> tuple[Vector, dict[str, float]]:
    if order is None and holds_dates(column):
        if not all(isinstance(value, str) and len(value) >= 8 for value in ends.values()):
            raise ValueError("not a date")
        days = _days(read_dates(column))
        return days, dict(zip(ends, _days(pd.to_datetime(pd.Series(ends), format="ISO8601")), strict=True))
    if order is None and (numbers := as_numbers(column)) is not None:
        return numbers, {end: float(value) for end, value in ends.items()}
    order = order or outcome_scale(column) or _stored_order(column)
    keys = [level_key(level) for level in order]
    return places_in(column, order), {end: keys.index(level_key(value)) for end, value in ends.items()}


def _stored_order(column: pd.Series) -> list[Any]:
    ordered = isinstance(column.dtype, pd.CategoricalDtype) and column.cat.ordered
    return list(column.cat.categories) if ordered else []


def _days(dates: pd.Series) -> Vector:
    since = dates.dt.normalize().astype("datetime64[s]") - np.datetime64("1970-01-01")
    return (since / np.timedelta64(1, "D")).to_numpy(dtype=float, na_value=np.nan)
