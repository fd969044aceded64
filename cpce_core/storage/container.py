"""The zip that holds a saved analysis: one manifest, one table and plain arrays."""

import io
import json
import math
import shutil
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from cpce_core.errors import InputError
from cpce_core.intake import limits
from cpce_core.storage import frames

FORMAT = "cpce-analysis"
VERSION = 5
MOST_UNPACKED_MB = 4_000
_MOST_MANIFEST_MB = 50
_MOST_DIRECTORY_MB = 8
_JSON_VALUE_BYTES = 72
_MANIFEST, _TABLE = "manifest.json", "table.parquet"
_TYPES: dict[str, Any] = {"f": np.float64, "i": np.int64, "b": np.bool_}

DAMAGED = "This saved analysis is damaged or incomplete. Use another copy, or run the analysis again from the data."
FOREIGN = "This is not a saved CPCE analysis. Choose a .cpce file, or open this one as data."

# A length of None may be anything.
Shape = tuple[int | None, ...]


def require(condition: object) -> None:
    if not condition:
        raise InputError(DAMAGED)


class Writer:
    def __init__(self) -> None:
        self._buffer = io.BytesIO()
        self._zip = zipfile.ZipFile(self._buffer, "w")

    def arrays(self, folder: str, **arrays: ArrayLike) -> None:
        for name, values in arrays.items():
            array, buffer = np.asarray(values), io.BytesIO()
            np.save(buffer, array.astype(_TYPES[array.dtype.kind], copy=False), allow_pickle=False)
            self._add(f"{folder}/{name}.npy", buffer.getvalue())

    def table(self, frame: pd.DataFrame) -> None:
        self._add(_TABLE, frames.pack(frame))

    def finish(self, manifest: dict[str, Any]) -> bytes:
        text = json.dumps({"format": FORMAT, "version": VERSION, **manifest}, indent=1, allow_nan=False)
        self._add(_MANIFEST, text.encode())
        self._zip.close()
        data = self._buffer.getvalue()
        # Better refused now, while she has the data, than when she tries to open it.
        Reader(data).measure_table()
        return data

    def _add(self, name: str, data: bytes) -> None:
        """Every member has the same date, so that one analysis always gives the same bytes."""
        self._zip.writestr(zipfile.ZipInfo(name), data, zipfile.ZIP_DEFLATED, 1 if len(data) > 10**7 else 6)


class Reader:
    """Nothing is unpacked to disk, and nothing is unpacked before the memory that it needs is known to be allowed."""

    def __init__(self, data: bytes | io.FileIO) -> None:
        stream = _SmallReads(io.BytesIO(data) if isinstance(data, bytes) else data)
        if (start := stream.read(2)) != b"PK":
            raise InputError(FOREIGN if start else DAMAGED)
        self._size = stream.seek(0, io.SEEK_END)
        self._allowance = frames.Allowance(self._size)
        self._zip = zipfile.ZipFile(stream)
        if _MANIFEST not in self._zip.namelist():
            raise InputError(DAMAGED if _TABLE in self._zip.namelist() else FOREIGN)
        require(self._zip.getinfo(_MANIFEST).file_size <= _MOST_MANIFEST_MB * limits.MEGABYTE)
        self.manifest = self._manifest()
        if not isinstance(self.manifest, dict) or self.manifest.get("format") != FORMAT:
            raise InputError(FOREIGN)
        self.version = version = self.manifest["version"]
        require(type(version) is int and version >= 1)
        if version > VERSION:
            raise InputError(
                f"This analysis was saved by a newer CPCE, in format {version}; this one reads up to format "
                f"{VERSION}. Update CPCE to open it."
            )
        self._check_sizes()

    def numbers(self, name: str, *shape: int | None, gaps: bool = False) -> NDArray[np.float64]:
        """Finite, unless `gaps` allows NaN and infinity."""
        array = self._array(name, "f", shape)
        require(gaps or np.isfinite(array).all())
        return array

    def indices(self, name: str, *shape: int | None, below: int, least: int = 0) -> NDArray[np.intp]:
        array = self._array(name, "i", shape)
        require(((least <= array) & (array < below)).all())
        return array.astype(np.intp, copy=False)

    def mask(self, name: str, *shape: int | None) -> NDArray[np.bool_]:
        return self._array(name, "b", shape)

    def table(self) -> pd.DataFrame:
        frame = frames.unpack(self._read(_TABLE), self._allowance)
        require(frame.columns.is_unique)
        return frame

    def measure_table(self) -> None:
        frames.measure(self._read(_TABLE), self._allowance)

    def _manifest(self) -> Any:
        text = self._read(_MANIFEST)
        self._allowance.spend(_JSON_VALUE_BYTES * sum(text.count(mark) for mark in (b",", b"[", b"{")))
        return json.loads(text)

    def _check_sizes(self) -> None:
        members = self._zip.infolist()
        packed, unpacked = sum(each.compress_size for each in members), sum(each.file_size for each in members)
        if unpacked > MOST_UNPACKED_MB * limits.MEGABYTE:
            raise InputError(
                f"The saved analysis unpacks to {unpacked / limits.MEGABYTE:,.0f} MB, and the limit is "
                f"{MOST_UNPACKED_MB:,} MB. Analyse a table with only the rows and columns that are needed."
            )
        # Beside its members, a zip holds only its directory and a heading for each, neither of which grows.
        require(self._size <= min(packed, 2 * unpacked) + 2 * _MOST_DIRECTORY_MB * limits.MEGABYTE)
        self._allowance.spend(unpacked)

    def _array(self, name: str, kind: str, shape: Shape) -> NDArray[Any]:
        """NumPy reserves whatever an array's heading claims, so the heading is checked first."""
        member, wanted_type = self._zip.getinfo(f"{name}.npy"), np.dtype(_TYPES[kind])
        with self._open(member) as stream:
            require(np.lib.format.read_magic(stream) == (1, 0))
            found_shape, _, found_type = np.lib.format.read_array_header_1_0(stream)
            require(found_type.kind == kind and found_type.itemsize == wanted_type.itemsize)
            require(len(found_shape) == len(shape) and min(found_shape, default=0) >= 0)
            require(all(wanted in (None, found) for wanted, found in zip(shape, found_shape, strict=True)))
            require(stream.tell() + math.prod(found_shape) * found_type.itemsize == member.file_size)
        with self._open(member) as stream:
            return np.lib.format.read_array(stream, allow_pickle=False).astype(wanted_type, copy=False)

    def _read(self, name: str) -> bytes:
        buffer = io.BytesIO()
        with self._open(self._zip.getinfo(name)) as stream:
            shutil.copyfileobj(stream, buffer)
        return buffer.getvalue()

    def _open(self, member: zipfile.ZipInfo) -> IO[bytes]:
        """The stream ends at the size that the member declares."""
        require(member.compress_type in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED))
        return self._zip.open(member)


class _SmallReads(io.BufferedReader):
    """`zipfile` reads the directory in one piece, however long it is, and makes an object of every entry."""

    def read(self, size: int | None = -1, /) -> bytes:
        require((size or 0) <= _MOST_DIRECTORY_MB * limits.MEGABYTE)
        return super().read(size)


def read_saved(path: Path) -> bytes:
    """The bytes of a saved analysis. A file that is something else, or too large, is refused before it is read."""
    with _opening(path) as file, refusing_damage():
        # A pipe cannot be looked into, so it is read only up to the limit on data files.
        if not file.seekable():
            return io.BufferedReader(file).read(limits.MAX_FILE_MB * limits.MEGABYTE)
        Reader(file)
        return path.read_bytes()


@contextmanager
def refusing_damage() -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except MemoryError:
        raise InputError("There is not enough memory to open this analysis. It is too large, or damaged.") from None
    except Exception:
        # Each library has errors of its own, and their text may quote the data.
        raise InputError(DAMAGED) from None


def _opening(path: Path) -> io.FileIO:
    try:
        return io.FileIO(path)
    except FileNotFoundError:
        raise InputError(f"There is no file at {path}. Check the name and the folder.") from None
    except OSError as error:
        raise InputError(f"{path} cannot be opened ({error.strerror}).") from None
