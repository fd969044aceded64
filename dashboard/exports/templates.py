"""Her organisation's template for PowerPoint or Word, unpacked in memory within limits."""

import io
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from cpce_core import InputError

LARGEST_MB = 25
# A saved analysis holds the templates as text, in a part that has a limit.
_MOST_MB_TOGETHER = 35
_LARGEST_UNPACKED_MB, _LARGEST_XML_MB, _MOST_PARTS = 100, 20, 3_000
_TYPES = "[Content_Types].xml"


@dataclass(frozen=True)
class Kind:
    """A template differs from a document only in the type that it declares, which the libraries refuse."""

    program: str
    endings: str
    content: str
    template_type: str
    document_type: str


def read_template(path: Path) -> bytes:
    """One byte more than is allowed is enough for `opened` to refuse it, so the rest is never read."""
    try:
        with path.open("rb") as stream:
            return stream.read(LARGEST_MB * 2**20 + 1)
    except OSError as error:
        raise InputError(f"The template {path} cannot be read ({error.strerror}). Check its name.") from None


def require_room(*sizes: int) -> None:
    """Refuse templates of these sizes in bytes if they could not be saved together."""
    if sum(sizes) > _MOST_MB_TOGETHER * 10**6:
        raise InputError(f"The two templates may have {_MOST_MB_TOGETHER} MB between them. Use a smaller one.")


@contextmanager
def opened(data: bytes, kind: Kind) -> Iterator[io.BytesIO]:
    """The file as a document. Whatever goes wrong while it is read becomes an `InputError`."""
    if len(data) > LARGEST_MB * 2**20:
        raise InputError(
            f"The template is larger than {LARGEST_MB} MB. Delete its {kind.content} or shrink its pictures."
        )
    try:
        yield _as_document(data, kind)
    except InputError:
        raise
    except Exception:
        # A damaged file can fail anywhere in the zip, XML or document reader, each with errors of its own.
        raise InputError(
            f"The template cannot be read as a {kind.program} file. Open it in {kind.program}, and save it as "
            f"{kind.endings} without a password."
        ) from None


def _as_document(data: bytes, kind: Kind) -> io.BytesIO:
    copy = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as source, zipfile.ZipFile(copy, "w") as target:
        _check_size(source.infolist(), kind)
        for member in source.infolist():
            with source.open(member) as stream:
                part = stream.read(member.file_size)
            if member.filename == _TYPES:
                if b"macroEnabled.main" in part or b"macroEnabledTemplate.main" in part:
                    raise InputError(f"The template holds macros. Save it as {kind.endings}, which leaves them out.")
                part = part.replace(kind.template_type.encode(), kind.document_type.encode())
            target.writestr(member.filename, part)
    return copy


def _check_size(members: list[zipfile.ZipInfo], kind: Kind) -> None:
    whole = sum(member.file_size for member in members)
    xml = sum(member.file_size for member in members if member.filename.endswith((".xml", ".rels")))
    if len(members) > _MOST_PARTS or whole > _LARGEST_UNPACKED_MB * 2**20 or xml > _LARGEST_XML_MB * 2**20:
        raise InputError(f"The template is too large once unpacked. Delete its {kind.content} and whatever is unused.")
