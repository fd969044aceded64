"""The answer if the offer alone does nothing, and its clash with the paper's."""

from functools import cache

import numpy as np
import pytest
from sklearn.linear_model import LinearRegression, LogisticRegression

from benchmarks import field_designs as designs
from cpce_core import InputError
from tests.trials import assert_near, run, simple

NONE = {"covariates": []}


@cache
def keen():
    return designs.keen(0, hidden=0.6, gap=0.8)


@cache
def answered(assumption):
    return keen().analyze(assumption=assumption)


def test_without_characteristics_it_is_two_stage_least_squares():
    frame = simple(2000).frame
    z, s, y = (frame[name] - frame[name].mean() for name in "zsy")
    slope = (z @ y) / (z @ s)
    result = run(frame, NONE, assumption="exclusion")
    assert result.average.estimate == pytest.approx(slope)
    assert result.average.std_error == pytest.approx(np.linalg.norm(z * (y - slope * s)) / (z @ s), rel=0.01)
    untreated = (frame["y"] * (1 - frame["s"])).groupby(frame["z"]).mean()
    assert result.mean_without_offer == pytest.approx((untreated[0] - untreated[1]) / result.share.estimate)


def test_keen_people_fool_the_papers_method_but_not_this():
    assert_near(answered("exclusion").average, keen().average, errors=2)
    assert answered("ignorability").average.lower > keen().average
    result = answered("exclusion")
    assert result.stands_out == ["female"] and list(result.strata.index) == ["compliers"]
    assert (np.abs(result.subgroups("female")["estimate"] - [-0.2, 0.6]) < 0.25).all()
    split = result.explain_gap("female", 1, 0)
    assert split.others.estimate == 0 and split.uptake.estimate + split.effect.estimate == pytest.approx(
        split.gap.estimate
    )


def test_unit_effects_agree_with_econmls_driv():
    from econml.iv.dr import LinearIntentToTreatDRIV

    frame = designs.keen(1, hidden=0.6, gap=0.8, n=20_000).frame
    frame["y"] += 0.3 * frame["s"] * frame["baseline"]
    x = frame[["female", "baseline"]]
    driv = LinearIntentToTreatDRIV(
        model_y_xw=LinearRegression(),
        model_t_xwz=LogisticRegression(),
        flexible_model_effect=LinearRegression(),
        random_state=0,
    )
    theirs = driv.fit(frame["y"], frame["s"], Z=frame["z"], X=x).effect(x)
    ours = run(frame, {"covariates": list(x)}, assumption="exclusion").units["estimate"]
    assert theirs.std() > 0.45 and np.sqrt(np.mean((ours - theirs) ** 2)) < 0.04


def test_a_clash_warns_with_both_numbers_until_she_answers():
    unsure, clash = answered("ignorability"), answered("ignorability").clash
    assert clash.found and (clash.ignorability, clash.exclusion) == (unsure.average, answered("exclusion").average)
    assert_near(clash.others, -0.6 * 0.6)
    (warning,) = unsure.warnings
    assert all(f"{each.estimate:+.3f}" in warning for each in (clash.ignorability, clash.exclusion))
    assert "mere offer" in warning and "different anyway" in warning and "need to know" in warning
    for assumption in ("exclusion", "offer_matters"):
        assert answered(assumption).warnings == () and "different anyway" in answered(assumption).notes[-1]
    assert answered("offer_matters").average == unsure.average


def test_there_is_no_clash_where_both_assumptions_hold_or_everyone_complied():
    assert not designs.keen(0, hidden=0.0, n=800).analyze().clash.found
    assert run(simple(200, p1=1, p0=0).frame, NONE).clash is None


def test_a_weak_offer_gets_fiellers_interval():
    frame = simple(1500, p1=0.4, p0=0.3).frame
    found = run(frame, NONE, assumption="exclusion").average
    for limit in (found.lower, found.upper):
        # At each end, the offer's effect on y − limit·s is just significant.
        arms = (frame["y"] - limit * frame["s"]).groupby(frame["z"])
        assert abs(arms.mean().diff()[1]) / np.sqrt((arms.sem() ** 2).sum()) == pytest.approx(1.96, abs=0.02)


def test_a_share_near_zero_cannot_tell():
    result = run(simple(600, p1=0.33, p0=0.3, seed=2).frame, NONE, assumption="exclusion")
    assert result.average.upper == -result.average.lower == result.study.outcome_range
    assert "cannot tell" in " ".join(result.warnings)


REFUSED = {
    "there is one estimator": lambda: keen().analyze(estimator="subset"),
    "zero by assumption": lambda: keen().analyze(stratum="never_takers"),
    "none to suppose": lambda: answered("exclusion").sensitivity(),
    "allows for any hidden difference": lambda: answered("exclusion").average_if(0.1),
    "only for survivors": lambda: run(
        simple(200).frame.assign(y=lambda f: f["y"].where(f["s"] == 1)), assumption="exclusion"
    ),
}


@pytest.mark.parametrize("message", REFUSED)
def test_what_belongs_to_the_papers_method_is_refused(message):
    with pytest.raises(InputError, match=message):
        REFUSED[message]()
