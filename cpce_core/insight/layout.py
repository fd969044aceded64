"""The design as a journal wants it reported, and how large a trial of that design would settle the effect."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from cpce_core.arrays import Indices
from cpce_core.design import Estimate
from cpce_core.intake.clusters import SLIPS
from cpce_core.intake.randomisation import Periods, clusters_by_arm, effective_clusters, effective_count
from cpce_core.intake.study import Study
from cpce_core.leverage import intracluster_correlation

_POWER = 0.8


@dataclass(frozen=True)
class Clusters:
    """`by_arm` counts those with people in each arm, not offered first, and `mixed` those with people in both.
    Where only a few people are out of their cluster's arm, `by_arm` counts it under that arm alone.

    The sizes are in people, and `icc` is the outcome's, within arms. They weigh as evenly as `effective` clusters
    of equal size would, and intervals take t on `freedom` degrees, which are Satterthwaite's if `leverage_corrected`.
    With `classes`, people were drawn one by one, and only the classes that they then joined are counted.
    """

    count: int
    mixed: int
    by_arm: tuple[int, int]
    smallest: int
    median: float
    largest: int
    icc: float
    effective: float
    freedom: float
    leverage_corrected: bool
    classes: bool


@dataclass(frozen=True)
class DesignFacts:
    """Each is None where the trial has no such thing.

    `completed` says that censored outcomes were completed from the hazards, and not only weighted for.
    """

    clusters: Clusters | None
    blocks: int | None
    effective_people: float | None
    horizon: float | None
    completed: bool
    periods: Periods | None


def design_facts(study: Study) -> DesignFacts:
    return DesignFacts(
        None if study.cluster is None else _clusters(study, study.cluster),
        blocks=None if study.block is None or study.periods else int(study.block.max()) + 1,
        effective_people=None if study.roles.weight is None else effective_count(study.design.weights),
        horizon=study.roles.horizon,
        completed=study.timeline is not None and bool(study.lost.any()),
        periods=study.periods,
    )


def _clusters(study: Study, cluster: Indices) -> Clusters:
    rows, design = np.arange(len(study)) if study.in_class is None else np.flatnonzero(study.in_class), study.design
    cluster, z, seen = np.unique(cluster[rows], return_inverse=True)[1], study.z[rows], study.seen[rows]
    sizes, by_arm = np.bincount(cluster), clusters_by_arm(cluster, z)
    usual = (np.bincount(cluster, z) > sizes / 2)[cluster].astype(np.intp)
    only_slips = np.sum(usual != z) <= SLIPS * len(z) and usual.min() < usual.max()
    return Clusters(
        count=len(sizes),
        mixed=sum(by_arm) - len(sizes),
        by_arm=clusters_by_arm(cluster, usual) if only_slips else by_arm,
        smallest=int(sizes.min()),
        median=float(np.median(sizes)),
        largest=int(sizes.max()),
        icc=intracluster_correlation(study.y[rows][seen], z[seen], cluster[seen]),
        effective=effective_clusters(cluster, design.weights[rows]),
        freedom=float(min(design.freedom, len(study))),
        leverage_corrected=design.side is not None,
        classes=study.in_class is not None,
    )


@dataclass(frozen=True)
class NextTrial:
    """`people`, in `clusters` of today's sizes, would detect an effect of the offer of `offer_effect` four times in
    five. At today's take-up that is an `effect` for those who take part."""

    people: int
    clusters: int | None
    offer_effect: float
    effect: float


def next_trial(study: Study, offer: Estimate, effect: Estimate, share: float, level: float) -> NextTrial | None:
    """`effect` is that of the `share` whom the offer moves. None if this trial was large enough, or says too little."""
    errors = float(ndtri((1 + level) / 2) + ndtri(_POWER))
    # An estimate within a standard error of zero would ask for a trial of almost any size.
    size = abs(effect.estimate) if abs(effect.estimate) >= effect.std_error else errors * effect.std_error / 2
    detectable = errors * offer.std_error
    if not 0 < size * share < detectable < study.outcome_range:
        return None
    times = (detectable / (size * share)) ** 2
    drawn = design_facts(study).clusters
    clusters = None if drawn is None or drawn.classes else math.ceil(times * drawn.count)
    return NextTrial(math.ceil(times * len(study)), clusters, size * share, size)
