"""The effect if the lost differ from the seen who are like them, and bounds that take no view of them."""

from dataclasses import asdict, dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.optimize import brentq

from cpce_core.arrays import Matrix, Vector
from cpce_core.design import Estimate
from cpce_core.errors import InputError
from cpce_core.estimation.influence import InfluenceParts
from cpce_core.estimation.nuisance.models import Nuisances, indicators
from cpce_core.estimation.strata import STRATA, Stratum, arm_weights
from cpce_core.insight.averages import average_of
from cpce_core.insight.scope import no_offer_effect
from cpce_core.intake.study import Study
from cpce_core.notes.analysis import Unreported

_MODEST_DEVIATIONS, _MODEST_ODDS_RATIO = 0.5, 2.0
_LARGEST_ODDS_RATIO = 1e3
# The curve runs to four modest differences on either side, in quarters.
_STEPS = np.arange(-16, 17) / 4


class Bounds(NamedTuple):
    lower: float
    upper: float


@dataclass(frozen=True, eq=False)
class LossSensitivity:
    """The average effect by `difference`: how much higher the outcome of one arm's lost is than that of its seen.

    Differences are odds ratios for a yes/no outcome. The `curve` varies the difference among the offered, and
    `curve_not_offered` among the others. `tipping_point` is the smallest, in either arm, at which the interval reaches
    zero, and `tipping_arm` is that arm, 1 being the offered; both are None if no difference does it. A finding is
    `fragile` if a `modest` one does. For a yes/no outcome, `tipping_risks` are then the risk of that arm's lost, and
    that of the people like them who stayed.

    `bounds` are for the effect of the offer, and `bounds_interval` widens them for chance. Trimming bounds say nothing
    unless there is `unequal_loss`. All three are None where the offer has no effect to estimate.
    """

    curve: pd.DataFrame
    curve_not_offered: pd.DataFrame
    odds_ratios: bool
    tipping_point: float | None
    tipping_arm: int | None
    tipping_risks: tuple[float, float] | None
    modest: float
    fragile: bool
    bounds: Bounds | None
    bounds_interval: Bounds | None
    unequal_loss: bool | None


@dataclass(frozen=True, eq=False)
class Dropout:
    """One stratum's average when the lost of an arm are shifted: by a difference in means, or a log odds ratio."""

    nuisances: Nuisances
    stratum: Stratum
    parts: InfluenceParts
    level: float

    @cached_property
    def modest(self) -> float:
        study = self.nuisances.study
        if study.yes_no:
            return float(np.log(_MODEST_ODDS_RATIO))
        y, weights = study.y[study.seen], study.design.weights[study.seen]
        return _MODEST_DEVIATIONS * float(np.sqrt(np.cov(y, aweights=weights, ddof=0)))

    @property
    def fragile(self) -> bool:
        """Whether the average is clear, and a modest difference in either arm undoes that. It fits nothing."""
        if not (self.nuisances.study.lost.any() and self._unshifted.excludes_zero):
            return False
        return any(self._margin(self.modest, arm) <= 0 for arm in (0, 1))

    def average(self, arm: int, shift: float) -> Estimate:
        return average_of(self.nuisances.study, self.shifted(arm, shift), self.level)

    def shifted(self, arm: int, shift: float) -> InfluenceParts:
        """What the lost add to their cell's mean is treated as an outcome of its own, which everyone has."""
        nuisances, weights = self.nuisances, self.nuisances.study.design.weights
        extra, slope = self._extra(shift)
        added = np.zeros(len(extra))
        for stratum in STRATA.values() if self.parts.instrumental else [self.stratum]:
            cell = stratum.treated if arm else stratum.control
            inside = self._cell_weight[cell]
            if not inside.any():
                continue
            mean, mean_slope = (np.average(each, weights=inside * weights) for each in (extra, slope))
            residual = inside * (extra - mean) + mean_slope * nuisances.residual[cell]
            added += stratum.chance(nuisances.uptake) * residual + mean * stratum.chance(nuisances.psi)
        return replace(self.parts, offset=self.parts.offset + (added if arm else -added))

    def tipping(self) -> tuple[float, int] | None:
        """The smallest shift at which the interval reaches zero, and its arm."""
        study = self.nuisances.study
        if not self._unshifted.excludes_zero:
            return 0.0, 1
        furthest = np.log(_LARGEST_ODDS_RATIO) if study.yes_no else max(study.outcome_range, _STEPS[-1] * self.modest)
        found = [
            (self._against(arm) * brentq(self._margin, 0, furthest, (arm,), xtol=1e-6 * self.modest), arm)
            for arm in (1, 0)
            if self._margin(furthest, arm) <= 0
        ]
        return min(found, key=lambda each: abs(each[0]), default=None)

    def risks(self, shift: float, arm: int) -> tuple[float, float]:
        """The mean risk of an arm's lost, with the shift and without it."""
        study = self.nuisances.study
        weights = study.design.weights * (study.lost & (study.z == arm))
        usual = float(np.average(self._risk_when_lost, weights=weights))
        return usual + float(np.average(self._extra(shift)[0], weights=weights)), usual

    @cached_property
    def _unshifted(self) -> Estimate:
        return average_of(self.nuisances.study, self.parts, self.level)

    def _against(self, arm: int) -> float:
        """The sign of a shift that works against the finding."""
        return float(np.sign(self._unshifted.estimate)) * (-1 if arm else 1)

    def _margin(self, size: float, arm: int) -> float:
        """How far the interval stays from zero."""
        found = self.average(arm, self._against(arm) * size)
        return found.lower if self._unshifted.estimate > 0 else -found.upper

    def _extra(self, shift: float) -> tuple[Vector, Vector]:
        """What the shift adds to each person's expected outcome, and how that moves with μ, which is estimated."""
        study = self.nuisances.study
        if not study.yes_no:
            return shift * study.lost, np.zeros(len(study))
        risk, odds_ratio = self._risk_when_lost, np.exp(shift)
        scale = 1 + (odds_ratio - 1) * risk
        slope = (odds_ratio / scale**2 - 1) * self._still_to_come
        return study.lost * (odds_ratio * risk / scale - risk), study.lost * slope

    @cached_property
    def _risk_when_lost(self) -> Vector:
        study = self.nuisances.study
        # A model may give a rare outcome a risk below zero, which no odds ratio would move.
        least = min(np.nanmean(study.y), 1 - np.nanmean(study.y)) / 10
        risk = self.nuisances.outcome[study.cell, np.arange(len(study))].clip(least, 1 - least)
        return 1 - (1 - risk) ** self._still_to_come

    @cached_property
    def _still_to_come(self) -> Vector | float:
        return _hazard_to_come(self.nuisances.study)

    @cached_property
    def _cell_weight(self) -> Matrix:
        return indicators(self.nuisances.study.cell, 4) / self.nuisances.cell_chance


def loss_sensitivity_of(dropout: Dropout) -> LossSensitivity:
    study, shifts = dropout.nuisances.study, _STEPS * dropout.modest
    if not study.lost.any():
        raise InputError(Unreported.NOBODY_LOST())

    def shown(shift: float) -> float:
        return float(np.exp(shift) if study.yes_no else shift)

    def curve(arm: int) -> pd.DataFrame:
        return pd.DataFrame([{"difference": shown(shift), **asdict(dropout.average(arm, shift))} for shift in shifts])

    tipping = dropout.tipping()
    bounds, interval, unequal = (None, None, None) if no_offer_effect(study) else offer_bounds(study, dropout.level)
    return LossSensitivity(
        curve(1),
        curve(0),
        odds_ratios=study.yes_no,
        tipping_point=shown(tipping[0]) if tipping else None,
        tipping_arm=tipping[1] if tipping else None,
        tipping_risks=dropout.risks(*tipping) if tipping and tipping[0] and study.yes_no else None,
        modest=shown(dropout.modest),
        fragile=dropout.fragile,
        bounds=bounds,
        bounds_interval=interval,
        unequal_loss=unequal,
    )


def _hazard_to_come(study: Study) -> Vector | float:
    """The share of the cumulative hazard that lay after each row's last day: a late leaver hides little."""
    if study.follow_up is None:
        return 1.0
    place, weights = np.unique(study.follow_up, return_inverse=True)[1], study.design.weights
    at_risk = np.cumsum(np.bincount(place, weights * (study.seen | study.lost))[::-1])[::-1]
    hazard = np.cumsum(np.bincount(place, weights * (study.y == 1)) / at_risk.clip(1e-12))
    return 1 - hazard[place] / hazard[-1]


def offer_bounds(study: Study, level: float) -> tuple[Bounds, Bounds, bool]:
    """The bounds, the same widened for chance, and whether the arms clearly differ in loss.

    A yes/no outcome gets its worst and best cases, and a number Lee's (2009) trimming.
    """
    design, reach = study.design, study.outcome_range
    ends = _extreme_case if study.yes_no else _trimmed
    low, high = (
        design.interval(value, design.std_error(influence), level, -reach, reach)
        for value, influence in (ends(study, -1), ends(study, 1))
    )
    gap, influence = _difference(study, study.lost.astype(float))
    unequal = design.interval(gap, design.std_error(influence), level).excludes_zero
    return Bounds(low.estimate, high.estimate), Bounds(low.lower, high.upper), unequal


def _arm_mean(study: Study, arm: int, values: Vector) -> tuple[float, Vector]:
    """An arm's mean by design, with its influence function."""
    weights = arm_weights(study)[arm]
    mean = float(weights @ values)
    return mean, len(study) * weights / study.design.weights * (values - mean)


def _difference(study: Study, values: Vector) -> tuple[float, Vector]:
    (without, first), (offered, second) = (_arm_mean(study, arm, values) for arm in (0, 1))
    return offered - without, second - first


def _extreme_case(study: Study, side: int) -> tuple[float, Vector]:
    """For the upper bound, all the lost among the offered had the event, and none of the other lost did."""
    return _difference(study, np.where(study.seen, study.y, study.z == (side > 0)))


def _trimmed(study: Study, side: int) -> tuple[float, Vector]:
    """The arm that kept more people gives up its excess, from one end of its outcomes."""
    kept = [_arm_mean(study, arm, study.seen.astype(float)) for arm in (0, 1)]
    fuller = int(kept[1][0] >= kept[0][0])
    (share, share_influence), y = kept[1 - fuller], np.nan_to_num(study.y)

    # The mean of the lowest outcomes is the cut, plus their shortfall from it over their share. That allows for ties.
    sign = -side if fuller else side
    weights, order = arm_weights(study)[fuller] * study.seen, np.argsort(sign * y, kind="stable")
    order = order[weights[order] > 0]
    cut = y[order[min(np.searchsorted(np.cumsum(weights[order]), share), len(order) - 1)]]
    beyond, influence = _arm_mean(study, fuller, study.seen * sign * np.minimum(sign * (y - cut), 0))
    total, total_influence = _arm_mean(study, 1 - fuller, y)

    gap = (beyond - total) / share
    direction = 1 if fuller else -1
    return direction * (cut + gap), direction * (influence - total_influence - gap * share_influence) / share
