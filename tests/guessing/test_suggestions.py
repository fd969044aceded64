import numpy as np
import pandas as pd
import pytest

from cpce_core import join_tables
from dashboard.guessing import lower_is_better, screen_covariates, suggest_roles
from tests.intake.forms import clean_frame

JOBS = clean_frame()


def test_roles_in_jobs_ii():
    roles = suggest_roles(JOBS)
    assert (roles.assignment, roles.intermediate, roles.identifier) == ("treat", "comply", "rownames")
    assert roles.outcome in ("job_seek", "depress2", "work1")


def test_variable_labels_stand_in_for_cryptic_names():
    frame = JOBS[["sex", "treat", "comply", "job_seek"]].set_axis(["v1", "v2", "v3", "v4"], axis="columns")
    roles = suggest_roles(frame, {"v2": "Randomised arm", "v3": "Attended", "v4": "Primary outcome"})
    assert (roles.assignment, roles.intermediate, roles.outcome) == ("v2", "v3", "v4")


def test_the_traps_in_jobs_ii_are_kept_out():
    screening = screen_covariates(JOBS, "treat", "comply", "job_seek")
    assert screening.kept_out == {
        "rownames": "is an ID",
        "control": "is a copy or recoding of treat",
        "job_dich": "is a copy or recoding of job_seek",
        "job_disc": "is a copy or recoding of job_seek",
        "depress2": "seems to be a later measurement of depress1",
    }
    assert screening.doubtful == ("work1",)
    assert {"sex", "age", "educ", "income", "marital", "nonwhite", "occp", "depress1", "econ_hard"} <= set(
        screening.usable
    )


@pytest.mark.parametrize(
    ("name", "values", "reason"),
    [
        ("site", ["A"] * 60, "has the same value for everyone"),
        ("spare", [np.nan] * 60, "is empty"),
        ("seen", [f"{day % 28 + 1}/03/2024" for day in range(60)], "holds dates"),
        ("remark", [f"called back on attempt {number}" for number in range(60)], "holds free text"),
        ("bmi_followup", np.sin(np.arange(60)), "seems, by its name, to be measured after the offer"),
    ],
)
def test_other_reasons(name, values, reason):
    assert screen_covariates(pd.DataFrame({name: values}), None, None, None).kept_out == {name: reason}


def test_direction_of_an_outcome():
    assert lower_is_better("readmit_30d")
    assert not lower_is_better("pain_free_days")
    assert not lower_is_better("job_seek")


@pytest.mark.parametrize("outcome", ["job_seek", "depress2", "work1"])
def test_later_measures_stay_out_whichever_is_the_outcome(outcome):
    usable = screen_covariates(JOBS, "treat", "comply", outcome).usable
    assert set(usable) == {"sex", "age", "educ", "income", "marital", "nonwhite", "occp", "depress1", "econ_hard"}


def suggested(columns, labels=None, outcome="y"):
    """Among columns of noise, in this order."""
    rng = np.random.default_rng(0)
    frame = pd.DataFrame({name: rng.normal(size=300) for name in columns.split()}).assign(z=np.arange(300) % 2)
    return " ".join(screen_covariates(frame, "z", None, outcome, labels=labels).usable)


@pytest.mark.parametrize(
    ("columns", "expected"),
    [
        ("age sex mood sleep z y coping", "age sex mood sleep"),
        ("z mood age sex coping y sleep", "mood age sex"),
        ("z y coping sex sleep", "sex"),
        ("z y premath postmath preference posture", "premath"),
        ("z y mood_0 coping change_from_baseline calorie_intake visits_last_month", "mood_0"),
        ("z sex y married income", "sex"),
        ("mood sleep z y", ""),
    ],
)
def test_only_what_is_evidently_earlier_is_suggested(columns, expected):
    assert suggested(columns) == expected


@pytest.mark.parametrize(
    "dates", [("2018", "2019", "2020"), ("0118_1218", "0119_1219", "0119_0620"), ("201806", "201906", "202006")]
)
def test_only_the_first_date_is_the_baseline(dates):
    first, second, third = dates
    columns = f"z cost_{first} cost_{second} cost_{third} quit_{second} quit_{third}"
    assert (
        suggested(columns, outcome=f"quit_{second}") == suggested(columns, outcome=f"quit_{third}") == f"cost_{first}"
    )


def test_a_label_dates_a_column_but_a_period_of_recall_does_not():
    labels = {"a": "Baseline: acres owned", "b": "Visits in the past year", "c": "Falls before the final interview"}
    assert suggested("z a y b c", labels) == "a"


def test_the_table_without_the_outcome_is_earlier_and_a_column_in_both_is_used_once():
    rng, ids = np.random.default_rng(1), np.arange(200)
    roster = pd.DataFrame({"id": ids, "z": ids % 2, "mood": rng.normal(size=200), "age": rng.integers(20, 70, 200)})
    results = roster[["id", "age"]].assign(sleep=rng.normal(size=200), y=rng.normal(size=200))
    screening = screen_covariates(join_tables(roster.assign(grit=ids % 7), results), "z", None, "y", "id")
    assert (screening.usable, screening.doubtful) == (("mood", "age", "grit"), ("sleep",))
    assert screening.kept_out == {"age_2": "is in both tables"}
