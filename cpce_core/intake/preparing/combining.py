"""Bring the values of a person's several rows into one of them."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pandas as pd

from cpce_core.arrays import Indices, Mask, Vector
from cpce_core.errors import InputError
from cpce_core.intake.answers import read_outcome
from cpce_core.intake.preparing.columns import clean_column, plain_columns, unshaped_column
from cpce_core.intake.preparing.shaping import meets
from cpce_core.intake.roles import Roles
from cpce_core.intake.values import level_text
from cpce_core.intake.values.dates import holds_dates, read_dates
from cpce_core.intake.values.gaps import gaps_among
from cpce_core.intake.values.numerals import read_amounts

# A column that differs between a person's rows for fewer people than this is fixed, but for slips.
_SLIPS = 0.02
# A visit with a smaller share of the fullest one's records is a stray, such as an unscheduled one.
FULL = 0.25


@dataclass(frozen=True, eq=False)
class People:
    """A code for each row's `person`, and the place in time of its `visit`. A row with no ID is a person by itself.

    Where a `column` names the visits, `visits` are their names, and a row that has none is at −1. The first `baselines`
    of them were before the offer.
    """

    identifier: str
    person: Indices
    visit: Indices
    column: str | None = None
    visits: tuple[str, ...] = ()
    baselines: int = 0
    everyone: Mask = field(init=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "everyone", np.ones(len(self.person), dtype=bool))

    def pick(self, among: Mask, last: bool = False) -> Indices:
        """For each row, its person's earliest or latest row `among` some; −1 if there is none."""
        rows = self._in_time[among[self._in_time]]
        rows = rows[::-1] if last else rows
        first = rows[np.diff(self.person[rows], prepend=-1) != 0]
        picked = np.full(len(self.person), -1)
        picked[self.person[first]] = first
        return picked[self.person]

    def later_rows(self, among: Mask) -> Mask:
        """The rows `among` some that follow another of the same person in the table."""
        later = np.zeros(len(among), dtype=bool)
        later[among] = pd.Series(self.person[among]).duplicated()
        return later

    def count(self, among: Mask) -> int:
        return int(np.count_nonzero(np.bincount(self.person[among])))

    def differing(self, column: pd.Series, among: Mask) -> int:
        """How many people have more than one value."""
        codes = pd.factorize(column)[0]
        among = among & (codes >= 0)
        return self.count(among & (codes != codes[self.pick(among)]))

    def varies(self, column: pd.Series, among: Mask) -> bool:
        """Whether the column changes from row to row, beyond a few slips."""
        twice = np.count_nonzero(np.bincount(self.person[among & column.notna().to_numpy()]) > 1)
        return bool(twice and self.differing(column, among) > _SLIPS * twice)

    def visits_with(self, recorded: Mask, share: float) -> Indices:
        """The visits at which something was recorded for at least this share as many as at the fullest."""
        sizes = np.bincount(self.visit[recorded & (self.visit >= 0)])
        return np.flatnonzero((sizes > 0) & (sizes >= share * sizes.max(initial=0)))

    @property
    def followed_up(self) -> Mask:
        return (self.visit >= self.baselines) | (self.visit < 0)

    @cached_property
    def _in_time(self) -> Indices:
        return np.lexsort((self.visit, self.person))


def outcome_columns(roles: Roles) -> list[str]:
    """Each outcome, with the columns that are read along with it."""
    return list(dict.fromkeys(name for outcome in roles.outcomes for name in with_companions(roles, outcome)))


def with_companions(roles: Roles, outcome: str) -> list[str]:
    own = roles.with_main(outcome)
    return [outcome, *own.visits, *(name for name in (own.time, own.competing, own.exposure) if name is not None)]


def known_values(frame: pd.DataFrame, name: str, roles: Roles) -> pd.Series:
    """A column in which "Not asked" and the like are gaps too, for another of the person's rows to fill."""
    column = unshaped_column(frame, name, roles).values
    if column.dtype.kind in "iufM":
        return column
    levels = {level_text(level): level for level in column.dropna().unique()}
    return column.mask(column.isin([levels[gap] for gap in gaps_among(levels)]))


def as_times(column: pd.Series) -> Vector:
    """Numbers that are in the order of a column's dates or durations."""
    if holds_dates(column):
        return read_dates(column, roughly=True).rank(method="dense").to_numpy()
    return read_amounts(column)


def outcome_rows(frame: pd.DataFrame, people: People, among: Mask, roles: Roles) -> dict[str, Indices]:
    """For the main outcome and its companions, the row `among` some that supplies each person's."""
    columns = {name: known_values(frame, name, roles) for name in with_companions(roles, roles.outcome)}
    recorded = {name: column.notna().to_numpy() for name, column in columns.items()}
    rows = people.pick(among & recorded[roles.outcome], last=True)
    if roles.time is not None and people.differing(columns[roles.time], among):
        rows = _first_event(frame, people, among, roles)
    found = {roles.outcome: rows}
    for name in list(columns)[1:]:
        is_fixed = not people.differing(columns[name], people.everyone)
        found[name] = people.pick(recorded[name]) if is_fixed else rows
    return found


def _first_event(frame: pd.DataFrame, people: People, among: Mask, roles: Roles) -> Indices:
    """With a row for each spell at risk: the first that ended in the event, or else the last."""
    assert roles.time is not None
    times, column = as_times(known_values(frame, roles.time, roles)), clean_column(frame, roles.outcome, roles).values
    if roles.competing_levels and roles.competing is None and not roles.event:
        with suppress(InputError):
            column = column.mask(meets(column, roles.competing_levels))
    if people.column is None:
        people = replace(people, visit=np.unique(times, return_inverse=True)[1])
    among = among & ~np.isnan(times)
    first = people.pick(among & (read_outcome(column, roles).values == 1))
    return np.where(first >= 0, first, people.pick(among, last=True))


def gather(
    frame: pd.DataFrame, people: People, own: Indices, outcomes: Mapping[str, Indices], roles: Roles, first_round: bool
) -> tuple[pd.DataFrame, list[str]]:
    """Give every row its person's values, and name the columns that came from the earliest round.

    `own` is the row of the visit that is analysed, or −1, and `outcomes` give the rows that supply those columns. What
    the design needs comes from the own row or else another. Anything else that changes comes from the earliest round.
    """
    closing = [roles.with_main(outcome).followed_until for outcome in roles.outcomes]
    of_the_visit = {*dict(roles.columns()), *closing, people.column} - {*roles.covariates, roles.time_from}
    of_the_visit |= {name for name in roles.where if name not in roles.covariates and not (own < 0).all()}
    gathered, earliest = frame.copy(deep=False), []
    for name in plain_columns(frame):
        column = known_values(frame, name, roles) if name in dict(roles.columns()) else frame[name]
        recorded = column.notna().to_numpy()
        if name in outcomes:
            source = outcomes[name]
        elif name not in of_the_visit and first_round and people.varies(column, people.everyone):
            source = people.pick(recorded & (people.visit == min(people.visits_with(recorded, FULL), default=-1)))
            earliest.append(name)
        else:
            # What changes after the baseline, as taking part does, is unknown for someone who never came back.
            changes = people.varies(column, people.everyone) and people.baselines > 0
            other = people.pick(recorded & (people.followed_up | (not changes)), last=name == roles.intermediate)
            source = np.where((own >= 0) & (recorded[own] | (other < 0)), own, other)
            if not changes:
                source = np.where(source < 0, np.arange(len(frame)), source)
        gathered[name] = taken(frame[name], source)
    return gathered, earliest


def taken(column: pd.Series, source: Indices) -> pd.Series:
    """Each row's value from its `source`, where −1 gives a gap."""
    values = column.astype("boolean") if column.dtype == bool and source.min(initial=0) < 0 else column
    return pd.Series(values.array.take(source, allow_fill=True), column.index, name=column.name)
