"""SHAP values by original column."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from cpce_core.arrays import Indices, Matrix, Vector, at_most
from cpce_core.estimation.basis import Basis
from cpce_core.estimation.forest import Forest
from cpce_core.estimation.nuisances import Nuisances
from cpce_core.estimation.surface import Surface

_BACKGROUND = 100


@dataclass(frozen=True, eq=False)
class Shapley:
    """How far each column moves each person's estimate from `base`. A row sums to the estimate less `base`."""

    base: float
    values: pd.DataFrame
    positions: Indices


def explain_units(
    nuisances: Nuisances, surface: Surface, estimates: Vector, rows: Indices, background: Indices
) -> Shapley:
    """Values that add up to the estimates as reported, which may be clipped, out of bag or cross-fitted.

    What the surface leaves of an estimate is shared among the columns in proportion to their values.
    """
    base, values = shapley_values(nuisances, surface, rows, background)
    sizes = np.abs(values) + 1e-12 * nuisances.study.outcome_range
    values += (estimates[rows] - base - values.sum(axis=0)) * sizes / sizes.sum(axis=0)
    return Shapley(base, pd.DataFrame(values.T, nuisances.study.index[rows], nuisances.study.names), rows)


def shapley_values(nuisances: Nuisances, surface: Surface, rows: Indices, background: Indices) -> tuple[float, Matrix]:
    """The background's mean, and values by covariate: shap explains the linear part and the forest, and they add up."""
    import shap

    study, basis, pairs = nuisances.study, nuisances.basis, surface.pairs
    x, reference = study.x[:, rows], study.x[:, at_most(_BACKGROUND, background)]
    explainer = shap.LinearExplainer((surface.coefficients, 0.0), basis.design(reference, pairs).T)
    by_term, base = explainer.shap_values(basis.design(x, pairs).T).T, float(explainer.expected_value)
    # A product's value is shared between its two factors as in the two-player game.
    left, right = (basis.features(x, pairs[:, side]) for side in (0, 1))
    left_mean, right_mean = (basis.features(reference, pairs[:, side]).mean(axis=1)[:, None] for side in (0, 1))
    lead = surface.coefficients[:, None] * (left * right_mean - left_mean * right)
    values = np.zeros((len(study.x) + 1, len(rows)))
    np.add.at(values, basis.owner[pairs[:, 0]], (by_term + lead) / 2)
    np.add.at(values, basis.owner[pairs[:, 1]], (by_term - lead) / 2)
    if surface.forest is not None:
        by_input, forest_base = _forest_values(basis, surface.forest, x, rows, reference)
        np.add.at(values, basis.owner[surface.forest.inputs], by_input)
        base += forest_base
    return base, values[:-1]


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
