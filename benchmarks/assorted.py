"""Simulated trials of the size and faintness that health programs have.

Every seed draws new covariates, a new baseline and a new effect. A name gives only the effect's family, so there is no
single surface to tune to.
"""

from collections.abc import Callable
from functools import partial

import numpy as np
from numpy.random import Generator
from scipy.special import expit

from benchmarks.surfaces import offered
from sample_data.simulated import Trial, Vector

# An effect's shape in three covariates, before it is centred and scaled.
Family = Callable[[Generator, Vector, Vector, Vector], np.ndarray]
_TYPICAL_ROWS = 1500


def past(rng: Generator, column: Vector, low: float = -0.5, high: float = 0.8) -> np.ndarray:
    """Whether each value lies beyond a random threshold, on a random side."""
    return rng.choice([-1, 1]) * column > rng.uniform(low, high)


def _network(rng: Generator, *columns: Vector) -> Vector:
    return np.tanh(np.column_stack(columns) @ rng.normal(0, 0.9, (3, 4)) + rng.normal(size=4)) @ rng.normal(size=4)


FAMILIES: dict[str, Family] = {
    "flat": lambda rng, a, b, c: np.zeros(len(a)),
    "line": lambda rng, a, b, c: a + rng.normal(0, 0.5) * b,
    "step": lambda rng, a, b, c: past(rng, a),
    "hump": lambda rng, a, b, c: np.exp(-(((a - rng.normal(0, 0.4)) / rng.uniform(0.7, 1.4)) ** 2)),
    "either": lambda rng, a, b, c: past(rng, a, 0.5, 1.1) | past(rng, b, 0.5, 1.1) | past(rng, c, 0.8, 1.5),
    "both": lambda rng, a, b, c: past(rng, a, -0.6, 0.3) & past(rng, b, -0.6, 0.3),
    "tree": lambda rng, a, b, c: rng.normal(size=4)[np.where(past(rng, a), past(rng, b), 2 + past(rng, c))],
    "smooth": _network,
}
# These guided the tuning too, but are left out of the headline figures.
MORE_FAMILIES: dict[str, Family] = {
    "product": lambda rng, a, b, c: (a + rng.normal(0, 0.4)) * (b + rng.normal(0, 0.4)),
    "vee": lambda rng, a, b, c: np.abs(a - rng.normal(0, 0.4)),
    "wave": lambda rng, a, b, c: np.sin(rng.uniform(1.5, 3) * a + rng.uniform(0, 2 * np.pi)),
    "band": lambda rng, a, b, c: np.abs(a + b * rng.normal(0, 0.7)) < rng.uniform(0.5, 1),
}


def _covariates(rng: Generator, n: int) -> Vector:
    """Four to twenty columns, correlated through one trait. Of those after the third, about half are yes or no."""
    count = rng.integers(4, 21)
    loading = rng.uniform(-0.6, 0.6, count)
    x = rng.normal(size=(n, 1)) * loading + rng.normal(size=(n, count)) * np.sqrt(1 - loading**2)
    binary = (rng.random(count) < 0.5) & (np.arange(count) > 2)
    x[:, binary] = x[:, binary] > rng.uniform(0, 0.9, binary.sum())
    return (x - x.mean(axis=0)) / x.std(axis=0)


def assorted(seed: int, family: Family, stream: int) -> Trial:
    """About 600 to 3,700 people. The effect's spread is 0.1 to 0.35 of the noise; a third of outcomes are yes or no."""
    rng = np.random.default_rng([seed, stream])
    x = _covariates(rng, int(_TYPICAL_ROWS * 2 ** rng.uniform(-1.3, 1.3)))
    shape = np.asarray(family(rng, *x[:, rng.permutation(3)].T), float)
    effect = 0.25 + rng.uniform(0.1, 0.35) * (shape - shape.mean()) / (shape.std() or 1)
    slopes = rng.normal(size=x.shape[1]) * (rng.random(x.shape[1]) < 0.5)
    base = x @ slopes + rng.normal(0, 0.4) * np.abs(x[:, 1]) + 0.5 * x[:, 0]
    base = rng.uniform(0.3, 1.0) * (base - base.mean()) / base.std()
    keenness = expit(0.7 * x[:, rng.integers(x.shape[1])])
    if rng.random() < 1 / 3:
        risk = expit(base - 0.4)
        return offered(rng, x, risk, expit(base - 0.4 - 2 * effect * bool(shape.std())) - risk, keenness, None)
    return offered(rng, x, base, effect, keenness, 1.0)


def trials_of(families: dict[str, Family], first_stream: int = 0) -> dict[str, Callable[[int], Trial]]:
    """Each family has its own stream of random numbers, so that one seed gives them different trials."""
    streams = enumerate(families.items(), first_stream)
    return {name: partial(assorted, family=family, stream=stream) for stream, (name, family) in streams}


ASSORTED, MORE_ASSORTED = trials_of(FAMILIES), trials_of(MORE_FAMILIES, 9)
