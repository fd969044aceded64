"""How the rows were drawn: what each weighs, and which vary together. No formula elsewhere assumes independent rows."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.special import ndtri, stdtr, stdtrit

from cpce_core.arrays import Indices, Mask, Matrix, Vector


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

    @property
    def correction(self) -> float:
        """What a sum of squares lacks for having been centred: G / (G − 2), or n / (n − 1) for single rows."""
        return self.units / max(self.units - (2 if self.clustered else 1), 1)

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
        return totals @ totals.T * self.correction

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

    def fieller(self, score: Vector, g: Vector, level: float, bound: float) -> Estimate:
        """`ratio`, with Fieller's interval: the values a for which the mean of D − a·g is not clearly off zero.

        Unless the share is clearly above zero, that is every possible value.
        """
        usual, means = self.ratio(score, g, level, bound), np.array([self.average(score), self.average(g)])
        covariance = self.covariance(np.array([score, g]) - means[:, None])
        (top, cross), (_, bottom) = np.outer(means, means) - self.critical_value(level) ** 2 * covariance
        if means[1] <= 0 or bottom <= 0:
            return replace(usual, lower=-bound, upper=bound)
        reach = np.sqrt(max(cross**2 - top * bottom, 0))
        lower, upper = np.clip(np.array([cross - reach, cross + reach]) / bottom, -bound, bound)
        return replace(usual, lower=float(lower), upper=float(upper))

    def group_totals(self, groups: pd.Categorical, values: Vector | float = 1.0) -> Vector:
        """Weighted sums by group."""
        return np.bincount(groups.codes, self.weights * values, len(groups.categories))

    def group_covariance(self, groups: pd.Categorical, deviations: Vector) -> Matrix:
        """The covariance of `group_totals`, with no `correction`. A cluster that spans groups ties them together."""
        if not self.clustered:
            return np.diag(self.group_totals(groups, self.weights * deviations**2))
        sums = self._by_group_and_unit(groups, self.weights * deviations)
        return (sums @ sums.T).toarray()

    def group_units(self, groups: pd.Categorical, among: Mask) -> Vector:
        """In each group, the number of units with a row `among` these."""
        if not self.clustered:
            return np.bincount(groups.codes[among], minlength=len(groups.categories))
        return (self._by_group_and_unit(groups, among.astype(float)) > 0).sum(axis=1)

    def contrast_error(self, values: Matrix, contrast: Vector) -> Vector:
        """How far chance moves `values @ contrast`, where the contrast sums to zero and is unrelated to the values."""
        if not self.clustered:
            return values.std(axis=1) * np.linalg.norm(contrast)
        centred = values - np.average(values, axis=1, weights=np.abs(contrast))[:, None]
        return np.linalg.norm(self.totals(centred * contrast), axis=1)

    def design_effect(self, deviations: Vector) -> float:
        """How many rows say as much about a mean as one independent row would."""
        if not self.clustered or not deviations.any():
            return 1.0
        return max(1.0, float(np.sum(self.totals(deviations) ** 2) / np.sum(deviations**2)))

    def bundles(self, signal: Vector, most: int) -> Indices:
        """Each row's bundle of whole units, whose signs flip together. The order of the rows has no part in it."""
        bundle = np.empty(self.units, np.intp)
        bundle[np.argsort(np.abs(self.totals(signal)), kind="stable")] = np.arange(self.units) % most
        return bundle[self.unit]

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

    def resample(self, rows: Indices, strata: Indices, rng: np.random.Generator) -> Indices:
        """A bootstrap draw from these rows: of whole units, within strata as for `folds`."""
        by_unit = np.full(self.units, -1)
        np.maximum.at(by_unit, self.unit[rows], strata[rows])
        alike = (np.flatnonzero(by_unit == stratum) for stratum in np.unique(by_unit[by_unit >= 0]))
        times = np.bincount(np.concatenate([rng.choice(units, len(units)) for units in alike]), minlength=self.units)
        return np.repeat(rows, times[self.unit[rows]])

    def _by_group_and_unit(self, groups: pd.Categorical, values: Vector) -> sparse.csr_array:
        return sparse.csr_array((values, (groups.codes, self.unit)), shape=(len(groups.categories), self.units))

    @cached_property
    def _members(self) -> sparse.csr_array:
        rows = len(self.unit)
        return sparse.csr_array((np.ones(rows, np.float32), (self.unit, np.arange(rows))), shape=(self.units, rows))
