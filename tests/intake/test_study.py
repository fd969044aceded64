"""From a table to a study: coding, missing values, survival, and new people."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from cpce_core import Roles
from cpce_core.intake.building import build_study
from tests.trials import COVARIATES, assert_near, error_of, run, simple

FRAME = simple(300, noise=None).frame


def study_of(frame, **roles):
    return build_study(frame, Roles("z", "s", "y", **{"covariates": COVARIATES, **roles}))


def relabelled(no, yes):
    return FRAME.assign(**{name: FRAME[name].map({0: no, 1: yes}) for name in "zsy"})


def assert_reads_as_clean(study):
    assert_array_equal([study.z, study.s, study.y], FRAME[["z", "s", "y"]].T)
    assert study.yes_no


@pytest.mark.parametrize(("no", "yes"), [(0.0, 1.0), (False, True), ("No", "Yes"), ("FALSE", "TRUE"), ("0", "1")])
def test_conventional_codes_are_read_and_shown(no, yes):
    study = study_of(relabelled(no, yes))
    assert_reads_as_clean(study)
    assert all(" is yes where " in str(note) for note in study.notes[:3])


@pytest.mark.parametrize(("no", "yes"), [(1, 2), (2, 1), ("B", "A"), ("Yes", "No")])
def test_any_two_labels_once_chosen(no, yes):
    assert_reads_as_clean(study_of(relabelled(no, yes), offered=yes, took_part=yes, event=yes))


def test_a_count_is_cut_into_taking_part():
    visits = np.where(FRAME["s"], 3, 0) + FRAME.index % 3
    assert_reads_as_clean(study_of(FRAME.assign(s=visits), took_part_from=3))


def test_two_arms_are_picked_from_three():
    frame = pd.concat([FRAME.assign(z=FRAME["z"].map({0: "A", 1: "C"})), FRAME.head(40).assign(z="B")])
    study = study_of(frame, offered="C", not_offered="A")
    assert_reads_as_clean(study)
    assert study.left_out.loc["In another arm of z", "Neither"] == 40


def test_number_codes_as_categories_and_as_missing():
    frame = FRAME.assign(site=FRAME.index % 5, dose=FRAME["dose"].mask(FRAME.index < 9, -99))
    plain, marked = study_of(frame), study_of(frame, categorical=["site"], missing_codes={"dose": [-99]})
    assert plain.covariates[3].numeric and "dose holds -99" in str(plain.warnings[0])
    assert marked.covariates[3].levels == ("0", "1", "2", "3", "4")
    assert np.isnan(marked.x[1]).sum() == 9 and not marked.warnings


def test_none_is_a_level_and_rare_levels_are_pooled():
    site = FRAME["site"].replace({"North": "None", "East": "NA"}).mask(FRAME.index < 3, "x" + FRAME.index.astype(str))
    found = study_of(FRAME.assign(site=site)).covariates[3]
    assert (set(found.levels), found.rare) == ({"None", "NA", "South"}, ("x0", "x1", "x2"))


def test_useless_columns_are_set_aside_with_the_reason():
    extra = {
        "code": ("P" + FRAME.index.astype(str), "is an ID"),
        "seen": (pd.date_range("2020-01-01", periods=300), "holds dates"),
        "country": ("US", "same value for everyone"),
        "arm": (FRAME["z"].map({0: "c", 1: "t"}), "fixes z"),
        "years": (FRAME["age"] * 9, "repeats age"),
        "stata": (FRAME["dose"].mask(FRAME.index == 0, 8.9e307), "too large"),
    }
    frame = FRAME.assign(**{name: values for name, (values, _) in extra.items()})
    study = study_of(frame, covariates=[*COVARIATES, *extra])
    assert study.names == list(COVARIATES)
    for name, (_, reason) in extra.items():
        assert any(name in said and reason in said for said in map(str, (*study.notes, *study.warnings)))


def test_repeated_ids_get_a_warning():
    assert "50 rows repeat an ID" in str(study_of(FRAME.assign(id=FRAME.index % 250), identifier="id").warnings[0])


def test_rows_without_an_answer_are_left_out_and_counted_by_arm():
    row = FRAME.index
    result = run(FRAME.assign(z=FRAME["z"].mask(row < 4), s=FRAME["s"].mask(row < 10), y=FRAME["y"].mask(row < 30)))
    assert list(result.units.index) == list(range(30, 300))
    assert result.left_out.to_numpy().tolist() == [
        [0, 0, 4],
        [*np.bincount(FRAME["z"][4:10]), 0],
        [*np.bincount(FRAME["z"][10:30]), 0],
    ]


def test_a_missing_covariate_keeps_its_row_and_can_carry_an_effect():
    trial = simple(1000, effect=lambda x: 1.0 * (x.index % 4 == 0))
    frame = trial.frame.assign(
        dose=lambda f: f["dose"].mask(f.index % 4 == 0), sex=lambda f: f["sex"].mask(f.index < 50)
    )
    result = run(frame)
    assert result.rows_used == 1000
    assert error_of(result, trial) < 0.1
    assert result.subgroups("dose").loc["(missing)", "n"] == 250


def test_a_survival_trial_recovers_its_effect():
    trial = simple(2000, effect=lambda x: 0.3 + 0.4 * x["age"], p1=0.85, p0=lambda x: 0.5 + 0.3 * x["age"])
    result = run(trial.frame.assign(y=lambda f: f["y"].where(f["s"] == 1)), stratum="always_takers")
    assert result.study.survival and result.rows_used == 2000
    assert result.offer_effect is None
    # Everyone's mean effect, 0.3, is several standard errors from the always-survivors' 0.38.
    assert_near(result.average, trial.average("always_takers"))
    assert error_of(result, trial) < 0.06


def test_one_new_person_is_read_as_among_many():
    fee = FRAME["site"].map({"North": "$10", "East": "NA", "South": "waived"})
    frame = FRAME.assign(site=fee)
    study = study_of(frame)
    for row in frame.drop_duplicates("site").index:
        x, unfamiliar = study.encode(frame.loc[[row]])
        assert_allclose(x[:, 0], study.x[:, row])
        assert not unfamiliar.any(axis=None)
