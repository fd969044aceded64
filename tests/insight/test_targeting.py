"""Whom to offer the program to."""

from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from benchmarks.calibration import small_trial
from cpce_core.insight.findings import Support
from tests.trials import assert_near, run

# An offer is worth 0.8 × 0.6 to a woman and 0.5 × 0.1 to a man.
WOMAN, MAN = 0.48, 0.05


@cache
def result():
    return run(small_trial(3000, 0, uptake=(0.8, 0.5), effect=(0.6, 0.1)).frame)


def test_the_gain_matches_the_truth():
    targeting = result().targeting(higher_is_better=True)
    plan = targeting.plan(offers=200, eligible=500)
    assert targeting.shows_gain
    assert_near(plan.targeted, 200 * WOMAN)
    assert_near(plan.at_random, 200 * (WOMAN + MAN) / 2)
    assert_near(plan.gain, 200 * (WOMAN - MAN) / 2)
    assert plan.gain.estimate == pytest.approx(plan.targeted.estimate - plan.at_random.estimate)
    half = targeting.curve.loc[0.5]
    assert half["lower"] < (WOMAN - MAN) / 4 < half["upper"]
    assert_allclose(targeting.curve.loc[[0, 1], "estimate"], 0, atol=1e-12)
    assert targeting.selected("sex", 200, 500).loc["Female", "selected"] > 0.99


def test_a_gain_is_claimed_only_at_a_share_whose_interval_bears_it_out():
    targeting = result().targeting(True)
    assert_near(targeting.gain_at(0.4).estimate, (WOMAN - MAN) / 2)
    assert (targeting.gain_at(0.4).support, targeting.gain_at(1).support) == ("shown", "unclear")
    doubted = replace(targeting, ceiling=Support.SUGGESTED)
    assert doubted.gain_at(0.4).support == doubted.rule(0.5).support == doubted.decide(1, 1).support == "suggested"


def test_the_order_turns_when_lower_is_better():
    targeting = result().targeting(higher_is_better=False)
    assert targeting.selected("sex", 200, 500).loc["Male", "selected"] > 0.99
    assert_near(targeting.plan(200, 500).targeted, 200 * MAN)


def test_uptake_alone_can_make_targeting_pay():
    assert run(small_trial(3000, 0, uptake=(0.9, 0.3)).frame).targeting(True).shows_gain


def test_the_same_benefit_for_everyone_seldom_shows_a_gain():
    assert sum(run(small_trial(300, seed).frame, folds=2).targeting(True).shows_gain for seed in range(12)) <= 2


def test_new_people_are_scored_and_flagged():
    people = pd.DataFrame({"sex": ["Male", "female ", "Female"], "age": [0, 0, 9], "site": ["East", "East", "West"]})
    scores = result().targeting(True).score(people)
    assert_allclose(scores["benefit"][:2], [MAN, WOMAN], atol=0.08)
    assert_allclose(scores["takes_part_if_offered"][:2], [0.5, 0.8], atol=0.06)
    assert scores["rank"][0] == 3
    assert list(scores["flags"]) == ["", "", "age: outside the trial's range; site: level not seen in the trial"]


def test_uptake_counts_never_takers_too_few_to_analyse():
    frame = small_trial(60, 0).frame.assign(z=np.arange(60) % 2, s=lambda f: f["z"] * (f.index >= 18))
    scores = run(frame).targeting(True).score(frame)
    assert scores["takes_part_if_offered"].mean() == pytest.approx(21 / 30, abs=0.1)
