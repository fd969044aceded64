"""Several arms, and taking part in amounts."""

from functools import cache

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.stats import norm

from cpce_core import InputError, Roles, Settings, analyze
from tests.trials import assert_near

EFFECTS = {"Call": 0.0, "Visit": 0.8, "Class": 0.8}
PER_SESSION = 0.25


def arms_trial(n=2_000, seed=0):
    """Nobody takes part after a letter, which does something by itself."""
    rng = np.random.default_rng(seed)
    arm, age = rng.choice(["Usual care", "Letter", *EFFECTS], n), rng.normal(size=n)
    s = np.isin(arm, list(EFFECTS)) & (rng.random(n) < 0.6)
    y = age + s * pd.Series(arm).map(EFFECTS).fillna(0) + 0.5 * (arm == "Letter") + rng.normal(size=n)
    return pd.DataFrame({"arm": arm, "s": s.astype(int), "y": y, "age": age})


@cache
def with_arms(assumption="ignorability", covariates=("age",), **settings):
    roles = Roles("arm", "s", "y", covariates, offered=["Letter", *EFFECTS], not_offered="Usual care")
    return analyze(arms_trial(), roles, Settings(assumption=assumption, **settings))


def sessions_trial(n=2_000, seed=0):
    """The keen come more often and do better anyway."""
    rng = np.random.default_rng(seed)
    z, keen = rng.integers(0, 2, n), rng.random(n)
    sessions = z * rng.binomial(4, keen)
    return pd.DataFrame({"z": z, "sessions": sessions, "y": keen + PER_SESSION * sessions + rng.normal(0, 0.5, n)})


@cache
def with_sessions(cut, assumption="exclusion"):
    return analyze(sessions_trial(), Roles("z", "sessions", "y", took_part_from=cut), Settings(assumption=assumption))


@pytest.mark.parametrize("assumption", ["ignorability", "exclusion"])
def test_each_arm_recovers_its_effect_and_is_graded(assumption):
    result = with_arms(assumption)
    arms = {each.key: each for each in result.comparisons("arms")}
    for level, effect in EFFECTS.items():
        assert_near(arms[level].finding.estimate, effect)
    assert result.arms()["support"].dropna().to_dict() == {"Call": "unclear", "Class": "shown", "Visit": "shown"}
    assert arms["Call"].apart and result.trial.arm_levels[0] == ["Usual care"]
    assert arms["Letter"].finding is None and arms["Letter"].offer.support == "shown"
    assert_near(arms["Letter"].offer.estimate, 0.5)


def test_without_characteristics_the_arms_are_plain_differences_with_holms_correction():
    by_arm = arms_trial().groupby("arm")["y"].agg(["mean", "sem", "size"])
    control, offered = by_arm.loc["Usual care"], by_arm.drop("Usual care")
    table = with_arms(covariates=()).arms().loc[offered.index]
    assert_allclose(table["offer_estimate"], offered["mean"] - control["mean"], atol=0.005)
    assert_allclose(table["offer_std_error"], np.hypot(offered["sem"], control["sem"]), rtol=0.02)
    assert list(table["n"]) == list(offered["size"])
    ordered = table.sort_values("offer_p_value")
    assert_allclose(ordered["offer_adjusted_p_value"], (ordered["offer_p_value"] * [4, 3, 2, 1]).cummax().clip(upper=1))


def test_the_shared_control_drops_out_of_the_gap_between_two_arms():
    frame = arms_trial()
    table = analyze(frame, Roles("arm", None, "y", offered=["Visit", "Call"], not_offered="Usual care")).arms()
    two = frame.groupby("arm")["y"].agg(["mean", "sem"]).loc[["Visit", "Call"]]
    z = np.ptp(two["mean"]) / np.hypot(*two["sem"])
    assert_allclose(norm.isf(table["gap_p_value"] / 2), z, rtol=0.03)


def test_a_known_chance_of_the_offer_is_shared_among_the_arms():
    known = with_arms(offer_chance=0.8, hajek=False).arms()
    assert_allclose(known["offer_estimate"], with_arms().arms()["offer_estimate"], atol=0.03)


@pytest.mark.parametrize("assumption", ["ignorability", "exclusion"])
def test_the_effect_per_unit_is_walds_ratio(assumption):
    gap = sessions_trial().groupby("z").mean().diff().iloc[1]
    found = with_sessions(2, assumption).per_dose
    assert found.estimate == pytest.approx(gap["y"] / gap["sessions"], abs=0.002)
    assert_near(found, PER_SESSION)


def test_the_answer_rises_with_the_cut_as_walds_ratio_does():
    frame, cuts = sessions_trial(), with_sessions(2).cuts()
    offer = frame.groupby("z")["y"].mean().diff().iloc[1]
    reached = [(frame["sessions"][frame["z"] == 1] >= cut).mean() for cut in (1, 2, 3, 4)]
    assert_allclose(cuts["estimate"], offer / np.array(reached), rtol=0.01)
    assert cuts.loc[2, "estimate"] == with_sessions(2).average.estimate


def test_people_below_the_cut_who_got_some_raise_a_warning():
    assert with_sessions(1).checks()["cut"].status == "passed"
    check = with_sessions(3).checks()["cut"]
    assert check.status == "warning"
    assert check.notes[0].facts["count"] == sessions_trial()["sessions"].between(1, 2).sum()


@pytest.mark.parametrize(
    ("ask", "kind"),
    [
        (lambda: with_sessions(1).arms(), "ONE_ARM"),
        (lambda: with_arms().per_dose, "NOT_A_COUNT"),
        (lambda: with_arms().cuts(), "NOT_A_COUNT"),
        (lambda: with_sessions(1, "offer_matters").per_dose, "OFFER_MATTERS"),
    ],
)
def test_what_does_not_apply_is_refused_by_name(ask, kind):
    with pytest.raises(InputError) as refusal:
        ask()
    assert refusal.value.note.kind == kind
