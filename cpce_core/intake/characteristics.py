"""Which of the chosen characteristics can be used, and their values."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from cpce_core.arrays import Indices, Matrix, Vector
from cpce_core.errors import InputError
from cpce_core.intake.column_content import repeats, unusable_reason
from cpce_core.intake.covariates import Covariate, describe_covariate, fingerprint
from cpce_core.intake.roles import Roles
from cpce_core.notes import Note
from cpce_core.notes.columns import Doubt, Reading, Refusal
from cpce_core.notes.trial import Remark


@dataclass(frozen=True, eq=False)
class Characteristics:
    """`x` has one row for each of `covariates`."""

    covariates: tuple[Covariate, ...]
    x: Matrix
    notes: list[Note]
    warnings: list[Note]


def encode_characteristics(
    columns: dict[str, pd.Series], z: Indices, s: Indices, y: Vector, cluster: Indices | None, roles: Roles
) -> Characteristics:
    kept: dict[bytes, tuple[Covariate, Vector]] = {}
    notes, warnings = [], []
    answers = {roles.assignment: z, roles.intermediate: s, roles.outcome: y}
    role_values = {name: pd.Series(values) for name, values in answers.items() if name is not None}
    for name in roles.covariates:
        column = columns[name]
        if reason := unusable_reason(column):
            notes.append(Reading.UNUSABLE(column=name, reason=reason))
            continue
        if name == roles.cluster and _is_fixed_within(pd.Series(z), cluster):
            notes.append(Remark.CLUSTER_IS_NO_CHARACTERISTIC(column=name))
            continue
        # A trait of a few clinics, such as their size, fixes the offer by chance alone.
        is_trait = _is_fixed_within(column, cluster) and column.nunique() > 2
        copied = next((role for role, values in role_values.items() if not is_trait and repeats(column, values)), None)
        if copied is not None:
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
    if not kept and set(roles.covariates) - {roles.cluster}:
        raise InputError(Refusal.NO_CHARACTERISTIC(reasons=[*notes[:5], *warnings[:5]]))
    x = np.array([values for _, values in kept.values()]).reshape(len(kept), len(z))
    return Characteristics(tuple(covariate for covariate, _ in kept.values()), x, notes, warnings)


def _is_fixed_within(column: pd.Series, cluster: Indices | None) -> bool:
    if cluster is None:
        return False
    codes, of_cluster = pd.factorize(column)[0], np.empty(cluster.max() + 1, np.intp)
    of_cluster[cluster] = codes
    return bool((of_cluster[cluster] == codes).all())
