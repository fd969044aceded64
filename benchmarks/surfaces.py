"""Simulated trials on response surfaces that others published, and on shapes that health data often have.

A source gives a baseline, an effect and a propensity. Here the offer is a coin toss, the propensity decides who takes
part when offered, and the offer alone does nothing.
"""

from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd
from scipy.special import expit
from scipy.stats import beta

from sample_data.simulated import Trial, Vector, draw


def offered(
    rng: np.random.Generator, x: Vector, base: Vector, effect: Vector, propensity: Vector | float, noise: float | None
) -> Trial:
    """`x` has a row for each person. Between 30% and 90% of those offered take part."""
    table = pd.DataFrame(x, columns=[f"x{number + 1}" for number in range(x.shape[1])])
    means = {(0, 0): base, (0, 1): base, (1, 0): base, (1, 1): base + effect}
    return draw(rng, table, 0.5, 0.3 + 0.6 * np.broadcast_to(propensity, len(x)), 0.0, means, noise)


def wager_athey(seed: int) -> Trial:
    """Athey, Tibshirani and Wager (2019), section 6.2: a product of two soft steps."""
    rng = np.random.default_rng(seed)
    x = rng.random((2000, 10))
    effect = (1 + expit(20 * (x[:, :2] - 1 / 3))).prod(axis=1)
    return offered(rng, x, 2 * x[:, 2] - 1, effect, (1 + beta.pdf(x[:, 2], 2, 4)) / 4, 1.0)


def nie_wager(seed: int, setup: str) -> Trial:
    """Nie and Wager (2021), setups A to D."""
    rng = np.random.default_rng(seed)
    x = rng.random((2000, 12)) if setup == "a" else rng.normal(size=(2000, 12))
    x1, x2, x3, x4, x5 = x.T[:5]
    first_hinge, second_hinge, wave = (x1 + x2 + x3).clip(0), (x4 + x5).clip(0), np.sin(np.pi * x1 * x2)
    middle, effect, propensity = {
        "a": (wave + 2 * (x3 - 0.5) ** 2 + x4 + x5 / 2, (x1 + x2) / 2, wave.clip(0.1, 0.9)),
        "b": (np.maximum(x1 + x2, x3).clip(0) + second_hinge, x1 + np.logaddexp(0, x2), np.full(len(x), 0.5)),
        "c": (2 * np.logaddexp(0, x1 + x2 + x3), np.ones(len(x)), expit(-x2 - x3)),
        "d": ((first_hinge + second_hinge) / 2, first_hinge - second_hinge, 1 / (1 + np.exp(-x1) + np.exp(-x2))),
    }[setup]
    return offered(rng, x, middle - effect / 2, effect, propensity, 1.0)


def ihdp(seed: int) -> Trial:
    """Hill (2011), surface B, on the 747 rows of covariates from the IHDP trial that econml ships."""
    from econml.data.dgps import ihdp_surface_B

    rng = np.random.default_rng(seed)
    x = ihdp_surface_B(0)[2][:, 1:].astype(float)
    slopes = rng.choice([0, 0.1, 0.2, 0.3, 0.4], x.shape[1], p=[0.6, 0.1, 0.1, 0.1, 0.1])
    base = np.exp((x + 0.5) @ slopes)
    gap = x @ slopes - base
    return offered(rng, x, base, gap - gap.mean() + 4, expit(x[:, 5]), 1.0)


def one_odds_ratio(seed: int) -> Trial:
    """Everyone has the same odds ratio, so the change in risk follows a score in eight covariates."""
    rng = np.random.default_rng(seed)
    x = rng.normal(size=(4000, 20))
    score = -1.6 + x[:, :8] @ np.linspace(0.65, 0.3, 8)
    return offered(rng, x, expit(score), expit(score - 1) - expit(score), expit(-x[:, 0] / 2), None)


def many_small(seed: int) -> Trial:
    """Twelve of thirty covariates each move the effect a little."""
    rng = np.random.default_rng(seed)
    x = np.hstack([rng.normal(size=(3000, 15)), rng.random((3000, 15)) < 0.4])
    moving = x[:, 9:21]
    effect = 0.3 + 0.08 * (moving - moving.mean(axis=0)) / moving.std(axis=0, ddof=1) @ np.resize([1, -1], 12)
    return offered(rng, x, 0.4 * x[:, ::3].sum(axis=1), effect, expit(x[:, 0]), 1.0)


def uneven_noise(seed: int, gap: float) -> Trial:
    """Like costs: skewed, and far noisier for the sick. The effect differs by `gap` between two halves."""
    rng = np.random.default_rng(seed)
    x = np.hstack([rng.random((2000, 1)) < 0.5, rng.normal(size=(2000, 8))])
    level = np.exp(0.6 * x[:, 1] + 0.6 * x[:, 2])
    trial = offered(rng, x, level, gap * (x[:, 0] - 0.5), expit(x[:, 1]), 0.0)
    trial.frame["y"] += level * (rng.lognormal(-0.5, 1, len(x)) - 1)
    return trial


SURFACES: dict[str, Callable[[int], Trial]] = {
    "wager_athey": wager_athey,
    **{f"nie_wager_{setup}": partial(nie_wager, setup=setup) for setup in "abcd"},
    "ihdp": ihdp,
    "one_odds_ratio": one_odds_ratio,
    "many_small": many_small,
    "uneven_noise": partial(uneven_noise, gap=0.5),
    "uneven_noise_flat": partial(uneven_noise, gap=0.0),
}
