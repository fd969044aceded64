"""Simulated trials as they come from the field: clinics, lotteries, surveys, dropout, and keen people."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import expit

from cpce_core import Result, Roles, Settings, analyze
from cpce_core.estimation.influence import chosen_parts
from cpce_core.estimation.nuisance.models import fit_nuisances
from cpce_core.insight.heterogeneity import Heterogeneity, judge_stratum
from cpce_core.intake.building import build_study
from sample_data.simulated import Vector

COVARIATES = ["age", "female", "baseline", "visits", "rural", "smoker"]


@dataclass(frozen=True)
class Field:
    """`average` is the compliers' true effect, and `untreated` their true mean without the offer, where it is scored.

    `roles` and `settings` are what describes the design.
    """

    frame: pd.DataFrame
    average: float
    effect: Vector
    roles: dict[str, Any] = field(default_factory=dict)
    settings: dict[str, Any] = field(default_factory=dict)
    untreated: float = np.nan

    def analyze(self, **settings: Any) -> Result:
        roles = Roles("z", "s", "y", COVARIATES, **self.roles)
        return analyze(self.frame, roles, Settings(**self.settings | settings))

    def averages_only(self, **settings: Any) -> Result:
        """A result without the unit estimates, which take most of the time."""
        chosen = Settings(**self.settings | settings)
        study = build_study(self.frame, Roles("z", "s", "y", COVARIATES, **self.roles))
        return Result(chosen, fit_nuisances(study, chosen), None)

    def verdict(self) -> Heterogeneity:
        result = self.averages_only()
        return judge_stratum(result.nuisances, chosen_parts(result.nuisances, result.settings))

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


def oversampled(seed: int) -> Field:
    """One effect at every x. Rural people in high need, which is not recorded, gain most and are oversampled."""
    rng = np.random.default_rng(seed)
    x = people(rng, 12000)
    need = rng.random(len(x)) < 0.25
    everyone = one_sided(rng, x, rng.integers(0, 2, len(x)), np.full(len(x), 0.7), 1.2 * need)
    chance = np.where(x["rural"], np.where(need, 0.7, 0.12), 0.15)
    frame = everyone.frame.assign(weight=1 / chance)[rng.random(len(x)) < chance].reset_index(drop=True)
    return Field(frame, 0.3, np.full(len(frame), 0.3), {"weight": "weight"})


def uneven_clinics(seed: int) -> Field:
    """Eighteen clinics, of which a few hold most of the people."""
    rng = np.random.default_rng(seed)
    size = rng.lognormal(0, 1.1, 18)
    clinic = np.repeat(np.arange(18), np.maximum(6, 1600 * size / size.sum()).astype(int))
    x, shift = people(rng, len(clinic)), rng.normal(0, 0.33, 18)[clinic]
    trial = one_sided(rng, x, clinic % 2, np.full(len(x), 0.7), 0.3, shift)
    return replace(trial, frame=trial.frame.assign(clinic=clinic), roles={"cluster": "clinic"})


def classes(seed: int) -> Field:
    """People are drawn one by one, and those who take part join one of 14 classes, some better than others."""
    rng = np.random.default_rng(seed)
    x = people(rng, 1400)
    group, z = rng.integers(0, 14, len(x)), rng.integers(0, 2, len(x))
    frame = one_sided(rng, x, z, np.full(len(x), 0.7), 0.2 + rng.normal(0, 0.3, 14)[group]).frame
    frame = frame.assign(group=np.where(frame["s"], group, np.nan))
    return Field(frame, 0.2, np.full(len(x), 0.2), {"cluster": "group"})


def late_starters(seed: int) -> Field:
    """One risk and one effect for all. Rural sites opened late, so nobody there was followed to the horizon."""
    rng = np.random.default_rng(seed)
    x = people(rng, 2400)
    z = rng.integers(0, 2, len(x))
    s = z * (rng.random(len(x)) < 0.7)
    end = np.where(x["rural"], rng.uniform(60, 170, len(x)), rng.uniform(100, 500, len(x)))
    day = rng.exponential(180 / (-np.log(0.65) * 0.6**s))
    frame = x.assign(z=z, s=s, y=(day <= end).astype(int), days=np.ceil(np.minimum(day, end)))
    effect = 0.65 - 0.65**0.6
    return Field(frame, effect, np.full(len(x), effect), {"time": "days", "horizon": 180}, untreated=0.35)


def late_and_sicker(seed: int) -> Field:
    """Rural people have twice the hazard, which rises with time, and none was followed even halfway to the horizon."""
    rng = np.random.default_rng(seed)
    x = people(rng, 2400)
    z = rng.integers(0, 2, len(x))
    s = z * (rng.random(len(x)) < 0.7)
    hazard = 0.35 * np.exp(0.7 * x["rural"] + 0.3 * x["baseline"]).to_numpy()
    day = 180 * rng.exponential(1 / (hazard * 0.6**s)) ** (1 / 1.3)
    end = np.where(x["rural"], rng.uniform(40, 89, len(x)), rng.uniform(100, 500, len(x)))
    frame = x.assign(z=z, s=s, y=(day <= end).astype(int), days=np.ceil(np.minimum(day, end)))
    effect, roles = np.exp(-hazard) - np.exp(-0.6 * hazard), {"time": "days", "horizon": 180}
    return Field(frame, float(effect.mean()), effect, roles, untreated=float(1 - np.exp(-hazard).mean()))


def death_first(seed: int) -> Field:
    """The program halves the death rate and leaves the readmission rate alone, so more live to be readmitted."""
    rng = np.random.default_rng(seed)
    x = people(rng, 2400)
    z = rng.integers(0, 2, len(x))
    s = z * (rng.random(len(x)) < 0.75)
    readmit, die = np.exp(0.3 * x["baseline"].to_numpy()) / 200, np.exp(0.03 * (x["age"].to_numpy() - 55)) / 250
    day, death, end = rng.exponential(1 / readmit), rng.exponential(1 / (die * 0.5**s)), rng.uniform(120, 600, len(x))
    last = np.minimum.reduce([day, death, end])
    frame = x.assign(z=z, s=s, y=(day == last).astype(int), died=(death == last).astype(int), days=np.ceil(last))
    with_it, without = (readmit / (readmit + rate) * -np.expm1(-180 * (readmit + rate)) for rate in (die / 2, die))
    roles = {"time": "days", "horizon": 180, "competing": "died"}
    return Field(frame, float(np.mean(with_it - without)), with_it - without, roles, untreated=float(without.mean()))


def worst_off_leave(seed: int) -> Field:
    """No effect. Each arm loses about an eighth, but among the offered it is those who are doing worst."""
    rng = np.random.default_rng(seed)
    x = people(rng, 2400)
    trial = one_sided(rng, x, rng.integers(0, 2, len(x)), np.full(len(x), 0.7), 0.0)
    frame = trial.frame
    lost = rng.random(len(x)) < np.where(frame["z"], expit(-2.4 - 1.1 * (frame["y"] - 0.6 * x["baseline"])), 0.125)
    return replace(trial, frame=frame.assign(y=frame["y"].mask(lost)))


def keen_no_effect(seed: int) -> Field:
    """No effect. Those who take part would have done better anyway."""
    rng = np.random.default_rng(seed)
    x = people(rng, 2400)
    z, complier = rng.integers(0, 2, len(x)), rng.random(len(x)) < 0.55
    return one_sided(rng, x, z, complier.astype(float), 0.0, 0.5 * (complier - 0.55))


def opposite_keenness(seed: int) -> Field:
    """One effect for all. Women who take part would have done better anyway, and men worse."""
    rng = np.random.default_rng(seed)
    x = people(rng, 2400)
    z, complier = rng.integers(0, 2, len(x)), rng.random(len(x)) < 0.55
    return one_sided(rng, x, z, complier.astype(float), 0.3, (x["female"] - 0.5) * (complier - 0.55))


def rare_event(seed: int) -> Field:
    """No effect on an outcome that one in a hundred has. A third are offered."""
    rng = np.random.default_rng(seed)
    x = people(rng, 1200)
    trial = one_sided(rng, x, rng.permutation(len(x)) < 400, np.full(len(x), 0.65), 0.0)
    y = rng.random(len(x)) < expit(-4.8 + 0.6 * x["baseline"])
    return replace(trial, frame=trial.frame.assign(y=y.astype(int)))


def pilot(seed: int) -> Field:
    """Sixty people."""
    rng = np.random.default_rng(seed)
    return one_sided(rng, people(rng, 60), rng.permutation(60) % 2, np.full(60, 0.7), 0.3)
