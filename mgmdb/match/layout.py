"""A pattern as a graph of slots: first its nodes, then its edges, then the input row."""

from mgmdb.match.pattern import Element, Pattern

Pair = tuple[int, int]


class Layout:
    def __init__(self, pattern: Pattern) -> None:
        self.pattern = pattern
        self.nodes = range(len(pattern.nodes))
        self.edges = dict(enumerate(pattern.edges, len(self.nodes)))
        self.ends = {slot: (e.source, e.target) for slot, e in self.edges.items()}.__getitem__
        """An edge's source and target."""
        self.row = len(self.nodes) + len(self.edges)

        self.bound = frozenset(map(self.slot, pattern.bound))
        self.given = self.bound.union(*(self.ends(e) for e in self.bound if e in self.edges))
        """What an input row settles: the bound elements, and the ends of the bound edges."""

        # These three leave out the bound edges, which need no search.
        self.incident: list[list[int]] = [[] for _ in self.nodes]
        self.adjacent: list[set[int]] = [set() for _ in self.nodes]
        self.pairs: dict[Pair, list[int]] = {}
        """The edges between each two different nodes, the lower first."""
        for slot, edge in self.edges.items():
            if slot in self.bound:
                continue
            a, b = edge.source, edge.target
            self.incident[a].append(slot)
            if a != b:
                self.incident[b].append(slot)
                self.adjacent[a].add(b)
                self.adjacent[b].add(a)
                self.pairs.setdefault((a, b) if a < b else (b, a), []).append(slot)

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
        while waiting:
            found = self.adjacent[waiting.pop()] - reached
            reached |= found
            waiting += found
        return len(reached) == len(self.nodes)
