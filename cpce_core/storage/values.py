"""The manifest's plain values, trusting none of them."""

import math
import re
from string import Formatter
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from cpce_core.design import Estimate
from cpce_core.errors import InputError
from cpce_core.notes import Note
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


def estimate_fields(found: Estimate) -> list[float]:
    return [found.estimate, found.std_error, found.lower, found.upper]


def read_estimate(fields: list[Any]) -> Estimate:
    return Estimate(*map(number_in, fields))


def note_fields(note: Note) -> dict[str, Any]:
    """The wording goes with the facts, so that a file still reads when a kind is reworded or retired."""

    def plain(fact: Any) -> Any:
        if isinstance(fact, Note):
            return note_fields(fact)
        if isinstance(fact, list | tuple):
            return [plain(each) for each in fact]
        fact = fact.item() if isinstance(fact, np.generic) else fact
        return fact if isinstance(fact, str | int) or (isinstance(fact, float) and math.isfinite(fact)) else str(fact)

    return {
        "kind": note.kind,
        "wording": note.wording,
        "facts": {name: plain(fact) for name, fact in note.facts.items()},
    }


def read_notes(entries: object) -> tuple[Note, ...]:
    def restored(fact: Any) -> Any:
        if isinstance(fact, dict):
            return read_notes([fact])[0]
        return [restored(each) for each in fact] if isinstance(fact, list) else fact

    notes = []
    for fields in of(list, entries):
        wording = of(str, fields["wording"])
        # A format such as {n:999999999} would fill the memory.
        require(not any(re.search(r"\d{3}|{", spec or "") for _, _, spec, _ in Formatter().parse(wording)))
        notes.append(Note(of(str, fields["kind"]), wording, {name: restored(f) for name, f in fields["facts"].items()}))
        require(str(notes[-1]) and number_in(notes[-1].facts.get("rarest", 0)) >= 0)
    return tuple(notes)
