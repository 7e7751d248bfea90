# cython: auto_pickle=False, binding=False
"""One direction of the adjacency, as kernels read it."""

from typing import Any

from cython.cimports.mgmdb.storage.pointers import ints_of, shorts_of


class Runs:
    """Its `side` is good for as long as it lives."""

    side: Any

    def __init__(self, adjacency: Any) -> None:
        self.arrays = node_runs, types, starts, neighbours, ids = (
            adjacency.node_runs,
            adjacency.run_types,
            adjacency.run_starts,
            adjacency.neighbours,
            adjacency.relationships,
        )
        self.side.node_runs = ints_of(node_runs)
        self.side.run_types = shorts_of(types)
        self.side.run_starts = ints_of(starts)
        self.side.neighbours = ints_of(neighbours)
        self.side.is_incoming = ids is not None
        if ids is not None:
            self.side.relationships = ints_of(ids)
