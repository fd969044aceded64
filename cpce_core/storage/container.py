"""The zip that holds a saved analysis: one manifest, one table and plain arrays."""

import io
import json
import zipfile
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
from numpy.typing import ArrayLike, NDArray

from cpce_core.errors import InputError
from cpce_core.intake import limits
from cpce_core.intake.values import level_text

FORMAT = "cpce-analysis"
VERSION = 1
MOST_UNPACKED_MB = 4_000
_MOST_MANIFEST_MB = 50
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
        # Parquet gives a column one type.
        mixed = {name: frame[name].map(level_text, na_action="ignore") for name in frame if frame[name].dtype == object}
        frame = pd.DataFrame({**dict(frame.items()), **mixed})
        buffer = io.BytesIO()
        pq.write_table(pa.Table.from_pandas(frame, preserve_index=False), buffer)
        self._add(_TABLE, buffer.getvalue())

    def finish(self, manifest: dict[str, Any]) -> bytes:
        text = json.dumps({"format": FORMAT, "version": VERSION, **manifest}, indent=1, allow_nan=False)
        self._add(_MANIFEST, text.encode())
        self._zip.close()
        _check_size(self._zip)
        return self._buffer.getvalue()

    def _add(self, name: str, data: bytes) -> None:
        """Every member has the same date, so that one analysis always gives the same bytes."""
        self._zip.writestr(zipfile.ZipInfo(name), data, zipfile.ZIP_DEFLATED, 1 if len(data) > 10**7 else 6)


class Reader:
    """Nothing is unpacked to disk, and no member is read beyond the size that it declares."""

    def __init__(self, data: bytes) -> None:
        if not data.startswith(b"PK"):
            raise InputError(FOREIGN if data else DAMAGED)
        self._zip = zipfile.ZipFile(io.BytesIO(data))
        if _MANIFEST not in self._zip.namelist():
            raise InputError(DAMAGED if _TABLE in self._zip.namelist() else FOREIGN)
        require(self._zip.getinfo(_MANIFEST).file_size <= _MOST_MANIFEST_MB * limits.MEGABYTE)
        self.manifest = json.loads(self._read(_MANIFEST))
        if not isinstance(self.manifest, dict) or self.manifest.get("format") != FORMAT:
            raise InputError(FOREIGN)
        version = self.manifest["version"]
        require(type(version) is int and version >= 1)
        if version > VERSION:
            raise InputError(
                f"This analysis was saved by a newer CPCE, in format {version}; this one reads up to format "
                f"{VERSION}. Update CPCE to open it."
            )
        _check_size(self._zip)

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
        file = pq.ParquetFile(io.BytesIO(self._read(_TABLE)))
        about = file.metadata
        limits.check_shape(about.num_rows, about.num_columns)
        size = sum(about.row_group(group).total_byte_size for group in range(about.num_row_groups))
        require(size <= MOST_UNPACKED_MB * limits.MEGABYTE)
        frame = file.read().to_pandas().reset_index(drop=True)
        require(frame.columns.is_unique)
        return frame

    def _array(self, name: str, kind: str, shape: Shape) -> NDArray[Any]:
        array = np.load(io.BytesIO(self._read(f"{name}.npy")), allow_pickle=False)
        require(isinstance(array, np.ndarray) and array.dtype.kind == kind and array.ndim == len(shape))
        require(all(wanted in (None, found) for wanted, found in zip(shape, array.shape, strict=True)))
        return array.astype(_TYPES[kind], copy=False)

    def _read(self, name: str) -> bytes:
        member = self._zip.getinfo(name)
        require(member.compress_type in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED))
        with self._zip.open(member) as stream:
            return stream.read(member.file_size)


def _check_size(archive: zipfile.ZipFile) -> None:
    size = sum(member.file_size for member in archive.infolist()) / limits.MEGABYTE
    if size > MOST_UNPACKED_MB:
        raise InputError(
            f"The saved analysis unpacks to {size:,.0f} MB, and the limit is {MOST_UNPACKED_MB:,} MB. "
            "Analyse a table with only the rows and columns that are needed."
        )
