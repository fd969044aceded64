"""The effects on a competing event and on either event, and whether the outcome only changed places with it."""

from dataclasses import dataclass

import numpy as np

from cpce_core.design import Estimate
from cpce_core.errors import InputError
from cpce_core.estimation.influence import chosen_parts
from cpce_core.estimation.nuisance.models import Nuisances
from cpce_core.estimation.strata import STRATA
from cpce_core.insight.averages import average_of, clash_of, mean_without_offer, offer_parts
from cpce_core.insight.findings import Finding, Identification
from cpce_core.insight.scope import no_offer_effect, why_not
from cpce_core.settings import Settings

# A change in the competing event that is not clear by itself must be this share of the outcome's to stand against it.
_SIZEABLE = 1 / 3


@dataclass(frozen=True)
class Ending:
    """The stratum's effect on one way for follow-up to end by the horizon, and its risk without the offer."""

    finding: Finding
    mean_without_offer: float


@dataclass(frozen=True)
class Competing:
    """The effects on the outcome and on the `competing` event add up to that on `either`.

    `traded` says that the outcome's change may only be the competing event's, the other way.
    """

    competing: Ending
    either: Ending
    traded: bool


def competing_of(nuisances: Nuisances, settings: Settings, identification: Identification) -> Competing:
    if reason := why_not(nuisances.study, settings, "competing"):
        raise InputError(reason)
    competing, either = (
        _ending(each, settings, identification) for each in (nuisances.of_competing(), nuisances.of_either())
    )
    return Competing(competing, either, trade(nuisances, settings) is not None)


def trade(nuisances: Nuisances, settings: Settings) -> tuple[Estimate, Estimate, Estimate] | None:
    """The effects on the outcome, the competing event and either, if the first is clear and the second undermines it.

    It does if it goes the other way clearly, or by enough to leave no clear effect on either.
    """
    if nuisances.study.competing is None:
        return None
    outcome, competing, either = (
        _average(each, settings) for each in (nuisances, nuisances.of_competing(), nuisances.of_either())
    )
    against = -np.sign(outcome.estimate) * competing.estimate
    enough = competing.excludes_zero or (against > _SIZEABLE * abs(outcome.estimate) and not either.excludes_zero)
    return (outcome, competing, either) if outcome.excludes_zero and against > 0 and enough else None


def _average(nuisances: Nuisances, settings: Settings) -> Estimate:
    return average_of(nuisances.study, chosen_parts(nuisances, settings), settings.level)


def _ending(nuisances: Nuisances, settings: Settings, identification: Identification) -> Ending:
    study, found, offer = nuisances.study, _average(nuisances, settings), None
    if study.has_uptake and no_offer_effect(study) is None:
        offer = identification.offer(average_of(study, offer_parts(nuisances), settings.level))
    clash = clash_of(nuisances, settings.level) if settings.assumption == "ignorability" else None
    finding = Finding(found, identification.grade(found, offer, clash is not None and clash.found), offer)
    return Ending(finding, mean_without_offer(nuisances, STRATA[settings.stratum], chosen_parts(nuisances, settings)))
