"""The graph's counts, and its sets of labels."""

from collections.abc import Iterable
from functools import cached_property
from itertools import pairwise

from mgmdb.storage.arrays import MAX_TYPES, Array, Ids, run_of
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
        container.require(len(self.types) <= MAX_TYPES, "the manifest has too many types")


class Index:
    """Some arrays of one section. Each is checked on its first use."""

    def __init__(self, section: Section, shape: Shape) -> None:
        self._section = section
        self._shape = shape

    def verify(self) -> None:
        for name, member in vars(type(self)).items():
            if isinstance(member, cached_property):
                getattr(self, name)


class LabelGraph(Index):
    """The paper's node label graph. The nodes with one set of labels are one range of ids."""

    @cached_property
    def starts(self) -> Ids:
        """Set `s` is the nodes `starts[s]:starts[s + 1]`, and is never empty."""
        starts = self._section.starts("starts", self._shape.label_sets, self._shape.nodes)
        self._section.require((starts[:-1] < starts[1:]).all(), "starts", "has an empty set")
        return starts

    @cached_property
    def sets(self) -> tuple[tuple[int, ...], ...]:
        """The label ids of each set, ascending."""
        labels = self._section.ids("labels", None, len(self._shape.labels))
        starts = self._section.starts("label_starts", self._shape.label_sets, len(labels))
        self._section.require_ascending("labels", labels, starts)
        flat = labels.tolist()
        sets = tuple(tuple(flat[start:stop]) for start, stop in pairwise(starts.tolist()))
        self._section.require(all(a < b for a, b in pairwise(sets)), "labels", "is out of order")
        self._section.require(len(set(flat)) == len(self._shape.labels), "labels", "lacks a label")
        return sets

    @cached_property
    def sets_by_label(self) -> list[frozenset[int]]:
        """The sets that hold each label."""
        holders: list[list[int]] = [[] for _ in self._shape.labels]
        for number, labels in enumerate(self.sets):
            for label in labels:
                holders[label].append(number)
        return [frozenset(numbers) for numbers in holders]

    def sets_with(self, label_ids: Iterable[int]) -> frozenset[int]:
        """The sets that hold all of these labels."""
        holders = [self.sets_by_label[label] for label in label_ids]
        return frozenset.intersection(*holders) if holders else frozenset(range(len(self.sets)))

    def set_of(self, node_ids: Array) -> Ids:
        return run_of(self.starts, node_ids)
