"""Why two groups differ in the effect of the offer, and who is in each stratum."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from cpce_core.arrays import Matrix, Vector
from cpce_core.design import Estimate
from cpce_core.errors import InputError
from cpce_core.estimation.influence import influence_parts, offer_score
from cpce_core.estimation.nuisances import Nuisances
from cpce_core.estimation.strata import STRATA, available_strata, obstacle
from cpce_core.insight.groups import groups_of, totals
from cpce_core.insight.subgroups import group_effects
from cpce_core.intake.values import level_key
from cpce_core.notes.trial import Obstacle


@dataclass(frozen=True)
class GroupSummary:
    """One group: its compliers' share and effect, and the effect of the offer on all of it."""

    level: str
    n: int
    share: Estimate
    effect: Estimate
    offer_effect: Estimate


@dataclass(frozen=True)
class GapSplit:
    """The first group's effect of the offer minus the second's: `gap` = `uptake` + `effect` + `others`."""

    column: str
    first: GroupSummary
    second: GroupSummary
    gap: Estimate
    uptake: Estimate
    effect: Estimate
    others: Estimate
    share_gap: Estimate


def splittable(nuisances: Nuisances, name: str, level: float) -> pd.Series:
    """By level of a column, whether it has enough compliers for a gap to be split."""
    compliers = STRATA["compliers"]
    return group_effects(nuisances.study, compliers, influence_parts(nuisances, compliers), name, level).reliable


def split_gap(nuisances: Nuisances, name: str, first: object, second: object, level: float) -> GapSplit:
    study, compliers = nuisances.study, STRATA["compliers"]
    if reason := obstacle(study, "compliers"):
        raise InputError(Obstacle.NO_GAP(reason=reason))
    groups, parts = groups_of(study, name), influence_parts(nuisances, compliers)
    reliable = splittable(nuisances, name, level)
    labels = {level_key(label): label for label in groups.categories}
    for chosen in (first, second):
        if level_key(chosen) not in labels:
            raise InputError(f'Column {name} has no group "{chosen}". Its groups are: {", ".join(labels.values())}.')
        if not reliable[labels[level_key(chosen)]]:
            raise InputError(f'Too few people in group "{chosen}" of {name} took part, or did not, to split its gap.')
    if level_key(first) == level_key(second):
        raise InputError("Choose two different groups.")
    scores, bound = np.array([parts.g, parts.score, offer_score(nuisances)]), study.outcome_range

    def summarise(chosen: object) -> tuple[GroupSummary, Vector, Matrix]:
        """The group's (share, effect, effect of the offer), and their covariance."""
        own = scores[:, groups == labels[level_key(chosen)]]
        share, product, offer = own.mean(axis=1)
        values = np.array([share, product / share, offer])
        covariance = np.cov([own[0], (own[1] - values[1] * own[0]) / share, own[2]]) / own.shape[1]
        errors, limits = np.sqrt(np.diag(covariance)), ((0, 1), (-bound, bound), (-bound, bound))
        estimates = (study.design.interval(values[k], errors[k], level, *limits[k]) for k in range(3))
        return GroupSummary(labels[level_key(chosen)], own.shape[1], *estimates), values, covariance

    (one, (e_a, tau_a, offer_a), cov_a), (two, (e_b, tau_b, offer_b), cov_b) = summarise(first), summarise(second)

    def part(value: float, slope_a: list[float], slope_b: list[float]) -> Estimate:
        """The delta method, from the slopes on each group's (share, effect, effect of the offer)."""
        variance = np.dot(slope_a, cov_a @ slope_a) + np.dot(slope_b, cov_b @ slope_b)
        return study.design.interval(value, np.sqrt(max(variance, 0)), level)

    e, tau, e_gap, tau_gap = (e_a + e_b) / 2, (tau_a + tau_b) / 2, e_a - e_b, tau_a - tau_b
    return GapSplit(
        name,
        one,
        two,
        gap=part(offer_a - offer_b, [0, 0, 1], [0, 0, -1]),
        uptake=part(e_gap * tau, [tau, e_gap / 2, 0], [-tau, e_gap / 2, 0]),
        effect=part(tau_gap * e, [tau_gap / 2, e, 0], [tau_gap / 2, -e, 0]),
        others=part(offer_a - offer_b - e_a * tau_a + e_b * tau_b, [-tau_a, -e_a, 1], [tau_b, e_b, -1]),
        share_gap=part(e_gap, [1, 0, 0], [-1, 0, 0]),
    )


def profile(nuisances: Nuisances, name: str) -> pd.DataFrame:
    """By level of a column: its size, its share of everyone, and its share of each stratum."""
    groups = groups_of(nuisances.study, name)
    columns = {"n": totals(groups), "everyone": totals(groups) / len(groups)}
    for stratum in available_strata(nuisances.study):
        members = totals(groups, STRATA[stratum].chance(nuisances.psi)).clip(0)
        columns[stratum] = members / (members.sum() or 1)
    return pd.DataFrame(columns, index=pd.Index(groups.categories, name=name))
