"""A graph, read in place from a database file or from its bytes."""

from __future__ import annotations

import os
from bisect import bisect_right
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mgmdb.storage.adjacency import Adjacency
from mgmdb.storage.arrays import Array, Ids, run_of
from mgmdb.storage.container import Container, Section
from mgmdb.storage.definitions import read_definitions
from mgmdb.storage.mapping import MappedFile
from mgmdb.storage.properties import PropertyTable
from mgmdb.storage.summaries import Signatures, Statistics
from mgmdb.storage.topology import LabelGraph, Shape


class Graph:
    """It never changes, so threads share it with no lock. Any use may find the file damaged."""

    def __init__(self, container: Container, path: str | None = None) -> None:
        self._container = container
        self.path = path
        """The absolute path that it was opened by. Another file may have that name by now."""
        self.descriptor = container.file.descriptor if container.file else None
        """Of the file that is mapped. It is the graph's own, to be closed by nobody else."""
        shape = Shape(container)
        self.fingerprint = container.fingerprint
        """A hash of the whole content, in 32 hexadecimal digits."""
        self.size = container.size
        """In bytes."""
        self.node_count, self.relationship_count = shape.nodes, shape.relationships
        self.labels, self.types = shape.labels, shape.types
        self.label_ids = {label: number for number, label in enumerate(self.labels)}
        self.type_ids = {name: number for number, name in enumerate(self.types)}
        self.label_graph = LabelGraph(Section(container, "label_sets"), shape)
        self.statistics = Statistics(Section(container, "statistics"), shape)
        self.signatures = Signatures(Section(container, "signatures"), shape, self.statistics)
        summaries = self.label_graph, self.statistics, self.signatures
        self.outgoing = Adjacency(Section(container, "outgoing"), shape, *summaries)
        self.incoming = Adjacency(Section(container, "incoming"), shape, *summaries)
        self.node_table = PropertyTable(
            Section(container, "node_parts"), shape.nodes, shape.label_sets, self.label_graph.set_of
        )
        self.relationship_table = PropertyTable(
            Section(container, "relationship_parts"),
            shape.relationships,
            len(shape.types),
            self.outgoing.types_at,
        )

    @staticmethod
    def open(path: str | os.PathLike[str]) -> Graph:
        """Map a file. It stays mapped until the graph and its arrays are no longer in use."""
        name = os.fspath(path)
        return Graph(Container(MappedFile.open(name), name), os.path.abspath(name))

    @staticmethod
    def from_descriptor(descriptor: int, name: str) -> Graph:
        """Map an open file, which the caller may then close. Messages call it `name`."""
        return Graph(Container(MappedFile(descriptor, name), name))

    @staticmethod
    def from_bytes(content: bytes) -> Graph:
        return Graph(Container(bytes(content), "the database in memory"))

    def require_unchanged(self) -> None:
        """Raise if the file has been cut or copied over. It takes one quick system call."""
        self._container.require_unchanged()

    def verify_checksums(self) -> None:
        """Find any accidental damage, in one read of the file and no memory."""
        self._container.verify()

    def verify(self) -> None:
        """Check every byte and every rule of the format, and that all the arrays agree."""
        from mgmdb.storage.agreement import require_agreement

        self.verify_checksums()
        read_definitions(self._container)
        indexes = self.label_graph, self.statistics, self.signatures, self.outgoing, self.incoming
        for index in indexes:
            index.verify()
        require_agreement(self, self._container)
        self.node_table.verify()
        self.relationship_table.verify()

    @cached_property
    def schema(self) -> list[dict[str, Any]]:
        """The definitions of the indexes and constraints that were declared."""
        return read_definitions(self._container)

    @cached_property
    def type_counts(self) -> NDArray[np.int64]:
        """The number of relationships, by type id."""
        return self.statistics.type_counts

    def sources(self, ids: Array) -> Ids:
        return run_of(self.outgoing.node_runs, run_of(self.outgoing.run_starts, ids))

    def targets(self, ids: Array) -> Ids:
        return self.outgoing.neighbours[ids]

    def types_of(self, ids: Array) -> Ids:
        return self.outgoing.types_at(ids)

    def _label_set(self, node: int) -> int:
        return bisect_right(self.label_graph.starts.data, node) - 1

    def _run(self, relationship: int) -> int:
        return bisect_right(self.outgoing.run_starts.data, relationship) - 1

    def node_labels(self, node: int) -> tuple[str, ...]:
        return tuple(self.labels[label] for label in self.label_graph.sets[self._label_set(node)])

    def node_property(self, node: int, key: str) -> Any:
        return self.node_table.value(int(node), key)

    def node_properties(self, node: int) -> dict[str, Any]:
        return self.node_table.map(int(node), self._label_set(node))

    def relationship_type(self, relationship: int) -> str:
        return self.types[self.outgoing.run_types.item(self._run(relationship))]

    def relationship_ends(self, relationship: int) -> tuple[int, int]:
        source = bisect_right(self.outgoing.node_runs.data, self._run(relationship)) - 1
        return source, self.outgoing.neighbours.item(relationship)

    def relationship_property(self, relationship: int, key: str) -> Any:
        return self.relationship_table.value(int(relationship), key)

    def relationship_properties(self, relationship: int) -> dict[str, Any]:
        type_id = self.outgoing.run_types.item(self._run(relationship))
        return self.relationship_table.map(int(relationship), type_id)
