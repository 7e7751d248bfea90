"""Looks for a cheaper order than MultiGraphMatch's, by the counting planner's model of the graph.

The model has the pairs' densities from the bit matrix, and the skew of degrees from a sample.
Sets of nodes are bit masks, and costs are rough nanoseconds.
"""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping
from functools import cache
from typing import NamedTuple

from mgmdb.context import checkpoint
from mgmdb.match.analysis import Analysis
from mgmdb.match.counting.census import census_of
from mgmdb.match.counting.elimination import Model
from mgmdb.match.drafts import Draft, Start

BIND_NODE = 30
BIND_EDGE = 30
COUNT_NODE = 20
CLEARLY_CHEAPER = 0.7
COST_PER_STEP = 200_000
"""An order is worth pricing one more step of another for each this much that it costs."""
LEAST_STEPS = 24
MOST_STEPS = 5_000


class Reordering(NamedTuple):
    order: list[int]
    cost: float
    usual_cost: float
    """Of MultiGraphMatch's order."""


class Pricing:
    """Prices the orders of a draft's nodes. `read` are the slots that cannot just be counted."""

    def __init__(
        self, analysis: Analysis, draft: Draft, starts: Mapping[int, Start], read: Collection[int]
    ) -> None:
        layout = analysis.layout
        self._usual = draft.order
        self._starts = starts
        self._pinned = {node for node in draft.order if draft.sizes.is_pinned(node)}
        self._adjacent = layout.adjacent
        self._around = [sum(1 << other for other in others) for others in layout.adjacent]
        self._model = _model_of(analysis, draft)
        self._size = cache(self._model.size)
        self._read = {n for n in draft.order if n in read or _any_in(read, layout.incident[n])}
        self._rivalled = set(filter(analysis.has_rivals, draft.order))
        self._edge_steps = [
            [
                1 << layout.other_end(edge, node)
                for edge in layout.incident[node]
                if edge in read or analysis.told_apart_by_ids(edge)
            ]
            for node in layout.nodes
        ]

    def cheapest(self) -> Reordering:
        """By branch and bound, the likeliest steps first, for a time that suits the cost."""
        usual_cost = self._cost_of(self._usual)
        best = Reordering(self._usual, usual_cost, usual_cost)
        limit = CLEARLY_CHEAPER * usual_cost
        steps = min(max(usual_cost / COST_PER_STEP, LEAST_STEPS), MOST_STEPS)
        least: dict[int, float] = {}
        waiting: list[tuple[float, float, int, list[int]]] = [(0, 0, 0, [])]
        while waiting and steps > 0:
            checkpoint()
            floor, cost, bound, order = waiting.pop()
            if floor >= limit or cost > least.get(bound, cost):
                continue
            choices = []
            for node in self._choices(bound):
                steps -= 1
                inner = bound | 1 << node
                own, survivors = self._step(bound, node)
                if cost + own < least.get(inner, limit):
                    least[inner] = cost + own
                    floor = cost + own + COUNT_NODE * survivors
                    choices.append((floor, cost + own, inner, [*order, node]))
            waiting += sorted(choices, reverse=True)
            if self._is_finished(bound):
                last, own = self._tail(bound)
                if cost + own < limit:
                    limit = cost + own
                    best = Reordering(order + last, limit, usual_cost)
        return best

    def _cost_of(self, order: list[int]) -> float:
        bound, cost = 0, 0.0
        for node in order:
            if self._around[node] & ~bound:
                cost += self._step(bound, node)[0]
                bound |= 1 << node
        return cost + self._tail(bound)[1]

    def _free(self, bound: int) -> Iterator[int]:
        return (node for node in self._usual if not bound >> node & 1)

    def _is_finished(self, bound: int) -> bool:
        return not any(self._around[node] & ~bound for node in self._free(bound))

    def _choices(self, bound: int) -> list[int]:
        """As in the usual order, a node that can prune nothing more waits until the end."""
        useful = [node for node in self._free(bound) if self._around[node] & ~bound]
        if not any(self._around[node] & bound for node in useful):
            return useful
        return [node for node in useful if self._around[node] & bound or node in self._pinned]

    def _fan_out(self, bound: int, node: int) -> float:
        return self._size(bound | 1 << node) / self._size(bound)

    def _step(self, bound: int, node: int) -> tuple[float, float]:
        """The cost of binding `node`, and how often no list is empty afterwards."""
        inner, cost = bound | 1 << node, 0.0
        turns = self._size(inner)
        for other in self._free(inner):
            if self._around[other] & bound:  # The search has turned back where it had none.
                turns *= min(1, self._fan_out(bound, other))
        visits = turns
        if not self._around[node] & bound:
            start = self._starts[node]
            cost, visits = start.cost, start.candidates * self._size(bound)
        cost += visits * self._binding(bound, node)
        later = [(self._fan_out(inner, n), n) for n in self._adjacent[node] if not inner >> n & 1]
        for fan_out, far in sorted(later):
            cost += self._model.narrowing(inner, node, far, visits)
            before = min(1, self._fan_out(bound, far)) if self._around[far] & bound else 1
            turns *= min(1, fan_out / before)
            visits = min(visits, turns)
        return cost, turns

    def _binding(self, bound: int, node: int) -> float:
        return BIND_NODE + BIND_EDGE * sum([bool(end & bound) for end in self._edge_steps[node]])

    def _tail(self, bound: int) -> tuple[list[int], float]:
        """The last nodes and their cost. Of those with rivals, only one is sure to be counted."""
        last = sorted((self._fan_out(bound, node), node) for node in self._free(bound))
        rivalled = [n for _, n in last if n in self._rivalled and n not in self._read]
        turns, cost = self._size(bound), 0.0
        for fan_out, node in last:
            if node in self._read or node in rivalled[:-1]:
                turns *= fan_out
                cost += turns * self._binding(bound, node)
            else:
                turns *= min(1, fan_out)
                cost += turns * COUNT_NODE
        return [node for _, node in last], cost


def _any_in(slots: Collection[int], others: list[int]) -> bool:
    return any(slot in slots for slot in others)


def _model_of(analysis: Analysis, draft: Draft) -> Model:
    census = census_of(analysis.graph)
    sets = analysis.domains.label_sets
    model = Model(analysis.domains.sizes, draft.sizes.own)
    for (a, b), density in draft.sizes.joined.items():
        for near, far in (a, b), (b, a):
            joining = census.joining(sets[near], sets[far], analysis.domains.ways(near, far))
            model.join(near, far, density, joining.length, joining.skews)
    return model
