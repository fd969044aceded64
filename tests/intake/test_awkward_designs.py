"""Designs as files really hold them."""

import numpy as np
import pandas as pd
import pytest

from benchmarks import field_designs as designs
from cpce_core import InputError, Roles, Settings, analyze
from cpce_core.intake.building import build_study, latest_horizon
from cpce_core.trial import open_trial
from tests.trials import assert_near, simple

CLINICS = designs.clinics(0, 16, 20).frame
ROWS = np.arange(len(CLINICS))
TIMED = pd.DataFrame({"z": np.tile([0, 1], 100), "y": np.arange(200) % 3 == 0, "days": np.arange(200) // 2})


def roles_of(**roles):
    return Roles("z", "s", "y", **{"covariates": ["baseline"], **roles})


def study_of(frame, **roles):
    return build_study(frame, roles_of(**roles))


def timed(frame, horizon=50, **roles):
    return build_study(frame, Roles("z", None, "y", time="days", horizon=horizon, **roles))


def said(notes):
    return " ".join(map(str, notes))


def with_districts(per_arm):
    """Each district has this many clinics in each arm, numbered from 0 within it in an order of its own."""
    place = CLINICS.groupby("z")["clinic"].rank(method="dense").astype(int) - 1
    district = place // per_arm
    return CLINICS.assign(district=district, code=(2 * (place % per_arm) + CLINICS["z"] + district) % (2 * per_arm))


def test_cluster_codes_that_restart_in_each_block():
    study = study_of(with_districts(2), cluster="code", block="district")
    assert study.design.units == 16 and "read as 16 separate clusters" in said(study.notes)


@pytest.mark.parametrize("role", ["cluster", "block"])
def test_a_blank_cluster_or_block_is_left_out_and_counted(role):
    frame = with_districts(2)
    labels = frame["clinic" if role == "cluster" else "district"].map("site {}".format)
    study = study_of(frame.assign(where=labels.mask(ROWS < 5).mask(ROWS == 5, "n/a")), **{role: "where"})
    assert len(study) == len(frame) - 6 and study.left_out.loc["No value for where"].sum() == 6


def test_a_block_with_one_arm_is_left_out_and_counted():
    frame = with_districts(2)
    frame.loc[frame.index[frame["z"] == 1][:9], "district"] = 99
    assert study_of(frame, block="district").left_out.loc["In a block of district with one arm", "Offered"] == 9


def test_pairs_of_clinics_vary_together():
    result = analyze(with_districts(1), roles_of(cluster="clinic", block="district"))
    assert result.study.design.units == 8
    assert_near(result.average, 0.4)


def test_pairs_beside_larger_blocks():
    frame = designs.lottery(0).frame.head(300)
    for number, rows in enumerate(zip(*(frame.index[frame["z"] == z][:20] for z in (0, 1)), strict=True)):
        frame.loc[list(rows), "lottery"] = f"pair {number}"
    result = analyze(frame, roles_of(block="lottery"))
    paired = frame["lottery"].iloc[result.study.rows].str.startswith("pair").to_numpy()
    assert len(set(result.study.design.unit[paired])) == 20 and (result.nuisances.offer[paired] == 0.5).all()
    assert_near(result.average, 0.4)


def test_a_few_huge_weights_are_reported_and_kept():
    weights = np.where(ROWS < 3, 200.0, 1.0)
    study = study_of(CLINICS.assign(w=weights), cluster="clinic", weight="w")
    assert f"count as only {weights.sum() ** 2 / (weights @ weights):.0f}" in said(study.warnings)
    assert study.design.weights[0] / study.design.weights[-1] == pytest.approx(200)


def test_a_weight_of_zero_or_blank_leaves_the_row_out():
    study = study_of(CLINICS.assign(w=np.where(ROWS < 4, 0, np.where(ROWS < 7, np.nan, 2))), weight="w")
    assert study.left_out.loc["No weight in w"].sum() == 7


def test_few_clusters_get_a_warning_and_fewer_folds():
    result = analyze(
        designs.clinics(0, 8, 40).frame, roles_of(cluster="clinic"), Settings(folds=20, outcome_model="linear")
    )
    assert "only 4 offered and 4 other clusters in clinic" in " ".join(result.warnings)
    assert result.nuisances.fold.max() == 7
    assert (pd.Series(result.nuisances.fold).groupby(result.study.cluster).nunique() == 1).all()


def test_a_block_or_cluster_may_be_a_characteristic_too():
    frame = with_districts(4).assign(beds=lambda f: 10 + f["clinic"] ** 2 % 37)
    study = study_of(frame, covariates=["district", "clinic", "beds"], cluster="clinic", block="district")
    assert study.names == ["district", "beds"] and not study.warnings


def test_the_horizon_itself_and_day_zero():
    frame = pd.concat([pd.DataFrame({"z": 0, "y": [1, 0, 0, 1, 1, 0], "days": [50, 50, 49, 51, 0, 0]}), TIMED])
    np.testing.assert_array_equal(timed(frame.reset_index(drop=True)).y[:6], [1, 0, np.nan, 0, 1, np.nan])


def test_a_late_horizon_is_refused_with_the_latest_day_that_works():
    frame = TIMED.assign(days=np.where(TIMED["z"] == 1, TIMED["days"].clip(upper=70), TIMED["days"]))
    with pytest.raises(InputError, match="The latest day that works is 70"):
        timed(frame, horizon=71)
    assert timed(frame, horizon=70).seen.any()
    assert latest_horizon(frame, Roles("z", None, "y", time="days", horizon=1)) == 70


@pytest.mark.parametrize("as_text", [False, True])
def test_dates_in_place_of_days(as_text):
    start = pd.Series(pd.date_range("2024-01-01", periods=200))
    dates = {"start": start, "days": start + pd.to_timedelta(TIMED["days"], "D")}
    dates = {name: each.dt.strftime("%d/%m/%Y") if as_text else each for name, each in dates.items()}
    np.testing.assert_array_equal(timed(TIMED.assign(**dates), time_from="start").y, timed(TIMED).y)


REFUSED = {
    "fewer than 3 in an arm": lambda: study_of(designs.clinics(0, 4, 40).frame, cluster="clinic"),
    r"They are blocks \(block\)": lambda: study_of(CLINICS.assign(half=ROWS % 2), cluster="half"),
    r"they are clusters \(cluster\)": lambda: study_of(CLINICS, block="clinic"),
    "too few blocks": lambda: study_of(
        CLINICS.assign(all=1, code=CLINICS["clinic"]).drop(CLINICS.index[CLINICS["z"] == 1][1:]), block="all"
    ),
    "negative weight in 1 row": lambda: study_of(CLINICS.assign(w=ROWS - 1), weight="w"),
    "cannot be a sampling weight": lambda: study_of(CLINICS.assign(w="heavy"), weight="w"),
    "negative in 2 rows": lambda: timed(TIMED.assign(days=TIMED["days"] - 1)),
    "holds dates. Name the column with the start": lambda: timed(TIMED.assign(days=pd.Timestamp("2024-03-01"))),
    "must say whether the event happened": lambda: timed(TIMED.assign(y=np.arange(200))),
    r"\(time\).*\(horizon\)": lambda: roles_of(time="days"),
    r"\(offer_chance\).*\(block\)": lambda: analyze(
        with_districts(2), roles_of(block="district"), Settings(offer_chance=0.5)
    ),
}


@pytest.mark.parametrize("message", REFUSED)
def test_refusals_name_the_cause(message):
    with pytest.raises(InputError, match=message):
        REFUSED[message]()


def test_everyone_randomised_is_excluded_lost_or_seen():
    frame = simple(400).frame
    frame = frame.assign(w=(frame.index % 4 > 0) * 1.0, y=frame["y"].mask(frame.index % 10 == 1))
    trial = open_trial(frame, Roles("z", "s", "y", weight="w"))
    assert trial.randomised == tuple(frame["z"].value_counts().sort_index())
    assert trial.excluded.sum(axis=1).to_dict() == {"No weight in w": 100}
    assert trial.losses.sum(axis=1).to_dict() == {"No value for y": 40} and tuple(trial.losses.sum()) == trial.lost


def test_a_persons_other_rounds_are_not_more_people():
    frame = simple(200).frame.assign(id=range(200))
    rounds = pd.concat([frame.assign(round=1), frame.iloc[15:].assign(round=2)], ignore_index=True)
    trial = open_trial(rounds, Roles("z", "s", "y", identifier="id", where={"round": [2]}))
    assert sum(trial.randomised) == 200 and trial.excluded.empty and sum(trial.lost) == 15


def test_a_cluster_with_both_arms_is_counted_once():
    frame = simple(400).frame.assign(village=np.arange(400) % 20)
    clusters = open_trial(frame, Roles("z", "s", "y", cluster="village")).design.clusters
    assert (clusters.count, clusters.mixed) == (20, 20)
