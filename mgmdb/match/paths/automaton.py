"""A route as an automaton, in the tables that the kernels read.

A move crosses one relationship, or stays at its node. Each match of the route is exactly one run
from state 0 to state 1. The tables hold every move both ways, so a search can start at either end.
"""

from __future__ import annotations

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from mgmdb.errors import UnsupportedError
from mgmdb.match.paths.route import Heading, Hop, Leg, Route, Stop
from mgmdb.match.pattern import Predicate
from mgmdb.storage import Graph

MOST_STATES = 50_000

_NONE, _NO_EXIT = -1, -2
_OUTGOING, _INCOMING = 0, 1


class Test(NamedTuple):
    """What a node has to pass, or a relationship that points the way of `heading`."""

    predicates: tuple[Predicate, ...]
    bounds: tuple[int, ...] = ()
    """The starts and stops of the ranges of ids that the labels allow, unless they allow all."""
    heading: Heading | None = None


class Move(NamedTuple):
    """The struct of this name in product.pxd."""

    target: int
    here: int
    side: int = _NONE
    there: int = _NONE
    test: int = _NONE
    types: int = 0
    first_type: int = 0
    last_type: int = 0
    skips_loops: bool = False
    leg: int = 0
    checked_hops: int = 0
    exit: int = _NO_EXIT
    countable: bool = False


class Automaton:
    def __init__(self, graph: Graph, route: Route) -> None:
        self.graph, self.route = graph, route
        self._tests: dict[Test, int] = {}
        self._type_sets: dict[frozenset[int], int] = {}
        self._moves: tuple[list[list[Move]], ...] = ([[], []], [[], []])
        self.longest = self._longest()
        """The most relationships that a trail can have, or -1 if there is no trail."""
        if self.longest >= 0:
            self._build()
        self.checks_bodies = any(leg.predicates for leg in route.legs)
        self.tests = list(self._tests)
        self.bounds = [np.array(test.bounds, np.int32) for test in self.tests]
        self.state_count = len(self._moves[0])
        self.first_moves = [np.cumsum([0, *map(len, way)], dtype=np.int32) for way in self._moves]
        self.moves = [np.array(self._finished(way), np.int32) for way in (0, 1)]
        self.kinds = [np.array(self._kinds(way), np.int32) for way in (0, 1)]
        """A move for each side and set of types that any move reads, with no tests."""
        self.type_masks = np.zeros((len(self._type_sets), len(graph.types)), np.bool_)
        for types, row in self._type_sets.items():
            self.type_masks[row, list(types)] = True
        leg, *others = route.legs
        self.is_plain = not others and len(leg.hops) == 1 and leg.least <= 1
        """Whether a shortest walk between two different nodes is sure to repeat nothing."""

    def _longest(self) -> int:
        legs, available = self.route.legs, self.graph.relationship_count
        if sum(leg.least * len(leg.hops) for leg in legs) > available:
            return -1
        if any(leg.most is not None and leg.most < leg.least for leg in legs):
            return -1
        hops = (available if leg.most is None else leg.most * len(leg.hops) for leg in legs)
        return min(sum(hops), available)

    def _build(self) -> None:
        exits = [0]
        loops: list[tuple[int, int]] = []
        for number, leg in enumerate(self.route.legs):
            entry = self._new_state()
            for state in exits:
                self._stay(state, entry, self._node_test(self.route.junctions[number]))
            exits = self._add_leg(number, leg, entry, loops)
        for state in exits:
            self._stay(state, 1, self._node_test(self.route.junctions[-1]))
        # These come last, or a walk would go as deep as it can before it gives its first trail.
        for last, first in loops:
            self._stay(last, first, _NONE)

    def _add_leg(
        self, number: int, leg: Leg, entry: int, loops: list[tuple[int, int]]
    ) -> list[int]:
        """Write the body out as often as the bounds need. Gives the states that may end the leg."""
        most = leg.most
        # A lone leg's upper bound is `longest`, and so is one that no trail can reach.
        if most is not None and (len(self.route.legs) == 1 or most >= self.longest):
            most = None
        states = [entry]
        for _ in range(leg.least if most is None else most):
            states.append(self._new_state())
            self._add_body(number, leg, *states[-2:])
        if most is None and leg.least:
            loops.append((states[-1], states[-2]))
        elif most is None:
            self._add_body(number, leg, entry, entry)
        return states[leg.least :]

    def _add_body(self, number: int, leg: Leg, first: int, last: int) -> None:
        states = [first, *(self._new_state() for _ in leg.hops[1:]), last]
        stops = list(map(self._node_test, leg.stops))
        checked = len(leg.hops) if leg.predicates else 0
        for place, (left, right) in enumerate(pairwise(states)):
            hop = leg.hops[place]
            for heading in hop.heading if hop.types else ():
                move = Move(
                    right,
                    here=stops[place],
                    side=_OUTGOING if heading is Heading.RIGHT else _INCOMING,
                    there=stops[place + 1],
                    test=self._hop_test(hop, heading),
                    types=self._type_sets.setdefault(hop.types, len(self._type_sets)),
                    first_type=min(hop.types),
                    last_type=max(hop.types),
                    skips_loops=hop.heading is Heading.EITHER and heading is Heading.LEFT,
                    leg=number,
                    checked_hops=checked * (place == len(leg.hops) - 1),
                )
                back = move._replace(
                    target=left,
                    here=move.there,
                    side=1 - move.side,
                    there=move.here,
                    checked_hops=checked * (place == 0),
                )
                self._moves[0][left].append(move)
                self._moves[1][right].append(back)

    def _stay(self, left: int, right: int, test: int) -> None:
        self._moves[0][left].append(Move(right, test))
        self._moves[1][right].append(Move(left, test))

    def _new_state(self) -> int:
        if len(self._moves[0]) == MOST_STATES:
            raise UnsupportedError(
                f"The bounds of this path's repetitions add up to more than {MOST_STATES:,}."
            )
        for way in self._moves:
            way.append([])
        return len(self._moves[0]) - 1

    def _node_test(self, stop: Stop) -> int:
        labels, bounds = self.graph.label_graph, list[int]()
        if len(stop.label_sets) < len(labels.sets):
            for member in sorted(stop.label_sets):
                start, end = labels.starts[member : member + 2].tolist()
                bounds[-1:] = [end] if bounds[-1:] == [start] else [*bounds[-1:], start, end]
            bounds = bounds or [0, 0]
        return self._number(Test(stop.predicates, tuple(bounds)))

    def _hop_test(self, hop: Hop, heading: Heading) -> int:
        if all(element.is_edge for each in hop.predicates for element in each.elements):
            heading = Heading.EITHER
        return self._number(Test(hop.predicates, heading=heading))

    def _number(self, test: Test) -> int:
        if not test.predicates and not test.bounds:
            return _NONE
        return self._tests.setdefault(test, len(self._tests))

    def _kinds(self, way: int) -> list[Move]:
        hops = (move for state in self._moves[way] for move in state if move.side != _NONE)
        untested = Move(0, _NONE)._replace
        kinds = {
            untested(side=m.side, types=m.types, first_type=m.first_type, last_type=m.last_type)
            for m in hops
        }
        return sorted(kinds)

    def _finished(self, way: int) -> list[Move]:
        """Each state's moves, those that stay first so that short trails come before long ones."""
        states = self._moves[way]
        moves = [move for state in states for move in sorted(state, key=lambda move: move.side)]
        if len(self.route.legs) > 1:
            return moves
        for place, move in enumerate(moves):
            for following in states[move.target]:
                if move.side != _NONE and following.target == 1 - way:
                    numbers = {move.test, move.there, following.here} - {_NONE}
                    tests = [self.tests[number] for number in numbers]
                    hard = any(test.predicates or len(test.bounds) > 2 for test in tests)
                    countable = not (hard or move.checked_hops or self.route.simple)
                    moves[place] = move._replace(exit=following.here, countable=countable)
        return moves
