"""Who was in the trial: each characteristic in two groups. No p-values: randomised arms differ by chance alone."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal, get_args

import numpy as np
import pandas as pd

from cpce_core.arrays import Indices, Mask, Vector
from cpce_core.errors import InputError
from cpce_core.insight.attrition import Randomised
from cpce_core.insight.groups import groups_of
from cpce_core.intake.preparing import clean_column
from cpce_core.intake.study import Study
from cpce_core.notes.analysis import Unreported
from cpce_core.notes.trial import NotApplicable

Among = Literal["randomised", "analysed", "took_part"]
_Row = dict[str, object]
_Summary = dict[str, float]
_SKEWED = 1.0
_QUARTILES = {"q1": 0.25, "median": 0.5, "q3": 0.75}
_STATISTICS = ("n", "missing", "mean", "sd", *_QUARTILES)


@dataclass(frozen=True, eq=False)
class _Comparison:
    """Two groups of the table's `rows`. `balancing` weights are for the difference, and `weights` for the rest."""

    names: tuple[str, str]
    rows: Indices
    first: Mask
    weights: Vector
    balancing: Vector

    @cached_property
    def groups(self) -> list[tuple[Indices, Vector, Vector]]:
        """Each group's places among the rows, and its two weights."""
        places = (np.flatnonzero(self.first), np.flatnonzero(~self.first))
        return [(own, self.weights[own], self.balancing[own]) for own in places]


def baseline_table(study: Study, everyone: Randomised, among: Among) -> pd.DataFrame:
    """A row for each number and each level. A level's mean is its share of those with a value.

    Counts are of people, whatever they weigh. `difference` is standardised by the root mean of the two variances.
    """
    columns = list(dict.fromkeys([*study.names, *study.roles.planned_groups]))
    if not columns:
        raise InputError(NotApplicable.NO_CHARACTERISTICS())
    comparison = _comparison(study, everyone, among)
    # Groups are formed on everyone, so that every one of these tables has the same rows.
    wide = study if len(everyone.rows) == len(study) else replace(study, rows=everyone.rows)
    inside = np.searchsorted(everyone.rows, comparison.rows)
    rows = [{"column": name, **row} for name in columns for row in _describe(study, wide, name, inside, comparison)]
    table = pd.DataFrame(rows)
    return table.assign(level=table["level"].astype(object), weighted=bool(np.ptp(comparison.weights)))


def _comparison(study: Study, everyone: Randomised, among: Among) -> _Comparison:
    if among not in get_args(Among):
        raise InputError(Unreported.NO_SUCH_PEOPLE(given=repr(among), known=", ".join(get_args(Among))))
    weights, arms = study.design.weights, ("offered", "not_offered")
    if among == "took_part":
        if not study.has_uptake:
            raise InputError(NotApplicable.NO_TAKE_UP())
        offered = study.z == 1
        if study.s[offered].all() or not study.s[offered].any():
            raise InputError(Unreported.ALL_ALIKE_IN_TAKE_UP())
        weights = weights[offered]
        return _Comparison(("took_part", "did_not"), study.rows[offered], study.s[offered] == 1, weights, weights)
    if among == "analysed":
        rows, z, weights = study.rows[study.reported], study.z[study.reported], weights[study.reported]
    else:
        rows, z = everyone.rows, everyone.z
        weights = weights if len(rows) == len(study) else _weights_of_all(study, rows)
    return _Comparison(arms, rows, z == 1, weights, _by_odds(study, rows, z, weights))


def _weights_of_all(study: Study, rows: Indices) -> Vector:
    """Weights that would make some of those randomised vanish are set aside."""
    if study.roles.weight is None:
        return np.ones(len(rows))
    column = clean_column(study.table, study.roles.weight, study.roles).values.iloc[rows]
    weights = pd.to_numeric(column.astype(object), errors="coerce").to_numpy(float, na_value=np.nan)
    return weights / weights.max() if (weights > 0).all() else np.ones(len(rows))


def _by_odds(study: Study, rows: Indices, z: Indices, weights: Vector) -> Vector:
    """Each arm of a block stands for the whole block. A block with one arm has no difference to add."""
    if study.block is None or study.roles.block is None:
        return weights
    block = pd.factorize(clean_column(study.table, study.roles.block, study.roles).values.iloc[rows])[0] + 1
    offered = np.bincount(block, weights * z)[block] / np.bincount(block, weights)[block]
    own = np.where(z, offered, 1 - offered)
    return np.where((block > 0) & (own < 1), weights / own, 0)


def _describe(study: Study, wide: Study, name: str, inside: Indices, comparison: _Comparison) -> Iterator[_Row]:
    """`wide` has the rows of everyone randomised, of which those `inside` are compared."""
    place = study.names.index(name) if name in study.names else None
    if place is not None and (covariate := study.covariates[place]).numeric:
        values = (study.x[place] if wide is study else covariate.encode(wide.column(name)))[inside]
        known = values[~np.isnan(values)]
        skewed = abs(pd.Series(known).skew()) > _SKEWED
        first, second = (_number(values[rows], *weights) for rows, *weights in comparison.groups)
        yield _row(None, first, second, comparison.names) | {"skewed": bool(skewed)}
        return
    groups = groups_of(wide, name)
    has_gaps = np.isnan(study.x[place]).any() if place is not None and wide is study else wide.column(name).isna().any()
    # The missing are the last group.
    levels, codes = groups.categories[: -1 if has_gaps else None], groups.codes[inside]
    by_group = (_levels(codes[rows], len(levels), *weights) for rows, *weights in comparison.groups)
    for level, first, second in zip(levels, *by_group, strict=True):
        yield _row(level, first, second, comparison.names) | {"skewed": False}


def _row(level: str | None, first: _Summary, second: _Summary, names: tuple[str, str]) -> _Row:
    row: _Row = {"level": level}
    for name, summary in zip(names, (first, second), strict=True):
        row |= {f"{statistic}_{name}": summary.get(statistic, np.nan) for statistic in _STATISTICS}
    gap = first.get("balanced", np.nan) - second.get("balanced", np.nan)
    spread = np.sqrt((first.get("variance", np.nan) + second.get("variance", np.nan)) / 2)
    return row | {"difference": float(gap / spread if spread > 0 else 0.0 if gap == 0 else np.nan)}


def _number(values: Vector, weights: Vector, balancing: Vector) -> _Summary:
    known = ~np.isnan(values)
    found: _Summary = {"n": int(known.sum()), "missing": int((~known).sum())}
    values, weights, balancing = values[known], weights[known], balancing[known]
    if len(values):
        found |= {
            "mean": np.average(values, weights=weights),
            **dict(zip(_QUARTILES, _quartiles(values, weights), strict=True)),
        }
    if len(values) > 1:
        variance = float(np.cov(values, aweights=weights))
        found |= {"variance": variance, "sd": np.sqrt(variance)}
    return found | ({"balanced": np.average(values, weights=balancing)} if balancing.any() else {})


def _levels(codes: Indices, count: int, weights: Vector, balancing: Vector) -> Iterator[_Summary]:
    people, *sums = (np.bincount(codes, each, count)[:count] for each in (None, weights, balancing))
    shares, balanced = (each / (each.sum() or np.nan) for each in sums)
    missing = len(codes) - int(people.sum())
    for n, share, fair in zip(people.tolist(), shares, balanced, strict=True):
        yield {"n": n, "missing": missing, "mean": share, "variance": share * (1 - share), "balanced": fair}


def _quartiles(values: Vector, weights: Vector) -> Vector:
    """The usual interpolated ones or, with weights, the first values at which those shares are reached."""
    shares = np.array(list(_QUARTILES.values()))
    if not np.ptp(weights):
        return np.quantile(values, shares)
    order = np.argsort(values)
    return values[order[np.searchsorted(np.cumsum(weights[order]), shares * weights.sum())]]
