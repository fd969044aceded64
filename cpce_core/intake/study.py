"""A table and its roles, checked and turned into arrays."""

import difflib
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from cpce_core.arrays import Indices, Mask, Matrix, Vector
from cpce_core.errors import InputError
from cpce_core.intake.answers import read_offer, read_outcome, read_uptake
from cpce_core.intake.column_content import repeats, unusable_reason
from cpce_core.intake.covariates import Covariate, describe_covariate, fingerprint
from cpce_core.intake.roles import Roles
from cpce_core.intake.values import Tidied, level_key, level_text, likely_missing_codes, tidy_column

ARMS = ("Not offered", "Offered")


@dataclass(frozen=True, eq=False)
class Study:
    """The rows in use. `rows` are their positions in `frame`; `x` has one row for each of `covariates`."""

    frame: pd.DataFrame
    roles: Roles
    rows: Indices
    z: Indices
    s: Indices
    y: Vector
    x: Matrix
    covariates: tuple[Covariate, ...]
    yes_no: bool
    survival: bool
    left_out: pd.DataFrame
    notes: tuple[str, ...]
    warnings: tuple[str, ...]

    def __len__(self) -> int:
        return len(self.rows)

    @property
    def index(self) -> pd.Index:
        return self.frame.index[self.rows]

    @property
    def names(self) -> list[str]:
        return [covariate.name for covariate in self.covariates]

    @cached_property
    def cell(self) -> Indices:
        return 2 * self.z + self.s

    @cached_property
    def cell_sizes(self) -> Indices:
        return np.bincount(self.cell, minlength=4)

    @cached_property
    def outcome_range(self) -> float:
        """No effect can be larger than this: 1 for a yes/no outcome."""
        return float(np.nanmax(self.y) - np.nanmin(self.y))

    def column(self, name: str) -> pd.Series:
        """Any column of the table, tidied, on the rows in use."""
        _require(self.frame, name)
        return clean_column(self.frame, name, self.roles).values.iloc[self.rows]

    def encode(self, people: pd.DataFrame) -> tuple[Matrix, pd.DataFrame]:
        """New people as `x`, and which of their values lie outside the trial's experience."""
        _require_table(people)
        absent = [str(name) for name in self.names if name not in people.columns]
        if absent:
            raise InputError(f"The new table lacks these characteristics: {', '.join(absent)}.")
        x, unfamiliar = [], {}
        for covariate in self.covariates:
            _require(people, covariate.name)
            column = covariate.restore(clean_column(people, covariate.name, self.roles).values, people[covariate.name])
            x.append(covariate.encode(column))
            unfamiliar[covariate.name] = covariate.unfamiliar(column)
        return np.array(x), pd.DataFrame(unfamiliar, index=people.index)


def clean_column(frame: pd.DataFrame, name: str, roles: Roles) -> Tidied:
    tidied = tidy_column(frame[name])
    codes = {level_key(code) for code in roles.missing_codes.get(name, ())}
    if not codes:
        return tidied
    gaps = tidied.values.isin([value for value in tidied.values.dropna().unique() if level_key(value) in codes])
    note = f"In column {name}, {', '.join(sorted(codes))} is treated as missing ({gaps.sum():,} rows)."
    return Tidied(tidied.values.mask(gaps), (*tidied.notes, note))


def build_study(frame: pd.DataFrame, roles: Roles) -> Study:
    check_columns(frame, roles)
    tidied = {name: clean_column(frame, name, roles) for name, _ in roles.columns() if name != roles.identifier}
    offer = read_offer(tidied[roles.assignment].values, roles)
    uptake = read_uptake(tidied[roles.intermediate].values, roles)
    outcome = read_outcome(tidied[roles.outcome].values, roles)
    z, s, y = offer.values, uptake.values, outcome.values
    notes = [offer.note, uptake.note, outcome.note, *(note for column in tidied.values() for note in column.notes)]

    survival = _is_survival(s[z >= 0], y[z >= 0])
    if _is_survival(1 - s[z >= 0], y[z >= 0]):
        raise InputError(
            f'{roles.outcome} is missing wherever {roles.intermediate} has the value chosen for "Took part". If that '
            "value means died, choose the one that means survived (took_part)."
        )
    if survival:
        y = np.where(s == 0, np.nan, y)
        notes.append(
            f'{roles.outcome} is missing where "Took part" is no, so {roles.intermediate} is read as survival. '
            "Those rows still inform the chance of surviving."
        )
    used, left_out = _usable_rows(z, s, np.isnan(y) & ~(survival & (s == 0)), roles)
    rows = np.flatnonzero(used)
    observed = y[used & ~np.isnan(y)]
    if len(observed) == 0:
        raise InputError(f"No row has all of {roles.assignment}, {roles.intermediate} and {roles.outcome}.")
    if observed.min() == observed.max():
        raise InputError(f"The outcome {roles.outcome} never varies, so there is no effect to estimate.")

    columns = {name: column.values.iloc[rows] for name, column in tidied.items()}
    answers = {roles.assignment: z[rows], roles.intermediate: s[rows], roles.outcome: y[rows]}
    covariates, x, remarks, warnings = _encode_covariates(columns, answers, roles)
    for name in (roles.outcome, *(covariate.name for covariate in covariates if covariate.numeric)):
        if codes := likely_missing_codes(columns[name]):
            listed = ", ".join(map(level_text, codes))
            warnings.append(f"Column {name} holds {listed}, far from its other values. It may be a code for missing.")
    if roles.identifier is not None and (repeated := frame[roles.identifier].iloc[rows].dropna().duplicated().sum()):
        warnings.append(
            f"{repeated:,} rows repeat an ID in column {roles.identifier}. The method needs one row a person: "
            "with repeats, its intervals are too narrow."
        )
    return Study(
        frame.copy(deep=False),
        roles,
        rows,
        z=z[rows].astype(np.intp),
        s=s[rows].astype(np.intp),
        y=y[rows],
        x=x,
        covariates=covariates,
        yes_no=outcome.yes_no,
        survival=survival,
        left_out=left_out,
        notes=(*notes, *remarks),
        warnings=tuple(warnings),
    )


def check_columns(frame: pd.DataFrame, roles: Roles) -> None:
    _require_table(frame)
    for name in (*(name for name, _ in roles.columns()), *roles.categorical, *roles.missing_codes):
        _require(frame, name)
    if frame.empty:
        raise InputError("The table has no rows.")


def _require_table(frame: object) -> None:
    if not isinstance(frame, pd.DataFrame):
        raise InputError("The data must be a pandas DataFrame. Read a file with read_table.")


def _require(frame: pd.DataFrame, name: str) -> None:
    if name not in frame.columns:
        close = difflib.get_close_matches(str(name), [str(column) for column in frame.columns], n=1)
        raise InputError(f"There is no column named {name}." + (f" Did you mean {close[0]}?" if close else ""))
    if isinstance(frame[name], pd.DataFrame):
        raise InputError(f"Two columns are named {name}. Give each its own name.")


def _is_survival(s: Vector, y: Vector) -> bool:
    """A few slips on either side should not hide the design."""
    dead, alive = np.isnan(y[s == 0]), np.isnan(y[s == 1])
    return bool(len(dead) and len(alive) and dead.mean() >= 0.95 and alive.mean() < 0.5)


def _usable_rows(z: Vector, s: Vector, no_outcome: Mask, roles: Roles) -> tuple[Mask, pd.DataFrame]:
    """The rows to use, and the others counted by their first reason and by arm."""
    reasons = {
        f"In another arm of {roles.assignment}": z == -1,
        f"No value for {roles.assignment}": np.isnan(z),
        f"No value for {roles.intermediate}": np.isnan(s),
        f"No value for {roles.outcome}": no_outcome,
    }
    arm = np.where(z >= 0, z, 2).astype(np.intp)
    used, counts = np.ones(len(z), dtype=bool), {}
    for reason, applies in reasons.items():
        if (used & applies).any():
            counts[reason] = np.bincount(arm[used & applies], minlength=3)
        used &= ~applies
    return used, pd.DataFrame.from_dict(counts, orient="index", columns=[*ARMS, "Neither"], dtype=int)


def _encode_covariates(
    columns: dict[str, pd.Series], answers: dict[str, Vector], roles: Roles
) -> tuple[tuple[Covariate, ...], Matrix, list[str], list[str]]:
    """The usable characteristics and their values, then notes and warnings."""
    kept: dict[bytes, tuple[Covariate, Vector]] = {}
    notes, warnings = [], []
    role_values = {name: pd.Series(values) for name, values in answers.items()}
    for name in roles.covariates:
        column = columns[name]
        if reason := unusable_reason(column):
            notes.append(f"Column {name} is not used: it {reason}.")
            continue
        if copied := next((role for role, values in role_values.items() if repeats(column, values)), None):
            warnings.append(
                f"Column {name} is not used: it fixes {copied} or is made from it. If it really predates the offer, "
                "some kinds of people have nobody to be compared with, and the results may be biased."
            )
            continue
        covariate = describe_covariate(column, name, name in roles.categorical)
        values = covariate.encode(column)
        if len(pd.unique(values)) < 2:
            notes.append(f"Column {name} is not used: all of its levels are rare.")
        elif (original := kept.setdefault(fingerprint(values), (covariate, values))[0]) is not covariate:
            notes.append(f"Column {name} is not used: it repeats {original.name}.")
        else:
            if covariate.rare:
                notes.append(f"In column {name}, {len(covariate.rare):,} rare levels are pooled.")
            if gaps := np.isnan(values).sum():
                notes.append(f"Column {name} is missing in {gaps:,} of the rows. They are kept, with a marker for it.")
    if not kept:
        raise InputError(" ".join(["None of the characteristics can be used.", *notes[:5], *warnings[:5]]))
    covariates, x = zip(*kept.values(), strict=True)
    return covariates, np.array(x), notes, warnings
