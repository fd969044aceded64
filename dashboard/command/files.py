"""Where the command may write, and writing that never harms an existing file."""

import os
import shutil
import uuid
from collections.abc import Collection, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from cpce_core import InputError


def check_output(path: Path, endings: Collection[str], source: Path) -> None:
    """Refuse before any fitting what would fail after it."""
    if path.suffix.lower() not in endings:
        raise InputError(f"The name {path} must end in {' or '.join(endings)}.")
    with _explaining(path):
        if not path.parent.is_dir():
            raise InputError(f"There is no folder {path.parent}. Create it, or choose another.")
        if path.exists():
            if source.exists() and path.samefile(source):
                raise InputError(f"{path} is the file being read. Choose another name for the output.")
            if not path.is_file() or not os.access(path, os.W_OK):
                raise InputError(f"{path} is a folder, or is read-only. Choose another name.")
            # On Windows, a program that has the file open may forbid either writing to it or replacing it.
            path.open("r+b").close()
            path.replace(path)
        with _draft_beside(path.resolve()) as draft:
            draft.touch()


def write_whole(path: Path, data: bytes) -> None:
    """The file is replaced only once the new one is complete and on the disk."""
    with _explaining(path), _draft_beside(target := path.resolve()) as draft:
        with draft.open("xb") as stream:
            if target.exists():
                # Some network drives have no permissions to copy.
                with suppress(OSError):
                    shutil.copymode(target, draft)
            stream.write(data)
            stream.flush()
            os.fsync(stream.fileno())
        draft.replace(target)


@contextmanager
def _draft_beside(path: Path) -> Iterator[Path]:
    draft = path.with_name(f".cpce-{uuid.uuid4().hex[:12]}.tmp")
    try:
        yield draft
    finally:
        draft.unlink(missing_ok=True)


@contextmanager
def _explaining(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(
            f"{path} cannot be written ({error.strerror}). Close any program that has it open, or choose another "
            "place. Any existing file of that name is unchanged."
        ) from None
