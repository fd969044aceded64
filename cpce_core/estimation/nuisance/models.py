"""The cross-fitted nuisances π, p, μ and r, which all strata and estimators share."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from sklearn.base import is_classifier

from cpce_core.arrays import Indices, Mask, Matrix, Vector
from cpce_core.estimation.basis import Basis, build_basis
from cpce_core.estimation.nuisance.blocks import with_block_effects, with_cluster_levels
from cpce_core.estimation.nuisance.censoring import SEEN_FLOOR, chance_seen, completed_outcomes
from cpce_core.estimation.nuisance.cross_fitting import Learning
from cpce_core.estimation.nuisance.dropout import Completion
from cpce_core.estimation.nuisance.hazards import fit_hazard
from cpce_core.estimation.nuisance.learners import Task, has_two_values
from cpce_core.estimation.strata import FEWEST_IN_CELL, share_offered
from cpce_core.intake.study import Study
from cpce_core.parallel import Progress, part_of, unwatched
from cpce_core.settings import Settings

NUISANCE_SETTINGS = ("seed", "folds", "offer_model", "uptake_model", "outcome_model", "offer_chance", "hajek")
_FLOOR = 0.01


@dataclass(frozen=True, eq=False)
class Nuisances:
    """π as `offer`, (p0, p1) as `uptake` and μ by cell as `outcome`, each fitted without the row.

    `seen_chance` is r in the row's own cell, and `noise` the variance of its outcome beside other rows'. Where a time
    to an event is censored, `completed` is the Y* of `censoring`, and where people leave between visits, that of
    `dropout`. A competing event has its own μ and Y*.
    """

    study: Study
    basis: Basis
    fold: Indices
    offer: Vector
    uptake: Matrix
    outcome: Matrix
    hajek: bool
    seen_chance: Vector | float = 1.0
    noise: Vector | float = 1.0
    completed: Vector | None = None
    competing_outcome: Matrix | None = None
    competing_completed: Vector | None = None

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

    @property
    def prognosis(self) -> Vector:
        """The expected outcome without the offer: μ in the larger cell of that arm, or among its survivors."""
        return self.outcome[int(self.study.seen_sizes[0b01] > self.study.seen_sizes[0b00])]

    @property
    def known(self) -> Vector:
        """The outcome that residuals are taken from: Y where it is seen, or else Y*, which the censored have too."""
        return self.study.y if self.completed is None else self.completed

    @cached_property
    def known_weight(self) -> Vector:
        """1(seen) / r. Y* has its weights within it."""
        if self.completed is not None:
            return np.ones(len(self.study))
        return ~self.study.lost / np.maximum(self.seen_chance, SEEN_FLOOR)

    @cached_property
    def cell_weight(self) -> Matrix:
        return self.normalised(indicators(self.study.cell, 4) * self.known_weight / self.cell_chance)

    @cached_property
    def residual(self) -> Matrix:
        """1(cell) 1(seen) (Y − μ) / (q r), by cell."""
        return self.cell_weight * np.nan_to_num(self.known - self.outcome)

    @cached_property
    def psi(self) -> Matrix:
        """The doubly robust scores (ψ0, ψ1) for p0 and p1."""
        weight = self.normalised(indicators(self.study.z, 2) / self._arm_floored)
        return weight * (self.study.s - self.uptake) + self.uptake

    @property
    def _arm_floored(self) -> Matrix:
        """A block's share offered is known, and needs no floor."""
        return self._arm_chance if self.study.block is not None else self._arm_chance.clip(_FLOOR)

    def normalised(self, weights: Matrix, rows: Indices | slice = slice(None)) -> Matrix:
        """Inverse weights on these rows, rescaled to a mean of one under Hájek normalisation."""
        if not self.hajek:
            return weights
        return weights / np.average(weights, axis=1, weights=self.study.design.weights[rows])[:, None].clip(1e-12)

    def outcome_task(self, learner: Any, seed: int) -> Task:
        """What μ is learned from, on the rows where its target is known."""
        # An analysis that was saved without Y* weights those followed long enough, who over-represent early events.
        weights = None if self.study.follow_up is None else self.known_weight
        return replace(_outcome_task(self.study, self.known, learner, seed), weights=weights)

    def of_competing(self) -> "Nuisances":
        """The nuisances with the competing event as the outcome."""
        assert self.study.competing is not None and self.competing_outcome is not None
        return self._of(self.study.competing, self.competing_outcome, self.competing_completed)

    def of_either(self) -> "Nuisances":
        """With either event as the outcome. Only one of them can happen, so their chances add."""
        other = self.of_competing()
        completed = None if self.completed is None else self.completed + other.known
        return self._of(self.study.y + other.study.y, self.outcome + other.outcome, completed)

    def _of(self, y: Vector, outcome: Matrix, completed: Vector | None) -> "Nuisances":
        study = replace(self.study, y=y, timeline=None)
        return replace(
            self, study=study, outcome=outcome, completed=completed, competing_outcome=None, competing_completed=None
        )


def indicators(label: Indices, count: int) -> Mask:
    return label == np.arange(count)[:, None]


def fit_nuisances(study: Study, settings: Settings, progress: Progress = unwatched) -> Nuisances:
    fold = study.design.folds(settings.folds, study.cell, np.random.default_rng(settings.seed))
    learning = Learning(study, build_basis(study), fold, settings.seed)

    def learn(learner: Any, task: Task, among: Mask, span: tuple[float, float], step: str) -> Matrix:
        predictions = learning.cross_fit(learner, task, among, part_of(progress, *span), step)
        return with_block_effects(predictions, task.target, among, study, learning.design(task))

    offer = _offer_by_design(study, settings)
    if offer is None:
        task = Task(study.z.astype(float), logistic=True)
        offer = learn(settings.offer_model, task, study.z >= 0, (0, 0.15), "Learning who was offered the program")[0]
    task, step = Task(study.s.astype(float), logistic=True), "Learning who takes part"
    uptake = np.vstack(
        [learn(settings.uptake_model, task, study.z == z, (0.15 * (1 + z), 0.15 * (2 + z)), step) for z in (0, 1)]
    )
    progress(0.45, "Learning whose outcome is known")
    outcomes = [study.y] if study.competing is None else [study.y, study.competing]
    seen_chance, completed = _allow_for_loss(learning, outcomes)
    means = [
        _outcome_means(learning, known, settings, part_of(progress, *span))
        for known, span in zip(completed or outcomes, [(0.5, 0.8), (0.8, 0.85)], strict=False)
    ]
    progress(0.85, "Learning whose outcome is noisy")
    noise = _noise(learning, means[0])
    found = Nuisances(study, learning.basis, fold, offer, uptake, means[0], settings.hajek, seen_chance, noise)
    if completed:
        found = replace(found, completed=completed[0])
    if study.competing is not None:
        found = replace(found, competing_outcome=means[1], competing_completed=completed[1] if completed else None)
    return found


def at_each_visit(main: Nuisances, settings: Settings) -> Iterator[Nuisances]:
    """The nuisances of each follow-up visit, for its averages. They share π and p, and keep the main visit's noise."""
    visits = main.study.visits
    assert visits is not None
    learning = Learning(main.study, main.basis, main.fold, settings.seed)
    completion = Completion(learning, visits.y)
    for visit in range(len(visits.names)):
        if visit == visits.main:
            yield main
            continue
        study = main.study.at_visit(visit)
        own = replace(learning, study=study)
        if study.is_completed:
            chance, completed = completion.of(visit)
        else:
            chance, completed = _allow_for_loss(own, [study.y])[0], None
        outcome = _outcome_means(own, study.y if completed is None else completed, settings)
        yield replace(main, study=study, outcome=outcome, seen_chance=chance, completed=completed)


def over_visits(fits: Sequence[Nuisances]) -> Nuisances:
    """With the mean over the visits as the outcome. Its μ and Y* are the means of theirs."""
    study, rows = fits[0].study, np.arange(len(fits[0].study))
    y, completed = np.array([fit.study.y for fit in fits]), []
    for fit in fits:
        expected = fit.outcome[study.cell, rows]
        completed.append(expected + fit.known_weight * np.nan_to_num(fit.known - expected))
    seen = (~np.isnan(y)).sum(axis=0)
    study = replace(study, y=np.nansum(y, axis=0) / np.where(seen, seen, np.nan), visits=None)
    known = np.where(study.seen | study.lost, np.mean(completed, axis=0), np.nan)
    return replace(fits[0], study=study, outcome=np.mean([fit.outcome for fit in fits], axis=0), completed=known)


def _outcome_means(learning: Learning, known: Vector, settings: Settings, progress: Progress = unwatched) -> Matrix:
    study, among = learning.study, ~np.isnan(known)
    task = _outcome_task(study, known, settings.outcome_model, settings.seed)
    means = learning.cross_fit(settings.outcome_model, task, among, progress, "Learning outcomes")
    means = with_block_effects(means, task.target, among, study, study.design)
    return _tidied(with_cluster_levels(means, known, study), known, study)


def _allow_for_loss(learning: Learning, outcomes: list[Vector]) -> tuple[Vector, list[Vector]]:
    """r, and with censoring or earlier visits each outcome's Y*."""
    study = learning.study
    if not study.lost.any():
        return np.ones(len(study)), []
    if study.visits is not None and study.is_completed:
        chance, completed = Completion(learning, study.visits.y).of(study.visits.main)
        return chance, [completed]
    if study.follow_up is None:
        return chance_seen(learning), []
    censoring = fit_hazard(learning, study.lost)
    return censoring.escaped, list(completed_outcomes(learning, censoring, outcomes))


def _outcome_task(study: Study, known: Vector, learner: Any, seed: int) -> Task:
    """A classifier cannot learn from Y*, so it gets a yes or no that is drawn with that chance."""
    if not (study.yes_no and study.is_completed) or isinstance(learner, str) or not is_classifier(learner):
        return Task(known, by_cell=True)
    draws = np.empty(len(study))
    draws[study.design.at_most(len(study), np.arange(len(study)))] = np.random.default_rng(seed).random(len(study))
    return Task(np.where(np.isnan(known), np.nan, draws < known), by_cell=True)


def _tidied(outcome: Matrix, known: Vector, study: Study) -> Matrix:
    """What a pooled model makes of a cell whose outcome never varies would be mistaken for variation."""
    for cell in range(4):
        values = known[~np.isnan(known) & (study.cell == cell)]
        if len(values) >= FEWEST_IN_CELL and np.ptp(values) == 0:
            outcome[cell] = values[0]
    return outcome.clip(0, 1) if study.yes_no else outcome


def _offer_by_design(study: Study, settings: Settings) -> Vector | None:
    """π where it need not be learned. Among a few clusters, a trait of the cluster would seem to predict the offer."""
    if settings.offer_chance is not None:
        return np.full(len(study), float(settings.offer_chance))
    together = study.cluster is not None and study.in_class is None
    if study.block is None and (not together or settings.offer_model != "auto"):
        return None
    return share_offered(study)


def _noise(learning: Learning, outcome: Matrix) -> Vector:
    """The outcome's variance given X, with a median of one. It only weights rows, so an error in it biases nothing.

    It is floored at its lower quartile, so that no few rows can carry a fit.
    """
    study = learning.study
    if has_two_values(study.y[study.seen]) and study.exposure is None:
        risk = (np.average(outcome, axis=0, weights=study.seen_sizes) - np.nanmin(study.y)) / (study.outcome_range or 1)
        variance = risk * (1 - risk)
    else:
        size = np.abs(study.y - outcome[study.cell, np.arange(len(study))])
        # Logarithms tame a skewed outcome, and the added fifth keeps a residual near zero from being an outlier.
        logs = np.log(size / (np.nanmean(size) or 1) + 0.2)
        if study.exposure is not None:
            learning = learning.knowing([np.log(study.exposure)])
        variance = np.exp(2 * learning.cross_fit("auto", Task(logs), study.seen)[0])
    variance = variance.clip(max(np.quantile(variance, 0.25), 0.05 * variance.mean(), 1e-12))
    return variance / np.median(variance)
