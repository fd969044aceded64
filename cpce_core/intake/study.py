"""A table and its roles, checked and turned into arrays."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from cpce_core.arrays import Indices, Mask, Matrix, Vector
from cpce_core.design import Design
from cpce_core.intake.covariates import Covariate, as_in_trial
from cpce_core.intake.durations import time_unit
from cpce_core.intake.follow_up import FollowUp
from cpce_core.intake.ordering import natural_order
from cpce_core.intake.preparing import clean_column, require_table
from cpce_core.intake.randomisation import Periods
from cpce_core.intake.rates import Rate, is_count, rate_unit
from cpce_core.intake.roles import Roles
from cpce_core.intake.selection import LeftOut, Reason
from cpce_core.intake.values import level_text
from cpce_core.intake.values.numerals import as_numbers
from cpce_core.intake.visits import Visits
from cpce_core.notes import Note


@dataclass(frozen=True, eq=False)
class Study:
    """Everyone whose offer and taking part are known, whether or not their outcome is.

    `frame` is her table, and `table` the same rows as they are read, each person's having been combined. `rows` are
    positions in both, and `x` has one row for each of `covariates`. Where take-up was not recorded, `s` repeats `z`.
    `excluded` counts the other people by reason and arm, and `missing` those of them who lack a value; `left_out`
    counts rows, and adds the lost. With a time to an event, `follow_up` is the day on which each outcome was settled
    or lost, and `timeline` the whole of follow-up, which an analysis saved before version 4 lacks. Where the clusters
    are classes, `in_class` marks those who have one. `reasons` explains each label of `left_out`. With an
    `exposure`, `y` is a rate. With `periods`, `level` is how far each row's cluster stood above the others before
    anyone was offered the program.
    """

    frame: pd.DataFrame
    table: pd.DataFrame
    roles: Roles
    rows: Indices
    z: Indices
    s: Indices
    y: Vector
    x: Matrix
    covariates: tuple[Covariate, ...]
    yes_no: bool
    survival: bool
    design: Design
    cluster: Indices | None
    in_class: Mask | None
    block: Indices | None
    follow_up: Vector | None
    timeline: FollowUp | None
    left_out: pd.DataFrame
    excluded: pd.DataFrame
    reasons: dict[str, Reason]
    missing: Indices
    notes: tuple[Note, ...]
    warnings: tuple[Note, ...]
    visits: Visits | None = None
    exposure: Vector | None = None
    periods: Periods | None = None
    level: Vector | None = None

    def __len__(self) -> int:
        return len(self.rows)

    @property
    def index(self) -> pd.Index:
        return self.frame.index[self.rows]

    @property
    def names(self) -> list[str]:
        return [covariate.name for covariate in self.covariates]

    @property
    def has_uptake(self) -> bool:
        return self.roles.intermediate is not None

    @cached_property
    def seen(self) -> Mask:
        return ~np.isnan(self.y)

    @cached_property
    def lost(self) -> Mask:
        """Those whose outcome exists but is not known. Someone who did not survive has none."""
        return ~self.seen & (self.s == 1) if self.survival else ~self.seen

    @property
    def is_completed(self) -> bool:
        """Whether the lost are given an outcome from what was seen of them: their time at risk, or earlier visits."""
        return bool(self.lost.any()) and (
            self.timeline is not None or (self.visits is not None and self.visits.main > 0)
        )

    @cached_property
    def is_count(self) -> bool:
        return self.exposure is not None or (not self.yes_no and is_count(self.y))

    @cached_property
    def competing(self) -> Vector | None:
        """Like `y`, whether the competing event had happened by the horizon. None if nobody's had."""
        if self.timeline is None or self.roles.horizon is None:
            return None
        happened = np.where(self.seen, self.timeline.competing_by(self.roles.horizon), np.nan)
        return happened if (happened == 1).any() else None

    @cached_property
    def reported(self) -> Indices:
        """The rows that count as used, and that have unit estimates: all but the lost."""
        return np.flatnonzero(~self.lost)

    @cached_property
    def cell(self) -> Indices:
        return 2 * self.z + self.s

    @cached_property
    def cell_sizes(self) -> Indices:
        return np.bincount(self.cell, minlength=4)

    @cached_property
    def seen_sizes(self) -> Indices:
        return np.bincount(self.cell[self.seen], minlength=4)

    @cached_property
    def outcome_range(self) -> float:
        """No effect can be larger than this: 1 for a yes/no outcome."""
        return float(np.nanmax(self.y) - np.nanmin(self.y))

    @cached_property
    def time_units(self) -> dict[str, str]:
        """The unit of each outcome's horizon, such as "days"."""
        return {name: time_unit(self.table, self.roles.with_main(name)) for name in self.roles.outcomes}

    def labels_of(self, kind: LeftOut) -> list[str]:
        """The rows of `left_out` that have this kind of reason."""
        return [label for label, reason in self.reasons.items() if reason.kind == kind]

    def column(self, name: str) -> pd.Series:
        """Any column of the table, tidied, on the study's rows."""
        column = clean_column(self.table, name, self.roles).values
        if name in self.names and name not in self.roles.shapes:
            # An analysis saved by an earlier release may hold as levels what is now read as numbers, such as "<72".
            column = self.covariates[self.names.index(name)].restore(column, self.table[name])
        return column.iloc[self.rows]

    @cached_property
    def offer_level(self) -> pd.Series:
        """Each row's level of the offer column, as text."""
        codes, distinct = pd.factorize(self.column(self.roles.assignment))
        return pd.Series(np.array([level_text(level) for level in distinct.tolist()], object)[codes], self.index)

    @cached_property
    def arm_levels(self) -> tuple[list[str], list[str]]:
        """The levels that have people in the study: those not offered, and those offered."""
        ordered = natural_order(self.column(self.roles.assignment))
        not_offered, offered = (set(self.offer_level[self.z == arm]) for arm in (0, 1))
        return [level for level in ordered if level in not_offered], [level for level in ordered if level in offered]

    @cached_property
    def amount(self) -> Vector | None:
        """How much each row took part, where `took_part_from` cuts a count. A blank that was read as no is zero."""
        if self.roles.intermediate is None or self.roles.took_part_from is None:
            return None
        amounts = as_numbers(self.column(self.roles.intermediate))
        return None if amounts is None else np.nan_to_num(amounts)

    def respelt(self, people: pd.DataFrame) -> pd.DataFrame:
        """New people with the trial's headers, and its spelling of each characteristic's levels."""
        require_table(people)
        return as_in_trial(people, self.table, self.names)

    def encode(self, people: pd.DataFrame) -> tuple[Matrix, pd.DataFrame]:
        """New people as `x`, and which of their values lie outside the trial's experience."""
        people = self.respelt(people)
        x, unfamiliar = [], {}
        for covariate in self.covariates:
            column = covariate.restore(clean_column(people, covariate.name, self.roles).values, people[covariate.name])
            covariate.require_familiar(column)
            x.append(covariate.encode(column))
            unfamiliar[covariate.name] = covariate.unfamiliar(column)
        return np.array(x), pd.DataFrame(unfamiliar, index=people.index)

    def rate_of(self, outcome: str) -> Rate | None:
        """The unit in which to show an outcome that is a rate; None for any other."""
        exposure = self.roles.with_main(outcome).exposure
        return None if exposure is None else rate_unit(self.column(outcome), self.column(exposure))

    def at_visit(self, visit: int) -> "Study":
        """The same people, with another of their visits as the main one."""
        assert self.visits is not None
        return replace(self, y=self.visits.y[visit], visits=replace(self.visits, main=visit))

    def without(self, names: tuple[str, ...]) -> "Study":
        """The same study with fewer characteristics."""
        kept = [place for place, name in enumerate(self.names) if name not in names]
        return replace(self, x=self.x[kept], covariates=tuple(self.covariates[place] for place in kept))

    def without_the_lost(self) -> "Study":
        """The study that ignoring them would give. A block that is left with one arm goes too."""
        rows = self.reported
        if self.block is not None:
            both = np.intersect1d(*(self.block[rows][self.z[rows] == arm] for arm in (0, 1)))
            rows = rows[np.isin(self.block[rows], both)]
        cluster, block = (None if each is None else pd.factorize(each[rows])[0] for each in (self.cluster, self.block))
        return replace(
            self,
            rows=self.rows[rows],
            z=self.z[rows],
            s=self.s[rows],
            y=self.y[rows],
            x=self.x[:, rows],
            design=self.design.within(rows),
            cluster=cluster,
            in_class=None if self.in_class is None else self.in_class[rows],
            block=block,
            follow_up=None,
            timeline=None,
            visits=None,
            exposure=None if self.exposure is None else self.exposure[rows],
            level=None if self.level is None else self.level[rows],
        )
