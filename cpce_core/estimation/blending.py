"""Where simple terms fall short, as for a pocket cut by three thresholds, an honest forest takes over in part."""

from dataclasses import replace
from math import comb

import numpy as np

from cpce_core.arrays import Indices, Matrix, Vector, at_most, chunks
from cpce_core.estimation.averaging import Averaged
from cpce_core.estimation.basis import ABOVE, ONLY_CONSTANT, Basis
from cpce_core.estimation.forest import grow_forest
from cpce_core.estimation.surface import Surface, Target

_BOXES = 1_000
_TREES = 160
_FEW_COVARIATES = 20


def blend_in_forest(basis: Basis, x: Matrix, target: Target, averaged: Averaged, seed: int) -> Surface:
    """Try a forest in place of the averaged model, and one on top of it. Keep the better blend, if either helps."""
    simple, target = averaged.surface, target.within(at_most(30_000, np.arange(len(target.rows))))
    own, weights = x[:, target.rows], target.weights / target.weights.sum()
    fitted = np.hstack(
        [simple.coefficients @ basis.design(own[:, rows], simple.pairs) for rows in chunks(len(weights))]
    )
    missed, level = target.values - fitted, weights @ fitted
    leaders = np.argsort(-averaged.variance, kind="stable")[:6]
    # A function that takes several terms to describe may well be one that they describe badly.
    suspect = averaged.clear_terms >= 2
    # The best few of many covariates look promising by chance, even out of bag: a box of three must beat them all.
    needed = (3.6 if suspect else 4.2) ** 2 + 6 * np.log(max(len(x) / _FEW_COVARIATES, 1))
    boxed = _strongest_box(basis, own, leaders, missed, weights) ** 2 >= needed
    confirmed = leaders[averaged.inclusion[leaders] > 0.5]
    if not boxed and (averaged.clear_terms < 3 or len(confirmed) == 0):
        return simple
    if not boxed or len(confirmed) >= 3:
        leaders = confirmed
    inputs = basis.lines[np.isin(basis.owner[basis.lines], leaders)]
    # The averaged model has seen each row's noise. By Tweedie's formula, this is how much that flatters it.
    optimism = weights @ (simple.predict(basis, own)[1] - simple.extra_variance)
    # Having picked the unconfirmed leaders on these rows flatters the forest, by about the log of the choices.
    choices = comb(len(x) - len(confirmed), len(leaders) - len(confirmed))
    picking = np.log(float(choices)) * np.sum((weights * missed) ** 2)

    def blend(replaces: bool) -> tuple[float, Surface]:
        """The fall in squared error, and the surface that gives it."""
        given_up = replaces * (fitted - level)
        forest = grow_forest(basis, x, inputs, target.rows, missed + given_up, weights, _TREES, seed)
        alone = Surface(ONLY_CONSTANT, np.zeros(1), np.zeros((1, 1)), forest=forest)
        change = alone.predict(basis, own, target.rows)[0]
        change -= weights @ change + given_up
        agreement, size = weights @ (change * missed) + replaces * optimism - picking, weights @ change**2
        # Rows vote on each other's estimates, which doubles the variance of the agreement under pure noise.
        if agreement <= (0.5 if suspect else 2) * np.sqrt(2) * np.linalg.norm(weights * change * missed):
            return 0.0, simple
        share = min(agreement / size, 1.0)
        kept = 1 - replaces * share
        coefficients = kept * simple.coefficients
        coefficients[0] += (1 - kept) * level
        return share * (2 * agreement - share * size), Surface(
            simple.pairs,
            coefficients,
            kept * simple.covariance,
            simple.extra_variance + size / 4,
            replace(forest, value=share * forest.value),
        )

    return max(blend(replaces=True), blend(replaces=False), key=lambda tried: tried[0])[1]


def _strongest_box(basis: Basis, x: Matrix, owners: Indices, missed: Vector, weights: Vector) -> float:
    """The largest z of the residuals in many random boxes: a cheap sign of whether a forest would find anything."""
    sides = np.flatnonzero((basis.kind >= ABOVE) & np.isin(basis.owner, owners))
    signal = weights * (missed - weights @ missed)
    if len(sides) == 0 or not signal.any():
        return 0.0
    inside = basis.features(x, sides, np.bool_)
    chance = 1 / np.bincount(basis.owner[sides])[basis.owner[sides]]
    corners = np.random.default_rng(0).choice(len(sides), (3, _BOXES), p=chance / chance.sum())
    signal /= np.linalg.norm(signal)
    by_row = np.column_stack([signal, (signal**2 + weights) / 2]).astype(np.float32)
    sums = [inside[:, rows][corners].all(axis=0) @ by_row[rows] for rows in chunks(len(signal))]
    score, share = np.sum(sums, axis=0).T
    return float(np.max(np.abs(score) / np.sqrt((share * (1 - share)).clip(1e-4))))
