"""Turning columns of text into typed values.

A function that parses one text is the truth for its type. Whole columns go through pyarrow only
when they are so plain that it must agree.
"""

import math
import re
import struct
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from mgmdb.errors import QueryError
from mgmdb.storage import PartKind, PropertyColumn, Texts, property_columns
from mgmdb.storage.arrays import Array, Ids

Parser = Callable[[str], Any]
"""Gives a text's value. Raises ValueError, or a QueryError of Cypher's, with the cause."""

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
    if parse is parse_integer and (numbers := _plain_numbers(texts, pa.int64())) is not None:
        return [PropertyColumn(key, PartKind.INTEGER, owners, numbers)]
    if parse is parse_float and (numbers := _plain_numbers(texts, pa.float64())) is not None:
        return [PropertyColumn(key, PartKind.FLOAT, owners, numbers)]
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


def _plain_numbers(texts: pa.LargeStringArray, kind: pa.DataType) -> Array | None:
    # pyarrow would take 0x10 for an integer, and 1e999 for a float.
    if kind == pa.int64() and texts_of(texts).data.max(initial=0) > ord("9"):
        return None
    try:
        numbers = texts.cast(kind).to_numpy()
    except pa.ArrowInvalid:
        return None
    return numbers if np.isfinite(numbers).all() else None
