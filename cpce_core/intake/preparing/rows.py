"""One row for each person whom she chose to analyse."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from cpce_core.arrays import Mask
from cpce_core.errors import InputError
from cpce_core.intake.noticing.people import complete_each_other, repeated_people
from cpce_core.intake.preparing import remarks
from cpce_core.intake.preparing.columns import check_columns, clean_column, plain_columns, unshaped_column
from cpce_core.intake.preparing.combining import (
    People,
    borrow,
    combine,
    from_first_round,
    known_values,
    outcome_columns,
)
from cpce_core.intake.preparing.shaping import check_shape, in_words, meets
from cpce_core.intake.roles import Roles
from cpce_core.intake.selection import LeftOut, Reason
from cpce_core.notes import Note
from cpce_core.notes.preparing import BadChoice, Caution, Rows


@dataclass(frozen=True, eq=False)
class Prepared:
    """`frame` has the rows and index of her table, and is that very table unless rows were combined.

    `excluded` marks, by reason, the rows that are not analysed. No row has two reasons. `people` is the column that
    names people, if any have several rows.
    """

    frame: pd.DataFrame
    excluded: dict[Reason, Mask]
    notes: tuple[Note, ...] = ()
    warnings: tuple[Note, ...] = ()
    people: str | None = None

    @property
    def kept(self) -> Mask:
        return ~np.any([np.zeros(len(self.frame), dtype=bool), *self.excluded.values()], axis=0)


def prepare(frame: pd.DataFrame, roles: Roles, *, first_round: bool = True) -> Prepared:
    """Choose the round, then combine each person's rows, then choose the people.

    Without `first_round`, characteristics are those of the chosen round, as in analyses saved before version 4.
    """
    check_columns(frame, roles)
    for name, shape in roles.shapes.items():
        check_shape(unshaped_column(frame, name, roles).values, shape)
        clean_column(frame, name, roles)
    people = _find_people(frame, roles)
    rounds = [name for name in roles.where if people and _tells_rows_apart(frame, name, people, roles)]

    prepared = _choose(Prepared(frame, {}), rounds, roles)
    if people is not None:
        if first_round and rounds:
            earliest, notes = from_first_round(frame, people, prepared.kept, rounds, roles)
            prepared = Prepared(earliest, prepared.excluded, (*prepared.notes, *notes))
        prepared = _one_row_each(prepared, people, roles)
    of_people = [name for name in roles.where if name not in rounds]
    table = plain_columns(prepared.frame[prepared.kept] if prepared.excluded else prepared.frame)
    prepared = _choose(prepared, of_people, roles)

    return Prepared(
        prepared.frame,
        prepared.excluded,
        notes=(*prepared.notes, *remarks.on_codes_and_dates(table, roles)),
        warnings=(*_repeats_left(people, prepared.kept), *remarks.on_timing(table, roles, of_people)),
        people=people.repeats.identifier if people else None,
    )


def _find_people(frame: pd.DataFrame, roles: Roles) -> People | None:
    answers = _answer_columns(roles)
    repeats = repeated_people(plain_columns(frame), roles.identifier, (roles.cluster, roles.block), answers)
    return None if repeats is None else People.of(frame, repeats)


def _tells_rows_apart(frame: pd.DataFrame, name: str, people: People, roles: Roles) -> bool:
    if name in _answer_columns(roles):
        return False
    everyone = np.ones(len(frame), dtype=bool)
    repeated = len(np.unique(people.person[people.later_rows(everyone)]))
    return people.differing(unshaped_column(frame, name, roles).values, everyone) > repeated / 2


def _choose(prepared: Prepared, columns: list[str], roles: Roles) -> Prepared:
    kept, excluded, notes = prepared.kept, dict(prepared.excluded), list(prepared.notes)
    for name in columns:
        others = kept & ~meets(unshaped_column(prepared.frame, name, roles).values, roles.where[name])
        kept = kept & ~others
        if others.any():
            excluded[Reason(LeftOut.NOT_CHOSEN, name)] = others
        notes.append(Rows.CHOSEN(column=name, condition=in_words(roles.where[name]), count=int(others.sum())))
    if not kept.any():
        raise InputError(BadChoice.NO_ROW_CHOSEN(columns=list(roles.where)))
    return Prepared(prepared.frame, excluded, tuple(notes))


def _one_row_each(prepared: Prepared, people: People, roles: Roles) -> Prepared:
    frame, chosen, notes = prepared.frame, prepared.kept, prepared.notes
    if not chosen.all():
        frame, borrowed = borrow(frame, people, chosen, roles)
        notes += tuple(borrowed)
    later = people.later_rows(chosen)
    if not later.any() or not (roles.combine_rows or _are_complementary(frame, people, chosen, roles)):
        return Prepared(frame, prepared.excluded, notes)
    frame, note = combine(frame, people, chosen, roles)
    return Prepared(frame, {**prepared.excluded, Reason(LeftOut.COMBINED): later}, (*notes, note))


def _are_complementary(frame: pd.DataFrame, people: People, chosen: Mask, roles: Roles) -> bool:
    rows = chosen & (np.bincount(people.person, chosen)[people.person] > 1)
    answers = {name: known_values(frame, name, roles).array[rows] for name in _answer_columns(roles)}
    return complete_each_other(pd.DataFrame(answers), pd.Series(people.person[rows]))


def _repeats_left(people: People | None, kept: Mask) -> list[Note]:
    if people is None or not (count := int(people.later_rows(kept).sum())):
        return []
    repeats = people.repeats
    if repeats.round is not None and len(np.unique(people.round[kept])) > 1:
        return [Caution.SEVERAL_ROUNDS(count=count, column=repeats.identifier, round=repeats.round)]
    return [Caution.REPEATED_ID(count=count, column=repeats.identifier)]


def _answer_columns(roles: Roles) -> list[str]:
    return [name for name in (roles.assignment, roles.intermediate, *outcome_columns(roles)) if name is not None]
