"""How the rows were drawn: what each weighs, and which vary together. No formula elsewhere assumes independent rows."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.special import ndtri, stdtr, stdtrit

from cpce_core import leverage
from cpce_core.arrays import Indices, Mask, Matrix, Vector, at_most


@dataclass(frozen=True)
class Estimate:
    estimate: float
    std_error: float
    lower: float
    upper: float

    @property
    def excludes_zero(self) -> bool:
        return self.lower > 0 or self.upper < 0

    def times(self, factor: float) -> "Estimate":
        lower, upper = sorted((self.lower * factor, self.upper * factor))
        return Estimate(self.estimate * factor, self.std_error * abs(factor), lower, upper)


@dataclass(frozen=True, eq=False)
class Design:
    """`weights` have a mean of one. Rows with the same `unit`, numbered from 0, vary together.

    A unit is a cluster, or a whole block that is too small to show its own spread, or else a single row. With
    `classes`, the units formed only after the offer.

    `side` and `icc` are what `leverage` needs. An analysis that was saved without them keeps G / (G − 2) and G − 2
    degrees of freedom for G units, and one saved without `small_sample` makes no allowance for few people or events.
    `place` is a shuffled order of the rows, which every random draw starts from.
    """

    weights: Vector
    unit: Indices
    side: Indices | None = None
    icc: float = 0.0
    classes: bool = False
    place: Indices | None = None
    small_sample: bool = True

    @classmethod
    def independent(cls, rows: int) -> "Design":
        return cls(np.ones(rows), np.arange(rows))

    @cached_property
    def units(self) -> int:
        return int(self.unit.max(initial=-1)) + 1

    @property
    def clustered(self) -> bool:
        return self.units < len(self.unit)

    @cached_property
    def freedom(self) -> float:
        if not self.clustered:
            return np.inf
        if self.side is None:
            return max(self.units - 2, 1)
        return leverage.freedom(self.weights, self.unit, self.side, self.icc)

    @cached_property
    def inflation(self) -> Vector:
        """What each row's residual is multiplied by, to make up for its unit's pull on the estimate."""
        if self.side is None or not self.clustered:
            spent = 2 if self.clustered else 1
            return np.full(len(self.unit), np.sqrt(self.units / max(self.units - spent, 1)))
        return leverage.inflation(self.weights, self.unit, self.side)

    @cached_property
    def as_drawn(self) -> "Design":
        """The design of the offer and of taking part, which come before any class."""
        return Design(self.weights, np.arange(len(self.unit)), place=self.place) if self.classes else self

    def within(self, rows: Indices) -> "Design":
        """The design of some of the rows."""
        weights = self.weights[rows]
        unit = np.unique(self.unit[rows], return_inverse=True)[1] if self.clustered else np.arange(len(weights))
        side, place = (None if each is None else each[rows] for each in (self.side, self.place))
        return replace(self, weights=weights / weights.mean(), unit=unit, side=side, place=place)

    def at_most(self, limit: int, rows: Indices) -> Indices:
        """The rows, or a random choice of `limit` of them, in the order of their places."""
        if self.place is None:
            return at_most(limit, rows)
        return rows[np.argsort(self.place[rows], kind="stable")[:limit]]

    def totals(self, values: Matrix) -> Matrix:
        """Sums by unit, along the last axis. These are independent of each other, where rows may not be."""
        return (self._members @ values.T).T if self.clustered else values

    def covariance(self, influence: Matrix) -> Matrix:
        """The covariance of weighted means, from influence functions whose weighted means are zero, one to a row."""
        influence, scale = np.atleast_2d(influence), self.weights / len(self.unit)
        if not self.classes or self.side is None:
            totals = self.totals(influence * (scale * self.inflation))
            return totals @ totals.T
        # Everyone in a class took part, but each chose to alone: only what differs within a cell is the class's.
        by_cell = np.array([self._means_by(self.side, each) for each in influence])
        totals = np.hstack([self.totals((influence - by_cell) * (scale * self.inflation)), by_cell * scale])
        return totals @ totals.T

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

        Unless the share is clearly above zero, that is every possible value. So it is too if none of those values is
        possible: the ratio then says nothing.
        """
        usual, means = self.ratio(score, g, level, bound), np.array([self.average(score), self.average(g)])
        covariance = self.covariance(np.array([score, g]) - means[:, None])
        (top, cross), (_, bottom) = np.outer(means, means) - self.critical_value(level) ** 2 * covariance
        if means[1] <= 0 or bottom <= 0:
            return replace(usual, lower=-bound, upper=bound)
        reach = np.sqrt(max(cross**2 - top * bottom, 0))
        ends = np.array([cross - reach, cross + reach]) / bottom
        if max(ends[0], -ends[1]) > bound * (1 + 1e-6):
            return replace(usual, lower=-bound, upper=bound)
        # An impossible estimate takes its interval back with it. Clipping alone would leave a sliver at the bound.
        lower, upper = np.clip(ends / max(1, abs(means[0]) / means[1] / (bound or 1)), -bound, bound)
        return replace(usual, lower=float(lower), upper=float(upper))

    def group_totals(self, groups: pd.Categorical, values: Vector | float = 1.0) -> Vector:
        """Weighted sums by group."""
        return np.bincount(groups.codes, self.weights * values, len(groups.categories))

    def group_covariance(self, groups: pd.Categorical, deviations: Vector) -> Matrix:
        """The covariance of `group_totals`, before `group_allowance`. A cluster that spans groups ties them."""
        if not self.clustered:
            return np.diag(self.group_totals(groups, self.weights * deviations**2))
        by_cell = np.zeros(len(deviations))
        if self.side is not None:
            piece = 4 * groups.codes.astype(np.intp) + self.side
            by_cell = self._means_by(piece, deviations) if self.classes else by_cell
            deviations = (deviations - by_cell) * leverage.inflation(self.weights, self.unit, piece)
        sums = self._by_group_and_unit(groups, self.weights * deviations)
        return (sums @ sums.T).toarray() + np.diag(self.group_totals(groups, self.weights * by_cell**2))

    def group_allowance(self, groups: pd.Categorical) -> tuple[Vector, Vector]:
        """With clusters, each group's degrees of freedom, and what its `group_covariance` still lacks."""
        if self.side is None:
            clusters = self.group_units(groups, np.ones(len(groups), dtype=bool)).clip(3)
            return clusters - 2, clusters / (clusters - 2)
        members = (np.flatnonzero(groups.codes == code) for code in range(len(groups.categories)))
        freedom = np.array([self.within(rows).freedom if len(rows) else 1.0 for rows in members])
        return freedom, np.ones(len(freedom))

    def group_units(self, groups: pd.Categorical, among: Mask) -> Vector:
        """In each group, the number of units with a row `among` these."""
        if not self.clustered:
            return np.bincount(groups.codes[among], minlength=len(groups.categories))
        return (self._by_group_and_unit(groups, among.astype(float)) > 0).sum(axis=1)

    def contrast_error(self, values: Matrix, contrast: Vector) -> Vector:
        """How far chance moves `values @ contrast`, where the contrast sums to zero and is unrelated to the values."""
        if not self.as_drawn.clustered:
            return values.std(axis=1) * np.linalg.norm(contrast)
        centred = values - np.average(values, axis=1, weights=np.abs(contrast))[:, None]
        return np.linalg.norm(self.totals(centred * contrast), axis=1)

    def design_effect(self, deviations: Vector) -> float:
        """How many rows say as much about a mean as one independent row would."""
        if not self.clustered or not deviations.any():
            return 1.0
        return max(1.0, float(np.sum(self.totals(deviations) ** 2) / np.sum(deviations**2)))

    def bundles(self, most: int) -> Indices:
        """Each row's bundle of whole units, whose signs flip together."""
        bundle = np.empty(self.units, np.intp)
        bundle[self._in_order] = np.arange(self.units) % most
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
        shuffled, fold = rng.permutation(self._in_order), np.empty(self.units, np.intp)
        fold[shuffled[np.argsort(by_unit[shuffled], kind="stable")]] = np.arange(self.units) % count
        return fold[self.unit]

    def resample(self, rows: Indices, strata: Indices, rng: np.random.Generator) -> Indices:
        """A bootstrap draw from these rows: of whole units, within strata as for `folds`."""
        by_unit = np.full(self.units, -1)
        np.maximum.at(by_unit, self.unit[rows], strata[rows])
        order = self._in_order
        alike = (order[by_unit[order] == stratum] for stratum in np.unique(by_unit[by_unit >= 0]))
        times = np.bincount(np.concatenate([rng.choice(units, len(units)) for units in alike]), minlength=self.units)
        return np.repeat(rows, times[self.unit[rows]])

    def _means_by(self, label: Indices, values: Vector) -> Vector:
        return np.bincount(label, self.weights * values)[label] / np.bincount(label, self.weights)[label]

    @cached_property
    def _in_order(self) -> Indices:
        """The units, by the first place that each has."""
        if self.place is None:
            return np.arange(self.units)
        first = np.full(self.units, np.iinfo(np.intp).max)
        np.minimum.at(first, self.unit, self.place)
        return np.argsort(first, kind="stable")

    def _by_group_and_unit(self, groups: pd.Categorical, values: Vector) -> sparse.csr_array:
        return sparse.csr_array((values, (groups.codes, self.unit)), shape=(len(groups.categories), self.units))

    @cached_property
    def _members(self) -> sparse.csr_array:
        rows = len(self.unit)
        return sparse.csr_array((np.ones(rows, np.float32), (self.unit, np.arange(rows))), shape=(self.units, rows))
