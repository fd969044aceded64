"""Which characteristics can be used, and each as a column of floats: its numbers, or codes for its levels."""

import hashlib
from dataclasses import dataclass

import numpy as np
import pandas as pd

from cpce_core.arrays import Indices, Mask, Matrix, Vector
from cpce_core.errors import InputError
from cpce_core.intake.column_content import holds_codes, repeats, unusable_reason
from cpce_core.intake.roles import Roles
from cpce_core.intake.values import level_key, level_text
from cpce_core.intake.values.numerals import read_amounts
from cpce_core.notes import Note
from cpce_core.notes.columns import Doubt, Reading, Refusal
from cpce_core.notes.trial import Remark

_MOST_LEVELS = 40


@dataclass(frozen=True)
class Covariate:
    """How one column is encoded. Levels are coded in order of appearance, so their names cannot affect a result."""

    name: str
    numeric: bool
    levels: tuple[str, ...] = ()
    rare: tuple[str, ...] = ()
    low: float = 0.0
    high: float = 0.0

    def encode(self, column: pd.Series) -> Vector:
        """Rare and unseen levels share the code after the last level."""
        if self.numeric:
            return read_amounts(column)
        known = {level_key(level): code for code, level in enumerate(self.levels)}
        # Codes such as 1.1 and 1.10 share a key.
        exact = {level: code for code, level in enumerate(self.levels)}
        codes, distinct = pd.factorize(column)
        found = [exact.get(level, known.get(level_key(level), len(self.levels))) for level in distinct.tolist()]
        return np.array([*found, np.nan])[codes]

    def restore(self, tidied: pd.Series, typed: pd.Series) -> pd.Series:
        """A few new rows can pass for numbers or gaps, as "$10" and "NA" do. Put back those that name a level."""
        if self.numeric or _is_text(tidied) or not _is_text(typed):
            return tidied
        known = typed.notna().to_numpy() & ~self.unfamiliar(typed.astype(str))
        return tidied.astype(object).mask(known, typed.to_numpy(object))

    def unfamiliar(self, column: pd.Series) -> Mask:
        """Rows with a level that the trial did not have, or anything but a number within the trial's range."""
        if self.numeric:
            values = self.encode(column)
            return column.notna().to_numpy() & ~((values >= self.low) & (values <= self.high))
        seen = {level_key(level) for level in (*self.levels, *self.rare)}
        codes, distinct = pd.factorize(column)
        return np.array([*(level_key(level) not in seen for level in distinct), False])[codes]


def describe_covariate(column: pd.Series, name: str, categorical: bool) -> Covariate:
    codes, distinct = pd.factorize(column)
    if not (categorical or _is_text(column) or holds_codes(column) or len(distinct) <= 2):
        return Covariate(name, numeric=True, low=float(column.min()), high=float(column.max()))
    counts = np.bincount(codes[codes >= 0])
    common = counts >= (10 if len(column) >= 500 else 5)
    common[np.argsort(-counts, kind="stable")[_MOST_LEVELS:]] = False
    if np.count_nonzero(~common) == 1:  # One level has nothing to be pooled with.
        common[:] = True
    levels = np.array([level_text(level) for level in distinct.tolist()], dtype=object)
    return Covariate(name, numeric=False, levels=tuple(levels[common]), rare=tuple(levels[~common]))


def fingerprint(values: Vector) -> bytes:
    """The same for an encoded column and any rescaled or relabelled copy of it."""
    codes, distinct = pd.factorize(values)
    if len(distinct) > _MOST_LEVELS:
        spread = (values - distinct[0]) / np.abs(distinct - distinct[0]).max() * np.sign(distinct[1] - distinct[0])
        # An irrational step keeps round numbers away from the edges of the rounding.
        codes = np.nan_to_num(np.round(spread * np.pi * 1e5), nan=1e9).astype(np.intp)
    return hashlib.sha256(codes.tobytes()).digest()


def _is_text(column: pd.Series) -> bool:
    return column.dtype.kind not in "iuf"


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
