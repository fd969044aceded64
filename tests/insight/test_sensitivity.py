"""The average when principal ignorability fails by a known amount."""

from dataclasses import astuple
from functools import cache

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from benchmarks.calibration import hidden_difference_trial
from cpce_core import Roles, analyze
from tests.trials import STRATA, assert_near, jobs_ii, run, simple

AMOUNTS = {False: (0.3, -0.3), True: (4.0, 0.25)}
DESIGNS = [
    (yes_no, two_sided, stratum)
    for yes_no in (False, True)
    for two_sided in (False, True)
    for stratum in STRATA[: 2 + two_sided]
]


@cache
def violated(yes_no, two_sided, stratum):
    trial, truth = hidden_difference_trial(8000, 0, yes_no, two_sided, *AMOUNTS[yes_no])
    return run(trial.frame, stratum=stratum), truth[stratum]


@pytest.mark.parametrize(("yes_no", "two_sided", "stratum"), DESIGNS)
def test_the_known_amount_recovers_the_truth(yes_no, two_sided, stratum):
    result, truth = violated(yes_no, two_sided, stratum)
    assert abs(result.average.estimate - truth) > 4 * result.average.std_error
    assert_near(result.average_if(*AMOUNTS[yes_no]), truth)
    curve = result.sensitivity().curve
    on_curve = np.interp(AMOUNTS[yes_no][0], curve.index, curve["estimate"])
    assert on_curve == pytest.approx(result.average_if(*AMOUNTS[yes_no]).estimate, abs=0.002)
    assert_allclose(curve.loc[float(yes_no)], astuple(result.average))


def test_a_one_sided_shift_is_the_never_takers_share_among_people_like_compliers():
    result = jobs_ii()
    shift = result.average_if(untreated=1).estimate - result.average.estimate
    uptake = result.units["membership"]
    assert shift == pytest.approx(-np.average(1 - uptake, weights=uptake), abs=0.02)
    assert result.average_if(treated=1).estimate == pytest.approx(result.average.estimate)


def test_the_conclusion_tips_where_it_is_said_to():
    found = jobs_ii().sensitivity()
    assert jobs_ii().average_if(found.tipping_point).lower == pytest.approx(0, abs=1e-3)
    assert jobs_ii().average_if(found.zero_point).estimate == pytest.approx(0, abs=1e-3)


def test_subgroups_move_too():
    result, truth = violated(False, True, "compliers")
    table = result.group_sensitivity("sex")
    assert_allclose(table.loc[0.0], result.subgroups("sex"))
    for _, curve in table["estimate"].unstack().items():
        assert np.interp(0.3, curve.index, curve) == pytest.approx(truth, abs=0.07)


def test_the_instrumental_estimate_is_walds():
    means = jobs_ii().study.frame.groupby("treat")[["job_seek", "comply"]].mean().diff().iloc[1]
    assert_near(jobs_ii().sensitivity().instrumental, means["job_seek"] / means["comply"], errors=0.5)
    assert jobs_ii("never_takers").sensitivity().instrumental is None


def test_the_benchmark_is_what_leaving_out_the_column_would_hide():
    frame = simple(6000, p1=lambda x: np.where(x["sex"] == "Female", 0.8, 0.4), p0=0).frame
    frame["y"] += frame["sex"] == "Female"
    found = run(frame).sensitivity().benchmark
    # Women are 2/3 of compliers and 1/4 of never-takers, and their outcome is higher by 1.
    assert (found.column, found.difference) == ("sex", pytest.approx(2 / 3 - 1 / 4, abs=0.06))


def test_the_tipping_point_is_also_two_risks_that_average_to_the_controls():
    rng = np.random.default_rng(0)
    z, keen = rng.integers(0, 2, 2_000), rng.random(2_000) < 0.6
    frame = pd.DataFrame({"z": z, "s": z * keen, "y": rng.random(2_000) < 0.3 + 0.12 * z * keen})
    found = analyze(frame, Roles("z", "s", "y")).sensitivity()
    (keener, others), share = found.tipping_risks, frame["s"][z == 1].mean()
    assert keener / (1 - keener) / (others / (1 - others)) == pytest.approx(found.tipping_point)
    assert share * keener + (1 - share) * others == pytest.approx(frame["y"][z == 0].mean(), abs=0.002)
    assert not found.risks_with_program
