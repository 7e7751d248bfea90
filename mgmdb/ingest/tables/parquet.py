"""A Parquet file as a table."""

import re
from collections.abc import Sequence

import pyarrow as pa
import pyarrow.parquet as pq

from mgmdb.errors import InputError
from mgmdb.ingest.sources import Source
from mgmdb.ingest.tables.roles import simplified
from mgmdb.ingest.tables.table import Places, Table
from mgmdb.ingest.tables.typed import widened

_PANDAS_INDEX = re.compile(r"__index_level_[0-9]+__")
"""What pandas calls an index that has no name."""


def read_parquet(source: Source) -> Table:
    file = source.file
    try:
        with open(file, "rb") as opened:
            table = pq.ParquetFile(opened).read()
        table.validate(full=True)
        for field in table.schema:
            _decode_names(field.type)
        headers = list(table.column_names)
    except (pa.ArrowException, OSError, UnicodeDecodeError) as error:
        raise InputError(f"{file} is a damaged or cut-off Parquet file: {error}") from None
    columns = list(map(whole, table.columns))
    levels = [at for at, header in enumerate(headers) if _PANDAS_INDEX.fullmatch(header)]
    for at in levels:
        if len(levels) == 1 and pa.types.is_integer(columns[at].type):
            del headers[at], columns[at]
        else:
            may_be_ids = len(levels) == 1 and columns[at].type == pa.large_string()
            headers[at] = index_header(headers, may_be_ids=may_be_ids)
    places = Places.of_rows(file, len(table), 1)
    return Table(source.name, source.is_named, headers, columns, places)


def _decode_names(kind: pa.DataType) -> None:
    """pyarrow decodes the names within a type only when they are asked for."""
    getattr(kind, "tz", None)
    if pa.types.is_dictionary(kind):
        _decode_names(kind.value_type)
    for field in map(kind.field, range(kind.num_fields)):
        _ = field.name
        _decode_names(field.type)


def index_header(headers: Sequence[str], name: str = "index", *, may_be_ids: bool = False) -> str:
    """A name for a pandas index that no column has."""
    if may_be_ids and "id" not in map(simplified, headers):
        return "id"
    while name in headers:
        name = f"_{name}"
    return name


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
