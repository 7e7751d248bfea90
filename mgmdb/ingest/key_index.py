# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True
"""Tables from node keys to their places: a hash table, and a plain array for dense integers.

Each is built once and asked for every block of relationships, which pyarrow's look-up cannot be.
Threads may ask it at the same time.
"""

import secrets
from typing import Any

import cython
import numpy as np
from cython.cimports.mgmdb.storage.pointers import bytes_of, ints_of, longs_of, prefetch

from mgmdb.storage import Texts

# A key of up to 11 bytes lies whole in its slot, so that finding it misses the cache once. The last
# byte of `tail` is its size. For a longer key, `head` is a hash, and the key itself is compared.
_Slot = cython.struct(head=cython.ulonglong, tail=cython.uint, place=cython.int)
LONGEST_INLINE = cython.declare(cython.int, 11)
LONG_KEY = cython.declare(cython.uint, 0xFF000000)
MULTIPLIER = cython.declare(cython.ulonglong, 0x9E3779B97F4A7C15)
STRIDE = cython.declare(cython.int, 64)


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _mix(bits: cython.ulonglong) -> cython.ulonglong:
    bits = (bits ^ (bits >> 32)) * MULTIPLIER
    bits = (bits ^ (bits >> 29)) * MULTIPLIER
    return bits ^ (bits >> 32)


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _word(text: cython.p_uchar, size: cython.longlong) -> cython.ulonglong:
    word: cython.ulonglong = 0
    i: cython.longlong
    for i in range(min(size, 8)):
        word = word << 8 | text[i]
    return word


@cython.final
@cython.cclass
class _Keys:
    """A column of keys, with each in the form that a slot would hold."""

    owners: Any
    size: cython.longlong
    offsets: cython.p_longlong
    data: cython.p_uchar
    is_present: cython.p_uchar
    probes: cython.pointer[_Slot]

    def __init__(self, texts: Any, is_present: Any) -> None:
        self.size = len(texts)
        self.owners = (
            np.ascontiguousarray(texts.offsets, np.int64),
            np.ascontiguousarray(texts.data, np.uint8),
            np.ascontiguousarray(is_present, np.bool_).reshape(self.size),
            np.empty((self.size, 4), np.int32),
        )
        offsets, data, present, probes = self.owners
        self.offsets, self.data = longs_of(offsets), bytes_of(data)
        self.is_present = bytes_of(present)
        self.probes = cython.cast(cython.pointer[_Slot], ints_of(probes))

    def places(self) -> Any:
        return self.owners[3][:, 3].copy()

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def prepare(self, row: cython.longlong, seed: cython.ulonglong) -> cython.void:
        text = self.data + self.offsets[row]
        size: cython.longlong = self.offsets[row + 1] - self.offsets[row]
        probe = self.probes + row
        probe.head, probe.tail, probe.place = _word(text, size), LONG_KEY, -1
        if size <= LONGEST_INLINE:
            probe.tail = size << 24 | _word(text + 8, size - 8)
            return
        at: cython.longlong
        for at in range(8, size, 8):
            probe.head = _mix(probe.head ^ seed) + _word(text + at, size - at)


@cython.final
@cython.cclass
class KeyIndex:
    known: _Keys
    slot_array: Any
    slots: cython.pointer[_Slot]
    mask: cython.ulonglong
    seed: cython.ulonglong
    firsts = cython.declare(object, visibility="readonly")

    def __init__(self, keys: Texts, is_present: Any) -> None:
        """Afterwards `firsts` gives, for each of `keys`, what `find` would."""
        self.known, self.seed = _Keys(keys, is_present), secrets.randbits(64)
        self.slot_array = np.full((1 << (3 * len(keys) // 2).bit_length(), 4), -1, np.int32)
        self.slots = cython.cast(cython.pointer[_Slot], ints_of(self.slot_array))
        self.mask = len(self.slot_array) - 1
        with cython.nogil:
            self.visit(self.known, True)
        self.firsts = self.known.places()
        self.known.owners = self.known.owners[:2]  # Only the texts are read again.

    def find(self, keys: Texts, is_present: Any) -> Any:
        """Where each key first stands among those known, or -1."""
        wanted: _Keys = _Keys(keys, is_present)
        with cython.nogil:
            self.visit(wanted, False)
        return wanted.places()

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def home(self, probe: cython.pointer[_Slot]) -> cython.ulonglong:
        return _mix((probe.head ^ self.seed) + probe.tail * MULTIPLIER) & self.mask

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def visit(self, keys: _Keys, adds: cython.bint) -> cython.void:
        start: cython.longlong = 0
        row: cython.longlong
        while start < keys.size:
            stop: cython.longlong = min(start + STRIDE, keys.size)
            for row in range(start, stop):
                keys.prepare(row, self.seed)
                prefetch(self.slots + self.home(keys.probes + row))
            for row in range(start, stop):
                if keys.is_present[row]:
                    slot = self.slot_for(keys, row)
                    if adds and slot.place < 0:
                        slot[0] = keys.probes[row]
                        slot.place = row
                    keys.probes[row].place = slot.place
            start = stop

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def slot_for(self, keys: _Keys, row: cython.longlong) -> cython.pointer[_Slot]:
        """The slot that holds a key, or the empty one where it belongs."""
        probe = keys.probes + row
        at: cython.ulonglong = self.home(probe)
        while True:
            slot = self.slots + at
            if slot.place < 0 or (
                slot.head == probe.head
                and slot.tail == probe.tail
                and (probe.tail != LONG_KEY or self.is_same(slot.place, keys, row))
            ):
                return slot
            at = (at + 1) & self.mask

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def is_same(self, place: cython.int, keys: _Keys, row: cython.longlong) -> cython.bint:
        size: cython.longlong = keys.offsets[row + 1] - keys.offsets[row]
        if size != self.known.offsets[place + 1] - self.known.offsets[place]:
            return False
        ours, theirs = self.known.data + self.known.offsets[place], keys.data + keys.offsets[row]
        difference: cython.uchar = 0
        at: cython.longlong
        for at in range(size):
            difference |= ours[at] ^ theirs[at]
        return difference == 0


@cython.final
@cython.cclass
class DenseIndex:
    """As `KeyIndex`, for int64 keys that all lie in `span`."""

    least: cython.longlong
    place_array: Any
    firsts = cython.declare(object, visibility="readonly")

    def __init__(self, keys: Any, is_present: Any, span: range) -> None:
        self.least, self.place_array = span.start, np.full(len(span), -1, np.int32)
        self.firsts = self.visit(keys, is_present, True)

    def find(self, keys: Any, is_present: Any) -> Any:
        return self.visit(keys, is_present, False)

    @cython.cfunc
    def visit(self, keys: Any, is_present: Any, adds: cython.bint) -> Any:
        size: cython.Py_ssize_t = len(keys)
        span: cython.ulonglong = len(self.place_array)
        result = np.empty(size, np.int32)
        key, present = longs_of(keys), bytes_of(is_present)
        places, found = ints_of(self.place_array), ints_of(result)
        row: cython.Py_ssize_t
        with cython.nogil:
            for row in range(size):
                at: cython.ulonglong = cython.cast(cython.ulonglong, key[row]) - self.least
                found[row] = -1
                if present[row] and at < span:
                    if adds and places[at] < 0:
                        places[at] = row
                    found[row] = places[at]
        return result
