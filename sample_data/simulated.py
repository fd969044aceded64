"""Simulated trials whose true effects are known. `python -m sample_data.simulated` rewrites the sample files."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.special import expit

from sample_data import SAMPLES

Vector = NDArray[np.float64]
CellMeans = dict[tuple[int, int], Vector]
Rule = Callable[[pd.DataFrame], Vector | float]

EDUCATION = ("Less than high school", "High school", "Some college", "Degree")
CARE_SHARES = {
    "employed": 0.06,
    "stable_housing": 0.85,
    "family_support": 0.6,
    "arthritis": 0.1,
    "mental_health": 0.3,
    "substance_use": 0.44,
    "hiv": 0.03,
    "copd": 0.25,
    "heart_failure": 0.35,
    "diabetes": 0.45,
    "needs_mobility_help": 0.6,
    "medicaid": 0.45,
}


@dataclass(frozen=True)
class Trial:
    """A table and, by stratum, each row's true effect and true chance of being in that stratum."""

    frame: pd.DataFrame
    covariates: list[str]
    effect: dict[str, Vector]
    membership: dict[str, Vector]

    def average(self, stratum: str) -> float:
        return float(np.average(self.effect[stratum], weights=self.membership[stratum]))


def draw(
    rng: np.random.Generator,
    x: pd.DataFrame,
    pi: Vector | float,
    p1: Vector,
    p0: Vector | float,
    mu: CellMeans,
    noise: float | None,
) -> Trial:
    """Add columns z, s and y to x. With `noise=None`, y is yes/no and the cell means are risks."""
    n = len(x)
    z = rng.random(n) < pi
    s = rng.random(n) < np.where(z, p1, p0)
    mean = np.where(z, np.where(s, mu[1, 1], mu[1, 0]), np.where(s, mu[0, 1], mu[0, 0]))
    y = (rng.random(n) < mean).astype(int) if noise is None else rng.normal(mean, noise)
    effect = {
        "compliers": mu[1, 1] - mu[0, 0],
        "never_takers": mu[1, 0] - mu[0, 0],
        "always_takers": mu[1, 1] - mu[0, 1],
    }
    membership = {"compliers": p1 - p0, "never_takers": 1 - p1, "always_takers": p0 + np.zeros(n)}
    return Trial(x.assign(z=z.astype(int), s=s.astype(int), y=y), list(x.columns), effect, membership)


def care(n: int, seed: int, effect: Rule, uptake_shift: Rule = lambda x: 0.0) -> Trial:
    """A one-sided care-management trial shaped like Hotspotting: 20 covariates and a yes/no outcome.

    `effect` is the change in risk from taking part; `uptake_shift` adds to the log odds of taking part.
    """
    rng = np.random.default_rng(seed)
    x = pd.DataFrame(
        {
            "sex": rng.choice(["Female", "Male"], n),
            "education": rng.choice(EDUCATION, n),
            "race": rng.choice(["Black", "Hispanic", "White"], n),
            "age_group": rng.choice(["18-44", "45-64", "65+"], n),
            "marital": rng.choice(["Single", "Married", "Divorced"], n),
            "self_rated_health": rng.choice(["Poor", "Fair", "Good"], n),
            "prior_admissions": 1 + rng.poisson(rng.gamma(1.5, 0.8, n)),
            "index_stay_days": np.ceil(rng.lognormal(1.7, 0.7, n)),
        }
    )
    for name, share in CARE_SHARES.items():
        x[name] = (rng.random(n) < share).astype(int)
    admissions = np.minimum(x.prior_admissions - 2, 5)
    risk = 0.22 + 0.5 * expit(-1.6 + 0.6 * admissions + 0.6 * x.heart_failure + 0.5 * x.substance_use).to_numpy()
    uptake = 0.5 + 0.5 * x.stable_housing - 0.6 * (x.education == "Degree") - 0.15 * admissions + uptake_shift(x)
    mu = {(0, 0): risk, (0, 1): risk, (1, 0): risk, (1, 1): risk + effect(x)}
    return draw(rng, x, 0.5, expit(uptake).to_numpy(), 0.0, mu, None)


def helps_women_only(x: pd.DataFrame) -> Vector:
    return np.where(x.sex == "Female", -0.20, 0.0)


def care_sample(n: int = 4000, seed: int = 1) -> Trial:
    """The care sample: only women benefit, and they also take part more often."""
    trial = care(n, seed, helps_women_only, uptake_shift=lambda x: np.where(x.sex == "Female", 0.25, -0.25))
    frame = trial.frame.astype({"index_stay_days": int})
    names = {"z": "offered", "s": "engaged", "y": "readmitted_30_days"}
    return replace(trial, frame=_as_spreadsheet(frame, names, [*CARE_SHARES, "z", "s", "y"]))


def two_sided_sample(n: int = 3000, seed: int = 2) -> Trial:
    """Invitations to blood-pressure coaching that anyone may join, so all three strata exist."""
    rng = np.random.default_rng(seed)
    x = pd.DataFrame(
        {
            "sex": rng.choice(["Female", "Male"], n),
            "age": np.rint(35 + 50 * rng.beta(3, 3, n)).astype(int),
            "education": rng.choice(EDUCATION, n, p=[0.16, 0.32, 0.27, 0.25]),
            "baseline_systolic": np.rint(130 + 55 * rng.beta(2, 3, n)).astype(int),
            "bmi": rng.lognormal(np.log(29), 0.16, n).round(1),
            "medicines": rng.binomial(4, 0.35, n),
            "diabetes": rng.binomial(1, 0.28, n),
            "smoker": rng.binomial(1, 0.18, n),
            "miles_to_clinic": (0.2 + rng.gamma(2, 3, n)).round(1),
        }
    )
    schooling = x.education.map(EDUCATION.index).to_numpy(float) - 1.5
    excess = x.baseline_systolic.to_numpy(float) - 150
    keenness = 0.25 * schooling - 0.04 * (x.miles_to_clinic.to_numpy() - 6)
    usual = (
        147 + 0.7 * excess + 0.12 * (x.age - 60) + 0.25 * (x.bmi - 29) + 2 * x.smoker + 1.5 * x.diabetes
    ).to_numpy()
    coached = usual - 6 - 0.25 * excess
    # The invitation waives the fee, so people who would join anyway attend more sessions.
    mu = {(0, 0): usual, (1, 0): usual, (1, 1): coached, (0, 1): coached + 2.5}
    trial = draw(rng, x, 0.5, expit(0.9 + keenness), expit(-1.0 + keenness), mu, 8.0)
    frame = trial.frame.assign(y=trial.frame.y.round().astype(int))
    names = {"z": "invited", "s": "joined", "y": "systolic_6_months"}
    return replace(trial, frame=_as_spreadsheet(frame, names, ["diabetes", "smoker", "z", "s"]))


def clinics_sample(clinics: int = 48, seed: int = 3) -> Trial:
    """Diabetes group visits, offered at half of the clinics. The effect is the same for all, and some drop out."""
    rng = np.random.default_rng(seed)
    clinic = np.repeat(np.arange(clinics), rng.integers(30, 91, clinics))
    n = len(clinic)
    x = pd.DataFrame(
        {
            "sex": rng.choice(["Female", "Male"], n),
            "age": np.rint(30 + 55 * rng.beta(4, 3, n)).astype(int),
            "education": rng.choice(EDUCATION, n, p=[0.2, 0.34, 0.26, 0.2]),
            "baseline_hba1c": np.rint(54 + 50 * rng.beta(2, 4, n)).astype(int),
            "years_with_diabetes": 1 + rng.poisson(rng.gamma(3, 2.5, n)),
            "on_insulin": rng.binomial(1, 0.3, n),
        }
    )
    offered = (rng.permutation(clinics) % 2)[clinic]
    excess, age = x.baseline_hba1c.to_numpy(float) - 70, x.age.to_numpy(float) - 60
    insulin = x.on_insulin.to_numpy(float)
    usual = 69 + 0.7 * excess - 0.08 * age + 2 * insulin + rng.normal(0, 1.8, clinics)[clinic]
    mu = {(0, 0): usual, (0, 1): usual, (1, 0): usual, (1, 1): usual - 5}
    trial = draw(rng, x, offered.astype(float), expit(0.6 + 0.02 * age + 0.3 * insulin), 0.0, mu, 8.0)
    attended = trial.frame.s.to_numpy()
    retested = rng.random(n) < expit(1.6 - 0.05 * excess + 0.02 * age + 0.7 * attended)
    frame = trial.frame.assign(
        y=trial.frame.y.round().where(retested).astype("Int64"),
        confidence=pd.Series(rng.normal(60 - 0.3 * excess + 6 * attended, 13)).round().clip(0, 100).astype("Int64"),
        emergency_visit=(rng.random(n) < expit(-1.5 + 0.03 * excess + 0.4 * insulin)).astype(int),
    )
    frame["confidence"] = frame["confidence"].where(retested)
    frame.insert(0, "clinic", [f"Clinic {number + 1:02d}" for number in clinic])
    names = {"z": "offered", "s": "attended", "y": "hba1c_12_months"}
    return replace(trial, frame=_as_spreadsheet(frame, names, ["on_insulin", "z", "s", "emergency_visit"]))


def _as_spreadsheet(frame: pd.DataFrame, names: Mapping[str, str], yes_no: list[str]) -> pd.DataFrame:
    worded = frame.assign(**{name: frame[name].map({0: "No", 1: "Yes"}) for name in yes_no})
    worded.insert(0, "patient_id", [f"SIM-{row:04d}" for row in range(1, len(frame) + 1)])
    return worded.rename(columns=names)


GENERATORS: dict[str, Callable[[], Trial]] = {
    "care": care_sample,
    "two_sided": two_sided_sample,
    "clinics": clinics_sample,
}

if __name__ == "__main__":
    for key, generate in GENERATORS.items():
        generate().frame.to_csv(SAMPLES[key].path, index=False, lineterminator="\n")
