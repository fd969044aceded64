"""How the rows were drawn: what each weighs, and which vary together. No formula elsewhere assumes independent rows."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.special import ndtri, stdtr, stdtrit

from cpce_core.arrays import Indices, Matrix, Vector


@dataclass(frozen=True)
class Estimate:
    estimate: float
    std_error: float
    lower: float
    upper: float

    @property
    def excludes_zero(self) -> bool:
        return self.lower > 0 or self.upper < 0


@dataclass(frozen=True, eq=False)
class Design:
    """`weights` have a mean of one. Rows with the same `unit`, numbered from 0, vary together.

    A unit is a cluster, or a whole block that is too small to show its own spread, or else a single row.
    """

    weights: Vector
    unit: Indices

    @classmethod
    def independent(cls, rows: int) -> "Design":
        return cls(np.ones(rows), np.arange(rows))

    @cached_property
    def units(self) -> int:
        return int(self.unit.max(initial=-1)) + 1

    @property
    def clustered(self) -> bool:
        return self.units < len(self.unit)

    @property
    def freedom(self) -> float:
        """Degrees of freedom: G − 2 for G units, one being spent on each arm."""
        return max(self.units - 2, 1) if self.clustered else np.inf

    def within(self, rows: Indices) -> "Design":
        """The design of some of the rows."""
        weights = self.weights[rows]
        unit = np.unique(self.unit[rows], return_inverse=True)[1] if self.clustered else np.arange(len(weights))
        return Design(weights / weights.mean(), unit)

    def totals(self, values: Matrix) -> Matrix:
        """Sums by unit, along the last axis. These are independent of each other, where rows may not be."""
        return (self._members @ values.T).T if self.clustered else values

    def covariance(self, influence: Matrix) -> Matrix:
        """The covariance of weighted means, from influence functions whose weighted means are zero, one to a row."""
        totals = self.totals(np.atleast_2d(influence) * self.weights) / len(self.unit)
        return totals @ totals.T * self.units / max(self.units - (2 if self.clustered else 1), 1)

    def std_error(self, influence: Vector) -> float:
        return float(np.sqrt(self.covariance(influence)[0, 0]))

    def average(self, values: Vector) -> float:
        return float(self.weights @ values / len(values))

    def mean(self, scores: Vector, level: float, low: float = -np.inf, high: float = np.inf) -> Estimate:
        value = self.average(scores)
        return self.interval(value, self.std_error(scores - value), level, low, high)

    def ratio(self, score: Vector, g: Vector, level: float, bound: float) -> Estimate:
        """The triply robust average ΣD / Σg, whose influence function is (D − average·g) / mean(g)."""
        share = self.average(g)
        if share <= 0:
            return Estimate(0.0, bound, -bound, bound)
        value = self.average(score) / share
        return self.interval(value, self.std_error(score - value * g) / share, level, -bound, bound)

    def critical_value(self, level: float) -> float:
        return float(stdtrit(self.freedom, (1 + level) / 2) if self.clustered else ndtri((1 + level) / 2))

    def p_value(self, statistic: float) -> float:
        """Two-sided, for an estimate divided by its standard error."""
        return float(2 * stdtr(self.freedom, -abs(statistic)))

    def interval(
        self, value: float, error: float, level: float, low: float = -np.inf, high: float = np.inf
    ) -> Estimate:
        """An interval kept within what is possible."""
        value = min(max(value, low), high)
        margin = self.critical_value(level) * error
        return Estimate(float(value), float(error), float(max(value - margin, low)), float(min(value + margin, high)))

    def folds(self, count: int, strata: Indices, rng: np.random.Generator) -> Indices:
        """Each row's fold. Whole units are dealt out in turn within strata, which balances even a small stratum."""
        by_unit = np.zeros(self.units, np.intp)
        np.maximum.at(by_unit, self.unit, strata)
        shuffled, fold = rng.permutation(self.units), np.empty(self.units, np.intp)
        fold[shuffled[np.argsort(by_unit[shuffled], kind="stable")]] = np.arange(self.units) % count
        return fold[self.unit]

    def resample(self, strata: list[Indices], rng: np.random.Generator) -> Indices:
        """A bootstrap draw from these sets of rows: of rows within each set or, with clusters, of whole units."""
        if not self.clustered:
            return np.concatenate([rng.choice(rows, len(rows)) for rows in strata if len(rows)])
        rows = np.concatenate(strata)
        times = np.bincount(rng.integers(self.units, size=self.units), minlength=self.units)
        return np.repeat(rows, times[self.unit[rows]])

    @cached_property
    def _members(self) -> sparse.csr_array:
        rows = len(self.unit)
        return sparse.csr_array((np.ones(rows, np.float32), (self.unit, np.arange(rows))), shape=(self.units, rows))
