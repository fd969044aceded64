"""Bayesian averaging over which candidate terms move the effect, "none" included.

The effect is a constant plus a few single effects. The posterior mean is flat when no term earns its place, and the
posterior variance allows for the choice.
"""

from dataclasses import dataclass, replace

import numpy as np

from cpce_core.arrays import Indices, Matrix, Vector
from cpce_core.estimation.basis import ONLY_CONSTANT, Basis
from cpce_core.estimation.candidates import Terms, shortlist
from cpce_core.estimation.moments import Noise, Regression
from cpce_core.estimation.single_effects import SingleEffect, fit_single_effects
from cpce_core.estimation.surface import Surface, Target

# Terms too small to detect still exist, the more so beside clear ones. Intervals allow for them, in multiples of the
# variance of the overall mean, when there are 0, 1, or more clear terms.
_ALLOWANCE = (0.75, 2.5, 3.5)
_CLEAR = 0.99
# What a fit explains was counted as noise. Above this share of the variance, the noise is measured again; and if it
# falls below this share of what it was, weaker terms deserve another look.
_MUCH_EXPLAINED, _MUCH_QUIETER = 0.05, 0.9
# Predicting a variance costs the square of the columns kept.
_MOST_COLUMNS = 200
# Within the term of all covariates, one has a part if its own is this many standard errors.
_STANDS_OUT = 3


@dataclass(frozen=True, eq=False)
class Averaged:
    """The fitted surface and, by covariate, the variance of the effect due to it and the chance that it has a part."""

    surface: Surface
    variance: Vector
    inclusion: Vector
    clear_terms: int = 0


def average_models(basis: Basis, x: Matrix, target: Target) -> Averaged:
    weights = target.weights / target.weights.sum()
    level = weights @ target.values
    scale = float(np.linalg.norm(weights * (target.values - level)))
    if scale <= 1e-12 * abs(level):
        nothing = np.zeros(len(basis.lookups))
        return Averaged(Surface(ONLY_CONSTANT, np.array([level]), np.zeros((1, 1))), nothing, nothing)
    # In these units the weighted mean has a standard error of one while nothing is explained.
    standard = replace(target, values=(target.values - level) / scale, weights=weights)
    terms = shortlist(basis, x, target)
    pairs, column = np.unique(terms.pairs, axis=0, return_inverse=True)
    regression = Regression(basis, x, standard, pairs)
    effects, noise = _fit_with_noise(regression, terms, column.ravel())
    clear = sum(effect.chance.sum() > _CLEAR for effect in effects)
    shared_variance = (1 + _ALLOWANCE[min(clear, 2)]) * noise.overall * scale**2
    surface = _as_surface(regression, effects, level, scale, shared_variance)
    variance, inclusion = _by_covariate(regression, terms, effects, noise)
    return Averaged(surface, variance * scale**2, inclusion, clear)


def _fit_with_noise(regression: Regression, terms: Terms, column: Indices) -> tuple[list[SingleEffect], Noise]:
    """Fit the effects and measure the noise by turns, until the noise stops falling."""
    moments = regression.moments
    noise = regression.noise_after(np.zeros(len(moments.score)))
    while True:
        effects = fit_single_effects(terms, column, moments, noise)
        coefficients = np.sum([effect.coefficients for effect in effects], axis=0)
        if coefficients @ moments.gram @ coefficients <= _MUCH_EXPLAINED * moments.target_variance:
            return effects, noise
        before, noise = noise, regression.noise_after(coefficients)
        if noise.overall >= _MUCH_QUIETER * before.overall:
            return effects, noise


def _as_surface(
    regression: Regression, effects: list[SingleEffect], level: float, scale: float, shared_variance: float
) -> Surface:
    """Go back to the outcome's units, keep the columns that matter, and restore the constant that centring took out."""
    moments = regression.moments
    parts = np.array([effect.coefficients for effect in effects])
    coefficients = parts.sum(axis=0) * scale
    # The effects are independent in Wang et al.'s approximate posterior, so their covariances add.
    covariance = (np.sum([effect.second_moment for effect in effects], axis=0) - parts.T @ parts) * scale**2
    doubt = np.diag(covariance) * moments.spread
    order = np.argsort(-(doubt + coefficients**2 * moments.spread), kind="stable")
    kept, dropped = np.sort(order[:_MOST_COLUMNS]), order[_MOST_COLUMNS:]
    uncentre = np.vstack([-moments.means[kept], np.eye(len(kept))])
    full_coefficients = uncentre @ coefficients[kept]
    full_coefficients[0] += level
    return Surface(
        np.vstack([ONLY_CONSTANT, regression.pairs[kept]]),
        full_coefficients,
        uncentre @ covariance[np.ix_(kept, kept)] @ uncentre.T,
        extra_variance=float(shared_variance + doubt[dropped].sum()),
    )


def _by_covariate(
    regression: Regression, terms: Terms, effects: list[SingleEffect], noise: Noise
) -> tuple[Vector, Vector]:
    """A term counts in full for both covariates in it, except that the term of all covariates is shared out."""
    basis = regression.basis
    involved = terms.involves(basis)
    dense = involved.sum(axis=1) > 2
    owner = basis.owner[regression.pairs[:, 0]]
    variance, absent = np.zeros(len(basis.lookups)), np.ones(len(basis.lookups))
    for effect in effects:
        size = effect.chance * np.bincount(effect.atoms.term, effect.mean**2 * effect.atoms.information)
        variance += size[~dense] @ involved[~dense]
        absent *= (1 - effect.chance[~dense] @ involved[~dense]).clip(0)
        for coefficients in effect.term_means[np.flatnonzero(dense)].toarray():
            own = np.bincount(owner, coefficients**2 * regression.moments.spread, len(variance))
            variance += own
            absent *= 1 - effect.chance[dense].sum() * (own > _STANDS_OUT**2 * noise.overall)
    return variance, 1 - absent
