"""The cross-fitted nuisances π, p and μ, which all strata and estimators share."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from cpce_core.arrays import Indices, Mask, Matrix, Vector, chunks
from cpce_core.estimation.basis import Basis, build_basis
from cpce_core.estimation.learners import fit_learner
from cpce_core.estimation.parallel import Progress, part_of, run_each, unwatched
from cpce_core.estimation.strata import FEWEST_IN_CELL
from cpce_core.intake.study import Study
from cpce_core.settings import Settings

NUISANCE_SETTINGS = ("seed", "folds", "offer_model", "uptake_model", "outcome_model", "offer_chance", "hajek")
_FLOOR = 0.01


@dataclass(frozen=True, eq=False)
class Learning:
    """A study laid out for cross-fitting."""

    study: Study
    basis: Basis
    fold: Indices
    seed: int

    @cached_property
    def features(self) -> Matrix:
        return self.basis.features(self.study.x, self.basis.smooth, np.float32)

    def fit_predict(
        self, learner: Any, target: Vector, train: Indices, test: Indices, cells: Sequence[int] | None = None
    ) -> Matrix:
        """Predictions for `test`: one row, or one for each of `cells` from a model of the mean within cells."""
        group = None if cells is None else self.study.cell
        predict = fit_learner(learner, self.basis, self.features, target, train, self.seed, group)
        parts = (self.features[:, test[rows]] for rows in chunks(len(test), 20_000))
        return np.hstack([[predict(part, cell) for cell in cells or [0]] for part in parts])

    def cross_fit(
        self,
        learner: Any,
        target: Vector,
        among: Mask,
        cells: Sequence[int] | None = None,
        progress: Progress = unwatched,
        step: str = "",
    ) -> Matrix:
        """Predict for every row from a model fitted on the rows `among` that lie in other folds."""
        predictions = np.empty((len(cells or [0]), len(target)))
        if np.ptp(target[among]) == 0:
            return np.full_like(predictions, target[among][0])

        def fill(fold: int) -> None:
            held = self.fold == fold
            train, test = np.flatnonzero(among & ~held), np.flatnonzero(held)
            predictions[:, test] = self.fit_predict(learner, target, train, test, cells)

        run_each(fill, range(self.fold.max() + 1), progress, step, self.is_heavy(learner))
        return predictions

    def is_heavy(self, learner: Any) -> bool:
        return self.features.size > 300_000 or learner not in ("auto", "linear")


@dataclass(frozen=True, eq=False)
class Nuisances:
    """π as `offer`, (p0, p1) as `uptake` and μ by cell as `outcome`, each from folds that exclude the row."""

    study: Study
    basis: Basis
    fold: Indices
    offer: Vector
    uptake: Matrix
    outcome: Matrix
    hajek: bool

    @cached_property
    def _arm_chance(self) -> Matrix:
        return np.array([1 - self.offer, self.offer])

    @cached_property
    def unclipped_chance(self) -> Matrix:
        return np.array(
            [self._arm_chance[z] * (self.uptake[z] if s else 1 - self.uptake[z]) for z, s in np.ndindex(2, 2)]
        )

    @cached_property
    def cell_chance(self) -> Matrix:
        """q by cell, kept away from zero. The floor gives way where a whole cell is rare."""
        floor = np.minimum(_FLOOR, 0.1 * self.study.cell_sizes.clip(1) / len(self.study))
        return np.maximum(self.unclipped_chance, floor[:, None])

    @cached_property
    def cell_weight(self) -> Matrix:
        return self.inverse_weights(self.study.cell, self.cell_chance)

    @cached_property
    def residual(self) -> Matrix:
        """1(cell) (Y − μ) / q, by cell."""
        return self.cell_weight * np.nan_to_num(self.study.y - self.outcome)

    @cached_property
    def psi(self) -> Matrix:
        """The doubly robust scores (ψ0, ψ1) for p0 and p1."""
        weight = self.inverse_weights(self.study.z, self._arm_chance.clip(_FLOOR))
        return weight * (self.study.s - self.uptake) + self.uptake

    def inverse_weights(self, label: Indices, chance: Matrix) -> Matrix:
        """1(label = k) / chance of k, for each k; rescaled to mean one under Hájek normalisation."""
        weight = (label == np.arange(len(chance))[:, None]) / chance
        return weight / weight.mean(axis=1, keepdims=True).clip(1e-12) if self.hajek else weight


def fit_nuisances(study: Study, settings: Settings, progress: Progress = unwatched) -> Nuisances:
    fold = study.design.folds(settings.folds, study.cell, np.random.default_rng(settings.seed))
    learning = Learning(study, build_basis(study), fold, settings.seed)

    def chance(learner: Any, target: Indices, among: Mask, start: float, step: str) -> Vector:
        report = part_of(progress, start, start + 0.15)
        return learning.cross_fit(learner, target.astype(float), among, None, report, step)[0].clip(0, 1)

    if settings.offer_chance is None:
        offer = chance(settings.offer_model, study.z, study.z >= 0, 0, "Learning who was offered the program")
    else:
        offer = np.full(len(study), float(settings.offer_chance))
    uptake = [
        chance(settings.uptake_model, study.s, study.z == z, 0.15 * (1 + z), "Learning who takes part") for z in (0, 1)
    ]
    outcome = learning.cross_fit(
        settings.outcome_model, study.y, ~np.isnan(study.y), range(4), part_of(progress, 0.45, 1), "Learning outcomes"
    )
    for cell in np.flatnonzero(study.cell_sizes >= FEWEST_IN_CELL):
        # What a pooled model makes of a cell whose outcome never varies would be mistaken for variation.
        if np.ptp(outcomes := study.y[study.cell == cell]) == 0:
            outcome[cell] = outcomes[0]
    return Nuisances(study, learning.basis, fold, offer, np.array(uptake), outcome, settings.hajek)
