"""Symmetry breaking (the paper's section 5.2).

The conditions come from a stabiliser chain: take an element that the automorphisms move, require
it to be the least of its orbit, keep only the automorphisms that fix it, and go on. That is sound
only for elements that must differ, so under Cypher's meaning the chain holds edges alone.

Relationships are ordered by (lower end, higher end, id). Any order would do, but under this one a
condition on two edges limits their ends too, and so cuts sorted lists of neighbours short.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterator, Sequence
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from mgmdb.context import QueryContext
from mgmdb.errors import UnsupportedError
from mgmdb.match.automorphisms import MOST_VERTICES_IN_PROCESS, Link, Problem, stabiliser_chain
from mgmdb.match.layout import Layout, Pair
from mgmdb.match.pattern import Mode
from mgmdb.match.program import Limit

MOST_VERTICES = 512
"""Where the occurrences need them. As a shortcut, automorphisms are worth far fewer."""

Slots = NDArray[np.intp]
NodeLimit = tuple[Limit, int, int, int]


class Symmetry:
    def __init__(self, layout: Layout, chain: Sequence[Link] = ()) -> None:
        self._layout = layout
        self._chain = chain
        self.order = 1
        """The conditions keep one match in this many."""
        below: dict[int, int] = {}
        for link in chain:  # The last link that orders an element implies the earlier ones.
            self.order *= len(link.orbit)
            below |= {slot: link.base for slot in link.orbit if slot != link.base}
        self.conditions: list[Pair] = list(zip(below.values(), below, strict=True))
        self.copies = 1 if layout.pattern.mode is Mode.OCCURRENCES else self.order
        """How many matches each one that meets the conditions stands for."""
        self.limits: dict[int, list[NodeLimit]] = {}
        """What the conditions ask of each node, once the slots that they name are bound."""
        for lower, higher in self.conditions:
            for node, limit in self._limits_of(lower, higher):
                self.limits.setdefault(node, []).append(limit)

    def _limits_of(self, lower: int, higher: int) -> Iterator[tuple[int, NodeLimit]]:
        if lower in self._layout.nodes:
            yield higher, (Limit.ABOVE, lower, lower, lower)
            yield lower, (Limit.BELOW, higher, higher, higher)
            return
        (a, b), (c, d) = self._layout.ends(lower), self._layout.ends(higher)
        own, theirs = {a, b} - {c, d}, {c, d} - {a, b}
        if len(own) == 1:
            (low,), (high,) = own, theirs
            yield high, (Limit.AT_LEAST, low, low, low)
            yield low, (Limit.AT_MOST, high, high, high)
        elif own:
            yield a, (Limit.PAIR_AT_MOST, c, d, b)
            yield b, (Limit.PAIR_AT_MOST, c, d, a)
            yield c, (Limit.PAIR_AT_LEAST, a, b, d)
            yield d, (Limit.PAIR_AT_LEAST, a, b, c)

    def sources_of(self, slots: frozenset[int]) -> frozenset[int] | None:
        """The slots that the copies of `slots` are read from, or None if all copies are alike."""
        if self.copies == 1:
            return None
        generators = self._chain[0].generators
        if all(generator[slot] == slot for generator in generators for slot in slots):
            return None
        found = list(slots)
        for slot in found:
            found.extend({generator[slot] for generator in generators}.difference(found))
        return frozenset(found)

    def permutations(self, slots: Sequence[int], most: int) -> Iterator[Slots]:
        """For each copy, a row of the slots that it reads `slots` from; `most` rows at a time."""

        def compose(rows: Slots, depth: int) -> Iterator[Slots]:
            while depth < len(self._chain) and len(rows) * len(self._inverses[depth]) <= most:
                rows = self._inverses[depth][:, rows].reshape(-1, len(slots))
                depth += 1
            if depth == len(self._chain):
                yield rows
            else:
                for inverse in self._inverses[depth]:
                    yield from compose(inverse[rows], depth + 1)

        return compose(np.array([slots], np.intp), 0)

    @cached_property
    def _inverses(self) -> list[Slots]:
        """For each link and each element of its orbit, an automorphism from there to the base."""
        inverses = []
        for link in self._chain:
            generators = [np.array([*generator, self._layout.row]) for generator in link.generators]
            reached = {link.base: np.arange(self._layout.row + 1)}
            queue = [link.base]
            for slot in queue:
                for listed, generator in zip(link.generators, generators, strict=True):
                    if listed[slot] not in reached:
                        reached[listed[slot]] = generator[reached[slot]]
                        queue.append(listed[slot])
            inverses.append(np.argsort(list(reached.values()), axis=1))
        return inverses


def find_symmetry(
    layout: Layout, node_order: Callable[[], list[int]], context: QueryContext
) -> Symmetry:
    """The chain follows `node_order`, so that the search meets the lesser element first."""
    mode = layout.pattern.mode
    most = MOST_VERTICES if mode is Mode.OCCURRENCES else MOST_VERTICES_IN_PROCESS
    if layout.row > most and mode is not Mode.OCCURRENCES:
        return Symmetry(layout)
    colours = _colours(layout)
    first = len(layout.nodes) if mode is Mode.CYPHER else 0
    if _is_plainly_rigid(layout, colours, first, context):
        return Symmetry(layout)

    links = _add_gadgets(layout, colours)
    chain = None
    if len(colours) <= most:
        nodes = node_order()
        rank = {node: place for place, node in enumerate(nodes)}.__getitem__
        edges = sorted(layout.edges, key=lambda e: sorted(map(rank, layout.ends(e)))[::-1])
        numbers: dict[Hashable, int] = {}
        problem = Problem(
            [numbers.setdefault(colour, len(numbers)) for colour in colours],
            list(links.items()),
            edges if mode is Mode.CYPHER else nodes + edges,
            layout.row,
        )
        chain = stabiliser_chain(problem, context.check)
    if chain is None and mode is Mode.OCCURRENCES:
        raise UnsupportedError("The pattern is too large and too symmetric for its occurrences.")
    return Symmetry(layout, chain or ())


def _colours(layout: Layout) -> list[Hashable]:
    """For each slot, what an automorphism has to keep."""
    pattern = layout.pattern
    as_written = pattern.mode is Mode.OCCURRENCES
    colours: list[Hashable] = [
        (node.label_sets, node.clauses, as_written and node.written) for node in pattern.nodes
    ]
    colours += [(e.types, e.directed, e.clause, as_written and e.written) for e in pattern.edges]
    roles: dict[int, set[Hashable]] = {}
    for conjunct in pattern.conjuncts:
        for place, element in enumerate(conjunct.elements):
            roles.setdefault(layout.slot(element), set()).add((conjunct.shape, place))
    for slot, played in roles.items():
        colours[slot] = (colours[slot], frozenset(played))
    for slot in layout.bound:
        colours[slot] = ("bound", slot)
    return colours


def _is_plainly_rigid(
    layout: Layout, colours: list[Hashable], first: int, context: QueryContext
) -> bool:
    """Whether colour refinement tells apart all the slots from `first` on.

    Colours are hashes here. A collision only makes two slots look alike, and nauty then decides.
    """
    hashes = list(map(hash, colours))
    classes = 0
    while True:
        around: list[list[int]] = [[] for _ in layout.nodes]
        for slot, edge in layout.edges.items():
            source, target = hashes[edge.source], hashes[edge.target]
            ends = (source, target) if edge.directed or source < target else (target, source)
            hashes[slot] = hash((hashes[slot], ends))
            around[edge.source].append(hashes[slot] + edge.directed)
            around[edge.target].append(hashes[slot])
        if len(set(hashes[first:])) == layout.row - first:
            return True
        for node in layout.nodes:
            hashes[node] = hash((hashes[node], *sorted(around[node])))
        context.check()
        before, classes = classes, len(set(hashes))
        if classes <= before:
            return False


def _add_gadgets(layout: Layout, colours: list[Hashable]) -> dict[int, list[int]]:
    """The links of a simple graph with the pattern's automorphisms. Adds to `colours`.

    Each slot is a vertex. A directed edge reaches its target through one more, and a conjunct on
    several elements is a path with a vertex for each.
    """
    links: dict[int, list[int]] = {}

    def add_vertex(colour: Hashable, *neighbours: int) -> int:
        links[len(colours)] = list(neighbours)
        colours.append(colour)
        return len(colours) - 1

    for slot, edge in layout.edges.items():
        head = add_vertex("head", edge.target) if edge.directed else edge.target
        links[slot] = [edge.source, head]
    for shape, elements in dict.fromkeys((c.shape, c.elements) for c in layout.pattern.conjuncts):
        path: list[int] = []
        for place, element in enumerate(elements if len(elements) > 1 else ()):
            path.append(add_vertex(("place", shape, place), layout.slot(element), *path[-1:]))
    return links
