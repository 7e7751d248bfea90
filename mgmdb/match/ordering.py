"""The order in which nodes are bound (the paper's section 5.4), and what it is likely to cost.

The paper orders pairs of nodes by (CF, Sc). A pair with CF = 2 always comes next, so it runs with
the step that binds its second node, and what is left to choose is an order of nodes.
"""

from __future__ import annotations

from collections.abc import Collection, Mapping

from mgmdb.context import checkpoint
from mgmdb.match.domains import Domains
from mgmdb.match.layout import Layout

SELECTIVE = 1 / 16
"""A condition that leaves no more than this share of a node's domain pins the node."""


class Sizes:
    """How large the domains are, when conditions leave only `counts[slot]` ids to some slots."""

    def __init__(self, layout: Layout, domains: Domains, counts: Mapping[int, float]) -> None:
        self._layout = layout
        self._domains = domains
        self._counts = counts
        whole = domains.sizes
        self.own: list[float] = list(whole)
        """What its own conditions leave to each node."""
        self.nodes = self.own
        """And what those of its edges do."""
        self.joined = {
            pair: size / (whole[pair[0]] * whole[pair[1]])
            for pair, size in domains.pair_sizes.items()
        }
        """The chance that two of the `own` candidates are joined as the pair asks."""
        self.densities = self.joined
        """The same, among the `nodes`."""
        if counts:
            self._apply_conditions()
        self.around: list[dict[int, float]] = [{} for _ in whole]
        """The `densities`, by one node and then the other."""
        for (a, b), density in self.densities.items():
            self.around[a][b] = self.around[b][a] = density

    def _apply_conditions(self) -> None:
        layout, counts, own = self._layout, self._counts, self.own
        for node in counts.keys() - layout.edges.keys():
            own[node] = min(own[node], counts[node])
        self.nodes = list(own)  # With no conditions it is `own` itself, as `densities` is `joined`.
        for edge in counts.keys() & layout.edges.keys():
            for node in layout.ends(edge):
                self.nodes[node] = min(self.nodes[node], counts[edge])
            a, b = sorted(layout.ends(edge))
            if a != b:
                self.joined[a, b] *= min(1, counts[edge] / self._domains.relationship_counts[edge])
        if self.nodes != own:  # The ends of a few relationships are the likelier to be joined.
            self.densities = dict(self.joined)
            for a, b in self.densities:
                if not counts.keys().isdisjoint(layout.pairs[a, b]):
                    self.densities[a, b] *= own[a] / self.nodes[a] * own[b] / self.nodes[b]

    def relationships(self, edge: int) -> float:
        return self._counts.get(edge) or self._domains.relationship_counts[edge]

    def is_pinned(self, node: int) -> bool:
        return self.nodes[node] <= 1 or self.nodes[node] <= SELECTIVE * self._domains.sizes[node]

    def fan_out(self, node: int, bound: Collection[int]) -> float:
        """The candidates that `node` is likely to have, once the nodes `bound` are."""
        size = self.nodes[node]
        for other, density in self.around[node].items():
            if other in bound:
                size *= density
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
    adjacent, candidates = layout.adjacent, sizes.nodes
    degrees = list(map(len, layout.incident))
    scores: list[dict[int, float]] = [{} for _ in adjacent]  # Jacc(q, q') / |Dom(q, q')|
    for (a, b), density in sizes.densities.items():
        # A node counts among its own neighbours, or every pair outside a triangle would score 0.
        shared = len(adjacent[a] & adjacent[b])
        jaccard = (shared + 2) / (len(adjacent[a]) + len(adjacent[b]) - shared)
        scores[a][b] = scores[b][a] = jaccard / (density * candidates[a] * candidates[b] + 1e-200)

    bound = set(layout.given)
    free = sorted(set(nodes) - bound)
    order: list[int] = []
    frontier = [0.0] * len(adjacent)  # Sc, summed over the pairs with CF = 1 that bind a node.

    def spread(node: int) -> None:
        for other, score in scores[node].items():
            frontier[other] += degrees[other] * score

    def bind(node: int) -> None:
        order.append(node)
        bound.add(node)
        free.remove(node)
        spread(node)

    def opening(useful: list[int]) -> int:
        if pinned := list(filter(sizes.is_pinned, useful)):
            return min(pinned, key=candidates.__getitem__)
        best, pair, among = -1.0, (0, 0), set(useful)
        for a, b in layout.pairs:
            score = degrees[a] * degrees[b] * scores[a][b]  # Sc, when CF = 0
            if score > best and a in among and b in among:
                best, pair = score, (a, b)
        return min(pair, key=lambda node: (len(adjacent[node]) == 1, candidates[node]))

    for node in bound.intersection(layout.nodes):
        spread(node)
    for node in list(free):
        if candidates[node] <= 1:
            bind(node)
    # A node whose neighbours are all bound can prune nothing more, so it waits until the end.
    while useful := [node for node in free if not adjacent[node] <= bound]:
        checkpoint()
        if frontier[node := max(useful, key=frontier.__getitem__)]:
            bind(node)
        elif waiting := list(filter(frontier.__getitem__, free)):
            # But not past its own part, or each of its dead ends would try all of the next.
            bind(waiting[0])
        else:
            bind(opening(useful))
    if len(free) > 1:
        free.sort(key=lambda node: sizes.fan_out(node, bound))
    return order + free
