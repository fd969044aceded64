"""A version 2 file's Gaussian process, as the same function in today's form."""

from typing import Any

import numpy as np

from cpce_core.estimation.second_stage.surface import FourierFeatures, ProcessFit, Surface
from cpce_core.storage.container import Reader, require
from cpce_core.storage.values import of


def process(
    saved: Reader, folder: str, fields: dict[str, Any], fourier: FourierFeatures, linear: Surface
) -> ProcessFit:
    """Its columns were the constant, the first few inputs and `fourier`. The root had one more: the `linear` model."""
    direct = of(int, fields["direct"])
    require(0 <= direct <= len(fourier.inputs))
    columns = 1 + direct + len(fourier.phases)
    coefficients = saved.numbers(f"{folder}/coefficients", columns)
    root = saved.numbers(f"{folder}/root", None, columns + 1)
    singles = np.pad(fourier.inputs[:direct, None], ((1, 0), (0, linear.products.shape[1] - 1)))
    # The level may be far from zero, so the two constants are merged before any rounding.
    on_linear = np.outer(root[:, -1], linear.coefficients)
    constant = ~linear.products.any(axis=1)
    root = np.column_stack([root[:, 0] + on_linear[:, constant].sum(axis=1), root[:, 1:-1]])
    return ProcessFit(
        np.vstack([linear.products[~constant], singles]),
        fourier,
        np.append(0 * linear.coefficients[~constant], coefficients),
        np.hstack([on_linear[:, ~constant], root]),
    )
