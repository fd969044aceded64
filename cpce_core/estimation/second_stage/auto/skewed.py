"""Two allowances for a skewed outcome such as a cost: an effect that is a percentage, and a few wild values."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy.special import expit

from cpce_core.arrays import Matrix, Vector
from cpce_core.estimation.basis import Basis
from cpce_core.estimation.second_stage.auto import constants as c
from cpce_core.estimation.second_stage.auto.kernels import Additive
from cpce_core.estimation.second_stage.stage import Problem
from cpce_core.estimation.second_stage.surface import Proportional, Scale, Surface
from cpce_core.estimation.second_stage.target import Target


def on_either_scale(fit: Callable[[Problem], Surface], problem: Problem) -> Surface:
    """Where the noise is very uneven, also fit the effect as a multiple of the noise's scale, and average the two.

    A percentage of a cost is largest for the people who say least about it, and a fit on the outcome's own scale gives
    them everyone else's effect. The scale is the noise's, so that adding a constant to the outcome changes nothing.
    """
    target, scale = problem.target, _noise_scale(problem)
    if scale is None:
        return fit(problem)
    size = scale.at(problem.basis, problem.x[:, target.rows])
    relative = replace(problem, target=replace(target, values=target.values / size, weights=target.weights * size**2))
    # The simple terms judge between the scales: the process's allowances would count against the wider one.
    gain = (_risk(problem, np.ones(len(size)), problem) - _risk(relative, size, problem)) / problem.averaged.noise / 2
    # As in `Joint.average`, the intervals halve the evidence.
    weight, chance = expit([gain, gain / 2] - np.log([c.ODDS_OF_OWN_SCALE, c.ODDS_OF_OWN_SCALE_IN_INTERVALS])).tolist()
    if chance < c.NEGLIGIBLE_CHANCE:
        return fit(problem)
    return replace(fit(problem), proportional=Proportional(scale, fit(relative), weight, chance, c.POWER_ERROR))


def _noise_scale(problem: Problem) -> Scale | None:
    """The noise's standard deviation as a function of the covariates, with a mean of one. None if it is about even."""
    target = problem.target.at_most(c.MOST_KERNEL_ROWS)
    if target.noise is None or problem.averaged.noise == 0:
        return None
    logs = c.POWER_OF_NOISE * np.log(target.noise) / 2
    if logs.std() < c.POWER_OF_NOISE * c.UNEVEN_NOISE:
        return None
    x = problem.x[:, target.rows]
    additive = Additive.of(problem.basis, x, np.full(len(logs), 1 / len(logs)))
    slopes = additive.through(logs, np.ones(len(additive.inputs), bool))
    low, high = np.quantile(logs, [0, c.HIGHEST_SCALE]) - logs.mean() + slopes @ additive.means
    scale = Scale(additive.inputs, slopes, float(low), float(high), 1.0)
    return replace(scale, unit=float(np.average(scale.at(problem.basis, x), weights=target.weights)))


def _risk(fitted: Problem, size: Vector, problem: Problem) -> float:
    """Stein's estimate of the squared error on new rows, when the terms of `fitted` are multiplied by `size`."""
    sample = problem.target.sample(c.MOST_SEARCHED_ROWS)
    target = problem.target.within(sample)
    estimate, variance = fitted.averaged.surface.predict(problem.basis, problem.x[:, target.rows])
    errors = (target.values - size[sample] * estimate) ** 2 + 2 * size[sample] ** 2 * variance
    return float(np.average(errors, weights=target.weights)) * len(sample) / len(size)


def fit_despite_outliers(
    fit: Callable[[Target], Surface], basis: Basis, x: Matrix, target: Target, unit: float
) -> Surface:
    """The plain fit, unless it owes more of its variation to a few wild rows than to everyone else.

    Most large residuals keep their weight, since the effect on a mean lies partly in its tail. The target's weights
    sum to one, and `unit` is the standard error of its mean.
    """
    plain = tamed = fit(target)
    for _ in range(c.MOST_REFITS):
        weights = _tamed_weights(basis, x, target, tamed, unit)
        if weights is None:
            break
        target = replace(target, weights=weights)
        tamed = fit(target)
    if tamed is plain:
        return plain
    bent, others = (each.predict(basis, x[:, target.rows])[0] for each in (plain, tamed))
    return tamed if np.var(bent - others) > np.var(others) else plain


def _tamed_weights(basis: Basis, x: Matrix, target: Target, surface: Surface, unit: float) -> Vector | None:
    """Lower weights for wild rows with a large Cook's distance, or None if there is no such row."""
    precision = target.weights / unit**2
    wildness = precision * (target.values - target.weights @ target.values) ** 2
    suspects = np.flatnonzero(wildness > c.WILD)
    if len(suspects) == 0:
        return None
    suspects = suspects[np.argsort(-wildness[suspects], kind="stable")[: c.MOST_SUSPECTS]]
    estimate, variance = surface.predict(basis, x[:, target.rows[suspects]])
    leverage = (precision[suspects] * (variance - surface.extra_variance)).clip(0, c.MOST_ROW_LEVERAGE)
    # The residual that each would have had if it had been left out of the fit.
    left_out = precision[suspects] * ((target.values[suspects] - estimate) / (1 - leverage)) ** 2
    pulling = (left_out > c.WILD) & (leverage * left_out > c.MOST_PULL)
    if not pulling.any():
        return None
    weights = target.weights.copy()
    weights[suspects[pulling]] *= c.TAME / left_out[pulling]
    return weights / weights.sum()
