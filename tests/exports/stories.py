"""Stories for the tests of the exports: the samples, and trials built to be awkward."""

from functools import cache

import numpy as np
import pandas as pd

from cpce_core import Roles, Settings, analyze
from dashboard.findings.labels import Labels, sample_labels
from dashboard.findings.story import Story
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
    return Story(analyze(frame, Roles("z", "s", "y", ["age", "site"]), settings), Labels(higher_is_better=False))
