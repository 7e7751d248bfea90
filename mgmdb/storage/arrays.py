"""Small operations on arrays that the writer and the reader share."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from mgmdb.storage import kernels

Array = NDArray[Any]
Ids = NDArray[np.int32]
Mask = NDArray[np.bool_]

MAX_COUNT = 2**31 - 2
"""The most nodes, and the most relationships: an offset one past the last is still an int32."""
MAX_TYPES = 2**16 - 1

_FEWEST_FOR_RADIX = 256


def taken(values: Array, indices: Array) -> Array:
    """`values[indices]`, for indices that are known to be in range."""
    return kernels.gather(np.ascontiguousarray(values), np.ascontiguousarray(indices, np.int32))


def stable_order(*columns: Array) -> Ids:
    """The order that sorts rows by `columns`, the first foremost. Ties keep their order.

    It is a radix sort with the widest digits there can be: a word holds a row's number, and above
    it as many bits of the columns as fit. numpy sorts such words with vector instructions, in
    less time than the passes that narrow digits would need.
    """
    size = len(columns[0])
    if size < _FEWEST_FOR_RADIX:
        return np.lexsort(columns[::-1]).astype(np.int32)
    row_bits = size.bit_length()
    order, keys, place = None, np.arange(size, dtype=np.uint64), row_bits
    for column in map(_ordered_integers, reversed(columns)):
        least = int(column.min())
        bits = range((int(column.max()) - least).bit_length())
        while bits:
            if place == 64:
                order = _sorted_rows(keys, row_bits, order)
                keys, place = np.arange(size, dtype=np.uint64), row_bits
            digit, bits = bits[: 64 - place], bits[64 - place :]
            ordered = column if order is None else taken(column, order)
            kernels.add_bits(keys, ordered, least, digit, place)
            place += len(digit)
    return _sorted_rows(keys, row_bits, order)


def _sorted_rows(keys: NDArray[np.uint64], row_bits: int, earlier: Ids | None) -> Ids:
    if not (keys[:-1] < keys[1:]).all():
        keys.sort()
    rows = keys.astype(np.int32)
    rows &= (1 << row_bits) - 1
    return rows if earlier is None else taken(earlier, rows)


def _ordered_integers(values: Array) -> Array:
    """int32 or int64 in the order of `values`, with NaN last and the two zeros equal."""
    if values.dtype.kind != "f":
        fits = np.can_cast(values.dtype, np.int32)
        return np.ascontiguousarray(values, np.int32 if fits else np.int64)
    keys = np.where(np.isnan(values), np.nan, values + 0.0).view(np.int64)
    return np.bitwise_xor(keys, 2**63 - 1, out=keys, where=keys < 0)


def starts_of(sizes: Any, dtype: type = np.int32) -> Array:
    """Where each of some consecutive runs starts, and where the last ends."""
    starts: Array = np.zeros(len(sizes) + 1, dtype)
    starts[1:] = np.cumsum(sizes)
    return starts


def run_starts(*columns: Array) -> Ids:
    """Where each run of equal rows starts, and where the last ends."""
    edges = np.ones(len(columns[0]) + 1, bool)
    edges[1:-1] = False
    for column in columns:
        edges[1:-1] |= column[1:] != column[:-1]
    return np.flatnonzero(edges).astype(np.int32)


def run_of(starts: Ids, items: Array) -> Ids:
    """The run that each item lies in."""
    # With needles of a wider type, numpy would first widen all of `starts`.
    return starts.searchsorted(np.asarray(items, np.int32), "right").astype(np.int32) - 1


def narrowest(values: Array, dtypes: tuple[str, ...]) -> Array:
    """`values` in the first of `dtypes` that holds them all."""
    low, high = (int(values.min()), int(values.max())) if len(values) else (0, 0)
    fitting = (each for each in dtypes if np.iinfo(each).min <= low and high <= np.iinfo(each).max)
    return values.astype(next(fitting), copy=False)


def within(values: Array, bound: int) -> bool:
    """Whether every value is at least 0 and below `bound`."""
    return not len(values) or bool(values.min() >= 0 and values.max() < bound)
