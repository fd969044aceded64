"""A weighted regression reduced to its sums, so that nothing after this step grows with the number of rows."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cpce_core.arrays import Indices, Matrix, Vector, at_most, chunks
from cpce_core.estimation.basis import ONLY_CONSTANT, Basis
from cpce_core.estimation.parallel import run_each
from cpce_core.estimation.surface import Target

# A variance is known to about 1% from this many rows.
_MOST_NOISE_ROWS = 32_000
# Each piece's sums are a large matrix, so only this many are held at once.
_PIECES_AT_ONCE = 16


@dataclass(frozen=True, eq=False)
class Moments:
    """Weighted moments of the design columns, centred at their `means`, and of the target, whose mean is zero."""

    means: Vector
    gram: Matrix
    score: Vector
    target_variance: float

    @property
    def spread(self) -> Vector:
        return np.diag(self.gram)


@dataclass(frozen=True, eq=False)
class Noise:
    """The variance of the target's mean, and of each column's score per unit of that column's variance."""

    overall: float
    by_column: Vector


@dataclass(frozen=True, eq=False)
class Regression:
    """A target, whose weights sum to one and whose mean is zero, on the design columns `pairs`."""

    basis: Basis
    x: Matrix
    target: Target
    pairs: Indices

    @cached_property
    def moments(self) -> Moments:
        sums = np.zeros((len(self.pairs) + 2, len(self.pairs) + 2))
        for some in chunks(len(self._pieces), _PIECES_AT_ONCE):
            sums += sum(run_each(self._cross_products, self._pieces[some], heavy=self._heavy))
        means = sums[-1, :-2]
        return Moments(means, sums[:-2, :-2] - np.outer(means, means), sums[-2, :-2], sums[-2, -2])

    def noise_after(self, coefficients: Vector) -> Noise:
        """Sandwich variances (White, 1980) from the residuals that these coefficients leave."""
        target, moments, dtype = self.target, self.moments, self._dtype
        sample = at_most(_MOST_NOISE_ROWS, np.arange(len(target.rows)))

        def squares(piece: slice) -> Vector:
            rows = sample[piece]
            columns = self._columns(rows, self.pairs) - moments.means[:, None].astype(dtype)
            errors = (target.weights[rows] * (target.values[rows] - coefficients.astype(dtype) @ columns)) ** 2
            return np.append(columns**2 @ errors.astype(dtype), errors.sum())

        total = np.sum(run_each(squares, list(chunks(len(sample))), heavy=self._heavy), axis=0)
        total = total * len(target.rows) / len(sample)
        overall = max(total[-1], 1e-8)
        own = total[:-1] / moments.spread.clip(1e-12)
        # A small group's own variance is too uncertain to be believed when it is low.
        return Noise(overall, np.maximum(own, (own + overall) / 2))

    def _cross_products(self, rows: slice) -> Matrix:
        """Of the columns, then the target, then the constant."""
        columns = self._columns(rows, np.vstack([self.pairs, ONLY_CONSTANT, ONLY_CONSTANT]))
        columns[-2] = self.target.values[rows]
        columns *= np.sqrt(self.target.weights[rows]).astype(self._dtype)
        return (columns @ columns.T).astype(float)

    def _columns(self, rows: slice | Indices, pairs: Indices) -> Matrix:
        return self.basis.design(self.x[:, self.target.rows[rows]], pairs, self._dtype)

    @cached_property
    def _pieces(self) -> list[slice]:
        return list(chunks(len(self.target.rows)))

    @property
    def _dtype(self) -> type:
        """Single precision halves the time of a long table, whose noise dwarfs the rounding."""
        return np.float32 if len(self._pieces) > 1 else np.float64

    @property
    def _heavy(self) -> bool:
        return len(self._pieces) > 2
