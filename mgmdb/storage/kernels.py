# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True
"""The hot loops of storage: sorting, byte strings, and the scan that finds the signatures.

Nothing here checks an index. Callers pass arrays that they built or that were checked on reading.
"""

from typing import Any

import cython
import numpy as np
from cython.cimports.libc.string import memcmp

DIGIT_BITS = cython.declare(cython.int, 11)
DIGIT_VALUES = cython.declare(cython.int, 2048)
GOLDEN_RATIO = cython.declare(cython.ulonglong, 0x9E3779B97F4A7C15)


@cython.cfunc
@cython.exceptval(check=True)
def _address(array: Any, dtype: Any) -> cython.p_void:
    """Where an array's items lie. The caller keeps the array alive."""
    if array.dtype != dtype or not array.flags.c_contiguous:
        raise TypeError(f"expected a contiguous array of {np.dtype(dtype)}")
    return cython.cast(cython.p_void, cython.cast(cython.size_t, array.ctypes.data))


@cython.cfunc
@cython.exceptval(check=True)
def _ints(array: Any) -> cython.p_int:
    return cython.cast(cython.p_int, _address(array, np.int32))


@cython.cfunc
@cython.exceptval(check=True)
def _longs(array: Any) -> cython.p_longlong:
    return cython.cast(cython.p_longlong, _address(array, np.int64))


@cython.cfunc
@cython.exceptval(check=True)
def _words(array: Any) -> cython.p_ulonglong:
    return cython.cast(cython.p_ulonglong, _address(array, np.uint64))


@cython.cfunc
@cython.exceptval(check=True)
def _bytes(array: Any) -> cython.p_uchar:
    return cython.cast(cython.p_uchar, _address(array, np.uint8))


def radix_sort(keys: Any, order: Any) -> None:
    """Sort `order` in place by `keys`, which are used up. Ties keep their order."""
    size: cython.Py_ssize_t = len(keys)
    if size < 2 or (keys[: size - 1] <= keys[1:]).all():
        return
    bits: cython.int = int(keys.max()).bit_length()
    spare_keys, spare_order = np.empty_like(keys), np.empty_like(order)
    counts = np.empty(DIGIT_VALUES, np.int32)
    from_keys, to_keys = _words(keys), _words(spare_keys)
    from_order, to_order = _ints(order), _ints(spare_order)
    places = _ints(counts)
    shift: cython.int = 0
    total: cython.int
    i: cython.Py_ssize_t
    digit: cython.Py_ssize_t
    with cython.nogil:
        while shift < bits:
            for digit in range(DIGIT_VALUES):
                places[digit] = 0
            for i in range(size):
                places[(from_keys[i] >> shift) & (DIGIT_VALUES - 1)] += 1
            total = 0
            for digit in range(DIGIT_VALUES):
                places[digit], total = total, total + places[digit]
            for i in range(size):
                digit = (from_keys[i] >> shift) & (DIGIT_VALUES - 1)
                to_keys[places[digit]] = from_keys[i]
                to_order[places[digit]] = from_order[i]
                places[digit] += 1
            from_keys, to_keys = to_keys, from_keys
            from_order, to_order = to_order, from_order
            shift += DIGIT_BITS
    if from_order != _ints(order):
        order[:] = spare_order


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
    sorter.offsets, sorter.data, sorter.random = _longs(offsets), _bytes(data), seed
    sorter.order, sorter.keys, sorter.is_first = _ints(order), _words(keys), _bytes(is_first)
    with cython.nogil:
        sorter.load(0, size, 0)
        sorter.sort(0, size, 0)
    return order, is_first.view(np.bool_)


def gather_texts(data: Any, starts: Any, new_offsets: Any) -> Any:
    """Copy the byte string at each of `starts` to its place in a new array."""
    gathered = np.empty(new_offsets[len(starts)], np.uint8)
    source, target = _bytes(data), _bytes(gathered)
    old, new = _longs(starts), _longs(new_offsets)
    size: cython.Py_ssize_t = len(starts)
    i: cython.Py_ssize_t
    byte: cython.longlong
    with cython.nogil:
        for i in range(size):
            for byte in range(new[i + 1] - new[i]):
                target[new[i] + byte] = source[old[i] + byte]
    return gathered


def decode_texts(data: Any, starts: Any, stops: Any) -> list[str]:
    text: cython.p_char = cython.cast(cython.p_char, _bytes(data))
    start, stop = _longs(starts), _longs(stops)
    size: cython.Py_ssize_t = len(starts)
    return [text[start[i] : stop[i]].decode("utf-8") for i in range(size)]


def count_texts_below(offsets: Any, data: Any, probes: list[bytes]) -> Any:
    """For each probe, how many of these sorted strings are less than it."""
    text, start = _bytes(data), _longs(offsets)
    counts = np.empty(len(probes), np.int64)
    count = _longs(counts)
    size: cython.Py_ssize_t = len(offsets) - 1
    low: cython.Py_ssize_t
    high: cython.Py_ssize_t
    probe: bytes
    for row, probe in enumerate(probes):
        low, high = 0, size
        while low < high:
            middle: cython.Py_ssize_t = (low + high) // 2
            length: cython.Py_ssize_t = start[middle + 1] - start[middle]
            order: cython.int = memcmp(
                text + start[middle], cython.cast(cython.p_char, probe), min(length, len(probe))
            )
            if order < 0 or (order == 0 and length < len(probe)):
                low = middle + 1
            else:
                high = middle
        count[row] = low
    return counts


@cython.final
@cython.cclass
class PairTally:
    """Numbers pairs of ints in the order first seen, and counts how often each is seen."""

    size: cython.int
    capacity: cython.longlong
    entries: cython.p_int
    slots: cython.p_int
    entry_array: Any
    slot_array: Any

    def __init__(self) -> None:
        self.size = 0
        self.entry_array = np.empty((0, 3), np.int32)
        self.grow(32)

    def table(self) -> Any:
        """A row for each pair: its two ints, and its count."""
        return self.entry_array[: self.size]

    @cython.cfunc
    @cython.exceptval(check=True)
    def grow(self, capacity: cython.longlong) -> cython.void:
        entries = np.zeros((capacity, 3), np.int32)
        entries[: self.size] = self.table()
        self.entry_array, self.slot_array = entries, np.full(2 * capacity, -1, np.int32)
        self.entries, self.slots = _ints(self.entry_array), _ints(self.slot_array)
        self.capacity = capacity
        number: cython.longlong
        for number in range(self.size):
            self.slots[self.find(self.entries[3 * number], self.entries[3 * number + 1])] = number

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def find(self, first: cython.int, second: cython.int) -> cython.longlong:
        mask: cython.longlong = 2 * self.capacity - 1
        slot: cython.longlong = ((first * GOLDEN_RATIO + second) * GOLDEN_RATIO >> 32) & mask
        while self.slots[slot] >= 0:
            entry: cython.longlong = 3 * cython.cast(cython.longlong, self.slots[slot])
            if self.entries[entry] == first and self.entries[entry + 1] == second:
                break
            slot = (slot + 1) & mask
        return slot

    @cython.cfunc
    @cython.exceptval(-1)
    def add(self, first: cython.int, second: cython.int) -> cython.int:
        if self.size == self.capacity:
            self.grow(2 * self.capacity)
        slot = self.find(first, second)
        number: cython.longlong = self.slots[slot]
        if number < 0:
            number = self.slots[slot] = self.size
            self.entries[3 * number], self.entries[3 * number + 1] = first, second
            self.size += 1
        self.entries[3 * number + 2] += 1
        return number


def count_pairs(firsts: Any, seconds: Any) -> Any:
    """A row for each distinct pair: its two ints, and its count."""
    tally: PairTally = PairTally()
    first, second = _ints(firsts), _ints(seconds)
    i: cython.Py_ssize_t
    for i in range(len(firsts)):
        tally.add(first[i], second[i])
    return tally.table()


@cython.final
@cython.cclass
class _Direction:
    """One direction of the adjacency, whose arrays the caller keeps alive."""

    node_runs: cython.p_int
    run_types: cython.p_int
    run_starts: cython.p_int
    neighbours: cython.p_int

    def __init__(self, node_runs: Any, run_types: Any, run_starts: Any, neighbours: Any) -> None:
        self.node_runs, self.run_types = _ints(node_runs), _ints(run_types)
        self.run_starts, self.neighbours = _ints(run_starts), _ints(neighbours)


_Neighbour = cython.struct(
    label_set=cython.int,
    last_seen_from=cython.int,
    forward=cython.int,
    backward=cython.int,
    row=cython.int,
)


def scan_pairs(label_sets: Any, outgoing: Any, incoming: Any) -> tuple[Any, ...]:
    """Find the signature of every connected pair, in one pass over each node's relationships.

    Returns each relationship's row, and five tallies. A type set is 0 if empty, or else one more
    than the number of (the set without its greatest type, that type) in the first. The others
    hold (label set, label set) as `ends`, (type set, type set) as `links`, (ends, links) as rows,
    and (ends, type).
    """
    out: _Direction = _Direction(*outgoing)
    back: _Direction = _Direction(*incoming)
    type_sets: PairTally = PairTally()
    ends: PairTally = PairTally()
    links: PairTally = PairTally()
    rows: PairTally = PairTally()
    triples: PairTally = PairTally()
    row_array = np.empty(len(outgoing[3]), np.int32)
    row_of = _ints(row_array)
    # One record for each node, so that a visit to a neighbour misses the cache once.
    state_array = np.full((len(label_sets), 5), -1, np.int32)
    state_array[:, 0] = label_sets
    states = cython.cast(cython.pointer[_Neighbour], _ints(state_array))
    node: cython.int
    run: cython.int
    slot: cython.int
    for node in range(len(label_sets)):
        for slot in range(
            out.run_starts[out.node_runs[node]], out.run_starts[out.node_runs[node + 1]]
        ):
            other = states + out.neighbours[slot]
            other.last_seen_from, other.forward, other.backward, other.row = node, 0, 0, -1
        for run in range(out.node_runs[node], out.node_runs[node + 1]):
            for slot in range(out.run_starts[run], out.run_starts[run + 1]):
                if slot == out.run_starts[run] or out.neighbours[slot] != out.neighbours[slot - 1]:
                    other = states + out.neighbours[slot]
                    other.forward = type_sets.add(other.forward, out.run_types[run]) + 1
        for run in range(back.node_runs[node], back.node_runs[node + 1]):
            for slot in range(back.run_starts[run], back.run_starts[run + 1]):
                other = states + back.neighbours[slot]
                if other.last_seen_from == node and (
                    slot == back.run_starts[run]
                    or back.neighbours[slot] != back.neighbours[slot - 1]
                ):
                    other.backward = type_sets.add(other.backward, back.run_types[run]) + 1
        for run in range(out.node_runs[node], out.node_runs[node + 1]):
            for slot in range(out.run_starts[run], out.run_starts[run + 1]):
                other = states + out.neighbours[slot]
                pair = ends.add(states[node].label_set, other.label_set)
                triples.add(pair, out.run_types[run])
                if other.row < 0:
                    other.row = rows.add(pair, links.add(other.forward, other.backward))
                row_of[slot] = other.row
    return row_array, type_sets.table(), ends.table(), links.table(), rows.table(), triples.table()
