"""Her choices of rows and shapes, checked and brought to one plain form that JSON can hold."""

import datetime
import math
from collections.abc import Callable, Iterable, Mapping
from typing import Any

from cpce_core.errors import InputError
from cpce_core.notes.preparing import BadChoice

_CLASHES = (("year", "age_on"), ("cut", "bands"), ("order", "bands"), ("merge", "bands"))


def plain_where(given: Any) -> dict[str, Any]:
    """By column, a tuple of values or a dict with "from", "to" or both."""
    return {name: _condition(name, condition) for name, condition in _by_column(given, "where").items()}


def plain_shapes(given: Any) -> dict[str, dict[str, Any]]:
    """By column, the parts of its shape that are set."""
    shapes = {name: _shape(name, shape) for name, shape in _by_column(given, "shapes").items()}
    return {name: shape for name, shape in shapes.items() if shape}


def _by_column(given: Any, argument: str) -> Mapping[str, Any]:
    if not isinstance(given, Mapping | None):
        raise InputError(BadChoice.NOT_BY_COLUMN(argument=argument))
    return given or {}


def _condition(column: str, given: Any) -> Any:
    try:
        return _range(given) if isinstance(given, Mapping) else _values(given)
    except (TypeError, ValueError):
        raise InputError(BadChoice.BAD_CONDITION(column=column, argument="where")) from None


def _shape(column: str, given: Any) -> dict[str, Any]:
    if not isinstance(given, Mapping) or set(given) - set(_PARTS):
        raise InputError(BadChoice.BAD_SHAPE(column=column, known=", ".join(_PARTS)))
    shape = {}
    for part, (plain, expected) in _PARTS.items():
        if given.get(part) is None or given[part] is False:
            continue
        try:
            shape[part] = plain(given[part])
        except (TypeError, ValueError):
            raise InputError(BadChoice.BAD_SHAPE_PART(column=column, part=part, expected=expected)) from None
    for first, second in _CLASHES:
        if first in shape and second in shape:
            raise InputError(BadChoice.SHAPES_CLASH(column=column, first=first, second=second))
    return shape


def _value(given: Any) -> Any:
    if isinstance(given, datetime.date):
        return str(given).removesuffix(" 00:00:00")
    if type(given).__module__ == "numpy":
        return str(given) if given.dtype.kind == "M" else given.item()
    _require(isinstance(given, str | int | float | None))
    return given


def _values(given: Any) -> tuple[Any, ...]:
    """None stands for a blank, as does NaN."""
    several = isinstance(given, Iterable) and not isinstance(given, str)
    listed = sorted(given, key=str) if isinstance(given, set | frozenset) else given if several else [given]
    values = tuple(dict.fromkeys(None if value != value else value for value in map(_value, listed)))
    _require(bool(values))
    return values


def _range(given: Any) -> dict[str, Any]:
    """A single value is where the range starts."""
    given = given if isinstance(given, Mapping) else {"from": given}
    ends = {end: _value(given.get(end)) for end in ("from", "to")}
    ends = {end: value for end, value in ends.items() if value not in (None, math.inf, -math.inf)}
    _require(bool(ends) and set(given) <= {"from", "to"} and all(value == value for value in ends.values()))
    if all(isinstance(ends.get(end), int | float) for end in ("from", "to")):
        _require(ends["from"] <= ends["to"])
    return ends


def _merges(given: Any) -> dict[str, tuple[Any, ...]]:
    merges = {_text(level): _values(old) for level, old in dict(given).items()}
    merged = [value for old in merges.values() for value in old]
    _require(bool(merges) and len(merged) == len(set(merged)))
    return merges


def _order(given: Any) -> tuple[Any, ...]:
    levels = _values(given)
    _require(len(levels) > 1 and None not in levels)
    return levels


def _edges(given: Any) -> tuple[float, ...]:
    edges = tuple(sorted({float(edge) for edge in _values(given)}))
    _require(all(map(math.isfinite, edges)))
    return edges


def _text(given: Any) -> str:
    text = str(_value(given)).strip()
    _require(bool(text))
    return text


def _require(holds: bool) -> None:
    if not holds:
        raise ValueError


# The parts of a shape, in the order in which they are applied, each with what it must be.
_PARTS: dict[str, tuple[Callable[[Any], Any], str]] = {
    "year": (bool, "True"),
    "age_on": (_text, "a column of dates, or a date such as 2024-01-31"),
    "merge": (_merges, "a dict from each new level to its old ones, none of them used twice"),
    "order": (_order, "a list of the levels, from low to high"),
    "cut": (_range, 'the value from which it is yes, or a range such as {"to": 4}'),
    "bands": (_edges, "a list of the numbers at which a new band starts"),
    "unit": (_text, "a text"),
}
