"""The table as Parquet. Parquet stores a repeated value once, so its size says little about the table's."""

import io
from collections.abc import Iterator

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from cpce_core.errors import InputError
from cpce_core.intake import limits
from cpce_core.intake.values import level_text

# A column whose text, written out in every row, would be longer than this comes back as categories.
MOST_REPEATED_MB = 200
_CELLS_AT_ONCE = 4_000_000
_CELL_BYTES = 8
_FOOTER_GROWTH = 20
_TEXTS = (pa.string(), pa.large_string(), pa.binary(), pa.large_binary())
# Any file may take the first. A larger analysis has fitted values for many people, which do not compress.
ALWAYS_ALLOWED_MB = 1_000
MOST_GROWTH = 200


class Allowance:
    """How much memory a saved analysis may take, so that a small file cannot fill the computer's."""

    def __init__(self, file_size: int) -> None:
        self._file_size = file_size
        self._limit = self.left = max(ALWAYS_ALLOWED_MB * limits.MEGABYTE, MOST_GROWTH * file_size)

    def spend(self, size: int) -> None:
        """Call before taking the memory."""
        self.left -= size
        if self.left < 0:
            raise InputError(
                f"The saved analysis unpacks to over {(self._limit - self.left) // limits.MEGABYTE:,} MB, and for a "
                f"file of {self._file_size / limits.MEGABYTE:,.1f} MB the limit is "
                f"{self._limit // limits.MEGABYTE:,} MB. "
                "Analyse a table with only the rows and columns that are needed."
            )


def pack(frame: pd.DataFrame) -> bytes:
    # Parquet gives a column one type.
    mixed = {name: frame[name].map(level_text, na_action="ignore") for name in frame if frame[name].dtype == object}
    frame = pd.DataFrame({**dict(frame.items()), **mixed})
    buffer = io.BytesIO()
    pq.write_table(pa.Table.from_pandas(frame, preserve_index=False), buffer, compression="snappy")
    return buffer.getvalue()


def measure(data: bytes, allowance: Allowance) -> pq.ParquetFile:
    """Charge what the footer shows the table to need. Raises ValueError for one that `pack` cannot have written."""
    footer_size = int.from_bytes(data[-8:-4], "little")
    if footer_size > len(data):
        raise ValueError("there is no footer")
    allowance.spend(_FOOTER_GROWTH * footer_size)
    file = pq.ParquetFile(pa.BufferReader(data))
    about, names = file.metadata, file.schema_arrow.names
    limits.check_shape(about.num_rows, about.num_columns)
    groups = [about.row_group(number) for number in range(about.num_row_groups)]
    if sum(group.num_rows for group in groups) != about.num_rows or len(set(names)) != about.num_columns:
        raise ValueError("the footer contradicts itself")
    for position, field in enumerate(file.schema_arrow):
        column, chunks = about.schema.column(position), [group.column(position) for group in groups]
        if column.max_repetition_level or pa.types.is_nested(field.type):
            raise ValueError("a cell holds many values")
        if any(chunk.compression not in ("SNAPPY", "UNCOMPRESSED") for chunk in chunks):
            raise ValueError("a compression that can grow without bound")
        allowance.spend(about.num_rows * max(_CELL_BYTES, column.length or 0))
        if column.physical_type == "BYTE_ARRAY":
            if field.type not in _TEXTS and not pa.types.is_dictionary(field.type):
                raise ValueError("text that cannot be measured")
            # Text is held once as pages and once as values, with a position for each row.
            stored = sum(max(chunk.total_uncompressed_size, 0) for chunk in chunks)
            allowance.spend(2 * stored + about.num_rows * _CELL_BYTES)
    return file


def unpack(data: bytes, allowance: Allowance) -> pd.DataFrame:
    file = measure(data, allowance)
    repeated = dict(_repeated_text(data, file, allowance))
    plain = [name for name in file.schema_arrow.names if name not in repeated]
    # A few columns at a time, since each is held twice while it is converted.
    step = max(1, _CELLS_AT_ONCE // max(1, file.metadata.num_rows))
    parts = [
        file.read(plain[start : start + step], use_threads=False).to_pandas(use_threads=False).reset_index(drop=True)
        for start in range(0, len(plain), step)
    ]
    if not repeated:
        return pd.concat(parts, axis=1)
    return pd.concat([*parts, pd.DataFrame(repeated)], axis=1)[file.schema_arrow.names]


def _repeated_text(data: bytes, file: pq.ParquetFile, allowance: Allowance) -> Iterator[tuple[str, pd.Series]]:
    """The columns that are too long to write out, as categories. The others are charged for."""
    texts = [field.name for field in file.schema_arrow if field.type in _TEXTS]
    packed = pq.ParquetFile(pa.BufferReader(data), metadata=file.metadata, read_dictionary=texts)
    for name in texts:
        column = packed.read([name], use_threads=False).column(name)
        size = sum(pc.sum(pc.binary_length(part.dictionary).take(part.indices)).as_py() or 0 for part in column.chunks)
        repeats = max(0, size - column.nbytes)
        if repeats > min(MOST_REPEATED_MB * limits.MEGABYTE, allowance.left // 2):
            yield name, column.to_pandas(use_threads=False)
        else:
            allowance.spend(repeats)
