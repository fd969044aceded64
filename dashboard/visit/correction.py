"""Whether a new table is her trial corrected, and which of her choices did not carry over to it."""

from typing import Any

import numpy as np
import pandas as pd

from cpce_core.intake.roles import COLUMN_ROLES
from cpce_core.intake.values import level_key, level_text
from dashboard.telling.phrases import listing
from dashboard.visit.choices import Choices
from dashboard.visit.choices.columns import ANSWER_ROLES, TABLE_ROLES
from dashboard.visit.choices.rows import BLANK

_MOST_COMPARED = 30
_LEAST_MATCHED = 0.7
_LEAST_DISTINCT = 0.8
_LEAST_COLUMNS_AGREEING = 0.65
_MOST_NAMED = 12


def shared_columns(earlier: pd.DataFrame, new: pd.DataFrame) -> list[str]:
    """Empty unless they are at least half of the narrower table's."""
    shared = [name for name in earlier if name in new]
    return shared if 2 * len(shared) >= min(earlier.shape[1], new.shape[1]) else []


def same_people(earlier: pd.DataFrame, new: pd.DataFrame) -> bool:
    """Whether most rows of the shorter table are in the other, in any order, apart from a few rewritten columns.

    Names prove nothing: a second trial may well have the same columns, and IDs that also count from 1.
    """
    varied = earlier[shared_columns(earlier, new)[:_MOST_COMPARED]].nunique().sort_values(ascending=False)
    shorter, longer = sorted((earlier, new), key=len)
    keys, agreeing = [np.zeros(len(table), np.uint64) for table in (shorter, longer)], 0
    for name in varied.index:
        extended = [_mixed(key, table[name]) for key, table in zip(keys, (shorter, longer), strict=True)]
        if pd.Series(extended[0]).isin(extended[1]).mean() >= _LEAST_MATCHED:
            keys, agreeing = extended, agreeing + 1
    if not agreeing or agreeing < _LEAST_COLUMNS_AGREEING * len(varied):
        return False
    # Rows of a few yes/no columns all have twins in any table, so only their order can tell.
    told_apart = len(pd.unique(keys[1])) >= _LEAST_DISTINCT * len(longer)
    return bool(told_apart or (keys[0] == keys[1][: len(shorter)]).mean() >= _LEAST_MATCHED)


def reopen_questions(earlier: Choices, new: Choices) -> list[str]:
    """Take back what she said of a column that is gone or has other codes, so that she is asked again. Say which."""
    asked = []
    for role in ANSWER_ROLES:
        if (column := earlier.columns.of(role)) is not None and column not in new.table:
            new.decided[role] = column
            asked.append(f'There is no column {column} any more. Choose another for "{COLUMN_ROLES[role]}".')
    for column in filter(None, {*map(earlier.columns.of, ANSWER_ROLES), *earlier.columns.outcomes()}):
        if column not in new.table or earlier.table.count_values(column) > _MOST_NAMED:
            continue
        was, now = ({level_key(level): level for level in each.table.levels(column)} for each in (earlier, new))
        if was.keys() - now.keys() and now.keys() - was.keys():
            for name in ("offered", "not_offered", "took_part", "took_part_from", "event", "read_as"):
                new.decided.pop((name, column), None)
            codes = [listing(list(each.values()), _MOST_NAMED) for each in (was, now)]
            asked.append(f"{column} was coded {codes[0]}, and is now coded {codes[1]}. Check what each value means.")
    return asked


def changes(earlier: Choices, new: Choices) -> list[str]:
    """A sentence for each way in which the same decisions come to something else."""
    before, after = _outline(earlier), _outline(new)
    found = [
        f"{title}: was {before.get(title, 'none')}, and is now {after.get(title, 'none')}."
        for title in before | after
        if before.get(title) != after.get(title)
    ]
    was, now = earlier.characteristics.chosen(), new.characteristics.chosen()
    if gone := [name for name in was if name not in now]:
        found.append(f"No longer among the characteristics: {listing(gone, _MOST_NAMED)}.")
    if added := [name for name in now if name not in was]:
        found.append(f"Newly suggested as characteristics: {listing(added, _MOST_NAMED)}.")
    return found


def _mixed(key: np.ndarray, column: pd.Series) -> np.ndarray:
    """One blank turns whole numbers into fractions, and saving again may change a fraction's last digits."""
    values = column.astype(float).astype(np.float32) if column.dtype.kind in "biuf" else column.astype(str)
    return pd.util.hash_array(key) + pd.util.hash_pandas_object(values, index=False).to_numpy()


def _outline(choices: Choices) -> dict[str, str]:
    """What is in force, by title. Unlike the roles, it exists while a question is open."""
    columns, rows = choices.columns, choices.rows
    parts: dict[str, Any] = {COLUMN_ROLES[role]: columns.of(role) for role in TABLE_ROLES}
    parts["Other outcomes"] = columns.other_outcomes()
    answers = [("offered", columns.of("assignment")), ("took_part", columns.of("intermediate"))]
    for name, column in [*answers, *(("event", outcome) for outcome in columns.outcomes())]:
        if column is not None:
            parts[f"Yes in {column}"] = choices.values.yes(name, column)
    for outcome in columns.outcomes():
        parts[f"Follow-up of {outcome}"] = [
            value for value in choices.follow_up.of(outcome).values() if isinstance(value, str | int | float)
        ]
    for column in rows.filtered():
        present = [value for value in rows.kept_values(column) if value in (*choices.table.levels(column), BLANK)]
        ends = [f"{end} {level_text(value)}" for end, value in rows.kept_range(column).items()]
        parts[f"Rows kept by {column}"] = ends or present
    parts["Main visit"] = rows.main_visit()
    parts["Planned groups"] = choices.characteristics.planned_groups()
    parts["Reshaped columns"] = choices.shapes.reshaped()
    parts["Columns with values marked as missing"] = list(choices.shapes.missing_codes())
    listed = {title: [part] if isinstance(part, str) else part for title, part in parts.items() if part}
    return {title: listing([level_text(value) for value in part], _MOST_NAMED) for title, part in listed.items()}
