"""The cases that the product is held to, and how an answer is scored against the truth."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from benchmarks.designs import DESIGNS, Trial
from benchmarks.harness import NO_TARGET, Target
from cpce_core import Result, Roles, Settings, analyze
from cpce_core.settings import CHOICES
from sample_data.simulated import Vector

ESTIMATORS = ("t_learner", "subset", "eif", "one_step")
SECOND_STAGES = CHOICES["second_stage"]
AVERAGE_COVERAGE = Target(0.92, 0.98)
FALSE_ALARMS = Target(most=0.07)


@dataclass(frozen=True)
class Case:
    """A design at one size, with the targets for the default analysis."""

    design: str
    n: int
    stratum: str
    error: float = np.inf
    coverage: float = -np.inf
    width: float = np.inf
    says_varies: Target = NO_TARGET
    driver: str | None = None
    driver_first: float = 0.95

    @property
    def name(self) -> str:
        return f"`{self.design}` {self.n:,}"

    def draw(self, seed: int) -> Trial:
        return DESIGNS[self.design](self.n, seed)


CASES = (
    Case("care_constant", 774, "compliers", 0.040, 0.93, 0.30, FALSE_ALARMS),
    Case("care_by_sex", 774, "compliers", 0.090, 0.85, 0.31, Target(0.33), "sex", 0.60),
    Case("care_by_sex", 4000, "compliers", 0.027, 0.93, 0.24, Target(0.95), "sex"),
    Case("care_crossed", 4000, "compliers", 0.035, 0.93, 0.24, Target(0.95)),
    Case("care_pocket", 4000, "compliers", 0.070, 0.87, 0.25, Target(0.95)),
    Case("study2", 1000, "never_takers", 0.045, 0.93, 0.43, Target(0.95), "x1"),
    Case("study2_curved", 2000, "compliers", 0.050, 0.90, 0.33, Target(0.95), "x2"),
    Case("study3", 1000, "always_takers", 0.035, 0.93, 0.35, FALSE_ALARMS),
)
# These have no targets: they show where the default analysis falls short.
HARD_CASES = (
    Case("wide", 2000, "compliers", driver="x3"),
    Case("three_way_pocket", 3000, "compliers"),
    Case("three_way_sign", 3000, "compliers"),
    Case("curved_index", 3000, "compliers"),
    Case("slanting_border", 3000, "compliers"),
    Case("ring", 3000, "compliers"),
    Case("chessboard", 3000, "compliers"),
    Case("tree", 3000, "compliers"),
    Case("share_of_cost", 2000, "compliers"),
)


@dataclass(frozen=True)
class Answer:
    """What the product and the baseline both report."""

    estimate: Vector
    lower: Vector
    upper: Vector
    average_interval: tuple[float, float]
    heterogeneity_p: float
    importance: pd.Series

    @classmethod
    def of(cls, result: Result) -> "Answer":
        estimate, lower, upper = (result.units[name].to_numpy() for name in ("estimate", "lower", "upper"))
        average = (result.average.lower, result.average.upper)
        return cls(estimate, lower, upper, average, result.heterogeneity.p_value, result.importance)


def analyze_trial(trial: Trial, **settings: Any) -> Result:
    roles = Roles(assignment="z", intermediate="s", outcome="y", covariates=trial.covariates)
    return analyze(trial.frame, roles, Settings(**settings))


def unit_error(trial: Trial, stratum: str, estimate: Vector) -> float:
    """Root mean squared error, weighting each row by its true chance of being in the stratum."""
    return float(np.sqrt(np.average((estimate - trial.effect[stratum]) ** 2, weights=trial.membership[stratum])))


def judge(trial: Trial, case: Case, answer: Answer) -> dict[str, float]:
    truth, weights = trial.effect[case.stratum], trial.membership[case.stratum]
    if not np.isfinite([answer.estimate, answer.lower, answer.upper]).all():
        # A mean over trials would skip this one in silence.
        raise ArithmeticError(f"{case.name} gave unit estimates or intervals that are not finite.")
    low, high = answer.average_interval
    return {
        "error": unit_error(trial, case.stratum, answer.estimate),
        "coverage": float(np.average((answer.lower <= truth) & (truth <= answer.upper), weights=weights)),
        "width": float(np.average(answer.upper - answer.lower, weights=weights)),
        "average covered": float(low <= trial.average(case.stratum) <= high),
        "says it varies": np.nan if np.isnan(answer.heterogeneity_p) else float(answer.heterogeneity_p < 0.05),
        "driver first": float(answer.importance.idxmax() == case.driver) if case.driver else np.nan,
    }
