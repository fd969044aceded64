"""From a pseudo-outcome to an estimate of the effect at every row."""

from dataclasses import dataclass

import numpy as np

from cpce_core.arrays import Matrix, Vector, at_most
from cpce_core.estimation.basis import Basis
from cpce_core.estimation.nuisances import Nuisances
from cpce_core.estimation.parallel import Progress
from cpce_core.estimation.second_stages import SECOND_STAGES, Problem
from cpce_core.estimation.surface import Surface, Target
from cpce_core.settings import Settings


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


def regress(nuisances: Nuisances, target: Target, settings: Settings, progress: Progress) -> Effects:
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
