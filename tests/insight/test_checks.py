"""Each check fires on a trial built to break it."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit
from sklearn.dummy import DummyRegressor

from cpce_core import Roles, analyze
from cpce_core.insight.agreement import stability
from tests.trials import run, simple

SOUND = simple(800).frame
BROKEN = [
    ("balance", "differ by more than chance allows in age", lambda: run(simple(offer=lambda x: expit(x["age"])).frame)),
    (
        "weighted_balance",
        "compared differ in age",
        lambda: run(simple(1500, p1=lambda x: expit(3 * x["age"]), p0=0).frame, uptake_model=DummyRegressor()),
    ),
    (
        "monotonicity",
        "Where site is East, uptake falls",
        lambda: run(simple(1200, p1=lambda x: np.where(x["site"] == "East", 0.15, 0.9), p0=0.4).frame),
    ),
    ("overlap", "almost no chance", lambda: run(simple(p1=lambda x: expit(12 * x["age"]), p0=0).frame)),
    ("overlap", "Weights are extreme", lambda: run(simple(1500, offer=lambda x: expit(3 * x["dose"])).frame)),
    ("weighted_balance", "known chance of the offer is set to 10%", lambda: run(SOUND, offer_chance=0.1)),
    ("size", "that cell is small", lambda: run(SOUND.head(90))),
    ("size", "share is near zero", lambda: run(simple(3000, p1=0.52, p0=0.48).frame)),
    ("size", "had the same outcome", lambda: run(SOUND.assign(y=(SOUND.index < 5) * 1))),
    ("size", "outweighs all the others", lambda: run(SOUND.assign(y=SOUND["y"].mask(SOUND.index == 3, 500)))),
    ("size", "EIF estimator is fragile", lambda: run(SOUND, estimator="eif")),
    (
        "records",
        "of those offered the program and 0% of those not",
        lambda: run(SOUND.assign(y=SOUND["y"].mask((SOUND["z"] == 1) & (SOUND.index < 100)))),
    ),
]


@pytest.mark.parametrize(("name", "said", "analyse"), BROKEN, ids=[said for _, said, _ in BROKEN])
def test_a_check_fires(name, said, analyse):
    result = analyse()
    check = result.checks()[name]
    assert check.status == "warning" and check.advice
    assert said in check.finding
    assert check.finding in result.warnings


def test_a_sound_trial_passes_all_that_can_be_tested():
    # In a two-sided `simple` trial the offer matters alone, and the two answers rightly clash.
    result = run(simple(800, p0=0).frame)
    result.stability()
    statuses = {name: check.status for name, check in result.checks().items()}
    assert statuses.pop("ignorability") == "untestable" and set(statuses.values()) == {"passed"}
    assert {"balance", "adjustment", "overlap", "assumptions", "records", "stability"} <= set(statuses)


def test_weighting_mends_an_offer_that_follows_a_covariate():
    checks = run(simple(1500, offer=lambda x: expit(x["age"])).frame).checks()
    assert (checks["balance"].status, checks["weighted_balance"].status) == ("warning", "passed")


def test_stability_fires_when_other_runs_do_not_bear_out_a_claim():
    result = run(SOUND)
    lucky = replace(result.heterogeneity, p_value=0.01)
    check = stability(result._evidence, result.effects, lucky, lambda *_: None)
    assert check.status == "warning"
    assert "depends on the random split" in check.finding


def test_a_later_measurement_among_the_characteristics_is_shown_to_move_the_headline():
    frame = simple(800, effect=0.6, p0=0).frame
    result = run(frame.assign(score=frame["y"] + np.random.default_rng(0).normal(0, 0.15, 800)))
    honest = run(frame).average.estimate
    assert result.average.estimate < honest / 2
    assert f"Without score, the average effect would be {honest:+.3f}" in result.checks()["balance"].finding


@pytest.mark.parametrize(("name", "status"), [("status_now", "warning"), ("baseline_status", "passed")])
def test_a_column_that_undoes_the_answer_is_named_unless_it_is_evidently_earlier(name, status):
    """Those who take part do better whatever they are offered, as does a column that nearly repeats the outcome."""
    rng, z = np.random.default_rng(5), np.arange(1_500) % 2
    keen = rng.random(1_500) < 0.5
    y = keen + rng.normal(size=1_500)
    frame = pd.DataFrame({"z": z, "s": z * keen, "age": rng.normal(size=1_500), "y": y})
    frame[name] = y + 0.3 * rng.normal(size=1_500)
    check = analyze(frame, Roles("z", "s", "y", ["age", name])).checks()["adjustment"]
    assert check.status == status and (f"without {name}" in check.finding) == (status == "warning")
