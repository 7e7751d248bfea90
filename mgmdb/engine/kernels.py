# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True
"""The loops of grouping that numpy cannot express: a hash table, and a running mean."""

from typing import Any

import cython
from cython.cimports.mgmdb.match.primitives import borrow

GOLDEN_RATIO = cython.declare(cython.ulonglong, 0x9E3779B97F4A7C15)


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _hash(key: cython.p_longlong, width: cython.Py_ssize_t) -> cython.ulonglong:
    mixed: cython.ulonglong = 0
    word: cython.Py_ssize_t
    for word in range(width):
        mixed = (mixed ^ cython.cast(cython.ulonglong, key[word])) * GOLDEN_RATIO
        mixed ^= mixed >> 32
    return mixed


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _same(
    left: cython.p_longlong, right: cython.p_longlong, width: cython.Py_ssize_t
) -> cython.bint:
    word: cython.Py_ssize_t = 0
    while word < width and left[word] == right[word]:
        word += 1
    return word == width


def number_keys(keys: Any, numbers: Any, slots: Any, known: Any, count: int, add: bool) -> int:
    """Put each key's number into `numbers`, and give how many keys are known afterwards.

    `known` holds the `count` keys seen so far, a row each, and has room for all of `keys`. `slots`
    is a power of two long, with room to spare, and holds a key's number or -1. A new key gets the
    next number if `add` is true, or else -1.
    """
    owners: list[Any] = []
    key: cython.p_longlong = cython.cast(cython.p_longlong, borrow(keys, 8, owners))
    number_of_row: cython.p_longlong = cython.cast(cython.p_longlong, borrow(numbers, 8, owners))
    table: cython.p_longlong = cython.cast(cython.p_longlong, borrow(slots, 8, owners))
    stored: cython.p_longlong = cython.cast(cython.p_longlong, borrow(known, 8, owners))
    size: cython.Py_ssize_t = keys.shape[0]
    width: cython.Py_ssize_t = keys.shape[1]
    last_slot: cython.ulonglong = len(slots) - 1
    total: cython.longlong = count
    adds: cython.bint = add
    slot: cython.ulonglong
    row: cython.Py_ssize_t
    word: cython.Py_ssize_t
    with cython.nogil:
        for row in range(size):
            slot = _hash(key, width) & last_slot
            while table[slot] >= 0 and not _same(key, stored + table[slot] * width, width):
                slot = (slot + 1) & last_slot
            if table[slot] < 0 and adds:
                for word in range(width):
                    stored[total * width + word] = key[word]
                table[slot] = total
                total += 1
            number_of_row[row] = table[slot]
            key += width
    return total


def update_means(groups: Any, values: Any, counts: Any, means: Any) -> None:
    """Neo4j keeps a running mean, which rounds differently from a sum and one division."""
    owners: list[Any] = []
    group_of: cython.p_longlong = cython.cast(cython.p_longlong, borrow(groups, 8, owners))
    value: cython.p_double = cython.cast(cython.p_double, borrow(values, 8, owners))
    count: cython.p_longlong = cython.cast(cython.p_longlong, borrow(counts, 8, owners))
    mean: cython.p_double = cython.cast(cython.p_double, borrow(means, 8, owners))
    size: cython.Py_ssize_t = len(groups)
    row: cython.Py_ssize_t
    group: cython.longlong
    with cython.nogil:
        for row in range(size):
            group = group_of[row]
            count[group] += 1
            mean[group] += (value[row] - mean[group]) / count[group]
