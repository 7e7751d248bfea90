"""A pattern as a graph of slots: first its nodes, then its edges, then the input row."""

from mgmdb.match.pattern import Element, Pattern

Pair = tuple[int, int]


class Layout:
    def __init__(self, pattern: Pattern) -> None:
        self.pattern = pattern
        self.nodes = range(len(pattern.nodes))
        self.edges = dict(enumerate(pattern.edges, len(self.nodes)))
        self.row = len(self.nodes) + len(self.edges)
        ends: dict[int, Pair] = {}
        self.ends = ends.__getitem__
        """An edge's source and target."""
        self.bound = frozenset(map(self.slot, pattern.bound))
        given = set(self.bound)

        # These three leave out the bound edges, which need no search.
        self.incident: list[list[int]] = []
        self.adjacent: list[set[int]] = []
        self.pairs: dict[Pair, list[int]] = {}
        """The edges between each two different nodes, the lower first."""
        incident, adjacent = self.incident, self.adjacent
        for _ in self.nodes:
            incident.append([])
            adjacent.append(set())
        for slot, edge in self.edges.items():
            a, b = ends[slot] = edge.source, edge.target
            if slot in self.bound:
                given.update((a, b))
                continue
            incident[a].append(slot)
            if a != b:
                incident[b].append(slot)
                adjacent[a].add(b)
                adjacent[b].add(a)
                self.pairs.setdefault((a, b) if a < b else (b, a), []).append(slot)
        self.given = frozenset(given)
        """What an input row settles: the bound elements, and the ends of the bound edges."""

    def slot(self, element: Element) -> int:
        return element.position + len(self.nodes) if element.is_edge else element.position

    def element(self, slot: int) -> Element:
        is_edge = slot in self.edges
        return Element(is_edge, slot - len(self.nodes) if is_edge else slot)

    def name(self, slot: int) -> str:
        return (self.edges[slot] if slot in self.edges else self.pattern.nodes[slot]).name

    def edges_between(self, a: int, b: int) -> list[int]:
        return self.pairs[(a, b) if a < b else (b, a)]

    def other_end(self, edge: int, node: int) -> int:
        ends = self.edges[edge]
        return ends.source + ends.target - node

    def is_connected(self) -> bool:
        reached = set(self.nodes[:1])
        waiting = list(reached)
        while waiting and len(reached) < len(self.nodes):
            found = self.adjacent[waiting.pop()] - reached
            reached |= found
            waiting += found
        return len(reached) == len(self.nodes)
