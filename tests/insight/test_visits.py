"""Effects at several visits, on rates, and in a staged roll-out, against the truth of simulated trials."""

from dataclasses import astuple

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from benchmarks.over_time import FADING, RATE_RATIO, fading, falls, stepped_wedge, strugglers_leave
from cpce_core import InputError, Roles, Settings, analyze
from cpce_core.storage.results import open_result, save_result

FEW = ["age", "baseline"]
IN_ROWS = {"identifier": "id", "visit": "month"}


def is_near(found, truth):
    return abs(found.estimate - truth) < 3 * found.std_error


def wide(frame):
    scores = frame.pivot(index="id", columns="month", values="y").add_prefix("month_")
    return frame.drop_duplicates("id").drop(columns=["month", "y"]).join(scores, on="id"), list(scores)


def test_earlier_visits_explain_who_left():
    frame = strugglers_leave(0, 6_000).frame
    table, columns = wide(frame)
    assert is_near(analyze(frame, Roles("z", "s", "y", **IN_ROWS)).average, 0)
    assert not is_near(analyze(table, Roles("z", "s", columns[-1])).average, 0)


def test_someone_who_misses_a_visit_keeps_the_later_ones():
    frame = strugglers_leave(1, 6_000).frame
    skipped = frame[(frame["month"] != 3) | (frame["id"] % 3 > 0)]
    result = analyze(skipped, Roles("z", "s", "y", **IN_ROWS))
    assert result.rows_used == (frame["month"] == 12).sum() and is_near(result.average, 0)


def test_rows_and_columns_give_the_same_numbers_in_any_order():
    frame = fading(2, 400).frame
    before = frame.drop_duplicates("id").assign(month=0, y=lambda rows: rows["baseline"])
    frame = pd.concat([before, frame], ignore_index=True)
    table, columns = wide(frame)
    in_rows = analyze(frame.sample(frac=1, random_state=0), Roles("z", "s", "y", ["age"], **IN_ROWS, main_visit=6))
    in_columns = analyze(table, Roles("z", "s", "month_6", ["age"], visits=columns))
    numbers = [each.visits().drop(columns="support").to_numpy() for each in (in_rows, in_columns)]
    assert_allclose(*numbers, rtol=1e-5)
    assert_allclose(astuple(in_rows.over_visits), astuple(in_columns.over_visits), rtol=1e-5)
    assert in_rows.visits().loc["6", "estimate"] == in_rows.average.estimate


def test_one_visit_changes_nothing():
    first = fading(3, 300).frame.query("month == 1").assign(y=lambda rows: rows["y"].where(rows["id"] > 30))
    plain = analyze(first, Roles("z", "s", "y", FEW))
    for told in (IN_ROWS, {"visits": ["y"]}):
        result = analyze(first, Roles("z", "s", "y", FEW, **told))
        assert result.average == plain.average and result.comparisons("visits") == ()
    with pytest.raises(InputError, match="only one follow-up visit"):
        plain.visits()


def test_with_nobody_lost_the_effect_over_visits_is_that_on_each_persons_mean():
    table, columns = wide(fading(4, 500).frame)
    table = table.dropna()
    result, means = analyze(table, Roles("z", None, columns[-1], visits=columns)), table[columns].mean(axis=1)
    offered, others = means[table["z"] == 1], means[table["z"] == 0]
    assert result.over_visits.estimate == pytest.approx(offered.mean() - others.mean(), abs=1e-3)
    assert result.over_visits.std_error == pytest.approx(np.hypot(offered.sem(), others.sem()), rel=0.02)


def test_a_visit_that_one_arm_never_had_is_no_part_of_the_mean():
    frame = fading(9, 400).frame.query("month != 3 or z == 1")
    result = analyze(frame, Roles("z", "s", "y", **IN_ROWS))
    effects = result.visits()["estimate"]
    assert np.isnan(effects["3"]) and result.over_visits.estimate == pytest.approx(effects.mean(), abs=1e-3)


@pytest.mark.parametrize("assumption", ["ignorability", "exclusion"])
@pytest.mark.parametrize("design", [fading, falls, stepped_wedge])
def test_each_role_works_with_clusters_and_weights_and_is_saved(design, assumption):
    trial = design(5)
    people = trial.frame.get("id", trial.frame.index.to_series())
    frame = trial.frame.assign(household=2 * (people % 150) + trial.frame["z"], weight=1 + people % 3)
    roles = Roles("z", "s", "y", ["baseline"], **{"cluster": "household", "weight": "weight"} | trial.roles)
    result = analyze(frame, roles, Settings(assumption=assumption, second_stage="linear"))
    reopened, _ = open_result(save_result(result, {}), dict)
    assert is_near(result.average, trial.average) and reopened.average == result.average
    assert reopened.comparisons("visits") == result.comparisons("visits") and reopened.notes == result.notes
    if design is fading:
        found = [each.finding.estimate for each in result.comparisons("visits")]
        assert all(map(is_near, found, [*FADING, np.mean(FADING)]))
    if design is falls:
        assert is_near(reopened.ratio, RATE_RATIO)


def test_a_short_exposure_is_known_to_be_noisy():
    trial = falls(6)
    noise, months = trial.analyze().nuisances.noise, trial.frame["months"]
    assert noise[months <= 4].mean() > 1.2 * noise[months >= 9].mean()


def test_a_trend_is_not_shown_as_the_effect_of_a_staged_roll_out():
    frame = stepped_wedge(7).frame.assign(y=lambda rows: rows["y"] - 0.3 * rows["s"] + 0.3 * rows["period"])
    untold = analyze(frame, Roles("z", "s", "y", cluster="clinic"))
    assert not is_near(untold.average, 0) and untold.support != "shown"
    assert is_near(analyze(frame, Roles("z", "s", "y", cluster="clinic", period="period")).average, 0)


def test_people_who_return_in_each_period_count_once():
    frame = stepped_wedge(8).frame.assign(id=lambda rows: rows.groupby("period").cumcount())
    result = analyze(frame, Roles("z", "s", "y", identifier="id", cluster="clinic", period="period"))
    assert result.trial.design.periods.people == 400 and not result.trial.warnings
