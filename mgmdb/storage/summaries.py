"""What the file says of the relationships in sum: the statistics and the signatures.

A planner sizes its kernels' tables by these, and leaves out the tests that they make needless. So
they are held to one another here, and `Adjacency` is held to them.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mgmdb.storage import checks
from mgmdb.storage.arrays import Array, Ids, stable_order, taken
from mgmdb.storage.container import Section
from mgmdb.storage.topology import Index, Shape

Counts = NDArray[np.int64]


class Statistics(Index):
    """How many relationships there are of each (source set, type, target set), in that order."""

    @cached_property
    def counts(self) -> Counts:
        total = self._shape.relationships
        counts = self._section.ids("counts", None, total + 1, "i8")
        is_right = len(counts) <= total and counts.all() and counts.sum() == total
        self._section.require(is_right, "counts", "is miscounted")
        return counts

    @cached_property
    def source_sets(self) -> Ids:
        return self._section.ids("source_sets", len(self.counts), self._shape.label_sets)

    @cached_property
    def types(self) -> Ids:
        return self._section.ids("types", len(self.counts), len(self._shape.types))

    @cached_property
    def target_sets(self) -> Ids:
        return self._section.ids("target_sets", len(self.counts), self._shape.label_sets)

    @cached_property
    def starts(self) -> Ids:
        """Source set `s` has the rows `starts[s]:starts[s + 1]`."""
        rises = np.zeros(len(self.counts[1:]), bool)
        for column in self.target_sets, self.types, self.source_sets:
            rises &= column[1:] == column[:-1]
            rises |= column[1:] > column[:-1]
        self._section.container.require(rises.all(), "its statistics are out of order")
        sets = np.arange(self._shape.label_sets + 1, dtype=np.int32)
        return self.source_sets.searchsorted(sets).astype(np.int32)

    @cached_property
    def type_counts(self) -> Counts:
        counts = np.bincount(self.types, self.counts, len(self._shape.types)).astype(np.int64)
        self._section.require(counts.all(), "types", "lacks a type")
        counts.flags.writeable = False
        return counts


class _Rows(NamedTuple):
    first: Ids
    second: Ids
    forward: Ids
    backward: Ids
    pair_counts: Counts


class Signatures(Index):
    """The distinct rows of the paper's bit signature matrix.

    A pair is an ordered (source, target) that some relationship joins. Its row holds the label
    sets of the two, and the sets of types that lead from the first to the second and back.
    """

    def __init__(self, section: Section, shape: Shape, statistics: Statistics) -> None:
        super().__init__(section, shape)
        self._statistics = statistics

    @property
    def first(self) -> Ids:
        return self._checked[0].first

    @property
    def second(self) -> Ids:
        return self._checked[0].second

    @property
    def forward(self) -> Ids:
        return self._checked[0].forward

    @property
    def backward(self) -> Ids:
        return self._checked[0].backward

    @property
    def pair_counts(self) -> Counts:
        return self._checked[0].pair_counts

    @property
    def has_parallels(self) -> NDArray[np.bool_]:
        """For each type, whether some pair has two relationships of it."""
        return self._checked[1]

    @cached_property
    def type_set_types(self) -> Ids:
        return self._section.ids("type_set_types", None, len(self._shape.types))

    @cached_property
    def type_set_starts(self) -> Ids:
        """Set `s` is `type_set_types[starts[s]:starts[s + 1]]`, ascending. Only set 0 is empty."""
        section, types = self._section, self.type_set_types
        starts = section.starts("type_set_starts", None, len(types))
        is_right = len(starts) > 1 and starts[1] == 0 and (starts[1:-1] < starts[2:]).all()
        section.require(is_right, "type_set_starts", "has a bad offset")
        section.require_ascending("type_set_types", types, starts)
        return starts

    @cached_property
    def row_of_relationship(self) -> Array:
        count, rows = self._shape.relationships, len(self.pair_counts)
        return self._section.ids("row_of_relationship", count, rows, "u1 u2 u4")

    @cached_property
    def _checked(self) -> tuple[_Rows, NDArray[np.bool_]]:
        section, shape, type_sets = self._section, self._shape, len(self.type_set_starts) - 1
        counts = section.ids("pair_counts", None, shape.relationships + 1, "i8")
        rows = _Rows(
            section.ids("first", len(counts), shape.label_sets),
            section.ids("second", len(counts), shape.label_sets),
            section.ids("forward", len(counts), type_sets),
            section.ids("backward", len(counts), type_sets),
            counts,
        )
        sizes = taken(np.diff(self.type_set_starts), rows.forward)
        least = np.multiply(sizes, counts, dtype=np.float64).sum()
        is_right = sizes.all() and counts.all() and least <= shape.relationships
        section.require(is_right, "pair_counts", "is miscounted")
        section.require(_has_every_way_back(rows), "backward", "names a pair that has no row")
        return rows, self._parallel_types(rows)

    def _parallel_types(self, rows: _Rows) -> NDArray[np.bool_]:
        """The rows, spelt out by type, must be the statistics, with pairs for relationships."""
        stated = self._statistics
        pairs = checks.tally_pairs(rows, self.type_set_starts, self.type_set_types, stated)
        agree = pairs is not None and pairs.all() and (pairs <= stated.counts).all()
        self._section.container.require(agree, "its signatures and statistics disagree")
        has_parallels = np.zeros(len(stated.type_counts), bool)
        has_parallels[stated.types[pairs < stated.counts]] = True
        return has_parallels


def _has_every_way_back(rows: _Rows) -> bool:
    """Whether the rows of the pairs that are joined both ways are the same when turned round."""
    both_ways = np.flatnonzero(rows.backward)
    first, second, forward, backward, counts = (column[both_ways] for column in rows)
    ours, turned = (first, second, forward, backward), (second, first, backward, forward)
    order, turned_order = stable_order(*ours), stable_order(*turned)
    columns = zip((*ours, counts), (*turned, counts), strict=True)
    return all(np.array_equal(one[order], other[turned_order]) for one, other in columns)
