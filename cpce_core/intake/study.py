"""A table and its roles, checked and turned into arrays."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from cpce_core.arrays import Indices, Mask, Matrix, Vector
from cpce_core.design import Design
from cpce_core.errors import InputError
from cpce_core.intake.answers import read_offer, read_outcome, read_uptake
from cpce_core.intake.characteristics import encode_characteristics
from cpce_core.intake.covariates import Covariate
from cpce_core.intake.preparing import check_columns, clean_column, require_table
from cpce_core.intake.roles import Roles
from cpce_core.intake.values import level_text, likely_missing_codes
from cpce_core.notes import Note
from cpce_core.notes.columns import Doubt
from cpce_core.notes.trial import Obstacle, Remark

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
    notes: tuple[Note, ...]
    warnings: tuple[Note, ...]

    def __len__(self) -> int:
        return len(self.rows)

    @property
    def index(self) -> pd.Index:
        return self.frame.index[self.rows]

    @property
    def names(self) -> list[str]:
        return [covariate.name for covariate in self.covariates]

    @cached_property
    def design(self) -> Design:
        return Design.independent(len(self))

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
        return clean_column(self.frame, name, self.roles).values.iloc[self.rows]

    def encode(self, people: pd.DataFrame) -> tuple[Matrix, pd.DataFrame]:
        """New people as `x`, and which of their values lie outside the trial's experience."""
        require_table(people)
        absent = [str(name) for name in self.names if name not in people.columns]
        if absent:
            raise InputError(f"The new table lacks these characteristics: {', '.join(absent)}.")
        x, unfamiliar = [], {}
        for covariate in self.covariates:
            column = covariate.restore(clean_column(people, covariate.name, self.roles).values, people[covariate.name])
            x.append(covariate.encode(column))
            unfamiliar[covariate.name] = covariate.unfamiliar(column)
        return np.array(x), pd.DataFrame(unfamiliar, index=people.index)


def build_study(frame: pd.DataFrame, roles: Roles) -> Study:
    check_columns(frame, roles)
    if roles.intermediate is None or not roles.covariates:
        raise InputError("Choose a column for taking part, and at least one characteristic (X).")
    tidied = {name: clean_column(frame, name, roles) for name, _ in roles.columns() if name != roles.identifier}
    offer = read_offer(tidied[roles.assignment].values, roles)
    uptake = read_uptake(tidied[roles.intermediate].values, roles)
    outcome = read_outcome(tidied[roles.outcome].values, roles)
    z, s, y = offer.values, uptake.values, outcome.values
    notes = [offer.note, uptake.note, outcome.note, *(note for column in tidied.values() for note in column.notes)]

    survival = _is_survival(s[z >= 0], y[z >= 0])
    if _is_survival(1 - s[z >= 0], y[z >= 0]):
        raise InputError(Obstacle.DIED_AS_TOOK_PART(outcome=roles.outcome, intermediate=roles.intermediate))
    if survival:
        y = np.where(s == 0, np.nan, y)
        notes.append(Remark.SURVIVAL(outcome=roles.outcome, intermediate=roles.intermediate))
    used, left_out = _usable_rows(z, s, np.isnan(y) & ~(survival & (s == 0)), roles)
    rows = np.flatnonzero(used)
    observed = y[used & ~np.isnan(y)]
    if len(observed) == 0:
        raise InputError(f"No row has all of {roles.assignment}, {roles.intermediate} and {roles.outcome}.")
    if observed.min() == observed.max():
        raise InputError(f"The outcome {roles.outcome} never varies, so there is no effect to estimate.")

    columns = {name: column.values.iloc[rows] for name, column in tidied.items()}
    answers = {roles.assignment: z[rows], roles.intermediate: s[rows], roles.outcome: y[rows]}
    found = encode_characteristics(columns, answers, roles)
    warnings = list(found.warnings)
    for name in (roles.outcome, *(covariate.name for covariate in found.covariates if covariate.numeric)):
        if codes := likely_missing_codes(columns[name]):
            warnings.append(Doubt.MISSING_CODE(column=name, codes=", ".join(map(level_text, codes))))
    if roles.identifier is not None and (repeated := frame[roles.identifier].iloc[rows].dropna().duplicated().sum()):
        warnings.append(Doubt.REPEATED_ID(count=int(repeated), column=roles.identifier))
    return Study(
        frame.copy(deep=False),
        roles,
        rows,
        z=z[rows].astype(np.intp),
        s=s[rows].astype(np.intp),
        y=y[rows],
        x=found.x,
        covariates=found.covariates,
        yes_no=outcome.yes_no,
        survival=survival,
        left_out=left_out,
        notes=(*notes, *found.notes),
        warnings=tuple(warnings),
    )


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
