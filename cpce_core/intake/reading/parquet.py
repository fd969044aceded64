"""Read a Parquet file."""

import pyarrow as pa
import pyarrow.compute as pc

from cpce_core.intake import limits
from cpce_core.intake.reading.model import RawTable, ReadOptions

_TEXTS = (pa.string(), pa.large_string(), pa.binary(), pa.large_binary())


def read(data: bytes, options: ReadOptions) -> RawTable:
    """The table, with any stored index as an ordinary column."""
    import pyarrow.parquet as pq

    file = pq.ParquetFile(pa.BufferReader(data), page_checksum_verification=True)
    about = file.metadata
    limits.check_shape(about.num_rows, about.num_columns)
    limits.check_unpacked_size(sum(about.row_group(group).total_byte_size for group in range(about.num_row_groups)))
    # Repeated text is stored once, so the stated size can be far below the size in memory. It is measured so packed.
    texts = [field.name for field in file.schema_arrow if field.type in _TEXTS]
    packed = pq.ParquetFile(pa.BufferReader(data), page_checksum_verification=True, read_dictionary=texts)
    batches, size = [], 0
    for batch in packed.iter_batches(batch_size=16_384):
        batch.validate(full=True)
        size += sum(
            _size(column, name in texts) for name, column in zip(batch.schema.names, batch.columns, strict=True)
        )
        limits.check_table_size(size, len(data))
        batches.append(batch.cast(file.schema_arrow))
    table = pa.Table.from_batches(batches, file.schema_arrow)
    if table.num_rows != about.num_rows:
        raise ValueError("rows are missing")
    frame = table.to_pandas(ignore_metadata=True, date_as_object=False)
    return RawTable(frame.rename(columns={"__index_level_0__": ""}))


def _size(column: pa.Array, is_text: bool) -> int:
    if not is_text:
        return column.nbytes
    return 8 * len(column) + (pc.sum(pc.binary_length(column.dictionary).take(column.indices)).as_py() or 0)
