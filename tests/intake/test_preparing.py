"""Choosing rows, combining them and shaping columns."""

import datetime
import json

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from cpce_core import InputError, Roles
from cpce_core.choices import role_values
from cpce_core.intake.preparing import clean_column, prepare
from tests.trials import run, simple

ROWS = 300
STEPS = ["Poor", "Fair", "Good"]
ROW = np.arange(ROWS)
FRAME = simple(ROWS).frame.assign(
    years=20 + ROW % 60,
    health=np.resize(STEPS, ROWS),
    born=pd.Timestamp("1970-01-01") + pd.to_timedelta(37 * ROW, unit="D"),
)
FRAME.index = 1000 + ROW


def roles(covariates=("age", "sex"), **choices):
    return Roles("z", "s", "y", covariates, **choices)


def said(notes):
    return " ".join(map(str, notes))


def kept(frame, **choices):
    prepared = prepare(frame, roles(**choices))
    return prepared.frame[prepared.kept]


def events():
    first = FRAME.assign(id=ROW, event="baseline")
    later = first[["id", "s", "y"]].assign(event="month 6")
    return pd.concat([first.drop(columns=["s", "y"]), later], ignore_index=True)


def rounds():
    first = FRAME.assign(id=ROW, round=0)
    later = first.assign(round=1, age=first["age"] + 1)
    return pd.concat([later, first.assign(y=-first["y"], s=0)], ignore_index=True)


@pytest.mark.parametrize(
    ("where", "query"),
    [
        ({"site": ["north", "East"]}, "site != 'South'"),
        ({"years": "25"}, "years == 25"),
        ({"years": {"from": 30, "to": 39}, "site": "South"}, "30 <= years <= 39 and site == 'South'"),
        ({"health": {"from": "Fair"}}, "health != 'Poor'"),
        ({"born": {"to": datetime.date(1980, 1, 1)}}, "born <= '1980-01-01'"),
    ],
)
def test_rows_are_chosen_by_value_or_range(where, query):
    prepared, expected = prepare(FRAME, roles(where=where)), FRAME.query(query)
    assert list(FRAME.index[prepared.kept]) == list(expected.index)
    assert sum(rows.sum() for rows in prepared.excluded.values()) == ROWS - len(expected)
    assert "Only the rows where" in said(prepared.notes) and not prepared.warnings


@pytest.mark.parametrize("name", ["s", "y", "mood_6m", "keen"])
def test_a_filter_on_what_came_after_the_offer_gets_a_warning(name):
    frame = FRAME.assign(mood_6m=ROW % 2, keen=FRAME["s"] + ROW % 2)
    assert f"Rows are chosen by column {name}" in said(prepare(frame, roles(where={name: {"from": 0.5}})).warnings)


def test_a_later_characteristic_gets_a_warning():
    warnings = prepare(FRAME.assign(mood_6m=ROW % 2), roles(["age", "mood_6m"])).warnings
    assert said(warnings).startswith("Column mood_6m is used as a characteristic, but seems")


@pytest.mark.parametrize("identifier", ["id", None])
def test_rows_that_complete_each_other_are_combined(identifier):
    frame = events().sample(frac=1, random_state=0)
    before, prepared = frame.copy(), prepare(frame, roles(identifier=identifier))
    people = prepared.frame[prepared.kept]
    assert list(people.index) == list(frame.drop_duplicates("id").index)
    assert_array_equal(people.sort_values("id")[["age", "z", "s", "y"]], FRAME[["age", "z", "s", "y"]])
    assert "600 rows are combined into 300" in said(prepared.notes) and not prepared.warnings
    pd.testing.assert_frame_equal(frame, before)


def test_a_word_for_a_gap_is_filled_like_a_blank():
    frame = events().assign(s=lambda rows: rows["s"].map({0: "No", 1: "Yes"}).fillna("Not asked"))
    assert_array_equal(kept(frame)["s"] == "Yes", FRAME["s"])


def test_people_are_chosen_once_their_rows_are_combined():
    assert_array_equal(kept(events(), where={"site": "North"})["y"], FRAME.query("site == 'North'")["y"])


def test_a_chosen_round_takes_what_it_lacks_from_the_others():
    frame = events().fillna({"y": 0})
    assert_array_equal(kept(frame, where={"event": "month 6"})[["age", "z", "y"]], FRAME[["age", "z", "y"]])


@pytest.mark.parametrize("where", [{}, {"round": [1]}])
def test_people_count_once_whether_or_not_a_round_is_chosen(where):
    prepared = prepare(rounds(), roles(where=where))
    assert_array_equal(prepared.frame[prepared.kept]["y"], FRAME["y"])
    assert not prepared.warnings


@pytest.mark.parametrize(
    "times",
    [(False, True), ("month_6_arm_1", "year_1_arm_1"), ("Pre", "Post"), ("2020-12-01", "2021-01-01"), None],
)
def test_rounds_are_combined_in_order_of_time_whatever_the_order_of_the_rows(times):
    frame = rounds()
    own_dates = pd.Timestamp("2020-01-01") + pd.to_timedelta(frame["id"] + 400 * frame["round"], unit="D")
    frame["round"] = own_dates if times is None else frame["round"].map(dict(enumerate(times)))
    assert_array_equal(kept(frame, combine_rows=True)[["age", "y"]], FRAME[["age", "y"]])


def test_combined_rounds_give_the_first_characteristics_and_never_a_baseline_outcome():
    people = kept(rounds().iloc[1:], combine_rows=True).sort_values("id")
    assert_array_equal(people["age"], FRAME["age"])
    assert_array_equal(people["y"], [np.nan, *FRAME["y"].iloc[1:]])
    assert_array_equal(people["s"].iloc[1:], FRAME["s"].iloc[1:])
    with pytest.raises(InputError, match="cannot be combined: they differ in z"):
        kept(rounds().assign(z=lambda frame: frame["z"] * frame["round"]), identifier="id", combine_rows=True)


@pytest.mark.parametrize(
    ("cells", "shape", "expected"),
    [
        (["a", "B", "c", None], {"merge": {"ab": ["A", "b"]}}, ["ab", "ab", "c", None]),
        ([1, 2, 3, None], {"merge": {"Few": [1, 2], "Not said": [None]}}, ["Few", "Few", "3", "Not said"]),
        ([9, 10, None], {"cut": 10}, ["No", "Yes", None]),
        (STEPS, {"cut": {"to": "Fair"}}, ["Yes", "Yes", "No"]),
        (["x", "y", "Unknown"], {"order": ["y", "x"], "cut": "x"}, ["Yes", "No", None]),
        (["01/02/1990", None], {"year": True}, [1990, None]),
        (["1990-06-15", "1990-06-16"], {"age_on": "2020-06-15"}, [30, 29]),
        (["1990-06-15", "1990-06-16"], {"age_on": "seen", "cut": 18}, ["Yes", "No"]),
    ],
)
def test_shapes(cells, shape, expected):
    frame = pd.DataFrame({"x": cells}).assign(seen=pd.Timestamp("2008-06-15"))
    shaped = clean_column(frame, "x", roles(shapes={"x": shape}))
    assert [None if pd.isna(value) else value for value in shaped.values] == expected
    assert len(shaped.notes) >= len(shape)


@pytest.mark.parametrize(
    ("choices", "message"),
    [
        ({"where": {"site": "Nord"}}, 'no value "Nord"'),
        ({"where": {"site": {"from": 3}}}, "has no range"),
        ({"where": {"years": {"from": 9, "to": 1}}}, "lower end first"),
        ({"where": {"years": {"from": 900}}}, "No row is left"),
        ({"where": {"yeers": 1}}, "Did you mean years"),
        ({"where": "years"}, "must be a dict"),
        ({"shapes": {"site": {"split": 2}}}, "any of: year, age_on, merge"),
        ({"shapes": {"site": {"merge": {"A": ["North"], "B": ["North"]}}}}, "none of them used twice"),
        ({"shapes": {"site": {"order": ["North", "East"]}}}, 'lacks "South"'),
        ({"shapes": {"site": {"bands": [1]}}}, "cannot be cut into bands"),
        ({"shapes": {"site": {"year": True}}}, "does not hold dates"),
        ({"shapes": {"sex": {"cut": "M"}}}, "give the order of its levels"),
    ],
)
def test_choices_that_cannot_be_followed(choices, message):
    with pytest.raises(InputError, match=message):
        prepare(FRAME, roles(**choices))


CHOICES = {
    "where": {"years": {"from": np.int64(25)}, "born": {"to": pd.Timestamp("1999-01-01")}, "health": {*STEPS}},
    "shapes": {
        "site": {"merge": {"Coast": ["North", "East"]}},
        "born": {"age_on": datetime.date(2020, 1, 1)},
        "health": {"order": STEPS[::-1]},
        "years": {"bands": [65, 40]},
    },
}


def test_the_choices_survive_json():
    assert Roles(**json.loads(json.dumps(role_values(roles(**CHOICES))))) == roles(**CHOICES)


def test_an_analysis_with_choices_is_that_of_the_table_edited_by_hand():
    columns = ["age", "site", "born", "years"]
    edited = FRAME.query("years >= 25 and born <= '1999-01-01'").replace({"site": {"North": "Coast", "East": "Coast"}})
    edited["born"] = [2019 - day.year + (day.day_of_year == 1) for day in edited["born"]]
    by_hand, result = run(edited, {"covariates": columns}), run(FRAME, {"covariates": columns, **CHOICES})
    pd.testing.assert_frame_equal(result.units, by_hand.units)
    assert_allclose(result.predict(FRAME.loc[edited.index[:1]]), by_hand.predict(edited.iloc[:1]))
    assert list(result.subgroups("health").index) == STEPS[::-1]
    bands = pd.cut(edited["years"], [0, 39, 64, 99], labels=["under 40", "40 to 64", "65 or more"])
    assert result.subgroups("years")["n"].to_dict() == bands.value_counts().to_dict()
    assert 'North, East are merged as "Coast"' in " ".join(result.notes)
