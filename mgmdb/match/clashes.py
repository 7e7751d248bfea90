"""Which elements have to differ, among those that could be the same at all."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import repeat

from mgmdb.context import afford, checkpoint
from mgmdb.match.layout import Layout
from mgmdb.match.pattern import Differ, Mode

BYTES_OF_A_RIVAL = 100
"""With all that a plan makes of it."""


Rivals = dict[int, set[int]]
"""For a slot that has any, the slots that the search has to keep from holding its id."""


def find_clashes(
    layout: Layout, label_sets: Sequence[frozenset[int]], differs: Iterable[Differ]
) -> Rivals:
    afford(BYTES_OF_A_RIVAL * (len(layout.nodes) ** 2 + len(layout.edges) ** 2))
    rivals: Rivals = {}

    def add(first: int, second: int) -> None:
        rivals.setdefault(first, set()).add(second)
        rivals.setdefault(second, set()).add(first)

    def may_meet(a: int, b: int) -> bool:
        """Whether two nodes may take one graph node."""
        return a == b or not (label_sets[a].isdisjoint(label_sets[b]) or b in rivals.get(a, ()))

    def may_coincide(a: int, b: int, c: int, d: int) -> bool:
        """Whether an edge from a to b and one from c to d may take one relationship."""
        # Two that lie head to tail can share only a loop, where all their ends meet.
        return (
            may_meet(a, c)
            and may_meet(b, d)
            and (b != c or may_meet(a, d))
            and (a != d or may_meet(b, c))
        )

    for differ in differs:
        add(layout.slot(differ.first), layout.slot(differ.second))
    nodes = layout.pattern.nodes
    for a in () if layout.pattern.mode is Mode.CYPHER else layout.nodes:
        checkpoint()
        for b in range(a):
            if may_meet(a, b) and not nodes[a].clauses.isdisjoint(nodes[b].clauses):
                add(a, b)

    alike: dict[tuple[frozenset[int], int], list[int]] = {}
    for slot, edge in layout.edges.items():
        alike.setdefault((edge.types, edge.clause), []).append(slot)
    for earlier, later in _sharing_a_type(alike):
        (a, b), (c, d) = layout.ends(earlier), layout.ends(later)
        either = not (layout.edges[earlier].directed and layout.edges[later].directed)
        if may_coincide(a, b, c, d) or (either and may_coincide(a, b, d, c)):
            add(earlier, later)
    return rivals


def _sharing_a_type(
    alike: dict[tuple[frozenset[int], int], list[int]],
) -> Iterator[tuple[int, int]]:
    """Each two edges of one clause that allow one type. `alike` has them by types and clause."""
    groups = list(alike.items())
    overlap = any(len(types) > 1 for types, _ in alike)
    for place, ((types, clause), slots) in enumerate(groups):
        others = []
        for (other_types, other_clause), more in groups[:place] if overlap else ():
            if other_clause == clause and not types.isdisjoint(other_types):
                others += more
        for slot in slots:
            if others:
                checkpoint()
                yield from zip(others, repeat(slot))
            others.append(slot)
