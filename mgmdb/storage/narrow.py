# cython: cdivision=True, auto_pickle=False, binding=False
"""Narrow arrays: integers in as few bits as they need, each of which one load can read.

Item `i` is `base + step * i + unit * bits[i]`, modulo 2**64. So a constant, a sequence of ids and
the offsets of texts of one length all take no room.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import cython
import numpy as np
from cython.cimports.libc.math import fabs, rint, signbit
from cython.cimports.mgmdb.storage.narrow import Fit, Integers, number_at, store
from cython.cimports.mgmdb.storage.pointers import address, longs_of, words_of

# The count, the width, the base, the step and the unit.
HEAD = cython.declare(cython.Py_ssize_t, 5)
# A wider item that does not start a byte could lie in nine bytes.
WIDEST_UNALIGNED = cython.declare(cython.Py_ssize_t, 57)
MOST_DECIMALS = 15
ALL_BITS = 0xFFFF_FFFF_FFFF_FFFF
# For fewer items than this, getting the GIL back could take longer than the work.
WORTH_THE_GIL = cython.declare(cython.Py_ssize_t, 4096)


@cython.cfunc
@cython.exceptval(check=True)
def _integers(array: Any) -> Integers:
    size: cython.Py_ssize_t = array.itemsize
    return Integers(address(array, size), size, array.size)


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _read(array: Integers, i: cython.Py_ssize_t) -> cython.longlong:
    if array.size == 4:
        return cython.cast(cython.p_int, array.items)[i]
    return cython.cast(cython.p_longlong, array.items)[i]


@cython.cfunc
def _int32_or_int64(values: Any) -> Any:
    array = np.ascontiguousarray(values)
    return array if array.dtype.kind == "i" and array.itemsize >= 4 else array.astype(np.int64)


class Narrow:
    """Reads a narrow array. With a bound, every item is checked against it as it is read."""

    def __init__(self, words: Any, bound: int | None, fault: Callable[[str], Exception]) -> None:
        self.words, self.fault = words, fault
        if len(words) <= HEAD:
            raise fault("has the wrong length")
        count, width, self.base, self.step, self.unit = words[:HEAD].tolist()
        if WIDEST_UNALIGNED < width != 64 or count >> 31 or len(words) != _size(count, width):
            raise fault("has the wrong length")
        if bound == 0 and count:
            raise fault("has a value out of range")
        self.count, self.width, self.mask = count, width, (1 << width) - 1
        self.most = bound - 1 if bound else ALL_BITS
        self.bits = cython.cast(cython.p_uchar, words_of(words) + HEAD)

    def checked(self, index: cython.Py_ssize_t) -> cython.longlong:
        if not 0 <= index < self.count:
            raise IndexError(index)
        number: cython.ulonglong = number_at(self, index)
        if number > self.most:
            raise self.fault("has a value out of range")
        return number

    def item(self, index: cython.Py_ssize_t) -> int:
        return self.checked(index)

    def take(self, indices: Any, dtype: Any) -> Any:
        """As numpy's indexing by a slice or by integers. `dtype` is bool, int32 or int64."""
        start: cython.Py_ssize_t = 0
        wanted = Integers(cython.NULL, 0, 0)
        if type(indices) is slice:
            start, stop, stride = indices.indices(self.count)
            if stride != 1:
                return self.take(np.arange(start, stop, stride), dtype)
            result = np.empty(max(stop - start, 0), dtype)
        else:
            indices = _int32_or_int64(indices)
            wanted, result = _integers(indices), np.empty(indices.shape, dtype)
        _fill(self, wanted, start, _integers(result))
        return result


def take_from_each(arrays: list, indices: Any) -> Any:
    """A table of int64, with a row for what `take` gives of each narrow array."""
    indices = _int32_or_int64(indices)
    table = np.empty((len(arrays), *indices.shape), np.int64)
    wanted, row = _integers(indices), longs_of(table)
    numbers: Narrow
    for numbers in arrays:
        _fill(numbers, wanted, 0, Integers(row, 8, wanted.count))
        row += wanted.count
    return table


@cython.cfunc
def _fill(numbers: Narrow, wanted: Integers, start: cython.Py_ssize_t, out: Integers) -> cython.int:
    failed: cython.Py_ssize_t
    if out.count < WORTH_THE_GIL:
        failed = _take(numbers, wanted, start, out)
    else:
        with cython.nogil:
            failed = _take(numbers, wanted, start, out)
    if failed >= 0:
        index: cython.Py_ssize_t = _read(wanted, failed) if wanted.size else start + failed
        numbers.checked(index + numbers.count if index < 0 else index)
    return 0


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _take(
    numbers: Narrow, wanted: Integers, start: cython.Py_ssize_t, out: Integers
) -> cython.Py_ssize_t:
    """Returns the first row whose index or item is out of range, or -1."""
    i: cython.Py_ssize_t
    for i in range(out.count):
        index: cython.Py_ssize_t = _read(wanted, i) if wanted.size else start + i
        index += numbers.count if index < 0 else 0
        if not 0 <= index < numbers.count:
            return i
        number: cython.ulonglong = number_at(numbers, index)
        if number > numbers.most:
            return i
        store(out, i, number)
    return -1


def _size(count: int, width: int) -> int:
    """In words. The last is spare, so that reading an item never passes the end."""
    return HEAD + (count * width + 63) // 64 + 1


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _fit(values: Integers, step: cython.ulonglong) -> Fit:
    low: cython.longlong = _read(values, 0)
    high: cython.longlong = low
    unit: cython.ulonglong = 0
    i: cython.Py_ssize_t
    for i in range(values.count):
        rest: cython.longlong = _read(values, i) - step * i
        low, high = min(low, rest), max(high, rest)
    base: cython.ulonglong = low
    for i in range(values.count):
        other: cython.ulonglong = _read(values, i) - step * i - base
        while other and (not unit or other % unit):
            unit, other = other, unit % other
        if unit == 1:
            break
    unit = max(unit, 1)
    return Fit(base, step, unit, (high - base) // unit)


def narrowed(integers: Any) -> Any:
    """The words of the narrow array that holds some integers, of which there is at least one."""
    integers = _int32_or_int64(integers)
    values = _integers(integers)
    rise = (int(integers[-1]) - int(integers[0])) // max(len(integers) - 1, 1)
    step: cython.ulonglong = rise & ALL_BITS
    with cython.nogil:
        fit = _fit(values, 0)
        if step:
            sloped = _fit(values, step)
            if sloped.span < fit.span:
                fit = sloped
    width: cython.Py_ssize_t = int(fit.span).bit_length()
    width = 64 if width > WIDEST_UNALIGNED else width
    result = np.zeros(_size(values.count, width), np.uint64)
    head = words_of(result)
    head[0], head[1], head[2], head[3], head[4] = values.count, width, fit.base, fit.step, fit.unit
    words = head + HEAD
    i: cython.Py_ssize_t
    with cython.nogil:
        for i in range(values.count if width else 0):
            bits: cython.ulonglong = _read(values, i) - fit.step * i - fit.base
            if fit.unit != 1:
                bits //= fit.unit
            at: cython.Py_ssize_t = i * width
            words[at >> 6] |= bits << (at & 63)
            words[(at >> 6) + 1] = bits >> 1 >> (63 - (at & 63))
    return result


def as_decimals(floats: Any) -> tuple[int, Any] | None:
    """The fewest decimals d, and the integers that give exactly these floats divided by 10**d."""
    result = np.empty(len(floats), np.int64)
    values, integers = cython.cast(cython.p_double, address(floats, 8)), longs_of(result)
    count: cython.Py_ssize_t = len(floats)
    done: cython.Py_ssize_t = 0
    for decimals in range(MOST_DECIMALS + 1):
        scale: cython.double = float(f"1e{decimals}")
        with cython.nogil:
            # The float that the last scale failed on is the likeliest to fail again.
            if _is_decimal(values[done], scale):
                done = 0
                while done < count and _is_decimal(values[done], scale):
                    integers[done] = cython.cast(cython.longlong, rint(values[done] * scale))
                    done += 1
        if done == count:
            return decimals, result
    return None


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _is_decimal(value: cython.double, scale: cython.double) -> cython.bint:
    whole: cython.double = rint(value * scale)
    return fabs(whole) < 2.0**53 and whole / scale == value and (value != 0 or not signbit(value))
