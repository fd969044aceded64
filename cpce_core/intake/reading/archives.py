"""Take the data file out of a ZIP archive or a compressed file, in memory."""

import bz2
import gzip
import io
import lzma
import re
import zipfile
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import PurePosixPath
from typing import Any

from cpce_core.errors import InputError
from cpce_core.intake import limits
from cpce_core.intake.reading import formats
from cpce_core.intake.reading.model import find_part
from cpce_core.notes import Note
from cpce_core.notes.files import Found, Unreadable

_COMPRESSIONS: dict[bytes, Callable[..., Any]] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh\d1AY": bz2.open,
    rb"\xfd7zXZ": lzma.open,
}
_ABOUT_THE_DATA = r"(?i)read.?me|licen[cs]e|code.?book|dictionary|manifest|citation|metadata|change.?log"


@dataclass(frozen=True)
class Unpacked:
    """A data file. If `chosen`, it is one of several in an archive, and the choice of a sheet has been spent on it."""

    data: bytes
    name: str
    notes: tuple[Note, ...] = ()
    chosen: bool = False


def unpack(data: bytes, name: str, wanted: str | None) -> Unpacked:
    """The file itself, if it is not packed."""
    found = _from_zip(data, wanted) if formats.is_archive(data) else Unpacked(data, name)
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
    tables = [name for name in names if formats.named_format(re.sub(r"(?i)\.gz$", "", name))]
    return tuple([name for name in tables if not re.search(_ABOUT_THE_DATA, PurePosixPath(name).name)] or tables)


def _from_zip(data: bytes, wanted: str | None) -> Unpacked:
    names = data_files(data)
    if not names:
        raise InputError(f"The file is a ZIP archive with no data file in it. {formats.SAVE_AS}")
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
