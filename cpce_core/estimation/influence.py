"""The pieces of the efficient influence function (the paper's section 3.2)."""

from dataclasses import dataclass, replace
from functools import cached_property

from cpce_core.arrays import Vector
from cpce_core.estimation.nuisance.models import Nuisances
from cpce_core.estimation.strata import STRATA, Stratum
from cpce_core.settings import Settings


@dataclass(frozen=True, eq=False)
class InfluenceParts:
    """For one stratum: T as `contrast`, R as `residual`, the principal score e and its doubly robust form g.

    `offset` is zero unless principal ignorability is supposed to fail. It is the other strata's D when the parts are
    `instrumental`: the whole effect of the offer is then credited to the compliers. `stratum` has the two cells
    that are compared, and is None where the whole arms are.
    """

    contrast: Vector
    residual: Vector
    e: Vector
    g: Vector
    precision: Vector
    offset: Vector | float = 0.0
    instrumental: bool = False
    stratum: Stratum | None = None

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
        precision=1 / (1 / nuisances.cell_chance[treated] + 1 / nuisances.cell_chance[control]) / nuisances.noise,
        stratum=stratum,
    )


def instrumental_parts(nuisances: Nuisances) -> InfluenceParts:
    """The compliers' parts under the exclusion restriction. Their score is O, the offer's."""
    parts = influence_parts(nuisances, STRATA["compliers"])
    return replace(parts, offset=offer_score(nuisances) - parts.score, instrumental=True, stratum=None)


def chosen_parts(nuisances: Nuisances, settings: Settings) -> InfluenceParts:
    if settings.assumption == "exclusion":
        return instrumental_parts(nuisances)
    return influence_parts(nuisances, STRATA[settings.stratum])


def offer_score(nuisances: Nuisances) -> Vector:
    """The doubly robust score for the effect of the offer. As a sum over strata, it splits exactly into them."""
    first, *others = (influence_parts(nuisances, stratum).score for stratum in STRATA.values())
    return sum(others, first)
