"""From a pseudo-outcome to an estimate of the effect at every row, by any second stage."""

from dataclasses import dataclass

import numpy as np

from cpce_core.arrays import Matrix, Vector
from cpce_core.estimation.basis import Basis
from cpce_core.estimation.nuisance.models import Nuisances
from cpce_core.estimation.second_stage.learner import LearnerFit, LearnerRoute
from cpce_core.estimation.second_stage.registry import AbsentLearner, new_stage
from cpce_core.estimation.second_stage.stage import Problem, SurfaceStage
from cpce_core.estimation.second_stage.surface import Surface, surrogate
from cpce_core.estimation.second_stage.target import Target
from cpce_core.parallel import Progress, part_of
from cpce_core.settings import Settings

Fitted = Surface | LearnerFit

# A picture is coarse when it misses a fifth of the variance: its errors are then half as large as what it shows.
_COARSE = 0.2


@dataclass(frozen=True, eq=False)
class Effects:
    """The effect by row, the function behind it, and by covariate its importance and its chance of having a part.

    `log_error` gives new people's standard errors where those of the rows came from a bootstrap. `coarse` says that,
    if the effect varies at all, the estimates miss much of how. A saved analysis has a surrogate in place of a learner,
    which is then `absent`.
    """

    estimate: Vector
    std_error: Vector
    surface: Fitted
    importance: Vector
    inclusion: Vector
    log_error: Surface | None = None
    coarse: bool = False
    absent: AbsentLearner | None = None

    def predict(self, basis: Basis, x: Matrix) -> tuple[Vector, Vector]:
        if self.absent is not None:
            raise self.absent.refusal("score new people")
        estimate, variance = self.surface.predict(basis, x)
        return estimate, np.sqrt(variance) if self.log_error is None else np.exp(self.log_error.estimate(basis, x))


def fit_stage(nuisances: Nuisances, target: Target, settings: Settings) -> Fitted:
    """The second stage's fit alone."""
    problem = Problem(nuisances.basis, nuisances.study.x, target, settings.seed)
    stage = new_stage(settings.second_stage, settings.seed)
    return stage.solve(problem) if isinstance(stage, SurfaceStage) else LearnerRoute(stage, problem).fit()


def regress(nuisances: Nuisances, target: Target, settings: Settings, progress: Progress) -> Effects:
    basis, x = nuisances.basis, nuisances.study.x
    problem, stage = Problem(basis, x, target, settings.seed), new_stage(settings.second_stage, settings.seed)
    progress(0.2, "Finding what moves the effect")
    fitted: Fitted
    log_error = None
    if isinstance(stage, SurfaceStage):
        fitted = stage.solve(problem)
        progress(0.7, "Estimating the effect for each person")
        estimate, variance = fitted.predict(basis, x, np.arange(x.shape[1]))
    else:
        route = LearnerRoute(stage, problem)
        fitted = route.fit()
        estimate, variance = route.units(fitted, part_of(progress, 0.3, 1))
        log_error = None if fitted.own_errors else surrogate(basis, x, np.log(variance) / 2, settings.seed)
    # Importance comes from the model average under every second stage: it alone is fair to columns with few values.
    importance, inclusion = np.sqrt(problem.averaged.variance), problem.averaged.inclusion
    coarse = _is_coarse(problem, fitted, estimate, variance)
    return Effects(estimate, np.sqrt(variance), fitted, importance, inclusion, log_error, coarse)


def _is_coarse(problem: Problem, fitted: Fitted, estimate: Vector, variance: Vector) -> bool:
    """Whether the estimates are expected to miss much of the effect's variance over people.

    Only the default's variance allows for what it misses. Other second stages are held against the model average.
    """
    target, averaged = problem.target.at_most(5_000), problem.averaged
    weights = target.weights / target.weights.sum()

    def spread(values: Vector) -> float:
        return float(weights @ (values - weights @ values) ** 2)

    if isinstance(fitted, Surface) and fitted.process is not None:
        missed = float(weights @ variance[target.rows]) - averaged.level_variance
        whole = spread(estimate[target.rows]) + missed
    else:
        terms = averaged.surface.linear_part(problem.basis, problem.x[:, target.rows])
        missed = spread(estimate[target.rows] - terms) + averaged.posterior_variance
        whole = spread(terms) + averaged.posterior_variance
    return bool(averaged.noise > 0 and missed > _COARSE * whole)
