"""Answers the kernels' questions about predicates, as the search comes upon their elements.

Judging a whole graph beforehand would cost a short search too much, and judging one element at a
time a long one. So each question is answered for a block of ids, and the blocks grow.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from mgmdb.context import QueryContext
from mgmdb.errors import QueryError
from mgmdb.match.matcher import Matcher
from mgmdb.match.paths.automaton import Automaton
from mgmdb.match.paths.route import Heading, Leg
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

_PASSED, _FAILED = 1, 2
_BLOCK_GROWTH = 32
_LARGEST_BLOCK = 16_384
_REPETITIONS_IN_A_BLOCK = 512
_BYTES_OF_A_REPETITION = 100


def body_pattern(leg: Leg, way: int) -> Pattern:
    """One repetition of a leg, from its first node, or if `way` is 1 its last."""
    nodes = [PatternNode(f"n{place}", stop.label_sets) for place, stop in enumerate(leg.stops)]
    edges = []
    for place, hop in enumerate(leg.hops):
        ends = (place + 1, place) if hop.heading is Heading.LEFT else (place, place + 1)
        edges.append(PatternEdge(f"r{place}", *ends, hop.heading is not Heading.EITHER, hop.types))
    conjuncts = [
        Conjunct(replace(each, test=partial(_for_first_input, each)), object(), each.elements)
        for each in leg.predicates
    ]
    bound = frozenset([Element(False, way * len(edges))])
    return Pattern(tuple(nodes), tuple(edges), tuple(conjuncts), bound)


def _for_first_input(predicate: Predicate, found: Bindings, context: QueryContext) -> Mask:
    return predicate.test(replace(found, rows=np.zeros_like(found.rows)), context)


class Judge:
    def __init__(
        self, automaton: Automaton, bodies: Callable[[int, int], Matcher], context: QueryContext
    ) -> None:
        """`bodies` gives the matcher of `body_pattern` for a leg's number and a way."""
        self._automaton, self._bodies, self._context = automaton, bodies, context
        graph = automaton.graph
        self.verdicts: list[Any] = [
            np.zeros(graph.relationship_count if test.heading else graph.node_count, np.uint8)
            if test.predicates
            else None
            for test in automaton.tests
        ]
        """For each test and id, 0 until it is judged. The pages that stay so take no memory."""
        self.inputs: Any = None
        self._questions = 0
        self._passing: list[tuple[int, Ids]] = []  # Verdicts that hold for these inputs alone.
        self._repetitions: dict[tuple[int, int, int], set[bytes]] = {}
        self._repetition_count = 0

    def forget(self) -> None:
        """Drop all that may depend on the inputs."""
        for test, ids in self._passing:
            self.verdicts[test][ids] = 0
        self._context.release(self._repetition_count * _BYTES_OF_A_REPETITION)
        self._passing, self._repetitions = [], {}
        self._questions = self._repetition_count = 0

    def decide(self, test: int, id: int) -> None:
        self._questions += 1
        size = min(self._questions * _BLOCK_GROWTH, _LARGEST_BLOCK)
        start = id - id % size
        open_ids = np.flatnonzero(self.verdicts[test][start : start + size] == 0) + start
        self._ahead(partial(self._judge, test), open_ids, id)

    def repetitions(self, leg: int, way: int, node: int) -> set[bytes]:
        """The relationships, packed, of each repetition of a leg's body that starts at `node`."""
        if (leg, way, node) not in self._repetitions:
            known = len(self._repetitions)
            size = 1 + min(known, known * _REPETITIONS_IN_A_BLOCK // (self._repetition_count + 1))
            block = range(self._automaton.graph.node_count)[node : node + size]
            nodes = [each for each in block if (leg, way, each) not in self._repetitions]
            self._ahead(partial(self._match, leg, way), np.array(nodes), node)
        return self._repetitions[leg, way, node]

    def _ahead(self, work: Callable[[Ids], None], block: Any, asked: int) -> None:
        """An error counts only for the id that the search asked about."""
        self._context.check()
        try:
            work(block.astype(np.int32))
        except QueryError:
            self._context.check()
            work(np.array([asked], np.int32))

    def _judge(self, number: int, ids: Ids) -> None:
        graph, test = self._automaton.graph, self._automaton.tests[number]
        passed = ids
        if test.bounds:
            passed = ids[np.searchsorted(test.bounds, ids, "right") % 2 == 1]
        for predicate in test.predicates:
            if not len(passed):
                break
            elements = {Element(test.heading is not None, 0): passed}
            if test.heading in (Heading.RIGHT, Heading.LEFT):
                source = int(test.heading is Heading.LEFT)
                elements[Element(False, source)] = graph.sources(passed)
                elements[Element(False, 1 - source)] = graph.targets(passed)
            found = Bindings(np.zeros_like(passed), elements, self.inputs)
            passed = passed[predicate.test(found, self._context)]
        self.verdicts[number][ids] = _FAILED
        self.verdicts[number][passed] = _PASSED
        if any(predicate.reads_inputs for predicate in test.predicates):
            self._passing.append((number, ids))

    def _match(self, leg: int, way: int, nodes: Ids) -> None:
        hops = len(self._automaton.route.legs[leg].hops)
        edges = [Element(True, place) for place in range(hops)][:: -1 if way else 1]
        rows = np.arange(len(nodes), dtype=np.int32)
        start = Bindings(rows, {Element(False, way * hops): nodes}, self.inputs)
        found: list[set[bytes]] = [set() for _ in rows]
        for batch in self._bodies(leg, way).matches(start, edges, self._context):
            self._repetition_count += len(batch)
            self._context.reserve(len(batch) * _BYTES_OF_A_REPETITION)
            table = np.column_stack([batch.ids[edge] for edge in edges])
            packed = table.view(f"V{hops * table.itemsize}").ravel().tolist()
            for row, relationships in zip(batch.rows.tolist(), packed, strict=True):
                found[row].add(relationships)
        for node, repetitions in zip(nodes.tolist(), found, strict=True):
            self._repetitions[leg, way, node] = repetitions
