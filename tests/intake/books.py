"""Workbooks, archives and R files, built part by part."""

import io
import struct
import tempfile
import zipfile
from pathlib import Path

import rdata
import xlwt

from tests.intake.forms import xlsx_bytes

ROWS = [["id", "y"], [1, 2], [2, 3]]
_SPACES = " ".join(
    f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"' for name in ("office", "table", "text")
)


def zip_bytes(members):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, contents in members.items():
            archive.writestr(name, contents)
    return file.getvalue()


def members_of(data):
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def xlsx_with(extra_rows, sheets=None, text=None):
    """A small workbook whose first sheet has more XML after its rows, but still states its old size."""
    members = members_of(xlsx_bytes(sheets or {"Data": ROWS}))
    sheet = "xl/worksheets/sheet1.xml"
    members[sheet] = members[sheet].replace(b"</sheetData>", f"{extra_rows}</sheetData>".encode())
    if text:
        members["xl/sharedStrings.xml"] = members["xl/sharedStrings.xml"].replace(b">id<", f">{text}<".encode())
    return zip_bytes(members)


def xls_with_corner_cells(sheets):
    book, file = xlwt.Workbook(), io.BytesIO()
    for number in range(sheets):
        sheet = book.add_sheet(f"Sheet {number}")
        sheet.write(0, 0, "id")
        sheet.write(65_535, 255, 1)
    book.save(file)
    return file.getvalue()


def ods_cell(value, repeated=1):
    start = f'<table:table-cell table:number-columns-repeated="{repeated}"'
    if value is None:
        return f"{start}/>"
    kind = '"string"' if isinstance(value, str) else f'"float" office:value="{value}"'
    return f"{start} office:value-type={kind}><text:p>{value}</text:p></table:table-cell>"


def ods_row(cells, repeated=1):
    return f'<table:table-row table:number-rows-repeated="{repeated}">{cells}</table:table-row>'


def ods_bytes(rows, extra_rows=""):
    table = "".join(ods_row("".join(map(ods_cell, row))) for row in rows) + extra_rows
    sheet = f'<office:spreadsheet><table:table table:name="Data">{table}</table:table></office:spreadsheet>'
    body = f"<office:body>{sheet}</office:body>"
    return zip_bytes(
        {
            "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
            "META-INF/manifest.xml": "<manifest/>",
            "content.xml": f"<office:document-content {_SPACES}>{body}</office:document-content>",
        }
    )


def r_bytes(contents, write=rdata.write_rds, **options):
    with tempfile.TemporaryDirectory() as folder:
        write(Path(folder, "data"), contents, **options)
        return Path(folder, "data").read_bytes()


def r_object(value, **attributes):
    """R's serialization of a list of numbers, texts or objects, with attributes; see "R Internals", section 1.8."""

    def text(characters):
        return struct.pack(">ii", 0x8009, len(characters.encode())) + characters.encode()

    kind, pack = {float: (14, struct.Struct(">d").pack), str: (16, text), bytes: (19, bytes)}[type(value[0])]
    packed = struct.pack(">ii", kind | (0x200 if attributes else 0), len(value)) + b"".join(map(pack, value))
    for name, attribute in attributes.items():
        packed += struct.pack(">ii", 0x402, 1) + text(name) + attribute
    return packed + (struct.pack(">i", 254) if attributes else b"")


def rds_of(rows, **columns):
    about = {
        "names": list(columns),
        "class": ["tbl_df", "data.frame"],
        "row.names": [float(row) for row in range(rows)],
    }
    frame = r_object(list(columns.values()), **{name: r_object(value) for name, value in about.items()})
    return b"X\n\0\0\0\2\0\4\0\0\0\2\3\0" + frame
