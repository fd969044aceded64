"""What is typed after a flag, as the values that `Roles` takes.

A name or a value may hold a comma or an equals sign, so most of this waits for the table: each `read_` function is
given what was typed and the table, and returns its part of the role.
"""

from __future__ import annotations

import math
import re
import unicodedata
from argparse import ArgumentTypeError
from collections.abc import Callable, Container, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from cpce_core import InputError

if TYPE_CHECKING:
    import pandas as pd

    Reader = Callable[[str, pd.DataFrame], Any]

_COMPARISON = re.compile(r">=|<=|!=|==?|<|>")


@dataclass(frozen=True)
class Typed:
    """One use of a flag, not yet read."""

    text: str
    read: Reader


def later(read: Reader, example: str = "") -> Callable[[str], Typed]:
    """A `type` for argparse. With an `example`, the text must name a column and say something of it."""

    def keep(text: str) -> Typed:
        if example and not _COMPARISON.search(text[1:]):
            raise ArgumentTypeError(f"give a column and a value, such as {example}")
        return Typed(text, read)

    return keep


def gather(uses: Sequence[Typed], frame: pd.DataFrame) -> Any:
    """Every use of the flags for one role, read and put together."""
    whole = uses[0].read(uses[0].text, frame)
    for use in uses[1:]:
        whole = _joined(whole, use.read(use.text, frame), use.text)
    return whole


def column_name(typed: str) -> str:
    """As the reader gives names."""
    return unicodedata.normalize("NFC", typed.strip())


def read_names(typed: str, frame: pd.DataFrame) -> list[str]:
    return _split(typed, frame.columns)


def read_value(typed: str, frame: pd.DataFrame) -> dict[str, list[str]]:
    column, value = _assignment(typed, frame)
    return {column: [value]}


def read_new_name(typed: str, frame: pd.DataFrame) -> dict[str, str]:
    column, name = _assignment(typed, frame)
    return {column: name}


def read_key(typed: str, frame: pd.DataFrame) -> tuple[str, str]:
    """The ID's column in the first table, and in the second."""
    if column_name(typed) in frame.columns or "=" not in typed[1:]:
        return column_name(typed), column_name(typed)
    first, second = _assignment(typed, frame)
    return first, column_name(second)


def read_where(typed: str, frame: pd.DataFrame) -> dict[str, Any]:
    """A value, several, none for a blank, or a range."""
    column, sign, value = _comparison(typed, frame)
    if sign != "=" or (".." in value and value not in _levels(column, frame)):
        return {column: _range(typed, sign, value)}
    return {column: _values(value, column, frame) or [None]}


def read_cut(typed: str, frame: pd.DataFrame) -> dict[str, Any]:
    column, sign, value = _comparison(typed, frame)
    return {column: {"cut": _range(typed, sign, value)}}


def read_merge(typed: str, frame: pd.DataFrame) -> dict[str, Any]:
    column, value = _assignment(typed, frame)
    new, colon, old = value.partition(":")
    if not colon:
        raise InputError(f"{typed} does not name the merged level. Write it as {column}=NEW:OLD,OLD.")
    return {column: {"merge": {new: _values(old, column, frame)}}}


def read_year(typed: str, frame: pd.DataFrame) -> dict[str, Any]:
    return {column_name(typed): {"year": True}}


def listed_as(part: str) -> Reader:
    """Reads COLUMN=A,B as one part of what is said about that column."""

    def read(typed: str, frame: pd.DataFrame) -> dict[str, Any]:
        column, value = _assignment(typed, frame)
        return {column: {part: _values(value, column, frame)}}

    return read


def text_as(part: str) -> Reader:
    """Reads COLUMN=TEXT as one part of what is said about that column."""

    def read(typed: str, frame: pd.DataFrame) -> dict[str, Any]:
        column, value = _assignment(typed, frame)
        return {column: {part: value}}

    return read


def read_outcomes(typed: str, frame: pd.DataFrame) -> dict[str, Any]:
    return {column: {} for column in read_names(typed, frame)}


def read_harms(typed: str, frame: pd.DataFrame) -> dict[str, Any]:
    return {column: {"harm": True} for column in read_names(typed, frame)}


def read_direction(typed: str, frame: pd.DataFrame) -> dict[str, Any]:
    column, better = _assignment(typed, frame)
    if better not in ("higher", "lower"):
        raise InputError(f"{typed} does not say which way is better. Write {column}=higher or {column}=lower.")
    return {column: {"higher_is_better": better == "higher"}}


def _joined(first: Any, second: Any, typed: str) -> Any:
    if isinstance(first, list) and isinstance(second, list):
        return first + second
    if isinstance(first, dict) and isinstance(second, dict):
        shared = {key: _joined(first[key], second[key], typed) for key in first.keys() & second.keys()}
        return first | second | shared
    if first != second:
        raise InputError(f"{typed} conflicts with an earlier flag about the same column. Keep one of them.")
    return first


def _comparison(typed: str, frame: pd.DataFrame) -> tuple[str, str, str]:
    """The column, the sign and the rest. The sign is the last one that follows the name of a column."""
    signs = list(_COMPARISON.finditer(typed, 1))
    sign = next((each for each in reversed(signs) if column_name(typed[: each.start()]) in frame.columns), signs[0])
    return column_name(typed[: sign.start()]), sign[0].replace("==", "="), typed[sign.end() :].strip()


def _assignment(typed: str, frame: pd.DataFrame) -> tuple[str, str]:
    column, sign, value = _comparison(typed, frame)
    if sign != "=" or not value:
        raise InputError(f"{typed} must be a column, an equals sign and a value.")
    return column, value


def _range(typed: str, sign: str, value: str) -> dict[str, Any]:
    ends = {}
    if sign in (">=", "<="):
        ends = {"from" if sign == ">=" else "to": value}
    elif sign == "=" and ".." in value:
        ends = dict(zip(("from", "to"), value.split("..", 1), strict=True))
    given = {end: _number_or_text(text.strip()) for end, text in ends.items() if text.strip()}
    if not given:
        raise InputError(f'{typed} is not a range. Write it as "age>=18", "age<=64" or age=18..64; the ends count.')
    return given


def _number_or_text(text: str) -> float | str:
    try:
        number = float(text)
    except ValueError:
        return text
    if not math.isfinite(number):
        return text
    return int(number) if number.is_integer() else number


def _values(typed: str, column: str, frame: pd.DataFrame) -> list[str]:
    return _split(typed, _levels(column, frame))


def _levels(column: str, frame: pd.DataFrame) -> Container[str]:
    """Only text can hold the marks that separate values."""
    if column not in frame.columns or frame[column].dtype.kind in "iufbM":
        return ()
    return {column_name(str(level)) for level in frame[column].dropna().unique()}


def _split(typed: str, known: Container[str]) -> list[str]:
    """Commas separate names, except within one that is `known`."""
    names, pieces = [], typed.split(",")
    while pieces:
        longest_first = range(len(pieces), 1, -1)
        end = next((end for end in longest_first if column_name(",".join(pieces[:end])) in known), 1)
        names.append(column_name(",".join(pieces[:end])))
        pieces = pieces[end:]
    return [name for name in names if name]
