import datetime

import numpy as np
import pandas as pd
import pytest

from cpce_core.intake.values import level_key, level_text, likely_missing_codes, looks_missing, tidy_column

AGES = [str(age) for age in range(20, 60)]


def tidy(cells, decimal=None):
    return tidy_column(pd.Series(cells, name="x"), decimal)


@pytest.mark.parametrize(
    ("texts", "decimal", "numbers"),
    [
        (["1", "", "2.5", "-1e-3", None], None, [1, np.nan, 2.5, -0.001, np.nan]),
        (["1,234.5", "12,34,567", "1 000", "1'000"], None, [1234.5, 1234567, 1000, 1000]),
        (["1.234,5", "1.000"], None, [1234.5, 1000]),
        (["1,234", "7"], None, [1234, 7]),
        (["1,234", "7"], ",", [1.234, 7]),
        (["1.234", "7"], ",", [1234, 7]),
        (["$12", "-€3.5", "(£7)", "40 %", "−3", "３４"], None, [12, -3.5, -7, 40, -3, 34]),
        (["1", "NA", "n/a", "#DIV/0!", "."], None, [1, np.nan, np.nan, np.nan, np.nan]),
        ([*AGES, "07"], None, [*range(20, 60), 7]),
    ],
)
def test_numbers_as_people_type_them(texts, decimal, numbers):
    np.testing.assert_array_equal(tidy(texts, decimal).values, numbers)


def test_stray_words_are_reported_and_leave_numbers():
    tidied = tidy([*AGES, "unknown", "haemolysed"])
    assert tidied.values.dtype == np.float64
    assert tidied.values.isna().sum() == 2
    assert '"haemolysed" (1)' in str(tidied.notes[0])


@pytest.mark.parametrize(
    "texts", [["None", "NA", "Some"], ["0", "1", "2", "3+"], ["007", "012", "120"], ["1" * 18, "2" * 18]]
)
def test_categories_and_codes_stay_as_typed(texts):
    assert tidy(texts).values.tolist() == texts


def test_spellings_merge_into_the_commonest():
    tidied = tidy(["Yes", "Yes", " YES", "yes.", "ｙｅｓ", "No\u00a0"])
    assert tidied.values.tolist() == ["Yes"] * 5 + ["No"]
    assert '"YES" is read as "Yes"' in str(tidied.notes[0])


def test_the_short_cut_for_plain_words_changes_nothing():
    pool = [
        "Yes",
        "yes.",
        "NA",
        ".",
        "",
        "a  b",
        "18-24",
        "65+",
        "<5",
        "7",
        "1e-3",
        "5 kr",
        "$3",
        "1:30:00",
        "Site 2",
        None,
    ]
    rng = np.random.default_rng(0)
    for _ in range(40):
        cells = pd.Series([pool[place] for place in rng.choice(len(pool), 2)] * 2, name="x", dtype="str")
        quick, full = tidy_column(cells), tidy_column(cells.astype(object))
        pd.testing.assert_series_equal(quick.values, full.values)
        assert [note.kind for note in quick.notes] == [note.kind for note in full.notes]


def test_other_kinds_of_column():
    assert tidy([True, False]).values.tolist() == ["True", "False"]
    assert tidy([datetime.date(2024, 1, 2), None]).values.dtype.kind == "M"
    assert tidy(pd.to_timedelta([36], unit="h")).values.tolist() == [1.5]
    assert str(*tidy([1.0, np.inf]).notes) == "Column x is infinite in 1 row, treated as missing."
    assert tidy(["1", "2"]).values.dtype == np.int64


def test_levels_are_shown_and_matched_plainly():
    assert level_text(1.0) == "1"
    assert level_key(1) == level_key("1.0") == level_key(1.0)
    assert level_key(" Usual  Care") == level_key("usual care")
    assert looks_missing("Don’t know")
    assert not looks_missing("None")


@pytest.mark.parametrize(
    ("values", "codes"), [([20, 45, 80, -99, 999], (-99, 999)), ([20, 85, 97, 99], ()), ([-2, -1, 0, 1], ())]
)
def test_likely_missing_codes(values, codes):
    assert likely_missing_codes(pd.Series(values)) == codes
