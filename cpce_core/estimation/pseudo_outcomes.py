"""The pseudo-outcomes whose regression on X is the conditional principal causal effect."""

from collections.abc import Callable

import numpy as np
from sklearn.linear_model import Ridge

from cpce_core.arrays import Vector, at_most
from cpce_core.estimation.influence import InfluenceParts, influence_parts, offer_score
from cpce_core.estimation.nuisances import Learning, Nuisances
from cpce_core.estimation.second_stages import SECOND_STAGES, Problem
from cpce_core.estimation.strata import STRATA
from cpce_core.estimation.surface import Target
from cpce_core.settings import Settings


def subset(nuisances: Nuisances, settings: Settings) -> Target:
    """Subset identification: a DR-learner on the two cells that the stratum compares."""
    study, stratum = nuisances.study, STRATA[settings.stratum]
    inside = np.isin(study.cell, (stratum.treated, stratum.control))
    if settings.subset_propensity == "fitted":
        # Given these cells, Z depends on X through uptake as well, so this is a job for the uptake's learner.
        learning = Learning(study, nuisances.basis, nuisances.fold, settings.seed)
        propensity = learning.cross_fit(settings.uptake_model, study.z.astype(float), inside)[0]
    else:
        treated, control = nuisances.cell_chance[[stratum.treated, stratum.control]]
        propensity = treated / (treated + control)
    rows = np.flatnonzero(inside)
    floor = min(0.01, 0.1 * study.z[rows].mean(), 0.1 * (1 - study.z[rows].mean()))
    propensity = propensity[rows].clip(floor, 1 - floor)
    control_weight, treated_weight = nuisances.inverse_weights(study.z[rows], np.array([1 - propensity, propensity]))
    residual = study.y[rows] - nuisances.outcome[study.cell[rows], rows]
    contrast = influence_parts(nuisances, stratum).contrast[rows]
    return Target(rows, (treated_weight - control_weight) * residual + contrast, propensity * (1 - propensity))


def eif(nuisances: Nuisances, settings: Settings) -> Target:
    """EIF identification: D / m(X). Dividing by e instead would lose the robustness."""
    parts = influence_parts(nuisances, STRATA[settings.stratum])
    m = _denominator(nuisances, parts, settings.seed)
    return Target(
        np.arange(len(m)), parts.score / m, parts.precision * (m / np.maximum(_floored(parts.e, parts), m)) ** 2
    )


def one_step(nuisances: Nuisances, settings: Settings) -> Target:
    """One-step identification: correct a first estimate of the effect with the efficient influence function."""
    parts = influence_parts(nuisances, STRATA[settings.stratum])
    if settings.first_estimate == "t_learner":
        return robust_target(parts)
    first = _first_estimate(nuisances, settings)
    values = first + parts.residual + (parts.contrast - first) * parts.g / _floored(parts.e, parts)
    return Target(np.arange(len(values)), values, parts.precision)


def robust_target(parts: InfluenceParts) -> Target:
    """The one-step from the T-learner is just T + R, so nothing is divided by the stratum's chance."""
    return Target(np.arange(len(parts.e)), parts.contrast + parts.residual, parts.precision)


def offer_target(nuisances: Nuisances) -> Target:
    offer = nuisances.offer.clip(0.01, 0.99)
    return Target(np.arange(len(offer)), offer_score(nuisances), offer * (1 - offer))


PSEUDO_OUTCOMES: dict[str, Callable[[Nuisances, Settings], Target]] = {
    "subset": subset,
    "eif": eif,
    "one_step": one_step,
}


def _floored(chance: Vector, parts: InfluenceParts) -> Vector:
    """A stratum's chance made safe to divide by."""
    return chance.clip(max(0.2 * parts.g.mean(), 0.005), 1)


def _denominator(nuisances: Nuisances, parts: InfluenceParts, seed: int) -> Vector:
    """m, the regression of g on X, by the three-way split.

    The nuisances come from other folds. Each half of a fold gets its m from the other half, as e plus a ridge
    regression of g − e, so that no row's m has seen that row or the rows that trained its nuisances.
    """
    study, basis = nuisances.study, nuisances.basis
    m, rng = parts.e.copy(), np.random.default_rng(seed)
    wanted = basis.smooth if len(basis.smooth) <= 500 else basis.lines
    for fold in range(nuisances.fold.max() + 1):
        rows = rng.permutation(np.flatnonzero(nuisances.fold == fold))
        rows = rows[np.argsort(study.cell[rows], kind="stable")]
        if len(rows) < 2:
            continue
        features, gap = basis.features(study.x[:, rows], wanted).T, (parts.g - parts.e)[rows]
        for half in (0, 1):
            train = at_most(20_000, np.arange(half, len(rows), 2))
            # The penalty says that e is seldom off by more than a tenth; with more rows, the data overrule it.
            model = Ridge(alpha=max(gap[train].var(), 1e-3) * len(basis.lookups) / 0.1**2).fit(
                features[train], gap[train]
            )
            m[rows[1 - half :: 2]] += model.predict(features[1 - half :: 2])
    return _floored(m, parts)


def _first_estimate(nuisances: Nuisances, settings: Settings) -> Vector:
    """Another estimator's effect for each row, from a second stage fitted on the other folds."""
    target = PSEUDO_OUTCOMES[settings.first_estimate](nuisances, settings)
    basis, x, first = nuisances.basis, nuisances.study.x, np.empty(len(nuisances.fold))
    for fold in range(nuisances.fold.max() + 1):
        held = nuisances.fold == fold
        problem = Problem(basis, x, target.within(np.flatnonzero(~held[target.rows])), settings.seed)
        first[held] = SECOND_STAGES[settings.second_stage](problem).predict(basis, x[:, held])[0]
    return first
