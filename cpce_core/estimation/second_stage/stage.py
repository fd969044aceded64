"""What the built-in second stages share: scikit-learn's interface around a fit that is only arrays."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar, Self

import numpy as np
import pandas as pd
from scipy.special import ndtri
from sklearn.base import BaseEstimator, RegressorMixin
from sklearn.utils.validation import check_is_fitted, validate_data

from cpce_core.arrays import Matrix, Vector
from cpce_core.design import Design
from cpce_core.estimation.basis import ONLY_CONSTANT, Basis, basis_of
from cpce_core.estimation.second_stage.auto.averaging import Averaged, average_models
from cpce_core.estimation.second_stage.registry import About
from cpce_core.estimation.second_stage.surface import Surface
from cpce_core.estimation.second_stage.target import Target
from cpce_core.intake.covariates import Covariate


@dataclass(frozen=True, eq=False)
class Problem:
    """A regression to be done. `x` has a column for each person of the study, of whom the target may use some."""

    basis: Basis
    x: Matrix
    target: Target
    seed: int

    @cached_property
    def averaged(self) -> Averaged:
        """The average over simple terms. It gives the importances under every second stage, and `auto` builds on it."""
        return average_models(self.basis, self.x, self.target)


class SurfaceStage(RegressorMixin, BaseEstimator, ABC):
    """A second stage whose fit is a `Surface`, and so can be saved, and explained exactly.

    `fit` lays a table of numbers out as a `Problem`. An analysis has one already, which also knows the levels of its
    columns and the prognosis, and so calls `solve` itself.
    """

    about: ClassVar[About]

    def __init__(self, random_state: int | None = None) -> None:
        self.random_state = random_state

    @abstractmethod
    def solve(self, problem: Problem) -> Surface: ...

    def fit(self, X: Matrix, y: Vector, sample_weight: Vector | None = None, groups: Vector | None = None) -> Self:
        """Rows with the same label in `groups` vary together. `X` may have gaps. A weight is not a count of rows."""
        # econml hands over a column when its own outcome is one.
        y = y.ravel() if isinstance(y, np.ndarray) and y.shape[1:] == (1,) else y
        X, y = validate_data(self, X, y, dtype=float, ensure_all_finite="allow-nan", ensure_min_samples=2)
        weights = np.ones(len(y)) if sample_weight is None else np.asarray(sample_weight, float)
        if weights.shape != y.shape or not np.isfinite(weights).all() or weights.min() < 0 or not weights.any():
            raise ValueError("sample_weight needs one number for each row, none negative and not all zero.")
        if groups is not None and np.shape(groups) != y.shape:
            raise ValueError("groups needs one label for each row.")
        used = np.flatnonzero(weights)
        X, y, weights, rows = X[used], y[used].astype(float), weights[used], np.arange(len(used))
        described = {place: _described(column) for place, column in enumerate(X.T)}
        self.covariates_ = {place: each for place, each in described.items() if each is not None}
        x = self._encoded(X)
        self.basis_ = basis_of(list(self.covariates_.values()), x)
        unit = rows if groups is None else pd.factorize(np.asarray(groups)[used], use_na_sentinel=False)[0]
        target = Target(rows, y, weights / weights.mean(), Design(np.ones(len(y)), unit))
        self.surface_ = self.solve(Problem(self.basis_, x, target, self.random_state or 0)) if len(x) else _mean(target)
        return self

    def predict(self, X: Matrix) -> Vector:
        return self._predict(X)[0]

    def prediction_stderr(self, X: Matrix) -> Vector:
        return np.sqrt(self._predict(X)[1])

    def predict_interval(self, X: Matrix, alpha: float = 0.05) -> tuple[Vector, Vector]:
        estimate, variance = self._predict(X)
        margin = ndtri(1 - alpha / 2) * np.sqrt(variance)
        return estimate - margin, estimate + margin

    def _predict(self, X: Matrix) -> tuple[Vector, Vector]:
        check_is_fitted(self)
        X = validate_data(self, X, dtype=float, ensure_all_finite="allow-nan", reset=False)
        return self.surface_.predict(self.basis_, self._encoded(X))

    def _encoded(self, X: Matrix) -> Matrix:
        """A row for each column that varies. One of two values is coded 0 and 1, as in a study."""
        x = np.ascontiguousarray(X.T[list(self.covariates_)])
        for row, covariate in zip(x, self.covariates_.values(), strict=True):
            if not covariate.numeric:
                row[:] = ((row - covariate.low) / (covariate.high - covariate.low)).clip(0, 1)
        return x

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = True
        return tags


def _described(column: Vector) -> Covariate | None:
    distinct = np.unique(column[~np.isnan(column)])
    if len(distinct) < 2:
        return None
    levels = ("low", "high") if len(distinct) == 2 else ()
    return Covariate("", numeric=not levels, levels=levels, low=distinct[0], high=distinct[-1])


def _mean(target: Target) -> Surface:
    """The fit when no column varies."""
    assert target.design is not None
    level = np.average(target.values, weights=target.weights)
    error = target.design.std_error(target.weights * (target.values - level)) / target.weights.mean()
    return Surface(ONLY_CONSTANT, np.array([level]), np.array([[error**2]]))
