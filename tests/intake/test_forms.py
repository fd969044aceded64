"""Every format and form of JOBS II reads back to the clean values."""

from functools import cache

import pandas as pd
import pytest

from cpce_core.intake.reading import read_bytes
from tests.intake.forms import FORMS, clean_frame

CLEAN = clean_frame()
ADDED_COLUMNS = {"repeated and blank names": ["age_2", "unnamed_20"], "thousands separators": ["pay"]}


@cache
def read_form(form):
    data, name = FORMS[form](CLEAN)
    return data, name, read_bytes(data, name)


@pytest.mark.parametrize("form", FORMS)
def test_form_gives_the_clean_values(form):
    frame = read_form(form)[2].frame
    assert list(frame) == [*CLEAN, *ADDED_COLUMNS.get(form, [])]
    assert isinstance(frame.index, pd.RangeIndex)
    pd.testing.assert_frame_equal(frame[list(CLEAN)].astype({"educ": "str"}), CLEAN, check_dtype=False, rtol=1e-13)


@pytest.mark.parametrize("form", ["sep line", "utf-16", "windows code page", "title", "xls", "spss"])
def test_the_resolved_options_read_the_same_table(form):
    data, name, first = read_form(form)
    again = read_bytes(data, name, first.options)
    assert again.options == first.options
    pd.testing.assert_frame_equal(again.frame, first.frame)


@pytest.mark.parametrize(
    ("form", "said"),
    [
        ("title", '2 rows, from row 1 ("JOBS II, a job-search workshop"), are left out'),
        ("totals row", 'Row 901 ("Total") is left out'),
        ("unlabelled totals row", "Row 901 is left out as the total"),
        ("header repeated among rows", "Row 51"),
        ("empty rows and columns", "Empty rows among the data are left out (2)"),
        ("windows code page", "is read as cp1252"),
        ("repeated and blank names", "Column 19 repeats the name age, and is called age_2"),
        ("thousands separators", '"1,500" as 1500'),
        ("xlsx on a later sheet", '"Data" is read'),
        ("parquet named csv", "ends in .csv, but the file is read as the Parquet file"),
    ],
)
def test_what_was_done_is_said(form, said):
    assert said in " ".join(read_form(form)[2].notes)


@pytest.mark.parametrize("form", ["csv", "semicolons and decimal commas", "xlsx", "spss", "parquet"])
def test_a_clean_file_has_no_notes(form):
    assert read_form(form)[2].notes == ()
