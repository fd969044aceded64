"""A small saved file cannot fill the memory, and an oversized one is refused unread."""

import io
import tracemalloc
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from cpce_core import InputError
from cpce_core.storage import frames, read_saved
from dashboard.exports.saved import open_analysis, save_analysis

FIXTURE = Path(__file__).with_name("fixtures") / "version-1.cpce"
MB = 1024**2


def member(name):
    with zipfile.ZipFile(FIXTURE) as archive:
        return archive.read(name)


def replaced(name, data):
    buffer = io.BytesIO()
    with zipfile.ZipFile(FIXTURE) as source, zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED, True, 1) as archive:
        for each in dict.fromkeys([*source.namelist(), name]):
            archive.writestr(each, data if each == name else source.read(each))
    return buffer.getvalue()


def with_table(table, **options):
    buffer = io.BytesIO()
    pq.write_table(table, buffer, **options)
    return replaced("table.parquet", buffer.getvalue())


def with_column(make, **options):
    """Without its schema, Parquet does not say that a column was a dictionary."""
    table = pq.read_table(io.BytesIO(member("table.parquet")))
    return with_table(table.append_column("note", make(len(table))), store_schema=False, **options)


def repeated(text, rows):
    return pa.DictionaryArray.from_arrays(pa.array(np.zeros(rows, np.int32)), pa.array([text]))


def heading(shape, kind="<f8"):
    buffer = io.BytesIO()
    np.lib.format.write_array_header_1_0(buffer, {"descr": kind, "fortran_order": False, "shape": shape})
    return buffer.getvalue()


def many_members():
    buffer = io.BytesIO(FIXTURE.read_bytes())
    with zipfile.ZipFile(buffer, "a") as archive:
        for number in range(200):
            archive.writestr(f"{number:060000}", b"")
    return buffer.getvalue()


def empty_columns(rows, columns):
    return pa.table(dict.fromkeys(map(str, range(columns)), pa.nulls(rows, pa.float64())))


TOO_LARGE, DAMAGED = "unpacks to over .* the limit is", "damaged or incomplete"
BOMBS = {
    "empty cells": (lambda: with_table(empty_columns(200_000, 100)), TOO_LARGE),
    "wide empty cells": (lambda: with_column(lambda rows: pa.nulls(rows, pa.binary(300_000))), TOO_LARGE),
    "an array of zeros": (lambda: replaced("basis/0/knots.npy", heading((3 * MB,)) + bytes(24 * MB)), TOO_LARGE),
    "a manifest of empty lists": (lambda: replaced("manifest.json", b"[" + b"[]," * MB + b"[]]"), TOO_LARGE),
    "a heading that claims a terabyte": (lambda: replaced("basis/0/knots.npy", heading((2**37,))), DAMAGED),
    "numbers that widen": (lambda: replaced("basis/kind.npy", heading((MB,), "|i1") + bytes(MB)), DAMAGED),
    "lists in cells": (lambda: with_column(lambda rows: pa.array([[0] * 100] * rows)), DAMAGED),
    "stronger compression": (lambda: with_column(lambda rows: repeated("a", rows), compression="zstd"), DAMAGED),
    "text stored by its prefix": (
        lambda: with_column(
            lambda rows: pa.array(["a" * 100] * rows),
            use_dictionary=False,
            column_encoding={"note": "DELTA_BYTE_ARRAY"},
        ),
        DAMAGED,
    ),
    "an endless directory": (many_members, DAMAGED),
}


@pytest.mark.parametrize("bomb", BOMBS)
def test_what_would_grow_beyond_the_allowance_is_refused(bomb, monkeypatch):
    monkeypatch.setattr(frames, "ALWAYS_ALLOWED_MB", 20)
    monkeypatch.setattr(frames, "MOST_GROWTH", 20)
    assert open_analysis(FIXTURE.read_bytes()).result.rows_used
    make, message = BOMBS[bomb]
    with pytest.raises(InputError, match=message):
        open_analysis(make())


def test_gigabytes_of_repeated_text_open_in_megabytes_and_save_again():
    text = "No concerns. " * 1_200_000
    data = with_column(lambda rows: repeated(text, rows))
    story = open_analysis(data)
    for opened in (story, open_analysis(save_analysis(story))):
        frame = opened.result.study.frame
        assert len(data) < MB and len(frame) * len(text) > 1_900 * MB
        assert frame.memory_usage(deep=True).sum() < 50 * MB
        assert frame["note"].iloc[0] == frame["note"].iloc[-1] == text
        assert opened.result.average == open_analysis(FIXTURE.read_bytes()).result.average


def test_every_kind_of_column_comes_back_however_it_is_read(monkeypatch):
    frame = pd.DataFrame(
        {
            "a": [1.5, np.nan, 3],
            "a.b": pd.array([1, None, 3], "Int64"),
            "text": ["same words " * 9, None, "same words " * 9],
            "level": pd.Categorical(["low", "high", None], ["low", "high"], ordered=True),
            "day": pd.to_datetime(["2024-01-31", None, "2024-03-01"]),
            "flag": [True, False, True],
        }
    )
    monkeypatch.setattr(frames, "_CELLS_AT_ONCE", 6)
    pd.testing.assert_frame_equal(frames.unpack(frames.pack(frame), frames.Allowance(0)), frame)
    monkeypatch.setattr(frames, "MOST_REPEATED_MB", 0)
    packed = frames.unpack(frames.pack(frame), frames.Allowance(0))
    pd.testing.assert_frame_equal(packed, frame.astype({"text": "category"}))


def test_what_could_not_be_opened_is_not_saved(monkeypatch):
    story = open_analysis(FIXTURE.read_bytes())
    monkeypatch.setattr(frames, "ALWAYS_ALLOWED_MB", 0)
    monkeypatch.setattr(frames, "MOST_GROWTH", 1)
    with pytest.raises(InputError, match=TOO_LARGE):
        save_analysis(story)


@pytest.mark.parametrize(
    ("start", "end", "message"),
    [(b"z,s,y\n", b"", "not a saved"), (b"PK\3\4", b"", DAMAGED), (b"PK\3\4", FIXTURE.read_bytes(), DAMAGED)],
    ids=["data", "no directory", "padded"],
)
def test_an_oversized_file_is_refused_without_being_read(start, end, message, tmp_path):
    path = tmp_path / "large.cpce"
    with path.open("wb") as file:
        file.write(start)
        file.seek(100 * MB)
        file.write(end or b"\0")
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match=message):
            read_saved(path)
        assert tracemalloc.get_traced_memory()[1] < 10 * MB
    finally:
        tracemalloc.stop()


def test_a_sound_file_is_read_and_a_missing_one_is_named(tmp_path):
    assert read_saved(FIXTURE) == FIXTURE.read_bytes()
    with pytest.raises(InputError, match="There is no file at"):
        read_saved(tmp_path / "absent.cpce")
    with pytest.raises(InputError, match="cannot be opened"):
        read_saved(tmp_path)
