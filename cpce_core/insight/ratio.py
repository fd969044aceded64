"""The risk ratio: a stratum's risk with the offer over its risk without."""

import numpy as np

from cpce_core.arrays import Vector
from cpce_core.design import Estimate
from cpce_core.errors import InputError
from cpce_core.estimation.influence import InfluenceParts, influence_parts
from cpce_core.estimation.nuisance.models import Nuisances
from cpce_core.estimation.strata import STRATA, Stratum
from cpce_core.notes.analysis import Unreported

# Beyond this many logarithms from the estimate, an interval says nothing and its end would overflow.
_WIDEST = 20


def untreated_score(nuisances: Nuisances, stratum: Stratum, parts: InfluenceParts) -> Vector:
    """The paper's φ0. Its mean is the stratum's share times its mean outcome without the offer."""

    def score(cell: int, of: InfluenceParts) -> Vector:
        return of.e * nuisances.residual[cell] + of.g * nuisances.outcome[cell]

    if not parts.instrumental:
        return score(stratum.control, parts)
    # The never-takers' part of cell (0,0) is then known from cell (1,0), and the compliers' is the rest.
    never = influence_parts(nuisances, STRATA["never_takers"])
    return score(0b00, parts) + score(0b00, never) - score(0b10, never)


def risk_ratio(nuisances: Nuisances, stratum: Stratum, parts: InfluenceParts, level: float) -> Estimate:
    """The interval is taken on the log scale, where the stratum's share cancels."""
    study, design = nuisances.study, nuisances.study.design
    if not (study.yes_no or study.is_count):
        raise InputError(Unreported.RATIO_OF_A_NUMBER(column=study.roles.outcome))
    without = untreated_score(nuisances, stratum, parts)
    offered = without + parts.score
    top, bottom = design.average(offered), design.mean(without, level)
    if bottom.lower <= 0:
        raise InputError(Unreported.NO_RISK_WITHOUT())
    if top <= 0 or not study.y[study.seen & (study.cell == stratum.treated)].any():
        raise InputError(Unreported.NO_RISK_WITH())
    ratio = top / bottom.estimate
    spread = design.mean(offered / top - without / bottom.estimate, level, -_WIDEST, _WIDEST)
    lower, upper = ratio * np.exp([spread.lower, spread.upper])
    return Estimate(ratio, ratio * spread.std_error, float(lower), float(upper))
