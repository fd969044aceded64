"""A rule that a nurse can apply: one or two conditions, found by trying them all and judged on other people.

It does the work of a policy tree of depth two, but econml's cannot be held to two conditions, to round thresholds or to
a capacity.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import Any, Literal

import numpy as np
import pandas as pd
from scipy.special import log_ndtr, ndtri

from cpce_core.arrays import Indices, Mask, Matrix, Vector
from cpce_core.design import Design, Estimate
from cpce_core.insight.findings import Support
from cpce_core.insight.heterogeneity import ALPHA
from cpce_core.insight.targeting.ranking import FoldEffects
from cpce_core.intake.covariates import Covariate
from cpce_core.intake.ordering import natural_order
from cpce_core.intake.study import Study
from cpce_core.intake.values import level_text

# A condition holds for at least this many of the trial's people and fails for as many, so it singles nobody out.
FEWEST_SELECTED = 20
_BANDS, _MOST_CONDITIONS = 20, 500
# Neighbouring levels, as of a scale, are named together, up to this many.
_MOST_NAMED = 3
# A second condition must add this share to the gain.
_WORTH_A_CONDITION = 0.1
# A rule that picks too many, and so needs a draw, must gain this many times as much as any that fits.
_WORTH_A_DRAW = 2
# A condition is there for the capacity's sake if those it drops are expected to keep this share of the gain.
_AS_GOOD = 0.75


@dataclass(frozen=True)
class Condition:
    """`test` is of a `threshold` or of `levels`. A blank meets no condition."""

    column: str
    test: Literal["at least", "under", "is", "is not"]
    threshold: float | None = None
    levels: tuple[str, ...] = ()

    def __str__(self) -> str:
        if self.threshold is not None:
            return f"{self.column} is {self.test} {level_text(self.threshold)}"
        return f"{self.column} {self.test} {' or '.join(self.levels)}"

    def holds(self, covariate: Covariate, values: Vector) -> Mask:
        """`values` are the column as `covariate` encodes it."""
        if self.threshold is not None:
            return values >= self.threshold if self.test == "at least" else values < self.threshold
        named = np.isin(values, [covariate.levels.index(level) for level in self.levels])
        return named if self.test == "is" else ~named & ~np.isnan(values)


@dataclass(frozen=True)
class Criteria:
    """`only_narrows` is a condition that only fits the capacity: those whom it drops should gain about as much."""

    conditions: tuple[Condition, ...] = ()
    joined_by: Literal["and", "or"] = "and"
    only_narrows: Condition | None = None

    @property
    def needed(self) -> "Criteria":
        return Criteria(tuple(each for each in self.conditions if each != self.only_narrows), self.joined_by)

    def met(self, study: Study, x: Matrix) -> Mask:
        """Who meets them, of the people in the columns of `x`. With no conditions, nobody does."""
        places = [study.names.index(each.column) for each in self.conditions]
        held = [each.holds(study.covariates[at], x[at]) for each, at in zip(self.conditions, places, strict=True)]
        if not held:
            return np.zeros(x.shape[1], dtype=bool)
        return np.all(held, axis=0) if self.joined_by == "and" else np.any(held, axis=0)


@dataclass(frozen=True, kw_only=True)
class Rule(Criteria):
    """Whom to offer the program to. Unless its `support` is shown or suggested, it has no `conditions`.

    `benefit` is what an offer by the rule does beyond one at random, signed so that more is better. It is the figure to
    plan with, and `seen` is the same before allowing for luck. The rule picks `share` of the trial, and keeps the share
    `kept` of what the full ranking is expected to gain with as many offers. `held_out` is each row's chance of being
    picked by the rule that was learnt without it.
    """

    support: Support
    benefit: Estimate
    seen: Estimate
    share: float = 0.0
    kept: float = 0.0
    held_out: Vector = field(repr=False, compare=False)
    _study: Study = field(repr=False, compare=False)
    _sign: int = field(repr=False)

    @property
    def reach(self) -> float:
        """The share of the trial that meets the rule or is next in line."""
        return self._study.design.average(self.needed.met(self._study, self._study.x))

    @property
    def gain(self) -> Estimate:
        """`benefit` as a change in the outcome, which is negative where lower is better."""
        return self.benefit.times(self._sign)

    def __str__(self) -> str:
        return f" {self.joined_by} ".join(map(str, self.conditions)) or "No rule beats offering at random."

    def applies(self, frame: pd.DataFrame) -> pd.Series:
        """Who meets the rule. Only the columns that it names are needed. With no conditions, it picks nobody."""
        named = {each.column for each in self.conditions}
        study = self._study.without(tuple(name for name in self._study.names if name not in named))
        x = study.encode(frame)[0].reshape(len(named), len(frame))
        return pd.Series(self.met(study, x), frame.index, name="meets_rule")


class RuleLearner:
    """Rules on some `columns`, for any capacity. `benefit` is the offer's score; it and `by_fold` have the `sign`."""

    def __init__(
        self, study: Study, by_fold: FoldEffects, benefit: Vector, sign: int, columns: frozenset[str], level: float
    ) -> None:
        self._study, self._fold, self._benefit, self._sign, self._level = study, by_fold.fold, benefit, sign, level
        rows = by_fold.rows
        tests = {
            condition: condition.holds(covariate, x[rows])
            for covariate, x in zip(study.covariates, study.x, strict=True)
            if covariate.name in columns
            for condition in _conditions_on(covariate, x[rows])
        }
        held = np.array(list(tests.values()), bool).reshape(len(tests), len(rows))
        others = [self._fold[rows] != left_out for left_out in range(len(by_fold.effects))]
        *self._without_each_fold, self._on_everyone = (
            _Search(study, rows[own], expected[own], list(tests), held[:, own])
            for expected, own in zip(by_fold.effects, others, strict=True)
        )

    def rule(self, capacity: float, support: Support) -> Rule:
        """The rule with this `support` if its gain earns that, and else none.

        To be shown, the gain must be clear on people who did not shape the rule. To be suggested, it must be above zero
        on them and clear on everyone: the test that named its columns may rest on an assumption, and the gain does not.
        """
        study, held_out = self._study, self._picked_by_others(capacity)
        seen, criteria = self._gain(held_out), self._learnt_on_everyone(capacity) if support.is_clear else Criteria()
        meets = criteria.met(study, study.x)
        flattered = self._gain(meets) if criteria.conditions else seen
        least = seen.lower if support == Support.SHOWN else min(seen.estimate, flattered.lower)
        nothing = replace(seen, estimate=0.0, lower=min(seen.lower, 0.0), upper=max(seen.upper, 0.0))
        common: dict[str, Any] = {"seen": seen, "_study": study, "_sign": self._sign}
        if not criteria.conditions or least <= 0:
            return Rule(support=Support.UNCLEAR, benefit=nothing, held_out=np.ones(len(study)), **common)
        # Learnt on everyone, this rule can be better than those that were judged. Its own people flatter it, so they
        # set only the upper end. A suggested rule's columns were chosen on everyone too, so it may gain nothing.
        gain = planning_figure(seen, len(study.covariates), self._level)
        gain = replace(gain, upper=max(gain.upper, flattered.upper))
        return Rule(
            **vars(criteria),
            **common,
            support=support,
            benefit=gain if support == Support.SHOWN else replace(gain, lower=nothing.lower),
            share=study.design.average(meets),
            kept=self._on_everyone.kept(criteria),
            held_out=held_out,
        )

    def _gain(self, picked: Vector) -> Estimate:
        design = self._study.design
        return design.mean(among(design, picked, self._benefit) - self._benefit, self._level)

    def _picked_by_others(self, capacity: float) -> Vector:
        """A condition that only narrows is passed over. It stands for a draw, and to follow it would only add noise."""
        study, picked = self._study, np.full(len(self._study), capacity)
        for left_out, search in enumerate(self._without_each_fold):
            own = self._fold == left_out
            if (meets := search.best(capacity).needed.met(study, study.x[:, own])).any():
                picked[own] = meets
        return picked

    def _learnt_on_everyone(self, capacity: float) -> Criteria:
        """Shares were taken from some of the rows, so a rule that seemed to fit is held against them all."""
        study, search, within = self._study, self._on_everyone, capacity
        while True:
            criteria = search.best(capacity, within)
            seemed = search.share_of(criteria)
            if seemed > within or study.design.average(criteria.met(study, study.x)) <= capacity + 1e-9:
                return criteria
            within = seemed - 1e-9


def among(design: Design, chance: Vector, scores: Vector) -> Vector:
    """Scores on every row for the mean among the picked, where `chance` is each row's of being picked.

    Their mean is that mean, and they vary as its influence function does. So they can be added and subtracted.
    """
    weight = chance / design.average(chance)
    mean = design.average(weight * scores)
    return mean + weight * (scores - mean)


def planning_figure(seen: Estimate, looks: int, level: float) -> Estimate:
    """A gain that is reported only because it was clear, less what luck is expected to have added to it.

    A true gain of θ standard errors is found with a chance of about Φ(θ − c), where c is the one-sided critical
    value for `looks` characteristics. The likelihood of what was seen is divided by that chance, and all gains above
    zero are alike beforehand. The figure is the posterior mean. The interval is never narrower than `seen`'s.
    """
    if seen.std_error <= 0 or (z := seen.estimate / seen.std_error) > 12:
        return seen
    theta = np.arange(0.005, z + 6, 0.01)
    log_density = -((z - theta) ** 2) / 2 - log_ndtr(theta - ndtri(1 - ALPHA / max(looks, 2)))
    chance = np.exp(log_density - np.logaddexp.reduce(log_density))
    mean, lower = chance @ theta, theta[np.searchsorted(np.cumsum(chance), (1 - level) / 2)]
    return Estimate(
        float(min(mean * seen.std_error, seen.estimate)),
        seen.std_error,
        float(min(lower * seen.std_error, seen.lower)),
        seen.upper,
    )


class _Search:
    """Every rule's share of some `rows`, and the sum of their `expected` benefit above the mean.

    `held` has a row for each condition. The sums for all pairs are taken once, so that a new capacity costs only a
    comparison. A condition paired with itself stands alone.
    """

    def __init__(self, study: Study, rows: Indices, expected: Vector, conditions: list[Condition], held: Mask) -> None:
        self._study, self._x = study, study.x[:, rows]
        self._weights = weights = study.design.weights[rows] / study.design.weights[rows].sum()
        self._excess = (expected - weights @ expected) * (np.ptp(expected) > 1e-9 * np.abs(expected).max())
        kept = _promising(conditions, held, weights * self._excess, weights)
        self._conditions, meets = [conditions[at] for at in kept], held[kept].astype(float)
        first, second = np.triu_indices(len(kept))
        two = first != second

        def sums(values: Vector) -> Vector:
            """For each pair joined by "and", and then by "or"."""
            both = (meets * values) @ meets.T
            alone = np.diag(both)
            return np.append(both[first, second], (alone[first] + alone[second] - both[first, second])[two])

        share, gain, least = sums(weights), sums(weights * self._excess), FEWEST_SELECTED / len(rows)
        usable = np.flatnonzero((gain > 0) & (share >= least) & (share <= 1 - least))
        self._pairs = np.array([np.append(first, first[two]), np.append(second, second[two])]).T[usable]
        self._either, self._share, self._gain = usable >= len(first), share[usable], gain[usable]

    def best(self, capacity: float, within: float | None = None) -> Criteria:
        """`within` is a lower share to keep to. Places left over are taken to go to others at random."""
        share, single = self._share, self._pairs[:, 0] == self._pairs[:, 1]
        fits = share <= (capacity if within is None else within) + 1e-12
        spread = np.where(share <= capacity, (1 - capacity) / (1 - share), capacity / share)
        worth = self._gain * spread / np.where(single, 1, 1 + _WORTH_A_CONDITION) / np.where(fits, 1, _WORTH_A_DRAW)
        if not len(worth) or worth.max() <= 0:
            return Criteria()
        # Rules that pick the same people differ only by rounding, so the first of them is taken.
        at = np.argmax(worth >= worth.max() * (1 - 1e-6))
        chosen = tuple(self._conditions[each] for each in dict.fromkeys(self._pairs[at]))
        if single[at] or self._either[at]:
            return Criteria(chosen, "or" if self._either[at] else "and")
        both = self._met(Criteria(chosen))
        dropped = [self._mean(self._met(Criteria((needed,))) & ~both) for needed in chosen[::-1]]
        only_narrows = max(dropped) >= _AS_GOOD * self._mean(both)
        return Criteria(chosen, "and", chosen[np.argmax(dropped)] if only_narrows else None)

    def share_of(self, criteria: Criteria) -> float:
        return float(self._weights @ self._met(criteria))

    def kept(self, criteria: Criteria) -> float:
        order, top = np.argsort(-self._excess), np.zeros(len(self._excess), dtype=bool)
        top[order] = np.cumsum(self._weights[order]) - self._weights[order] < self.share_of(criteria)
        return float(np.clip(self._mean(self._met(criteria)) / self._mean(top), 0, 1))

    def _met(self, criteria: Criteria) -> Mask:
        return criteria.met(self._study, self._x)

    def _mean(self, picked: Mask) -> float:
        return float(np.average(self._excess, weights=self._weights * picked)) if picked.any() else np.inf


def _promising(conditions: list[Condition], held: Mask, excess: Vector, weights: Vector) -> Vector:
    """All the conditions if there are few, or else those on the columns along which the benefit moves most."""
    if len(conditions) <= _MOST_CONDITIONS:
        return np.arange(len(conditions))
    share, gain = np.array([(weights[row].sum(), excess[row].sum()) for row in held]).T
    column = np.unique([str(each.column) for each in conditions], return_inverse=True)[1]
    strength = np.zeros(column.max() + 1)
    np.maximum.at(strength, column, gain**2 / (share * (1 - share)).clip(1e-9))
    return np.sort(np.argsort(-strength[column], kind="stable")[:_MOST_CONDITIONS])


def _conditions_on(covariate: Covariate, values: Vector) -> list[Condition]:
    """They are chosen without a look at the outcome."""
    known = values[~np.isnan(values)]
    candidates = _thresholds(covariate, known) if covariate.numeric else _level_sets(covariate, known)
    counts = {each: int(each.holds(covariate, known).sum()) for each in candidates}
    return [each for each, count in counts.items() if FEWEST_SELECTED <= count <= len(known) - FEWEST_SELECTED]


def _thresholds(covariate: Covariate, known: Vector) -> Iterator[Condition]:
    """The roundest number in each twentieth of the people."""
    edges = np.quantile(known, (np.arange(_BANDS) + 0.5) / _BANDS, method="lower")
    ordered, by_split = np.sort(known), {}
    for low, high in pairwise(edges):
        if low < high:
            threshold = _roundest(float(low), float(high))
            by_split[np.searchsorted(ordered, threshold)] = threshold
    # A count that is nearly always zero has one split worth making.
    if len(above := ordered[ordered > ordered[0]]):
        by_split.setdefault(np.searchsorted(ordered, above[0]), _roundest(float(ordered[0]), float(above[0])))
    for threshold in sorted(by_split.values()):
        yield Condition(covariate.name, "at least", threshold)
        yield Condition(covariate.name, "under", threshold)


def _roundest(low: float, high: float) -> float:
    """The number with the fewest digits that is above `low` and no more than `high`. A last digit of 5 counts half."""
    first = math.floor(math.log10(max(abs(low), abs(high)))) + 1
    for power in range(first, first - 17, -1):
        for digit in (5, 1):
            step = digit * 10.0**power
            middle = round((low + high) / 2 / step)
            for multiple in (middle, middle + 1, middle - 1):
                if low < (value := float(f"{multiple * digit}e{power}")) <= high:
                    return value
    return high


def _level_sets(covariate: Covariate, known: Vector) -> Iterator[Condition]:
    sizes = np.bincount(known.astype(np.intp), minlength=len(covariate.levels))
    common = [level for level, size in zip(covariate.levels, sizes, strict=False) if size >= FEWEST_SELECTED]
    levels = natural_order(pd.Series(sorted(common), dtype="str"))
    kinds = len(covariate.levels) + bool(covariate.rare)
    sets: list[tuple[str, ...]] = [(level,) for level in levels]
    for count in range(2, min(_MOST_NAMED, kinds // 2, len(levels)) + 1):
        sets += [tuple(levels[:count]), tuple(levels[-count:])]
    for named in dict.fromkeys(sets):
        yield Condition(covariate.name, "is", levels=named)
        if 2 * len(named) < kinds:
            yield Condition(covariate.name, "is not", levels=named)
