"""What a few terms miss: one Gaussian process on top of the model average, and one in its place.

The first learns from the residuals how much variation remains, and intervals widen by that. The second follows an
effect that is smooth but not sparse, and is blended in as far as it would predict new rows better.
"""

from dataclasses import dataclass, replace
from math import comb

import numpy as np

from cpce_core.arrays import Matrix, Vector, at_most
from cpce_core.estimation.averaging import Averaged
from cpce_core.estimation.basis import Basis
from cpce_core.estimation.candidates import prognosis_strength
from cpce_core.estimation.kernels import (
    BROAD,
    INDEX,
    MOST_LEADERS,
    PROGNOSIS,
    PROGNOSTIC_LINES,
    Kernels,
    choose_kernels,
)
from cpce_core.estimation.moments import Moments, Regression
from cpce_core.estimation.processes import Process, fit_process, leading_directions
from cpce_core.estimation.surface import Surface, Target
from cpce_core.estimation.waves import Smooth

# Variances over people are stated here in multiples of the variance of the mean. The values were set by simulation.

# Variation of six standard errors is half way to being beyond doubt. Where there is some, there is likely to be more.
_HALF_SURE = 36.0
# Where the data are silent, a little variation is expected on top of the terms, and two standard errors in their place.
_ON_TOP, _IN_PLACE = 0.15, 4.0
# An effect is often a percentage of the prognosis, and can hide below the noise. So beside a strong prognosis the
# kernels that follow it expect more, and so do intervals. The estimates get less, to stay flat.
_FOLLOWING, _HIDDEN = 0.1, 2.5
# The broad kernel has so many directions that the data can seldom rule it out, so less is expected of it.
_BROAD_SHARE = 0.25
# A few hundred waves leave out a kernel's roughest part, which no trial could resolve but its people still differ by.
_UNRESOLVED = 0.15
# The kernels were aimed using the same rows. That is charged in degrees of freedom: a fixed number for the leaders'
# weights, and a share of the logarithm of the number of ways to choose them.
_AIMING, _CHOOSING = 3.5, 0.5
# The terms keep some share, since the fits' disagreement is read from theirs.
_MOST_SHARE = 0.95
# Predicting a variance costs a row of the root for each direction. The rest is added to everyone's variance.
_MOST_DIRECTIONS = 80
_MOST_ROWS = 100_000


@dataclass(frozen=True, eq=False)
class _Fit:
    """Coefficients of the kernels' columns and, last, of the terms' fit; their covariance; and the fit's optimism.

    The optimism is its covariance with the noise: how much better it seems on these rows than it would on new ones.
    """

    coefficients: Vector
    covariance: Matrix
    optimism: float

    @classmethod
    def of(cls, process: Process, noise: float, terms: Averaged | None) -> "_Fit":
        """By Tweedie's formula, the terms' optimism is their posterior variance."""
        return cls(
            np.append(process.coefficients, terms is not None),
            np.pad(process.covariance, (0, 1)),
            process.freedom * noise + (terms.doubt if terms else 0),
        )


def add_smooth_fit(basis: Basis, x: Matrix, target: Target, averaged: Averaged) -> Surface:
    if averaged.noise == 0 or len(x) == 0:
        return averaged.surface
    level = float(np.average(target.values, weights=target.weights))
    sample = target.within(at_most(_MOST_ROWS, np.arange(len(target.rows))))
    noise = averaged.noise * len(target.rows) / len(sample.rows)
    kernels = choose_kernels(basis, x, sample, averaged)
    raw = _moments(basis, x, sample, kernels, averaged.surface, level)
    mixing = _without_index_line(raw.gram, kernels)
    gram, score = mixing @ raw.gram @ mixing.T, mixing @ raw.score
    patterns = _of_unit_variance(kernels.patterns, raw.spread[:-1])
    prognostic = prognosis_strength(kernels.prognosis_variance, averaged.noise)

    def fit(left: Vector, expected_in_all: float, terms: Averaged | None) -> _Fit:
        expected = np.full(len(patterns), expected_in_all / len(patterns))
        expected[BROAD] *= _BROAD_SHARE
        expected[[PROGNOSTIC_LINES, PROGNOSIS]] += _FOLLOWING * prognostic * averaged.noise
        return _Fit.of(fit_process(gram[:-1, :-1], left[:-1], noise, patterns, expected), noise, terms)

    def spread(coefficients: Vector) -> float:
        return float(coefficients @ gram @ coefficients)

    # 1. On top of the terms. The more they have found and the less sure they are of it, the more is expected to remain.
    explained = raw.spread[-1]
    expected = _ON_TOP * averaged.noise + _sureness(explained, averaged) * averaged.doubt
    on_top = in_place = fit(score - gram[-1], expected, averaged)

    # 2. In their place, unless there is too little variation in sight to pay for having aimed the kernels.
    if spread(on_top.coefficients) > _AIMING * noise:
        in_place = fit(score, _IN_PLACE * averaged.noise + explained, None)

    # 3. The blend that minimises Stein's (1981) estimate of the squared error on new rows. Fits that hardly differ
    # cannot be told apart, and the first then keeps its place.
    change = in_place.coefficients - on_top.coefficients
    gain = change @ (score - gram @ on_top.coefficients) - (in_place.optimism - on_top.optimism)
    charge = (_AIMING + _CHOOSING * np.log(float(comb(len(x), min(len(x), MOST_LEADERS))))) * noise
    share, uncharged = np.clip(np.array([gain - charge, gain]) / (spread(change) + _AIMING * noise), 0, _MOST_SHARE)
    coefficients = on_top.coefficients + share * change

    # 4. The variance of a mixture of the two. Once variation is sure, the second has its say here without the charge.
    sureness = _sureness(spread(coefficients), averaged)
    second = max(share, sureness * uncharged)
    covariance = (1 - second) * on_top.covariance + second * in_place.covariance
    covariance += second * (1 - second) * np.outer(change, change)
    doubt = np.sum(covariance * gram) + (1 - second) * averaged.doubt
    unseen = _UNRESOLVED * sureness * doubt + _HIDDEN * prognostic * averaged.noise
    root, left_out = leading_directions(covariance, gram, _MOST_DIRECTIONS)

    terms = _scaled_terms(averaged, level, kept=1 - share, doubted=1 - second, allowance=unseen + left_out)
    smooth = _as_smooth(kernels, raw.means, coefficients @ mixing, root @ mixing, level)
    return replace(terms, smooth=smooth)


def _sureness(explained: float, averaged: Averaged) -> float:
    """From 0 when a fit explains no more than noise might, to 1 when the effect plainly varies."""
    ratio = (explained / averaged.noise / _HALF_SURE) ** 2
    return ratio / (1 + ratio)


def _moments(basis: Basis, x: Matrix, target: Target, kernels: Kernels, terms: Surface, level: float) -> Moments:
    """Of the kernels' columns and, last, the terms' departure from the level."""
    weights = target.weights / target.weights.sum()
    departure = replace(terms, coefficients=np.append(terms.coefficients[0] - level, terms.coefficients[1:]))

    def columns(people: Matrix, dtype: type) -> Matrix:
        return np.vstack([kernels.waves.columns(basis, people, dtype)[1:], departure.estimate(basis, people, dtype)])

    centred = replace(target, values=target.values - weights @ target.values, weights=weights)
    return Regression(x, centred, columns).moments


def _without_index_line(gram: Matrix, kernels: Kernels) -> Matrix:
    """A mixing of the columns that takes the index's line out of its curves.

    That line was fitted to these rows' noise, and would fit it again.
    """
    mixing, curves, line = np.eye(len(gram)), np.flatnonzero(kernels.patterns[INDEX]), kernels.index_line
    mixing[curves, line] -= gram[curves, line] / max(gram[line, line], 1e-12)
    return mixing


def _of_unit_variance(patterns: Matrix, spread: Vector) -> Matrix:
    """Scaled so that a kernel's size is the variance over people that it expects. One without any is switched off."""
    totals = (patterns @ spread)[:, None]
    return patterns * (totals > 1e-6) / totals.clip(1e-6)


def _scaled_terms(averaged: Averaged, level: float, kept: float, doubted: float, allowance: float) -> Surface:
    """The share `kept` of the terms' departure from the level, with the share `doubted` of their variance."""
    terms = averaged.surface
    coefficients = kept * terms.coefficients
    coefficients[0] += (1 - kept) * level
    shared = doubted * terms.extra_variance + (1 - doubted) * averaged.level_variance + allowance
    return Surface(terms.pairs, coefficients, doubted * terms.covariance, float(shared))


def _as_smooth(kernels: Kernels, means: Vector, coefficients: Vector, root: Matrix, level: float) -> Smooth:
    """Put back the constant that centring took out. The surface will hold the terms' fit already scaled."""
    on_terms = root[:, -1] / coefficients[-1]
    return Smooth(
        kernels.waves,
        np.append(-coefficients[:-1] @ means[:-1], coefficients[:-1]),
        np.column_stack([-root @ means - on_terms * level, root[:, :-1], on_terms]),
    )
