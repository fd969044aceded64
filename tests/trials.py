"""Simulated trials with known answers, and ways to look at a result, for the core's tests."""

from contextlib import suppress
from dataclasses import fields, is_dataclass
from functools import cache

import numpy as np
import pandas as pd
from scipy.special import expit

from cpce_core import InputError, Roles, Settings, analyze
from sample_data import SAMPLES
from sample_data.simulated import draw

STRATA = ("compliers", "never_takers", "always_takers")
COVARIATES = ("age", "dose", "sex", "site")


def people(n, rng):
    return pd.DataFrame(
        {
            "age": rng.uniform(-1, 1, n),
            "dose": rng.normal(size=n),
            "sex": rng.choice(["Female", "Male"], n),
            "site": rng.choice(["North", "East", "South"], n),
        }
    )


def simple(n=600, seed=0, *, effect=0.2, offer=0.5, p1=0.7, p0=0.25, noise=0.3):
    """Taking part adds `effect`. Any argument may be a function of the people. `noise=None` gives a yes/no outcome."""
    rng = np.random.default_rng(seed)
    x = people(n, rng)
    effect, offer, p1, p0 = (np.asarray(v(x) if callable(v) else v) + np.zeros(n) for v in (effect, offer, p1, p0))
    base = 0.4 + 0.15 * x["age"].to_numpy()
    return draw(rng, x, offer, p1, p0, {(0, 0): base, (1, 0): base, (0, 1): base, (1, 1): base + effect}, noise)


@cache
def three_strata(n=1500):
    """Each stratum's effect follows another column, and the offer and uptake both depend on the outcome's causes."""
    rng = np.random.default_rng(1)
    x = people(n, rng)
    age, dose, female = x["age"].to_numpy(), x["dose"].to_numpy(), (x["sex"] == "Female").to_numpy()
    base = age + 0.3 * dose
    mu = {(0, 0): base, (1, 1): base + 1 + age, (1, 0): base - 1 + female, (0, 1): base + 3 + age - 0.5 * dose}
    return draw(rng, x, expit(0.4 * age), expit(0.7 + 0.3 * age), expit(-0.8 + 0.3 * age), mu, 0.3)


def run(frame, roles=None, **settings):
    """Analyse a frame with columns z, s and y, taking all others as characteristics. `roles` adds to that."""
    named = {"covariates": [name for name in frame if name not in ("z", "s", "y")], **(roles or {})}
    return analyze(frame, Roles("z", "s", "y", **named), Settings(**settings))


@cache
def jobs_ii(stratum="compliers"):
    return analyze(SAMPLES["jobs_ii"].load(), Roles(**SAMPLES["jobs_ii"].roles), Settings(stratum))


def error_of(result, trial):
    truth = trial.effect[result.settings.stratum]
    return np.sqrt(np.mean((result.units["estimate"] - truth) ** 2))


def coverage_of(result, trial):
    truth, units = trial.effect[result.settings.stratum], result.units
    return np.mean((units["lower"] <= truth) & (truth <= units["upper"]))


def assert_near(found, truth, errors=3):
    assert abs(found.estimate - truth) <= errors * found.std_error, (found, truth)


def assert_sound(result, thorough=True):
    """Every answer is finite and possible, or else is refused with an InputError."""
    frame, name = result.study.frame, result.study.names[0]
    effects = [
        lambda: (result.units, result.average, result.offer_effect, result.strata, result.subgroups(name)),
        lambda: (result.predict(frame.head(3)), result.predict(frame.head(0)), result.sensitivity().curve),
        lambda: result.dependence(name).curves.stack().to_frame("estimate"),
        lambda: (result.average_if(2, 0.5), result.sensitivity().instrumental),
    ]
    others = [
        lambda: (result.share, result.heterogeneity, result.importance, result.stands_out, result.scan()),
        lambda: (result.checks(), result.sensitivity(), result.profile(name)),
        lambda: result.explain_gap(name, *result.subgroups(name).index[[0, -1]]),
    ]
    if thorough:
        effects += [result.offer_units, lambda: result.group_sensitivity(name)]
        others += [
            result.shap_values,
            result.stability,
            lambda: (result.targeting(True).curve, result.targeting(True).overall),
            lambda: (result.targeting(False).score(frame.head(2)), result.targeting(False).score(frame.head(0))),
            lambda: (result.targeting(True).plan(90, 100), result.targeting(True).selected(name, 90, 100)),
        ]
    for ask in (*effects, *others):
        with suppress(InputError):
            for label, values in _numbers(ask()):
                assert np.isfinite(values).all(), label
                if ask in effects and label in ("estimate", "lower", "upper"):
                    assert (np.abs(values) <= result.study.outcome_range).all(), label


def _numbers(answer, label=""):
    if isinstance(answer, pd.DataFrame):
        yield from ((name, column.to_numpy(float)) for name, column in answer.select_dtypes("number").items())
    elif is_dataclass(answer):
        for field in fields(answer):
            yield from _numbers(getattr(answer, field.name), field.name)
    elif isinstance(answer, tuple | dict):
        for each in answer.values() if isinstance(answer, dict) else answer:
            yield from _numbers(each, label)
    elif isinstance(answer, float | np.ndarray | pd.Series):
        yield label, np.asarray(answer, float)
