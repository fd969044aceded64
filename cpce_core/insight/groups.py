"""Any column as a few groups with readable names, in natural order; and people in quarters by their prognosis."""

from collections.abc import Sequence
from itertools import count, pairwise
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd

from cpce_core.arrays import Indices, Vector
from cpce_core.errors import InputError
from cpce_core.estimation.nuisance.models import Nuisances
from cpce_core.intake.column_content import holds_codes, unusable_reason
from cpce_core.intake.ordering import natural_order
from cpce_core.intake.study import Study
from cpce_core.intake.values import level_text
from cpce_core.notes.trial import NotApplicable

MISSING, POOLED = "(missing)", "(other levels)"
_MOST_GROUPS = 24
_MOST_VALUES = 6
_made: WeakKeyDictionary[Study, dict[str, pd.Categorical]] = WeakKeyDictionary()
PROGNOSIS = "(expected outcome without the program)"
_QUARTERS = ("Lowest", "Low", "High", "Highest")
_CLEAR = 3.0
# Leaving a row out moves its prognosis slightly against its own outcome, so among people who are alike that would
# decide the quarter. Noise of this share of the prognosis's spread decides instead.
_JITTER = 0.1


def groups_of(study: Study, name: str) -> pd.Categorical:
    """Each row's group. Numbers are cut near their quartiles, so the groups do not depend on the units."""
    made = _made.setdefault(study, {})
    if name not in made:
        roles = study.roles
        if name in (roles.assignment, roles.intermediate, roles.outcome, roles.identifier):
            raise InputError(f"Column {name} has another role. Group by something known before the offer.")
        column = study.column(name)
        if column.nunique() > 1 and (reason := unusable_reason(column)):
            raise InputError(f"Column {name} cannot form groups: it {reason}.")
        is_amount = column.dtype.kind in "iuf" and name not in roles.categorical and not holds_codes(column)
        is_amount |= any(each.numeric for each in study.covariates if each.name == name)
        if edges := roles.shapes.get(name, {}).get("bands"):
            codes, labels = _bands(column.to_numpy(float), edges)
        elif is_amount and column.nunique() > _MOST_VALUES:
            codes, labels = _ranges(column.to_numpy(float))
        else:
            codes, labels = _levels(column)
        if (codes < 0).any():
            codes, labels = np.where(codes < 0, len(labels), codes), [*labels, _unused(MISSING, labels)]
        made[name] = pd.Categorical.from_codes(codes, labels, ordered=True)
    return made[name]


def totals(groups: pd.Categorical, values: Vector | None = None) -> Vector:
    """The sum of `values` in each group, or its size."""
    return np.bincount(groups.codes, values, len(groups.categories))


def _levels(column: pd.Series) -> tuple[Indices, list[str]]:
    codes, distinct = pd.factorize(column)
    texts = [level_text(value) for value in distinct]
    sizes = np.bincount(codes[codes >= 0], minlength=len(texts))
    kept = {texts[code] for code in np.argsort(-sizes, kind="stable")[:_MOST_GROUPS]}
    labels = [label for label in natural_order(column) if label in kept]
    place = {label: code for code, label in enumerate(labels)}
    recoded = np.array([*(place.get(text, len(labels)) for text in texts), -1])[codes]
    return recoded, [*labels, _unused(POOLED, labels)] if len(texts) > _MOST_GROUPS else labels


def _ranges(values: Vector) -> tuple[Indices, list[str]]:
    distinct, sizes = np.unique(values[~np.isnan(values)], return_counts=True)
    below = np.cumsum(sizes)[:-1] / sizes.sum()
    ends = np.unique(np.abs(below[:, None] - [0.25, 0.5, 0.75]).argmin(axis=0))
    bounds = np.column_stack([distinct[np.append(0, ends + 1)], distinct[np.append(ends, -1)]])
    decimals = 0 if (distinct % 1 == 0).all() else max(0, 2 - int(np.floor(np.log10(np.ptp(bounds[1:, 0]) or 1))))
    for extra in count():
        texts = [[_written(bound, decimals, extra) for bound in pair] for pair in bounds]
        labels = [(low if low == high else f"{low} to {high}").replace("-", "−") for low, high in texts]
        if len(set(labels)) == len(labels):
            break
    return np.where(np.isnan(values), -1, np.searchsorted(distinct[ends], values)), labels


def _bands(values: Vector, edges: Sequence[float]) -> tuple[Indices, list[str]]:
    """Her own bands, each starting at an edge. One with nobody in it is no group."""
    known = ~np.isnan(values)
    whole = not (values[known] % 1).any() and all(edge % 1 == 0 for edge in edges)
    labels = [f"under {level_text(edges[0])}"]
    for start, end in pairwise(edges):
        last = level_text(end - 1) if whole else f"under {level_text(end)}"
        labels.append(last if last == level_text(start) else f"{level_text(start)} to {last}")
    labels.append(f"{level_text(edges[-1])} or more")
    filled, places = np.unique(np.searchsorted(edges, values[known], side="right"), return_inverse=True)
    codes = np.full(len(values), -1)
    codes[known] = places
    return codes, [labels[band].replace("-", "−") for band in filled]


def _written(bound: float, decimals: int, extra: int) -> str:
    if abs(bound) >= 1e15 or decimals > 9:
        return f"{bound:.{3 + extra}g}"
    grouping = "," if abs(bound) >= 1e4 else ""
    return f"{bound:{grouping}.{decimals + extra}f}"


def _unused(label: str, labels: list[str]) -> str:
    return label if label not in labels else _unused(f"({label})", labels)


def has_prognosis(nuisances: Nuisances) -> bool:
    """Whether the held-out prognosis clearly predicts the outcomes of those who were not offered the program."""
    study = nuisances.study
    rows = np.flatnonzero(study.seen & (study.z == 0))
    expected, seen = nuisances.prognosis[rows], study.y[rows]
    agreement = study.design.within(rows).mean((expected - expected.mean()) * (seen - seen.mean()), 0.95)
    return bool(study.covariates) and agreement.estimate > _CLEAR * agreement.std_error


def prognosis_groups(nuisances: Nuisances) -> pd.Categorical:
    if not has_prognosis(nuisances):
        raise InputError(NotApplicable.NO_PROGNOSIS())
    prognosis = nuisances.prognosis
    noise = np.random.default_rng(0).normal(size=len(prognosis))
    score = prognosis + _JITTER * prognosis.std() * noise[np.argsort(np.argsort(prognosis))]
    return pd.Categorical.from_codes(np.searchsorted(np.quantile(score, [0.25, 0.5, 0.75]), score), _QUARTERS, True)
