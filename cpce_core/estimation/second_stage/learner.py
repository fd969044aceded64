"""The general route: any regressor as a second stage, with folds and a bootstrap for what it cannot do itself."""

from collections.abc import Callable
from dataclasses import dataclass
from inspect import Parameter, signature
from typing import Any

import numpy as np
from scipy.special import ndtri
from sklearn.base import clone, is_classifier
from sklearn.pipeline import Pipeline

from cpce_core.arrays import Indices, Matrix, Vector, chunks
from cpce_core.design import Design
from cpce_core.errors import InputError
from cpce_core.estimation.basis import Basis, shuffled_lines
from cpce_core.estimation.second_stage.from_econml import independent
from cpce_core.estimation.second_stage.stage import Problem
from cpce_core.parallel import Progress, run_each

BOOTSTRAP_DRAWS = 40
_FOLDS = 5
# A row is left out of about 15 draws, which is few for a variance. It borrows this many from everyone's.
_BORROWED_DRAWS = 4


@dataclass(frozen=True, eq=False)
class LearnerFit:
    """A learner fitted on the features `inputs`, to a target less its `level` and divided by its `scale`.

    `whole` saw every row. Where there are `folds`, study row i is estimated by the one numbered `fold[i]`.
    """

    inputs: Indices
    level: float
    scale: float
    whole: Any
    folds: list[Any]
    fold: Indices
    own_errors: bool

    def estimate(self, basis: Basis, x: Matrix, own_rows: Indices | None = None) -> Vector:
        table = _table(basis, x, self.inputs)
        if own_rows is None or not self.folds:
            return self.level + self.scale * _ask(self.whole.predict, table)
        values, fold = np.empty(len(table)), self.fold[own_rows]
        for number, model in enumerate([*self.folds, self.whole]):
            values[fold == number] = _ask(model.predict, table[fold == number])
        return self.level + self.scale * values

    def predict(self, basis: Basis, x: Matrix, own_rows: Indices | None = None) -> tuple[Vector, Vector]:
        """Estimates and the learner's own variances, which are zero if it has none."""
        estimate = self.estimate(basis, x, own_rows)
        if not self.own_errors:
            return estimate, np.zeros(len(estimate))
        return estimate, (self.scale * _ask(_std_error_of(self.whole), _table(basis, x, self.inputs))) ** 2


class LearnerRoute:
    """A learner's way through a problem. It sees the lines and level indicators, with no gaps and no repeats."""

    def __init__(self, learner: Any, problem: Problem) -> None:
        self.learner, self.problem = learner, problem
        self.target = target = problem.target.shuffled()
        self.design = target.design or Design.independent(len(target.rows))
        lines = shuffled_lines(problem.basis, problem.x[:, target.rows])
        table = _table(problem.basis, problem.x[:, target.rows], lines)
        kept = independent((table - table.mean(axis=0)).T)
        self.inputs, self.table = lines[kept], table[:, kept]
        # Penalties and early stops would otherwise depend on the outcome's units.
        self.level, self.scale = float(np.average(target.values, weights=target.weights)), target.values.std() or 1.0
        self.grouped = "groups" in signature(learner.fit).parameters

    def fit(self) -> LearnerFit:
        rows, fold = np.arange(len(self.table)), np.full(self.problem.x.shape[1], _FOLDS)
        whole, folds = self._fitted(rows), []
        own_errors = self._suits_the_design and any(hasattr(whole, name) for name in _OWN_ERRORS)
        if not own_errors and not self._out_of_bag:
            held = self.design.folds(_FOLDS, np.zeros_like(rows), np.random.default_rng(self.problem.seed))
            folds = run_each(lambda number: self._fitted(rows[held != number]), range(_FOLDS))
            fold[self.target.rows] = held
        return LearnerFit(self.inputs, self.level, self.scale, whole, folds, fold, own_errors)

    def units(self, fit: LearnerFit, progress: Progress) -> tuple[Vector, Vector]:
        """Every row's estimate and variance. No row's own noise is drawn as its effect."""
        basis, x = self.problem.basis, self.problem.x
        estimate, variance = fit.predict(basis, x, np.arange(x.shape[1]))
        if self._out_of_bag:
            held_out = self.level + self.scale * np.ravel(fit.whole.oob_predict(self.table))
            estimate[self.target.rows] = np.where(np.isnan(held_out), estimate[self.target.rows], held_out)
        return estimate, variance if fit.own_errors else self._bootstrap_variance(progress)

    def _bootstrap_variance(self, progress: Progress) -> Vector:
        """Over refits on redrawn rows or clusters, counting for each row the draws that left it out."""
        everyone, rows = _table(self.problem.basis, self.problem.x, self.inputs), np.arange(len(self.table))

        def draw(number: int) -> Vector:
            drawn = self.design.resample(rows, np.zeros_like(rows), np.random.default_rng([self.problem.seed, number]))
            values = _ask(self._fitted(drawn).predict, everyone)
            values[self.target.rows[drawn]] = np.nan
            return values

        draws = np.array(run_each(draw, range(BOOTSTRAP_DRAWS), progress, "Bootstrapping the second stage"))
        counts = np.isfinite(draws).sum(axis=0)
        squares = np.nansum((draws - np.nansum(draws, axis=0) / counts.clip(1)) ** 2, axis=0)
        freedom = (counts - 1).clip(0)
        variance = (squares + _BORROWED_DRAWS * squares.sum() / freedom.sum()) / (freedom + _BORROWED_DRAWS)
        return self.scale**2 * variance.clip(1e-18)

    @property
    def _suits_the_design(self) -> bool:
        return self.grouped or not self.design.clustered

    @property
    def _out_of_bag(self) -> bool:
        return self._suits_the_design and hasattr(self.learner, "oob_predict")

    def _fitted(self, rows: Indices) -> Any:
        model, name = clone(self.learner, safe=False), type(self.learner).__name__
        if hasattr(model, "__sklearn_tags__") and is_classifier(model):
            raise InputError(f"{name} is a classifier. A second stage must be a regressor: effects are not classes.")
        weights = self.target.weights[rows]
        extras = {_name_for_weights(model): weights / weights.mean()}
        if self.grouped and self.design.clustered:
            extras["groups"] = self.design.unit[rows]
        try:
            model.fit(self.table[rows], (self.target.values[rows] - self.level) / self.scale, **extras)
        except InputError:
            raise
        except (ValueError, TypeError) as error:
            raise InputError(f"{name} could not be fitted on {len(rows):,} rows: {error}") from error
        return model


_OWN_ERRORS = ("prediction_stderr", "predict_interval")


def _std_error_of(model: Any) -> Callable[[Matrix], Vector]:
    if hasattr(model, "prediction_stderr"):
        return model.prediction_stderr

    def from_interval(table: Matrix) -> Vector:
        lower, upper = model.predict_interval(table, alpha=0.05)
        return (np.ravel(upper) - np.ravel(lower)) / (2 * ndtri(0.975))

    return from_interval


def _name_for_weights(model: Any) -> str:
    if isinstance(model, Pipeline):
        step, last = model.steps[-1]
        return f"{step}__{_name_for_weights(last)}"
    taken = signature(model.fit).parameters
    if "sample_weight" not in taken and all(each.kind != Parameter.VAR_KEYWORD for each in taken.values()):
        raise InputError(
            f"{type(model).__name__} cannot be a second stage, because its fit takes no sample_weight and the rows "
            "differ in precision. Choose a regressor that takes one."
        )
    return "sample_weight"


def _table(basis: Basis, x: Matrix, inputs: Indices) -> Matrix:
    return np.ascontiguousarray(basis.features(x, inputs).T)


def _ask(question: Callable[[Matrix], Vector], table: Matrix) -> Vector:
    """One finite number for each row. Learners refuse an empty table, and some take much memory for a long one."""
    if len(table) == 0:
        return np.empty(0)
    values = np.concatenate([np.ravel(question(table[some])) for some in chunks(len(table), 20_000)]).astype(float)
    if values.shape != (len(table),) or not np.isfinite(values).all():
        raise InputError("The second stage did not give one finite number for each person. Check it, or use another.")
    return values
