"""Has the matcher find a body's repetitions, for predicates that span several of its hops."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from mgmdb.context import QueryContext
from mgmdb.match.matcher import Matcher
from mgmdb.match.paths.automaton import Automaton
from mgmdb.match.paths.route import Heading, Leg
from mgmdb.match.paths.verdicts import work_ahead
from mgmdb.match.pattern import (
    Bindings,
    Conjunct,
    Element,
    Ids,
    Mask,
    Pattern,
    PatternEdge,
    PatternNode,
    Predicate,
)

# A call of the matcher costs about as much as keeping this many repetitions.
_REPETITIONS_IN_A_BLOCK = 512
_BYTES_OF_A_REPETITION = 130


def body_pattern(leg: Leg, way: int) -> Pattern:
    """One repetition of a leg, from its first node, or if `way` is 1 its last."""
    nodes = [PatternNode(f"n{place}", stop.label_sets) for place, stop in enumerate(leg.stops)]
    edges = []
    for place, hop in enumerate(leg.hops):
        ends = (place + 1, place) if hop.heading is Heading.LEFT else (place, place + 1)
        edges.append(PatternEdge(f"r{place}", *ends, hop.heading is not Heading.EITHER, hop.types))
    parts: list[tuple[int, Any]] = [(0, leg), *enumerate(leg.stops), *enumerate(leg.hops)]
    conjuncts = [_conjunct(each, place) for place, part in parts for each in part.predicates]
    bound = frozenset([Element(False, way * len(edges))])
    return Pattern(tuple(nodes), tuple(edges), tuple(conjuncts), bound)


def _conjunct(predicate: Predicate, place: int) -> Conjunct:
    """The predicate of a stop or a hop, on the elements of the body."""
    moved = {each: each._replace(position=each.position + place) for each in predicate.elements}

    def test(found: Bindings, context: QueryContext) -> Mask:
        ids = {own: found.ids[element] for own, element in moved.items()}
        return predicate.test(Bindings(np.zeros_like(found.rows), ids, found.inputs), context)

    elements = tuple(moved.values())
    return Conjunct(replace(predicate, elements=elements, test=test), object(), elements)


class Bodies:
    def __init__(
        self, automaton: Automaton, matchers: Callable[[int, int], Matcher], context: QueryContext
    ) -> None:
        """`matchers` gives the matcher of `body_pattern` for a leg's number and a way."""
        self._automaton, self._matchers, self._context = automaton, matchers, context
        self.inputs: Any = None
        self._known: dict[tuple[int, int, int], dict[bytes, int]] = {}
        self._count = 0
        self._latest: dict[bytes, int] = {}
        self._reach: tuple[int, set[int]] = -1, set()

    def forget(self) -> None:
        self._context.release(self._count * _BYTES_OF_A_REPETITION)
        self._known, self._latest, self._count, self._reach = {}, {}, 0, (-1, set())

    def repetitions(self, leg: int, way: int, node: int) -> dict[bytes, int]:
        """Each repetition that starts at `node`: its relationships, packed, and its end."""
        if (leg, way, node) not in self._known:
            known = len(self._known)
            size = 1 + min(known, known * _REPETITIONS_IN_A_BLOCK // (self._count + 1))
            block = range(self._automaton.graph.node_count)[node : node + size]
            likely = dict.fromkeys([*block, *self._latest.values()])
            nodes = [each for each in likely if (leg, way, each) not in self._known]
            work_ahead(partial(self._learn, leg, way), nodes, node, self._context)
        self._latest = self._known[leg, way, node]
        return self._latest

    def ends_from(self, source: int, way: int) -> set[int]:
        """Every node that a walk along the route may end at, whatever its junctions ask."""
        if self._reach[0] != source:
            reached = {source}
            for number, leg in list(enumerate(self._automaton.route.legs))[:: -1 if way else 1]:
                frontier, reached = reached, set() if leg.least else set(reached)
                rounds = 0
                while frontier and rounds != leg.most:
                    rounds += 1
                    found = self._match(number, way, np.fromiter(frontier, np.int32), ())
                    frontier = {end for _, ends in found for end in ends} - reached
                    reached |= frontier
            self._reach = source, reached
        return self._reach[1]

    def _learn(self, leg: int, way: int, nodes: Ids) -> None:
        hops = len(self._automaton.route.legs[leg].hops)
        edges = [Element(True, place) for place in range(hops)][:: -1 if way else 1]
        found: list[dict[bytes, int]] = [{} for _ in nodes]
        for batch, ends in self._match(leg, way, nodes, edges):
            self._count += len(batch)
            self._context.reserve(len(batch) * _BYTES_OF_A_REPETITION)
            table = np.column_stack([batch.ids[edge] for edge in edges])
            packed = table.view(f"V{hops * table.itemsize}").ravel().tolist()
            for row, relationships, end in zip(batch.rows.tolist(), packed, ends, strict=True):
                found[row][relationships] = end
        for node, repetitions in zip(nodes.tolist(), found, strict=True):
            self._known[leg, way, node] = repetitions

    def _match(
        self, leg: int, way: int, nodes: Ids, edges: Sequence[Element]
    ) -> Iterator[tuple[Bindings, list[int]]]:
        hops = len(self._automaton.route.legs[leg].hops)
        first, last = Element(False, way * hops), Element(False, (1 - way) * hops)
        start = Bindings(np.arange(len(nodes), dtype=np.int32), {first: nodes}, self.inputs)
        for batch in self._matchers(leg, way).matches(start, [*edges, last], self._context):
            yield batch, batch.ids[last].tolist()
