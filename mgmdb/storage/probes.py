# cython: cdivision=True, auto_pickle=False, binding=False
"""The look-ups in a part: an id's position, a text's code, and a value's rank.

What is read from a narrow array is checked here before it is followed.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import Any

import cython
import numpy as np
from cython.cimports.libc.string import memcmp
from cython.cimports.mgmdb.storage.narrow import Integers, Narrow, number_at, store
from cython.cimports.mgmdb.storage.pointers import address, bytes_of, ints_of, longs_of, words_of
from cython.cimports.mgmdb.storage.probes import Probe, Text, float_at, integer_at, position_of

WORTH_THE_GIL = cython.declare(cython.Py_ssize_t, 4096)


class Positions:
    """Of owners that are a range, or a bitmap with its ranks, or a list. All have been checked."""

    def __init__(
        self, first: int, count: int, words: Any = None, ranks: Any = None, listed: Any = None
    ) -> None:
        self.first, self.count, self.span = first, count, count
        self.arrays = words, ranks, listed
        if words is not None:
            self.words, self.ranks, self.span = words_of(words), ints_of(ranks), 64 * len(words)
        if listed is not None:
            self.listed = ints_of(listed)
            self.first, self.span = self.listed[0], self.listed[count - 1] + 1 - self.listed[0]

    def position(self, owner: cython.longlong) -> int:
        return position_of(self, owner)

    def locate(self, ids: Any) -> tuple[Any, bool]:
        """The position of each id or -1, and whether all have one."""
        ids = np.ascontiguousarray(ids, np.int32)
        positions = np.empty(ids.shape, np.int32)
        wanted, out = ints_of(ids), ints_of(positions)
        size: cython.Py_ssize_t = ids.size
        if size < WORTH_THE_GIL:
            return positions, _locate(self, wanted, out, size) >= 0
        with cython.nogil:
            signs = _locate(self, wanted, out, size)
        return positions, signs >= 0

    def owners(self) -> Any:
        words, _, listed = self.arrays
        if listed is not None:
            return listed
        if words is None:
            return np.arange(self.first, self.first + self.count, dtype=np.int32)
        bits = np.unpackbits(words.view(np.uint8), bitorder="little")
        return np.flatnonzero(bits).astype(np.int32) + self.first


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _locate(
    owners: Positions, ids: cython.p_int, out: cython.p_int, size: cython.Py_ssize_t
) -> cython.int:
    signs: cython.int = 0
    i: cython.Py_ssize_t
    for i in range(size):
        out[i] = position_of(owners, ids[i])
        signs |= out[i]
    return signs


class Values:
    """A part, for other kernels to read with the functions of probes.pxd.

    `divisor` is None for integers and codes, and 0 for floats that are held as their bits.
    """

    def __init__(self, positions: Positions, stored: Narrow, divisor: float | None) -> None:
        self.positions, self.stored = positions, stored
        self.has_floats, self.divisor = divisor is not None, divisor or 0

    def of_all(self, ids: Any, dtype: Any) -> Any:
        """What is stored for each id, as bool, int32 or int64. None unless all have a valid one."""
        ids = np.ascontiguousarray(ids, np.int32)
        stored = np.empty(ids.shape, dtype)
        item_size: cython.Py_ssize_t = stored.itemsize
        wanted, out = ints_of(ids), Integers(address(stored, item_size), item_size, ids.size)
        if out.count < WORTH_THE_GIL:
            return stored if _read_all(self.positions, self.stored, wanted, out) else None
        with cython.nogil:
            is_whole = _read_all(self.positions, self.stored, wanted, out)
        return stored if is_whole else None


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _read_all(owners: Positions, stored: Narrow, ids: cython.p_int, out: Integers) -> cython.bint:
    first: cython.longlong = owners.first
    span: cython.ulonglong = 0 if owners.words or owners.listed else owners.span
    i: cython.Py_ssize_t
    for i in range(out.count):
        position: cython.longlong = ids[i] - first
        if cython.cast(cython.ulonglong, position) >= span:  # Only a range needs no look-up.
            position = position_of(owners, ids[i])
            if position < 0:
                return False
        number = number_at(stored, position)
        if number > stored.most:
            return False
        store(out, i, number)
    return True


@cython.final
@cython.cclass
class SortedTexts:
    """`offsets` must have the length of `data` as its greatest item."""

    offsets: Narrow
    text: cython.p_char
    data: Any
    fault: Any

    def __init__(self, offsets: Narrow, data: Any, fault: Callable[[str], Exception]) -> None:
        self.offsets, self.data, self.fault = offsets, data, fault
        self.text = cython.cast(cython.p_char, bytes_of(data))

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=True)
    def at(self, code: cython.Py_ssize_t) -> Text:
        code += self.offsets.count - 1 if code < 0 else 0
        if not 0 <= code < self.offsets.count - 1:
            raise IndexError(code)
        start: cython.ulonglong = number_at(self.offsets, code)
        stop: cython.ulonglong = number_at(self.offsets, code + 1)
        if not start <= stop <= self.offsets.most:
            raise self.fault("has a bad offset")
        return Text(start, stop - start)

    def raw(self, code: cython.Py_ssize_t) -> bytes:
        found = self.at(code)
        return self.text[found.start : found.start + found.size]

    def bounds(self, codes: Any) -> tuple[Any, Any]:
        codes = np.ascontiguousarray(codes, np.int64)
        starts, stops = np.empty(len(codes), np.int64), np.empty(len(codes), np.int64)
        code, start, stop = longs_of(codes), longs_of(starts), longs_of(stops)
        i: cython.Py_ssize_t
        for i in range(len(codes)):
            found = self.at(code[i])
            start[i], stop[i] = found.start, found.start + found.size
        return starts, stops

    def decode(self, codes: Any) -> list[str]:
        codes = np.ascontiguousarray(codes, np.int64)
        code, texts = longs_of(codes), []
        i: cython.Py_ssize_t
        for i in range(len(codes)):
            found = self.at(code[i])
            texts.append(self.text[found.start : found.start + found.size].decode("utf-8"))
        return texts

    @cython.cfunc
    @cython.exceptval(-2)
    def compare(self, code: cython.Py_ssize_t, probe: bytes) -> cython.int:
        found = self.at(code)
        size: cython.longlong = len(probe)
        order: cython.longlong = memcmp(
            self.text + found.start, cython.cast(cython.p_char, probe), min(found.size, size)
        )
        order = order or found.size - size
        return (order > 0) - (order < 0)

    @cython.ccall
    @cython.exceptval(-2)
    def search(self, text: Any, exact: cython.bint) -> cython.Py_ssize_t:
        """How many strings are less than `text`. If `exact`, -1 unless the next is `text`."""
        probe: bytes = text.encode("utf-8", "surrogatepass")
        low: cython.Py_ssize_t = 0
        high: cython.Py_ssize_t = self.offsets.count - 1
        while low < high:
            middle: cython.Py_ssize_t = (low + high) >> 1
            order = self.compare(middle, probe)
            if order == 0:
                return middle
            low, high = (middle + 1, high) if order < 0 else (low, middle)
        return -1 if exact else low

    def search_all(self, texts: Iterable[str], exact: cython.bint) -> Any:
        return np.array([self.search(text, exact) for text in texts], np.int64)


@cython.final
@cython.cclass
class Ranks:
    index: Narrow
    values: Values
    has_floats: cython.bint

    def __init__(self, index: Narrow, values: Values) -> None:
        self.index, self.values, self.has_floats = index, values, values.has_floats

    @cython.cfunc
    @cython.inline
    @cython.exceptval(-1)
    def precedes(self, rank: cython.Py_ssize_t, probe: Probe) -> cython.int:
        position = position_of(self.values.positions, number_at(self.index, rank))
        if position < 0:
            raise self.index.fault("has a value out of range")
        if not self.has_floats:
            stored = integer_at(self.values, position)
            return stored < probe.integer or (probe.right and stored == probe.integer)
        value = float_at(self.values, position)
        if probe.floating != probe.floating:
            return probe.right or value == value
        return value < probe.floating or (probe.right and value == probe.floating)

    @cython.cfunc
    @cython.exceptval(-1)
    def search(
        self, probe: Probe, low: cython.Py_ssize_t, high: cython.Py_ssize_t
    ) -> cython.Py_ssize_t:
        while low < high:
            middle: cython.Py_ssize_t = (low + high) >> 1
            low, high = (middle + 1, high) if self.precedes(middle, probe) else (low, middle)
        return low

    @cython.cfunc
    @cython.exceptval(check=True)
    def probe(self, value: Any, right: cython.bint) -> Probe:
        return Probe(0, value, right) if self.has_floats else Probe(value, 0, right)

    def rank(self, value: Any, right: cython.bint) -> int:
        return self.search(self.probe(value, right), 0, self.index.count)

    def equal(self, value: Any) -> tuple[int, int]:
        start = self.search(self.probe(value, False), 0, self.index.count)
        # Most keys that are looked up are unique, so the end is sought near the start first.
        probe = self.probe(value, True)
        reach: cython.Py_ssize_t = 1
        while start + reach < self.index.count and self.precedes(start + reach, probe):
            reach *= 8
        return start, self.search(probe, start, min(start + reach, self.index.count))

    def ranks(self, values: Any, right: cython.bint) -> Any:
        values = np.ascontiguousarray(values, np.float64 if self.has_floats else np.int64)
        result = np.empty(len(values), np.int64)
        integers, out = longs_of(values), longs_of(result)
        floats = cython.cast(cython.p_double, address(values, 8))
        i: cython.Py_ssize_t
        for i in range(len(values)):
            out[i] = self.search(Probe(integers[i], floats[i], right), 0, self.index.count)
        return result
