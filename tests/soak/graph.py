"""The soak's graph, with its answers worked out from the adjacency matrix and not by mgmdb."""

import numpy as np

from mgmdb.storage import GraphData, write_file

NODES = 1000
DENSITY = 0.03
CYCLE_LENGTHS = 3, 4, 5


def name_of(node):
    return f"node {node} ✓"


class Graph:
    def __init__(self, seed):
        drawn = np.random.default_rng(seed).random((NODES, NODES)) < DENSITY
        # With no loop and no pair joined both ways, no closed walk of under 6 steps takes a
        # relationship twice. So the matrix's powers count what Cypher counts.
        self._matrix = drawn & ~drawn.T
        walks = {1: self._matrix.astype(np.float32)}
        for steps in 2, 3:
            walks[steps] = walks[steps - 1] @ walks[1]
        self.cycles = {
            length: (walks[2] * walks[length - 2].T).sum(axis=1, dtype=int).tolist()
            for length in CYCLE_LENGTHS
        }
        """By length, how many start at each node."""
        self.relationships = np.argwhere(self._matrix).tolist()

    def neighbours(self, node):
        return np.flatnonzero(self._matrix[node]).tolist()

    def write(self, path):
        nodes = [(["N"], {"id": node, "name": name_of(node)}) for node in range(NODES)]
        relationships = [(source, "R", target, {}) for source, target in self.relationships]
        write_file(GraphData.from_rows(nodes, relationships), path)
