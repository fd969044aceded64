"""What the guesses have in common."""

from collections.abc import Mapping

import pandas as pd

from cpce_core.intake import column_names as names
from cpce_core.intake.noticing.glance import SAMPLE_ROWS, has_fractions, is_numeric
from cpce_core.intake.values import level_key, looks_missing
from cpce_core.intake.values.dates import holds_dates


def best(scores: Mapping[str, float]) -> str | None:
    """The first name with the highest score, if that is above zero."""
    return max((name for name, score in scores.items() if score > 0), key=scores.__getitem__, default=None)


def few_levels(column: pd.Series) -> set[str]:
    """Enough of a column's levels to tell whether it has two, a few or many."""
    return {level_key(value) for value in column.unique()[:12] if not looks_missing(value)}


def identifier_score(column: pd.Series) -> float:
    """Above zero for a column that names people: by its name if values seldom repeat, else by its values."""
    head = column.iloc[:SAMPLE_ROWS].dropna()
    if len(head) < 3 or column.dtype.kind == "M" or has_fractions(head):
        return 0
    share = head.nunique() / len(head)
    if (score := names.strength(column.name, names.IDENTIFIER)) and share > 0.3:
        return score + share
    if share < 1 or len(head) < 20:
        return 0
    if is_numeric(column):
        return float(head.max() - head.min() < 1.2 * len(head))
    return float(head.iloc[:20].astype(str).str.fullmatch(r"\S*\d\S*").all() and not holds_dates(head))
