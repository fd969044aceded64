"""Whether the outcome only changed places with a competing event."""

import numpy as np

from cpce_core.design import Estimate
from cpce_core.estimation.influence import chosen_parts
from cpce_core.estimation.nuisance.models import Nuisances
from cpce_core.insight.averages import average_of
from cpce_core.settings import Settings

# A change in the competing event that is not clear by itself must be this share of the outcome's to stand against it.
_SIZEABLE = 1 / 3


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
