"""Writes a count as a sum of terms in which nothing has to differ.

[x differs from y] is 1 - [x is y], and a term in which x is y is the pattern with the two merged.
Doing that for each pair of rivals, and adding up equal terms, gives the sum over partitions.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence, Set
from functools import cached_property
from itertools import combinations
from typing import NamedTuple

from mgmdb.context import QueryContext
from mgmdb.match.analysis import Analysis
from mgmdb.match.counting.census import Sets, census_of
from mgmdb.match.pattern import OptionalEdge, PatternEdge, Way

NO_ROOT = -1
MOST_STEPS = 20_000
"""Of merging. Beyond this, enumerating is left to try its luck."""
FEW_TERMS = 24
"""Up to this many, it costs less to carry equal terms along than to look for them."""

Filters = frozenset[int]
"""The slots of the pattern whose conditions an element of a term has to meet."""
Merging = tuple[int, ...]
"""For each slot, the least of those that it is merged with."""


class Place(NamedTuple):
    """A node of a term."""

    label_sets: Sets
    filters: Filters
    optional: tuple[tuple[Way, Sets], ...] = ()
    """Edges to such label sets. The number of each is a factor, unless it is 0."""


class Link(NamedTuple):
    """An edge of a term."""

    source: int
    target: int
    directed: bool
    types: Sets
    filters: Filters = frozenset()
    weighed: bool = True
    """Whether it counts its relationships, or only asks that there be one."""

    def way(self, near: int) -> Way:
        either = not self.directed
        return either or self.source == near, either or self.source != near, self.types

    def implies(self, other: Link) -> bool:
        same_way = self[:2] == other[:2] and (self.directed or not other.directed)
        joins = same_way or (not other.directed and self[:2] == (other.target, other.source))
        return joins and self.types <= other.types

    def between(self, source: int, target: int) -> Link:
        if not self.directed and source > target:
            source, target = target, source
        return Link(source, target, self.directed or source == target, *self[3:])


class Term:
    """Its value is the sum, over all ways to give each place a node, of the links' product."""

    def __init__(self, places: dict[int, Place], links: list[Link], root: int) -> None:
        self.slots = list(places)
        """A node of the pattern that each place stands for."""
        self.places = list(places.values())
        number = self.slots.index
        self.links = [link.between(number(link.source), number(link.target)) for link in links]
        self.root = NO_ROOT if root == NO_ROOT else number(root)

    @cached_property
    def around(self) -> list[dict[int, list[Link]]]:
        """For each place, its links by their other ends."""
        around: list[dict[int, list[Link]]] = [{} for _ in self.places]
        for link in self.links:
            around[link.source].setdefault(link.target, []).append(link)
            if link.source != link.target:
                around[link.target].setdefault(link.source, []).append(link)
        return around

    def shape(self) -> object:
        """Equal only for isomorphic terms, and for nearly all of those."""
        colours = [hash((place, i == self.root)) for i, place in enumerate(self.places)]
        for _ in range(3):
            refined = colours.copy()
            for link in self.links:
                refined[link.source] += hash((colours[link.target], link[2:], False))
                refined[link.target] += hash((colours[link.source], link[2:], link.directed))
            colours = refined
        order = sorted(range(len(colours)), key=colours.__getitem__)
        links = (link.between(order.index(link[0]), order.index(link[1])) for link in self.links)
        root = NO_ROOT if self.root == NO_ROOT else order.index(self.root)
        return tuple(self.places[i] for i in order), tuple(sorted(links, key=hash)), root


class Expansion:
    """`filtered` are the slots with conditions, and `absent` the edges that must not exist.

    The `present` ones must, but bind nothing.
    """

    def __init__(
        self,
        analysis: Analysis,
        filtered: Set[int],
        absent: Sequence[PatternEdge],
        present: Sequence[PatternEdge],
        root: int,
    ) -> None:
        self._analysis = analysis
        self._layout = analysis.layout
        self._census = census_of(analysis.graph)
        self._filters = {slot: frozenset({slot}) for slot in filtered}
        self._absent, self._present = absent, present
        self._optional = [(e.node, _seen_from_its_node(e)) for e in self._layout.pattern.optional]
        self._root = root
        self._thorough = False
        self._settled: dict[Merging, Merging | None] = {}

    def first_term(self) -> Term:
        """The pattern itself. Every match of any other term is one of its matches."""
        return Term(*self._parts(tuple(range(self._layout.row))), self._root)

    def terms(
        self, most_steps: float, thorough: bool, context: QueryContext
    ) -> list[tuple[int, Term]] | None:
        """The terms with their coefficients, or None if there are too many."""
        self._thorough, most_steps = thorough, min(most_steps, MOST_STEPS)
        start = self._settle(list(range(self._layout.row)))
        sums: dict[Merging, int] = {} if start is None else {start: 1}
        for second, rivals in sorted(self._analysis.rivals.items()):
            for first in sorted(rival for rival in rivals if rival < second):
                most_steps -= len(sums) * (1 if self._lie_one_way(first, second) else 3)
                if most_steps < 0:
                    return None
                sums = self._kept_apart(sums, first, second, context)
            if len(sums) > FEW_TERMS and second + 1 < self._layout.row:
                sums = self._gathered(sums, second, context)
        if len(sums) << len(self._absent) > most_steps:
            return None

        by_shape: dict[object, tuple[int, Term]] = {}
        for merging, coefficient in sums.items():
            context.check()
            for sign, term in self._with_asked_edges(merging):
                shape = term.shape() if len(sums) > 1 or self._absent else None
                so_far, term = by_shape.get(shape, (0, term))
                by_shape[shape] = so_far + sign * coefficient, term
        return [(coefficient, term) for coefficient, term in by_shape.values() if coefficient]

    def _lie_one_way(self, *slots: int) -> bool:
        edges = self._layout.edges
        return all(edges[slot].directed for slot in slots if slot in edges)

    def _kept_apart(
        self, sums: dict[Merging, int], first: int, second: int, context: QueryContext
    ) -> dict[Merging, int]:
        result = dict(sums)
        for merging, coefficient in sums.items():
            context.check()
            for sign, merged in self._merged(merging, first, second):
                if merged is not None:
                    result[merged] = result.get(merged, 0) - sign * coefficient
        return {merging: coefficient for merging, coefficient in result.items() if coefficient}

    def _gathered(
        self, sums: dict[Merging, int], done: int, context: QueryContext
    ) -> dict[Merging, int]:
        """Add up the mergings that are alike, also to the rules for the slots after `done`.

        So a star with k leaves has a term for each partition of the number k, not of its leaves.
        """
        row = self._layout.row
        roles = [{*self._filters.get(slot, ())} for slot in range(row)]
        for later in range(done + 1, row):
            roles[later].add(row + later)
            for rival in self._analysis.rivals.get(later, ()):
                roles[rival].add(2 * row + later)
        for number, edge in enumerate([*self._absent, *self._present]):
            roles[edge.source].add(3 * row + 2 * number)
            roles[edge.target].add(3 * row + 2 * number + 1)
        marks = {slot: frozenset(played) for slot, played in enumerate(roles) if played}
        first_by_shape: dict[object, Merging] = {}
        result: dict[Merging, int] = {}
        for merging, coefficient in sums.items():
            context.check()
            shape = Term(*self._parts(merging, marks), self._root_in(merging)).shape()
            first = first_by_shape.setdefault(shape, merging)
            result[first] = result.get(first, 0) + coefficient
        return result

    def _root_in(self, merging: Merging) -> int:
        return NO_ROOT if self._root == NO_ROOT else merging[self._root]

    def _merged(
        self, merging: Merging, first: int, second: int
    ) -> Iterator[tuple[int, Merging | None]]:
        """[first is second], as a signed sum of mergings."""
        if merging[first] == merging[second]:
            yield 1, merging
            return
        if first in self._layout.nodes:
            yield 1, self._joined(merging, (first, second))
            return
        one, other = self._leader(merging, first), self._leader(merging, second)
        along = (first, second), (one.source, other.source), (one.target, other.target)
        yield 1, self._joined(merging, *along)
        if not (one.directed and other.directed):
            against = (first, second), (one.source, other.target), (one.target, other.source)
            yield 1, self._joined(merging, *against)
            yield -1, self._joined(merging, *along, *against)  # A loop lies both ways.

    def _leader(self, merging: Merging, slot: int) -> PatternEdge:
        """Of the edges merged with this one, a directed one if there is any."""
        edges = self._layout.edges
        if not edges[slot].directed:
            for other, edge in edges.items():
                if edge.directed and merging[other] == merging[slot]:
                    return edge
        return edges[slot]

    def _joined(self, merging: Merging, *pairs: tuple[int, int]) -> Merging | None:
        joined = list(merging)
        for a, b in pairs:
            joined = _join(joined, a, b)
        key = tuple(joined)
        if key not in self._settled:
            self._settled[key] = self._settle(joined)
        return self._settled[key]

    def _settle(self, merging: list[int]) -> Merging | None:
        """None if the graph rules the term out. Edges that can only be one are merged too."""
        if not self._is_possible(*self._parts(merging)):
            return None
        seen: dict[tuple[int, int, Sets], int] = {}
        for slot, edge in self._layout.edges.items():
            if edge.directed and self._census.is_simple(edge.types):
                ends = merging[edge.source], merging[edge.target], edge.types
                merging = _join(merging, seen.setdefault(ends, slot), slot)
        return tuple(merging)

    def _parts(
        self, merging: Sequence[int], marks: Mapping[int, Filters] | None = None
    ) -> tuple[dict[int, Place], list[Link]]:
        """A term's places and links. `marks` take the place of the slots' filters."""
        filters: dict[int, Filters] = {}
        none: Filters = frozenset()
        for slot, own in (marks or self._filters).items():
            filters[merging[slot]] = filters.get(merging[slot], none) | own
        sets: dict[int, Sets] = {}
        for node, allowed in enumerate(self._analysis.domains.label_sets):
            least = merging[node]
            sets[least] = allowed if least == node else sets[least] & allowed
        links: dict[int, Link] = {}
        for slot, edge in self._layout.edges.items():
            least = merging[slot]
            types = edge.types if least == slot else edge.types & links[least].types
            ends = merging[edge.source], merging[edge.target], edge.directed
            if least != slot and not edge.directed:
                ends = links[least][:3]
            links[least] = Link(*ends, types, filters.get(least, none))
        places = {node: Place(allowed, filters.get(node, none)) for node, allowed in sets.items()}
        for node, factor in self._optional:
            place = places[merging[node]]
            places[merging[node]] = place._replace(optional=(*place.optional, factor))
        return places, list(links.values())

    def _is_possible(self, places: dict[int, Place], links: list[Link]) -> bool:
        if not all(place.label_sets for place in places.values()):
            return False
        ways: dict[tuple[int, int], list[Way]] = {}
        for link in links:
            a, b = link.source, link.target
            if a != b:
                ways.setdefault((a, b) if a < b else (b, a), []).append(link.way(min(a, b)))
            elif not self._census.may_loop(places[a].label_sets, link.types, self._thorough):
                return False
        return all(
            self._census.pairs(places[a].label_sets, places[b].label_sets, frozenset(between))
            for (a, b), between in ways.items()
        )

    def _with_asked_edges(self, merging: Merging) -> Iterator[tuple[int, Term]]:
        """[there is no such edge] is 1 - [there is one]."""
        places, links = self._parts(merging)
        root = self._root_in(merging)

        def witness(edge: PatternEdge) -> Link:
            ends = merging[edge.source], merging[edge.target]
            return Link(*ends, edge.directed, edge.types, weighed=False)

        links += map(witness, self._present)
        witnesses = list(map(witness, self._absent))
        if any(link.implies(each) for each in witnesses for link in links):
            return
        for size in range(len(witnesses) + 1):
            for found in combinations(witnesses, size):
                if not (size or self._present) or self._is_possible(places, [*links, *found]):
                    yield (-1) ** size, Term(places, [*links, *found], root)


def _seen_from_its_node(optional: OptionalEdge) -> tuple[Way, Sets]:
    (edge,), ((_, near),) = optional.pattern.edges, optional.pattern.bound
    way = edge.way(near)
    return way, optional.pattern.nodes[1 - near].label_sets


def _join(merging: list[int], a: int, b: int) -> list[int]:
    kept, dropped = sorted((merging[a], merging[b]))
    return merging if kept == dropped else [kept if m == dropped else m for m in merging]
