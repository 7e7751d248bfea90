"""Turns an order of nodes into the steps of a search."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from mgmdb.context import Shortcut, checkpoint
from mgmdb.match.analysis import Analysis
from mgmdb.match.ordering import Sizes
from mgmdb.match.pattern import Predicate
from mgmdb.match.program import BindEdge, BindNode, CountNode, KeepApart, Narrow, Stage, Step

# A node's level is its place in the order. Two levels come before them all:
GIVEN = -2
BETWEEN_GIVEN = -1


class Risks(NamedTuple):
    """How a candidate of a counted node might break a rule. See `program.CountNode`."""

    suspects: list[int]
    twins: list[int]


_NO_RISKS = Risks([], [])


class Compiler:
    """Compiles the search for `slots`, once: it keeps track of what is bound as it goes."""

    def __init__(
        self,
        analysis: Analysis,
        slots: frozenset[int],
        order: list[int],
        sizes: Sizes,
        predicates: Sequence[Predicate],
        wanted: frozenset[int],
    ) -> None:
        self._analysis = analysis
        self._layout = layout = analysis.layout
        self._sizes = sizes
        self._predicates = predicates
        self._wanted = wanted
        self._given = sorted(layout.given & slots)
        self._bound: set[int] = set()
        self._expected = list(sizes.nodes)
        """How many candidates each node is likely to have, by what is bound so far."""
        self._visits: dict[int, float] = {}
        self._partial_matches = 1.0
        self._remembers = analysis.uses(Shortcut.NEIGHBOUR_MEMO)
        for slot in self._given:
            self._mark_bound(slot)

        self._ordered: dict[int, dict[int, bool]] = {}
        """For a slot, those that a symmetry condition compares it with, and if they are less."""
        for lower, higher in analysis.symmetry.conditions:
            self._ordered.setdefault(lower, {})[higher] = False
            self._ordered.setdefault(higher, {})[lower] = True

        self._read = set(wanted)
        for predicate in predicates:
            self._read.update(map(layout.slot, predicate.elements))
        if not analysis.uses(Shortcut.WEIGHTS):
            self._read.update(slots)

        self._ruled = analysis.rivals.keys() | self._ordered.keys()
        """The slots that have to differ from others, or to be in order with them."""
        self._identified = self._read | self._ordered.keys()
        """An edge is here if it matters which relationship it takes, and not only how many."""
        self._identified.update(filter(analysis.told_apart_by_ids, analysis.rivals))

        self._counted: dict[int, Risks] = {}
        self._order = self._count_last_nodes(order)
        self._levels = dict.fromkeys(self._given, GIVEN)
        self._levels.update(zip(self._order, range(len(order)), strict=True))
        self._edges_at: dict[int, list[int]] = {}
        levels = self._levels
        for slot, edge in layout.edges.items():
            if slot in slots and slot not in layout.bound:
                level = levels[slot] = max(levels[edge.source], levels[edge.target], BETWEEN_GIVEN)
                self._edges_at.setdefault(level, []).append(slot)

    def _mark_bound(self, slot: int) -> None:
        self._bound.add(slot)
        if slot in self._layout.nodes:
            for other, density in self._sizes.around[slot].items():
                self._expected[other] *= density

    def _count_last_nodes(self, order: list[int]) -> list[int]:
        """Choose the nodes that need only be counted, and give them their places in the order."""
        layout = self._layout
        later: set[int] = set()
        entangled: set[int] = set()  # Counted nodes may not depend on one another.
        for node in reversed(order):
            if (
                layout.adjacent[node].isdisjoint(later)
                and node not in entangled
                and node not in self._read
                and self._read.isdisjoint(layout.incident[node])
                and (risks := self._risks_of(node)) is not None
            ):
                self._counted[node] = risks
                entangled.update(risks.suspects, risks.twins, self._ordered.get(node, ()))
            later.add(node)

        result = [node for node in order if node not in self._counted]
        for node, risks in self._counted.items():
            if risks.suspects or risks.twins or node in self._ordered:
                result.append(node)
            else:  # The sooner its weight is known, the fewer times it is multiplied in.
                checkpoint()
                place = len(result)
                while place and result[place - 1] not in layout.adjacent[node]:
                    place -= 1
                result.insert(place, node)
        return result

    def _risks_of(self, node: int) -> Risks | None:
        """None if no candidate is safe. Two edges clash or tie only between the same two nodes."""
        layout, rivals = self._layout, self._analysis.rivals
        suspects, twins = set(), set()
        for other_node in rivals.get(node, ()):
            suspects.add((other_node, other_node, other_node))
        for slot in layout.incident[node]:
            edge = layout.edges[slot]
            near = edge.source + edge.target - node
            if near == node:
                return None
            if slot not in self._ruled:
                continue
            checkpoint()
            ordered = self._ordered.get(slot, {})
            for other_slot in {*rivals.get(slot, ()), *ordered}:
                other = layout.edges[other_slot]
                if node not in (other.source, other.target):
                    suspects.add((near, other.source, other.target))
                    suspects.add((near, other.target, other.source))
                    continue
                other_near = other.source + other.target - node
                opposed = (edge.source == node) != (other.source == node)
                if edge.directed and other.directed and opposed and other_slot not in ordered:
                    suspects.add((near, other_near, near))  # Only a loop runs both ways.
                elif near == other_near:
                    return None
                else:
                    twins.add((min(near, other_near), max(near, other_near)))
        return Risks(_flat(suspects), _flat(twins)) if suspects or twins else _NO_RISKS

    def stages(self) -> list[Stage]:
        """Cut wherever a predicate has all its elements. One with no steps only filters or sums."""
        layout = self._layout
        cuts: dict[int, list[Predicate]] = {}
        for predicate in self._predicates:
            levels = [self._levels[layout.slot(element)] for element in predicate.elements]
            cuts.setdefault(max(levels, default=GIVEN), []).append(predicate)

        stages = []
        inputs = (layout.row, *self._given)
        first = BETWEEN_GIVEN
        for last in sorted(cuts):
            steps = self._steps(first, last)
            outputs = (layout.row, *sorted(self._bound))
            stages.append(Stage(inputs, steps, outputs, tuple(cuts[last])))
            inputs, first = outputs, last + 1
        steps = self._steps(first, len(self._order) - 1)
        if steps or not self._wanted:
            stages.append(Stage(inputs, steps, (layout.row, *sorted(self._wanted))))
        return stages

    def _steps(self, first: int, last: int) -> tuple[Step, ...]:
        """The steps of the levels `first` to `last`."""
        if last < first:
            return ()
        layout, domains = self._layout, self._analysis.domains
        steps: list[Step] = []
        seeded = sorted(self._bound.difference(layout.edges))
        if first == BETWEEN_GIVEN and seeded:
            steps += self._keep_apart(self._edges_at.get(first, []))
            steps += map(self._bind_edge, self._edges_at.get(first, ()))
            for node in seeded:
                steps += domains.degree_checks(node)
        for node in seeded:
            self._narrow(steps, node, first, last)
        for level in range(max(first, 0), last + 1):
            checkpoint()
            node, edges = self._order[level], self._edges_at.get(level, [])
            if node in self._counted:
                steps += self._count_node(node, edges)
                continue
            steps.append(BindNode(node, domains.bounds[node], *self._rules_of(node)))
            self._partial_matches = min(self._partial_matches * self._expected[node], 1e200)
            self._visits[node] = self._partial_matches
            self._mark_bound(node)
            if self._ruled:
                steps += self._keep_apart(edges)
            if not layout.adjacent[node] <= self._bound:
                steps += domains.degree_checks(node)
            for edge in edges:
                if edge in self._identified or layout.ends(edge) == (node, node):
                    steps.append(self._bind_edge(edge))
            self._narrow(steps, node, level + 1, last)
        return tuple(steps)

    def _keep_apart(self, edges: list[int]) -> list[Step]:
        """From one another, and from the edges of earlier levels."""
        ends: list[int] = []
        levels, ends_of, rivals = self._levels, self._layout.ends, self._analysis.told_apart_by_ends
        for edge in filter(rivals.__contains__, edges):
            checkpoint()
            for rival in rivals[edge]:
                if (levels[rival], rival) < (levels[edge], edge):
                    ends += *ends_of(edge), *ends_of(rival)
        return [KeepApart(ends)] if ends else []

    def _narrow(self, steps: list[Step], near: int, first: int, last: int) -> None:
        """Narrow the candidates of the neighbours of `near` in the levels `first` to `last`."""
        layout, domains, levels = self._layout, self._analysis.domains, self._levels
        later = []
        for far in layout.adjacent[near]:
            if first <= levels[far] <= last:
                later.append((self._expected[far], far))
        later.sort()  # The list that is likeliest to be empty comes first.
        remembers = self._remembers and (levels[near] or self._given)  # A first is scanned once.
        revisited = self._visits.get(near, math.inf) > self._sizes.nodes[near] / 4
        bounds = domains.bounds[near]
        span = bounds[-1] - bounds[0] if remembers and revisited else 0
        for _, far in later:
            edges = layout.edges_between(near, far)
            if len(edges) > 1:
                edges = sorted(edges, key=self._sizes.relationships)
            limits = self._limits(far) if self._ordered else []
            for edge in edges:
                reach = domains.reach(edge, near)
                if len(edges) > 1 and edge == edges[0] and (near, far) in domains.joint_pairs:
                    reach = reach._replace(rows=domains.compatible_rows(near, far))
                weighed = far in self._counted or edge not in self._identified
                steps.append(Narrow(edge, near, far, reach, weighed, span, limits))

    def _count_node(self, node: int, edges: list[int]) -> list[Step]:
        suspects, twins = self._counted[node]
        bounds = self._analysis.domains.bounds[node]
        distinct, limits = self._rules_of(node)
        edge_steps: list[Step] = []
        if suspects or twins:
            edge_steps = [*self._keep_apart(edges), *map(self._bind_edge, edges)]
        self._bound.difference_update(edges)
        counting = CountNode(node, bounds, distinct, limits, suspects, twins, len(edge_steps))
        return [counting, *edge_steps]

    def _bind_edge(self, edge: int) -> BindEdge:
        checkpoint()
        layout = self._layout
        near, far = sorted(layout.ends(edge), key=self._levels.__getitem__)
        orders: list[int] = []
        for other, is_less in self._ordered.get(edge, {}).items():
            if other in self._bound:
                orders += other, *layout.ends(other), is_less
        reach = self._analysis.domains.reach(edge, near)
        counted = edge not in self._identified
        distinct = list(self._analysis.told_apart_by_ids(edge) & self._bound)
        step = BindEdge(edge, near, far, reach, counted, distinct, orders)
        if not counted:
            self._bound.add(edge)
        return step

    def _rules_of(self, node: int) -> tuple[list[int], list[int]]:
        """The bound nodes that it has to differ from, and its limits."""
        if not self._ruled:
            return [], []
        rivals = self._analysis.rivals.get(node, ())
        return list(self._bound.intersection(rivals)), self._limits(node)

    def _limits(self, node: int) -> list[int]:
        limits = self._analysis.symmetry.limits.get(node)
        if not limits:
            return []
        return [n for limit in limits if self._bound.issuperset(limit[1:]) for n in limit]


def _flat(groups: Iterable[tuple[int, ...]]) -> list[int]:
    return [slot for group in sorted(groups) for slot in group]
