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


def stable_order(*columns: Array) -> Ids:
    """The order that sorts rows by `columns`, the first foremost. Ties keep their order."""
    order = np.arange(len(columns[0]), dtype=np.int32)
    for done, column in enumerate(reversed(columns)):
        kernels.radix_sort(_sort_keys(column[order] if done else column), order)
    return order


def _sort_keys(values: Array) -> NDArray[np.uint64]:
    """New unsigned keys in the order of `values`, with NaN last and the two zeros equal."""
    if values.dtype.kind == "f":
        keys = np.where(np.isnan(values), np.nan, values + 0.0).view(np.int64)
        np.bitwise_xor(keys, 2**63 - 1, out=keys, where=keys < 0)
    else:
        keys = values.astype(np.int64)
    if len(keys):
        keys -= keys.min()
    return keys.view(np.uint64)


def inverse(order: Ids) -> Ids:
    places = np.empty(len(order), np.int32)
    places[order] = np.arange(len(order), dtype=np.int32)
    return places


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
