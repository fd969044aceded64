"""Small files that would fill the memory are refused before they can."""

import gzip
import io
import struct

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pyreadstat
import pytest

from cpce_core import InputError, read_table
from cpce_core.intake import limits
from cpce_core.intake.reading import ReadOptions, read_bytes
from tests.intake.books import ROWS, ods_bytes, ods_cell, ods_row, xls_with_corner_cells, xlsx_with, zip_bytes
from tests.intake.forms import readstat_bytes

FAR, EMPTY, UNPACKS = "past the limit of 50,000,000 cells", "nearly all of that is empty", "unpacks to more than"


def one_text_many_times():
    texts = pa.DictionaryArray.from_arrays(np.zeros(20_000, np.int32), ["x" * 100_000])
    file = io.BytesIO()
    pq.write_table(pa.table({"id": np.arange(20_000), "note": texts}), file, store_schema=False)
    return file.getvalue()


def spss_stating_rows(rows):
    data = readstat_bytes(pyreadstat.write_sav, pd.DataFrame(np.ones((2, 100))).add_prefix("v"))
    return data[:80] + struct.pack("<i", rows) + data[84:]


OVERSIZED = {
    "a far cell": (FAR, lambda: xlsx_with('<row r="900000"><c r="ZZ900000"><v>1</v></c></row>')),
    "a less far cell": (EMPTY, lambda: xlsx_with('<row r="400000"><c r="CZ400000"><v>1</v></c></row>')),
    "out of order": (FAR, lambda: xlsx_with('<row><c r="ZZ900000"><v>1</v></c><c r="A4"><v>1</v></c></row>')),
    "other quotes": (FAR, lambda: xlsx_with("<row><c t='n' r='zz900000'>\n<v>1</v></c></row>")),
    "cells with no place": (FAR, lambda: xlsx_with(f'<row r="900000">{"<c/>" * 700}<c><v>1</v></c></row>')),
    "one text in many cells": (
        UNPACKS,
        lambda: xlsx_with('<row><c t="s"><v>0</v></c></row>' * 20_000, text="x" * 32_000),
    ),
    "xls": (EMPTY, lambda: xls_with_corner_cells(1)),
    "xls of many sheets": (FAR, lambda: xls_with_corner_cells(6)),
    "ods with a far cell": (
        EMPTY,
        lambda: ods_bytes(ROWS, ods_row("", 400_000) + ods_row(ods_cell(None, 99) + ods_cell(1))),
    ),
    "ods of repeats": (EMPTY, lambda: ods_bytes(ROWS, ods_row(ods_cell(1, 40), 1_000_000))),
    "ods of repeated text": (UNPACKS, lambda: ods_bytes(ROWS, ods_row(ods_cell("x" * 9_000), 900_000))),
    "zip": (UNPACKS, lambda: zip_bytes({"a.csv": b"1,2\n" * 10_000_000})),
    "gzip, as R saves": (UNPACKS, lambda: gzip.compress(bytes(1_000_000)) * 100),
    "parquet": ("unpacks to", one_text_many_times),
    "spss": ("damaged", lambda: spss_stating_rows(2_000_000)),
    "one endless line": ("longer than the limit", lambda: b"a," * 6_000_000),
    "one long row": (EMPTY, lambda: b"a,b\n" * 10_000 + b"," * 4_000),
    "too many rows": ("2,000,000 rows", lambda: b"1,2\n" * 2_100_000),
}


@pytest.mark.parametrize("case", OVERSIZED)
def test_refused(case):
    message, make = OVERSIZED[case]
    with pytest.raises(InputError, match=message):
        read_bytes(make(), "data")


def test_a_stray_cell_on_another_sheet_does_no_harm():
    sheets = {"Scratch": [["x"]], "Data": ROWS}
    data = xlsx_with('<row r="900000"><c r="ZZ900000"><v>1</v></c></row>', sheets)
    assert read_bytes(data, "data").frame.to_dict("list") == {"id": [1, 2], "y": [2, 3]}
    with pytest.raises(InputError, match=FAR):
        read_bytes(data, "data", ReadOptions(sheet="Scratch"))


def test_too_large_a_file_is_not_read_to_its_end(monkeypatch, tmp_path):
    monkeypatch.setattr(limits, "MAX_FILE_MB", 1)
    stream = io.BytesIO(bytes(20 * limits.MEGABYTE))
    with pytest.raises(InputError, match="larger than the limit"):
        limits.read_stream(stream)
    assert stream.read()
    (path := tmp_path / "data.csv").write_bytes(bytes(2 * limits.MEGABYTE))
    monkeypatch.setattr(type(path), "open", None)
    with pytest.raises(InputError, match="larger than the limit"):
        read_table(path)
