"""Values are read as they are meant: words for a gap, limits, counts, scales, durations and codes."""

import datetime

import numpy as np
import pandas as pd
import pyreadstat
import pytest
from numpy.testing import assert_array_equal

from cpce_core import InputError, Roles
from cpce_core.intake.answers import read_offer, read_outcome, read_uptake
from cpce_core.intake.covariates import describe_covariate
from cpce_core.intake.reading import read_bytes
from cpce_core.intake.values import looks_missing, tidy_column
from cpce_core.intake.values.dates import read_dates
from tests.intake.forms import readstat_bytes

NAN = np.nan
ROLES = Roles("z", "s", "y")


def column(cells, name="y"):
    return tidy_column(pd.Series(cells, name=name)).values


def labelled(codes, labels):
    frame = pd.DataFrame({"id": range(len(codes)), "y": codes})
    return read_bytes(readstat_bytes(pyreadstat.write_sav, frame, variable_value_labels={"y": labels}), "data.sav")


@pytest.mark.parametrize(
    "word",
    [
        *(
            "Not assessed",
            "not evaluable",
            "ASKU",
            "NASK",
            "NI",
            "Asked but unknown (ASKU)",
            "99 = Unknown",
            "-8 Refused",
        ),
        *("Don’t know/Refused", "Unable to determine", "LTFU", "Missing - moved away", "NOT_DONE", "Keine Angabe"),
    ],
)
def test_an_answer_that_is_not_known_is_missing_and_counted(word):
    outcome = read_outcome(column(["Yes", "No", word, "Partly", word]), Roles("z", "s", "y", event="Yes"))
    assert_array_equal(outcome.values, [1, 0, NAN, 0, NAN])
    assert f"no where it is No or Partly. It is missing where it is {word} (2 rows)." in str(outcome.note)


@pytest.mark.parametrize("word", ["None", "Not at all", "Not employed", "No", "Not improved", "Missed", "No insurance"])
def test_real_answers_are_not_gaps(word):
    assert not looks_missing(word)


@pytest.mark.parametrize(
    ("yes", "no"), [("Tested", "Not tested"), ("Attended", "Refused"), ("Assessed", "Not assessed")]
)
def test_a_word_for_a_gap_can_be_the_second_answer(yes, no):
    assert_array_equal(read_uptake(column([yes, no, "Unknown"]), ROLES).values, [1, 0, NAN])


def test_a_code_for_a_gap_can_name_an_arm():
    assert_array_equal(read_offer(column(["NI", "CBT"]), Roles("z", "s", "y", offered="CBT")).values, [0, 1])


@pytest.mark.parametrize(("code", "label"), [(-2, "Not asked"), (-7, "Proxy interview"), (99, "Ei vastausta")])
def test_a_labelled_code_off_the_scale_is_missing(code, label):
    reading = labelled([*range(11), code], {0: "Worst", 10: "Best", code: label})
    assert_array_equal(reading.frame["y"], [*range(11), NAN])
    assert label in reading.notes[-1]


def test_the_labelled_ends_of_a_scale_are_scores():
    assert labelled(range(-3, 4), {-3: "Much worse", 3: "Much better"}).frame["y"].tolist() == list(range(-3, 4))
    assert labelled([*range(20, 30), 99], {99: "99 or older"}).frame["y"].max() == 99


@pytest.mark.parametrize(
    ("cells", "choices", "expected"),
    [
        (["Yes", "No", None, None, None], {}, [1, 0, NAN, 0, 0]),
        (["Yes", "No", "No", "Not applicable", "N/A"], {}, [1, 0, 0, 0, 0]),
        ([4, 0, NAN, NAN, NAN], {"took_part_from": 2}, [1, 0, NAN, 0, 0]),
        (["Yes", None, "Yes", None, None], {}, [1, 0, 1, 0, 0]),
        (["Yes", "No", "No", "No", None], {}, [1, 0, 0, 0, NAN]),
    ],
)
def test_take_up_that_is_blank_for_those_not_offered(cells, choices, expected):
    uptake = read_uptake(column(cells, "s"), Roles("z", "s", "y", **choices), np.array([1, 1, 1, 0, 0]))
    assert_array_equal(uptake.values, expected)
    assert ("did not take part" in str(uptake.note)) == (expected[-1] == 0)


@pytest.mark.parametrize("text", ["90+", ">90", "≥ 90", "90 or older", "Over 90", "<90", "<= 90.0", "less than 90"])
def test_a_limit_is_used_as_the_value(text):
    tidied = tidy_column(pd.Series([*map(str, range(60, 80)), *[text] * 30], name="age"))
    assert tidied.values.tolist() == [*range(60, 80), *[90] * 30]
    assert f'in 30 rows. The limit is used as the value: "{text}" as 90' in str(*tidied.notes)
    one_new_person = column([text])
    assert describe_covariate(tidied.values, "age", categorical=False).encode(one_new_person) == [90]


def test_a_shared_unit_is_dropped_but_an_odd_one_is_not_mistaken_for_it():
    assert column([f"{kilos} kg" for kilos in range(50, 70)]).tolist() == list(range(50, 70))
    assert np.isnan(column([*map(str, range(20)), "6 months"]).iloc[-1])


@pytest.mark.parametrize(
    "labels",
    [["0 visits", "1 visit", "2 visits", "3 visits"], ["None", "One", "Two", "3 or more"], ["0", "1", "2", "3+"]],
)
@pytest.mark.parametrize("first_code", [0, 1])
def test_a_count_with_labels_is_the_count(labels, first_code):
    codes = np.array([3, 0, 2, 1]) + first_code
    from_spss = labelled([*codes, 9], {**dict(enumerate(labels, first_code)), 9: "Refused"}).frame["y"]
    from_text = column([*(labels[code - first_code] for code in codes), "Refused"])
    for values in (from_spss, from_text):
        assert_array_equal(read_outcome(values, ROLES).values, [3, 0, 2, 1, NAN])


def test_limits_on_both_sides_of_a_number_are_not_that_number():
    with pytest.raises(InputError, match="put them in order"):
        read_outcome(column(["<5", "5", ">5"]), ROLES)


def test_numbered_labels_are_not_a_count():
    places = labelled([1, 2, 3], {1: "1 Home", 2: "2 Hospital", 3: "3 Hospice"}).frame["y"]
    with pytest.raises(InputError, match="put them in order"):
        read_outcome(places, ROLES)


@pytest.mark.parametrize(
    "scale",
    [
        ["Poor", "Fair", "Good", "Very good", "Excellent"],
        ["Strongly disagree", "Disagree", "Neither agree nor disagree", "Agree"],
        ["3 - Never", "2 - Sometimes", "1 - Always"],
        ["None", "Mild", "Moderate", "Severe"],
    ],
)
def test_a_scale_in_words_is_scored(scale):
    outcome = read_outcome(column([*reversed(scale), "Don't know"]), ROLES)
    assert_array_equal(outcome.values, [*range(len(scale), 0, -1), NAN])
    assert f"scored from 1 to {len(scale)}: {scale[0]} 1, {scale[1]} 2" in str(outcome.note)


@pytest.mark.parametrize(
    ("write", "display", "unit"),
    [
        (pyreadstat.write_sav, "TIME8", 1),
        (pyreadstat.write_sav, "DTIME11", 1),
        (pyreadstat.write_dta, "%tcHH:MM", 1000),
    ],
)
def test_a_duration_is_in_seconds(write, display, unit):
    frame = pd.DataFrame({"id": [1, 2], "wait": [90.0 * unit, 200_000.0 * unit]})
    reading = read_bytes(readstat_bytes(write, frame, variable_format={"wait": display}), "data")
    assert reading.frame["wait"].tolist() == [90, 200_000]
    assert "number of seconds" in reading.notes[0] and reading.descriptions == {"wait": "wait (seconds)"}


@pytest.mark.parametrize("long", ["26:00:00", datetime.timedelta(hours=26), datetime.datetime(1900, 1, 1, 2)])
def test_a_duration_in_a_spreadsheet(long):
    assert_array_equal(column([datetime.time(0, 1, 30), long, "NA"]), [90, 93_600, NAN])


@pytest.mark.parametrize(
    ("write", "display", "second_of_january"),
    [(pyreadstat.write_dta, "%tdnn/dd/CCYY", 1), (pyreadstat.write_sav, "EDATE10", 137_776 * 86_400)],
)
def test_an_impossible_date_is_missing(write, display, second_of_january):
    frame = pd.DataFrame({"id": [1, 2, 3], "seen": [second_of_january, 1e15, NAN]})
    reading = read_bytes(readstat_bytes(write, frame, variable_format={"seen": display}), "data")
    assert reading.frame["seen"].tolist() == [pd.Timestamp("1960-01-02"), pd.NaT, pd.NaT]
    assert reading.notes == ("Column seen has an impossible date in 1 row, treated as missing.",)


@pytest.mark.parametrize(
    "texts",
    [
        ["02/01/1999", "13/01/1999"],
        ["1/2/99", "1/13/99 08:30"],
        ["1999-01-02", "13.01.1999"],
        ["2 Jan 1999", "13jan1999"],
    ],
)
def test_dates_as_people_type_them(texts):
    assert read_dates(column(texts)).tolist() == [pd.Timestamp("1999-01-02"), pd.Timestamp("1999-01-13")]


def test_dates_that_could_be_read_two_ways_are_refused():
    with pytest.raises(InputError, match="whether the day or the month comes first"):
        read_dates(column(["02/01/1999", "03/04/1999"]))


@pytest.mark.parametrize(
    ("name", "is_amount"),
    [("zip", False), ("HomePostcode", False), ("icd9", False), ("county_fips", False), ("zip_income", True)],
)
def test_codes_are_not_amounts(name, is_amount):
    numbers = pd.Series([10_001, 60_614, 94_110] * 10, name=name)
    assert describe_covariate(numbers, name, categorical=False).numeric == is_amount
