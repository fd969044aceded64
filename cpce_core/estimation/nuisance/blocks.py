"""What a row's block adds to a nuisance model: sites can differ in take-up, outcome and loss alike."""

import numpy as np

from cpce_core.arrays import Indices, Mask, Matrix, Vector
from cpce_core.design import Design
from cpce_core.estimation.nuisance.learners import has_two_values
from cpce_core.intake.study import Study

# A block's few rows may bring a chance this much nearer to 0 or 1, but never to it.
_NEAREST = 0.1


def with_block_effects(predictions: Matrix, target: Vector, among: Mask, study: Study, design: Design) -> Matrix:
    """Add each block's shrunken mean residual. With a row of predictions for each cell, add each cell's as well."""
    if study.block is None or np.ptp(target[among]) == 0:
        return predictions
    block, everyone, weights = study.block, np.arange(len(study)), design.weights * among
    group = study.cell if len(predictions) > 1 else np.zeros(len(study), np.intp)
    # A class can span blocks, and counts in each of them.
    unit = np.unique(design.unit * (block.max() + 1) + block, return_inverse=True)[1]

    def residual_of(fitted: Matrix) -> Vector:
        return np.where(among, target - fitted[group, everyone], 0)

    adjusted = predictions + _levels_within(residual_of(predictions), weights, group, block, len(predictions))
    adjusted += _held_out_means(residual_of(adjusted), weights, block, unit)
    if len(predictions) > 1:
        residual = residual_of(adjusted)
        for cell in np.unique(group[among]):
            adjusted[cell] += _held_out_means(residual, weights * (group == cell), block, unit)
    if has_two_values(values := target[among]):
        low, high = values.min(), values.max()
        return adjusted.clip(low + _NEAREST * (predictions - low), high - _NEAREST * (high - predictions))
    return adjusted


def with_cluster_levels(predictions: Matrix, target: Vector, study: Study) -> Matrix:
    """In a staged roll-out, add what each cluster's level before anyone was offered the program says of it now.

    The slope is learned from the other clusters, and kept between none of the level and all of it.
    """
    if study.level is None or study.cluster is None or study.block is None:
        return predictions
    weights, block, cluster = study.design.weights * ~np.isnan(target), study.block, study.cluster
    level = study.level - (np.bincount(block, weights * study.level) / np.bincount(block, weights).clip(1e-300))[block]
    residual = np.nan_to_num(target - predictions[study.cell, np.arange(len(study))])
    products, squares = (np.bincount(cluster, weights * level * each) for each in (residual, level))
    slope = ((products.sum() - products) / (squares.sum() - squares).clip(1e-300)).clip(0, 1)
    adjusted = predictions + slope[cluster] * level
    residual = np.nan_to_num(target - adjusted[study.cell, np.arange(len(study))])
    return (
        adjusted
        + (np.bincount(study.cell, weights * residual, 4) / np.bincount(study.cell, weights, 4).clip(1e-300))[:, None]
    )


def _levels_within(residual: Vector, weights: Vector, group: Indices, block: Indices, groups: int) -> Matrix:
    """Corrections to the groups' levels from comparisons within blocks, since their mix differs between blocks."""
    members = (group == np.arange(groups)[:, None]).astype(float)
    sizes = np.bincount(block, weights).clip(1e-300)
    centred = np.array([row - (np.bincount(block, weights * row) / sizes)[block] for row in members])
    # A penalty of one row leaves alone a contrast that no block can show.
    levels = np.linalg.solve(centred * weights @ centred.T + np.eye(groups), centred @ (weights * residual))
    return (levels - np.average(levels[group], weights=weights))[:, None]


def _held_out_means(residual: Vector, weights: Vector, block: Indices, unit: Indices) -> Vector:
    """For every row, the mean residual of its block's other units, shrunk as in a random-effects model."""
    mass = np.bincount(unit, weights)
    unit_mean = np.bincount(unit, weights * residual) / mass.clip(1e-300)
    block_of = np.zeros(len(mass), np.intp)
    block_of[unit] = block
    # A unit weighs as its typical row does, scaled so that a block's units add up to their effective number.
    say = mass / np.bincount(unit, weights > 0).clip(1)
    say *= (np.bincount(block_of, say) / np.bincount(block_of, say**2).clip(1e-300))[block_of]
    counts, sums = np.bincount(block_of, say), np.bincount(block_of, say * unit_mean)
    pairs = counts @ counts - say @ say
    # Two units of one block share only the block's effect, so their mean product is its variance.
    between = (sums @ sums - np.sum((say * unit_mean) ** 2)) / pairs if pairs > 1e-6 else 0.0
    if between <= 0:
        return np.zeros(len(residual))
    within = max(say @ unit_mean**2 / counts.sum() - between, 0.01 * between)
    others = (sums[block_of] - say * unit_mean) / (counts[block_of] - say + within / between)
    return others[unit]
