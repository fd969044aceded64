"""Notice that a row is not one person: that it counts several, or is one of several imputed copies."""

import math

import pandas as pd

from cpce_core.intake import column_names as names
from cpce_core.intake.column_content import SAMPLE_ROWS, has_fractions, is_numeric
from cpce_core.intake.origin import label_of

_COUNT = (
    r"^(n|num|number|cases|people|persons|patients|total|anzahl|effectif|nombre)$|^(cell |row |case )?counts?$"
    r"|^f(req\w*)?$|^(n|num|number|no|count)( of)? (people|persons|patients|participants|subjects|cases|obs)$"
    r"|f ?weights?|fwt|freq\w* (weights?|wt|counts?)|häufigkeit|frecuencia|fréquence"
)
# SPSS's Imputation_, SAS's _Imputation_, mice's .imp, Stata's _mi_m and _mj, and their like.
_IMPUTATION = r"imput\w*|imp|impnum|implicate|mi|mj|mult|^m$|cop(y|ies)|data ?set|iteration|iter|replicate"
_MOST_COPIES, _FEWEST_ROWS = 1_000, 10


def says_count(column: pd.Series) -> bool:
    return names.says(column.name, _COUNT) or names.says(label_of(column), _COUNT)


def could_count(column: pd.Series) -> bool:
    return is_numeric(column) and not has_fractions(column) and column.min() >= 0 and column.max() > 1


def is_tabulated(frame: pd.DataFrame, count: str) -> bool:
    """Whether the table has one row for each kind of person, and a good part of the kinds that there could be."""
    kinds, telling = 1, []
    for name, column in frame.drop(columns=count).items():
        levels = column.nunique(dropna=False)
        # A row number, or a percentage beside the count, says nothing of the kind.
        if not (names.says(name, r"row ?names?|obs|index|percent\w*|pct|prop\w*") or levels == 1):
            kinds *= levels
            telling.append(name)
        if kinds > 10 * len(frame) or (name in telling and levels > math.ceil(len(frame) / 2)):
            return False
    return bool(telling) and not frame.duplicated(telling).any()


def imputation_column(frame: pd.DataFrame) -> str | None:
    """The column that numbers stacked copies of the table from 1, with 0 or a blank for the original if it is there."""
    for name, column in frame.items():
        if names.says(name, _IMPUTATION) or names.says(label_of(column), _IMPUTATION):
            sizes = copy_numbers(column).value_counts().drop(0, errors="ignore").sort_index()
            is_numbered = 1 < len(sizes) <= _MOST_COPIES and list(sizes.index) == list(range(1, len(sizes) + 1))
            if is_numbered and sizes.nunique() == 1 and _are_alike(frame.drop(columns=name), copy_numbers(column)):
                return str(name)
    return None


def _are_alike(frame: pd.DataFrame, numbers: pd.Series) -> bool:
    """Two copies differ only where something was imputed, so they agree in most rows, and somewhere in all."""
    first, second = (frame[(numbers == copy).to_numpy()].head(SAMPLE_ROWS).reset_index(drop=True) for copy in (1, 2))
    same = ((first == second) | (first.isna() & second.isna())).mean()[first.nunique() > 1]
    return bool(len(first) >= _FEWEST_ROWS and (same == 1).any() and same.median() > 0.7)


def copy_numbers(column: pd.Series) -> pd.Series:
    """0 for the original, which a label such as "Original data" may name."""
    if is_numeric(column):
        return column.fillna(0)
    return column.astype("str").str.extract(r"(\d+)")[0].astype(float).fillna(0)
