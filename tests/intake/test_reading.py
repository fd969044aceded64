"""Options, labels, and tables that are easy to misread."""

import datetime

import numpy as np
import pandas as pd
import pyreadstat
import pytest

from cpce_core.intake.reading import ReadOptions, read_bytes, read_table, sheet_names
from tests.intake.forms import readstat_bytes, xlsx_bytes

ROWS = [["id", "arm", "score"], [1, "a", 2.5], [2, "b", 3.5], [3, "a", 4.5]]


def read_text(text, encoding="utf-8", **options):
    return read_bytes(text.encode(encoding), "data.csv", ReadOptions(**options))


def test_read_table_takes_options_and_carries_notes_and_labels(tmp_path):
    path = tmp_path / "data.txt"
    path.write_text("Title\nid:dose\nNumber:Dose in mg\n1:1.500\n2:2.000\n3:2.500\n")
    frame = read_table(path, separator=":", decimal=",", header_row=2)
    assert frame.to_dict("list") == {"id": [1, 2, 3], "dose": [1500, 2000, 2500]}
    assert frame.attrs["descriptions"] == {"id": "Number", "dose": "Dose in mg"}
    assert "Title" in frame.attrs["notes"][0]


def test_options_are_reported_as_resolved():
    reading = read_text("sep=;\nTitle\n\nid;x\n1;1,5\n2;1.234\n")
    assert reading.options == ReadOptions(None, "utf-8", ";", ",", 4)
    assert reading.frame["x"].tolist() == [1.5, 1234]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("id,drug\n1,None\n2,NA\n3,Aspirin\n", {"id": [1, 2, 3], "drug": ["None", "NA", "Aspirin"]}),
        ("arm,took\nYes,No\nNo,No\nYes,Yes\n", {"arm": ["Yes", "No", "Yes"], "took": ["No", "No", "Yes"]}),
        ("control,y\ncontrol,1\ntreat,2\n", {"control": ["control", "treat"], "y": [1, 2]}),
        ("id,arm,2019,2020\n1,0,5,6\n2,1,7,8\n", {"id": [1, 2], "arm": [0, 1], "2019": [5, 7], "2020": [6, 8]}),
        ('id,note\n1,"two\nlines, here"\n2,5" tall\n', {"id": [1, 2], "note": ["two lines, here", '5" tall']}),
        ('id,note\n1, "a, b" \n2,"c"\n', {"id": [1, 2], "note": ["a, b", "c"]}),
        ('"note" "y"\n"1" "a \\"b\\" c" 5\n"2" "d" 6\n', {"rownames": [1, 2], "note": ['a "b" c', "d"], "y": [5, 6]}),
        ("name,y\nAnn,1\nBo,2\nMax,3\n", {"name": ["Ann", "Bo", "Max"], "y": [1, 2, 3]}),
        ("id,tags\n1,a;b\n2,c;d\n3,e;f\n", {"id": [1, 2, 3], "tags": ["a;b", "c;d", "e;f"]}),
        ("cost, net;n\n1,5;2\n2,5;3\n", {"cost, net": [1.5, 2.5], "n": [2, 3]}),
        ("id,cost\n-,$\n1,5\n2,6\n", {"id": [1, 2], "cost": [5, 6]}),
        ("a,a,a_2\n1,2,3\n4,5,6\n", {"a": [1, 4], "a_3": [2, 5], "a_2": [3, 6]}),
        ("id,y\n1,2\n2,3\n\n(2 rows affected)\n\x1a", {"id": [1, 2], "y": [2, 3]}),
    ],
)
def test_tables_that_are_easy_to_misread(text, expected):
    assert read_text(text).frame.to_dict("list") == expected


@pytest.mark.parametrize("sparse", ["P0,,,", "P0,NA,NA,NA", "P0,withdrew,withdrew,withdrew"])
def test_a_first_or_last_person_with_gaps_is_kept(sparse):
    people = [f"P{number},{number % 2},{number},{number / 2}" for number in range(1, 30)]
    for rows in ([sparse, *people], [*people, sparse]):
        assert len(read_text("\n".join(["id,z,age,y", *rows])).frame) == 30


@pytest.mark.parametrize(
    ("encoding", "places"),
    [
        ("cp1252", ["Zürich", "São Paulo", "Besançon"]),
        ("cp1251", ["Москва", "Нижний Новгород", "Санкт-Петербург", "Екатеринбург"]),
        ("cp932", ["東京都の病院", "大阪のクリニック", "さいたま市"]),
    ],
)
def test_code_pages_are_recognised(encoding, places):
    text = "id,place\n" + "".join(f"{number},{place}\n" for number, place in enumerate(places))
    assert read_text(text, encoding).frame["place"].tolist() == places


def test_a_chosen_encoding_is_used():
    reading = read_bytes("id,place\n1,Plzeň\n".encode("cp1250"), "data.csv", ReadOptions(encoding="cp1250"))
    assert reading.frame["place"].tolist() == ["Plzeň"]


def test_sheets_are_listed_and_chosen():
    data = xlsx_bytes({"Small": ROWS[:3], "Trial": [[], *ROWS], "Old": ROWS + ROWS[1:]}, hidden=["Old"])
    assert sheet_names(data, "book.xlsx") == ("Small", "Trial", "Old")
    assert read_bytes(data, "book.xlsx").options == ReadOptions(sheet="Trial", decimal=".", header_row=2)
    assert len(read_bytes(data, "book.xlsx", ReadOptions(sheet="small")).frame) == 2
    assert sheet_names(data[:200], "book.xlsx") == sheet_names(b"a,b\n1,2", "book.xlsx") == sheet_names(b"", "") == ()


def test_numbers_stored_in_a_workbook_ignore_the_decimal_mark():
    data = xlsx_bytes({"Data": [["id", "x", "ok"], [1, 1.234, True], [2, "2,5", False]]})
    frame = read_bytes(data, "book.xlsx").frame
    assert frame.to_dict("list") == {"id": [1, 2], "x": [1.234, 2.5], "ok": ["True", "False"]}


def test_spss_labels_and_missing_codes():
    frame = pd.DataFrame(
        {
            "health": [3, 1, 2, 9, 1],
            "age": [30, -99, 41, 52, 999],
            "pain": [1, 2, 3, 4, 5],
            "site": ["a", "b", "x", "a", "b"],
            "seen": [datetime.date(2024, 1, day) for day in range(1, 6)],
        }
    )
    data = readstat_bytes(
        pyreadstat.write_sav,
        frame,
        column_labels={"health": "General health"},
        variable_value_labels={
            "health": {1: "Poor", 2: "None", 3: "Good", 9: "Skipped"},
            "age": {999: "Refused"},
            "pain": {1: "Least", 5: "Most"},
            "site": {"a": "North", "b": "South"},
        },
        missing_ranges={"health": [9], "age": [{"lo": -99, "hi": -1}], "site": ["x"]},
    )
    reading = read_bytes(data, "data.sav")
    health = reading.frame["health"]
    assert health.cat.ordered
    assert health.cat.categories.tolist() == ["Poor", "None", "Good"]
    assert health.cat.codes.tolist() == [2, 0, 1, -1, 0]
    np.testing.assert_array_equal(reading.frame["age"], [30, np.nan, 41, 52, np.nan])
    assert reading.frame["pain"].tolist() == [1, 2, 3, 4, 5]
    assert reading.frame["site"].dropna().tolist() == ["North", "South", "North", "South"]
    assert reading.frame["seen"].dtype.kind == "M"
    assert reading.descriptions == {"health": "General health"}
    assert "Column age has codes that the file declares missing: -99 (1)." in reading.notes


def test_stata_lettered_gaps_are_missing_and_shared_labels_stay_apart():
    frame = pd.DataFrame({"x": pd.Series([1.5, "a", 2.5], dtype=object), "group": [1, 2, 3]})
    labels = {"group": {1: "Clinic", 2: "Other", 3: "Other"}}
    data = readstat_bytes(pyreadstat.write_dta, frame, missing_user_values={"x": ["a"]}, variable_value_labels=labels)
    read = read_bytes(data, "data.dta").frame
    np.testing.assert_array_equal(read["x"], [1.5, np.nan, 2.5])
    assert read["group"].tolist() == ["Clinic", "Other (2)", "Other (3)"]


def test_sas_transport_text_in_a_code_page():
    data = readstat_bytes(pyreadstat.write_xport, pd.DataFrame({"id": [1, 2], "place": ["Z#rich", "Bern"]}))
    assert read_bytes(data.replace(b"Z#r", b"Z\xfcr"), "data.xpt").frame["place"].tolist() == ["Zürich", "Bern"]


def test_parquet_keeps_its_index_and_the_order_of_categories():
    level = pd.Categorical(["low", "high"], ["low", "high"], ordered=True)
    data = pd.DataFrame({"level": level, "tags": [[1], [2]]}, index=pd.Index([7, 9], name="id")).to_parquet()
    frame = read_bytes(data, "data.parquet").frame
    assert frame["id"].tolist() == [7, 9]
    assert frame["level"].dtype == level.dtype
