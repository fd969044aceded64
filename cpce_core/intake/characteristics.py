"""Which of the chosen characteristics can be used, and their values."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from cpce_core.arrays import Matrix, Vector
from cpce_core.errors import InputError
from cpce_core.intake.column_content import repeats, unusable_reason
from cpce_core.intake.covariates import Covariate, describe_covariate, fingerprint
from cpce_core.intake.roles import Roles
from cpce_core.notes import Note
from cpce_core.notes.columns import Doubt, Reading, Refusal


@dataclass(frozen=True, eq=False)
class Characteristics:
    """`x` has one row for each of `covariates`."""

    covariates: tuple[Covariate, ...]
    x: Matrix
    notes: list[Note]
    warnings: list[Note]


def encode_characteristics(columns: dict[str, pd.Series], answers: dict[str, Vector], roles: Roles) -> Characteristics:
    """`answers` are the offer, taking part and the outcome by column, which no characteristic may repeat."""
    kept: dict[bytes, tuple[Covariate, Vector]] = {}
    notes, warnings = [], []
    role_values = {name: pd.Series(values) for name, values in answers.items()}
    for name in roles.covariates:
        column = columns[name]
        if reason := unusable_reason(column):
            notes.append(Reading.UNUSABLE(column=name, reason=reason))
            continue
        if copied := next((role for role, values in role_values.items() if repeats(column, values)), None):
            warnings.append(Doubt.FIXES_A_ROLE(column=name, role=copied))
            continue
        covariate = describe_covariate(column, name, name in roles.categorical)
        values = covariate.encode(column)
        if len(pd.unique(values)) < 2:
            notes.append(Reading.ALL_RARE(column=name))
        elif (original := kept.setdefault(fingerprint(values), (covariate, values))[0]) is not covariate:
            notes.append(Reading.REPEATED(column=name, original=original.name))
        else:
            if covariate.rare:
                notes.append(Reading.POOLED(column=name, levels=len(covariate.rare)))
            if gaps := int(np.isnan(values).sum()):
                notes.append(Reading.GAPS(column=name, count=gaps))
    if not kept:
        raise InputError(Refusal.NO_CHARACTERISTIC(reasons=[*notes[:5], *warnings[:5]]))
    covariates, x = zip(*kept.values(), strict=True)
    return Characteristics(covariates, np.array(x), notes, warnings)
