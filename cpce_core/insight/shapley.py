"""SHAP values by original column."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from cpce_core.arrays import Indices, Matrix, at_most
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


def shapley_values(nuisances: Nuisances, surface: Surface, rows: Indices, background: Indices) -> Shapley:
    """Exact interventional values: shap explains the linear part and the forest, and the two add up."""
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
        by_input, forest_base = _forest_values(basis, surface.forest, x, reference)
        np.add.at(values, basis.owner[surface.forest.inputs], by_input)
        base += forest_base
    return Shapley(base, pd.DataFrame(values[:-1].T, study.index[rows], study.names))


def _forest_values(basis: Basis, forest: Forest, x: Matrix, reference: Matrix) -> tuple[Matrix, float]:
    import shap

    people, background = (basis.features(each, forest.inputs, np.float32) for each in (x, reference))
    # Leaves weighted by the background people make shap's fast, path-dependent algorithm start from their mean.
    cover = np.bincount(forest.leaves(background).ravel(), minlength=len(forest.value)) + 1e-9
    is_leaf = forest.children[:, 0] == np.arange(len(cover))
    for node in np.flatnonzero(~is_leaf)[::-1]:
        cover[node] = cover[forest.children[node]].sum()
    trees: list[dict[str, Any]] = []
    for start, end in zip(forest.roots, [*forest.roots[1:], len(cover)], strict=True):
        children = np.where(is_leaf[start:end, None], -1, forest.children[start:end] - start)
        trees.append(
            {
                "children_left": children[:, 0],
                "children_right": children[:, 1],
                "children_default": children[:, 0],
                "features": np.where(is_leaf[start:end], -2, forest.split[start:end]),
                "thresholds": forest.threshold[start:end],
                "values": forest.value[start:end, None] / len(forest.roots),
                "node_sample_weight": cover[start:end],
            }
        )
    explainer = shap.TreeExplainer({"trees": trees})
    values = explainer.shap_values(people.T, check_additivity=False)
    return values.T, float(np.ravel(explainer.expected_value)[0])
