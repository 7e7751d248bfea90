"""Answers the kernels' questions about predicates, as the search comes upon their elements.

Judging a whole graph beforehand would cost a short search too much, and judging one element at a
time a long one. So each question is answered together with the elements that lie ahead of the
search and a block of neighbouring ids, and these grow with the number of questions.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from mgmdb.context import QueryContext
from mgmdb.errors import QueryError
from mgmdb.match.paths.automaton import Automaton
from mgmdb.match.paths.route import Heading
from mgmdb.match.pattern import Bindings, Element, Ids

_PASSED, _FAILED = 1, 2
_BLOCK_GROWTH = 32
_LARGEST_BLOCK = 16_384
_LOOK_AHEAD = 16


def work_ahead(work: Callable[[Ids], None], ids: Any, asked: int, context: QueryContext) -> None:
    """An error counts only for the id that the search asked about."""
    context.check()
    try:
        work(np.asarray(ids, np.int32))
    except QueryError:
        context.check()
        work(np.array([asked], np.int32))


class Judge:
    def __init__(self, automaton: Automaton, context: QueryContext) -> None:
        self._automaton, self._context = automaton, context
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

    def forget(self) -> None:
        """Drop all that may depend on the inputs."""
        for test, ids in self._passing:
            self.verdicts[test][ids] = 0
        self._passing, self._questions = [], 0

    def appetite(self) -> int:
        """How many of the elements ahead to bring to the next question."""
        return min((self._questions + 1) * _BLOCK_GROWTH * _LOOK_AHEAD, _LARGEST_BLOCK)

    def decide(self, test: int, id: int, nodes: Ids, relationships: Ids) -> None:
        self._questions += 1
        verdicts, size = self.verdicts[test], min(self._questions * _BLOCK_GROWTH, _LARGEST_BLOCK)
        start = id - id % size
        ahead = relationships if self._automaton.tests[test].heading else nodes
        block = np.flatnonzero(verdicts[start : start + size] == 0) + start
        ids = np.concatenate([block, ahead[verdicts[ahead] == 0]])
        work_ahead(partial(self._judge, test), ids, id, self._context)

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
