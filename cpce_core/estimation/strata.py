"""The three principal strata as data, and which of them a study can speak of."""

from dataclasses import dataclass

import numpy as np

from cpce_core.arrays import Matrix, Vector
from cpce_core.intake.study import Study

# A cell is numbered 2Z + S.
CELL_NAMES = (
    "not offered and did not take part",
    "not offered but took part",
    "offered but did not take part",
    "offered and took part",
)
SURVIVAL_CELL_NAMES = (
    "not offered and did not survive",
    "not offered and survived",
    "offered and did not survive",
    "offered and survived",
)
_EMPTY_CELLS = (
    "Everyone took part even without an offer",
    "Nobody took part without an offer",
    "Everyone who was offered the program took part",
    "Nobody who was offered the program took part",
)
FEWEST_IN_CELL = 10


@dataclass(frozen=True)
class Stratum:
    """A principal stratum: the two observed cells that it compares, and its chance as a + b·p0 + c·p1."""

    treated: int
    control: int
    terms: tuple[int, int, int]

    def chance(self, uptake: Matrix) -> Vector:
        """The principal score e from (p0, p1), or its influence-function form g from (ψ0, ψ1)."""
        return self.terms[0] + self.terms[1] * uptake[0] + self.terms[2] * uptake[1]


STRATA = {
    "compliers": Stratum(treated=0b11, control=0b00, terms=(0, -1, 1)),
    "never_takers": Stratum(treated=0b10, control=0b00, terms=(1, 0, -1)),
    "always_takers": Stratum(treated=0b11, control=0b01, terms=(0, 1, 0)),
}


def cell_names(study: Study) -> tuple[str, ...]:
    return SURVIVAL_CELL_NAMES if study.survival else CELL_NAMES


def available_strata(study: Study) -> list[str]:
    return [name for name in STRATA if obstacle(study, name) is None]


def obstacle(study: Study, name: str) -> str | None:
    """Why the study cannot estimate this stratum's effect; None if it can. Needs no fitting."""
    sizes, roles = study.cell_sizes, study.roles
    arms = sizes.reshape(2, 2).sum(axis=1)
    if arms.min() == 0:
        who = "Everyone" if arms[0] == 0 else "Nobody"
        return f"{who} was offered the program, by column {roles.assignment}, so there is no comparison."
    if study.s.min() == study.s.max():
        who = "Everyone" if study.s[0] else "Nobody"
        return f"{who} took part, in both arms: column {roles.intermediate} never varies, so two cells are empty."
    if study.survival and name != "always_takers":
        return (
            f"{roles.outcome} does not exist for those who did not survive, so only the effect among those "
            "who survive either way (always_takers) is defined."
        )
    p0, p1 = sizes[1::2] / arms
    pooled = study.s.mean()
    beyond_chance = p0 - p1 > 2.33 * np.sqrt(pooled * (1 - pooled) * (1 / arms).sum())
    if beyond_chance or (name == "compliers" and p1 < p0):
        return (
            f"{'Survival' if study.survival else 'Uptake'} is lower when offered ({p1:.0%}) than when not ({p0:.0%}), "
            "but the method needs the offer never to lower it. "
            f"Check which values of {roles.assignment} and {roles.intermediate} mean yes."
        )
    stratum = STRATA[name]
    for cell in (stratum.control, stratum.treated):
        if sizes[cell] == 0:
            return f"{_EMPTY_CELLS[cell]}: that cell is empty, so the trial has none of these people."
        if sizes[cell] < FEWEST_IN_CELL:
            people = "1 person was" if sizes[cell] == 1 else f"{sizes[cell]} people were"
            return f"Only {people} {cell_names(study)[cell]}. That cell is too small: it needs {FEWEST_IN_CELL}."
    if name == "compliers" and p1 == p0:
        return f"The offer did not raise uptake ({p1:.0%} in both arms), so nobody takes part because of it."
    return None
