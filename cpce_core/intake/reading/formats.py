"""Unpack a file in memory, and tell its format from its contents."""

import bz2
import gzip
import io
import lzma
import re
import zipfile
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import PurePath, PurePosixPath
from typing import Any

from cpce_core.errors import InputError
from cpce_core.intake import limits
from cpce_core.intake.reading import delimited, labelled, parquet, r_data, workbook
from cpce_core.intake.reading.delimited import is_text
from cpce_core.intake.reading.model import RawTable, ReadOptions, find_part
from cpce_core.notes import Note
from cpce_core.notes.files import Found, Unreadable

_COMPRESSIONS: dict[bytes, Callable[..., Any]] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh\d1AY": bz2.open,
    rb"\xfd7zXZ": lzma.open,
}
_ABOUT_THE_DATA = r"(?i)read.?me|licen[cs]e|code.?book|dictionary|manifest|citation|metadata|change.?log"


@dataclass(frozen=True)
class Format:
    """A kind of file: its usual endings, a pattern for its first bytes, and its reader."""

    name: str
    suffixes: tuple[str, ...]
    signature: bytes
    read: Callable[[bytes, ReadOptions], RawTable]


_ZIP, _OFFICE = rb"PK\x03\x04", rb"\xd0\xcf\x11\xe0"


EXCEL = Format("Excel workbook", (".xlsx", ".xlsm", ".xls"), _ZIP + b"|" + _OFFICE, workbook.read)


OPEN_DOCUMENT = Format("OpenDocument spreadsheet", (".ods",), _ZIP, workbook.read)


R = Format(
    "R data file",
    (".rds", ".rdata", ".rda"),
    rb"RD[XAB]\d\r?\n|[XB]\n[\x00-\x03]{4}|A\r?\n[23]\r?\n\d+\r?\n",
    r_data.read,
)


TEXT = Format("text file", (".csv", ".tsv", ".tab", ".txt"), b"", delimited.read)


_BINARY = (
    EXCEL,
    OPEN_DOCUMENT,
    R,
    Format("SPSS file", (".sav", ".zsav"), rb"\$FL[23]", labelled.read_spss),
    Format("Stata file", (".dta",), rb"<stata_dta>|[\x68-\x73][\x01\x02]\x01", labelled.read_stata),
    Format("SAS file", (".sas7bdat",), rb"\x00{12}\xc2\xea\x81\x60", labelled.read_sas),
    Format("SAS transport file", (".xpt",), rb"HEADER RECORD\*{7}LIB", labelled.read_sas_transport),
    Format("Parquet file", (".parquet", ".pq"), rb"PAR1[\x00-\x1f]", parquet.read),
)


_DOCUMENT_PARTS = {"[content_types].xml", "xl/workbook.xml", "content.xml", "index/document.iwa"}


SAVE_AS = "Save the data as CSV, Excel (.xlsx), SPSS, Stata, SAS, R or Parquet."


_UNPACK = "Unpack it, and choose the data file inside."


_NOT_TABLES = (
    (rb"%PDF-", f"a PDF document. {SAVE_AS}"),
    (rb"\x89PNG|\xff\xd8\xff|GIF8[79]a", f"a picture. {SAVE_AS}"),
    (rb"\x1f\x8b|BZh\d1AY|\xfd7zXZ|7z\xbc\xaf|Rar!\x1a|\x28\xb5\x2f\xfd", f"compressed. {_UNPACK}"),
    (rb"SQLite format|\x00\x01\x00\x00Standard ", f"a database. {SAVE_AS}"),
    (rb"\*\*COMPRESSED\*\*", f"a SAS CPORT file, which only SAS can open. {SAVE_AS}"),
    (rb".{36}ENCRYPTEDSAV", "protected by a password. Save a copy without the password."),
    (rb"\{\\rtf", f"a word-processor document. {SAVE_AS}"),
    (rb"(?i)\s*<(!doctype|\?xml|html|table|head|meta|body)\b", f"a web page or XML. Open it in Excel. {SAVE_AS}"),
    (rb'\s*(\[\s*)?\{\s*"', f"JSON, not a table. {SAVE_AS}"),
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
        return _zipped_format(data)
    if re.match(_OFFICE, data):
        _check_office_file_is_workbook(data)
    if found := next((kind for kind in _BINARY if re.match(kind.signature, data)), None):
        return found
    if is_text(data):
        return TEXT
    if (named := named_format(name)) is not None:
        raise InputError(f"The file is named like one, but is no {named.name}: it is damaged or misnamed. {SAVE_AS}")
    raise InputError(f"The file is not in a format that can be read. {SAVE_AS}")


def is_archive(data: bytes) -> bool:
    """Whether a file is a ZIP archive of other files, and not a document that is stored as one."""
    if not re.match(_ZIP, data):
        return False
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        return not {member.replace("\\", "/").lower() for member in archive.namelist()} & _DOCUMENT_PARTS


def naming_notes(found: Format, name: str) -> tuple[Note, ...]:
    """A note if the file's name promises another format."""
    if named_format(name) in (None, found):
        return ()
    return (Found.MISNAMED(ending=PurePath(name).suffix, format=found.name),)


def named_format(name: str) -> Format | None:
    return next((kind for kind in (*_BINARY, TEXT) if name.lower().endswith(kind.suffixes)), None)


def _zipped_format(data: bytes) -> Format:
    if is_archive(data):
        raise InputError(f"The file is a ZIP archive inside another. {_UNPACK}")
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if workbook.is_ods(archive):
            return OPEN_DOCUMENT
        if workbook.main_part(archive):
            return EXCEL
        members = [member.lower() for member in archive.namelist()]
    if any(member.endswith(("workbook.bin", "document.iwa")) for member in members):
        raise InputError(f"The file is a Numbers or binary Excel (.xlsb) file. {SAVE_AS}")
    if "content.xml" in members:
        raise InputError(f"The file is an OpenDocument file, but not a spreadsheet. {SAVE_AS}")
    raise InputError(f"The file is an Office document, but not a workbook. {SAVE_AS}")


def _check_office_file_is_workbook(data: bytes) -> None:
    if "EncryptedPackage".encode("utf-16-le") in data:
        raise InputError(workbook.LOCKED)
    if "WordDocument".encode("utf-16-le") in data and "Workbook".encode("utf-16-le") not in data:
        raise InputError(f"The file is an Office document, but not a workbook. {SAVE_AS}")


@dataclass(frozen=True)
class Unpacked:
    """A data file. If `chosen`, it is one of several in an archive, and the choice of a sheet has been spent on it."""

    data: bytes
    name: str
    notes: tuple[Note, ...] = ()
    chosen: bool = False


def unpack(data: bytes, name: str, wanted: str | None) -> Unpacked:
    """The file itself, if it is not packed."""
    found = _from_zip(data, wanted) if is_archive(data) else Unpacked(data, name)
    for signature, opener in _COMPRESSIONS.items():
        if re.match(signature, found.data):
            with opener(io.BytesIO(found.data)) as stream:
                contents = limits.read_stream(stream, packed=len(data))
            return Unpacked(contents, re.sub(r"(?i)\.(gz|bz2|xz)$", "", found.name), found.notes, found.chosen)
    return found


def data_files(data: bytes) -> tuple[str, ...]:
    """The files of a ZIP archive that may hold a table. A read-me or a codebook counts only if nothing else does."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        names = [name for name in archive.namelist() if not re.search(r"(^|/)(__MACOSX/|\.[^/.]|~\$)", name)]
    tables = [name for name in names if named_format(re.sub(r"(?i)\.gz$", "", name))]
    return tuple([name for name in tables if not re.search(_ABOUT_THE_DATA, PurePosixPath(name).name)] or tables)


def _from_zip(data: bytes, wanted: str | None) -> Unpacked:
    names = data_files(data)
    if not names:
        raise InputError(f"The file is a ZIP archive with no data file in it. {SAVE_AS}")
    if len(names) > 1 and wanted is None:
        raise InputError(Unreadable.SEVERAL_FILES(number=len(names), names=", ".join(names[:10])))
    name = names[0] if len(names) == 1 else find_part(wanted, names, "ZIP archive", "file")
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        member = archive.getinfo(name)
        if member.flag_bits & 1:
            raise InputError("The ZIP archive is protected by a password. Unpack it, and choose the data file inside.")
        limits.check_unpacked_size(member.file_size, len(data))
        limits.check_file_size(member.file_size)
        try:
            with archive.open(member) as stream:
                contents = limits.read_stream(stream, packed=len(data))
        except NotImplementedError:
            raise InputError(
                "The ZIP archive is packed in an unusual way. Unpack it, and choose the data file."
            ) from None
    return Unpacked(contents, name, (Found.UNPACKED(name=name),), chosen=len(names) > 1)
