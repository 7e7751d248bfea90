"""The indexes of the graph's shape. Each array is checked on its first use."""

from collections.abc import Iterable
from functools import cached_property
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from mgmdb.storage.arrays import MAX_COUNT, Array, Ids, run_of
from mgmdb.storage.container import Container, Section


class Shape:
    """The counts in the manifest, which bound every id."""

    def __init__(self, container: Container) -> None:
        self.labels, self.types = container.names("labels"), container.names("types")
        self.nodes: int = container.field(container.manifest, "nodes", int)
        self.relationships: int = container.field(container.manifest, "relationships", int)
        self.label_sets: int = container.field(container.manifest, "label_sets", int)
        # Each takes room in the file, so a forged count cannot ask for endless memory.
        most = max(self.nodes, self.relationships, self.label_sets)
        container.require(4 * most <= container.size, "the manifest's counts exceed the file")


class _Index:
    def __init__(self, section: Section, shape: Shape) -> None:
        self._section = section
        self._shape = shape

    def verify(self) -> None:
        for name, member in vars(type(self)).items():
            if isinstance(member, cached_property):
                getattr(self, name)


class LabelGraph(_Index):
    """The paper's node label graph. The nodes with one set of labels are one range of ids."""

    @cached_property
    def starts(self) -> Ids:
        """Set `s` is the nodes `starts[s]:starts[s + 1]`."""
        return self._section.starts("starts", self._shape.label_sets, self._shape.nodes)

    @cached_property
    def sets(self) -> tuple[tuple[int, ...], ...]:
        """The label ids of each set, ascending."""
        labels = self._section.ids("labels", None, len(self._shape.labels))
        starts = self._section.starts("label_starts", self._shape.label_sets, len(labels))
        self._section.require_sorted("labels", labels, starts, strictly=True)
        flat = labels.tolist()
        return tuple(tuple(flat[start:stop]) for start, stop in pairwise(starts.tolist()))

    @cached_property
    def _sets_by_label(self) -> list[frozenset[int]]:
        holders: list[list[int]] = [[] for _ in self._shape.labels]
        for number, labels in enumerate(self.sets):
            for label in labels:
                holders[label].append(number)
        return [frozenset(numbers) for numbers in holders]

    def sets_with(self, label_ids: Iterable[int]) -> frozenset[int]:
        """The sets that hold all of these labels."""
        holders = [self._sets_by_label[label] for label in label_ids]
        return frozenset.intersection(*holders) if holders else frozenset(range(len(self.sets)))

    def set_of(self, node_ids: Array) -> Ids:
        return run_of(self.starts, node_ids)


class Adjacency(_Index):
    """The paper's edge types map, in one direction.

    It has a slot for each relationship, sorted by (node, type, neighbour, relationship id).
    A run is the slots of one node and one type, so its length is a typed degree.
    """

    @cached_property
    def _runs(self) -> tuple[Ids, NDArray[np.uint16]]:
        types = self._section.ids("run_types", None, len(self._shape.types), "u2")
        node_runs = self._section.starts("node_runs", self._shape.nodes, len(types))
        self._section.require_sorted("run_types", types, node_runs, strictly=True)
        return node_runs, types

    @cached_property
    def node_runs(self) -> Ids:
        """Node `n` has the runs `node_runs[n]:node_runs[n + 1]`."""
        return self._runs[0]

    @cached_property
    def run_types(self) -> NDArray[np.uint16]:
        return self._runs[1]

    @cached_property
    def run_starts(self) -> Ids:
        """Run `r` is the slots `run_starts[r]:run_starts[r + 1]`, and is never empty."""
        starts = self._section.starts("run_starts", len(self.run_types), self._shape.relationships)
        self._section.require((starts[:-1] < starts[1:]).all(), "run_starts", "has an empty run")
        return starts

    @cached_property
    def neighbours(self) -> Ids:
        nodes = self._section.ids("neighbours", self._shape.relationships, self._shape.nodes)
        self._section.require_sorted("neighbours", nodes, self.run_starts, strictly=False)
        return nodes

    @cached_property
    def relationships(self) -> Ids | None:
        """Each slot's relationship. None when outgoing, where the slot is the relationship's id."""
        if self._section.prefix == "outgoing":
            return None
        count = self._shape.relationships
        return self._section.ids("relationships", count, count)

    def types_at(self, slots: Array) -> Ids:
        return self.run_types[run_of(self.run_starts, slots)].astype(np.int32)


class Signatures(_Index):
    """The distinct rows of the paper's bit signature matrix.

    A pair is an ordered (source, target) that some relationship joins. Its row holds the label
    sets of the two, and the sets of types that lead from the first to the second and back.
    """

    @cached_property
    def pair_counts(self) -> NDArray[np.int64]:
        return self._section.ids("pair_counts", None, self._shape.relationships + 1, "i8")

    @cached_property
    def first(self) -> Ids:
        return self._section.ids("first", len(self.pair_counts), self._shape.label_sets)

    @cached_property
    def second(self) -> Ids:
        return self._section.ids("second", len(self.pair_counts), self._shape.label_sets)

    @cached_property
    def forward(self) -> Ids:
        return self._section.ids("forward", len(self.pair_counts), len(self.type_set_starts) - 1)

    @cached_property
    def backward(self) -> Ids:
        return self._section.ids("backward", len(self.pair_counts), len(self.type_set_starts) - 1)

    @cached_property
    def type_set_types(self) -> Ids:
        return self._section.ids("type_set_types", None, len(self._shape.types))

    @cached_property
    def type_set_starts(self) -> Ids:
        """Set `s` is `type_set_types[starts[s]:starts[s + 1]]`, ascending. Set 0 is empty."""
        return self._section.starts("type_set_starts", None, len(self.type_set_types))

    @cached_property
    def row_of_relationship(self) -> Array:
        count, rows = self._shape.relationships, len(self.pair_counts)
        return self._section.ids("row_of_relationship", count, rows, "u1 u2 u4")


class Statistics(_Index):
    """How many relationships there are of each (source set, type, target set), in that order."""

    @cached_property
    def counts(self) -> NDArray[np.int64]:
        counts = self._section.ids("counts", None, MAX_COUNT + 1, "i8")
        self._section.require(counts.sum() == self._shape.relationships, "counts", "is miscounted")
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
