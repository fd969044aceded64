"""Notice that a table has several rows for one person."""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np
import pandas as pd

from cpce_core.intake import column_names as names
from cpce_core.intake.column_content import SAMPLE_ROWS, has_fractions
from cpce_core.intake.noticing.copies import copy_numbers, imputation_column
from cpce_core.intake.visits import MOST_VISITS

_PEOPLE_EXAMINED = 1_000
_PERSONAL = "sex|gender|female|male|dob|yob|birth ?(year|date)|date of birth"


@dataclass(frozen=True)
class Repeats:
    """The column of IDs that repeat, and the `round` that tells a person's rows apart, if any does."""

    identifier: str
    round: str | None


def repeated_people(
    frame: pd.DataFrame,
    identifier: str | None = None,
    groups: Collection[str | None] = (),
    answers: Collection[str | None] = (),
    visit: str | None = None,
) -> Repeats | None:
    """How people repeat, or None if they do not. Without an `identifier`, one is looked for.

    `groups` are the cluster and block, whose members are different people. None of the `answers` is the round, and
    `visit` is, if she named one.
    """
    if (copies := imputation_column(frame)) is not None:
        frame = frame[(numbers := copy_numbers(frame[copies])) == numbers.min()]
    occasions = [name for name in frame if names.says_round(name) and name not in (*answers, identifier)]
    occasions = occasions if visit is None else [visit]
    chosen = identifier is not None and not _numbers_rows(frame[identifier])
    for name in [identifier] if identifier is not None and chosen else _possible_identifiers(frame, occasions):
        ids = frame[name]
        if ids.is_unique or not (repeated := (ids.duplicated(keep=False) & ids.notna()).to_numpy()).any():
            continue
        examined = frame[repeated & ids.isin(ids[repeated].unique()[:_PEOPLE_EXAMINED]).to_numpy()]
        occasion = _find_round(examined, name, occasions)
        if not chosen:
            is_person = names.strength(name, names.IDENTIFIER) and not names.says_place(name) and name not in groups
            if not (is_person or occasion) or not _are_same_people(examined, name, occasion):
                continue
        elif _restarts_in_groups(frame, name, groups):
            return None
        return Repeats(name, occasion)
    return None


def _numbers_rows(ids: pd.Series) -> bool:
    """A row number is no evidence that the people differ."""
    return names.says(ids.name, names.ROW_NUMBER) and ids.is_unique


def _possible_identifiers(frame: pd.DataFrame, occasions: list[str]) -> list[str]:
    """Columns named as IDs or, failing those, any that seldom has a value twice in one round."""
    named = [name for name in frame if names.strength(name, names.IDENTIFIER)]
    head = frame.iloc[:SAMPLE_ROWS]
    if not occasions or not all(_numbers_rows(head[name]) or names.says_place(name) for name in named):
        return named
    rounds = [name for name in occasions if head[name].nunique() <= MOST_VISITS]
    others = [name for name in frame if name not in (*named, *occasions) and not has_fractions(head[name])]
    varied = [name for name in others if head[name].nunique() >= max(20, len(head) / MOST_VISITS)]
    return named + [name for name in varied if any(head.duplicated([name, each]).mean() <= 0.02 for each in rounds)]


def _find_round(rows: pd.DataFrame, identifier: str, occasions: list[str]) -> str | None:
    """The column with the fewest values among those that differ in each of a person's rows."""
    levels = {
        name: rows[name].nunique()
        for name in occasions
        if rows[name].notna().mean() > 0.9 and rows.duplicated([identifier, name]).mean() <= 0.02
    }
    # People share their rounds. Dates of visits, which each has their own of, are none.
    most = min(MOST_VISITS, 2 * rows[identifier].value_counts().max())
    return min((name for name in levels if levels[name] <= most), key=levels.__getitem__, default=None)


def _are_same_people(rows: pd.DataFrame, identifier: str, occasion: str | None) -> bool:
    """A person's rows agree in sex and in much else. Those of a household, or of a reused number, do not."""
    others = rows.drop(columns=[name for name in (identifier, occasion) if name is not None])
    others = others.astype(str).where(others.notna())
    agrees = (others.groupby(rows[identifier].to_numpy()).nunique() <= 1).mean() >= 0.9
    if not all(agrees[name] for name in others if names.says(name, _PERSONAL)):
        return False
    telling = agrees[others.nunique() > 1] if rows[identifier].nunique() >= 10 else agrees
    if occasion is not None:
        return bool(telling.mean() >= 0.25)
    return bool(telling.mean() >= 0.5)


def _restarts_in_groups(frame: pd.DataFrame, identifier: str, groups: Collection[str | None]) -> bool:
    """Whether people are numbered from 1 again in each cluster or block."""
    within = [name for name in groups if name not in (None, identifier)]
    return bool(within) and not frame.duplicated([identifier, *within]).any()


def complete_each_other(rows: pd.DataFrame, ids: pd.Series) -> bool:
    """Whether nearly all of these repeated people have gaps for their other rows to fill, and none has two values."""
    people = pd.factorize(ids)[0]
    has_gap = np.bincount(people, rows.isna().any(axis="columns")) > 0
    if has_gap.mean() < 0.9:
        return False
    return all(column.groupby(people).nunique().max() <= 1 for _, column in rows.items())
