"""SHAP values by original column."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import permutations
from typing import Any

import numpy as np
import pandas as pd

from cpce_core.arrays import Indices, Matrix, Vector, at_most, chunks
from cpce_core.estimation.basis import Basis
from cpce_core.estimation.effects import Fitted
from cpce_core.estimation.nuisance.models import Nuisances
from cpce_core.estimation.second_stage.surface import ProcessFit, Surface
from cpce_core.estimation.second_stage.trees import Forest

_BACKGROUND = 100
_MOST_FOR_EVERY_ORDER, _DRAWN_ORDERS = 4, 12
# Sampling costs a prediction for each covariate and background person, so many covariates get a smaller background.
_MOST_STEPS, _MOST_NUMBERS = 400, 5_000_000


@dataclass(frozen=True, eq=False)
class Shapley:
    """How far each column moves each person's estimate from `base`. A row sums to the estimate less `base`."""

    base: float
    values: pd.DataFrame
    positions: Indices


def explain_units(
    nuisances: Nuisances, surface: Fitted, estimates: Vector, rows: Indices, background: Indices
) -> Shapley:
    """Values that add up to the estimates as reported, which may be clipped, out of bag or cross-fitted.

    What the surface leaves of an estimate is shared among the columns in proportion to their values.
    """
    base, values = shapley_values(nuisances, surface, rows, background)
    sizes = np.abs(values) + 1e-12 * nuisances.study.outcome_range
    values += (estimates[rows] - base - values.sum(axis=0)) * sizes / sizes.sum(axis=0)
    return Shapley(base, pd.DataFrame(values.T, nuisances.study.index[rows], nuisances.study.names), rows)


def shapley_values(nuisances: Nuisances, surface: Fitted, rows: Indices, background: Indices) -> tuple[float, Matrix]:
    """The background's mean, and values by covariate. Each part of the surface is explained alone, and they add up."""
    study, basis = nuisances.study, nuisances.basis
    x, reference = study.x[:, rows], study.x[:, at_most(_BACKGROUND, background)]
    if not isinstance(surface, Surface) or surface.proportional is not None:
        return _sampled_values(basis, surface, x, rows, reference)
    base = float(surface.linear_part(basis, reference).mean())
    values = _product_values(basis, surface.products, surface.coefficients, x, reference)
    if (process := surface.process) is not None:
        base += float(process.predict(basis, reference)[0].mean())
        values += np.hstack([_process_values(basis, process, x[:, some], reference) for some in chunks(len(rows), 500)])
    if surface.forest is not None:
        by_input, forest_base = _forest_values(basis, surface.forest, x, rows, reference)
        np.add.at(values, basis.owner[surface.forest.inputs], by_input)
        base += forest_base
    return base, values


def _sampled_values(basis: Basis, fitted: Fitted, x: Matrix, rows: Indices, reference: Matrix) -> tuple[float, Matrix]:
    """Values for any function, by Štrumbelj and Kononenko's (2010) sampling of orders and background people together.

    Each background person becomes the one explained a covariate at a time, in a random order and in its reverse. That
    is exact for covariates that act alone or in pairs.
    """
    covariates, people = x.shape
    reference = reference[:, at_most(max(_MOST_STEPS // covariates, 2), np.arange(reference.shape[1]))]
    rng, values = np.random.default_rng(0), np.zeros(x.shape)
    steps = np.arange(covariates + 1)
    for start in reference.T:
        drawn = rng.permutation(covariates)
        for place in (drawn, covariates - 1 - drawn):
            known = (place[:, None] < steps)[:, :, None]
            for some in chunks(people, 1 + _MOST_NUMBERS // known.size):
                mixed = np.where(known, x[:, None, some], start[:, None, None]).reshape(covariates, -1)
                worth = fitted.estimate(basis, mixed, np.tile(rows[some], len(steps))).reshape(len(steps), -1)
                values[:, some] += np.diff(worth, axis=0)[place]
    return float(fitted.estimate(basis, reference).mean()), values / (2 * reference.shape[1])


def _product_values(basis: Basis, products: Indices, coefficients: Vector, x: Matrix, reference: Matrix) -> Matrix:
    """Exact values for products of features: the mean, over the orders of the factors, of what each adds in turn."""
    own, others = (np.array([basis.features(each, factor) for factor in products.T]) for each in (x, reference))

    def worth(known: tuple[int, ...]) -> Matrix:
        is_known = np.isin(np.arange(len(own)), known)
        return own[is_known].prod(axis=0) * (coefficients * others[~is_known].prod(axis=0).mean(axis=1))[:, None]

    # The last row is the constant's, whose owner is -1.
    values, orders = np.zeros((len(x) + 1, x.shape[1])), list(permutations(range(len(own))))
    for order in orders:
        for place, factor in enumerate(order):
            np.add.at(values, basis.owner[products[:, factor]], worth(order[: place + 1]) - worth(order[:place]))
    return values[:-1] / len(orders)


def _process_values(basis: Basis, process: ProcessFit, x: Matrix, reference: Matrix) -> Matrix:
    """Values for Fourier features by walking through orders of the covariates, as shap's permutation explainer does.

    Each is the real part of a product with one factor for each covariate, so the background is averaged once for a
    step and not once for each person.
    """
    fourier = process.fourier
    on_products, amplitudes = np.split(process.coefficients, [len(process.products)])
    values = _product_values(basis, process.products, on_products, x, reference)
    features = basis.features(np.hstack([x, reference]), fourier.inputs)
    owner, people = basis.owner[fourier.inputs], x.shape[1]
    slopes = fourier.frequencies @ fourier.projection
    # Each covariate turns only some of the features. Sorting by effect makes the orders independent of the table's.
    turned = {each: np.flatnonzero(slopes[:, owner == each].any(axis=1)) for each in np.unique(owner)}
    turns = {each: slopes[np.ix_(live, owner == each)] @ features[owner == each] for each, live in turned.items()}
    players = sorted(
        turns, key=lambda each: float(np.abs(amplitudes[turned[each]]) @ turns[each][:, people:].std(axis=1))
    )
    factors = {each: np.exp(1j * turn) for each, turn in turns.items()}
    start = amplitudes[:, None] * np.exp(1j * (fourier.phases[:, None] + slopes @ features[:, people:]))
    orders = _orders(players)
    for order in orders:
        known, unknown = np.ones((len(amplitudes), people), complex), start.copy()
        for each in order:
            live = turned[each]
            before = unknown[live].mean(axis=1) @ known[live]
            known[live] *= factors[each][:, :people]
            unknown[live] *= factors[each][:, people:].conj()
            values[each] += (unknown[live].mean(axis=1) @ known[live] - before).real / len(orders)
    return values


def _orders(players: list[int]) -> list[Sequence[int]]:
    """Every order of a few players. Of more, a fixed sample and its reverses, which is exact for pairs of them."""
    if len(players) <= _MOST_FOR_EVERY_ORDER:
        return list(permutations(players))
    rng = np.random.default_rng(0)
    drawn = [rng.permutation(players).tolist() for _ in range(_DRAWN_ORDERS)]
    return [*drawn, *(order[::-1] for order in drawn)]


def _forest_values(basis: Basis, forest: Forest, x: Matrix, rows: Indices, reference: Matrix) -> tuple[Matrix, float]:
    """Each row is explained by the bags that never saw it, as it is estimated."""
    import shap

    people, background = (basis.features(each, forest.inputs, np.float32) for each in (x, reference))
    # Leaves weighted by the background people make shap's fast, path-dependent algorithm start from their mean.
    reached = forest.leaves(background)
    cover = np.bincount(reached.ravel(), minlength=len(forest.value)) + 1e-9
    is_leaf = forest.children[:, 0] == np.arange(len(cover))
    for node in np.flatnonzero(~is_leaf)[::-1]:
        cover[node] = cover[forest.children[node]].sum()
    trees: list[dict[str, Any]] = []
    bag_size = len(forest.roots) // len(forest.seen)
    for start, end in zip(forest.roots, [*forest.roots[1:], len(cover)], strict=True):
        children = np.where(is_leaf[start:end, None], -1, forest.children[start:end] - start)
        trees.append(
            {
                "children_left": children[:, 0],
                "children_right": children[:, 1],
                "children_default": children[:, 0],
                "features": np.where(is_leaf[start:end], -2, forest.split[start:end]),
                "thresholds": forest.threshold[start:end],
                "values": forest.value[start:end, None] / bag_size,
                "node_sample_weight": cover[start:end],
            }
        )
    values, unseen = np.zeros(people.shape), forest.unseen(rows)
    for bag in np.flatnonzero(unseen.any(axis=1)):
        explainer = shap.TreeExplainer({"trees": trees[bag * bag_size : (bag + 1) * bag_size]})
        values[:, unseen[bag]] += explainer.shap_values(people.T[unseen[bag]], check_additivity=False).T
    return values / unseen.sum(axis=0).clip(1), float(forest.value[reached].mean())
