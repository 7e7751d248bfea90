# cython: boundscheck=False, wraparound=False, auto_pickle=False, binding=False
"""The loops that hold an adjacency to the statistics, before any other kernel relies on either.

`set_runs` says where each label set's runs start. `expected` is a table with rows for each label
set, which start at `expected.starts`, and are sorted by `expected.types`.
"""

from typing import Any

import cython
import numpy as np
from cython.cimports.mgmdb.storage.pointers import bytes_of, ints_of, longs_of, shorts_of
from cython.cimports.posix.stat import fstat, struct_stat


def file_size(descriptor: cython.int) -> int:
    """Or -1. `os.fstat` lets go of the GIL, and a busy server is slow to give that back."""
    status = cython.declare(struct_stat)
    return -1 if fstat(descriptor, cython.address(status)) else status.st_size


def runs_fit(set_runs: Any, run_types: Any, run_starts: Any, expected: Any, types: int) -> bool:
    """Whether no run is empty, and each label set has as many slots of each type as expected."""
    owed_array = np.zeros(types, np.int64)
    owed, runs, kind = longs_of(owed_array), ints_of(set_runs), shorts_of(run_types)
    start, rows = ints_of(run_starts), ints_of(expected.starts)
    row_type, row_count = ints_of(expected.types), longs_of(expected.counts)
    sets: cython.Py_ssize_t = len(set_runs) - 1
    wrong: cython.bint = False
    label_set: cython.Py_ssize_t
    i: cython.Py_ssize_t
    with cython.nogil:
        for label_set in range(sets):
            for i in range(rows[label_set], rows[label_set + 1]):
                owed[row_type[i]] = 0
            for i in range(rows[label_set], rows[label_set + 1]):
                owed[row_type[i]] += row_count[i]
            for i in range(runs[label_set], runs[label_set + 1]):
                owed[kind[i]] -= start[i + 1] - start[i]
                wrong |= start[i + 1] == start[i]
            # The rows count every slot, so if they are right there is none of another type.
            for i in range(rows[label_set], rows[label_set + 1]):
                wrong |= owed[row_type[i]] != 0
    return not wrong


def neighbours_fit(
    set_runs: Any, run_types: Any, run_starts: Any, neighbours: Any, expected: Any, repeats: Any
) -> bool:
    """Whether each run ascends within the ranges `expected.lows[i]:expected.highs[i]` of its rows.

    It may repeat a neighbour only if its type has `repeats`. `runs_fit` must have held.
    """
    bounds = np.zeros((2, len(repeats)), np.int32)
    first_row, stop_row = ints_of(bounds[0]), ints_of(bounds[1])
    runs, kind, start = ints_of(set_runs), shorts_of(run_types), ints_of(run_starts)
    node, may_repeat = ints_of(neighbours), bytes_of(repeats)
    rows, row_type = ints_of(expected.starts), ints_of(expected.types)
    lows, highs = ints_of(expected.lows), ints_of(expected.highs)
    sets: cython.Py_ssize_t = len(set_runs) - 1
    slots: cython.Py_ssize_t = len(neighbours)
    wrong: cython.bint = False
    label_set: cython.Py_ssize_t
    i: cython.Py_ssize_t
    with cython.nogil:
        # One long loop counts the steps that do not rise. Then each has to be accounted for.
        falls: cython.int = _falls(node, slots)
        for label_set in range(sets):
            for i in reversed(range(rows[label_set], rows[label_set + 1])):
                first_row[row_type[i]] = i
            for i in range(rows[label_set], rows[label_set + 1]):
                stop_row[row_type[i]] = i + 1
            for i in range(runs[label_set], runs[label_set + 1]):
                run: cython.p_int = node + start[i]
                size: cython.int = start[i + 1] - start[i]
                row: cython.int = first_row[kind[i]]
                if i:
                    falls -= run[0] <= node[start[i] - 1]
                if may_repeat[kind[i]]:
                    falls -= _repeats(run, size)
                if run[0] < lows[row] or run[size - 1] >= highs[row]:
                    wrong |= not _within(run, size, lows, highs, row, stop_row[kind[i]])
    return not wrong and not falls


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _falls(items: cython.p_int, size: cython.Py_ssize_t) -> cython.int:
    count: cython.int = 0
    i: cython.Py_ssize_t
    while size > 64:  # Compilers turn a loop of a fixed length into vector instructions.
        for i in range(64):
            count += items[i + 1] <= items[i]
        items += 64
        size -= 64
    for i in range(1, size):
        count += items[i] <= items[i - 1]
    return count


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _repeats(run: cython.p_int, size: cython.int) -> cython.int:
    count: cython.int = 0
    i: cython.Py_ssize_t
    for i in range(1, size):
        count += run[i] == run[i - 1]
    return count


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _within(
    run: cython.p_int,
    size: cython.int,
    lows: cython.p_int,
    highs: cython.p_int,
    first: cython.int,
    stop: cython.int,
) -> cython.bint:
    inside: cython.bint = True
    i: cython.Py_ssize_t
    for i in range(size):
        row: cython.int = first
        left: cython.int = stop - first
        while left > 1:  # To the last range that starts no later.
            half: cython.int = left >> 1
            row += half if lows[row + half] <= run[i] else 0
            left -= half
        inside &= (lows[row] <= run[i]) & (run[i] < highs[row])
    return inside
