"""A count over the time in which it was taken: its exposure."""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np
import pandas as pd

from cpce_core.arrays import Indices, Vector
from cpce_core.design import Design
from cpce_core.errors import InputError
from cpce_core.intake import column_names as names
from cpce_core.intake.column_content import is_numeric, sample_of
from cpce_core.intake.origin import label_of
from cpce_core.intake.roles import Roles
from cpce_core.intake.values.dates import holds_dates
from cpce_core.intake.values.numerals import as_numbers, read_amounts
from cpce_core.notes import Note
from cpce_core.notes.trial import BadDesign, TimeDoubt

_EXPOSURE = (
    r"exposure( (time|days|weeks|months|years))?$|(person|patient|child|bed) ?(time|days|weeks|months|years|yrs)"
    r"|pyrs?|pyears|at risk|observation (time|period)|^(days|weeks|months|years)$"
    r"|(days|weeks|months|years|time) (observed|watched|monitored|enrolled|covered|of (data|observation|coverage))"
    r"|(obs|observed|observation|enrolled|member|coverage) (days|weeks|months|years)"
)
# The arms' exposures differ if chance is this unlikely to explain it, and the gap is this share of their mean.
_CHANCE, _NOTABLE = 0.01, 0.02
_LONGEST_SCALE = 10


@dataclass(frozen=True)
class Rate:
    """Estimates are per unit of the exposure. Multiplied by `scale`, they are `per` a unit that reads well."""

    scale: float
    per: str


def is_count(values: Vector) -> bool:
    """Whole numbers that reach zero or come near it, as a blood pressure or a scale from 1 to 5 does not."""
    values = values[~np.isnan(values)]
    if not len(values) or values.min() < 0 or (values > np.floor(values)).any():
        return False
    return bool(values.min() == 0 or (values.min() < values.mean() / 2 and values.max() > _LONGEST_SCALE))


def read_exposure(column: pd.Series, counts: Vector, roles: Roles) -> Vector:
    """Someone who was watched for no time has no rate, so theirs is a gap."""
    exposure = None if holds_dates(column) else as_numbers(column)
    if exposure is None:
        raise InputError(BadDesign.EXPOSURE_NOT_NUMBERS(column=roles.exposure))
    if negative := int((exposure < 0).sum()):
        raise InputError(BadDesign.NEGATIVE_TIME(column=roles.exposure, count=negative))
    if (counts < 0).any():
        raise InputError(BadDesign.NOT_A_COUNT(column=roles.outcome))
    return np.where((exposure > 0) & np.isfinite(exposure), exposure, np.nan)


def rate_unit(counts: pd.Series, exposure: pd.Series) -> Rate:
    """Person-years, if the exposure has a unit of time, and enough of them that the overall rate is at least one."""
    column, events, times = exposure.name, read_amounts(counts), read_amounts(exposure)
    known = (events >= 0) & (times > 0)
    mean = events[known].sum() / times[known].sum() if known.any() else 1.0
    units = names.units_named(exposure.attrs.get("units", {}).get(column) or f"{column} {label_of(exposure)}")
    per_year = names.SECONDS_IN["years"] / names.SECONDS_IN[units[0]] if len(units) == 1 else 1.0
    many = next((many for many in (1, 100, 1_000) if many * per_year * mean >= 1), 100_000)
    one, several = ("person-year", "person-years") if len(units) == 1 else (f"unit of {column}", f"units of {column}")
    return Rate(many * per_year, f"per {one}" if many == 1 else f"per {many:,} {several}")


def likely_exposures(table: pd.DataFrame, outcome: str, skip: Collection[str | None]) -> list[str]:
    """The columns that are named as a time under observation, and with which an outcome that is a count rises."""
    if not is_numeric(table[outcome]) or not is_count(table[outcome].to_numpy(float, na_value=np.nan)):
        return []
    labels = table.attrs.get("descriptions", {})

    def is_named(text: str) -> bool:
        said = names.says(text, _EXPOSURE) or names.strength(text, names.FOLLOW_UP_TIME) > 0
        return said and not (names.says_before(text) or names.says_fixed(text) or names.says(text, "to|until"))

    named = [name for name in table if name not in skip and (is_named(name) or is_named(labels.get(name, "")))]
    spans = [name for name in named if name != outcome and is_numeric(table[name]) and table[name].min() >= 0]
    pairs = {name: sample_of(table[[name, outcome]].dropna()) for name in spans}
    return [name for name, pair in pairs.items() if pair.corr("spearman").iloc[0, 1] * np.sqrt(len(pair)) > 2]


def unequal_exposure(exposure: Vector, z: Indices, design: Design, column: str, roles: Roles) -> list[Note]:
    """A warning if one arm was watched for longer."""
    rows = np.flatnonzero(~np.isnan(exposure))
    if len(np.unique(z[rows])) < 2:
        return []
    design, exposure, z = design.within(rows), exposure[rows], z[rows]
    means = np.bincount(z, design.weights * exposure) / np.bincount(z, design.weights)
    share = design.average(z)
    error = design.std_error((exposure - means[z]) * np.where(z, 1 / share, -1 / (1 - share)))
    gap = means[1] - means[0]
    if abs(gap) <= _NOTABLE * means.mean() or design.p_value(gap / max(error, 1e-12)) > _CHANCE:
        return []
    kind = TimeDoubt.EXPOSURE_DIFFERS if column == roles.exposure else TimeDoubt.EXPOSURE_LEFT_OUT
    return [kind(column=column, outcome=roles.outcome, offered=float(means[1]), not_offered=float(means[0]))]
