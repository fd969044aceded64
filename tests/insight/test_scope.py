"""Fewer columns than the full set, more outcomes than one, and groups by prognosis."""

from functools import cache

import numpy as np
import pytest

from cpce_core import InputError, Roles, analyze
from cpce_core.insight.groups import PROGNOSIS
from tests.trials import COVARIATES, assert_near, run, simple

FRAME = simple(1200, effect=lambda x: 0.4 * (x["sex"] == "Female"), p0=0).frame


@cache
def averages_only():
    return run(FRAME, {"covariates": []})


@cache
def offer_only():
    return analyze(FRAME, Roles("z", None, "y", COVARIATES))


def test_without_characteristics_the_average_compares_two_cells():
    result, means = averages_only(), FRAME.groupby(["z", "s"])["y"].mean()
    assert result.average.estimate == pytest.approx(means[1, 1] - means[0, 0], abs=1e-4)
    assert result.subgroups("sex")["estimate"].round(1).to_dict() == {"Female": 0.4, "Male": 0}
    assert result.average_if(0.1).estimate == pytest.approx(
        result.average.estimate - 0.1 * (1 - result.share.estimate), abs=1e-5
    )
    assert result.stability().status == "passed"


@pytest.mark.parametrize("member", ["units", "heterogeneity", "importance", "stands_out", "scan", "offer_units"])
def test_without_characteristics_there_is_no_for_whom(member):
    with pytest.raises(InputError, match="averages only"):
        getattr(averages_only(), member)()


def test_without_take_up_it_is_the_effect_of_the_offer_and_for_whom():
    result = offer_only()
    assert result.average.estimate == pytest.approx(result.offer_effect.estimate)
    assert_near(result.average, 0.7 * 0.2)
    assert result.stands_out == ["sex"] and result.clash is None and result.warnings == ()
    assert result.units["estimate"].groupby(FRAME["sex"]).mean().to_list() == pytest.approx([0.28, 0], abs=0.06)


@pytest.mark.parametrize("member", ["share", "strata", "sensitivity"])
def test_without_take_up_there_are_no_strata(member):
    with pytest.raises(InputError, match="not recorded"):
        getattr(offer_only(), member)()


def test_a_cell_with_no_outcomes_leaves_the_compliers_effect_but_not_the_offers():
    result = run(FRAME.assign(y=FRAME["y"].mask((FRAME["z"] == 1) & (FRAME["s"] == 0))))
    assert_near(result.average, 0.2)
    assert result.share.estimate == pytest.approx(0.7, abs=0.05) and result.offer_effect is None


def test_other_outcomes_are_each_analysed_as_the_main_one_would_be():
    rng = np.random.default_rng(0)
    frame = FRAME.assign(noise=rng.normal(size=1200), state=np.where(FRAME["y"] > 0.5, "up", "down"))
    roles = Roles("z", "s", "y", ["age"], other_outcomes={"noise": None, "state": {"event": "up"}})
    table = analyze(frame, roles).outcomes()
    assert list(table.index) == ["y", "noise", "state"] and list(table["yes_no"]) == [False, False, True]
    assert table.loc["state", "estimate"] == analyze(frame, roles.with_main("state")).average.estimate
    assert list(table["adjusted_p_value"] < 0.05) == [True, False, True]
    assert table["adjusted_p_value"].min() == pytest.approx(3 * table["p_value"].min())
    with pytest.raises(InputError, match=r"The outcome state cannot be analysed.*means yes"):
        analyze(frame, Roles("z", "s", "y", ["age"], other_outcomes=["state"])).outcomes()


def test_groups_by_prognosis_find_an_effect_that_follows_it():
    groups = run(simple(1500, effect=lambda x: 0.2 + 0.3 * x["age"], noise=0.2).frame).compare_groups(PROGNOSIS)
    assert groups.table["estimate"].is_monotonic_increasing and groups.p_value < 0.001


def test_a_prognosis_with_two_values_does_not_sort_people_by_their_own_outcome():
    frame = simple(1500).frame
    result = run(frame.assign(y=frame["y"] + (frame["sex"] == "Male")), {"covariates": ["sex"]})
    assert result.compare_groups(PROGNOSIS).p_value > 0.01
    assert not run(frame, {"covariates": ["site"]}).has_prognosis
