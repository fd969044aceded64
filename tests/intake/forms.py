"""JOBS II as people save it. Each form takes the clean frame and gives a file's bytes and name."""

import csv
import gzip
import io
import tempfile
from pathlib import Path

import pandas as pd
import pyreadstat
import xlsxwriter
import xlwt

JOBS_II = Path(__file__).parents[2] / "sample_data" / "jobs_ii.csv"
EDUCATION = ["lt-hs", "highsc", "somcol", "bach", "gradwk"]


def clean_frame():
    return pd.read_csv(JOBS_II)


def as_rows(frame):
    return [list(frame.columns), *frame.astype(object).to_numpy().tolist()]


def text_bytes(rows, separator=",", encoding="utf-8", **dialect):
    text = io.StringIO()
    csv.writer(text, delimiter=separator, **{"lineterminator": "\n", **dialect}).writerows(rows)
    return text.getvalue().encode(encoding)


def xlsx_bytes(sheets, hidden=()):
    file = io.BytesIO()
    with xlsxwriter.Workbook(file, {"in_memory": True}) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for number, row in enumerate(rows):
                sheet.write_row(number, 0, row)
            if name in hidden:
                sheet.hide()
    return file.getvalue()


def xls_bytes(sheets):
    book, file = xlwt.Workbook(), io.BytesIO()
    for name, rows in sheets.items():
        sheet = book.add_sheet(name)
        for number, row in enumerate(rows):
            for position, cell in enumerate(row):
                sheet.write(number, position, cell)
    book.save(file)
    return file.getvalue()


def readstat_bytes(write, frame, **options):
    with tempfile.TemporaryDirectory() as folder:
        write(frame, Path(folder, "data"), **options)
        return Path(folder, "data").read_bytes()


def _text(*changes, name="jobs.csv", start=b"", **how):
    return lambda frame: (start + text_bytes(_changed(frame, changes), **how), name)


def _xlsx(*changes):
    return lambda frame: (xlsx_bytes({"Data": _changed(frame, changes)}), "jobs.xlsx")


def _labelled(write, name, **options):
    def form(frame):
        coded = frame.assign(educ=frame["educ"].map(EDUCATION.index))
        return readstat_bytes(write, coded, variable_value_labels={"educ": dict(enumerate(EDUCATION))}, **options), name

    return form


def _changed(frame, changes):
    rows = as_rows(frame)
    for change in changes:
        rows = change(rows)
    return rows


def _each(kind, change):
    return lambda rows: [rows[0], *([change(c) if isinstance(c, kind) else c for c in row] for row in rows[1:])]


def _in_column(name, change):
    def changed(rows):
        at = rows[0].index(name)
        return [rows[0], *([*row[:at], change(row[at]), *row[at + 1 :]] for row in rows[1:])]

    return changed


def _titled(rows):
    return [["JOBS II, a job-search workshop"], ["Exported", "2024-03-01"], [], *rows]


def _padded(rows):
    return [row + [""] * (max(map(len, rows)) - len(row)) for row in rows]


def _gappy(rows):
    rows = [["", *row[:3], "", *row[3:], ""] for row in rows]
    return [[], *rows[:40], [], [""] * 21, *rows[40:], [""] * 21, []]


def _noted(rows):
    return [*rows, [], ["Source: Vinokur and Schul, 1997"], ["For illustration only"]]


def _totalled(label):
    def change(rows):
        sums = [sum(column) if not isinstance(column[0], str) else "" for column in zip(*rows[1:], strict=True)]
        return [*rows, [label, *sums[1:]]]

    return change


def _r_row_names(rows):
    return [rows[0][1:], *([str(row[0]), *row[1:]] for row in rows[1:])]


def _mixed_case(rows):
    return [rows[0], *(_each(str, str.upper)([[], row])[1] if row[0] % 9 == 0 else row for row in rows[1:])]


def _accented(rows):
    return [["Enquête à Montréal, été"], *rows]


def _aligned(frame):
    return ("\n".join("  ".join(f"{_r_cell(c):>20}" for c in row) + " " for row in as_rows(frame))).encode(), "jobs.txt"


def _r_cell(cell):
    return f'"{cell}"' if isinstance(cell, str) else str(cell)


def _sas(frame):
    """No Python library writes this format, so the file is stored: jobs_ii.csv, written by the ReadStat C library."""
    return gzip.decompress(Path(__file__).with_name("jobs_ii.sas7bdat.gz").read_bytes()), "jobs.sas7bdat"


_decimal_commas = _each(float, lambda number: repr(number).replace(".", ","))
_ABOUT = [["About this file"], ["See the next sheet"]]

FORMS = {
    "csv": _text(),
    "tsv": _text(separator="\t", name="jobs.tsv"),
    "bars": _text(separator="|", name="jobs.txt"),
    "spaces": _text(separator=" ", name="jobs.txt"),
    "aligned spaces": _aligned,
    "all quoted": _text(quoting=csv.QUOTE_ALL),
    "windows line ends": _text(lineterminator="\r\n"),
    "old mac line ends": _text(lineterminator="\r"),
    "byte-order mark": _text(encoding="utf-8-sig"),
    "utf-16": _text(separator="\t", encoding="utf-16", name="jobs.txt"),
    "utf-16 unmarked": _text(encoding="utf-16-be"),
    "windows code page": _text(_accented, encoding="cp1252"),
    "semicolons and decimal commas": _text(_decimal_commas, separator=";"),
    "quoted decimal commas": _text(_decimal_commas),
    "sep line": _text(separator=";", start=b"\xef\xbb\xbfsep=;\r\n"),
    "thousands separators": _text(lambda rows: [[*rows[0], "pay"], *([*r, f"{r[0] * 1500:,}"] for r in rows[1:])]),
    "currency and percent": _text(_in_column("econ_hard", "${}".format), _in_column("job_seek", "{} %".format)),
    "title": _text(_titled),
    "title with spaces as separator": _text(separator=" ", start=b"The JOBS II trial\n\n", name="jobs.txt"),
    "title and note saved by excel": _text(_titled, _noted, _padded),
    "empty rows and columns": _text(_gappy),
    "note below": _text(_noted),
    "totals row": _text(_totalled("Total")),
    "unlabelled totals row": _text(_totalled("")),
    "r write.table": _text(_r_row_names, separator=" ", quoting=csv.QUOTE_NONNUMERIC, name="jobs.txt"),
    "r write.table with commas": _text(_r_row_names, quoting=csv.QUOTE_NONNUMERIC),
    "r write.csv": _text(lambda rows: [["", *rows[0][1:]], *rows[1:]], quoting=csv.QUOTE_NONNUMERIC),
    "header repeated among rows": _text(lambda rows: [*rows[:50], rows[0], *rows[50:]]),
    "repeated and blank names": _text(lambda rows: [[*rows[0], "age", ""], *([*row, 1, "x"] for row in rows[1:])]),
    "questions under the names": _text(lambda rows: [rows[0], [f"About {name}?" for name in rows[0]], *rows[1:]]),
    "trailing separators": _text(lambda rows: [rows[0], *([*row, ""] for row in rows[1:])]),
    "stray spaces": _text(lambda rows: [[f" {cell}\u00a0 " for cell in row] for row in rows]),
    "mixed case": _text(_mixed_case),
    "text named xls": _text(separator="\t", name="jobs.xls"),
    "xlsx": _xlsx(),
    "xlsx with title, gaps and totals": _xlsx(_totalled("Total"), _gappy, _titled, _noted),
    "xlsx with numbers as text": _xlsx(_decimal_commas),
    "xlsx on a later sheet": lambda frame: (xlsx_bytes({"About": _ABOUT, "Data": as_rows(frame)}), "jobs.xlsx"),
    "xls": lambda frame: (xls_bytes({"About": _ABOUT, "Data": _titled(as_rows(frame))}), "jobs.xls"),
    "spss": _labelled(pyreadstat.write_sav, "jobs.sav"),
    "spss compressed": _labelled(pyreadstat.write_sav, "jobs.zsav", compress=True),
    "stata": _labelled(pyreadstat.write_dta, "jobs.dta"),
    "stata 12": _labelled(pyreadstat.write_dta, "jobs.dta", version=12),
    "sas": _sas,
    "sas transport": lambda frame: (readstat_bytes(pyreadstat.write_xport, frame), "jobs.xpt"),
    "parquet": lambda frame: (frame.to_parquet(), "jobs.parquet"),
    "parquet named csv": lambda frame: (frame.to_parquet(), "jobs.csv"),
}
