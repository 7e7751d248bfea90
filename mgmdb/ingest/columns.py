"""Turning columns of text into typed values.

A function that parses one text is the truth for its type. A shortcut reads at once those rows
of a column that are so plain that it must agree.
"""

import math
import re
import struct
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from mgmdb.errors import QueryError
from mgmdb.ingest import plain_forms
from mgmdb.storage import PartKind, PropertyColumn, Texts, property_columns
from mgmdb.storage.arrays import Array, Ids, Mask
from mgmdb.storage.list_packer import pack_lists

Parser = Callable[[str], Any]
"""Gives a text's value. Raises ValueError, or a QueryError of Cypher's, with the cause."""
Shortcut = Callable[[pa.LargeStringArray], PropertyColumn | None]
"""Gives the values of the rows that it can read, with no key, from texts that have no null."""

_INTEGER = re.compile(r"([+-]?)0*([0-9]+)")
_FLOAT = re.compile(r"([+-]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][+-]?[0-9]+)?)[fFdD]?")
_NOT_FINITE = re.compile(r"[+-]?(?:nan|inf|infinity)", re.IGNORECASE | re.ASCII)
_BOOLEANS = dict.fromkeys(["true", "t", "yes", "y", "1"], True) | dict.fromkeys(
    ["false", "f", "no", "n", "0"], False
)


class BadValueError(Exception):
    """A text that its column's type cannot take. The reader knows the file and the line."""

    def __init__(self, row: int, text: str, cause: str) -> None:
        self.row, self.text, self.cause = row, text, cause


@dataclass(frozen=True, slots=True)
class QuickParser:
    parse: Parser
    shortcut: Shortcut

    def __call__(self, text: str) -> Any:
        return self.parse(text)


def parse_integer(text: str, bits: int = 64) -> int:
    match = _INTEGER.fullmatch(text.strip())
    if not match:
        raise ValueError("it is not an integer")
    sign, digits = match.groups()
    if len(digits) > 19 or not -(1 << bits - 1) <= (value := int(sign + digits)) < 1 << bits - 1:
        raise ValueError(f"it does not fit in {bits} bits")
    return value


def parse_float(text: str, bits: int = 64) -> float:
    text = text.strip()
    if _NOT_FINITE.fullmatch(text):
        return float(text)
    match = _FLOAT.fullmatch(text)
    if not match:
        raise ValueError("it is not a number, written with a decimal point and no grouping")
    value = float(match[1])
    with suppress(OverflowError):
        value = value if bits == 64 else struct.unpack("<f", struct.pack("<f", value))[0]
        if math.isfinite(value):
            return value
    raise ValueError(f"it does not fit in {bits} bits")


def parse_boolean(text: str) -> bool:
    value = _BOOLEANS.get(text.strip().lower())
    if value is None:
        raise ValueError("it is neither true nor false")
    return value


def distinct(texts: pa.Array) -> tuple[list[str], Ids]:
    """A column's distinct texts, with null as the empty one, and each row's index among them."""
    encoded = texts.fill_null("").dictionary_encode()
    return encoded.dictionary.to_pylist(), encoded.indices.to_numpy()


def string_column(key: str, texts: pa.LargeStringArray) -> PropertyColumn:
    owners, texts = _present(texts)
    return PropertyColumn(key, PartKind.STRING, owners, texts_of(texts))


def parsed_columns(key: str, texts: pa.LargeStringArray, parse: Parser) -> list[PropertyColumn]:
    """The values of a column, in which an empty text is none."""
    owners, texts = _present(texts)
    if not len(texts):
        return []
    shortcut = _shortcut_of(parse)
    if not shortcut or not (plain := shortcut(texts)):
        return _parsed_one_by_one(key, owners, texts, parse)
    if len(plain.owners) == len(owners):
        return [replace(plain, key=key, owners=owners)]
    is_left = np.ones(len(owners), bool)
    is_left[plain.owners] = False
    others = _parsed_one_by_one(key, owners[is_left], texts.filter(is_left), parse)
    return [replace(plain, key=key, owners=owners[plain.owners]), *others]


def _parsed_one_by_one(
    key: str, owners: Ids, texts: pa.LargeStringArray, parse: Parser
) -> list[PropertyColumn]:
    words, codes = distinct(texts)
    values = []
    for code, word in enumerate(words):
        try:
            values.append(parse(word) if word else None)
        except (ValueError, QueryError) as error:
            raise BadValueError(owners[np.argmax(codes == code)], word, str(error)) from None
    columns = []
    for column in property_columns(key, range(len(words)), values):
        places = np.full(len(words), -1, np.int32)
        places[column.owners] = np.arange(len(column.owners))
        rows = np.flatnonzero(places[codes] >= 0)
        spread = column.values[places[codes[rows]]]
        columns.append(replace(column, owners=owners[rows], values=spread))
    return columns


def integer_keys(texts: pa.LargeStringArray) -> pa.Int64Array:
    values, is_null = np.zeros(len(texts), np.int64), np.ones(len(texts), bool)
    for column in parsed_columns("", texts, parse_integer):
        if len(column.owners) == len(texts):
            return pa.array(column.values)
        values[column.owners], is_null[column.owners] = np.asarray(column.values), False
    return pa.array(values, mask=is_null)


def without_empty(texts: pa.LargeStringArray) -> pa.LargeStringArray:
    is_empty = pc.equal(pc.binary_length(texts), 0)
    return pc.if_else(is_empty, None, texts) if pc.any(is_empty).as_py() else texts


def _present(texts: pa.LargeStringArray) -> tuple[Ids, pa.LargeStringArray]:
    if not texts.null_count:
        return np.arange(len(texts), dtype=np.int32), texts
    return pc.indices_nonzero(texts.is_valid()).to_numpy().astype(np.int32), texts.drop_null()


def texts_of(texts: pa.LargeStringArray) -> Texts:
    """The same bytes, with no copy."""
    _, offsets, data = texts.buffers()
    bounds = np.frombuffer(offsets, np.int64, len(texts) + 1, 8 * texts.offset)
    return Texts(bounds, np.frombuffer(data or b"", np.uint8))


def _shortcut_of(parse: Parser) -> Shortcut | None:
    if isinstance(parse, QuickParser):
        return parse.shortcut
    if parse is parse_integer:
        return plain_integers
    return plain_floats if parse is parse_float else None


def plain_integers(texts: pa.LargeStringArray, bits: int = 64) -> PropertyColumn | None:
    return _rows_read(PartKind.INTEGER, *plain_forms.read_integers(texts_of(texts), bits))


def plain_floats(texts: pa.LargeStringArray, bits: int = 64) -> PropertyColumn | None:
    try:
        numbers = texts.cast(pa.float64()).to_numpy()
    except pa.ArrowInvalid:
        return None
    if bits == 32:
        with np.errstate(over="ignore"):
            numbers = numbers.astype(np.float32).astype(np.float64)
    # pyarrow takes 1e999 for infinity.
    return _rows_read(PartKind.FLOAT, numbers, np.isfinite(numbers))


def plain_temporal(
    texts: pa.LargeStringArray, type_name: str, default_offset: int | None
) -> PropertyColumn | None:
    fields, is_read = plain_forms.read_temporal(texts_of(texts), type_name, default_offset)
    return _rows_read(PartKind.PACKED, fields, is_read, type_name)


def plain_lists(
    texts: pa.LargeStringArray, separator: str, parse_item: Parser | None
) -> PropertyColumn | None:
    """Lists of booleans, of numbers, or with no parser of strings. It reads all rows or none."""
    if pc.min(pc.binary_length(texts)).as_py() == 0:
        return None
    lists = pc.split_pattern(texts, separator)
    items = lists.flatten()
    try:
        found = parsed_columns("", items, parse_item) if parse_item else [string_column("", items)]
    except BadValueError:
        return None
    if not found or len(found[0].owners) < len(items) or found[0].kind is PartKind.PACKED:
        return None
    packed = pack_lists(lists.offsets.to_numpy().astype(np.int64), found[0].values)
    owners = np.arange(len(texts), dtype=np.int32)
    return PropertyColumn("", PartKind.PACKED, owners, packed, f"LIST<{found[0].kind.name}>")


def _rows_read(
    kind: PartKind, values: Array, is_read: Mask, value_type: str = ""
) -> PropertyColumn | None:
    if is_read.all():
        return PropertyColumn("", kind, np.arange(len(values), dtype=np.int32), values, value_type)
    owners = np.flatnonzero(is_read).astype(np.int32)
    return PropertyColumn("", kind, owners, values[owners], value_type) if len(owners) else None
