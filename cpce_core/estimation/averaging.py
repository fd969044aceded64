"""Bayesian averaging over which candidate terms move the effect, "none" included.

The effect is a constant plus a few single effects. The posterior mean is flat when no term earns its place, and the
posterior variance allows for the choice.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from cpce_core.arrays import Indices, Matrix, Vector, at_most
from cpce_core.estimation.basis import ONLY_CONSTANT, Basis
from cpce_core.estimation.candidates import Terms, join, shortlist
from cpce_core.estimation.moments import Noise, Regression
from cpce_core.estimation.refinements import refinements
from cpce_core.estimation.single_effects import SingleEffect, fit_single_effects
from cpce_core.estimation.surface import Surface, Target

# What a fit explains was counted as noise. Above this share of the variance, the noise is measured again; and if it
# falls below this share of what it was, weaker terms deserve another try.
_MUCH_EXPLAINED, _MUCH_QUIETER = 0.05, 0.9
# The candidates are refined while the last round explained this many times the variance of the mean: more than the
# luckiest of a thousand useless terms would. Each round costs as much as the first, so long tables get fewer.
_WORTH_REFINING, _MOST_ROUNDS, _MOST_ROUNDS_IF_LONG, _LONG = 14.0, 3, 1, 200_000
_MOST_SCREENED_ROWS = 20_000
# Predicting a variance costs the square of the columns kept. Those left out add their variance to everyone's.
_MOST_COLUMNS, _NEGLIGIBLE = 200, 1e-4
# Within the term of all covariates, one has a part if its own is this many standard errors.
_STANDS_OUT = 3


@dataclass(frozen=True, eq=False)
class Averaged:
    """The fitted surface and, by covariate, the variance of the effect due to it and the chance that it has a part.

    `noise` is the variance of a typical column's score per unit of its spread, and `level_variance` that of the mean.
    `doubt` is the posterior variance of the terms, averaged over people.
    """

    surface: Surface
    variance: Vector
    inclusion: Vector
    noise: float = 0.0
    level_variance: float = 0.0
    doubt: float = 0.0


@dataclass(frozen=True, eq=False)
class _Fit:
    """Single effects over some terms, whose distinct columns are `pairs`."""

    terms: Terms
    pairs: Indices
    regression: Regression
    effects: list[SingleEffect]
    noise: Noise

    @cached_property
    def coefficients(self) -> Vector:
        return np.sum([effect.coefficients for effect in self.effects], axis=0)

    @property
    def explained(self) -> float:
        """The fall in mean squared error."""
        moments = self.regression.moments
        return float(self.coefficients @ (2 * moments.score - moments.gram @ self.coefficients))


def average_models(basis: Basis, x: Matrix, target: Target) -> Averaged:
    weights = target.weights / target.weights.sum()
    level = weights @ target.values
    scale = float(np.linalg.norm(weights * (target.values - level)))
    if scale <= 1e-12 * abs(level):
        nothing = np.zeros(len(basis.lookups))
        return Averaged(Surface(ONLY_CONSTANT, np.array([level]), np.zeros((1, 1))), nothing, nothing)
    # In these units the weighted mean of independent rows has a standard error of one while nothing is explained.
    standard = replace(target, values=(target.values - level) / scale, weights=weights)
    fit, explained_before = _fit(basis, x, standard, shortlist(basis, x, target)), 0.0
    for _ in range(_MOST_ROUNDS if len(weights) <= _LONG else _MOST_ROUNDS_IF_LONG):
        if fit.explained - explained_before < _WORTH_REFINING * fit.noise.overall:
            break
        fit, explained_before = _fit(basis, x, standard, _refined_terms(basis, fit), fit), fit.explained
    return _summarise(basis, fit, level, scale)


def _fit(basis: Basis, x: Matrix, target: Target, terms: Terms, earlier: _Fit | None = None) -> _Fit:
    """Fit the effects and measure the noise by turns, until the noise stops falling."""
    pairs, column = np.unique(terms.pairs, axis=0, return_inverse=True)
    regression = Regression(x, target, lambda people, dtype: basis.design(people, pairs, dtype))
    moments = regression.moments
    noise = regression.noise_after(np.zeros(len(pairs)) if earlier is None else _carried_over(earlier, pairs))
    while True:
        fit = _Fit(
            terms,
            pairs,
            regression,
            fit_single_effects(terms, column.ravel(), moments, noise, earlier is not None),
            noise,
        )
        if fit.explained <= _MUCH_EXPLAINED * moments.target_variance:
            return fit
        noise = regression.noise_after(fit.coefficients)
        if noise.overall >= _MUCH_QUIETER * fit.noise.overall:
            return replace(fit, noise=noise)


def _carried_over(earlier: _Fit, pairs: Indices) -> Vector:
    """An earlier fit's coefficients on these columns."""
    padding = (0,) * (pairs.shape[1] - earlier.pairs.shape[1])
    known = {(*pair, *padding): value for pair, value in zip(earlier.pairs.tolist(), earlier.coefficients, strict=True)}
    return np.array([known.get(tuple(pair), 0.0) for pair in pairs.tolist()])


def _refined_terms(basis: Basis, fit: _Fit) -> Terms:
    """The terms that have any chance, and new ones that promise to explain what they leave."""
    regression, terms = fit.regression, fit.terms
    order = np.argsort(-np.sum([effect.chance for effect in fit.effects], axis=0), kind="stable")
    kept = terms.select(np.isin(np.arange(len(order)), order[np.cumsum(terms.sizes[order]) <= _MOST_COLUMNS]))
    sample = at_most(_MOST_SCREENED_ROWS, np.arange(len(regression.target.rows)))
    left = replace(
        regression.target.within(sample), values=regression.residuals(fit.coefficients, sample), prognosis=None
    )
    by_column = fit.coefficients**2 * regression.moments.spread / fit.noise.overall
    new = refinements(basis, regression.x, left, fit.pairs, by_column, _by_covariate(basis, fit)[0])
    return join([kept.with_third_factor(), new]).distinct()


def _summarise(basis: Basis, fit: _Fit, level: float, scale: float) -> Averaged:
    """Go back to the outcome's units, keep the columns that matter, and restore the constant that centring took out."""
    moments, noise = fit.regression.moments, fit.noise
    parts = np.array([effect.coefficients for effect in fit.effects])
    # The effects are independent in Wang et al.'s approximate posterior, so their covariances add.
    covariance = np.sum([effect.second_moment for effect in fit.effects], axis=0) - parts.T @ parts
    doubt = np.diag(covariance).clip(0) * moments.spread
    size = doubt + fit.coefficients**2 * moments.spread
    matters = np.zeros(len(size), dtype=bool)
    matters[np.argsort(-size, kind="stable")[:_MOST_COLUMNS]] = True
    matters &= size > _NEGLIGIBLE * noise.overall
    uncentre = scale * np.vstack([-moments.means[matters], np.eye(matters.sum())])
    coefficients = uncentre @ fit.coefficients[matters]
    coefficients[0] += level
    surface = Surface(
        np.pad(fit.pairs[matters], ((1, 0), (0, 0))),
        coefficients,
        uncentre @ covariance[np.ix_(matters, matters)] @ uncentre.T,
        extra_variance=float(noise.level + doubt[~matters].sum()) * scale**2,
    )
    variance, inclusion = _by_covariate(basis, fit)
    return Averaged(
        surface,
        variance * scale**2,
        inclusion,
        noise=max(float(np.median(noise.by_column)), noise.overall) * scale**2,
        level_variance=noise.level * scale**2,
        doubt=float(np.sum(covariance * moments.gram)) * scale**2,
    )


def _by_covariate(basis: Basis, fit: _Fit) -> tuple[Vector, Vector]:
    """A term counts in full for each covariate in it, except that the term of all covariates is shared out."""
    involved = fit.terms.involves(basis)
    dense = (involved.sum(axis=1) > 2) & (fit.terms.sizes > 1)
    owner = basis.owner[fit.pairs[:, 0]]
    variance, absent = np.zeros(len(basis.lookups)), np.ones(len(basis.lookups))
    for effect in fit.effects:
        size = effect.chance * np.bincount(effect.atoms.term, effect.mean**2 * effect.atoms.information)
        variance += size[~dense] @ involved[~dense]
        absent *= (1 - effect.chance[~dense] @ involved[~dense]).clip(0)
        for coefficients in effect.term_means[np.flatnonzero(dense)].toarray():
            own = np.bincount(owner, coefficients**2 * fit.regression.moments.spread, len(variance))
            variance += own
            absent *= 1 - effect.chance[dense].sum() * (own > _STANDS_OUT**2 * fit.noise.overall)
    return variance, 1 - absent
