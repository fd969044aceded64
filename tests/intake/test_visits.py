"""Tables with a row or a column for each visit, a time observed, or periods. All are simulated."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from benchmarks.over_time import fading, falls, stepped_wedge
from cpce_core import InputError, Roles
from cpce_core.intake.building import build_study
from cpce_core.intake.doubt import questions_in
from cpce_core.intake.noticing.together import offered_in_stages
from cpce_core.intake.rates import Rate, rate_unit
from cpce_core.intake.visits import likely_visits, possible_orders

PEOPLE = 120
_rng = np.random.default_rng(31_000)
BASE = pd.DataFrame({"id": np.arange(PEOPLE) + 1, "z": np.arange(PEOPLE) % 2, "age": _rng.integers(20, 80, PEOPLE)})
SCORES = _rng.normal(size=(4, PEOPLE)).round(3)


def long(*visits):
    rows = [BASE.assign(visit=visit, y=scores) for visit, scores in zip(visits, SCORES, strict=False)]
    return pd.concat(rows, ignore_index=True).sample(frac=1, random_state=0)


def study(frame, covariates=(), **roles):
    return build_study(frame, Roles("z", None, "y", covariates, **{"identifier": "id"} | roles))


def by_id(found, values):
    return values[..., np.argsort(found.column("id").to_numpy())]


def kinds(notes):
    return {note.kind for note in notes}


@pytest.mark.parametrize(
    "order",
    [
        ("Pre", "Post", "Follow-up"),
        ("Screening", "Baseline", "Week 2", "Week 10", "Month 6", "1 year", "Final"),
        ("T0", "T1", "T2", "T10"),
        ("baseline", "post-treatment", "3-month follow-up", "12-month follow-up"),
        ("Baseline", "Midline", "Endline"),
        ("first visit", "second visit", "third visit"),
        ("Day -7", "Day 0", "Day 14", "six weeks"),
        ("30/11/2020", "01/02/2021", "15/01/2022"),
    ],
)
def test_names_put_visits_in_order(order):
    for seed in range(3):
        assert possible_orders(pd.Series(np.random.default_rng(seed).permutation(order))) == [order]


def test_an_order_that_the_names_do_not_give_is_asked_for():
    frame = long("Baseline", "Home", "Clinic")
    with pytest.raises(InputError) as refusal:
        study(frame, visit="visit")
    (question,) = questions_in(refusal.value.note)
    assert {each.key for each in question.meanings} == {"Baseline<Home<Clinic", "Baseline<Clinic<Home"}
    for answer in (
        {"read_as": {"visit": "Baseline<Home<Clinic"}},
        {"shapes": {"visit": {"order": ["Baseline", "Home", "Clinic"]}}},
    ):
        assert study(frame, visit="visit", **answer).visits.names == ("Home", "Clinic")
    days = frame["visit"].map({"Baseline": 0, "Home": 30, "Clinic": 90}) + frame["id"]
    dated = frame.assign(date=pd.Timestamp("2022-01-01") + pd.to_timedelta(days, "D"))
    assert study(dated, visit="visit").visits.names == ("Home", "Clinic")


@pytest.mark.parametrize("told", [{"visit": "visit"}, {}, {"identifier": None}])
def test_a_baseline_is_a_characteristic_and_the_last_visit_the_outcome(told):
    found = study(long(0, 3, 12), **told)
    assert found.names == ["y at baseline"] and found.visits.names == ("3", "12") and not found.warnings
    assert_array_equal(by_id(found, np.vstack([found.x, found.visits.y, found.y])), SCORES[[0, 1, 2, 2]])


def test_she_picks_the_main_visit_and_says_whether_the_first_was_a_baseline():
    found = study(long(1, 2, 3, 4), visit="visit", main_visit=3.0, read_as={"visit": "starts_before"})
    assert found.visits.names == ("2", "3", "4")
    assert_array_equal(by_id(found, found.y), SCORES[2])
    with pytest.raises(InputError, match=r'cannot be "0"\. The follow-ups with y are 3, 12'):
        study(long(0, 3, 12), visit="visit", main_visit=0)


@pytest.mark.parametrize("choice", [{"visit": "visit"}, {"where": {"visit": "Month 6"}}, {"combine_rows": True}])
def test_someone_with_no_row_for_the_visit_is_lost(choice):
    frame = long("Baseline", "Month 3", "Month 6").query("not (visit == 'Month 6' and id <= 30)")
    found = study(frame, ["age"], **choice)
    assert len(found) == PEOPLE and found.excluded.empty
    assert_array_equal(by_id(found, found.y), np.where(BASE["id"] <= 30, np.nan, SCORES[2]))


def test_rounds_of_different_people_lose_nobody():
    frame = long(1, 2).assign(id=lambda rows: rows["id"] + 110 * (rows["visit"] - 1))
    assert not study(frame, where={"visit": 2}).lost.any()


@pytest.mark.parametrize("choice", [{}, {"combine_rows": True}, {"where": {"event": "month_6_arm_1"}}])
def test_redcap_names_one_visit_for_each_arm(choice):
    frame = long("baseline", "month_3", "month_6")
    frame["event"] = frame.pop("visit") + "_arm_" + (frame["z"] + 1).astype(str)
    frame["z"] = frame["z"].where(frame["event"].str.startswith("baseline"))
    found = study(frame, **choice)
    assert_array_equal(by_id(found, np.array([found.z, found.y])), [BASE["z"], SCORES[2]])


def test_taking_part_at_the_baseline_says_nothing_of_someone_who_never_came_back():
    frame = long(0, 6).assign(s=lambda rows: rows["z"] * (rows["visit"] > 0)).query("visit == 0 or id > 10")
    found = build_study(frame, Roles("z", "s", "y", identifier="id"))
    assert found.cell_sizes[0b10] == 0 and found.missing.sum() == 10


def test_visits_are_coded_alike_though_one_has_only_one_answer():
    answers = {"early": ["No"] * PEOPLE, "y": np.where(SCORES[0] > 0, "Yes", "No")}
    found = study(BASE.assign(**answers), visits=["early", "y"])
    assert found.yes_no
    assert_array_equal(found.visits.y, [np.zeros(PEOPLE), SCORES[0] > 0])


@pytest.mark.parametrize("choice", [{}, {"combine_rows": True}])
def test_the_first_event_among_spells_counts(choice):
    first = BASE.assign(stop=50 + BASE["id"], y=(BASE["id"] % 3 > 0).astype(int))
    frame = pd.concat([first, first.assign(stop=300), first.assign(stop=400, y=0)], ignore_index=True)
    found = study(frame.sample(frac=1, random_state=1), time="stop", horizon=350, **choice)
    assert_array_equal(by_id(found, found.y), BASE["id"] % 3 > 0)
    assert_array_equal(by_id(found, found.timeline.days), np.where(first["y"], first["stop"], 400))


def test_repeats_that_nothing_explains_are_a_question_with_a_warning():
    frame = long(1, 2).drop(columns="visit")
    (question,) = questions_in(*study(frame).warnings)
    assert question.column == "id" and len(study(frame)) == 2 * PEOPLE
    assert not study(frame, read_as={"id": "separate"}).warnings
    assert kinds(study(frame, read_as={"id": "combined"}).warnings) == {"BY_ROW_ORDER"}


@pytest.mark.parametrize(
    ("change", "roles", "said"),
    [
        ({"visit": 1}, {"visit": "visit"}, "one id has different outcomes for the same visit"),
        ({"z": lambda rows: rows["visit"] % 2}, {"visit": "visit"}, "differ in z.*period"),
        ({"id": np.arange(2 * PEOPLE)}, {"visit": "visit", "identifier": None}, "name the column of their IDs"),
        ({}, {"visit": "visit", "time": "age", "horizon": 1}, r"only one of the two \(visit, time\)"),
        ({}, {"visits": ["age", "visit"]}, "must be among the visits"),
        ({}, {"main_visit": 1, "combine_rows": True}, "needs a row for each visit"),
        ({}, {"period": "visit"}, r"\(cluster\)"),
        ({}, {"exposure": "age"}, "y is not a count"),
        ({"y": 1, "age": -1}, {"exposure": "age"}, "age is negative"),
        ({"z": lambda rows: rows["visit"] - 1}, {"cluster": "age", "period": "visit"}, "either all or none"),
    ],
)
def test_what_cannot_be_analysed_is_refused_by_name(change, roles, said):
    with pytest.raises(InputError, match=said):
        study(long(1, 2).assign(**change), **roles)


@pytest.mark.parametrize(
    ("columns", "expected"),
    [
        ("bdi.pre bdi.8m bdi.2m age", "bdi.2m bdi.8m"),
        ("phq9_bl phq9_12m phq9_6w gad7_6w", "phq9_6w phq9_12m"),
        ("t1_pain t3_pain t2_pain", "t2_pain t3_pain"),
        ("score_pre score_fu score_post", "score_post score_fu"),
        ("depress1 depress2 depress3", ""),
        ("bp_baseline bp_6m", ""),
    ],
)
def test_columns_for_each_visit_are_noticed(columns, expected):
    assert likely_visits(columns.split(), columns.split()[1]) == expected.split()


def test_a_rate_is_each_persons_count_over_their_time():
    frame = falls(0, 300).frame
    frame.loc[:4, "months"] = 0
    found = build_study(frame, Roles("z", "s", "y", exposure="months"))
    assert_allclose(found.y[5:], (frame["y"] / frame["months"])[5:])
    assert found.lost.sum() == found.left_out.loc["No time in months"].sum() == 5
    assert rate_unit(frame["y"], frame["months"]) == Rate(12, "per person-year")
    assert "EXPOSURE_DIFFERS" in kinds(found.warnings)
    assert rate_unit(frame["y"], 3_000 * frame["months"].rename("days")) == Rate(36_525, "per 100 person-years")


def test_an_exposure_that_she_did_not_name_is_noticed_if_it_differs_by_arm():
    frame, roles = falls(1).frame, Roles("z", "s", "y")
    assert "EXPOSURE_LEFT_OUT" in kinds(build_study(frame, roles).warnings)
    assert not build_study(frame.assign(z=frame.index % 2, s=frame.index % 2), roles).warnings


@pytest.mark.parametrize(
    "written",
    [
        lambda period, rng: period,
        lambda period, rng: "Q" + (period + 1).astype(str),
        lambda period, rng: pd.Timestamp("2022-01-01") + pd.to_timedelta(90 * period + rng.integers(0, 90, 2000), "D"),
    ],
)
def test_a_staged_roll_out_is_noticed_and_compared_within_periods(written):
    frame = stepped_wedge(0).frame
    frame["quarter"] = written(frame.pop("period"), np.random.default_rng(0))
    for told in ({}, {"cluster": "clinic"}):
        (warning,) = build_study(frame, Roles("z", "s", "y", **told)).warnings
        assert (warning.facts["cluster"], warning.facts["column"]) == ("clinic", "quarter")
    found = build_study(frame, Roles("z", "s", "y", cluster="clinic", period="quarter"))
    assert found.design.units == 16 and len(found) == pytest.approx(1200, abs=60) and not found.warnings


def test_an_offer_drawn_within_sites_is_no_staged_roll_out():
    frame = fading(0, 600).frame.drop_duplicates("id").assign(site=lambda rows: rows["id"] % 12)
    frame = frame.sort_values(["site", "z"]).assign(row=np.arange(600), sessions=lambda rows: rows["s"] * rows["age"])
    assert offered_in_stages(frame.assign(year=frame["id"] % 5), frame["z"].to_numpy(float), None, ["z"]) is None
