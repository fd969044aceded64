"""Rank people by the expected effect of an offer, each by models that did not learn from them."""

from dataclasses import dataclass, replace
from itertools import compress
from weakref import WeakKeyDictionary

import numpy as np

from cpce_core.arrays import Indices, Matrix, Vector
from cpce_core.estimation.influence import chosen_parts
from cpce_core.estimation.nuisance.models import Nuisances
from cpce_core.estimation.pseudo_outcomes import offer_target, robust_target
from cpce_core.estimation.second_stage.auto.regressor import AutoRegressor
from cpce_core.estimation.second_stage.stage import Problem
from cpce_core.estimation.second_stage.surface import Surface, surrogate
from cpce_core.estimation.strata import STRATA
from cpce_core.insight.averages import clash_score
from cpce_core.insight.heterogeneity import ALPHA, judge_stratum, judge_variation
from cpce_core.insight.scope import strata_in_scope
from cpce_core.parallel import Progress, run_each
from cpce_core.settings import Settings

_MOST_FITTED, _MOST_FITTED_IN_FOLD, _MOST_SEARCHED = 50_000, 20_000, 10_000
# From this size, half of a trial is enough to learn from.
_LARGE = 20_000


@dataclass(frozen=True, eq=False)
class FoldEffects:
    """What rules are learnt from: the expected effect of an offer on some `rows` of the study.

    `effects` has a row for each fold, by the models that left it out, and a last one by those fitted on everyone.
    """

    fold: Indices
    rows: Indices
    effects: Matrix


@dataclass(frozen=True, eq=False)
class Ranking:
    """Each row's place from 0 to 1 by the expected effect of an offer, as told by the other folds.

    `chances` and `effects` are by stratum, from all rows, for scoring new people. `p_value` and `varies_with` are from
    `offer_verdict`. An analysis saved before there were rules has no `by_fold`.
    """

    place: Vector
    chances: dict[str, Surface]
    effects: dict[str, Surface]
    p_value: float
    by_fold: FoldEffects | None = None
    varies_with: tuple[str, ...] = ()

    def predict(self, nuisances: Nuisances, x: Matrix) -> tuple[Vector, Vector]:
        """For the people in the columns of `x`: the expected effect of an offer, and the chance of taking it up."""
        basis, bound = nuisances.basis, nuisances.study.outcome_range
        chances = {name: surface.predict(basis, x)[0].clip(0, 1) for name, surface in self.chances.items()}
        effect = np.sum([chances[name] * each.predict(basis, x)[0] for name, each in self.effects.items()], axis=0)
        return effect.clip(-bound, bound), 1 - chances["never_takers"]


_rankings: WeakKeyDictionary[Nuisances, dict[bool, Ranking]] = WeakKeyDictionary()


def ranking_of(nuisances: Nuisances, settings: Settings, progress: Progress) -> Ranking:
    """Results that differ only in stratum, estimator or level share one ranking."""
    known, excluded = _rankings.setdefault(nuisances, {}), settings.assumption == "exclusion"
    if excluded not in known:
        known[excluded] = rank_by_offer_effect(nuisances, settings, progress)
    return known[excluded]


def offer_verdict(nuisances: Nuisances, settings: Settings) -> tuple[float, tuple[str, ...]]:
    """The p-value for variation in the offer's effect or in the compliers', and the columns that the last names.

    The second is far more powerful, but may rest on an assumption. So neither is enough to claim a gain, and where the
    clash between the two assumptions varies too, only the first may name columns.
    """
    study, tests = nuisances.study, [judge_variation(nuisances, offer_target(nuisances))]
    if study.has_uptake and "compliers" in strata_in_scope(study, settings):
        tests.append(judge_stratum(nuisances, chosen_parts(nuisances, replace(settings, stratum="compliers"))))
    verdict = tests[-1]
    if verdict is not tests[0] and verdict.varies and settings.assumption != "exclusion":
        clash = judge_variation(nuisances, replace(offer_target(nuisances), values=clash_score(nuisances)))
        verdict = tests[0] if clash.varies else verdict
    # A bystander shares a true driver's evidence through their products, so those count only if no column does alone.
    alone = verdict.adjusted_p_values < ALPHA
    named = alone if alone.any() else verdict.varies & (verdict.covariate_p_values < ALPHA)
    return min(test.p_value for test in tests), tuple(compress(study.names, named))


def rank_by_offer_effect(nuisances: Nuisances, settings: Settings, progress: Progress) -> Ranking:
    study, basis, design, seed = nuisances.study, nuisances.basis, nuisances.study.design, settings.seed
    fold = nuisances.fold if len(study) < _LARGE else design.folds(2, study.cell, np.random.default_rng(seed))
    searched = design.at_most(_MOST_SEARCHED, np.arange(len(study)))
    parts = {
        name: chosen_parts(nuisances, replace(settings, stratum=name)) for name in strata_in_scope(study, settings)
    }
    targets = {name: robust_target(nuisances, each) for name, each in parts.items()}
    chances = {
        name: surrogate(basis, study.x, STRATA[name].chance(nuisances.uptake).clip(0, 1), seed)
        for name in dict.fromkeys([*parts, "never_takers"])
    }

    def fit_without(held: int) -> tuple[dict[str, Surface], Vector]:
        train = design.at_most(_MOST_FITTED if held < 0 else _MOST_FITTED_IN_FOLD, np.flatnonzero(fold != held))
        surfaces = {
            name: _fit(name, Problem(basis, study.x, each.within(train), seed)) for name, each in targets.items()
        }
        rows, effect = np.union1d(searched, np.flatnonzero(fold == held)), np.zeros(len(study))
        for name, surface in surfaces.items():
            effect[rows] += parts[name].e[rows].clip(0, 1) * surface.predict(basis, study.x[:, rows])[0]
        return surfaces, effect

    fits = run_each(fit_without, [*range(fold.max() + 1), -1], progress, "Ranking people on other rows")
    place, rng = np.empty(len(study)), np.random.default_rng(seed)
    for held, (_, effect) in enumerate(fits[:-1]):
        rows = rng.permutation(design.at_most(len(study), np.flatnonzero(fold == held)))
        # Places are within the fold: each fold's model has a level of its own, which says nothing about its rows.
        rows = rows[np.argsort(np.round(effect[rows] / study.outcome_range, 7), kind="stable")]
        weights = design.weights[rows]
        place[rows] = (np.cumsum(weights) - weights / 2) / weights.sum()
    by_fold = FoldEffects(fold, searched, np.array([effect[searched] for _, effect in fits]))
    p_value, varies_with = offer_verdict(nuisances, settings)
    return Ranking(place, chances, fits[-1][0], p_value, by_fold, varies_with)


def _fit(stratum: str, problem: Problem) -> Surface:
    """The offer seldom does much where it does not change taking part. With no sign of that, simple terms will do."""
    if stratum != "compliers" and problem.averaged.inclusion.max() < 0.5:
        return problem.averaged.surface
    return AutoRegressor().solve(problem)
