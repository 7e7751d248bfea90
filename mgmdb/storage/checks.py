# cython: boundscheck=False, wraparound=False, auto_pickle=False, binding=False
"""The loops that hold signatures and adjacency to the statistics, before a kernel relies on them.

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


def tally_pairs(rows: Any, type_set_starts: Any, type_set_types: Any, statistics: Any) -> Any:
    """The pairs that the signatures' rows give each row of the statistics. None if one has none."""
    size: cython.Py_ssize_t = len(statistics.counts)
    key_array, tallies = np.empty(size, np.int64), np.zeros(size, np.int64)
    keys, tally, starts = longs_of(key_array), longs_of(tallies), ints_of(statistics.starts)
    stated_type, stated_target = ints_of(statistics.types), ints_of(statistics.target_sets)
    first, second, forward = ints_of(rows.first), ints_of(rows.second), ints_of(rows.forward)
    pairs, set_start = longs_of(rows.pair_counts), ints_of(type_set_starts)
    set_type = ints_of(type_set_types)
    count: cython.Py_ssize_t = len(rows.first)
    wrong: cython.bint = False
    row: cython.Py_ssize_t
    i: cython.Py_ssize_t
    with cython.nogil:
        for i in range(size):
            keys[i] = cython.cast(cython.longlong, stated_type[i]) << 32 | stated_target[i]
        for row in range(count):
            low: cython.int = starts[first[row]]
            high: cython.int = starts[first[row] + 1]
            if low == high:
                wrong = True
                break
            for i in range(set_start[forward[row]], set_start[forward[row] + 1]):
                key: cython.longlong = cython.cast(cython.longlong, set_type[i]) << 32 | second[row]
                at: cython.Py_ssize_t = low
                left: cython.Py_ssize_t = high - low
                while left > 1:
                    half: cython.Py_ssize_t = left >> 1
                    at += half if keys[at + half] <= key else 0
                    left -= half
                wrong |= keys[at] != key
                tally[at] += pairs[row]
    return None if wrong else tallies


def expected_rows(near: Any, types: Any, far: Any, counts: Any, order: Any, set_starts: Any) -> Any:
    """The columns of `expected`, from those of the statistics and the order that sorts them.

    Far sets that follow one another make one range of ids, so most runs lie in a single one.
    """
    size: cython.Py_ssize_t = len(order)
    sets: cython.Py_ssize_t = len(set_starts) - 1
    starts, sums = np.zeros(sets + 1, np.int32), np.empty(size, np.int64)
    columns = np.empty((3, size), np.int32)
    row_type, low, high = ints_of(columns[0]), ints_of(columns[1]), ints_of(columns[2])
    ends, total, nodes = ints_of(starts) + 1, longs_of(sums), ints_of(set_starts)
    near_set, kind, far_set = ints_of(near), ints_of(types), ints_of(far)
    count, place = longs_of(counts), ints_of(order)
    row: cython.Py_ssize_t = -1
    last_set: cython.int = -1
    i: cython.Py_ssize_t
    with cython.nogil:
        for i in range(size):
            at: cython.int = place[i]
            start: cython.int = nodes[far_set[at]]
            if near_set[at] != last_set or kind[at] != row_type[row] or start != high[row]:
                row += 1
                last_set, row_type[row], low[row], total[row] = near_set[at], kind[at], start, 0
                ends[last_set] = row + 1
            high[row] = nodes[far_set[at] + 1]
            total[row] += count[at]
        for i in range(sets):
            ends[i] = max(ends[i], ends[i - 1])
    return starts, *columns[:, : row + 1], sums[: row + 1]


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
