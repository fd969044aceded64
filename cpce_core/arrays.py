"""Names for array types, and a way through long arrays in bounded memory."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

Vector = NDArray[Any]
Matrix = NDArray[Any]
Indices = NDArray[np.intp]
Mask = NDArray[np.bool_]


def chunks(length: int, size: int = 4_000) -> Iterator[slice]:
    """Slices that cover `length` rows. There is always one, so that an empty input gives an empty output."""
    return (slice(start, start + size) for start in range(0, max(length, 1), size))


def at_most(limit: int, rows: Indices) -> Indices:
    """The rows, or a fixed random choice of `limit` of them, in their order."""
    return rows if len(rows) <= limit else np.sort(np.random.default_rng(0).choice(rows, limit, replace=False))
