"""Taking part in amounts: how the answer moves with the cut, and the effect of one more unit."""

import numpy as np

from cpce_core.arrays import Vector
from cpce_core.design import Estimate
from cpce_core.errors import InputError
from cpce_core.estimation.influence import offer_score
from cpce_core.estimation.nuisance.models import Nuisances, indicators
from cpce_core.insight.scope import no_offer_effect
from cpce_core.notes import Note
from cpce_core.notes.analysis import NoAmounts
from cpce_core.settings import Settings

_MOST_OTHER_CUTS = 5


def no_per_dose(nuisances: Nuisances, settings: Settings) -> Note | None:
    """Why there is no effect per unit; None if there is."""
    study = nuisances.study
    if study.amount is None:
        return NoAmounts.NOT_A_COUNT()
    if settings.assumption == "offer_matters":
        return NoAmounts.OFFER_MATTERS()
    if reason := no_offer_effect(study):
        return NoAmounts.SURVIVAL() if study.survival else reason
    if study.design.mean(_amount_score(nuisances), settings.level).lower <= 0:
        return NoAmounts.UNMOVED(column=study.roles.intermediate)
    return None


def effect_per_dose(nuisances: Nuisances, settings: Settings) -> Estimate:
    """The offer's effect on the outcome over its effect on the amount (Angrist and Imbens, 1995)."""
    if reason := no_per_dose(nuisances, settings):
        raise InputError(reason)
    design = nuisances.study.design
    return design.fieller(offer_score(nuisances), _amount_score(nuisances), settings.level, np.inf)


def other_cuts(amounts: Vector, chosen: float) -> list[float]:
    """Every cut if there are few. Otherwise any amount at all, and cuts spread evenly over the people who had some."""
    some = amounts[amounts > amounts.min()]
    cuts = np.unique(some)
    if len(cuts) > _MOST_OTHER_CUTS + 1:
        cuts = np.unique(np.quantile(some, np.arange(_MOST_OTHER_CUTS) / _MOST_OTHER_CUTS, method="lower"))
    return [float(cut) for cut in cuts if ((amounts >= cut) != (amounts >= chosen)).any()]


def _amount_score(nuisances: Nuisances) -> Vector:
    """The doubly robust score for the offer's effect on the amount.

    Each arm's expected amount mixes its means above and below the cut by the chance of taking part, so nothing more
    is fitted.
    """
    study, amounts = nuisances.study, nuisances.study.amount
    assert amounts is not None
    weights = study.design.weights
    means = np.bincount(study.cell, weights * amounts, 4) / np.bincount(study.cell, weights, 4).clip(1e-300)
    below, above = means.reshape(2, 2).T[:, :, None]
    expected = below + (above - below) * nuisances.uptake
    chance = np.array([1 - nuisances.offer, nuisances.offer])
    inverse = indicators(study.z, 2) / (chance if study.block is not None else chance.clip(0.01))
    without, offered = nuisances.normalised(inverse) * (amounts - expected) + expected
    return offered - without
