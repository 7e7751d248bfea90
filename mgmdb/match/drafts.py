"""A plan's outline, from estimates alone: how much the conditions leave, and where to start.

Costs are rough nanoseconds.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping, Sequence
from typing import ClassVar, NamedTuple

from mgmdb.context import Shortcut, checkpoint
from mgmdb.match.analysis import Analysis
from mgmdb.match.counting.census import census_of
from mgmdb.match.layout import Layout
from mgmdb.match.ordering import SELECTIVE, Sizes, order_as_written, order_by_score
from mgmdb.match.pattern import Predicate
from mgmdb.match.pushdown import span_of

GUESSED_SHARE = 1 / 4
"""Of a domain, that passes a condition with no index."""
MOST_LISTED_LAZILY = 65_536
"""A search that may be stopped early lists no more than this before it begins."""

VISIT = 80
"""Of binding a node and reading one list of its neighbours."""
LISTING = 30_000
LISTED_RELATIONSHIP = 25
SCANNED_ROW = 1
LEAST_WORTH_SAMPLING = 20_000


class Answer(NamedTuple):
    """The rough size of a look-up, and of the index that gave it."""

    size: float
    population: float


class Start(NamedTuple):
    """Where a node that has no bound neighbour finds its candidates."""

    cost: float
    """Of listing `edge`."""
    candidates: float
    edge: int | None = None
    """If given, they are the ends of the relationships that this edge can take."""
    by_matrix: bool = False
    """Whether those are listed by the bit matrix, and not by the edge's conditions."""

    @property
    def whole_cost(self) -> float:
        return self.cost + VISIT * self.candidates


class Draft:
    """`measured` says about how many ids are left to the slots that are listed already."""

    ordering: ClassVar[Callable[[Layout, Collection[int], Sizes], list[int]]] = order_by_score
    """The ablation benchmark puts the paper's simpler orderings here."""

    def __init__(
        self,
        analysis: Analysis,
        nodes: Collection[int],
        unary: Mapping[int, Sequence[Predicate]],
        answers: Mapping[Predicate, Answer],
        measured: Mapping[int, float],
    ) -> None:
        checkpoint()
        self._analysis = analysis
        self.measured = measured
        self.listing: dict[int, float] = {}
        """For each slot with conditions, how many ids are read to list those that pass."""
        counts = {}
        for slot, predicates in unary.items():
            count = size = float(analysis.domains.size(slot))
            self.listing[slot] = span_of(analysis.domains.id_ranges(slot))
            for predicate in predicates:
                if answer := answers.get(predicate):
                    count *= min(1, answer.size / max(answer.population, size))
                    self.listing[slot] = min(self.listing[slot], answer.size)
                else:
                    count *= GUESSED_SHARE
            counts[slot] = max(count, 1)
        counts.update(measured)
        self.listing.update(measured)
        self.counts = tuple(counts.items())
        """For each slot with conditions, about how many ids pass them."""
        self.sizes = Sizes(analysis.layout, analysis.domains, counts)
        if analysis.uses(Shortcut.ORDERING):
            self.order = Draft.ordering(analysis.layout, nodes, self.sizes)
        else:
            self.order = order_as_written(analysis.layout, nodes)
        self.partial_matches = self.sizes.partial_matches(self.order)
        """For one input row, about how many there are after each node of the order."""
        self.cost = self._cost()
        """Of a count in this order, for one input row."""

    def may_list(self, slot: int, may_stop_early: bool) -> bool:
        most = max(MOST_LISTED_LAZILY, SELECTIVE * self._analysis.domains.size(slot))
        return not may_stop_early or slot in self.measured or self.listing[slot] <= most

    def start(self, node: int, may_stop_early: bool) -> Start:
        layout, domains = self._analysis.layout, self._analysis.domains
        own = self.sizes.own[node]
        best = Start(0, own)
        if VISIT * own <= LISTING or not (self.counts or domains.joint_pairs):
            return best
        starts, share, counts = [best], own / domains.sizes[node], dict(self.counts)
        for edge in layout.incident[node]:
            source, target = layout.ends(edge)
            if source == target:
                continue
            if edge in counts and self.may_list(edge, may_stop_early):
                cost = LISTING + LISTED_RELATIONSHIP * self.listing[edge]
                starts.append(Start(cost, min(own, share * counts[edge]), edge))
            if layout.edges[edge].directed and (source, target) in domains.joint_pairs:
                pairs = domains.pair_sizes[min(source, target), max(source, target)]
                rows = span_of(domains.id_ranges(edge))
                if not may_stop_early or rows <= 64 * MOST_LISTED_LAZILY:
                    relationships = pairs * 2 * len(layout.edges_between(source, target))
                    cost = LISTING + SCANNED_ROW * rows + LISTED_RELATIONSHIP * relationships
                    starts.append(Start(cost, min(own, share * pairs), edge, True))
        return min(starts, key=lambda start: start.whole_cost)

    def _cost(self) -> float:
        layout = self._analysis.layout
        bound, pairs, cost = set(layout.given), 0, 0.0
        levels: list[tuple[float, int]] = []
        for node, visits in zip(self.order, self.partial_matches, strict=True):
            later = len(layout.adjacent[node] - bound)
            pairs += len(layout.adjacent[node]) - later
            listing = 0.0
            if later and not bound:
                listing, visits, _, _ = self.start(node, False)
            # A last node is only counted, unless it has to be kept apart from a later one.
            if later or (node != self.order[-1] and self._analysis.has_rivals(node)):
                levels.append((listing + VISIT * visits * (1 + later) / 2, pairs))
                cost += levels[-1][0]
            bound.add(node)
        if cost < LEAST_WORTH_SAMPLING or levels[-1][1] < 2:
            return cost
        crowding, cost = self._crowding(), 0.0
        for own, pairs in levels:
            cost += own * crowding ** min(pairs - 1, 32) if pairs > 1 else own
        return cost

    def _crowding(self) -> float:
        """An edge tends to lead to a hub, where a further edge has so much more choice."""
        layout, sets = self._analysis.layout, self._analysis.domains.label_sets
        skews, adjacent = census_of(self._analysis.graph).skews, layout.adjacent
        crowding, share = 1.0, 2 / len(layout.pairs)
        for (a, b), edges in layout.pairs.items():
            near = a if len(adjacent[a]) >= len(adjacent[b]) else b
            crowding *= skews(sets[near], layout.edges[edges[0]].way(near))[1] ** share
        return crowding
