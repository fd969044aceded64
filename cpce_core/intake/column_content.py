"""What a column's values say about it."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from pandas.api.extensions import ExtensionArray

from cpce_core.arrays import Vector
from cpce_core.intake.column_names import says_code
from cpce_core.intake.values import looks_missing
from cpce_core.intake.values.dates import holds_dates

SAMPLE_ROWS = 5_000
_HEAD = 200
_LARGEST = 1e300
# With more levels than this, one column fixes another by accident, so only their order is evidence.
_FEW_LEVELS = 50


def sample_of(frame: pd.DataFrame, rows: int = SAMPLE_ROWS) -> pd.DataFrame:
    """The same rows on every call, from all parts of the table."""
    if len(frame) <= rows:
        return frame
    return frame.iloc[np.sort(np.random.default_rng(0).choice(len(frame), rows, replace=False))]


def is_numeric(column: pd.Series) -> bool:
    return column.dtype.kind in "iuf"


def has_fractions(column: pd.Series) -> bool:
    if column.dtype.kind != "f":
        return False
    values = column.array[:SAMPLE_ROWS].to_numpy(dtype=float, na_value=np.nan)
    return bool((values > np.floor(values)).any())


def two_arms(assignment: pd.Series) -> Vector:
    """0 and 1 for the two commonest values, in no particular sense, and NaN for other rows."""
    codes, distinct = pd.factorize(assignment)
    counts = np.bincount(codes[codes >= 0], minlength=len(distinct))
    commonest = [code for code in np.argsort(-counts, kind="stable")[:12] if not looks_missing(distinct[code])]
    arms = np.full(len(distinct) + 1, np.nan)
    arms[commonest[:2]] = range(len(commonest[:2]))
    return arms[codes]


def unusable_reason(column: pd.Series) -> str | None:
    """Why a tidied column cannot be a characteristic, whatever it is called; None if it can."""
    if holds_dates(column):
        return "holds dates"
    if column.dtype.kind in "iuf":
        values = column.to_numpy(dtype=float, na_value=np.nan)
        values = values[~np.isnan(values)]
        if values.size and np.abs(values).max() > _LARGEST:
            return "holds numbers too large to compute with (mark them if they mean missing)"
        return None if values.size and values.min() < values.max() else _unvarying(values.size, len(column))
    present = int(column.count())
    distinct = column.unique()
    distinct = distinct[~pd.isna(distinct)]
    if len(distinct) < 2:
        return _unvarying(present, len(column))
    sample = [str(value) for value in distinct[:20]]
    wordy = np.mean([text.count(" ") for text in sample]) >= 3
    if len(distinct) > 20 and len(distinct) > present * (0.2 if wordy else 0.5):
        return "holds free text" if wordy else "is an ID or a name: most rows have a value of their own"
    return None


def holds_codes(column: pd.Series) -> bool:
    """Whether a column's numbers are, by its name, codes such as postcodes, and not amounts."""
    return column.dtype.kind in "iuf" and says_code(column.name) and column.nunique() > 2


def repeats(column: pd.Series, role_column: pd.Series) -> bool:
    """Whether either column is a copy, a recoding or a cut of the other, in the rows that have both."""
    # Nearly every pair is told apart by its first rows.
    if not _related(*_pair(column.array[:_HEAD], role_column.array[:_HEAD]), proven=False):
        return False
    return _related(*_pair(column.array, role_column.array), proven=True)


def _unvarying(present: int, rows: int) -> str | None:
    if present == 0:
        return "is empty"
    # A box that is ticked or left blank has one value and still tells people apart.
    return None if 0.05 <= present / rows <= 0.95 else "has the same value for everyone"


@dataclass(frozen=True)
class _Values:
    """A column as floats: its own numbers if `ordered`, else codes for its levels."""

    numbers: NDArray[np.float64]
    ordered: bool


def _pair(first: ExtensionArray, second: ExtensionArray) -> tuple[_Values, _Values]:
    a, b = _as_values(first), _as_values(second)
    both = ~(np.isnan(a.numbers) | np.isnan(b.numbers))
    return _Values(a.numbers[both], a.ordered), _Values(b.numbers[both], b.ordered)


def _as_values(array: ExtensionArray) -> _Values:
    if array.dtype.kind in "iufb":
        return _Values(array.to_numpy(dtype=float, na_value=np.nan), ordered=True)
    codes = array.factorize()[0]
    return _Values(np.where(codes < 0, np.nan, codes), ordered=False)


def _related(a: _Values, b: _Values, proven: bool) -> bool:
    return _determines(a, b, proven) or _determines(b, a, proven)


def _determines(source: _Values, target: _Values, proven: bool) -> bool:
    """Whether `target` is a function of `source`; if `proven`, in too many rows to be so by chance."""
    order = np.argsort(source.numbers)
    tied, steps = np.diff(source.numbers[order]) == 0, np.diff(target.numbers[order])
    if steps[tied].any():
        return False
    monotone = target.ordered and bool((steps >= 0).all() or (steps <= 0).all())
    few_sources = np.count_nonzero(~tied) < _FEW_LEVELS
    if not (few_sources or monotone or np.count_nonzero(steps) < _FEW_LEVELS):
        return False
    if not proven:
        return True
    rows = len(order)
    counts = np.unique(target.numbers, return_counts=True)[1]
    if rows < 12 or rows - counts.max() < 5:
        return False
    # Were the two unrelated, this many tied neighbours would differ in the target.
    expected_conflicts = tied.sum() * (1 - np.sum((counts / rows) ** 2))
    in_bands = np.count_nonzero(steps) == len(counts) - 1 and len(counts) <= min(_FEW_LEVELS, rows / 5)
    return bool((few_sources and expected_conflicts >= 8) or (source.ordered and (monotone or in_bands)))
