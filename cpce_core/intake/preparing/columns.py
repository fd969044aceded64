"""One column as it is analysed: tidied, without its codes for missing, and reshaped as she asked."""

import difflib
from collections.abc import Hashable

import numpy as np
import pandas as pd

from cpce_core.errors import InputError
from cpce_core.intake.origin import DESCRIBED, describe
from cpce_core.intake.preparing.shaping import reshape
from cpce_core.intake.roles import Roles
from cpce_core.intake.values import Tidied, level_key
from cpce_core.intake.values.dates import ORDERS, dates_in, holds_dates
from cpce_core.intake.values.levels import level_text, misread, time_units_in
from cpce_core.intake.values.tidying import read_codes, tidy_unless_codes
from cpce_core.notes.columns import Reading, Refusal


def clean_column(frame: pd.DataFrame, name: str, roles: Roles) -> Tidied:
    """The column keeps what the table records of it, and `marked`: the rows of each value that she says is missing."""
    tidied = unshaped_column(frame, name, roles)
    described = {kind: frame.attrs.get(kind, {}) for kind in DESCRIBED}
    described["units"] = {**described["units"], **time_units_in(tidied.notes)}
    marked = tidied.values.attrs.get("marked", {})
    if shape := roles.shapes.get(name):
        age_on = _dates_named(frame, shape["age_on"], roles) if "age_on" in shape else None
        shaped = reshape(tidied.values, shape, age_on)
        tidied = Tidied(shaped.values, tidied.notes + shaped.notes)
    tidied.values.attrs = {}
    describe(tidied.values, **described, marked=marked)
    return tidied


def unshaped_column(frame: pd.DataFrame, name: str, roles: Roles) -> Tidied:
    require_column(frame, name)
    is_code = name in (roles.cluster, roles.block)
    tidied = Tidied(read_codes(frame[name])) if is_code else tidy_unless_codes(frame[name])
    if set(answers := roles.read_as.get(name, ())) & set(ORDERS):
        dated = dates_in(tidied.values, answers)
        tidied = Tidied(dated.values, tidied.notes + dated.notes)
    column = tidied.values
    codes = {level_key(code) for code in (*roles.missing_codes.get(name, ()), *roles.answered(name, "missing"))}
    if not codes:
        return tidied
    gaps = [value for value in column.dropna().unique() if level_key(value) in codes]
    known = column.mask(column.isin(gaps))
    describe(known, marked={level_text(value): column.index[column == value] for value in gaps})
    marked = Reading.MARKED_MISSING(column=name, codes=", ".join(sorted(codes)), count=int(column.isin(gaps).sum()))
    return Tidied(known, (*tidied.notes, marked))


def _dates_named(frame: pd.DataFrame, column_or_date: str, roles: Roles) -> pd.Series:
    if column_or_date not in frame.columns and holds_dates(pd.Series([column_or_date])):
        return pd.Series(column_or_date, frame.index, name=column_or_date)
    return unshaped_column(frame, column_or_date, roles).values


def check_columns(frame: pd.DataFrame, roles: Roles) -> None:
    require_table(frame)
    described = (*roles.categorical, *roles.missing_codes, *roles.where, *roles.shapes, *roles.planned_groups)
    for name in (*dict(roles.columns()), *described):
        require_column(frame, name)
    if frame.empty:
        raise InputError("The table has no rows. Choose another file or sheet.")


def require_table(frame: object) -> None:
    if not isinstance(frame, pd.DataFrame):
        raise InputError("The data must be a pandas DataFrame. Read a file with read_table.")


def require_column(frame: pd.DataFrame, name: str) -> None:
    if name not in frame.columns:
        folded = {str(column).casefold(): column for column in frame.columns}
        close = [folded[each] for each in difflib.get_close_matches(str(name).casefold(), list(folded), n=1)]
        refusal = Refusal.NO_COLUMN(column=name, columns=list(map(str, frame.columns[:5])))
        refusal = Refusal.MISSPELT(column=name, close=close[0]) if close else refusal
        refusal = misread(name, frame.columns) or refusal
        sheets = ", ".join(frame.attrs.get("other_sheets", ()))
        raise InputError(Refusal.ON_ANOTHER_SHEET(refusal=refusal, sheets=sheets) if sheets else refusal)
    if isinstance(frame[name], pd.DataFrame):
        raise InputError(Refusal.NAMED_TWICE(column=name))


def plain_columns(frame: pd.DataFrame) -> pd.DataFrame:
    """Without what only a table made in Python can have: columns that share a name, or whose cells hold lists."""
    if frame.columns.is_unique and not any(dtype == np.dtype(object) for dtype in frame.dtypes):
        return frame
    unique = ~frame.columns.duplicated(keep=False)
    simple = [
        column.dtype != object or all(isinstance(cell, Hashable) for cell in column.dropna().iloc[:20])
        for _, column in frame.items()
    ]
    return frame.loc[:, unique & np.array(simple)]
