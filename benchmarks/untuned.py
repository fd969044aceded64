"""Simulated trials that had no part in tuning the default. Keep it so: once one guides a change, move it out."""

from collections.abc import Callable

import numpy as np
import pandas as pd
from scipy.special import expit

from benchmarks.assorted import Family, past, trials_of
from sample_data.simulated import Trial, Vector, draw


def _correlated(rng: np.random.Generator, rows: int, columns: int) -> Vector:
    """Standard normal covariates, one to a row. Neighbours have a correlation of 0.6."""
    apart = np.abs(np.arange(columns) - np.arange(columns)[:, None])
    return np.linalg.cholesky(0.6**apart) @ rng.normal(size=(columns, rows))


def _trial(rng: np.random.Generator, x: Vector, base: Vector, effect: Vector, noise: float | None) -> Trial:
    table = pd.DataFrame(x.T, columns=[f"x{number + 1}" for number in range(len(x))])
    means = {(0, 0): base, (0, 1): base, (1, 0): base, (1, 1): base + effect}
    return draw(rng, table, 0.5, 0.35 + 0.55 * expit((x[0] - x[0].mean()) / x[0].std()), 0.0, means, noise)


def friedman(seed: int) -> Trial:
    """The effect is a fifth of scikit-learn's `make_friedman1` function."""
    rng = np.random.default_rng(seed)
    x = rng.random((10, 1500))
    effect = 2 * np.sin(np.pi * x[0] * x[1]) + 4 * (x[2] - 0.5) ** 2 + 2 * x[3] + x[4]
    return _trial(rng, x, 2 * x[5] * x[6] + np.cos(4 * x[0]), effect, 1.0)


def network(seed: int) -> Trial:
    """The baseline and the effect are small neural networks in five covariates, drawn afresh for each trial."""
    rng = np.random.default_rng(seed)
    x = _correlated(rng, 1500, 10)
    base, effect = (rng.normal(size=6) @ np.tanh(rng.normal(size=(6, 5)) @ x[:5] * 0.6) for _ in range(2))
    return _trial(rng, x, base / base.std(), 0.3 + 0.5 * effect / effect.std(), 1.0)


def visits(seed: int) -> Trial:
    """A count, whose rate ratio depends on one covariate."""
    rng = np.random.default_rng(seed)
    x = np.vstack([_correlated(rng, 1500, 6), rng.integers(0, 5, (4, 1500))])
    rate = np.exp(0.4 + 0.4 * x[0] + 0.15 * x[6])
    trial = _trial(rng, x, rate, rate * np.expm1(-0.25 - 0.15 * x[3]), 0.0)
    trial.frame["y"] = rng.poisson(trial.frame["y"])
    return trial


# Faint effects of other shapes, on trials drawn as the assorted ones are.
_FAMILIES: dict[str, Family] = {
    "corner": lambda rng, *columns: np.all([past(rng, each, -0.9, -0.2) for each in columns], axis=0),
    "disc": lambda rng, a, b, c: np.hypot(a - rng.normal(0, 0.3), b - rng.normal(0, 0.3)) < rng.uniform(0.9, 1.4),
    "one_not_both": lambda rng, a, b, c: past(rng, a, -0.3, 0.5) ^ past(rng, b, -0.3, 0.5),
    "switch": lambda rng, a, b, c: np.where(past(rng, c, -0.4, 0.4), a, -b),
    "worst_of": lambda rng, *columns: np.max(columns * rng.choice([-1, 1], (3, 1)), axis=0),
}
UNTUNED: dict[str, Callable[[int], Trial]] = {
    **trials_of(_FAMILIES, 100),
    **{design.__name__: design for design in (friedman, network, visits)},
}
