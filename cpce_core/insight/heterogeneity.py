"""The verdict and the scan: one test of "the effect is the same for everyone", and of each covariate's part in it."""

from dataclasses import dataclass
from functools import cache
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd
from scipy.special import ndtri

from cpce_core.arrays import Mask, Matrix, Vector, chunks
from cpce_core.estimation.basis import Basis
from cpce_core.estimation.effects import Effects
from cpce_core.estimation.influence import InfluenceParts
from cpce_core.estimation.nuisance.models import Nuisances
from cpce_core.estimation.pseudo_outcomes import robust_target
from cpce_core.estimation.second_stage.auto.candidates import (
    Terms,
    dense_term,
    join,
    log_bayes_factor,
    main_terms,
    product_terms,
    quadrant_terms,
)
from cpce_core.estimation.second_stage.target import Target
from cpce_core.intake.study import Study
from cpce_core.parallel import run_each

FLIPS = 999
ALPHA = 0.05
# Flipping more bundles than this would cost time and add nothing to the calibration.
_BUNDLES = 1_000
# Rows that fall in no more bundles than this are summed sooner as products of matrices.
_FEW_BUNDLES = 40
# The prior odds that a second covariate moves the effect, given that one does.
_SECOND_COVARIATE = 0.3
_POWER = 0.8
# A bystander shares a true driver's small p-value through their products, so it must be nearly as surely included.
_LEAST_INCLUSION, _AS_SURELY = 0.3, 0.9

_known_candidates: WeakKeyDictionary[Nuisances, Terms] = WeakKeyDictionary()


@dataclass(frozen=True, eq=False)
class Heterogeneity:
    """The test's p-value, and the gap between two halves of the people that it would find four times in five.

    That gap is an average over people, each with a part in proportion to their noise, as a percentage of a cost would
    be. One that is the same for all is found more easily. Beyond the outcome's range, no gap could have been found.

    The rest are by covariate. `covariate_p_values` are for its having any part, products included. `group_p_values`
    are for the effect differing along it alone, as it does between its groups. The first and `adjusted_p_values` allow
    for having looked at every covariate, and the last are clear only if `p_value` is.
    """

    p_value: float
    detectable_gap: float
    covariate_p_values: Vector
    group_p_values: Vector
    adjusted_p_values: Vector

    @property
    def varies(self) -> bool:
        return self.p_value < ALPHA


def judge_stratum(nuisances: Nuisances, parts: InfluenceParts) -> Heterogeneity:
    """The test is on the same pseudo-outcome whatever the estimator or seed, so that neither can shop for a verdict."""
    return judge_variation(nuisances, robust_target(nuisances, parts))


def judge_variation(nuisances: Nuisances, target: Target) -> Heterogeneity:
    """Average the candidate terms' Bayes factors, and see how often flipping the residuals' signs does as well.

    It is a score test calibrated by sign flips, as in Hemerik, Goeman and Finos (2020). In every array of evidence,
    the first row is the data's and the others are the flips'.
    """
    basis, study = nuisances.basis, nuisances.study
    weights = target.weights / target.weights.sum()
    signal = weights * (target.values - weights @ target.values)
    error = float(np.linalg.norm(signal))
    if error <= 1e-12 * study.outcome_range:
        return Heterogeneity(1.0, 0.0, *np.ones((3, len(study.x))))
    mains, terms = main_terms(basis, rough=True), _candidates(nuisances)
    evidence = _log_evidence(basis, study, terms, weights, signal / error)
    alone, involving, any_term = _pooled(evidence, terms.involves(basis))
    overall = _overall(any_term, alone)
    p_value = float(_rank(overall[0], overall))
    # Westfall and Young's correction: a covariate must beat the best of all of them in the flips. The prior gives
    # little evidence either way to a rare or skewed one, so each is first put on the scale of its own flips.
    usual, high = np.quantile(alone, [0.8, 0.98], axis=0)
    scaled, by_group = (alone - usual) / (high - usual).clip(1e-3), _rank(alone[0], alone)
    adjusted = np.maximum(_rank(scaled[0], scaled.max(axis=1, keepdims=True)), by_group)
    z = _detectable_z(overall, mains.prior.sum() / len(study.x), study.design.totals(weights))
    return Heterogeneity(
        p_value=p_value,
        detectable_gap=2 * min(z * _error_among_everyone(nuisances, target, error), study.outcome_range),
        covariate_p_values=_rank(involving[0], involving.max(axis=1, keepdims=True)),
        group_p_values=by_group,
        adjusted_p_values=adjusted.clip(min(p_value, ALPHA)),
    )


def _candidates(nuisances: Nuisances) -> Terms:
    """They are chosen without a look at the effect, so every stratum has the same."""
    if nuisances not in _known_candidates:
        basis, preference = nuisances.basis, _prognostic(nuisances)
        of_two = (product_terms(basis, preference), quadrant_terms(basis, nuisances.study.x, preference))
        _known_candidates[nuisances] = join([main_terms(basis, rough=True), *of_two, dense_term(basis)])
    return _known_candidates[nuisances]


def _log_evidence(basis: Basis, study: Study, terms: Terms, weights: Vector, signal: Vector) -> Matrix:
    """Each term's log Bayes factor plus its log prior."""
    scores, variance = _bundled_scores(basis, study, terms.products, weights, signal)
    own = np.einsum("ij,ij->i", scores, scores)
    # Half of each score's variance is taken from the model, lest a few quiet rows make a small group look certain. A
    # trait of whole clusters varies far more than the model of independent rows says, and keeps its own.
    spread = np.maximum(own, (own + variance) / 2) if study.design.clustered else (own + variance) / 2
    scores /= np.sqrt(spread + 1e-12)[:, None]
    signs = _signs()[:, : scores.shape[1]]
    by_column = log_bayes_factor((scores @ signs.T) ** 2, (variance * terms.spread).astype(np.float32)[:, None])
    # Most terms are one column, and need no sum.
    by_term = by_column[terms.starts]
    for term, start in zip(np.flatnonzero(terms.sizes > 1), terms.starts[terms.sizes > 1], strict=True):
        by_term[term] = by_column[start : start + terms.sizes[term]].sum(axis=0)
    return by_term.T + np.log(terms.prior, dtype=np.float32)


@cache
def _signs() -> Matrix:
    """The same flips for every analysis, so that the verdict depends on the data alone."""
    signs = np.random.default_rng(0).choice(np.array([-1, 1], np.float32), (FLIPS + 1, _BUNDLES))
    signs[0] = 1
    return signs


def _pooled(evidence: Matrix, involved: Mask) -> tuple[Matrix, Matrix, Vector]:
    """The log evidence by covariate from its own terms, and from those with its products; and from all the terms."""
    count = involved.sum(axis=1, keepdims=True)
    sets = np.hstack([involved & (count == 1), involved & (count <= 2), np.ones_like(count, dtype=bool)])
    top = evidence.max(axis=1, keepdims=True)
    pooled = top + np.log(np.exp((evidence - top).clip(-60)) @ sets.astype(np.float32), dtype=float)
    # The data's evidence, unlike a flip's, can span more than that floor allows.
    pooled[0] = [np.logaddexp.reduce(evidence[0, each]) for each in sets.T]
    alone, involving = np.split(pooled[:, :-1], 2, axis=1)
    return alone, involving, pooled[:, -1]


def _overall(any_term: Vector, alone: Matrix) -> Vector:
    """The log evidence that any one term moves the effect, or that two covariates each do: their factors multiply."""
    pairs = alone[:, 1:] + np.logaddexp.accumulate(alone, axis=1)[:, :-1]
    return np.logaddexp(any_term, np.log(_SECOND_COVARIATE) + np.logaddexp.reduce(pairs, axis=1))


def _rank(seen: Vector, evidence: Matrix) -> Vector:
    """The p-value. With few clusters a flip can repeat the data, and rounding must not break that tie."""
    return (1 + (evidence[1:] >= seen - 1e-4).sum(axis=0)) / (FLIPS + 1)


def _detectable_z(overall: Vector, prior: float, by_unit: Vector) -> float:
    """The z at which one even split of this prior, added to the usual noise, passes the critical value often enough.

    A real gap counts toward its own noise, so that with G degrees of freedom a z of t is seen as t / √(1 + t²/G).
    """
    needed = np.exp(np.quantile(overall[1:], 1 - ALPHA)) - np.exp(np.median(overall[1:]))
    nothing, one = log_bayes_factor(np.array([0.0, 1.0]), np.array([0.25]))
    z_squared = max((np.log(max(needed, 1e-9) / prior) - nothing) / (one - nothing), ndtri(1 - ALPHA / 2) ** 2)
    freedom = 1 / (by_unit @ by_unit) - 2
    if z_squared >= freedom:
        return np.inf
    t_squared = z_squared / (1 - z_squared / freedom)
    return float(np.sqrt(t_squared) + ndtri(_POWER) * np.sqrt(1 + t_squared / (2 * freedom)))


def _error_among_everyone(nuisances: Nuisances, target: Target, error: float) -> float:
    """The test listens most to quiet people, among whom a gap in proportion to the noise is smaller than its average.

    Its `error` is scaled up for that, as far as that of a comparison which hears everyone alike, as the groups' does.
    """
    study = nuisances.study
    size = np.abs(nuisances.known - nuisances.outcome[study.cell, np.arange(len(study))])
    known, alike = ~np.isnan(size), target.weights * nuisances.noise / np.sum(target.weights * nuisances.noise)
    heard, everyone = (np.average(size[known], weights=each[known]) for each in (target.weights, alike))
    plain = np.linalg.norm(alike * (target.values - alike @ target.values))
    return float(max(error, min(error * everyone / heard if heard else np.inf, plain)))


def _bundled_scores(
    basis: Basis, study: Study, products: Matrix, weights: Vector, signal: Vector
) -> tuple[Matrix, Vector]:
    """Each centred column's score, summed within bundles of rows that flip together; and each column's variance."""
    bundle = study.design.bundles(_BUNDLES)
    order, bundles = np.argsort(bundle, kind="stable"), bundle.max() + 1
    weights, signal = weights.astype(np.float32), signal.astype(np.float32)

    wanted, inverse = np.unique(products, return_inverse=True)
    first, second = inverse.reshape(-1, 2).T
    partners, partner = np.unique(second, return_inverse=True)

    def add_up(pieces: list[slice]) -> Matrix:
        totals = np.zeros((len(products), bundles + 2))
        for piece in pieces:
            rows = order[piece]
            features = basis.features(study.x[:, rows], wanted, np.float32)
            present, starts = np.unique(bundle[rows], return_index=True)
            squares, signalled = features**2, features[partners] * signal[rows]
            totals[:, -2] += (features @ (features[partners] * weights[rows]).T)[first, partner]
            totals[:, -1] += (squares @ (squares[partners] * weights[rows]).T)[first, partner]
            if len(present) > _FEW_BUNDLES:
                by_row = features[first] * signalled[partner]
                totals[:, present] += by_row if len(present) == len(rows) else np.add.reduceat(by_row, starts, axis=1)
                continue
            for each, start, end in zip(present, starts, [*starts[1:], len(rows)], strict=True):
                totals[:, each] += (features[:, start:end] @ signalled[:, start:end].T)[first, partner]
        return totals

    pieces = list(chunks(len(signal), 2_000))
    totals = np.sum(run_each(add_up, [pieces[some] for some in chunks(len(pieces), 25)]), axis=0)
    means = totals[:, -2]
    scores = totals[:, :-2] - means[:, None] * np.bincount(bundle, signal)
    return scores.astype(np.float32), (totals[:, -1] - means**2).clip(0)


def _prognostic(nuisances: Nuisances) -> Vector:
    """How much each covariate says about the outcome. It ranks them without a look at the effect."""
    basis, study = nuisances.basis, nuisances.study
    rows = study.design.at_most(20_000, np.arange(len(study)))
    expected = np.average(nuisances.outcome[:, rows], axis=0, weights=study.seen_sizes)
    strength = np.abs(basis.features(study.x[:, rows], basis.lines) @ (expected - expected.mean()))
    return np.bincount(basis.owner[basis.lines], strength**2)


def scan_table(names: list[str], test: Heterogeneity, effects: Effects) -> pd.DataFrame:
    """The clearest column first."""
    adjusted = test.adjusted_p_values
    table = pd.DataFrame(
        {"p_value": test.group_p_values, "adjusted_p_value": adjusted, "flagged": adjusted < ALPHA}, names
    )
    return table.iloc[np.lexsort((-effects.importance, test.group_p_values, adjusted))]


def standing_out(names: list[str], test: Heterogeneity, effects: Effects) -> list[str]:
    """Where flagged columns stand in for each other, so that none is surely included, they all stand out."""
    included = effects.inclusion > max(_LEAST_INCLUSION, _AS_SURELY * effects.inclusion.max())
    clear = test.varies & (test.covariate_p_values < ALPHA) & included
    if not clear.any():
        clear = test.adjusted_p_values < ALPHA
    return [names[place] for place in np.argsort(-effects.importance, kind="stable") if clear[place]]
