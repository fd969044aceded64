"""Simulated trials, one for each kind of story that a deck must tell. The truth of each is in its docstring."""

from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd

from cpce_core import Roles, Settings, analyze
from dashboard.telling.labels import Labels, sample_labels
from dashboard.telling.story import Story
from sample_data import SAMPLES

NAMES = {"age": "age", "sex": "sex"}


def words(outcome="30-day readmission", higher_is_better=False, **more):
    own = {"names": NAMES, "simulated": True, "direction_stated": True} | more
    return Labels("Care after hospital", "care management", outcome, higher_is_better, **own)


def patients(n, seed):
    rng = np.random.default_rng(seed)
    frame = pd.DataFrame({"age": rng.integers(40, 90, n), "sex": rng.choice(["Female", "Male"], n)})
    frame["z"] = rng.integers(0, 2, n)
    frame["would"] = rng.random(n) < 0.65
    frame["s"] = frame["z"] * frame["would"]
    return rng, frame


def readmissions(effect, n=2_400, seed=0):
    """35% are readmitted without the program. `effect` may be a function of the people."""
    rng, frame = patients(n, seed)
    change = effect(frame) if callable(effect) else effect
    return frame.assign(y=rng.random(n) < 0.35 + 0.003 * (frame["age"] - 65) + frame["s"] * change)


def told(frame, labels, settings=None, intermediate="s", covariates=("age", "sex"), **roles):
    # With a model named, the exports skip their refits, which the samples' tests cover.
    settings = replace(settings or Settings(), outcome_model="linear")
    result = analyze(frame, Roles("z", intermediate, "y", covariates, **roles), settings)
    return Story(result, labels)


@cache
def benefit():
    """Taking part lowers readmission by 12 points for everyone."""
    return told(readmissions(-0.12), words())


@cache
def harm():
    """Taking part raises readmission by 12 points for everyone."""
    return told(readmissions(0.12, seed=1), words())


@cache
def null():
    """Taking part does nothing."""
    return told(readmissions(0, 900, seed=2), words())


@cache
def variation():
    """Taking part lowers women's readmission by 22 points, and does nothing for men."""
    return told(readmissions(lambda people: -0.22 * (people["sex"] == "Female"), 3_000, seed=3), words())


@cache
def clash(assumption="ignorability"):
    """Taking part adds 3 days at home, but those who would take part have 8 more anyway."""
    rng, frame = patients(1_600, 4)
    frame["y"] = 60 + 3 * frame["s"] + 8 * frame["would"] + rng.normal(0, 8, len(frame))
    return told(frame, words("time at home", True, unit="days"), Settings(assumption=assumption))


@cache
def survival():
    """The offer raises survival from 70% to 80%, and the quality of life of those who survive either way by 5."""
    rng, frame = patients(1_200, 5)
    frame["s"] = (rng.random(len(frame)) < 0.7 + 0.1 * frame["z"]).astype(int)
    frame["y"] = (60 + 5 * frame["z"] + rng.normal(0, 12, len(frame))).where(frame["s"] == 1)
    return told(frame, words("quality of life", True), Settings("always_takers"))


@cache
def clinics():
    """48 clinics with dropout and two other outcomes. Taking part lowers the main one by 5."""
    sample = SAMPLES["clinics"]
    return Story(analyze(sample.load(), Roles(**sample.roles)), sample_labels(sample))


SEVEN = {each.__name__: each for each in (benefit, harm, null, variation, clash, survival, clinics)}
