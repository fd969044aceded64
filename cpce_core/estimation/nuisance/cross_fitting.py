"""Predict for every row from a model that did not learn from it, nor from any row that varies together with it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from cpce_core.arrays import Indices, Mask, Matrix, Vector, chunks
from cpce_core.design import Design
from cpce_core.estimation.basis import CURVE, Basis, build_basis
from cpce_core.estimation.nuisance.learners import Task, fit_learner, kept_in_range
from cpce_core.estimation.nuisance.ridge import fit_ridge
from cpce_core.estimation.nuisance.shrinkage import Sample, choose_terms
from cpce_core.intake.covariates import Covariate
from cpce_core.intake.study import Study
from cpce_core.parallel import Progress, run_each, unwatched

_CELLS = range(4)
# Past this many rows in a group, a nuisance's error is far below the outcome's noise.
_MOST_ROWS = 20_000
# Among fewer people, curves in the models of who left add more noise at each visit than they remove bias.
_FEWEST_FOR_CURVES = 500


@dataclass(frozen=True, eq=False)
class Learning:
    """A study laid out for cross-fitting. A task `by_cell` gets one row of predictions for each cell."""

    study: Study
    basis: Basis
    fold: Indices
    seed: int
    most_rows: int = _MOST_ROWS

    @cached_property
    def features(self) -> Matrix:
        return self.basis.features(self.study.x, self.basis.smooth, np.float32)

    def knowing(self, numbers: Sequence[Vector]) -> "Learning":
        """The same, for a model that may also use some numbers from after the offer."""
        numbers = [values for values in numbers if np.nanmin(values) < np.nanmax(values)]
        later = [Covariate("", True, low=np.nanmin(values), high=np.nanmax(values)) for values in numbers]
        study = replace(self.study, x=np.vstack([self.study.x, *numbers]), covariates=(*self.study.covariates, *later))
        basis = build_basis(study)
        if len(study) < _FEWEST_FOR_CURVES:
            lines = {
                name: getattr(basis, name)[basis.kind != CURVE] for name in ("kind", "owner", "position", "low", "high")
            }
            basis = replace(basis, **lines)
        return replace(self, study=study, basis=basis)

    def cross_fit(
        self, learner: Any, task: Task, among: Mask, progress: Progress = unwatched, step: str = ""
    ) -> Matrix:
        """Learn from the rows `among`. The default model leaves one unit out at a time; others leave out a fold."""
        cells = _CELLS if task.by_cell else [0]
        if np.ptp(task.target[among]) == 0:
            return np.full((len(cells), len(among)), float(task.target[among][0]))
        if self._is_default(learner):
            progress(0, step)
            predictions = self._leave_one_out(task, among, cells)
            progress(1, step)
            return predictions
        predictions = np.empty((len(cells), len(among)))

        def fill(fold: int) -> None:
            held = self.fold == fold
            train, test = np.flatnonzero(among & ~held), np.flatnonzero(held)
            predictions[:, test] = self.fit_predict(learner, task, train if len(train) else test, test, cells)

        run_each(fill, range(self.fold.max() + 1), progress, step, self.is_heavy(learner))
        return self._with_own_level(predictions, task, among, self.fold)

    def fit_predict(self, learner: Any, task: Task, train: Indices, test: Indices, cells: Sequence[int]) -> Matrix:
        """Predictions for `test` in each of `cells`, from one model fitted on `train`."""
        task, restore = task.standardised(train, self.study.design.weights)
        train = self.training_rows(task, train)
        sample = self.sample(task, train)
        if self._is_default(learner):
            predict: Any = fit_ridge(choose_terms(self.basis, sample), sample, task.logistic).predict
        else:
            predict = fit_learner(learner, self.basis, sample, self.seed)
        parts = (self.features[:, test[rows]] for rows in chunks(len(test), 20_000))
        return restore(np.hstack([[predict(part, cell) for cell in cells] for part in parts]))

    def training_rows(self, task: Task, rows: Indices) -> Indices:
        group = self._group(task)[rows]
        return np.concatenate(
            [self.study.design.at_most(self.most_rows, rows[group == each]) for each in np.unique(group)]
        )

    def sample(self, task: Task, rows: Indices) -> Sample:
        """The rows' weights add up to the number of independent rows that would say as much."""
        target, group, weights = task.target[rows], self._group(task)[rows], self._weights(task)[rows]
        weights = weights * weights.sum() / (weights @ weights)
        means = np.bincount(group, weights * target) / np.bincount(group, weights).clip(1e-300)
        weights /= self.design(task).within(rows).design_effect(weights * (target - means[group]))
        return Sample(self.features[:, rows], target, group, weights)

    def design(self, task: Task) -> Design:
        """A chance that is not by cell is that of the offer or of taking part, in which classes have no say."""
        return self.study.design.as_drawn if task.logistic and not task.by_cell else self.study.design

    def is_heavy(self, learner: Any) -> bool:
        return self.features.size > 300_000 or learner not in ("auto", "linear")

    def _leave_one_out(self, task: Task, among: Mask, cells: Sequence[int]) -> Matrix:
        """The terms and their penalties are chosen on all rows; the coefficients leave each unit out."""
        standardised, restore = task.standardised(np.flatnonzero(among), self.study.design.weights)
        train = self.training_rows(task, np.flatnonzero(among))
        sample, design = self.sample(standardised, train), self.design(task)
        fit = fit_ridge(choose_terms(self.basis, sample), sample, task.logistic)
        if len(fit.terms) == 1:
            return restore(np.full((len(cells), len(self.study)), fit.coefficients[0]))
        trained, unit = np.unique(design.unit[train], return_inverse=True)
        shifts, column = fit.shifts_without(sample, unit), np.full(design.units, -1)
        column[trained] = np.arange(len(trained))

        def predict(rows: slice) -> Matrix:
            features, own = self.features[:, rows], column[design.unit[rows]]
            # Only the units that the model learned from have anything to leave out.
            seen, predictions = own >= 0, np.empty((len(cells), len(own)))
            for among, shift in ((seen, shifts[:, own[seen]]), (~seen, None)):
                people = features[:, among]
                predictions[:, among] = [fit.predict(people, cell, shift) for cell in cells]
            return predictions

        predictions = restore(np.hstack(run_each(predict, list(chunks(len(self.study), 10_000)))))
        return self._with_own_level(predictions, task, among, design.unit)

    def _with_own_level(self, predictions: Matrix, task: Task, among: Mask, held_out: Indices) -> Matrix:
        """Give clusters back their share in each cell's level, so that only the slopes leave them out.

        Without it a large cluster would count for more than its size, and its residual would be corrected twice: here,
        and by the design's `inflation`.
        """
        if not self.design(task).clustered:
            return predictions
        group = self._group(task)
        for each in np.unique(group[among]):
            weights = self._weights(task) * (among & (group == each))
            residual = np.nan_to_num(task.target - predictions[each])
            predictions[each] += (np.bincount(held_out, weights * residual) / weights.sum())[held_out]
        return kept_in_range(predictions, task.target[among])

    def _weights(self, task: Task) -> Vector:
        """A model is of the population, so sampling weights multiply its loss."""
        return self.study.design.weights if task.weights is None else self.study.design.weights * task.weights

    def _group(self, task: Task) -> Indices:
        return self.study.cell if task.by_cell else np.zeros(len(self.study), np.intp)

    def _is_default(self, learner: Any) -> bool:
        """With no characteristics, every learner would be the same mean."""
        return len(self.study.x) == 0 or (isinstance(learner, str) and learner == "auto")
