"""A Parquet file as a table."""

import pyarrow as pa
import pyarrow.parquet as pq

from mgmdb.errors import InputError
from mgmdb.ingest.sources import Source
from mgmdb.ingest.tables.roles import simplified
from mgmdb.ingest.tables.table import Places, Table, with_constants
from mgmdb.ingest.tables.typed import widened

_PANDAS_INDEX = "__index_level_0__"
"""What pandas calls an index that has no name."""


def read_parquet(source: Source) -> Table:
    file = source.file
    try:
        with open(file, "rb") as opened:
            table = pq.ParquetFile(opened).read()
        table.validate(full=True)
    except (pa.ArrowException, OSError) as error:
        raise InputError(f"{file} is a damaged or cut-off Parquet file: {error}") from None
    headers, columns = list(table.column_names), list(map(whole, table.columns))
    if _PANDAS_INDEX in headers:
        at = headers.index(_PANDAS_INDEX)
        if columns[at].type == pa.large_string() and "id" not in map(simplified, headers):
            headers[at] = "id"
        else:
            del headers[at], columns[at]
    places = Places.of_rows(file, len(table), 1)
    read = Table(source.name, source.is_named, headers, columns, places)
    return with_constants(read, source.partitions)


def whole(column: pa.ChunkedArray | pa.Array) -> pa.Array:
    """One array. Strings are widened first, since together they may pass 2 GiB."""
    if isinstance(column, pa.Array):
        return column
    if not column.num_chunks:
        return pa.nulls(0)
    if pa.types.is_dictionary(column.type):
        column = pa.chunked_array([widened(c.dictionary).take(c.indices) for c in column.chunks])
    if pa.types.is_string(column.type):
        column = column.cast(pa.large_string())
    return column.chunk(0) if column.num_chunks == 1 else pa.concat_arrays(column.chunks)
