"""Simulated trials with columns z, s and y. Each design takes (n, seed); true effects follow from the cell means."""

from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd
from scipy.special import expit

from sample_data.simulated import CellMeans, Trial, Vector, care, draw, helps_women_only

__all__ = ["DESIGNS", "Trial", "care", "draw", "study1", "study2", "study3"]

TWO_PI = 2 * np.pi
NOISE = 0.2


def _uniform(n: int, seed: int) -> tuple[np.random.Generator, pd.DataFrame, list[Vector]]:
    rng = np.random.default_rng(seed)
    x = pd.DataFrame(rng.random((n, 4)), columns=["x1", "x2", "x3", "x4"])
    return rng, x, list(x.to_numpy().T)


def _linear_cells(base: Vector, x1: Vector) -> CellMeans:
    """The paper's outcome model as printed, under which always-takers have no effect."""
    return {(z, s): base + 0.5 * x1 * (z + s - z * s) for z in (0, 1) for s in (0, 1)}


def study1(n: int, seed: int, linear_scores: bool, linear_outcome: bool) -> Trial:
    """Study I: a linear working model is right for the scores, the outcome, both or neither."""
    rng, x, (x1, x2, x3, x4) = _uniform(n, seed)
    if linear_scores:
        offer = -0.4 + 0.4 * (x1 + x2 + x3)
        uptake = 0.4 * (x1 - x2 + x4) + 0.8
    else:
        offer = 0.5 * np.sin(TWO_PI * x1 * x2) + 0.5 * (x3 - 0.5) ** 2
        uptake = 0.8 + (x1 - 0.5) ** 2 + 0.6 * np.sin(TWO_PI * x3 * x4)
    if linear_outcome:
        base = x1 - 0.4 * x2 + x3 + 0.5 * x4
    else:
        base = np.sin(TWO_PI * x1 * x2) + (x3 - 0.5) ** 2 + (x4 - 0.5) ** 2
    return draw(rng, x, expit(offer), expit(uptake), expit(-uptake), _linear_cells(base, x1), NOISE)


def study2(n: int, seed: int, curved_effects: bool) -> Trial:
    """Study II and its follow-up: smooth additive nuisances."""
    rng, x, (x1, x2, x3, x4) = _uniform(n, seed)
    wave = np.sin(TWO_PI * x1)
    base = wave + 0.8 * np.log1p(3 * x2) + 1.5 * np.maximum(x3 - 0.3, 0) + (x4 - 0.5) ** 2
    uptake = 0.8 + 0.3 * np.log1p(x1) + 0.3 * (x2 - 0.5) - 0.25 * (x3 - 0.5) ** 2
    mu = _linear_cells(base, x1)
    if curved_effects:
        mu[1, 0] = base + 0.5 * wave + 0.3 * (x2 - 0.5) ** 2
        mu[1, 1] = base + 0.4 * (x1 - 0.5) ** 2 + 0.6 * np.cos(TWO_PI * x2)
        mu[0, 1] = mu[1, 1] + 0.5 * wave - 0.5 * (x3 - 0.5) ** 2
    return draw(rng, x, expit(wave + x2 - 0.5), expit(uptake), expit(-uptake), mu, NOISE)


def study3(n: int, seed: int) -> Trial:
    """Study III: poor overlap and a very small (z=0, s=1) cell."""
    rng, x, (x1, x2, x3, x4) = _uniform(n, seed)
    pi = expit(3.2 * np.sin(TWO_PI * x1 * x2) + 2.6 * (x3 - 0.5) ** 2).clip(0.01, 0.99)
    uptake = 0.8 + 1.2 * (x1 - 0.5) ** 2 + 0.9 * np.sin(TWO_PI * x3 * x4)
    p1 = expit(uptake - 0.6 * (pi - 0.5)).clip(0.01, 0.99)
    p0 = expit(-uptake - 1.5 * (pi - 0.5)).clip(0.01, 0.99)
    return draw(rng, x, pi, p1, p0, _linear_cells(x1 - 0.4 * x2 + x3 + 0.5 * x4, x1), NOISE)


def normal(n: int, seed: int, effect: Callable[[Vector], Vector], columns: int = 8) -> Trial:
    """Standard normal covariates and noise. `effect` takes the covariates, one to a row."""
    rng = np.random.default_rng(seed)
    x = rng.normal(size=(columns, n))
    base, change = x[0] + np.sin(2 * x[1]), effect(x)
    mu = {(z, s): base + s * change for z in (0, 1) for s in (0, 1)}
    table = pd.DataFrame(x.T, columns=[f"x{number + 1}" for number in range(columns)])
    return draw(rng, table, 0.5, expit(1 + 0.7 * x[0]), expit(-2 + 0.5 * x[0]), mu, 1.0)


def _crossed(x: pd.DataFrame) -> Vector:
    """A pure interaction: neither covariate shows anything alone."""
    return np.where((x.sex == "Female") == x.diabetes, -0.20, 0.10)


def _pocket(x: pd.DataFrame) -> Vector:
    return np.where((x.prior_admissions > 1) & (x.index_stay_days > 5), -0.22, 0.03)


def tree(n: int, seed: int) -> Trial:
    """The effect is a tree of three levels, whose cuts and leaves are drawn afresh for each trial."""
    rng = np.random.default_rng([seed, 1])

    def branch(x: Vector, unused: set[int], depth: int) -> Vector:
        if depth == 0:
            return np.full(n, rng.normal())
        column, cut = int(rng.choice(sorted(unused))), rng.uniform(-0.6, 0.6)
        return np.where(x[column] > cut, *(branch(x, unused - {column}, depth - 1) for _ in range(2)))

    return normal(n, seed, lambda x: branch(x, set(range(6)), 3))


def share_of_cost(n: int, seed: int) -> Trial:
    """Taking part cuts a skewed cost by 30%."""
    rng = np.random.default_rng(seed)
    x = pd.DataFrame(rng.normal(size=(n, 8)), columns=[f"x{number + 1}" for number in range(8)])
    cost = np.exp(0.6 * (x.x1 + x.x2)).to_numpy()
    mu = {(z, s): cost * (1 - 0.3 * s) for z in (0, 1) for s in (0, 1)}
    trial = draw(rng, x, 0.5, 0.3 + 0.6 * expit(x.x1.to_numpy()), 0.0, mu, 0.0)
    trial.frame["y"] *= rng.lognormal(-0.5, 1, n)
    return trial


DESIGNS: dict[str, Callable[[int, int], Trial]] = {
    "care_constant": partial(care, effect=lambda x: -0.08),
    "care_by_sex": partial(care, effect=helps_women_only),
    "care_crossed": partial(care, effect=_crossed),
    "care_pocket": partial(care, effect=_pocket),
    "study1_all_right": partial(study1, linear_scores=True, linear_outcome=True),
    "study1_scores_right": partial(study1, linear_scores=True, linear_outcome=False),
    "study1_outcome_right": partial(study1, linear_scores=False, linear_outcome=True),
    "study1_none_right": partial(study1, linear_scores=False, linear_outcome=False),
    "study2": partial(study2, curved_effects=False),
    "study2_curved": partial(study2, curved_effects=True),
    "study3": study3,
    "wide": partial(normal, effect=lambda x: 0.5 + 0.5 * x[2], columns=200),
    "three_way_pocket": partial(normal, effect=lambda x: np.where((x[:3] > 0).all(axis=0), 2.0, 0.0)),
    "three_way_sign": partial(normal, effect=lambda x: 0.6 * np.sign(x[0] * x[1] * x[2])),
    "curved_index": partial(normal, effect=lambda x: 2 * expit(2 * (x[0] + x[1] - x[2]))),
    "slanting_border": partial(normal, effect=lambda x: 2.0 * (x[2] + x[3] > 0)),
    "ring": partial(normal, effect=lambda x: 1.5 * (x[2] ** 2 + x[3] ** 2 < 1.4)),
    "chessboard": partial(normal, effect=lambda x: np.sign(np.sin(3 * x[2]) * np.sin(3 * x[3]))),
    "tree": tree,
    "share_of_cost": share_of_cost,
}
