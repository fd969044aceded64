"""What a table's file said beyond its values. It travels in `DataFrame.attrs`."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

# By column: its variable label, its unit if it is a length of time, the code behind each of its value labels, and
# its name in the second table if it was joined from one.
DESCRIBED = ("descriptions", "units", "codes", "joined")


class _Shared(dict[str, Any]):
    """pandas would otherwise copy all of it for each column that is taken from the table."""

    def __deepcopy__(self, memo: object) -> "_Shared":
        return self


class _Sentences(tuple[str, ...]):
    def __deepcopy__(self, memo: object) -> "_Sentences":
        return self


class _ByRow(_Shared):
    """Whole columns. They are no items of the dict, since pandas compares attributes and writes them out as JSON.

    Each is kept with the table's own column, by which its rows are known again once the table has been filtered.
    """

    def __init__(self, columns: Mapping[str, tuple[pd.Series, pd.Series]], about: object) -> None:
        self.columns, self.about = dict(columns), about


def describe(frame: pd.DataFrame | pd.Series, **by_column: Mapping[str, Any]) -> None:
    """Record any of `DESCRIBED`."""
    frame.attrs.update({kind: _Shared(each) for kind, each in by_column.items()})


def annotate(frame: pd.DataFrame, *notes: str) -> None:
    frame.attrs["notes"] = _Sentences(notes)


def label_of(column: pd.Series) -> str:
    return column.attrs.get("descriptions", {}).get(column.name, "")


def codes_of(column: pd.Series) -> dict[str, str]:
    """By `level_key` of each value label, whether or not anyone has it, the code that the file stores, as text."""
    return column.attrs.get("codes", {}).get(column.name, {})


def keep_beside(frame: pd.DataFrame, kind: str, columns: Mapping[str, pd.Series], about: object = None) -> None:
    """Keep something more of each row, under the name of the column that it belongs with."""
    if columns:
        own = {name: pd.Series(frame[name].array, frame.index, copy=False) for name in columns}
        frame.attrs[kind] = _ByRow({name: (own[name], more) for name, more in columns.items()}, about)


def kept_beside(frame: pd.DataFrame, kind: str, name: str) -> pd.Series | None:
    """What `keep_beside` kept, on the table's present rows. None if the column has been changed since."""
    if not was_kept(frame, kind, name) or name not in frame.columns:
        return None
    then, more = frame.attrs[kind].columns[name]
    if not then.index.equals(frame.index):
        if not then.index.is_unique or (rows := then.index.get_indexer(frame.index)).min(initial=0) < 0:
            return None
        then, more = then.iloc[rows], more.iloc[rows]
    return pd.Series(more.array, frame.index, name=name, copy=False) if then.equals(frame[name]) else None


def was_kept(frame: pd.DataFrame, kind: str, name: str) -> bool:
    return name in getattr(frame.attrs.get(kind), "columns", {})


def kept_about(frame: pd.DataFrame, kind: str) -> Any:
    return getattr(frame.attrs.get(kind), "about", None)


def as_written(frame: pd.DataFrame, name: str) -> pd.Series:
    """A column with the cells that the reader took for numbers, or for slips, as the file had them."""
    written = kept_beside(frame, "written", name)
    return frame[name] if written is None else written
