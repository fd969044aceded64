"""Each refusal of a table, a role, a setting or a question names its cause."""

import re
from functools import cache

import numpy as np
import pandas as pd
import pytest
from sklearn.linear_model import LogisticRegression, Ridge

from cpce_core import InputError, Roles, Settings, analysis, analyze
from tests.trials import run, simple

F = simple(200).frame
ROW = F.index
SURVIVAL = F.assign(y=F["y"].where(F["s"] == 1))


def refused(message):
    return pytest.raises(InputError, match=re.escape(message))


BEFORE_FITTING = {
    "The table has no rows": lambda: run(F.head(0)),
    "must be a pandas DataFrame": lambda: analyze("trial.csv", Roles("z", "s", "y", ["age"])),
    "no column named ages. Did you mean age?": lambda: run(F, {"covariates": ["ages"]}),
    "Two columns are named age": lambda: run(F.rename(columns={"dose": "age"})),
    'Column y has two roles: "Outcome" and "Characteristics"': lambda: run(F, {"covariates": ["y"]}),
    "None of the characteristics can be used": lambda: run(F[["z", "s", "y"]].assign(a=1)),
    "but not both": lambda: run(F, {"took_part": 1, "took_part_from": 1}),
    "not clear which value of column z means yes": lambda: run(F.assign(z=F["z"] + 1)),
    '"Took part" needs two values, but column s has 3': lambda: run(F.assign(s=F["site"])),
    '"Outcome" needs numbers or two values': lambda: run(F.assign(y=F["site"])),
    "too many different values to list": lambda: run(F.assign(s="P" + ROW.astype(str))),
    "column s never varies: A (200)": lambda: run(F.assign(s="A")),
    "column s is empty": lambda: run(F.assign(s=np.nan)),
    'Column z has no value "7"': lambda: run(F, {"offered": 7}),
    "cannot mean both yes and no": lambda: run(F, {"offered": 1, "not_offered": 1}),
    "Choose the comparison arm too": lambda: run(F.assign(z=F["site"]), {"offered": "East"}),
    "cannot be cut at a count": lambda: run(F.assign(s=F["site"]), {"took_part_from": 2}),
    "The outcome y is the same for everyone": lambda: run(F.assign(y=3)),
    "too large to be an outcome": lambda: run(F.assign(y=F["y"] * 1e200)),
    "too small to be an outcome": lambda: run(F.assign(y=F["y"] * 1e-200)),
    "No row has all of z, s and y": lambda: run(F.assign(y=np.nan)),
    "Everyone was offered the program": lambda: run(F.assign(z=1)),
    "Nobody took part, in both arms": lambda: run(F.assign(s=0), stratum="never_takers"),
    "choose the one that means survived": lambda: run(F.assign(y=F["y"].where(F["s"] == 0))),
    "Nobody was offered the program": lambda: run(F.assign(z=0)),
    "Uptake is lower when offered": lambda: run(F.assign(s=1 - F["s"]), stratum="never_takers"),
    "The offer did not raise uptake (50% in both arms)": lambda: run(F.assign(z=ROW % 2, s=ROW // 2 % 2)),
    "Only 4 people were offered and took part": lambda: run(F.assign(z=ROW % 2, s=ROW % 2 * (ROW < 8))),
    "that cell is empty, so the trial has none of these people. This trial allows: compliers, never_takers": (
        lambda: run(F.assign(s=F["s"] * F["z"]), stratum="always_takers")
    ),
    "only the effect among those who survive either way": lambda: run(SURVIVAL),
    "stratum must be one of compliers, never_takers, always_takers, not 'all'": lambda: Settings("all"),
    "outcome_model must be one of": lambda: Settings(outcome_model=len),
    "folds must be a whole number from 2 to 20": lambda: Settings(folds=1),
    "seed must be a whole number": lambda: Settings(seed=-1),
    "level must be a number between 0 and 1": lambda: Settings(level=95),
    "offer_chance must be a number between 0 and 1": lambda: Settings(offer_chance=np.nan),
}


@pytest.mark.parametrize("message", BEFORE_FITTING)
def test_before_any_fitting(message, monkeypatch):
    monkeypatch.delattr(analysis, "fit_nuisances")
    with refused(message):
        BEFORE_FITTING[message]()


@cache
def result():
    frame = F.assign(id="P" + ROW.astype(str), few=ROW < 6)
    return run(frame, {"covariates": ["age", "sex"]})


@cache
def survivors():
    return run(SURVIVAL, stratum="always_takers")


def wide():
    return F.join(pd.DataFrame(np.random.default_rng(1).normal(size=(200, 110))))


LATER = {
    "LogisticRegression is a classifier": lambda: run(F, outcome_model=LogisticRegression()),
    "Ridge could not be fitted": lambda: run(F, outcome_model=Ridge(alpha=-1)),
    "coefficients, too many for 200 rows": lambda: run(wide(), second_stage="linear", folds=2),
    "The new table lacks these characteristics: sex": lambda: result().predict(F[["age"]]),
    "must be a pandas DataFrame": lambda: result().predict({"age": [0]}),
    "Column y has another role": lambda: result().subgroups("y"),
    "Column id cannot form groups": lambda: result().subgroups("id"),
    "Column dose is not among the characteristics in use": lambda: result().dependence("dose"),
    "Positions must be a list of whole numbers from 0 to 199": lambda: result().shap_values([200]),
    'no group "Other". Its groups are: Female, Male': lambda: result().explain_gap("sex", "Male", "Other"),
    "Choose two different groups": lambda: result().explain_gap("sex", "Male", "male"),
    'Too few people in group "True"': lambda: result().explain_gap("few", True, False),
    "A hidden difference must be a finite number": lambda: result().average_if(np.inf),
    "The number of offers must be at least 1": lambda: result().targeting(True).plan(11, 10),
    "fewer than 20 people": lambda: result().targeting(True).plan(1, 100),
    "the offer has no overall effect on it": lambda: survivors().offer_units(),
    "no overall effect to target": lambda: survivors().targeting(True),
    "The gap between groups cannot be split": lambda: survivors().explain_gap("sex", "Female", "Male"),
}


@pytest.mark.parametrize("message", LATER)
def test_later(message):
    with refused(message):
        LATER[message]()
