"""Each node's relationships, in one direction."""

from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mgmdb.storage import checks
from mgmdb.storage.arrays import Array, Ids, run_of, stable_order, within
from mgmdb.storage.container import Section
from mgmdb.storage.runs import Runs
from mgmdb.storage.summaries import Counts, Signatures, Statistics
from mgmdb.storage.topology import Index, LabelGraph, Shape

_DISAGREES = "disagrees with the statistics"


class _Expected(NamedTuple):
    """The statistics, as one direction sees them. Label set `s` has the rows from `starts[s]` on.

    A row says how many of its slots have one type, and a neighbour in one range of ids.
    """

    starts: Ids
    types: Ids
    lows: Ids
    highs: Ids
    counts: Counts


class Adjacency(Index):
    """The paper's edge types map, in one direction.

    It has a slot for each relationship, sorted by (node, type, neighbour, relationship id).
    A run is the slots of one node and one type, so its length is a typed degree.
    """

    def __init__(
        self,
        section: Section,
        shape: Shape,
        label_graph: LabelGraph,
        statistics: Statistics,
        signatures: Signatures,
    ) -> None:
        super().__init__(section, shape)
        self._label_graph, self._statistics, self._signatures = label_graph, statistics, signatures
        self._is_outgoing = section.prefix == "outgoing"

    @cached_property
    def _runs(self) -> tuple[Ids, NDArray[np.uint16], Ids]:
        section, shape = self._section, self._shape
        types = section.ids("run_types", None, len(shape.types), "u2")
        node_runs = section.starts("node_runs", shape.nodes, len(types))
        section.require_ascending("run_types", types, node_runs)
        starts = section.starts("run_starts", len(types), shape.relationships)
        set_runs = node_runs[self._label_graph.starts]
        fit = checks.runs_fit(set_runs, types, starts, self._expected, len(shape.types))
        section.require(fit, "run_starts", _DISAGREES)
        return node_runs, types, starts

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
        return self._runs[2]

    @cached_property
    def neighbours(self) -> Ids:
        """They lie where the signatures say, and repeat in a run only if those say so."""
        section, (node_runs, types, starts) = self._section, self._runs
        nodes = section.array("neighbours", "i4", self._shape.relationships)
        set_runs, repeats = node_runs[self._label_graph.starts], self._signatures.has_parallels
        if not checks.neighbours_fit(set_runs, types, starts, nodes, self._expected, repeats):
            in_range = within(nodes, self._shape.nodes)
            fault = f"is out of order, or {_DISAGREES}" if in_range else "has a value out of range"
            raise section.fault("neighbours", fault)
        return nodes

    @cached_property
    def relationships(self) -> Ids | None:
        """Each slot's relationship. None when outgoing, where the slot is the relationship's id."""
        count = self._shape.relationships
        return None if self._is_outgoing else self._section.ids("relationships", count, count)

    @cached_property
    def for_kernels(self) -> Runs:
        return Runs(self)

    def types_at(self, slots: Array) -> Ids:
        return self.run_types[run_of(self.run_starts, slots)].astype(np.int32)

    @cached_property
    def _expected(self) -> _Expected:
        stated = self._statistics
        order = np.arange(stated.starts[-1], dtype=np.int32)
        near, far = stated.source_sets, stated.target_sets
        if not self._is_outgoing:
            near, far = far, near
            order = stable_order(near, stated.types)  # The far sets ascend within these already.
        columns = near, stated.types, far, stated.counts
        return _Expected(*checks.expected_rows(*columns, order, self._label_graph.starts))
