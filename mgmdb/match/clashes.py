"""Which elements have to differ, among those that could be the same at all."""

from collections.abc import Iterable, Sequence

from mgmdb.context import afford, checkpoint
from mgmdb.match.layout import Layout
from mgmdb.match.pattern import Differ, Mode

BYTES_OF_A_RIVAL = 100
"""With all that a plan makes of it."""


def find_clashes(
    layout: Layout, label_sets: Sequence[frozenset[int]], differs: Iterable[Differ]
) -> list[set[int]]:
    """For each slot, its rivals: the slots that the search has to keep from holding its id."""
    afford(BYTES_OF_A_RIVAL * (len(layout.nodes) ** 2 + len(layout.edges) ** 2))
    rivals: list[set[int]] = [set() for _ in range(layout.row)]
    for differ in differs:
        first, second = layout.slot(differ.first), layout.slot(differ.second)
        rivals[first].add(second)
        rivals[second].add(first)

    nodes = layout.pattern.nodes
    injective = layout.pattern.mode is not Mode.CYPHER
    alike = [{node} for node in layout.nodes]  # The nodes that may take one graph node.
    for a in layout.nodes:
        checkpoint()
        for b in range(a):
            if label_sets[a].isdisjoint(label_sets[b]):
                continue
            if injective and not nodes[a].clauses.isdisjoint(nodes[b].clauses):
                rivals[a].add(b)
                rivals[b].add(a)
            elif b not in rivals[a]:
                alike[a].add(b)
                alike[b].add(a)

    # Two edges can take one relationship only if their ends can coincide.
    leaving: list[list[tuple[int, int]]] = [[] for _ in layout.nodes]
    for slot, edge in layout.edges.items():
        checkpoint()
        ways = [(edge.source, edge.target)]
        if not edge.directed:
            ways.append((edge.target, edge.source))
        for source, target in ways:
            for node in alike[source]:
                for other_slot, other_target in leaving[node]:
                    # Two that lie head to tail can share only a loop, where all their ends meet.
                    if (
                        other_target in alike[target]
                        and (node != target or other_target in alike[source])
                        and (other_target != source or node in alike[target])
                    ):
                        other = layout.edges[other_slot]
                        if other.clause == edge.clause and not other.types.isdisjoint(edge.types):
                            rivals[slot].add(other_slot)
                            rivals[other_slot].add(slot)
        for source, target in ways:
            leaving[source].append((slot, target))
    return rivals
