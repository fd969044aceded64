"""Each refusal of the reader names its cause."""

import gzip
import io
import re
import zipfile

import pyreadstat
import pytest
import xlsxwriter

from cpce_core.errors import InputError
from cpce_core.intake import limits
from cpce_core.intake.reading import ReadOptions, read_bytes, read_table
from tests.intake.forms import FORMS, clean_frame, readstat_bytes, xlsx_bytes

SMALL = clean_frame().head(30)
GOOD = b"id,arm,y\n1,a,2\n2,b,3\n3,a,4\n"
OFFICE = b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1"


def zipped(*members):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as archive:
        for member in members:
            archive.writestr(member, GOOD)
    return file.getvalue()


def refused(message):
    return pytest.raises(InputError, match=re.escape(message))


REFUSALS = {
    "The file is empty": b"\xef\xbb\xbf\r\n",
    "every cell is empty": b",,\n,,\n",
    "no rows of data": b"id,arm,y\n",
    "Only one column": b"id\n1\n2\n",
    "No row near the top clearly holds the column names": b"1,a,2\n2,b,3\n3,a,4\n",
    "Choose the header row": b"My trial\n1,a,2\n2,b,3\n3,a,4\n",
    "Row 5 has 4 cells, but the table has 3 columns. Put quotation marks": GOOD + b"4,a,b,5\n5,a,6\n",
    "Row 5 has 2 cells, but the table has 3 columns. Complete or delete": GOOD + b"4,5\n5,a,6\n",
    "The file seems to be cut short": GOOD + b"4,a",
    "Row 6 has 4 cells": GOOD + b"4,a,\n5,a,b,\n",
    "In all, 3 rows do not fit": b"no,arm,y\n1,a,2,5\n2,b,3,5\n3,a,4,5\n",
    "Row 2 has 4 cells": b"id\tarm\ty\n" + b"".join(b"%d\ta\t2\t5\n" % number for number in range(20)),
    "Row 5 opens a quotation mark": GOOD + b'4,"a,5\n5,b,6\n',
    "Row 6 opens a quotation mark": GOOD + b'4,a,5\n5,b,"6',
    "Row 7 opens a quotation mark": GOOD + b'4,a,5\n5,b,6\n6,",7\n7,",8\n',
    "Row 2 opens a quotation mark": b'id,y\n1,"' + b"2,3\n" * 50_000,
    'Column cost holds "1.234", and the file does not show': b"id;cost\n1;1.234\n2;12\n",
    'Column cost holds "1,234", and the file does not show': b"id\tcost\n1\t1,234\n2\t12\n",
    "Line 5 holds bytes that are not text": GOOD + b"4,\0,5\n" + GOOD * 5,
    "Line 4 cannot be read as utf-8": "id,x\n1,éééé\n2,üüüü\n3,".encode() + b"\xe9\n",
    "a PDF document": b"%PDF-1.7\n",
    "a picture": b"\x89PNG\r\n",
    "The file is compressed": gzip.compress(gzip.compress(GOOD)),
    "This R data file is damaged": b"RDX3\nX\n",
    "a database": b"SQLite format 3\0",
    "a SAS CPORT file": b"**COMPRESSED** **COMPRESSED**",
    "a word-processor document": b"{\\rtf1",
    "a web page": b"<!DOCTYPE html><html>",
    "JSON": b'[{"id": 1}]',
    "a ZIP archive with no data file": zipped("picture.png"),
    "binary Excel": zipped("[Content_Types].xml", "xl/workbook.bin"),
    "OpenDocument": zipped("content.xml"),
    "an Office document, but not a workbook": zipped("[Content_Types].xml"),
    "but not a workbook": OFFICE + "WordDocument".encode("utf-16-le"),
    "The workbook is protected by a password": OFFICE + "EncryptedPackage".encode("utf-16-le"),
    "The file is protected by a password": b"\x1c" + bytes(35) + b"ENCRYPTEDSAV",
    "not in a format that can be read": bytes(range(256)),
    'Sheet "Data": There are no data': xlsx_bytes({"Data": []}),
}


@pytest.mark.parametrize("message", REFUSALS)
def test_unreadable_contents(message):
    with refused(message):
        read_bytes(REFUSALS[message], "data")


def test_a_misnamed_file():
    with refused("is no SPSS file: it is damaged or misnamed"):
        read_bytes(bytes(range(256)), "data.sav")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (ReadOptions(decimal=";"), 'The decimal mark must be "." or ","'),
        (ReadOptions(separator="::"), "The separator must be one character"),
        (ReadOptions(header_row=0), "a whole number from 1 up"),
        (ReadOptions(header_row=9), "Row 9 is empty"),
        (ReadOptions(encoding="klingon"), '"klingon" is not a known encoding'),
    ],
)
def test_unusable_options(options, message):
    with refused(message):
        read_bytes(GOOD, "data.csv", options)


def test_a_wrong_encoding():
    with refused("The file cannot be read as cp1252"):
        read_bytes(GOOD.decode().encode("utf-16"), "data.csv", ReadOptions(encoding="cp1252"))
    with refused("The file cannot be read as klingon"):
        read_bytes(*FORMS["spss"](SMALL), ReadOptions(encoding="klingon"))


def test_an_unknown_sheet():
    with refused('no sheet "Results". Choose one of: About, Data.'):
        read_bytes(*FORMS["xls"](SMALL), ReadOptions(sheet="Results"))


def test_paths(tmp_path):
    with refused("There is no file at"):
        read_table(tmp_path / "absent.csv")
    with refused("is a folder"):
        read_table(tmp_path)


@pytest.mark.parametrize(
    "form", ["xlsx", "xls", "spss", "spss compressed", "stata", "stata 12", "sas", "sas transport", "parquet"]
)
@pytest.mark.parametrize("share", [0.3, 0.8])
def test_a_file_cut_short(form, share):
    data, name = FORMS[form](SMALL)
    with refused("is damaged or incomplete"):
        read_bytes(data[: int(len(data) * share) // 80 * 80], name)


def test_several_data_sets_in_a_transport_file():
    data = readstat_bytes(pyreadstat.write_xport, SMALL)
    with refused("several data sets"):
        read_bytes(data + data[240:], "data.xpt")


@pytest.mark.parametrize("form", ["csv", "xlsx", "spss", "parquet"])
@pytest.mark.parametrize(
    ("limit", "message"),
    [
        ("MAX_FILE_MB", "larger than the limit of 0 MB"),
        ("MAX_ROWS", "limit of 0 rows"),
        ("MAX_COLUMNS", "limit of 0 columns"),
        ("MAX_CELLS", "limit of 0 cells"),
    ],
)
def test_limits(monkeypatch, form, limit, message):
    monkeypatch.setattr(limits, limit, 0)
    with refused(message):
        read_bytes(*FORMS[form](SMALL))


@pytest.mark.parametrize("form", ["xlsx", "parquet"])
def test_a_file_that_unpacks_too_large(monkeypatch, form):
    monkeypatch.setattr(limits, "MAX_UNPACKED_MB", 0)
    with refused("The file unpacks to"):
        read_bytes(*FORMS[form](SMALL))


def test_a_far_off_cell_is_refused_but_far_off_formatting_is_not():
    def book_with(far_cell):
        file = io.BytesIO()
        with xlsxwriter.Workbook(file, {"in_memory": True}) as book:
            sheet = book.add_worksheet()
            sheet.write_row(0, 0, ["id", "y"])
            sheet.write_row(1, 0, [1, 2])
            sheet.write(59_999, 999, far_cell, book.add_format({"bold": True}))
        return file.getvalue()

    assert read_bytes(book_with(None), "book.xlsx").frame.shape == (1, 2)
    with refused("reaches to row 60,000 and column 1,000"):
        read_bytes(book_with("stray"), "book.xlsx")
