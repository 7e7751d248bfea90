"""The order in which nodes are bound (the paper's section 5.4), and what it is likely to cost.

The paper orders pairs of nodes by (CF, Sc). A pair with CF = 2 always comes next, so it runs with
the step that binds its second node, and what is left to choose is an order of nodes.
"""

from __future__ import annotations

from collections.abc import Collection, Mapping

from mgmdb.context import checkpoint
from mgmdb.match.domains import Domains
from mgmdb.match.layout import Layout, Pair

SELECTIVE = 1 / 16
"""A condition that leaves no more than this share of a node's domain pins the node."""


class Sizes:
    """How large the domains are, when conditions leave only `counts[slot]` ids to some slots."""

    def __init__(self, layout: Layout, domains: Domains, counts: Mapping[int, float]) -> None:
        self._layout = layout
        self._domains = domains
        self._counts = counts
        whole = domains.sizes
        self.own = own = [min(size, counts.get(node, size)) for node, size in enumerate(whole)]
        """What its own conditions leave to each node."""
        self.nodes = list(own)
        """And what those of its edges do."""
        self.densities: dict[Pair, float] = {
            (a, b): size / (whole[a] * whole[b]) for (a, b), size in domains.pair_sizes.items()
        }
        """The chance that two candidates are joined as the pair asks."""
        for edge in counts.keys() & layout.edges.keys():
            for node in layout.ends(edge):
                self.nodes[node] = min(self.nodes[node], counts[edge])
            a, b = sorted(layout.ends(edge))
            if a != b:
                self.densities[a, b] *= min(1, counts[edge] / domains.relationship_count(edge))
        self.joined = self.densities
        """The same, among the `own` candidates."""
        if self.nodes != own:  # The ends of a few relationships are the likelier to be joined.
            self.densities = dict(self.joined)
            for a, b in self.densities:
                if not counts.keys().isdisjoint(layout.pairs[a, b]):
                    self.densities[a, b] *= own[a] / self.nodes[a] * own[b] / self.nodes[b]

    def relationships(self, edge: int) -> float:
        return self._counts.get(edge) or self._domains.relationship_count(edge)

    def is_pinned(self, node: int) -> bool:
        return self.nodes[node] <= max(1, SELECTIVE * self._domains.sizes[node])

    def fan_out(self, node: int, bound: Collection[int]) -> float:
        """The candidates that `node` is likely to have, once the nodes `bound` are."""
        size = self.nodes[node]
        for other in self._layout.adjacent[node]:
            if other in bound:
                size *= self.densities[(node, other) if node < other else (other, node)]
        return size

    def partial_matches(self, order: list[int]) -> list[float]:
        """For one input row, how many there are after each node of `order`."""
        bound = set(self._layout.given)
        matches = 1.0
        result = []
        for node in order:
            matches = min(matches * self.fan_out(node, bound), 1e200)
            result.append(matches)
            bound.add(node)
        return result


def order_as_written(layout: Layout, nodes: Collection[int]) -> list[int]:
    """The plain order: always the first node that is next to a bound one."""
    bound = set(layout.given)
    free = sorted(set(nodes) - bound)
    order = []
    while free:
        node = next((n for n in free if not layout.adjacent[n].isdisjoint(bound)), free[0])
        free.remove(node)
        bound.add(node)
        order.append(node)
    return order


def order_by_score(layout: Layout, nodes: Collection[int], sizes: Sizes) -> list[int]:
    adjacent = layout.adjacent
    degrees = list(map(len, layout.incident))
    scores: dict[Pair, float] = {}  # Jacc(q, q') / |Dom(q, q')|
    for (a, b), density in sizes.densities.items():
        # A node counts among its own neighbours, or every pair outside a triangle would score 0.
        shared = len(adjacent[a] & adjacent[b])
        jaccard = (shared + 2) / (len(adjacent[a]) + len(adjacent[b]) - shared)
        size = density * sizes.nodes[a] * sizes.nodes[b]
        scores[a, b] = scores[b, a] = jaccard / max(size, 1e-200)

    bound = set(layout.given)
    free = set(nodes) - bound
    order: list[int] = []
    frontier: dict[int, float] = {}  # Sc, summed over the pairs with CF = 1 that would bind a node.

    def spread(node: int) -> None:
        for other in adjacent[node] & free:
            frontier[other] = frontier.get(other, 0) + degrees[other] * scores[node, other]

    def bind(node: int) -> None:
        order.append(node)
        bound.add(node)
        free.remove(node)
        spread(node)

    def start_score(pair: Pair) -> float:  # Sc, when CF = 0
        return degrees[pair[0]] * degrees[pair[1]] * scores[pair]

    for node in bound.intersection(layout.nodes):
        spread(node)
    for node in sorted(free):
        if sizes.nodes[node] <= 1:
            bind(node)
    # A node whose neighbours are all bound can prune nothing more, so it waits until the end.
    while useful := [node for node in sorted(free) if not adjacent[node] <= bound]:
        checkpoint()
        if near := [node for node in useful if node in frontier]:
            bind(max(near, key=frontier.__getitem__))
        elif waiting := [node for node in sorted(free) if adjacent[node] & bound]:
            # But not past its own part, or each of its dead ends would try all of the next.
            bind(waiting[0])
        elif pinned := [node for node in useful if sizes.is_pinned(node)]:
            bind(min(pinned, key=sizes.nodes.__getitem__))
        else:
            pair = max(
                (pair for pair in layout.pairs if pair[0] in free and pair[1] in free),
                key=start_score,
            )
            bind(min(pair, key=lambda node: (len(adjacent[node]) == 1, sizes.nodes[node])))
    return order + sorted(free, key=lambda node: (sizes.fan_out(node, bound), node))
