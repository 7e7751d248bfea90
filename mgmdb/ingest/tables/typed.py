"""Columns that already have types, in Arrow or in Python, as properties."""

import decimal
import math
import uuid
from collections.abc import Callable
from dataclasses import replace
from itertools import accumulate, pairwise
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from mgmdb import values
from mgmdb.errors import InputError, QueryError
from mgmdb.ingest.columns import BadValueError, string_column
from mgmdb.ingest.tables.table import Column
from mgmdb.storage import PartKind, PropertyColumn, Texts, property_columns
from mgmdb.storage.arrays import Array, starts_of
from mgmdb.storage.list_packer import pack_lists
from mgmdb.values.gregorian import NANOS_PER_DAY, NANOS_PER_SECOND
from mgmdb.values.numbers import MAX_INTEGER, MIN_INTEGER

_NANOS = {"s": NANOS_PER_SECOND, "ms": 10**6, "us": 10**3, "ns": 1}
_EXACT = (int, decimal.Decimal)
_KINDS = {pa.bool_(): PartKind.BOOLEAN, pa.int64(): PartKind.INTEGER, pa.float64(): PartKind.FLOAT}


def typed_columns(key: str, column: Column) -> list[PropertyColumn]:
    """Raises BadValueError for a value that no property can hold."""
    if isinstance(column, list):
        return _object_columns(key, column)
    array = widened(column)
    if array.type == pa.large_string():
        return [string_column(key, array)]
    if array.null_count == len(array):
        return []
    owners = np.flatnonzero(array.is_valid().to_numpy(zero_copy_only=False)).astype(np.int32)
    present = array.drop_null()
    if array.type in _KINDS:
        numbers = present.to_numpy(zero_copy_only=False)
        return [PropertyColumn(key, _KINDS[array.type], owners, numbers)]
    if found := _as_fields(present) or _as_packed_lists(present):
        return [PropertyColumn(key, PartKind.PACKED, owners, *found)]
    if _temporal_maker(array.type) is None:
        return _object_columns(key, _objects(array))
    encoded = present.dictionary_encode()
    try:
        distinct = _objects(encoded.dictionary)
    except QueryError as error:
        raise BadValueError(int(owners[0]), str(array.type), str(error)) from None
    (packed,) = property_columns(key, range(len(distinct)), distinct)
    return [replace(packed, owners=owners, values=packed.values[encoded.indices.to_numpy()])]


def _as_fields(array: pa.Array) -> tuple[Array, str] | None:
    """The commonest temporal types, with no Python object for each value."""
    if array.type == pa.date32():
        return array.view(pa.int32()).to_numpy().astype(np.int64).reshape(-1, 1), "DATE"
    if not pa.types.is_timestamp(array.type) or array.type.tz not in (None, "UTC"):
        return None
    unit = _NANOS[array.type.unit]
    seconds, rest = np.divmod(array.view(pa.int64()).to_numpy(), NANOS_PER_SECOND // unit)
    if array.type.tz is None:
        return np.column_stack([seconds, rest * unit]), "LOCAL DATETIME"
    return np.column_stack([seconds, rest * unit, np.zeros_like(rest)]), "ZONED DATETIME"


def _as_packed_lists(array: pa.Array) -> tuple[Texts, str] | None:
    """Likewise for lists of simple values, if none is empty or holds a null."""
    if not _is_list(array.type):
        return None
    items, lengths = widened(array.flatten()), pc.list_value_length(array).to_numpy()
    if items.null_count or not lengths.all() or items.type not in (*_KINDS, pa.large_string()):
        return None
    (found,) = typed_columns("", items)
    return pack_lists(starts_of(lengths, np.int64), found.values), f"LIST<{found.kind.name}>"


def _is_list(kind: pa.DataType) -> bool:
    return pa.types.is_nested(kind) and hasattr(kind, "value_type") and not pa.types.is_map(kind)


def widened(array: pa.Array) -> pa.Array:
    """The same values in the one Arrow type that stands for their kind."""
    types, kind = pa.types, array.type
    if types.is_dictionary(kind):
        return widened(array.dictionary).take(array.indices)
    if isinstance(kind, pa.BaseExtensionType):
        if kind.extension_name == "arrow.uuid":
            return pa.array([item and str(item) for item in array.to_pylist()], pa.large_string())
        return array if kind.extension_name.startswith("pandas.") else widened(array.storage)
    if types.is_string(kind) or types.is_string_view(kind):
        return array.cast(pa.large_string())
    if types.is_binary_view(kind):
        return array.cast(pa.large_binary())
    if types.is_floating(kind):
        return array.cast(pa.float64())
    if types.is_integer(kind) or (types.is_decimal(kind) and kind.scale <= 0):
        try:
            return array.cast(pa.int64())
        except pa.ArrowInvalid:
            return array.cast(pa.large_string())
    if types.is_decimal(kind):
        texts = array.cast(pa.large_string())
        is_exact = kind.precision <= 15 or all(map(_fits, array.unique().drop_null().to_pylist()))
        return texts.cast(pa.float64()) if is_exact else texts
    return array


def _fits(number: int | decimal.Decimal) -> bool:
    """Whether Cypher has a number that reads the same."""
    if isinstance(number, int):
        return MIN_INTEGER <= number <= MAX_INTEGER
    return not number.is_finite() or decimal.Decimal(repr(float(number))) == number


def _objects(array: pa.Array) -> list[Any]:
    """Arrow's own conversion would cut nanoseconds, and fail outside Python's years."""
    array = widened(array)
    if make := _temporal_maker(array.type):
        counts = array.view(pa.int32() if array.type.bit_width == 32 else pa.int64())
        return [None if count is None else make(count) for count in counts.to_pylist()]
    if array.type == pa.month_day_nano_interval():
        spans = array.to_pylist()
        return [span and values.Duration.of(span[0], span[1], 0, span[2]) for span in spans]
    if isinstance(array.type, pa.BaseExtensionType) and array.null_count < len(array):
        row = pc.index(array.is_valid(), True).as_py()
        raise BadValueError(row, str(array.type), "Cypher has no such type")
    if not _is_list(array.type):
        return array.to_pylist()
    items = _objects(array.flatten())
    lengths = pc.list_value_length(array).to_pylist()
    bounds = pairwise(accumulate((length or 0 for length in lengths), initial=0))
    return [
        None if length is None else items[start:end]
        for length, (start, end) in zip(lengths, bounds, strict=True)
    ]


def _temporal_maker(kind: pa.DataType) -> Callable[[int], Any] | None:
    types = pa.types
    if types.is_date(kind):
        return values.Date if kind == pa.date32() else lambda ms: values.Date(ms // 86_400_000)
    if not (types.is_time(kind) or types.is_duration(kind) or types.is_timestamp(kind)):
        return None
    unit = _NANOS[kind.unit]
    if types.is_time(kind):
        return lambda count: values.LocalTime(count * unit)
    if types.is_duration(kind):
        return lambda count: _duration(*divmod(count * unit, NANOS_PER_DAY))
    if kind.tz is None:
        return lambda count: values.LocalDateTime(*divmod(count * unit, NANOS_PER_SECOND))

    def zoned(count: int) -> values.DateTime:
        zone = 0 if kind.tz == "UTC" else values.parse_zone(kind.tz)
        return values.DateTime.from_utc(*divmod(count * unit, NANOS_PER_SECOND), zone)

    return zoned


def _duration(days: int, nanos: int) -> values.Duration:
    """Split as a `timedelta` is, so that it equals one given as a parameter."""
    return values.Duration.of(days=days, nanos=nanos)


def is_too_long(item: Any) -> bool:
    """Whether it is a number that only text can hold."""
    return type(item) in _EXACT and not _fits(item)


def _object_columns(key: str, objects: list[Any]) -> list[PropertyColumn]:
    if any(map(is_too_long, objects)):
        # Beside texts the other numbers stay numbers, or 1 would become the same as "1".
        is_mixed = any(isinstance(item, str) for item in objects)
        objects = [
            str(item) if (is_too_long(item) if is_mixed else type(item) in _EXACT) else item
            for item in objects
        ]
    converted = []
    for row, item in enumerate(objects):
        try:
            converted.append(_value(item))
        except (QueryError, ValueError) as error:
            raise BadValueError(row, f"{item!r:.80}", str(error)) from None
    try:
        return property_columns(key, range(len(converted)), converted)
    except InputError as error:
        row = next((row for row, item in enumerate(converted) if not _is_unicode(item)), 0)
        raise BadValueError(row, f"{objects[row]!r:.80}", str(error)) from None


def _value(item: Any) -> Any:
    if isinstance(item, list | tuple):
        item = [_scalar(member) for member in item]
    value = values.from_python(_scalar(item))
    if value is not None and not values.is_storable(value):
        raise ValueError("a property is a simple value, or a list of one type with no nulls")
    return value


def _scalar(item: Any) -> Any:
    if isinstance(item, decimal.Decimal):
        if not _fits(item):
            raise ValueError("a float would round it")
        return math.nan if item.is_nan() else float(item)
    return str(item) if isinstance(item, uuid.UUID) else item


def _is_unicode(value: Any) -> bool:
    texts = value if isinstance(value, list) else [value]
    return not any(isinstance(t, str) and t != t.encode(errors="ignore").decode() for t in texts)
