"""Stories for the tests of the exports: the samples, and trials built to be awkward."""

from functools import cache

import numpy as np
import pandas as pd

from cpce_core import Roles, Settings, analyze
from dashboard.telling.labels import Labels, OutcomeWords, sample_labels
from dashboard.telling.story import Story
from sample_data import SAMPLES

FORMULA, SCRIPT, QUOTES, MARKUP = "=1+1", "<script>alert(1)</script>", '"\'\'\'\\""" $x$ & {y}', "<r>&</r>"
SECRETS = ("PT-SECRET", "Rareville", "Mrs Stray", "Refused by Mr Rare")


@cache
def sample(key, stratum="compliers"):
    found = SAMPLES[key]
    return Story(analyze(found.load(), Roles(**found.roles), Settings(stratum)), sample_labels(found))


def trial(n, seed=0):
    """A one-sided trial whose effect rises with age."""
    rng = np.random.default_rng(seed)
    age, z = rng.uniform(20, 80, n).round(1), rng.integers(0, 2, n)
    s = z * (rng.random(n) < 0.7)
    y = (s * (age - 30) / 10 + rng.normal(size=n)).round(3)
    return pd.DataFrame({"z": z, "s": s, "y": y, "age": age, "site": rng.choice(["North", "South"], n)})


@cache
def hostile():
    """Text that could run, cells that outsiders must not see, rows left out and a repeated ID."""
    frame = trial(400).astype({"age": object}).rename(columns={"age": QUOTES})
    levels = np.random.default_rng(1).choice([FORMULA, SCRIPT, MARKUP], 400).astype(object)
    levels[:7] = "Rareville"
    ids = [FORMULA, "007", MARKUP, "@SUM(A1)", *(f"PT-SECRET-{min(row, 397)}" for row in range(4, 400))]
    frame = frame.assign(s=frame["s"].map({1: "Yes", 0: "No"}), **{f"{SCRIPT} sex": levels, "+id": ids})
    frame.loc[frame.index[frame["s"] == "No"][0], "s"] = "Refused by Mr Rare"
    frame.loc[10, QUOTES] = "Mrs Stray"
    frame.loc[20:42, "y"] = np.nan
    roles = Roles("z", "s", "y", [QUOTES, f"{SCRIPT} sex", "site"], identifier="+id", took_part="Yes")
    labels = Labels(f"{SCRIPT} {QUOTES}\x07", FORMULA, SCRIPT, source=MARKUP, simulated=True)
    return Story(analyze(frame, roles, Settings(folds=2)), labels)


@cache
def long_names(levels=12):
    def long(text):
        return f"{text} as recorded by the regional intake team at first contact"[:60]

    rng, frame = np.random.default_rng(2), trial(1_500)
    frame[long("Education")] = rng.choice([long(f"Level {number}") for number in range(1, levels + 1)], len(frame))
    frame[long("Sex")] = rng.choice([long("Female"), long("Male")], len(frame))
    for number in range(9):
        frame[long(f"Score {number}")] = rng.normal(size=len(frame))
    frame.loc[:299, "y"] = np.nan
    frame = frame.rename(columns={"age": long("Age"), "y": long("Outcome")})
    labels = Labels(
        "An evaluation of the regional integrated community care management and hospital transition programme for "
        "adults with complex needs, 2021 to 2025: final results for the board of trustees",
        "the integrated community care and hospital transition programme",
        "self-reported health-related quality of life at twelve months",
    )
    roles = Roles("z", "s", long("Outcome"), list(frame.columns[3:]))
    return Story(analyze(frame, roles, Settings(folds=2)), labels)


@cache
def survival():
    frame = trial(400)
    alive = np.random.default_rng(3).random(400) < 0.6 + 0.2 * frame["z"]
    frame = frame.assign(s=alive.astype(int), y=frame["y"].where(alive))
    return Story(analyze(frame, Roles("z", "s", "y", ["age", "site"]), Settings("always_takers", folds=2)), Labels())


@cache
def two_sided():
    """The never-takers of a two-sided trial with a yes/no outcome."""
    frame, rng = trial(500), np.random.default_rng(4)
    frame = frame.assign(s=frame["s"] | (rng.random(500) < 0.2), y=frame["y"] > 0.5)
    settings = Settings("never_takers", "t_learner", folds=2)
    return Story(
        analyze(frame, Roles("z", "s", "y", ["age", "site"]), settings),
        Labels(higher_is_better=False, direction_stated=True),
    )


def keen_trial(n=1_500, seed=5, anyway=2.0):
    """Taking part adds 1. Those who would take part are `anyway` higher without it, which no column shows."""
    rng = np.random.default_rng(seed)
    age, z, keen = rng.uniform(20, 80, n).round(1), rng.integers(0, 2, n), rng.random(n) < 0.6
    y = (z * keen + anyway * keen + age / 50 + rng.normal(size=n)).round(3)
    return pd.DataFrame({"z": z, "s": z * keen, "y": y, "age": age, "sex": rng.choice(["Female", "Male"], n)})


@cache
def clashing(assumption="ignorability", anyway=2.0):
    result = analyze(keen_trial(anyway=anyway), Roles("z", "s", "y", ["age", "sex"]), Settings(assumption=assumption))
    return Story(result, Labels(outcome="income", direction_stated=True))


def timed_trial(n=1_200, seed=6):
    """Taking part halves the rate of relapse, and follow-up ends at random."""
    frame, rng = trial(n, seed), np.random.default_rng(seed)
    relapse, end = rng.exponential(200 * (1 + frame["s"])), rng.uniform(60, 700, n)
    return frame.assign(y=(relapse <= end).astype(int), days=np.ceil(np.minimum(relapse, end)))


@cache
def timed():
    result = analyze(timed_trial(), Roles("z", "s", "y", ["age", "site"], time="days", horizon=180))
    return Story(result, Labels(outcome="relapse", higher_is_better=False, direction_stated=True))


@cache
def bare():
    """No characteristics."""
    return Story(analyze(trial(400), Roles("z", "s", "y")), Labels())


@cache
def offer_only():
    """No record of taking part."""
    return Story(analyze(trial(400), Roles("z", None, "y", ["age", "site"])), Labels(direction_stated=True))


def wide_trial(n=700, seed=7):
    """Coded schooling, two rounds of enrolment, and two more outcomes: pain falls, and work does not change."""
    frame, rng = trial(n, seed), np.random.default_rng(seed)
    return frame.assign(
        educ=rng.choice(["lt-hs", "hs", "ba", "ma"], n),
        wave=rng.choice([1, 2], n, p=[0.85, 0.15]),
        pain=(rng.normal(5, 1, n) - frame["s"]).round(1),
        work=rng.choice(["employed", "looking"], n),
    )


@cache
def shaped():
    """A filter, a merged level, three outcomes, and her names for all of them."""
    roles = Roles(
        *("z", "s", "y", ["age", "educ"]),
        where={"wave": [1], "age": {"from": 25}},
        shapes={"educ": {"merge": {"degree": ["ba", "ma"]}}},
        other_outcomes={"pain": {}, "work": {"event": "employed"}},
    )
    labels = Labels(
        outcome="savings",
        unit="$",
        direction_stated=True,
        names={"educ": "schooling", "work": "employment"},
        levels={"educ": {"lt-hs": "Less than high school", "hs": "High school"}},
        others={"pain": OutcomeWords("back pain", higher_is_better=False)},
    )
    return Story(analyze(wide_trial(), roles), labels)
