# cython: boundscheck=False, wraparound=False, cdivision=True, auto_pickle=False, binding=False
"""The writer's loops over arrays: gathering, sorting, and finding runs.

Nothing here checks an index. Callers pass arrays that they built or that were checked on reading.
"""

from typing import Any

import cython
import numpy as np
from cython.cimports.libc.string import memcpy
from cython.cimports.mgmdb.storage.pointers import (
    address,
    bytes_of,
    ints_of,
    longs_of,
    prefetch,
    shorts_of,
    words_of,
)

GOLDEN_RATIO = cython.declare(cython.ulonglong, 0x9E3779B97F4A7C15)
AHEAD = cython.declare(cython.Py_ssize_t, 16)


def gather(values: Any, indices: Any) -> Any:
    """`values[indices]` for items of 1, 4 or 8 bytes, with no wider copy of the indices."""
    result = np.empty(len(indices), values.dtype)
    width: cython.Py_ssize_t = values.itemsize
    source, target, at = address(values, width), address(result, width), ints_of(indices)
    size: cython.Py_ssize_t = len(indices)
    i: cython.Py_ssize_t
    if width not in (1, 4, 8):
        raise TypeError(f"cannot gather items of {width} bytes")
    with cython.nogil:
        if width == 8:
            for i in range(size):
                long_item = cython.cast(cython.p_longlong, source)[at[i]]
                cython.cast(cython.p_longlong, target)[i] = long_item
        elif width == 4:
            for i in range(size):
                cython.cast(cython.p_int, target)[i] = cython.cast(cython.p_int, source)[at[i]]
        else:
            for i in range(size):
                cython.cast(cython.p_char, target)[i] = cython.cast(cython.p_char, source)[at[i]]
    return result


def inverse(order: Any) -> Any:
    """Where each number stands in a permutation."""
    result = np.empty(len(order), np.int32)
    places, at = ints_of(result), ints_of(order)
    size: cython.Py_ssize_t = len(order)
    i: cython.Py_ssize_t
    with cython.nogil:
        for i in range(size):
            places[at[i]] = i
    return result


def add_bits(
    keys: Any, column: Any, least: cython.longlong, bits: range, place: cython.int
) -> None:
    """Put some bits of `column - least` at a place in the keys. The column is int32 or int64."""
    width: cython.Py_ssize_t = column.itemsize
    key, items = words_of(keys), address(column, width)
    size: cython.Py_ssize_t = len(keys)
    shift: cython.int = bits.start
    mask: cython.ulonglong = 1
    mask = (mask << len(bits)) - 1
    i: cython.Py_ssize_t
    with cython.nogil:
        for i in range(size):
            item: cython.ulonglong = (
                cython.cast(cython.p_int, items)[i]
                if width == 4
                else cython.cast(cython.p_longlong, items)[i]
            )
            key[i] |= ((item - least) >> shift & mask) << place


def find_runs(nodes: Any, types: Any, node_count: cython.Py_ssize_t) -> tuple[Any, Any, Any]:
    """The `node_runs`, `run_types` and `run_starts` of slots that are sorted by node and type."""
    size: cython.Py_ssize_t = len(nodes)
    node_runs = np.zeros(node_count + 1, np.int32)
    run_types, run_starts = np.empty(size + 1, np.uint16), np.empty(size + 1, np.int32)
    node, type_id, ends = ints_of(nodes), ints_of(types), ints_of(node_runs) + 1
    run_type, run_start = shorts_of(run_types), ints_of(run_starts)
    runs: cython.Py_ssize_t = 0
    i: cython.Py_ssize_t
    with cython.nogil:
        for i in range(size):
            run_type[runs], run_start[runs] = type_id[i], i
            runs += i == 0 or (node[i] != node[i - 1]) | (type_id[i] != type_id[i - 1])
            ends[node[i]] = runs
        run_start[runs] = size
        for i in range(node_count):
            ends[i] = max(ends[i], ends[i - 1])
    return node_runs, run_types[:runs], run_starts[: runs + 1]


@cython.final
@cython.cclass
class _TextSorter:
    """A three-way quicksort on seven bytes at a time, which is quick on repeated texts too."""

    offsets: cython.p_longlong
    data: cython.p_uchar
    order: cython.p_int
    keys: cython.p_ulonglong
    is_first: cython.p_uchar
    random: cython.ulonglong

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def load(self, low: cython.int, high: cython.int, depth: cython.longlong) -> cython.void:
        """A key is seven bytes from `depth` on, then how many were left, counted up to 8."""
        i: cython.int
        byte: cython.int
        key: cython.ulonglong
        for i in range(low, high):
            prefetch(self.data + self.offsets[self.order[min(i + AHEAD, high - 1)]] + depth)
            start: cython.longlong = self.offsets[self.order[i]] + depth
            left: cython.longlong = min(self.offsets[self.order[i] + 1] - start, 8)
            key = 0
            for byte in range(7):
                key = (key | (self.data[start + byte] if byte < left else 0)) << 8
            self.keys[i] = key | left

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def split(self, low: cython.int, high: cython.int, bound: cython.ulonglong) -> cython.int:
        """Move the keys below `bound` to the front, with no branch to mispredict."""
        keys, order = self.keys, self.order
        i: cython.int
        for i in range(low, high):
            key: cython.ulonglong = keys[i]
            keys[i], keys[low] = keys[low], key
            order[i], order[low] = order[low], order[i]
            low += key < bound
        return low

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def sort(self, low: cython.int, high: cython.int, depth: cython.longlong) -> cython.void:
        while high - low > 1:
            self.random = self.random * GOLDEN_RATIO + 1
            pivot: cython.ulonglong = self.keys[low + (self.random >> 33) % (high - low)]
            equal = self.split(low, high, pivot)
            above = self.split(equal, high, pivot + 1)
            self.sort(low, equal, depth)
            self.sort(above, high, depth)
            low, high = equal, above
            if pivot & 0xFF < 8:
                break
            depth += 7
            self.load(low, high, depth)
        if low < high:
            self.is_first[low] = 1


def sort_texts(offsets: Any, data: Any, seed: int) -> tuple[Any, Any]:
    """The order of some byte strings, and which in that order differ from the one before."""
    size: cython.int = len(offsets) - 1
    order = np.arange(size, dtype=np.int32)
    keys = np.empty(size, np.uint64)
    is_first = np.zeros(size, np.uint8)
    sorter: _TextSorter = _TextSorter()
    sorter.offsets, sorter.data, sorter.random = longs_of(offsets), bytes_of(data), seed
    sorter.order, sorter.keys, sorter.is_first = ints_of(order), words_of(keys), bytes_of(is_first)
    with cython.nogil:
        sorter.load(0, size, 0)
        sorter.sort(0, size, 0)
    return order, is_first.view(np.bool_)


def gather_texts(data: Any, starts: Any, new_offsets: Any) -> Any:
    """Copy the byte string at each of `starts` to its place in a new array."""
    gathered = np.empty(new_offsets[len(starts)], np.uint8)
    source, target = bytes_of(data), bytes_of(gathered)
    old, new = longs_of(starts), longs_of(new_offsets)
    size: cython.Py_ssize_t = len(starts)
    i: cython.Py_ssize_t
    with cython.nogil:
        for i in range(size):
            prefetch(source + old[min(i + AHEAD, size - 1)])
            memcpy(target + new[i], source + old[i], new[i + 1] - new[i])
    return gathered
