"""The manifest's plain values, trusting none of them."""

import math
from typing import Any, TypeVar

import pandas as pd

from cpce_core.errors import InputError
from cpce_core.storage.container import DAMAGED, require

Value = TypeVar("Value")


def of(kind: type[Value], value: object) -> Value:
    if not isinstance(value, kind):
        raise InputError(DAMAGED)
    return value


def texts(values: object) -> tuple[str, ...]:
    return tuple(of(str, value) for value in of(list, values))


def number_in(value: Any, low: float = -math.inf, high: float = math.inf) -> float:
    require(type(value) in (int, float) and math.isfinite(value) and low <= value <= high)
    return float(value)


def read_table_of(fields: dict[str, Any]) -> pd.DataFrame:
    return pd.DataFrame(fields["data"], fields["index"], texts(fields["columns"]))


def table_fields(frame: pd.DataFrame) -> dict[str, Any]:
    return frame.to_dict("split")
