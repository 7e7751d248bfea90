# cython: cdivision=True, auto_pickle=False, binding=False
"""Vectors as arrays, which can go from one process to another."""

from __future__ import annotations

from typing import Any

import cython
import numpy as np
from cython.cimports.libc.string import memcpy
from cython.cimports.mgmdb.match.counting.vectors import Ledger, Vector
from cython.cimports.mgmdb.match.lists import IdList
from cython.cimports.mgmdb.storage.pointers import borrow


def contents(vector: Vector) -> tuple[Any, Any, bool]:
    """Its ids as they lie, its weights, and whether the ids ascend. Either array may be None."""
    ids = weights = None
    if vector.ids or not vector.size:
        ids = np.empty(vector.size, np.int32)
    if vector.size and vector.ids:
        memcpy(borrow(ids, 4, []), vector.ids, 4 * vector.size)
    if vector.size and vector.weights:
        weights = np.empty(vector.size, np.uint64)
        memcpy(borrow(weights, 8, []), vector.weights, 8 * vector.size)
    return ids, weights, vector.ordered


def restore(vector: Vector, ids: Any, weights: Any, ordered: bool) -> Vector:
    """Give a new vector another's `contents`, to be read and never written."""
    vector.hold(ids)
    if weights is not None:
        vector.weights = cython.cast(cython.p_ulonglong, borrow(weights, 8, vector.tables))
    vector.ordered = ordered
    return vector


def take(vector: Vector) -> tuple[Any, Any]:
    """The ids and weights of a pass's result so far, which then starts again from nothing."""
    ids, weights, _ = contents(vector)
    vector.clear()
    return ids, weights


def add(vector: Vector, ids: Any, weights: Any, ledger: Ledger) -> None:
    """Add to the weights of some nodes, which may repeat. `settle` has to follow."""
    if not len(ids):
        return
    owners: list = []
    given: IdList = IdList().view(ids)
    if weights is not None:
        given.weights = cython.cast(cython.p_ulonglong, borrow(weights, 8, owners))
    with cython.nogil:
        vector.add(given, 1, ledger)


def settle(vector: Vector, ledger: Ledger) -> None:
    with cython.nogil:
        vector.settle(ledger)
