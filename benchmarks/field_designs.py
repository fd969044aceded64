"""Simulated trials as they come from the field: clinics, lotteries, surveys, dropout, and keen people."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import expit

from cpce_core import Result, Roles, Settings, analyze
from sample_data.simulated import Vector

COVARIATES = ["age", "female", "baseline", "visits", "rural", "smoker"]


@dataclass(frozen=True)
class Field:
    """`average` is the compliers' true effect. `roles` and `settings` are what describes the design."""

    frame: pd.DataFrame
    average: float
    effect: Vector
    roles: dict[str, Any] = field(default_factory=dict)
    settings: dict[str, Any] = field(default_factory=dict)

    def analyze(self, **settings: Any) -> Result:
        roles = Roles("z", "s", "y", COVARIATES, **self.roles)
        return analyze(self.frame, roles, Settings(**self.settings | settings))

    def untold(self) -> "Field":
        return replace(self, roles={}, settings={})


def people(rng: np.random.Generator, n: int) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "age": np.round(rng.normal(55, 12, n)),
            "female": rng.integers(0, 2, n),
            "baseline": rng.normal(size=n),
            "visits": rng.poisson(2, n),
            "rural": (rng.random(n) < 0.3).astype(int),
            "smoker": (rng.random(n) < 0.2).astype(int),
        }
    )


def usual_uptake(x: pd.DataFrame) -> Vector:
    return expit(0.6 + 0.4 * x["baseline"].to_numpy())


def one_sided(
    rng: np.random.Generator, x: pd.DataFrame, z: np.ndarray, uptake: Vector, effect: ArrayLike, shift: ArrayLike = 0.0
) -> Field:
    """Only those offered can take part. The outcome is a number, with noise of 1."""
    effects = np.asarray(effect) + np.zeros(len(x))
    s = z * (rng.random(len(x)) < uptake)
    y = 0.6 * x["baseline"] + 0.02 * (x["age"] - 55) + shift + s * effects + rng.normal(size=len(x))
    frame = x.assign(z=z.astype(int), s=s.astype(int), y=y)
    return Field(frame, float(np.average(effects, weights=uptake)), effects)


def clinics(seed: int, count: int, size: int, gap: float = 0.0) -> Field:
    """Whole clinics of unequal size are offered. A tenth of the noise is the clinic's, and so is `rural`."""
    rng = np.random.default_rng(seed)
    clinic = np.repeat(np.arange(count), np.ceil(size * rng.gamma(4, 0.25, count)).astype(int))
    x = people(rng, len(clinic)).assign(rural=rng.permutation(np.arange(count) % 3 == 0).astype(int)[clinic])
    z = rng.permutation(np.arange(count) % 2)[clinic]
    trial = one_sided(rng, x, z, usual_uptake(x), 0.4 + gap * (x["female"] - 0.5), rng.normal(0, 0.33, count)[clinic])
    return replace(trial, frame=trial.frame.assign(clinic=clinic), roles={"cluster": "clinic"})


def lottery(seed: int) -> Field:
    """Sixty lotteries with their own odds. Where places are scarce, people do worse."""
    rng = np.random.default_rng(seed)
    block, odds = np.repeat(np.arange(60), 30), rng.choice([0.2, 0.5, 0.8], 60)
    z = np.concatenate([rng.permutation(np.arange(30) < 30 * chance) for chance in odds])
    x = people(rng, len(block))
    trial = one_sided(rng, x, z, usual_uptake(x), 0.4, (odds + rng.normal(0, 0.3, 60))[block])
    return replace(trial, frame=trial.frame.assign(lottery=[f"L{each}" for each in block]), roles={"block": "lottery"})


def sites(seed: int, count: int = 30, size: int = 60) -> Field:
    """Half are offered at each site. Where more people take part, everyone does better anyway."""
    rng = np.random.default_rng(seed)
    site, quality = np.repeat(np.arange(count), size), rng.normal(size=count)
    z = np.concatenate([rng.permutation(np.arange(size) % 2) for _ in range(count)])
    trial = one_sided(rng, people(rng, len(site)), z, expit(0.3 + 1.2 * quality[site]), 0.4, 0.8 * quality[site])
    return replace(trial, frame=trial.frame.assign(site=site), roles={"block": "site"})


def survey(seed: int) -> Field:
    """Rural people, who gain most, are sampled at four times the rate. The truth is the population's."""
    rng = np.random.default_rng(seed)
    x = people(rng, 8000)
    everyone = one_sided(rng, x, rng.integers(0, 2, len(x)), usual_uptake(x), 0.1 + 0.8 * x["rural"])
    chance = np.where(x["rural"], 0.5, 0.125)
    kept = rng.random(len(x)) < chance
    frame = everyone.frame.assign(weight=1000 / chance)[kept].reset_index(drop=True)
    return Field(frame, everyone.average, everyone.effect[kept], {"weight": "weight"})


def dropout(seed: int) -> Field:
    """A third are lost, mostly those with a low baseline, who gain most, and more of those who stayed away."""
    rng = np.random.default_rng(seed)
    x = people(rng, 3000)
    trial = one_sided(rng, x, rng.integers(0, 2, len(x)), usual_uptake(x), 0.4 - 0.4 * x["baseline"])
    frame = trial.frame
    seen = rng.random(len(x)) < expit(0.7 + frame["baseline"] + 0.9 * frame["s"] - 0.6 * frame["z"])
    return replace(trial, frame=frame.assign(y=frame["y"].where(seen)))


def keen(seed: int, hidden: float, gap: float = 0.0, n: int = 3000) -> Field:
    """Compliers do `hidden` better anyway, and the offer alone does nothing."""
    rng = np.random.default_rng(seed)
    x = people(rng, n)
    uptake, z = expit(0.4 + 0.4 * x["baseline"].to_numpy()), rng.integers(0, 2, n)
    complier = rng.random(n) < uptake
    trial = one_sided(rng, x, z, complier.astype(float), 0.2 + gap * (x["female"] - 0.5), hidden * complier)
    return replace(trial, average=float(np.average(trial.effect, weights=uptake)), settings={"assumption": "exclusion"})


def readmission(seed: int) -> Field:
    """Days to readmission. Follow-up ends early for many, sooner for the young. The truth is the risk by day 180."""
    rng = np.random.default_rng(seed)
    x = people(rng, 3000)
    uptake, z, age = usual_uptake(x), rng.integers(0, 2, len(x)), x["age"].to_numpy() - 55
    s = z * (rng.random(len(x)) < uptake)
    rate = np.exp(0.4 * x["baseline"].to_numpy() + 0.03 * age) / 300
    day = rng.exponential(1 / (rate * 0.6**s))
    end = np.minimum(rng.exponential(np.exp(0.03 * age) * 300 * 1.6**s), 365)
    effect = np.exp(-180 * rate) - np.exp(-180 * 0.6 * rate)
    frame = x.assign(z=z, s=s, y=(day <= end).astype(int), days=np.ceil(np.minimum(day, end)))
    return Field(frame, float(np.average(effect, weights=uptake)), effect, {"time": "days", "horizon": 180})
