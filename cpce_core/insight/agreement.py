"""Whether other estimators and seeds tell the same story. This refits, so it runs only when asked."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from cpce_core.arrays import Vector
from cpce_core.estimation.effects import Effects
from cpce_core.estimation.estimators import fit_effects
from cpce_core.estimation.influence import chosen_parts
from cpce_core.estimation.nuisance.models import Nuisances, fit_nuisances
from cpce_core.estimation.pseudo_outcomes import PSEUDO_OUTCOMES
from cpce_core.insight.averages import average_of
from cpce_core.insight.checks.check import Check, Evidence, conclude
from cpce_core.insight.heterogeneity import Heterogeneity, judge_stratum
from cpce_core.insight.scope import why_not
from cpce_core.notes import Note
from cpce_core.notes.checks import Problem, Sound
from cpce_core.parallel import Progress, part_of
from cpce_core.settings import Settings

# Methods differ in substance once this share of people is further apart than either's margin of error.
MOST_APART = 0.2
_OTHER_SEEDS = 3


@dataclass(frozen=True)
class Agreement:
    """Another method beside the one in use, over people weighted by their chance of being in the stratum.

    `gap` is the mean distance between their estimates, and `apart` the share for whom that exceeds both margins of
    error. `margin` is the other's mean margin, and `clear` the share whose interval under it excludes zero.
    """

    gap: float
    apart: float
    margin: float
    clear: float

    @property
    def differs(self) -> bool:
        return self.apart > MOST_APART


def agreement(units: pd.DataFrame, other: pd.DataFrame) -> Agreement:
    """From two tables of `Result.units` on the same rows."""
    weights = units["membership"].to_numpy().clip(1e-9)
    own_margin, margin = ((each["upper"] - each["lower"]).to_numpy() / 2 for each in (units, other))
    gap = np.abs(other["estimate"].to_numpy() - units["estimate"].to_numpy())
    clear = (other["lower"].to_numpy() > 0) | (other["upper"].to_numpy() < 0)
    means = np.average([gap, margin, clear], axis=1, weights=weights).tolist()
    return Agreement(means[0], share_apart(gap, own_margin, margin, weights), *means[1:])


def share_apart(gap: Vector, first_margin: Vector, second_margin: Vector, weights: Vector) -> float:
    return float(np.average(gap > np.maximum(first_margin, second_margin), weights=weights))


def clear_shares_differ(agreements: Sequence[Agreement]) -> bool:
    """Whether the method decides for many people if their own interval excludes zero."""
    return bool(np.ptp([each.clear for each in agreements]) > MOST_APART)


def stability(evidence: Evidence, effects: Effects | None, verdict: Heterogeneity | None, progress: Progress) -> Check:
    """With no characteristics there are no `effects` and no `verdict`, and only the average is compared."""
    settings, study = evidence.settings, evidence.nuisances.study

    def describe(
        nuisances: Nuisances, used: Settings, fit: Effects | None, test: Heterogeneity | None
    ) -> dict[str, object]:
        average = average_of(study, chosen_parts(nuisances, used), used.level)
        row = {"estimator": used.estimator, "seed": used.seed}
        row |= {"estimate": average.estimate, "lower": average.lower, "upper": average.upper}
        if effects is None or fit is None or test is None:
            return row
        own, other = (study.design.critical_value(0.95) * each.std_error for each in (effects, fit))
        disagreement = share_apart(np.abs(fit.estimate - effects.estimate), own, other, evidence.parts.e.clip(1e-9, 1))
        return row | {
            "p_value": test.p_value,
            "top_driver": study.names[fit.importance.argmax()],
            "disagreement": disagreement,
        }

    others = _other_settings(evidence)
    rows = [describe(evidence.nuisances, settings, effects, verdict)]
    for number, other in enumerate(others):
        report = part_of(progress, number / len(others), (number + 1) / len(others))
        nuisances, test = evidence.nuisances, verdict
        if other.seed != settings.seed:
            nuisances = fit_nuisances(study, other, part_of(report, 0, 0.7))
            test = verdict and judge_stratum(nuisances, chosen_parts(nuisances, other))
        rows.append(
            describe(nuisances, other, effects and fit_effects(nuisances, other, part_of(report, 0.7, 1)), test)
        )
    table = pd.DataFrame(rows)
    clear = (table["lower"] > 0) | (table["upper"] < 0)
    sound = [Sound.STABLE(runs=len(others)) if len(others) > 1 else Sound.STABLE_BY_SEED()]
    if clear.nunique() > 1:
        sound.append(Sound.NEAR_THE_LINE(clear=int(clear.sum()), runs=len(table)))
    return conclude(
        "Other estimators and seeds",
        _problems(table, verdict),
        "The evidence is near the line. Present the finding as tentative; do not pick the run that you like best.",
        sound,
        table,
    )


def _other_settings(evidence: Evidence) -> list[Settings]:
    """The default models use no random split, so one other seed is enough to show it."""
    settings = evidence.settings
    by_folds = any(model != "auto" for model in (settings.offer_model, settings.uptake_model, settings.outcome_model))
    seeds = [(settings.seed + step) % 2**32 for step in range(1, 1 + (_OTHER_SEEDS if by_folds else 1))]
    estimators = [] if why_not(evidence.nuisances.study, settings, "estimators") else list(PSEUDO_OUTCOMES)
    others = [replace(settings, estimator=name) for name in estimators if name != settings.estimator]
    return others + [replace(settings, seed=seed) for seed in seeds]


def _problems(table: pd.DataFrame, verdict: Heterogeneity | None) -> list[Note]:
    """A claim is unstable if another run clearly fails to make it. Wobbling across the line is not news."""
    problems = []
    clearance = (np.abs(table["estimate"]) / ((table["upper"] - table["lower"]) / 2).clip(1e-300)).to_numpy()
    if clearance[0] > 1 and clearance.min() < 0.9:
        problems.append(Problem.SPLIT_LOSES_EFFECT())
    elif np.ptp(table["estimate"]) > (table["upper"] - table["lower"]).mean() / 2:
        problems.append(Problem.SPLIT_MOVES_AVERAGE())
    if verdict is None:
        return problems
    if table["p_value"].min() < 0.01 if not verdict.varies else table["p_value"].max() > 0.1:
        problems.append(Problem.SPLIT_MOVES_VERDICT())
    if verdict.varies and (table["disagreement"] > MOST_APART).any():
        problems.append(Problem.RUNS_DISAGREE())
    return problems
