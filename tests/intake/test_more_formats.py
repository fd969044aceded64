"""R files, OpenDocument, archives, and workbooks and headers laid out in unusual ways."""

import gzip
import os
import struct
import sys
import tempfile

import numpy as np
import pandas as pd
import pyreadstat
import pytest
import rdata

from cpce_core import InputError
from cpce_core.intake.reading import ReadOptions, read_bytes, sheet_names
from tests.intake.books import members_of, ods_bytes, ods_cell, ods_row, r_bytes, r_object, rds_of, zip_bytes
from tests.intake.forms import FORMS, as_rows, clean_frame, readstat_bytes, text_bytes, xlsx_bytes

SMALL = clean_frame().head(20)[["treat", "age", "educ", "job_seek"]]
CSV = text_bytes(as_rows(SMALL))
FOR_R = SMALL.astype({"educ": "category", "treat": "int32"})
PACKED = {
    "rds": lambda: r_bytes(FOR_R),
    "rds as xz": lambda: r_bytes(FOR_R, compression="xz"),
    "rds as text": lambda: r_bytes(FOR_R, file_format="ascii", compression=None),
    "workspace": lambda: r_bytes(
        {"note": "x", "few": FOR_R.head(2), "all": FOR_R}, rdata.write_rda, compression="bzip2"
    ),
    "ods": lambda: ods_bytes(as_rows(SMALL), ods_row(ods_cell(None, 16_384), 1_000_000)),
    "zip": lambda: zip_bytes({"README.txt": "About", "__MACOSX/._a.csv": "x", "trial/a.csv": CSV, "form.pdf": "%PDF-"}),
    "zipped workbook": lambda: zip_bytes({"a.xlsx": xlsx_bytes({"Data": as_rows(SMALL)})}),
    "gzip": lambda: gzip.compress(CSV),
}


def assert_small(frame):
    pd.testing.assert_frame_equal(frame.astype({"educ": "str"}), SMALL, check_dtype=False)


@pytest.mark.parametrize("form", PACKED)
def test_the_format_gives_the_clean_values_again_and_again(form):
    data = PACKED[form]()
    reading = read_bytes(data, "data")
    assert_small(reading.frame)
    assert_small(read_bytes(data, "data", reading.options).frame)


def test_no_format_writes_a_temporary_file(monkeypatch, tmp_path):
    files = [make() for make in PACKED.values()]
    files += [FORMS[form](clean_frame().head(20))[0] for form in ("xlsx", "xls", "spss", "stata", "sas", "parquet")]
    monkeypatch.setenv("TMPDIR", str(tmp_path))
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    os.utime(tmp_path, (0, 0))
    assert all(len(read_bytes(data, "data").frame) >= 20 for data in files)
    assert tmp_path.stat().st_mtime == 0


def test_one_of_several_tables_is_chosen():
    archive = zip_bytes({"a.csv": CSV, "b.csv": "x,y\n1,2\n"})
    with pytest.raises(InputError, match=r"2 data files: a\.csv, b\.csv"):
        read_bytes(archive, "data.zip")
    assert sheet_names(archive, "data.zip") == ("a.csv", "b.csv")
    assert_small(read_bytes(archive, "data.zip", ReadOptions(sheet="a.csv")).frame)
    assert sheet_names(PACKED["workspace"](), "data.RData") == ("few", "all")
    assert len(read_bytes(PACKED["workspace"](), "data.RData", ReadOptions(sheet="few")).frame) == 2
    with pytest.raises(InputError, match="holds no data frame"):
        read_bytes(r_bytes(np.arange(3.0)), "data.rds")


def test_the_classes_of_a_tibble():
    def of_class(values, name, **more):
        return r_object(values, **{"class": r_object([name])}, **more)

    labels = r_object([1.0, 2.0], names=r_object(["Man", "Woman"]))
    data = rds_of(
        3,
        seen=of_class([0.0, 366.0, np.nan], "Date"),
        sex=of_class(
            [2.0, 1.0, 9.0], "haven_labelled", labels=labels, na_values=r_object([9.0]), label=r_object(["Sex"])
        ),
        stay=of_class([1.0, 2.0, 3.0], "difftime", units=r_object(["days"])),
        place=r_object(["Zürich", "Bern", "Bern"]),
        nested=r_object([r_object([1.0])] * 3),
    )
    reading = read_bytes(data, "data.rds")
    assert reading.frame.dropna().to_dict("list") == {
        "seen": [pd.Timestamp("1970-01-01"), pd.Timestamp("1971-01-02")],
        "sex": ["Woman", "Man"],
        "stay": [1, 2],
        "place": ["Zürich", "Bern"],
    }
    assert reading.descriptions == {"sex": "Sex"}
    assert "number of days" in reading.notes[1] and "nested is left out" in reading.notes[2]


def test_gaps_in_r_are_missing_in_every_type():
    columns = {"n": pd.array([1, None], "Int32"), "ok": pd.array([True, None]), "kind": pd.Categorical(["a", None])}
    frame = read_bytes(r_bytes(pd.DataFrame(columns)), "data.rds").frame
    assert frame.iloc[0].tolist() == [1, "True", "a"] and frame.iloc[1].isna().all()


@pytest.mark.parametrize("folder", ["", "book/parts/"])
def test_a_workbook_whose_parts_have_moved(folder):
    members = members_of(xlsx_bytes({"Data": as_rows(SMALL)}))
    moved = {name.replace("xl/", folder): xml.replace(b"xl/", folder.encode()) for name, xml in members.items()}
    assert_small(read_bytes(zip_bytes(moved), "data.xlsx").frame)


NAMES = list(SMALL)
TOPS = {
    "wide details": [["Study", "Jobs", "Owner", "Unit"], [], NAMES],
    "details with numbers": [["Year", 2024, "Rows", 20], ["Build", 7, "Page", 1], [], NAMES],
    "a small table of details": [["Study", "Year", "Rows", "Version"], ["Jobs", 2024, 20, 3], [], NAMES],
    "titles over all names": [["Offer", "Person", "", "Result"], NAMES],
    "titles beside tall names": [["treat", "Person", "", "job_seek"], ["", "age", "educ", ""]],
    "titles written in each cell": [["Offer", "Person", "Person", "Result"], NAMES],
    "a title above the titles": [["My trial"], [], ["", "Person", "", "Result"], NAMES],
}


@pytest.mark.parametrize("top", TOPS)
@pytest.mark.parametrize("save", [text_bytes, lambda rows: xlsx_bytes({"Data": rows})])
def test_the_real_header_is_found(top, save):
    data = save(TOPS[top] + as_rows(SMALL)[1:])
    reading = read_bytes(data, "data")
    assert_small(reading.frame)
    assert_small(read_bytes(data, "data", reading.options).frame)


def test_names_that_two_groups_share_take_their_titles():
    rows = [
        ["id", "Before", "", "After", ""],
        ["", "pain", "bmi", "pain", "sleep"],
        *np.arange(25).reshape(5, 5).tolist(),
    ]
    assert list(read_bytes(text_bytes(rows), "data").frame) == ["id", "Before pain", "bmi", "After pain", "sleep"]


@pytest.mark.parametrize(
    "write", [pyreadstat.write_sav, lambda *args, **how: pyreadstat.write_dta(*args, version=12, **how)]
)
@pytest.mark.parametrize(("encoding", "word"), [("latin-1", "Zürich"), ("mac_roman", "Zürich"), ("koi8_r", "Москва")])
def test_python_names_of_encodings(write, encoding, word):
    frame = pd.DataFrame({"place": ["######", "Bern"], "site": [1, 2]})
    labels = {"column_labels": {"site": "######"}, "variable_value_labels": {"site": {1: "######", 2: "Bern"}}}
    data = readstat_bytes(write, frame, **labels).replace(b"######", word.encode(encoding))
    reading = read_bytes(data, "data", ReadOptions(encoding=encoding))
    assert reading.frame.to_dict("list") == {"place": [word, "Bern"], "site": [word, "Bern"]}
    assert reading.descriptions == {"site": word}


def test_a_sequence_that_r_stores_as_three_numbers_is_measured_first():
    def symbol(name):
        return struct.pack(">iii", 1, 0x8009, len(name)) + name

    kind = b"\0\0\0\2" + symbol(b"compact_intseq") + b"\0\0\0\xfe"
    sequence = b"\0\0\0\xee" + kind + r_object([2e9, 1.0, 1.0]) + b"\0\0\0\xfe"
    with pytest.raises(InputError, match="limit of 2,000,000 rows"):
        read_bytes(rds_of(1, id=sequence), "data.rds")


def test_a_library_that_does_not_load_is_not_blamed_on_the_file(monkeypatch):
    monkeypatch.setitem(sys.modules, "python_calamine", None)
    with pytest.raises(InputError, match="could not load python_calamine"):
        read_bytes(*FORMS["xlsx"](clean_frame()))
