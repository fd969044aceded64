"""Who was offered the program, and who took part."""

import numpy as np
import pandas as pd

from cpce_core.arrays import Vector
from cpce_core.errors import InputError
from cpce_core.intake.answers.levels import level_counts, listing
from cpce_core.intake.answers.yes_no import Answers, followed_by, read_yes_no
from cpce_core.intake.roles import Roles
from cpce_core.intake.values import level_text
from cpce_core.intake.values.amounts import as_numbers
from cpce_core.notes.columns import Reading, Refusal


def read_offer(column: pd.Series, roles: Roles) -> Answers:
    """1 for the offered arm and 0 for the comparison arm. Rows of any other arm get −1."""
    if roles.offered and not roles.not_offered and len(counts := level_counts(column)) > len(roles.offered) + 1:
        raise InputError(Refusal.NO_COMPARISON_ARM(column=column.name, levels=listing(counts)))
    return read_yes_no(column, "Offered the program", "offered", roles.offered, roles.not_offered)


def read_uptake(column: pd.Series, roles: Roles, offer: Vector | None = None) -> Answers:
    """`offer` is from `read_offer`. With it, a blank counts as no for those who had no way to take part."""
    if roles.took_part_from is None:
        uptake = read_yes_no(column, "Took part", "took_part", roles.took_part)
    else:
        uptake = _cut_count(column, roles.took_part_from)
    return uptake if offer is None else _blank_as_no(uptake, offer, column.isna().to_numpy())


def _cut_count(column: pd.Series, least: float) -> Answers:
    counts = as_numbers(column)
    if counts is None:
        raise InputError(Refusal.NOT_A_COUNT(column=column.name))
    note = Reading.CUT(column=column.name, least=level_text(least))
    return Answers(np.where(np.isnan(counts), np.nan, counts >= least), note)


def _blank_as_no(uptake: Answers, offer: Vector, empty: np.ndarray) -> Answers:
    """Programs often keep a record only of those whom they invited, or only of those who came."""
    unknown, not_offered, offered = np.isnan(uptake.values), offer == 0, offer == 1
    if not (not_offered.any() and offered.any()) or unknown[not_offered].mean() < 0.9 or unknown[offered].all():
        return uptake
    only_ticks = not (uptake.values == 0).any()
    filled = (unknown & not_offered) | (empty & offered & only_ticks)
    kind = Reading.BLANK_IS_NO if (filled & offered).any() else Reading.BLANK_WHEN_NOT_OFFERED
    return Answers(np.where(filled, 0.0, uptake.values), followed_by(uptake.note, kind(count=int(filled.sum()))))
