"""Ids, which must meet whether a table gives them as text, as integers or as whole floats."""

import unicodedata
from collections import Counter
from collections.abc import Sequence

import pyarrow as pa
import pyarrow.compute as pc

from mgmdb.errors import InputError
from mgmdb.ingest.columns import BadValueError, integer_keys
from mgmdb.ingest.report import shown
from mgmdb.ingest.tables.numbers import all_match, exact_integers, matches
from mgmdb.ingest.tables.table import Column, Table
from mgmdb.ingest.tables.typed import widened

_EXACT_FLOATS = 2**53


def of_one_type(columns: Sequence[Column]) -> list[pa.Array]:
    """Integers if all of them are, and otherwise texts."""
    found = []
    for column in columns:
        if (integers := as_integers(column)) is None:
            return [_as_key_texts(column) for column in columns]
        found.append(integers)
    return found


def parsed(table: Table, index: int) -> pa.Int64Array:
    """A column of ids that are said to be integers, however they are written."""
    try:
        return integer_keys(_as_key_texts(table.columns[index]))
    except BadValueError as error:
        cause = f"the column {shown(table.headers[index])} cannot take {shown(error.text)}"
        raise table.places.fault(error.row, f"{cause}: {error.cause}") from None


def as_integers(column: Column) -> pa.Int64Array | None:
    """A column with a gap comes out of pandas as floats, so `7.0` counts."""
    array = as_texts(column) if isinstance(column, list) else widened(column)
    if array.type == pa.int64() or array.null_count == len(array):
        return array if array.type == pa.int64() else pa.nulls(len(array), pa.int64())
    if array.type == pa.float64():
        array = pc.if_else(pc.is_nan(array), None, array)
        is_whole = pc.and_(pc.equal(pc.floor(array), array), pc.less(pc.abs(array), _EXACT_FLOATS))
        return array.cast(pa.int64()) if pc.all(is_whole, min_count=0).as_py() else None
    if array.type != pa.large_string():
        return None
    if (integers := exact_integers(array)) is not None:
        return integers
    if all_match(array, r"-?\d+\.0"):
        return exact_integers(pc.replace_substring(array, ".0", ""))
    # numpy writes every number so.
    return as_integers(array.cast(pa.float64())) if all_match(array, r"\d\.\d{18}e\+\d\d") else None


def odd_one(column: Column) -> int | None:
    """The first row that is no integer, in a column of text where most are."""
    if isinstance(column, list) or column.type != pa.large_string():
        return None
    is_integer = matches(column, r"-?\d+")
    row = pc.index(is_integer, False).as_py()
    return row if row >= 0 and 2 * pc.sum(is_integer).as_py() >= len(column) else None


def as_texts(column: Column) -> pa.LargeStringArray:
    if isinstance(column, list):
        try:
            texts = [None if item is None else str(item) for item in column]
            return pa.array(texts, pa.large_string())
        except UnicodeEncodeError as error:
            raise InputError(f"the text {error.object!r:.80} is not valid Unicode") from None
    try:
        return widened(column).cast(pa.large_string())
    except pa.ArrowException:
        raise InputError(f"a column of {column.type} cannot be read as ids or text") from None


def lookalike(ids: pa.Array) -> str | None:
    """One of some distinct ids that differs from another only in its Unicode form."""
    if ids.type != pa.large_string():
        return None
    texts = ids.filter(pc.invert(pc.string_is_ascii(ids))).to_pylist()
    forms = Counter(unicodedata.normalize("NFC", text) for text in texts)
    return next((form for form, count in forms.items() if count > 1), None)


def _as_key_texts(column: Column) -> pa.LargeStringArray:
    if not isinstance(column, list) and pa.types.is_floating(column.type):
        integers = as_integers(column)
        column = column if integers is None else integers
    return as_texts(column)
