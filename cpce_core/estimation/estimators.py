"""From nuisances to an estimate of the effect at every row, by any of the four estimators."""

import numpy as np

from cpce_core.arrays import Vector
from cpce_core.estimation.effects import Effects, regress
from cpce_core.estimation.influence import influence_parts
from cpce_core.estimation.nuisance.cross_fitting import Learning
from cpce_core.estimation.nuisance.models import Nuisances
from cpce_core.estimation.pseudo_outcomes import PSEUDO_OUTCOMES, offer_target, robust_target, target_of
from cpce_core.estimation.second_stage.learner import BOOTSTRAP_DRAWS
from cpce_core.estimation.second_stage.stage import Problem
from cpce_core.estimation.second_stage.surface import surrogate
from cpce_core.estimation.strata import STRATA
from cpce_core.parallel import Progress, run_each, unwatched
from cpce_core.settings import Settings


def fit_effects(nuisances: Nuisances, settings: Settings, progress: Progress = unwatched) -> Effects:
    if settings.estimator == "t_learner":
        return t_learner(nuisances, settings, progress)
    progress(0, "Correcting for who takes part")
    return regress(nuisances, PSEUDO_OUTCOMES[settings.estimator](nuisances, settings), settings, progress)


def fit_offer_effects(nuisances: Nuisances, settings: Settings) -> Effects:
    """The DR-learner's conditional effect of the offer."""
    return regress(nuisances, offer_target(nuisances), settings, unwatched)


def t_learner(nuisances: Nuisances, settings: Settings, progress: Progress) -> Effects:
    """The difference of two outcome models, with standard errors from refitting them on redrawn rows or clusters."""
    study, basis, stratum = nuisances.study, nuisances.basis, STRATA[settings.stratum]
    learning, cells = Learning(study, basis, nuisances.fold, settings.seed), [stratum.treated, stratum.control]
    pooled = isinstance(settings.outcome_model, str) and settings.outcome_model == "auto"
    members = np.flatnonzero(~np.isnan(nuisances.known) & (pooled | np.isin(study.cell, cells)))
    everyone = np.arange(len(study))
    task = nuisances.outcome_task(settings.outcome_model, settings.seed)

    def draw(number: int) -> Vector:
        rng = np.random.default_rng([settings.seed, number])
        train = study.design.resample(members, study.cell, rng)
        treated, control = learning.fit_predict(settings.outcome_model, task, train, everyone, cells)
        return treated - control

    heavy = learning.is_heavy(settings.outcome_model)
    draws = run_each(draw, range(BOOTSTRAP_DRAWS), progress, "Bootstrapping the T-learner", heavy)
    error = np.std(draws, axis=0, ddof=1).clip(1e-9 * study.outcome_range)
    parts = influence_parts(nuisances, stratum)
    averaged = Problem(basis, study.x, target_of(nuisances, parts.contrast, parts.precision), settings.seed).averaged
    return Effects(
        parts.contrast,
        error,
        surrogate(basis, study.x, parts.contrast, settings.seed),
        np.sqrt(averaged.variance),
        # T has no noise to stand out from, so this comes from its corrected form.
        Problem(basis, study.x, robust_target(nuisances, parts), settings.seed).averaged.inclusion,
        log_error=surrogate(basis, study.x, np.log(error), settings.seed),
    )
