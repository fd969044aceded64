"""A stratum's average effect under either assumption, and whether the two answers clash."""

from dataclasses import dataclass, replace
from weakref import WeakKeyDictionary

import numpy as np

from cpce_core.arrays import Vector
from cpce_core.design import Estimate
from cpce_core.estimation.influence import (
    InfluenceParts,
    chosen_parts,
    influence_parts,
    instrumental_parts,
    offer_score,
)
from cpce_core.estimation.nuisance.models import Nuisances, fit_nuisances
from cpce_core.estimation.strata import STRATA, Stratum, obstacle
from cpce_core.insight.ratio import untreated_score
from cpce_core.insight.scope import no_offer_effect
from cpce_core.insight.small_samples import sides_of
from cpce_core.intake.study import Study
from cpce_core.parallel import single_threaded_algebra
from cpce_core.settings import Settings

# From this many standard errors of the share, Fieller's interval and the usual one are within a few percent.
_STRONG_OFFER = 10
# Where outcomes hardly vary within cells, a gap under this share of their spread is only the models' rounding.
_ROUNDING = 1e-4
CLASH_LEVEL = 0.05

_bare: WeakKeyDictionary[Nuisances, Nuisances] = WeakKeyDictionary()
# A change in the competing event that is not clear by itself must be this share of the outcome's to stand against it.
_SIZEABLE = 1 / 3


@dataclass(frozen=True)
class Clash:
    """The compliers' effect under each assumption, and the effect of the mere offer on the `others` under the first.

    `p_value` tests that the last is zero, as it is if both assumptions hold. Where the offer moves taking part too
    little, `exclusion` spans every possible effect, and there is no `second_answer`.
    """

    ignorability: Estimate
    exclusion: Estimate
    others: Estimate
    p_value: float
    second_answer: bool = True

    @property
    def found(self) -> bool:
        return self.p_value < CLASH_LEVEL


def is_unsettled(clash_p_value: float, settings: Settings) -> bool:
    """Whether the two answers clash, and she has not said which assumption holds. NaN is no clash."""
    return settings.assumption == "ignorability" and bool(clash_p_value < CLASH_LEVEL)


def average_of(study: Study, parts: InfluenceParts, level: float) -> Estimate:
    design, bound = study.design, study.outcome_range
    share, sides = design.average(parts.g), sides_of(study, parts)
    if not _needs_fieller(study, parts):
        found = design.ratio(parts.score, parts.g, level, bound)
        if sides is None or share <= 0:
            return found
        return sides.estimate(found.estimate, found.std_error, level, bound, share if parts.instrumental else 1)
    found = design.fieller(parts.score, parts.g, level, bound)
    if sides is None or share <= 0:
        return found
    # The interval must also hold whatever the offer's own does.
    offer = design.mean(parts.score, level)
    offer = sides.estimate(offer.estimate, offer.std_error, level, bound)
    lower, upper = min(found.lower, offer.lower / share), max(found.upper, offer.upper / share)
    return replace(found, lower=max(lower, -bound), upper=min(upper, bound))


def p_value_of(study: Study, parts: InfluenceParts) -> float:
    """For no effect on average. It is the test that the interval of `average_of` inverts."""
    design, sides = study.design, sides_of(study, parts)
    if _needs_fieller(study, parts):
        found, share = design.mean(parts.score, 0.95), 1.0
    else:
        found = design.ratio(parts.score, parts.g, 0.95, study.outcome_range)
        share = design.average(parts.g) if parts.instrumental else 1.0
    if sides is not None:
        return sides.p_value(found.estimate, found.std_error, share)
    return design.p_value(found.estimate / found.std_error) if found.std_error else float(found.estimate == 0)


def offer_parts(nuisances: Nuisances) -> InfluenceParts:
    """The effect of the offer, as that of a stratum which holds everyone."""
    nothing, everyone = np.zeros(len(nuisances.study)), np.ones(len(nuisances.study))
    return InfluenceParts(nothing, nothing, everyone, everyone, everyone, offset=offer_score(nuisances))


def refitted_average(study: Study, settings: Settings) -> Estimate:
    """The average of a study that differs from the one analysed."""
    with single_threaded_algebra():
        return average_of(study, chosen_parts(fit_nuisances(study, settings), settings), settings.level)


def bare_average(nuisances: Nuisances, settings: Settings) -> Estimate:
    """The average with no characteristics. Every stratum shares the one refit."""
    if nuisances not in _bare:
        with single_threaded_algebra():
            _bare[nuisances] = fit_nuisances(nuisances.study.without(tuple(nuisances.study.names)), settings)
    return average_of(_bare[nuisances].study, chosen_parts(_bare[nuisances], settings), settings.level)


def mean_without_offer(nuisances: Nuisances, stratum: Stratum, parts: InfluenceParts) -> float:
    study = nuisances.study
    untreated = study.design.average(untreated_score(nuisances, stratum, parts))
    share = max(study.design.average(parts.g), 1 / len(study))
    return float(np.clip(untreated / share, np.nanmin(study.y), np.nanmax(study.y)))


def clash_of(nuisances: Nuisances, level: float) -> Clash | None:
    """None where the data give only one answer, or the two are the same by construction."""
    study = nuisances.study
    if no_offer_effect(study) or obstacle(study, "compliers") or study.cell_sizes[[0b01, 0b10]].sum() < 2:
        return None
    usual, instrumental = influence_parts(nuisances, STRATA["compliers"]), instrumental_parts(nuisances)
    design, bound, others = study.design, study.outcome_range, instrumental.score - usual.score
    gap, effect = design.mean(others, level), design.ratio(others, 1 - usual.g, level, bound)
    error = max(gap.std_error, _ROUNDING * np.nanstd(study.y))
    if (pooled := _pooled_error(nuisances)) > error:
        error, share = pooled, max(design.average(1 - usual.g), 1 / len(study))
        effect = design.interval(effect.estimate, error / share, level, -bound, bound)
    second = average_of(study, instrumental, level)
    says_something = second.upper - second.lower < 2 * bound
    return Clash(average_of(study, usual, level), second, effect, design.p_value(gap.estimate / error), says_something)


def clash_score(nuisances: Nuisances) -> Vector:
    """The other strata's part of the offer's score. Its mean is zero at every X if both assumptions hold."""
    score = offer_score(nuisances) - influence_parts(nuisances, STRATA["compliers"]).score
    return score if score.std() > _ROUNDING * np.nanstd(nuisances.study.y) else np.zeros(len(score))


def _pooled_error(nuisances: Nuisances) -> float:
    """The clash's standard error if each of its rows is as noisy as the study's. Zero unless a cell has little to show.

    A small cell with no events has no spread of its own, and would make any gap look certain.
    """
    study, strata = nuisances.study, (STRATA["never_takers"], STRATA["always_takers"])
    if not any(sides_of(study, influence_parts(nuisances, each)) for each in strata):
        return 0.0
    weight = nuisances.cell_weight
    pull = sum(each.chance(nuisances.uptake) * (weight[each.treated] - weight[each.control]) for each in strata)
    squares = (nuisances.known - nuisances.outcome[study.cell, np.arange(len(study))]) ** 2
    return float(np.sqrt(np.nanmean(squares)) * np.linalg.norm(study.design.weights * pull) / len(study))


def _needs_fieller(study: Study, parts: InfluenceParts) -> bool:
    """Where the offer's effect is divided by a share that is unsure, or too small to account for it."""
    if not parts.instrumental:
        return False
    share, offer = study.design.mean(parts.g, 0.95), study.design.average(parts.score)
    return share.estimate < _STRONG_OFFER * share.std_error or abs(offer) > share.estimate * study.outcome_range


def trade(nuisances: Nuisances, settings: Settings) -> tuple[Estimate, Estimate, Estimate] | None:
    """The effects on the outcome, the competing event and either, if the first is clear and the second undermines it.

    It does if it goes the other way clearly, or by enough to leave no clear effect on either.
    """
    if nuisances.study.competing is None:
        return None
    outcome, competing, either = (
        average_of(each.study, chosen_parts(each, settings), settings.level)
        for each in (nuisances, nuisances.of_competing(), nuisances.of_either())
    )
    against = -np.sign(outcome.estimate) * competing.estimate
    enough = competing.excludes_zero or (against > _SIZEABLE * abs(outcome.estimate) and not either.excludes_zero)
    return (outcome, competing, either) if outcome.excludes_zero and against > 0 and enough else None
