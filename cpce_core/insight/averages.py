"""Averages and their intervals, from the influence function."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from cpce_core.arrays import Vector


@dataclass(frozen=True)
class Estimate:
    estimate: float
    std_error: float
    lower: float
    upper: float

    @property
    def excludes_zero(self) -> bool:
        return self.lower > 0 or self.upper < 0


def critical_value(level: float) -> float:
    return float(ndtri((1 + level) / 2))


def with_interval(value: float, error: float, level: float, low: float = -np.inf, high: float = np.inf) -> Estimate:
    """A normal interval, kept within what is possible."""
    value = min(max(value, low), high)
    margin = critical_value(level) * error
    return Estimate(float(value), float(error), float(max(value - margin, low)), float(min(value + margin, high)))


def mean_of(scores: Vector, level: float, low: float = -np.inf, high: float = np.inf) -> Estimate:
    return with_interval(scores.mean(), scores.std(ddof=1) / np.sqrt(len(scores)), level, low, high)


def ratio_of(score: Vector, g: Vector, level: float, bound: float) -> Estimate:
    """The triply robust average ΣD / Σg, whose influence function is (D − average·g) / mean(g)."""
    if g.sum() <= 0:
        return Estimate(0.0, bound, -bound, bound)
    average = score.sum() / g.sum()
    error = np.std(score - average * g, ddof=1) / g.mean() / np.sqrt(len(g))
    return with_interval(average, error, level, -bound, bound)
