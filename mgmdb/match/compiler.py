"""Turns an order of nodes into the steps of a search."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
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
        self._bound = set(self._given)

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

        self._counted: dict[int, Risks] = {}
        self._order = self._count_last_nodes(order)
        self._levels = dict.fromkeys(self._given, GIVEN)
        self._levels.update(zip(self._order, range(len(order)), strict=True))
        self._edges_at: dict[int, list[int]] = {}
        for slot, edge in layout.edges.items():
            if slot in slots and slot not in layout.bound:
                level = max(self._levels[edge.source], self._levels[edge.target], BETWEEN_GIVEN)
                self._levels[slot] = level
                self._edges_at.setdefault(level, []).append(slot)
        enumerated = [node for node in order if node not in self._counted]
        self._visits = dict(zip(enumerated, sizes.partial_matches(enumerated), strict=True))

    def _count_last_nodes(self, order: list[int]) -> list[int]:
        """Choose the nodes that need only be counted, and give them their places in the order."""
        layout = self._layout
        later: set[int] = set()
        entangled: set[int] = set()  # Counted nodes may not depend on one another.
        for node in reversed(order):
            checkpoint()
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
                earlier = [place for place, n in enumerate(result) if n in layout.adjacent[node]]
                result.insert(max(earlier, default=-1) + 1, node)
        return result

    def _risks_of(self, node: int) -> Risks | None:
        """None if no candidate is safe. Two edges clash or tie only between the same two nodes."""
        layout, rivals = self._layout, self._analysis.rivals
        suspects = {(other, other, other) for other in rivals[node]}
        twins = set()
        for slot in layout.incident[node]:
            checkpoint()
            edge = layout.edges[slot]
            near = edge.source + edge.target - node
            if near == node:
                return None
            ordered = self._ordered.get(slot, {})
            for other_slot in rivals[slot].union(ordered):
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
        return Risks(_flat(suspects), _flat(twins))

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
        seeded = [node for node in sorted(self._bound) if node in layout.nodes]
        if first == BETWEEN_GIVEN:
            steps += self._keep_apart(self._edges_at.get(first, []))
            steps += (self._bind_edge(edge) for edge in self._edges_at.get(first, ()))
            steps += (check for node in seeded for check in domains.degree_checks(node))
        steps += self._narrow(seeded, first, last)
        for level in range(max(first, 0), last + 1):
            checkpoint()
            node = self._order[level]
            if node in self._counted:
                steps += self._count_node(node, self._edges_at.get(level, []))
                continue
            distinct = self._bound_rivals(node)
            steps.append(BindNode(node, domains.bounds[node], distinct, self._limits(node)))
            self._bound.add(node)
            steps += self._keep_apart(self._edges_at.get(level, []))
            if not layout.adjacent[node] <= self._bound:
                steps += domains.degree_checks(node)
            steps += (self._bind_edge(e) for e in self._edges_at.get(level, ()) if self._is_step(e))
            steps += self._narrow([node], level + 1, last)
        return tuple(steps)

    def _is_identified(self, edge: int) -> bool:
        """Whether it matters which relationship the edge takes, or only how many it can."""
        rivals, by_ends = self._analysis.rivals[edge], self._analysis.told_apart_by_ends[edge]
        return edge in self._read or edge in self._ordered or len(rivals) > len(by_ends)

    def _keep_apart(self, edges: list[int]) -> list[Step]:
        """From one another, and from the edges of earlier levels."""
        ends: list[int] = []
        levels, ends_of = self._levels, self._layout.ends
        for edge in edges:
            checkpoint()
            for rival in self._analysis.told_apart_by_ends[edge]:
                if (levels[rival], rival) < (levels[edge], edge):
                    ends += *ends_of(edge), *ends_of(rival)
        return [KeepApart(ends)] if ends else []

    def _is_step(self, edge: int) -> bool:
        source, target = self._layout.ends(edge)
        return source == target or self._is_identified(edge)

    def _narrow(self, nodes: list[int], first: int, last: int) -> Iterator[Narrow]:
        """Narrow the candidates of the neighbours of `nodes` in the levels `first` to `last`."""
        layout, domains, levels = self._layout, self._analysis.domains, self._levels
        for near in nodes:
            size = domains.sizes[near]
            revisited = self._visits.get(near, size + 1) > self._sizes.nodes[near] / 4
            is_scanned_once = levels[near] == 0 and not self._given
            remembers = self._analysis.uses(Shortcut.NEIGHBOUR_MEMO) and not is_scanned_once
            bounds = domains.bounds[near]
            span = bounds[-1] - bounds[0] if revisited and remembers else 0
            # The list that is likeliest to be empty comes first.
            later = [far for far in layout.adjacent[near] if first <= levels[far] <= last]
            if len(later) > 1:
                later.sort(key=lambda far: (self._sizes.fan_out(far, self._bound), far))
            for far in later:
                edges = layout.edges_between(near, far)
                if len(edges) > 1:
                    edges = sorted(edges, key=self._sizes.relationships)
                limits = self._limits(far)
                for edge in edges:
                    reach = domains.reach(edge, near)
                    if edge == edges[0] and domains.has_compatible_rows(near, far):
                        reach = reach._replace(rows=domains.compatible_rows(near, far))
                    weighed = far in self._counted or not self._is_identified(edge)
                    yield Narrow(edge, near, far, reach, weighed, span, limits)

    def _count_node(self, node: int, edges: list[int]) -> list[Step]:
        suspects, twins = self._counted[node]
        bounds = self._analysis.domains.bounds[node]
        distinct, limits = self._bound_rivals(node), self._limits(node)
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
        counted = not self._is_identified(edge)
        by_ends = self._analysis.told_apart_by_ends[edge]
        distinct = [rival for rival in self._bound_rivals(edge) if rival not in by_ends]
        step = BindEdge(edge, near, far, reach, counted, distinct, orders)
        if not counted:
            self._bound.add(edge)
        return step

    def _bound_rivals(self, slot: int) -> list[int]:
        return list(self._analysis.rivals[slot] & self._bound)

    def _limits(self, node: int) -> list[int]:
        limits = self._analysis.symmetry.limits.get(node)
        if not limits:
            return []
        return [n for limit in limits if self._bound.issuperset(limit[1:]) for n in limit]


def _flat(groups: Iterable[tuple[int, ...]]) -> list[int]:
    return [slot for group in sorted(groups) for slot in group]
