"""Read a Parquet file."""

import pyarrow as pa

from cpce_core.intake import limits
from cpce_core.intake.reading.model import RawTable, ReadOptions


def read(data: bytes, options: ReadOptions) -> RawTable:
    """The table, with any stored index as an ordinary column."""
    import pyarrow.parquet as pq

    file = pq.ParquetFile(pa.BufferReader(data), page_checksum_verification=True)
    about = file.metadata
    limits.check_shape(about.num_rows, about.num_columns)
    limits.check_unpacked_size(sum(about.row_group(group).total_byte_size for group in range(about.num_row_groups)))
    # Repeated text is stored once, so the stated size can be far below the size in memory.
    batches, size = [], 0
    for batch in file.iter_batches(batch_size=8_192):
        batch.validate(full=True)
        batches.append(batch)
        size += batch.nbytes
        limits.check_unpacked_size(size)
    table = pa.Table.from_batches(batches, file.schema_arrow)
    if table.num_rows != about.num_rows:
        raise ValueError("rows are missing")
    frame = table.to_pandas(ignore_metadata=True, date_as_object=False)
    return RawTable(frame.rename(columns={"__index_level_0__": ""}))
