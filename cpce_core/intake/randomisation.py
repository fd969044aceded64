"""How the offer was drawn: clusters, blocks and sampling weights, from their columns."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from cpce_core.arrays import Indices, Mask, Vector
from cpce_core.design import Design
from cpce_core.errors import InputError
from cpce_core.intake.clusters import clusters_in_blocks, read_classes
from cpce_core.intake.noticing.together import times_of
from cpce_core.intake.roles import Roles
from cpce_core.intake.selection import LeftOut, Reason, Selection
from cpce_core.intake.visits import MOST_VISITS
from cpce_core.notes import Note
from cpce_core.notes.trial import BadDesign, DesignDoubt, Remark

_FEWEST_CLUSTERS, _FEW_CLUSTERS = 3, 6
# Weights are uneven enough to warn of when they cost this share of the rows, or when one row is this much of the total.
_COSTLY, _HEAVIEST = 0.6, 0.05


@dataclass(frozen=True)
class Periods:
    """A staged roll-out has `count` periods, of which those `compared` have both arms. They serve as blocks.

    `people` counts everyone in the trial, where a person can have a record in each period.
    """

    count: int
    compared: int
    people: int | None


@dataclass(frozen=True, eq=False)
class Randomisation:
    """`cluster` and `block` number the rows in use from 0. Either is None where the trial has none.

    Where the clusters are classes, `in_class` marks those who have one, and everyone else is a cluster of one.
    """

    design: Design
    cluster: Indices | None
    in_class: Mask | None
    block: Indices | None
    notes: list[Note]
    warnings: list[Note]


def leave_out_undrawn(columns: dict[str, pd.Series], roles: Roles, z: Vector, s: Vector, selection: Selection) -> None:
    """Rows with no weight, cluster or block, and blocks that have only one arm. Nobody needs a class."""
    if roles.weight is not None:
        weights = _weights(columns[roles.weight])
        if negative := int((selection.used & (weights < 0)).sum()):
            raise InputError(BadDesign.NEGATIVE_WEIGHT(column=roles.weight, count=negative))
        selection.leave_out(Reason(LeftOut.NO_WEIGHT, roles.weight), ~(weights > 0))
    if roles.cluster is not None:
        column, used = columns[roles.cluster], selection.used
        codes = level_codes(column)
        if roles.period or read_classes(column[used], codes[used], (2 * z + s)[used].astype(np.intp)) is None:
            selection.leave_out_blanks(roles.cluster, codes < 0)
    if roles.block is not None:
        selection.leave_out_blanks(roles.block, level_codes(columns[roles.block]) < 0)
    if roles.block is not None and selection.used.any():
        block = level_codes(columns[roles.block])
        offered, not_offered = (np.isin(block, block[selection.used & (z == arm)]) for arm in (1, 0))
        if offered.any() and not_offered.any() and not (offered & not_offered).any():
            raise InputError(BadDesign.BLOCKS_ARE_CLUSTERS(column=roles.block))
        selection.leave_out(Reason(LeftOut.LONE_ARM, roles.block), ~(offered & not_offered))


def read_periods(
    columns: dict[str, pd.Series], roles: Roles, z: Vector, y: Vector, person: Indices | None, selection: Selection
) -> tuple[Periods, Indices, Vector]:
    """With each row's period, and its cluster's level. A period with one arm compares nobody, and is left out."""
    assert roles.period is not None and roles.cluster is not None
    column, cluster = columns[roles.period], level_codes(columns[roles.cluster])
    period = level_codes(column)
    selection.leave_out_blanks(roles.period, period < 0)
    used = selection.used.copy()
    if period.max() >= MOST_VISITS and (times := times_of(column)) is not None:
        # Among dates, a period runs from one cluster's start to the next one's.
        starts = pd.Series(times[used & (z == 1)]).groupby(cluster[used & (z == 1)]).min()
        period = np.searchsorted(np.unique(starts), times, side="right")
    offered, not_offered = (np.isin(period, period[used & (z == arm)]) for arm in (1, 0))
    if used.any() and not (used & offered & not_offered).any():
        raise InputError(BadDesign.NO_PERIOD_COMPARES(column=roles.period))
    selection.leave_out(Reason(LeftOut.LONE_PERIOD, roles.period), ~(offered & not_offered))
    before = used & ~offered & ~np.isnan(y)
    early = pd.Series(y[before])
    level = (early - early.groupby(period[before]).transform("mean")).groupby(cluster[before]).mean()
    counts = (len(np.unique(period[rows])) for rows in (used, selection.used))
    people = None if person is None else len(np.unique(person[used]))
    return Periods(next(counts), next(counts), people), period, level.reindex(cluster).fillna(0).to_numpy()


def read_randomisation(
    columns: dict[str, pd.Series], roles: Roles, z: Indices, s: Indices, period: Indices | None
) -> Randomisation:
    """All are of the rows in use. Periods become blocks, across which a cluster varies together."""
    notes: list[Note] = []
    warnings: list[Note] = []
    block = None if roles.block is None else level_codes(columns[roles.block])
    cluster, in_class = None, None
    if roles.cluster is not None:
        cluster, in_class = _read_clusters(columns[roles.cluster], block, z, s, roles, notes)
    weights = np.ones(len(z)) if roles.weight is None else _read_weights(columns[roles.weight], notes, warnings)
    if cluster is not None and in_class is not None:
        _check_classes(cluster[in_class], int((~in_class & (z * s == 1)).sum()), roles, notes, warnings)
    elif cluster is not None:
        _check_clusters(cluster, z, weights, roles, notes, warnings)
    unit = np.arange(len(z)) if cluster is None else cluster
    if period is not None:
        block = _periods_as_blocks(period, block, z)
    elif block is not None:
        unit = _join_small_blocks(unit, block, z, one_by_one=in_class is not None)
        if unit.max() + 1 < _FEWEST_CLUSTERS:
            raise InputError(BadDesign.THIN_BLOCKS(column=roles.block))
    # Once a block has joined its controls to a class, the units are no longer made by taking part alone.
    classes = in_class is not None and unit is cluster
    design = Design(weights, unit, side=sides(z, s, classes), classes=classes)
    return Randomisation(design, cluster, in_class, block, notes, warnings)


def _periods_as_blocks(period: Indices, block: Indices | None, z: Indices) -> Indices:
    """Each block's own periods, unless that leaves some with one arm."""
    if block is not None:
        crossed = np.unique(period * (block.max() + 1) + block, return_inverse=True)[1]
        if np.isin(crossed, np.intersect1d(crossed[z == 0], crossed[z == 1])).all():
            return crossed
    return np.unique(period, return_inverse=True)[1]


def sides(z: Indices, s: Indices, classes: bool) -> Indices:
    """A cluster's pull is on its arm's mean, and a class's on its cell's."""
    return 2 * z + s if classes else 2 * z


def effective_count(weights: Vector) -> float:
    """Kish's effective sample size."""
    return float(weights.sum() ** 2 / (weights @ weights))


def clusters_by_arm(cluster: Indices, z: Indices) -> tuple[int, int]:
    return len(np.unique(cluster[z == 0])), len(np.unique(cluster[z == 1]))


def effective_clusters(cluster: Indices, weights: Vector) -> float:
    """How many clusters of equal size would weigh as evenly."""
    return effective_count(np.bincount(cluster, weights))


def level_codes(column: pd.Series) -> Indices:
    """From 0, with −1 for a blank. They follow the values, so the order of the rows has no part in them."""
    if column.dtype.kind in "iuf":
        return pd.factorize(column, sort=True)[0]
    codes, distinct = pd.factorize(column)
    texts = pd.Series([repr(value) for value in distinct], dtype=object)
    return np.append(pd.factorize(texts, sort=True)[0], -1)[codes]


def _read_clusters(
    column: pd.Series, block: Indices | None, z: Indices, s: Indices, roles: Roles, notes: list[Note]
) -> tuple[Indices | None, Mask | None]:
    cluster, in_class = level_codes(column), None
    if roles.period is None and (classes := read_classes(column, cluster, 2 * z + s)) is not None:
        alone = (classes < 0) | ((np.bincount(classes + 1)[classes + 1] == 1) & (s == 0))
        cluster, in_class = np.where(alone, len(z) + np.arange(len(z)), classes), ~alone
    elif (cluster < 0).any():
        cluster = np.where(cluster < 0, len(z) + np.arange(len(z)), cluster)
    elif block is not None:
        cluster, said = clusters_in_blocks(cluster, block, z, roles)
        notes += said
    cluster = np.unique(cluster, return_inverse=True)[1]
    if cluster.max() + 1 == len(z):
        notes.append(Remark.LONE_CLUSTERS(column=roles.cluster))
        return None, None
    return cluster, in_class


def _read_weights(column: pd.Series, notes: list[Note], warnings: list[Note]) -> Vector:
    weights = _weights(column)
    weights = weights / weights.max()
    weights /= weights.mean()
    count, effective = len(weights), effective_count(weights)
    if weights.min() < weights.max():
        notes.append(Remark.WEIGHTED(column=column.name, count=count, effective=effective))
    if effective < (1 - _COSTLY) * count or weights.max() > max(_HEAVIEST * count, 10):
        warnings.append(DesignDoubt.HUGE_WEIGHTS(column=column.name, count=count, effective=effective))
    return weights


def _check_clusters(
    cluster: Indices, z: Indices, weights: Vector, roles: Roles, notes: list[Note], warnings: list[Note]
) -> None:
    not_offered, offered = clusters_by_arm(cluster, z)
    facts, fewest = {"column": roles.cluster, "offered": offered, "not_offered": not_offered}, min(offered, not_offered)
    mixed = _mixed(cluster, z)
    if 0 < fewest < _FEWEST_CLUSTERS:
        raise InputError((BadDesign.CLUSTERS_ARE_BLOCKS if mixed else BadDesign.TOO_FEW_CLUSTERS)(**facts))
    effective = min(effective_clusters(cluster[z == arm], weights[z == arm]) for arm in np.unique(z))
    if fewest < _FEW_CLUSTERS:
        warnings.append(DesignDoubt.FEW_CLUSTERS(**facts))
    elif effective < _FEWEST_CLUSTERS:
        warnings.append(DesignDoubt.UNEVEN_CLUSTERS(column=roles.cluster, effective=effective))
    if mixed and roles.period is None:
        notes.append(Remark.MIXED_CLUSTERS(column=roles.cluster, mixed=mixed))


def _check_classes(classes: Indices, unplaced: int, roles: Roles, notes: list[Note], warnings: list[Note]) -> None:
    """`unplaced` people were offered the program and took part, but have no class."""
    facts = {"column": roles.cluster, "classes": len(np.unique(classes))}
    if len(np.unique(classes)) < _FEWEST_CLUSTERS:
        raise InputError(BadDesign.TOO_FEW_CLASSES(**facts))
    if len(np.unique(classes)) < _FEW_CLUSTERS:
        warnings.append(DesignDoubt.FEW_CLASSES(**facts))
    notes.append(Remark.CLASSES(**facts))
    if unplaced and roles.intermediate is not None:
        notes.append(Remark.NO_CLASS(column=roles.cluster, count=unplaced))


def _join_small_blocks(unit: Indices, block: Indices, z: Indices, one_by_one: bool) -> Indices:
    """Where an arm of a block is one person or cluster, its spread cannot be told, so the block varies as a whole."""
    units, blocks = unit.max() + 1, block.max() + 1
    drawn = block * len(z) + (np.arange(len(z)) if one_by_one else unit)
    in_arm = [np.bincount(np.unique(drawn[z == arm]) // len(z), minlength=blocks) for arm in (0, 1)]
    small = (np.minimum(*in_arm) == 1)[block]
    if not small.any():
        return unit
    links = sparse.coo_array((np.ones(small.sum()), (unit[small], units + block[small])), shape=(units + blocks,) * 2)
    return pd.factorize(connected_components(links, directed=False)[1][unit])[0]


def _mixed(cluster: Indices, z: Indices) -> int:
    """The number of clusters that have both arms."""
    return sum(clusters_by_arm(cluster, z)) - int(cluster.max() + 1)


def _weights(column: pd.Series) -> Vector:
    values = pd.to_numeric(column.astype(object) if column.dtype.kind not in "iuf" else column, errors="coerce")
    if column.dtype.kind == "M" or values.isna().sum() > column.isna().sum():
        raise InputError(BadDesign.WEIGHTS_NOT_NUMBERS(column=column.name))
    return values.to_numpy(float, na_value=np.nan)
