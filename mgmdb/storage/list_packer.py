# cython: auto_pickle=False, binding=False
"""Packs a column of lists at once, into the very bytes that `packing.pack` gives for each."""

from typing import Any

import cython
import numpy as np
from cython.cimports.libc.string import memcpy
from cython.cimports.mgmdb.storage.pointers import bytes_of, longs_of

from mgmdb.storage.texts import Texts

LONGEST_HEAD = 9


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _marked(
    out: cython.p_uchar, marker: cython.int, number: cython.longlong, size: cython.int
) -> cython.p_uchar:
    out[0] = marker
    byte: cython.int
    for byte in range(size):
        out[size - byte] = number >> 8 * byte
    return out + 1 + size


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _integer(out: cython.p_uchar, number: cython.longlong) -> cython.p_uchar:
    if -32 <= number < 128:
        return _marked(out, number, 0, 0)
    bits: cython.ulonglong = number if number > 0 else ~number
    bits <<= number < 0
    power: cython.int = (bits >> 8 != 0) + (bits >> 16 != 0) + (bits >> 32 != 0)
    return _marked(out, (0xCC if number > 0 else 0xD0) + power, number, 1 << power)


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _string(out: cython.p_uchar, text: cython.p_uchar, size: cython.longlong) -> cython.p_uchar:
    power: cython.int = (size >> 8 != 0) + (size >> 16 != 0)
    out = (
        _marked(out, 0xA0 + size, 0, 0)
        if size < 32
        else _marked(out, 0xD9 + power, size, 1 << power)
    )
    memcpy(out, text, size)
    return out + size


def pack_lists(starts: Any, items: Any) -> Texts:
    """List `i` is `items[starts[i]:starts[i + 1]]`. Items are Texts, bool, int64 or float64."""
    size: cython.Py_ssize_t = len(starts) - 1
    kind: cython.int = ord("s" if isinstance(items, Texts) else items.dtype.kind)
    text = items.data if kind == ord("s") else np.empty(0, np.uint8)
    if kind == ord("s"):
        numbers = items.offsets
    else:
        numbers = items.astype(np.int64) if kind == ord("b") else items
    data = np.empty(LONGEST_HEAD * (size + len(items)) + len(text), np.uint8)
    offsets = np.zeros(size + 1, np.int64)
    start, number, letters = longs_of(starts), longs_of(numbers), bytes_of(text)
    first, offset = bytes_of(data), longs_of(offsets)
    out = first
    row: cython.Py_ssize_t
    item: cython.Py_ssize_t
    with cython.nogil:
        for row in range(size):
            count: cython.longlong = start[row + 1] - start[row]
            if count < 16:
                out = _marked(out, 0x90 + count, 0, 0)
            else:
                out = _marked(out, 0xDD, count, 4) if count >> 16 else _marked(out, 0xDC, count, 2)
            for item in range(start[row], start[row + 1]):
                if kind == ord("s"):
                    out = _string(out, letters + number[item], number[item + 1] - number[item])
                elif kind == ord("i"):
                    out = _integer(out, number[item])
                elif kind == ord("f"):
                    out = _marked(out, 0xCB, number[item], 8)
                else:
                    out = _marked(out, 0xC2 + number[item], 0, 0)
            offset[row + 1] = out - first
    return Texts(offsets, data[: offset[size]].copy())
