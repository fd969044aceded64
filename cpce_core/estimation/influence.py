"""The pieces of the efficient influence function (the paper's section on EIF identification)."""

from dataclasses import dataclass
from functools import cached_property

from cpce_core.arrays import Vector
from cpce_core.estimation.nuisances import Nuisances
from cpce_core.estimation.strata import STRATA, Stratum


@dataclass(frozen=True, eq=False)
class InfluenceParts:
    """For one stratum: T as `contrast`, R as `residual`, the principal score e and its doubly robust form g.

    `offset` is zero unless principal ignorability is supposed to fail.
    """

    contrast: Vector
    residual: Vector
    e: Vector
    g: Vector
    precision: Vector
    offset: Vector | float = 0.0

    @cached_property
    def score(self) -> Vector:
        """D, the paper's φ1 − φ0. Its mean given X is e·τ."""
        return self.e * self.residual + self.contrast * self.g + self.offset


def influence_parts(nuisances: Nuisances, stratum: Stratum) -> InfluenceParts:
    treated, control = stratum.treated, stratum.control
    return InfluenceParts(
        contrast=nuisances.outcome[treated] - nuisances.outcome[control],
        residual=nuisances.residual[treated] - nuisances.residual[control],
        e=stratum.chance(nuisances.uptake),
        g=stratum.chance(nuisances.psi),
        precision=1 / (1 / nuisances.cell_chance[treated] + 1 / nuisances.cell_chance[control]),
    )


def offer_score(nuisances: Nuisances) -> Vector:
    """The doubly robust score for the effect of the offer. As a sum over strata, it splits exactly into them."""
    first, *others = (influence_parts(nuisances, stratum).score for stratum in STRATA.values())
    return sum(others, first)
