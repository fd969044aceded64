"""Tell a file's format from its contents."""

import io
import re
import zipfile
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import PurePath

from cpce_core.errors import InputError
from cpce_core.intake.reading import delimited, labelled, parquet, workbook
from cpce_core.intake.reading.encoding import is_text
from cpce_core.intake.reading.model import RawTable, ReadOptions


@dataclass(frozen=True)
class Format:
    """A kind of file: its usual endings, a pattern for its first bytes, and its reader."""

    name: str
    suffixes: tuple[str, ...]
    signature: bytes
    read: Callable[[bytes, ReadOptions], RawTable]


_ZIP, _OFFICE = rb"PK\x03\x04", rb"\xd0\xcf\x11\xe0"
EXCEL = Format("Excel workbook", (".xlsx", ".xlsm", ".xls"), _ZIP + b"|" + _OFFICE, workbook.read)
TEXT = Format("text file", (".csv", ".tsv", ".tab", ".txt"), b"", delimited.read)
_BINARY = (
    EXCEL,
    Format("SPSS file", (".sav", ".zsav"), rb"\$FL[23]", labelled.read_spss),
    Format("Stata file", (".dta",), rb"<stata_dta>|[\x68-\x73][\x01\x02]\x01", labelled.read_stata),
    Format("SAS file", (".sas7bdat",), rb"\x00{12}\xc2\xea\x81\x60", labelled.read_sas),
    Format("SAS transport file", (".xpt",), rb"HEADER RECORD\*{7}LIB", labelled.read_sas_transport),
    Format("Parquet file", (".parquet", ".pq"), rb"PAR1[\x00-\x1f]", parquet.read),
)

_SAVE_AS = "Save the data as CSV, Excel (.xlsx), SPSS, Stata, SAS or Parquet."
_UNPACK = "Unpack it, and choose the data file inside."
_NOT_TABLES = (
    (rb"%PDF-", f"a PDF document. {_SAVE_AS}"),
    (rb"\x89PNG|\xff\xd8\xff|GIF8[79]a", f"a picture. {_SAVE_AS}"),
    (
        rb"\x1f\x8b|BZh\d1AY|\xfd7zXZ|7z\xbc\xaf|Rar!\x1a",
        f"compressed, or an R data file. {_UNPACK} From R, save a CSV.",
    ),
    (rb"RD[XA]\d\n|X\n\x00\x00", f"an R data file. {_SAVE_AS}"),
    (rb"SQLite format|\x00\x01\x00\x00Standard ", f"a database. {_SAVE_AS}"),
    (rb"\*\*COMPRESSED\*\*", f"a SAS CPORT file, which only SAS can open. {_SAVE_AS}"),
    (rb".{36}ENCRYPTEDSAV", "protected by a password. Save a copy without the password."),
    (rb"\{\\rtf", f"a word-processor document. {_SAVE_AS}"),
    (rb"(?i)\s*<(!doctype|\?xml|html|table|head|meta|body)\b", f"a web page or XML. Open it in Excel. {_SAVE_AS}"),
    (rb'\s*(\[\s*)?\{\s*"', f"JSON, not a table. {_SAVE_AS}"),
)


def identify(data: bytes, name: str) -> Format:
    """The format of a file, or a refusal that says what the file is instead."""
    start = data[:512].removeprefix(b"\xef\xbb\xbf")
    if not start.strip() and len(data) <= 512:
        raise InputError("The file is empty. Save or download it again.")
    for signature, what in _NOT_TABLES:
        if re.match(signature, start, re.DOTALL):
            raise InputError(f"The file is {what}")
    if re.match(_ZIP, data):
        _check_zip_is_workbook(data)
    elif re.match(_OFFICE, data):
        _check_office_file_is_workbook(data)
    if found := next((kind for kind in _BINARY if re.match(kind.signature, data)), None):
        return found
    if is_text(data):
        return TEXT
    if (named := _named_format(name)) is not None:
        raise InputError(f"The file is named like one, but is no {named.name}: it is damaged or misnamed. {_SAVE_AS}")
    raise InputError(f"The file is not in a format that can be read. {_SAVE_AS}")


def naming_notes(found: Format, name: str) -> tuple[str, ...]:
    """A sentence if the file's name promises another format."""
    if _named_format(name) in (None, found):
        return ()
    return (f"The name ends in {PurePath(name).suffix}, but the file is read as the {found.name} that it is.",)


def _named_format(name: str) -> Format | None:
    return next((kind for kind in (*_BINARY, TEXT) if name.lower().endswith(kind.suffixes)), None)


def _check_zip_is_workbook(data: bytes) -> None:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        members = {member.replace("\\", "/").lower() for member in archive.namelist()}
    if "xl/workbook.xml" in members:
        return
    if members & {"xl/workbook.bin", "content.xml", "index/document.iwa"}:
        raise InputError(f"The file is an OpenDocument, Numbers or binary Excel (.xlsb) file. {_SAVE_AS}")
    if "[content_types].xml" in members:
        raise InputError(f"The file is an Office document, but not a workbook. {_SAVE_AS}")
    raise InputError(f"The file is a ZIP archive. {_UNPACK}")


def _check_office_file_is_workbook(data: bytes) -> None:
    if "EncryptedPackage".encode("utf-16-le") in data:
        raise InputError(workbook.LOCKED)
    if "WordDocument".encode("utf-16-le") in data and "Workbook".encode("utf-16-le") not in data:
        raise InputError(f"The file is an Office document, but not a workbook. {_SAVE_AS}")
