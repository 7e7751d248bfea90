"""How many trails a route has, roughly."""

import numpy as np

from mgmdb.match.paths.route import Hop, Route
from mgmdb.storage import Graph

_TYPICAL_EXTRA_REPETITIONS = 8
_MANY = 1e12


def estimate_trails(graph: Graph, route: Route) -> float:
    """From one node, whatever the labels and predicates."""
    trails = 1.0
    for leg in route.legs:
        degree = 1.0
        for hop in leg.hops:
            degree = min(degree * _degree(graph, hop), _MANY)
        least = min(leg.least, _TYPICAL_EXTRA_REPETITIONS)
        extra = _TYPICAL_EXTRA_REPETITIONS
        if leg.most is not None:
            extra = min(extra, leg.most - leg.least)
        trails = min(trails * sum(degree ** (least + more) for more in range(extra + 1)), _MANY)
    return trails


def _degree(graph: Graph, hop: Hop) -> float:
    """Among the label sets that have such relationships at all."""
    statistics = graph.statistics
    rows = np.isin(statistics.types, list(hop.types))
    sets = np.union1d(statistics.source_sets[rows], statistics.target_sets[rows])
    nodes = int(np.diff(graph.label_graph.starts)[sets].sum())
    return len(hop.heading) * int(statistics.counts[rows].sum()) / max(nodes, 1)
