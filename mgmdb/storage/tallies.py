# cython: boundscheck=False, wraparound=False, cdivision=True, auto_pickle=False, binding=False
"""Counting distinct pairs of ints, and the scan that finds the signatures with that."""

from typing import Any

import cython
import numpy as np
from cython.cimports.mgmdb.storage.pointers import ints_of, prefetch, shorts_of

GOLDEN_RATIO = cython.declare(cython.ulonglong, 0x9E3779B97F4A7C15)
AHEAD = cython.declare(cython.int, 24)


@cython.final
@cython.cclass
class _PairTally:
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
        self.entries, self.slots = ints_of(self.entry_array), ints_of(self.slot_array)
        self.capacity = capacity
        number: cython.longlong
        for number in range(self.size):
            self.slots[self.find(self.entries[3 * number], self.entries[3 * number + 1])] = number

    @cython.cfunc
    @cython.inline
    @cython.nogil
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
    @cython.inline
    @cython.nogil
    @cython.exceptval(-1)
    def add(self, first: cython.int, second: cython.int) -> cython.int:
        if self.size == self.capacity:
            with cython.gil:
                self.grow(2 * self.capacity)
        slot = self.find(first, second)
        number: cython.longlong = self.slots[slot]
        if number < 0:
            number = self.slots[slot] = self.size
            self.entries[3 * number], self.entries[3 * number + 1] = first, second
            self.size += 1
        self.entries[3 * number + 2] += 1
        return number


def count_values(values: Any) -> list[list[int]]:
    """Each distinct int with its count."""
    tally: _PairTally = _PairTally()
    value = ints_of(values)
    size: cython.Py_ssize_t = len(values)
    i: cython.Py_ssize_t
    with cython.nogil:
        for i in range(size):
            tally.add(value[i], 0)
    return tally.table()[:, ::2].tolist()


@cython.final
@cython.cclass
class _Direction:
    """One direction of the adjacency, whose arrays the caller keeps alive."""

    node_runs: cython.p_int
    run_types: cython.p_ushort
    run_starts: cython.p_int
    neighbours: cython.p_int

    def __init__(self, node_runs: Any, run_types: Any, run_starts: Any, neighbours: Any) -> None:
        self.node_runs, self.run_types = ints_of(node_runs), shorts_of(run_types)
        self.run_starts, self.neighbours = ints_of(run_starts), ints_of(neighbours)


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
    type_sets: _PairTally = _PairTally()
    ends: _PairTally = _PairTally()
    links: _PairTally = _PairTally()
    rows: _PairTally = _PairTally()
    triples: _PairTally = _PairTally()
    row_array = np.empty(len(outgoing[3]), np.int32)
    row_of = ints_of(row_array)
    # One record for each node, so that a visit to a neighbour misses the cache once.
    state_array = np.full((len(label_sets), 5), -1, np.int32)
    state_array[:, 0] = label_sets
    states = cython.cast(cython.pointer[_Neighbour], ints_of(state_array))
    nodes: cython.int = len(label_sets)
    last: cython.Py_ssize_t = len(row_array) - 1
    node: cython.int
    run: cython.int
    slot: cython.Py_ssize_t
    with cython.nogil:
        for node in range(nodes):
            for slot in range(
                out.run_starts[out.node_runs[node]], out.run_starts[out.node_runs[node + 1]]
            ):
                prefetch(states + out.neighbours[min(slot + AHEAD, last)])
                other = states + out.neighbours[slot]
                other.last_seen_from, other.forward, other.backward, other.row = node, 0, 0, -1
            for run in range(out.node_runs[node], out.node_runs[node + 1]):
                for slot in range(out.run_starts[run], out.run_starts[run + 1]):
                    if (
                        slot == out.run_starts[run]
                        or out.neighbours[slot] != out.neighbours[slot - 1]
                    ):
                        other = states + out.neighbours[slot]
                        other.forward = type_sets.add(other.forward, out.run_types[run]) + 1
            for run in range(back.node_runs[node], back.node_runs[node + 1]):
                for slot in range(back.run_starts[run], back.run_starts[run + 1]):
                    prefetch(states + back.neighbours[min(slot + AHEAD, last)])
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
