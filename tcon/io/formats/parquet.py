"""Parquet files."""

from __future__ import annotations

from typing import BinaryIO

from tcon.io import limits
from tcon.io.context import Context
from tcon.io.frames import table_of
from tcon.io.sources import source_in
from tcon.model.intervals import Intervals
from tcon.model.recording import Recording


def read_parquet(stream: BinaryIO, context: Context) -> Recording | Intervals:
    """What the data frame that was saved would give."""
    import pyarrow as pa
    from pyarrow import parquet

    context.note("format: Parquet")
    try:
        file = parquet.ParquetFile(stream)
        about = file.metadata
        groups = [about.row_group(number) for number in range(about.num_row_groups)]
        values = sum(group.column(i).num_values for group in groups for i in range(group.num_columns))
        if max(values, about.num_rows) > limits.SAMPLES or about.num_columns > limits.COLUMNS:
            raise context.error(f"holds more than {limits.SAMPLES:,} values or {limits.COLUMNS:,} columns")
        if sum(group.total_byte_size for group in groups) > limits.TEXT_BYTES:
            raise context.error(f"unpacks to more than the limit of {limits.size_text(limits.TEXT_BYTES)}")
        # As dictionaries, a long text that stands in many rows is held once.
        texts = [
            f.name
            for f in file.schema_arrow
            if pa.types.is_string(f.type) or pa.types.is_large_string(f.type)
        ]
        frame = parquet.ParquetFile(stream, read_dictionary=texts).read().to_pandas()
    except (pa.ArrowException, OSError, ValueError, KeyError, TypeError) as error:
        raise context.error(f"is a damaged Parquet file: {str(error).partition(chr(10))[0]}") from None
    return source_in(table_of(frame, context), guess=False)
