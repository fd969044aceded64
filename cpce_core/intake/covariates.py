"""Which characteristics can be used, and each as a column of floats: its numbers, or codes for its levels."""

import hashlib
from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from cpce_core.arrays import Indices, Mask, Matrix, Vector
from cpce_core.errors import InputError
from cpce_core.intake.answers import level_counts, listing
from cpce_core.intake.coding import conventional_yes
from cpce_core.intake.column_content import holds_codes, repeats, unusable_reason
from cpce_core.intake.column_names import words
from cpce_core.intake.origin import codes_of
from cpce_core.intake.roles import Roles
from cpce_core.intake.values import level_key, level_text, looks_missing
from cpce_core.intake.values.dates import holds_dates
from cpce_core.intake.values.numerals import read_amounts
from cpce_core.notes import Note
from cpce_core.notes.columns import Doubt, Reading, Refusal
from cpce_core.notes.preparing import Shaped
from cpce_core.notes.trial import Remark

_MOST_LEVELS = 40
_FEW_LEVELS, _FEWEST_STRANGE, _MOST_LISTED, _MOST_RESPELT = 5, 10, 12, 200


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

    def require_familiar(self, column: pd.Series) -> None:
        """A few new people may have a level that the trial lacked. If many do, the column is coded in another way."""
        given = column[column.notna() & ~column.isin(list(filter(looks_missing, column.dropna().unique()[:50])))]
        strange = given[np.isnan(self.encode(given)) if self.numeric else self.unfamiliar(given)]
        most = 0.25 if len(self.levels) <= _FEW_LEVELS and not self.rare else 0.9
        if len(strange) >= max(_FEWEST_STRANGE, most * len(given)) or (
            len(strange) == len(given) and given.nunique() > 1
        ):
            expected = "numbers" if self.numeric else ", ".join(self.levels[:_MOST_LISTED])
            raise InputError(
                Refusal.SPELT_OTHERWISE(column=self.name, found=listing(level_counts(strange)), expected=expected)
            )


def as_in_trial(people: pd.DataFrame, trial: pd.DataFrame, needed: Collection[str]) -> pd.DataFrame:
    """New people under the trial's column names, and with its spelling of the values in the `needed` columns."""
    headers = Counter(words(name) for name in people.columns)
    own = {words(name): name for name in trial.columns if name not in people.columns and headers[words(name)] == 1}
    renamed = people.rename(columns=lambda name: name if name in trial.columns else own.get(words(name), name))
    if absent := [str(name) for name in needed if name not in renamed.columns]:
        raise InputError(Refusal.NOT_IN_NEW_TABLE(names=", ".join(absent)))
    for name in needed:
        column = people.iloc[:, list(renamed.columns).index(name)]
        try:
            has_levels = max(trial[name].nunique(), column.nunique()) <= _MOST_RESPELT
        except (TypeError, NotImplementedError):  # Cells that hold lists or the like.
            continue
        if has_levels and (spellings := _spellings(column, trial[name])):
            renamed[name] = column.astype(object).replace(spellings).infer_objects()
    return renamed


def _spellings(new: pd.Series, trial: pd.Series) -> dict[Any, Any]:
    """The trial's level for each new value that it lacks, if one way of matching them accounts for all."""
    levels = {level_key(level): level for level in trial.dropna().unique()}
    strange = {key: value for value in new.dropna().unique() if (key := level_key(value)) not in levels}
    answers = [key for key in levels if not looks_missing(key)]
    by_initial = {key: [level for level in answers if _abbreviates(key, level, answers)] for key in strange}
    yes = conventional_yes(answers) if len(answers) == 2 else None
    by_convention = {key: level for key in strange for level in answers if yes and _is_yes_or_no(key, level == yes)}
    for way in (
        {level_key(code): label for label, code in codes_of(trial).items()},
        {label: level_key(code) for label, code in codes_of(new).items()},
        {key: found[0] for key, found in by_initial.items() if len(found) == 1},
        by_convention,
    ):
        # A label may be one that nobody in the trial had.
        known = {key: levels.get(way[key], way[key]) for key in strange if key in way}
        if any(way[key] in levels for key in known) and all(key in known or looks_missing(key) for key in strange):
            return {strange[key]: level for key, level in known.items()}
    return {}


def _abbreviates(new: str, level: str, levels: list[str]) -> bool:
    """F for Female, or Female for F where the trial has only initials."""
    short, long = (level, new) if all(len(each) == 1 for each in levels) else (new, level)
    return short.isalpha() and len(short) <= 3 and long.startswith(short) and not looks_missing(new)


def _is_yes_or_no(key: str, yes: bool) -> bool:
    return key in (("1", "yes", "y", "true") if yes else ("0", "no", "n", "false"))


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


def on_codes_and_dates(table: pd.DataFrame, roles: Roles) -> list[Note]:
    as_stored = [name for name in roles.covariates if name in table and name not in (*roles.categorical, *roles.shapes)]
    columns = [table[name] for name in as_stored]
    return [
        *(Shaped.CODES(column=column.name) for column in columns if holds_codes(column)),
        *(Shaped.DATE_UNSHAPED(column=column.name) for column in columns if holds_dates(column)),
    ]
