# cython: cdivision=True, auto_pickle=False, binding=False
"""The lists of hubs as rows of bits, so that meeting a few candidates costs a test for each.

Deep in a nest of loops the candidates are few, and the nodes are mostly hubs.
"""

from __future__ import annotations

import cython
from cython.cimports.libc.limits import INT_MAX
from cython.cimports.libc.stdlib import calloc, free
from cython.cimports.mgmdb.match.allowance import allow, claim
from cython.cimports.mgmdb.match.counting.bitrows import Entry
from cython.cimports.mgmdb.match.counting.vectors import Ledger, Vector, added
from cython.cimports.mgmdb.match.neighbours import Neighbours

from mgmdb.memory import cache_allowance

MOST_BYTES = 1 << 23
SHORTEST_LIST = 16
PATIENCE = 4
"""A row is made when probing has wasted this many times what making it takes."""
BYTES_FOR_AN_ID = 32
"""A row may be this many times as large as its list is long."""

allow(cache_allowance())


class BitRows:
    """Rows for the lists that `lists` remembers."""

    entries: cython.pointer[Entry]
    wasted: cython.Py_ssize_t

    def __init__(self, lists: Neighbours, source: Vector | None) -> None:
        self.lists = lists
        self.entry_count = lists.memo_size
        self.shortest = INT_MAX
        if source is not None and self.entry_count:
            # A reach's bounds may be wider or narrower than those of the vector that it meets.
            self.base = min(source.base, lists.bounds.ids[0])
            stop = max(source.base + source.span, lists.bounds.ids[lists.bounds.size - 1])
            self.row_bytes = (stop - self.base + 7) // 8
            self.shortest = max(SHORTEST_LIST, self.row_bytes // BYTES_FOR_AN_ID)
            self.room = MOST_BYTES
            self.patience = PATIENCE

    def __dealloc__(self) -> None:
        i: cython.Py_ssize_t
        if self.entries:
            for i in range(self.entry_count):
                if self.entries[i].row:
                    allow(self.row_bytes)
                    free(self.entries[i].row)
            allow(self.entry_count * cython.sizeof(Entry))
        free(self.entries)

    def _find(self, saving: cython.Py_ssize_t) -> cython.bint:
        if not self.entries:
            self.wasted += saving
            if self.wasted < 4 * self.patience * self.entry_count:
                return False
            if not claim(self.entry_count * cython.sizeof(Entry)):
                return False
            table: cython.p_void = calloc(self.entry_count, cython.sizeof(Entry))
            self.entries = cython.cast(cython.pointer[Entry], table)
            if not self.entries:
                allow(self.entry_count * cython.sizeof(Entry))
                return False
        entry: cython.pointer[Entry] = self.entries + (self.lists.node & (self.entry_count - 1))
        if not entry.row and self.room >= self.row_bytes:
            entry.wasted += saving
            if entry.wasted > self.patience * (self.lists.size + self.row_bytes // 16):
                self._fill(entry)
        self.row = entry.row
        return entry.row != cython.NULL and entry.node == self.lists.node

    def _fill(self, entry: cython.pointer[Entry]) -> cython.void:
        if not claim(self.row_bytes):
            return
        row: cython.p_uchar = cython.cast(cython.p_uchar, calloc(self.row_bytes, 1))
        entry.row, entry.node, entry.wasted = row, self.lists.node, 0
        self.room -= self.row_bytes
        if not row:
            allow(self.row_bytes)
        i: cython.Py_ssize_t
        for i in range(self.lists.size if row else 0):
            bit: cython.Py_ssize_t = self.lists.ids[i] - self.base
            row[bit >> 3] |= 1 << (bit & 7)

    def narrow(self, result: Vector, source: Vector, ledger: Ledger) -> cython.int:
        """Make `result` the part of `source` that is in the row."""
        if source.size >= result.capacity:
            result.reserve(source.size + 1)
        ledger.effort += source.size
        ids: cython.p_int = source.ids
        out: cython.p_int = result.own_ids
        weights: cython.p_ulonglong = result.own_weights
        row: cython.p_uchar = self.row
        base: cython.Py_ssize_t = self.base
        found: cython.Py_ssize_t = 0
        i: cython.Py_ssize_t
        if source.weights:
            for i in range(source.size):
                out[found] = ids[i]
                weights[found] = source.weights[i]
                found += _bit(row, ids[i] - base)
        else:
            for i in range(source.size):
                out[found] = ids[i]
                found += _bit(row, ids[i] - base)
        result.ids = out
        result.weights = weights if source.weights else cython.NULL
        result.size = found
        result.ordered = source.ordered
        return 0

    def dot(self, source: Vector, ledger: Ledger) -> cython.ulonglong:
        """The sum of that part."""
        ledger.effort += source.size
        ids: cython.p_int = source.ids
        row: cython.p_uchar = self.row
        base: cython.Py_ssize_t = self.base
        total: cython.ulonglong = 0
        i: cython.Py_ssize_t
        if source.weights:
            for i in range(source.size):
                total = added(ledger, total, source.weights[i] * _bit(row, ids[i] - base))
        else:
            for i in range(source.size):
                total += _bit(row, ids[i] - base)
        return total


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _bit(row: cython.p_uchar, bit: cython.Py_ssize_t) -> cython.ulonglong:
    return row[bit >> 3] >> (bit & 7) & 1
