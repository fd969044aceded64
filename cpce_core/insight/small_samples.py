"""Intervals and p-values for an effect that rests on few people or few events.

A standard error from a handful of events is too small just when the side with fewer of them looks best. So the margins
come from the 2×2 table, by the melded interval of Fay, Proschan and Brittain (2015), which inverts Fisher's test.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.optimize import brentq
from scipy.special import betainc, betaincinv, ndtr, ndtri, softmax, stdtr, stdtrit

from cpce_core.arrays import Indices, Matrix, Vector
from cpce_core.design import Estimate
from cpce_core.estimation.influence import InfluenceParts
from cpce_core.intake.study import Study

# From these counts on each side, the usual interval is within a few percent of the one here.
_ENOUGH_PEOPLE, _ENOUGH_EVENTS = 100, 20
# The share of the observed table's own chance that counts toward its p-value. Fisher's test takes all of it, and is
# too cautious. The mid-p takes half, which lets lopsided tables through whose two tails add up to more than 7%.
_OWN_CHANCE = 0.6
# Quantiles at evenly spaced normal scores, and their weights, integrate accurately far into the tails.
_SCORES = np.linspace(-7, 7, 57)
_QUANTILES, _WEIGHTS = ndtr(_SCORES), softmax(-(_SCORES**2) / 2)


@dataclass(frozen=True, eq=False)
class Sides:
    """What an effect compares, control first: the effective number of people, and their risks if it is yes or no.

    `freedom` is the design's, which is finite with clusters. `covariates` is the number that are adjusted for.
    """

    people: Vector
    risks: Vector | None
    freedom: float
    covariates: int = 0

    @property
    def few_events(self) -> bool:
        return self.risks is not None and (self.people * np.minimum(self.risks, 1 - self.risks)).min() < _ENOUGH_EVENTS

    @property
    def few_people(self) -> bool:
        """Clusters have their own allowance."""
        return self.freedom == np.inf and self.people.min() < _ENOUGH_PEOPLE

    def estimate(self, value: float, error: float, level: float, bound: float, share: float = 1.0) -> Estimate:
        """`error` is the usual standard error. The effect is the gap between the sides divided by `share`."""
        value = min(max(value, -bound), bound)
        if self.few_events:
            table, scale = self._table(error * share)
            tail = ndtr(-stdtrit(self.freedom, (1 + level) / 2))
            below, above = (scale * each.margin(tail) / share for each in (table, table.swapped))
        else:
            error, freedom = self._student(error)
            below = above = stdtrit(freedom, (1 + level) / 2) * error
        return Estimate(float(value), float(error), float(max(value - below, -bound)), float(min(value + above, bound)))

    def p_value(self, value: float, error: float, share: float = 1.0) -> float:
        """Of the test that `estimate` inverts."""
        if self.few_events:
            table, scale = self._table(error * share)
            tail = (table if value > 0 else table.swapped).chance_below(abs(value) * share / scale)
            return float(2 * stdtr(self.freedom, min(ndtri(tail), 0)))
        error, freedom = self._student(error)
        return float(2 * stdtr(freedom, -abs(value) / error)) if error else float(value == 0)

    def _student(self, error: float) -> tuple[float, float]:
        """The error and its degrees of freedom. A residual leaves its own row out, but the choice of terms does not.

        Choosing among k covariates costs about as much as fitting 2 log k of them (Foster and George, 1994).
        """
        if not self.few_people:
            return error, self.freedom
        freedom = float(welch_freedom(self.people))
        return error * np.sqrt(1 + (2 + 2 * np.log1p(self.covariates)) / freedom), freedom

    def _table(self, error: float) -> tuple["_Table", float]:
        """The table that says as much as the estimate, and the share of its margins that adjustment has left.

        Clusters and uneven chances count as fewer people, as in Korn and Graubard (1998).
        """
        assert self.risks is not None
        # The table's own error, from residuals that leave their row out as the estimate's do.
        plain = np.sqrt(np.sum(self.risks * (1 - self.risks) * self.people / (self.people - 1).clip(1) ** 2))
        ratio = error / plain if plain and error else 1.0
        return _Table(self.people / max(ratio, 1) ** 2, self.risks), min(ratio, 1)


@dataclass(frozen=True, eq=False)
class _Table:
    people: Vector
    risks: Vector

    @property
    def swapped(self) -> "_Table":
        return _Table(self.people[::-1], self.risks[::-1])

    def margin(self, tail: float) -> float:
        """How far below the gap in the risks its lower limit lies."""
        if self.chance_below(0) <= tail:
            return 0.0
        return float(brentq(lambda margin: self.chance_below(margin) - tail, 0, 2.1, xtol=1e-9))

    def chance_below(self, margin: float) -> float:
        """That the true gap is this far below the one seen. At a true gap of zero, it is the one-sided p-value."""
        gap = self.risks[1] - self.risks[0] - margin
        exact, bold = (_WEIGHTS @ betainc(*shape, (gap + other).clip(0, 1)) for shape, other in self._betas)
        return float(_OWN_CHANCE * exact + (1 - _OWN_CHANCE) * bold)

    @cached_property
    def _betas(self) -> list[tuple[Vector, Vector]]:
        """The two risks' beta distributions, with one more person counted against the gap, and then for it.

        The narrower is given by its quantiles. Where that is the second, events and their absence change places.
        """
        counts, betas = self.people[:, None] * np.column_stack([self.risks, 1 - self.risks]), []
        for extra in (np.eye(2), 1 - np.eye(2)):
            shapes = (counts + extra).clip(1e-9)
            variance = shapes.prod(axis=1) / shapes.sum(axis=1) ** 2 / (shapes.sum(axis=1) + 1)
            narrow, wide = shapes if variance[0] <= variance[1] else shapes[::-1, ::-1]
            betas.append((wide, betaincinv(*narrow, _QUANTILES)))
        return betas


def welch_freedom(people: Matrix) -> Vector:
    """For the gap between two means of equally noisy people, whose numbers are along the first axis."""
    people = people.clip(2)
    return (1 / people).sum(axis=0) ** 2 / (1 / (people**2 * (people - 1))).sum(axis=0)


def sides_of(study: Study, parts: InfluenceParts) -> Sides | None:
    """None where the usual interval stands."""
    (sides,) = sides_by_group(study, parts, np.zeros(len(study), np.intp), np.array([study.design.freedom]))
    return sides if sides and (sides.few_events or sides.few_people) else None


def sides_by_group(study: Study, parts: InfluenceParts, group: Indices, freedom: Vector) -> list[Sides | None]:
    """None for a group that lacks a side, and in an analysis that was saved with the usual intervals."""
    if not study.design.small_sample:
        return [None] * len(freedom)
    weights, label = study.design.weights * study.seen, 4 * group.astype(np.intp) + study.cell
    cells = (
        [[0b00, 0b01], [0b10, 0b11]] if parts.stratum is None else [[parts.stratum.control], [parts.stratum.treated]]
    )

    def totals(values: Vector) -> Matrix:
        return np.bincount(label, values, 4 * len(freedom)).reshape(-1, 4)[:, cells].sum(axis=2)

    mass = totals(weights).clip(1e-300)
    people = mass**2 / totals(weights**2).clip(1e-300)
    risks = totals(weights * (study.y == 1)) / mass if study.yes_no else [None] * len(freedom)
    by_group = zip(people, risks, freedom, strict=True)
    return [Sides(*each, len(study.covariates)) if each[0].all() else None for each in by_group]
