"""From nuisances to an estimate of the effect at every row, by any of the four estimators."""

from dataclasses import dataclass

import numpy as np

from cpce_core.arrays import Matrix, Vector, at_most
from cpce_core.estimation.basis import Basis
from cpce_core.estimation.influence import influence_parts, offer_score
from cpce_core.estimation.mimic import mimic
from cpce_core.estimation.nuisances import Learning, Nuisances
from cpce_core.estimation.parallel import Progress, run_each, unwatched
from cpce_core.estimation.pseudo_outcomes import PSEUDO_OUTCOMES, robust_target
from cpce_core.estimation.second_stages import SECOND_STAGES, Problem
from cpce_core.estimation.strata import STRATA
from cpce_core.estimation.surface import Surface, Target
from cpce_core.settings import Settings

BOOTSTRAP_DRAWS = 40


@dataclass(frozen=True, eq=False)
class Effects:
    """The effect by row, the function behind it, and by covariate its importance and its chance of having a part.

    `log_error` gives new people's standard errors where `surface` cannot: for the T-learner.
    """

    estimate: Vector
    std_error: Vector
    surface: Surface
    importance: Vector
    inclusion: Vector
    log_error: Surface | None = None

    def predict(self, basis: Basis, x: Matrix) -> tuple[Vector, Vector]:
        estimate, variance = self.surface.predict(basis, x)
        return estimate, np.sqrt(variance) if self.log_error is None else np.exp(self.log_error.predict(basis, x)[0])


def fit_effects(nuisances: Nuisances, settings: Settings, progress: Progress = unwatched) -> Effects:
    if settings.estimator == "t_learner":
        return _t_learner(nuisances, settings, progress)
    progress(0, "Correcting for who takes part")
    return _regress(nuisances, PSEUDO_OUTCOMES[settings.estimator](nuisances, settings), settings, progress)


def fit_offer_effects(nuisances: Nuisances, settings: Settings) -> Effects:
    """The DR-learner's conditional effect of the offer."""
    return _regress(nuisances, offer_target(nuisances), settings, unwatched)


def offer_target(nuisances: Nuisances) -> Target:
    offer = nuisances.offer.clip(0.01, 0.99)
    return Target(np.arange(len(offer)), offer_score(nuisances), offer * (1 - offer))


def _regress(nuisances: Nuisances, target: Target, settings: Settings, progress: Progress) -> Effects:
    basis, x = nuisances.basis, nuisances.study.x
    progress(0.2, "Finding what moves the effect")
    problem = Problem(basis, x, target, settings.seed)
    surface = SECOND_STAGES[settings.second_stage](problem)
    progress(0.7, "Estimating the effect for each person")
    estimate, variance = surface.predict(basis, x, np.arange(x.shape[1]))
    # Importance comes from the model average under every second stage: it alone is fair to columns with few values.
    spread = problem.averaged.variance
    if settings.second_stage == "auto" and surface.forest is not None:
        spread = spread + _forest_spread(basis, x, surface)
    return Effects(estimate, np.sqrt(variance), surface, np.sqrt(spread), problem.averaged.inclusion)


def _forest_spread(basis: Basis, x: Matrix, surface: Surface) -> Vector:
    """By covariate, the variance of the forest's estimate that shuffling the covariate disturbs."""
    assert surface.forest is not None
    x = x[:, at_most(500, np.arange(x.shape[1]))]
    before, spread = surface.forest.predict(basis, x)[0], np.zeros(len(x))
    for owner in np.unique(basis.owner[surface.forest.inputs]):
        shuffled = x.copy()
        shuffled[owner] = np.random.default_rng(0).permutation(x[owner])
        spread[owner] = np.mean((surface.forest.predict(basis, shuffled)[0] - before) ** 2) / 2
    return spread


def _t_learner(nuisances: Nuisances, settings: Settings, progress: Progress) -> Effects:
    """The difference of two outcome models, with standard errors from refitting them on rows redrawn within cells."""
    study, basis, stratum = nuisances.study, nuisances.basis, STRATA[settings.stratum]
    learning, cells = Learning(study, basis, nuisances.fold, settings.seed), [stratum.treated, stratum.control]
    pooled = isinstance(settings.outcome_model, str) and settings.outcome_model == "auto"
    members = [np.flatnonzero((study.cell == cell) & ~np.isnan(study.y)) for cell in (range(4) if pooled else cells)]
    everyone = np.arange(len(study))

    def draw(number: int) -> Vector:
        rng = np.random.default_rng([settings.seed, number])
        train = np.concatenate([rng.choice(rows, len(rows)) for rows in members if len(rows)])
        treated, control = learning.fit_predict(settings.outcome_model, study.y, train, everyone, cells)
        return treated - control

    heavy = learning.is_heavy(settings.outcome_model)
    draws = run_each(draw, range(BOOTSTRAP_DRAWS), progress, "Bootstrapping the T-learner", heavy)
    error = np.std(draws, axis=0, ddof=1).clip(1e-9 * study.outcome_range)
    parts = influence_parts(nuisances, stratum)
    averaged = Problem(basis, study.x, Target(everyone, parts.contrast, parts.precision), settings.seed).averaged
    return Effects(
        parts.contrast,
        error,
        mimic(basis, study.x, parts.contrast, settings.seed),
        np.sqrt(averaged.variance),
        # T has no noise to stand out from, so this comes from its corrected form.
        Problem(basis, study.x, robust_target(parts), settings.seed).averaged.inclusion,
        log_error=mimic(basis, study.x, np.log(error), settings.seed),
    )
