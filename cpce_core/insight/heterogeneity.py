"""The verdict: a test of "the effect is the same for everyone"."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from cpce_core.arrays import Matrix, Vector, chunks
from cpce_core.estimation.basis import Basis
from cpce_core.estimation.candidates import (
    dense_term,
    join,
    log_bayes_factor,
    main_terms,
    product_terms,
    quadrant_terms,
)
from cpce_core.estimation.influence import influence_parts
from cpce_core.estimation.nuisances import Nuisances
from cpce_core.estimation.parallel import run_each
from cpce_core.estimation.pseudo_outcomes import robust_target
from cpce_core.estimation.strata import Stratum
from cpce_core.estimation.surface import Target

FLIPS = 999
_BUNDLES = 1_000
_ALPHA = 0.05
_SECOND_COVARIATE = 0.3


@dataclass(frozen=True, eq=False)
class Heterogeneity:
    """The test's p-value, and the gap between two halves of the people that it would find four times in five.

    `covariate_p_values` are corrected for having looked at every covariate.
    """

    p_value: float
    detectable_gap: float
    covariate_p_values: Vector

    @property
    def varies(self) -> bool:
        return self.p_value < _ALPHA


def judge_stratum(nuisances: Nuisances, stratum: Stratum, seed: int) -> Heterogeneity:
    """The test is on T + R whatever the estimator, so that trying estimators cannot shop for a verdict."""
    return judge_variation(nuisances, robust_target(influence_parts(nuisances, stratum)), seed)


def judge_variation(nuisances: Nuisances, target: Target, seed: int) -> Heterogeneity:
    """Average the candidate terms' Bayes factors, and see how often flipping the residuals' signs does as well."""
    basis, x = nuisances.basis, nuisances.study.x
    weights = target.weights / target.weights.sum()
    signal = weights * (target.values - weights @ target.values)
    error = float(np.linalg.norm(signal))
    if error <= 1e-12 * nuisances.study.outcome_range:
        return Heterogeneity(1.0, 0.0, np.ones(len(x)))
    mains, preference = main_terms(basis, every=3), _prognostic(nuisances)
    terms = join([mains, product_terms(basis, preference), quadrant_terms(basis, x, preference), dense_term(basis)])
    scores, variance = _bundled_scores(basis, x, terms.pairs, weights, signal / error)
    # Half of each score's variance is taken from the model, lest a few quiet rows make a small group look certain.
    scores /= np.sqrt((np.einsum("ij,ij->i", scores, scores) + variance) / 2 + 1e-12)[:, None]
    signs = np.random.default_rng(seed).choice(np.array([-1, 1], np.float32), (FLIPS + 1, scores.shape[1]))
    signs[0] = 1
    evidence = log_bayes_factor((signs @ scores.T) ** 2, (variance * terms.spread).astype(np.float32))
    evidence = np.add.reduceat(evidence, terms.starts, axis=1) + np.log(terms.prior, dtype=np.float32)
    top = evidence.max(axis=1)
    odds = np.exp((evidence - top[:, None]).clip(-80))
    involved = terms.involves(basis)
    involved[involved.sum(axis=1) > 2] = False
    # Two covariates may each move the effect a little. Their Bayes factors then multiply.
    singly = odds.astype(float) @ (involved & (involved.sum(axis=1) == 1)[:, None])
    both = (singly[:, 1:] * singly.cumsum(axis=1)[:, :-1]).sum(axis=1)
    overall = top + np.logaddexp(np.log(odds.sum(axis=1)), top + np.log(_SECOND_COVARIATE * both + 1e-300))

    own = np.array([np.logaddexp.reduce(evidence[0, column]) for column in involved.T])
    best_by_chance = top[1:] + np.log((odds[1:] @ involved.astype(np.float32)).max(axis=1))

    # The z at which one even split, added to the usual noise, carries the statistic past its critical value.
    needed = np.exp(np.quantile(overall[1:], 1 - _ALPHA)) - np.exp(np.median(overall[1:]))
    nothing, slope = log_bayes_factor(np.array([0.0, 1.0]), np.array([0.25]))
    share = mains.prior.sum() / len(x)
    z = np.sqrt(max((np.log(max(needed, 1e-9) / share) - nothing) / (slope - nothing), ndtri(1 - _ALPHA / 2) ** 2))
    return Heterogeneity(
        p_value=float(np.mean(overall >= overall[0])),
        detectable_gap=float((z + ndtri(0.8)) * 2 * error),
        covariate_p_values=(1 + (best_by_chance[:, None] >= own).sum(axis=0)) / (FLIPS + 1),
    )


def _bundled_scores(basis: Basis, x: Matrix, pairs: Matrix, weights: Vector, signal: Vector) -> tuple[Matrix, Vector]:
    """Each centred column's score, summed within bundles of rows that flip together; and each column's variance."""
    bundles = min(_BUNDLES, len(signal))
    weights, signal = weights.astype(np.float32), signal.astype(np.float32)

    def bundle(values: Matrix) -> Matrix:
        sums = np.zeros((len(values), bundles), np.float32)
        for rows in chunks(values.shape[1], bundles):
            sums[:, : values[:, rows].shape[1]] += values[:, rows]
        return sums

    def add_up(pieces: list[slice]) -> Matrix:
        totals = np.zeros((len(pairs), bundles + 2))
        for rows in pieces:
            design = basis.design(x[:, rows], pairs, np.float32)
            totals += np.column_stack(
                [bundle(design * signal[rows]), design @ weights[rows], design**2 @ weights[rows]]
            )
        return totals

    pieces = list(chunks(len(signal), 2 * bundles))
    totals = np.sum(run_each(add_up, [pieces[some] for some in chunks(len(pieces), 25)]), axis=0)
    means = totals[:, -2]
    scores = totals[:, :-2] - means[:, None] * bundle(signal[None])
    return scores.astype(np.float32), (totals[:, -1] - means**2).clip(0)


def _prognostic(nuisances: Nuisances) -> Vector:
    """How much each covariate says about the outcome. It ranks them without a look at the effect."""
    basis, rows = nuisances.basis, slice(20_000)
    expected = np.average(nuisances.outcome[:, rows], axis=0, weights=nuisances.study.cell_sizes)
    strength = np.abs(basis.features(nuisances.study.x[:, rows], basis.lines) @ (expected - expected.mean()))
    return np.bincount(basis.owner[basis.lines], strength**2)
