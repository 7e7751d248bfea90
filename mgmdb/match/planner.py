"""Decides, for one run's parameters, where each condition runs and in what order nodes are bound.

Plans depend on the parameters only through the rough sizes of look-ups, and are cached by those.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Sequence
from functools import cached_property
from typing import Any, NamedTuple, TypeVar

from mgmdb.context import QueryContext, Shortcut
from mgmdb.match.analysis import Analysis
from mgmdb.match.compiler import Compiler
from mgmdb.match.conditions import disjoint_branches
from mgmdb.match.ordering import SELECTIVE, Sizes, order_as_written, order_by_score
from mgmdb.match.pattern import Lookup, Predicate
from mgmdb.match.program import Stage
from mgmdb.match.pushdown import for_kernels, passing_ids
from mgmdb.match.search import Goal, Search

T = TypeVar("T")

ALWAYS_PUSHED = 512
"""Testing this many elements costs less than one more stage does."""
MOST_PUSHED_LAZILY = 65_536
"""A search that may be stopped early tests no more than this before it begins."""
GUESSED_SHARE = 1 / 4
"""Of a domain, that passes a condition with no index."""
MOST_CACHED = 64

Counts = tuple[tuple[int, float], ...]
"""For each slot with conditions of its own, about how many ids pass them."""
Indexed = dict[int, tuple[Predicate, Lookup]]


class Draft(NamedTuple):
    """A plan's outline, from estimates alone."""

    counts: Counts
    sizes: Sizes
    order: list[int]


class Planner:
    """Plans the search for some `slots` of a pattern, under some `predicates`."""

    def __init__(
        self, analysis: Analysis, slots: frozenset[int], predicates: Sequence[Predicate]
    ) -> None:
        self.analysis = analysis
        self.slots = slots
        self._predicates = predicates
        self._cache: dict[Hashable, Any] = {}
        self.unary: dict[int, list[Predicate]] = {}
        layout = analysis.layout
        for predicate in predicates:
            if len(predicate.elements) == 1 and not predicate.reads_inputs:
                slot = layout.slot(predicate.elements[0])
                if slot not in layout.given:
                    self.unary.setdefault(slot, []).append(predicate)

    def cached(self, key: Hashable, make: Callable[[], T]) -> T:
        found: Any = self._cache.get(key, self)
        if found is self:
            if len(self._cache) >= MOST_CACHED:
                self._cache.clear()
            found = self._cache[key] = make()
        return found

    def search(self, goal: Goal, inputs: Any, context: QueryContext) -> Search | None:
        """The search for this run, or None if it is plain that there is no match."""
        indexed = self.look_up(context)
        draft = self.draft(indexed)
        pushed = self.pushed(draft, indexed, goal)
        counts = dict(draft.counts)
        passed = {}
        for slot in pushed:
            predicates = self.unary[slot]
            ids = passing_ids(self.analysis, slot, predicates, indexed.get(slot), inputs, context)
            if not len(ids):
                return None
            context.reserve(ids.nbytes)
            passed[slot] = ids
            counts[slot] = roughly(len(ids))
        stages = self.stages(tuple(counts.items()), pushed, goal.wanted)
        return Search(self.analysis, stages, for_kernels(self.analysis, passed), goal)

    def look_up(self, context: QueryContext) -> Indexed:
        """For each slot, the shortest answer from an index, unless its domain is shorter still."""
        indexed: Indexed = {}
        if self.analysis.uses(Shortcut.INDEXES):
            for slot, predicates in self.unary.items():
                shortest = max(self._scan_size(slot), ALWAYS_PUSHED) + 1
                for predicate in predicates:
                    lookup = predicate.lookup(context) if predicate.lookup else None
                    if lookup is not None and len(lookup) < shortest:
                        indexed[slot], shortest = (predicate, lookup), len(lookup)
        return indexed

    def _scan_size(self, slot: int) -> int:
        ranges = self.analysis.domains.id_ranges(slot)
        return sum(ranges[1::2]) - sum(ranges[::2])

    def _domain_size(self, slot: int) -> int:
        domains = self.analysis.domains
        is_node = slot in self.analysis.layout.nodes
        return domains.sizes[slot] if is_node else domains.relationship_count(slot)

    def draft(self, indexed: Indexed) -> Draft:
        counts = tuple(
            (slot, roughly(len(indexed[slot][1])))
            if slot in indexed
            else (slot, GUESSED_SHARE * self._domain_size(slot))
            for slot in self.unary
        )
        return self._draft_for(counts)

    def _draft_for(self, counts: Counts) -> Draft:
        def make() -> Draft:
            layout = self.analysis.layout
            sizes = Sizes(layout, self.analysis.domains, dict(counts))
            nodes = self.slots.intersection(layout.nodes)
            if self.analysis.uses(Shortcut.ORDERING):
                return Draft(counts, sizes, order_by_score(layout, nodes, sizes))
            return Draft(counts, sizes, order_as_written(layout, nodes))

        return self.cached(counts, make)

    def pushed(self, draft: Draft, indexed: Indexed, goal: Goal) -> tuple[int, ...]:
        """The slots whose conditions cost less before the search than during it."""
        pushed = []
        for slot, count in draft.counts:
            cost = self.cost_of_pushing(slot, indexed)
            if cost > ALWAYS_PUSHED:
                is_selective = slot in indexed and cost <= SELECTIVE * self._domain_size(slot)
                if goal.may_stop_early and cost > MOST_PUSHED_LAZILY and not is_selective:
                    continue
                if cost > 2 * self._tests_in_search(draft, slot, count):
                    continue
            pushed.append(slot)
        return tuple(pushed)

    def cost_of_pushing(self, slot: int, indexed: Indexed) -> int:
        """How many elements have to be listed, to find those that pass a slot's conditions."""
        return len(indexed[slot][1]) if slot in indexed else self._scan_size(slot)

    def _tests_in_search(self, draft: Draft, slot: int, count: float) -> float:
        """About how much work the search does up to `slot`, if nothing filters it beforehand."""
        layout = self.analysis.layout
        nodes = layout.ends(slot) if slot in layout.edges else (slot,)
        levels = [level for level, node in enumerate(draft.order) if node in nodes]
        if not levels:
            return 1
        matches = draft.sizes.partial_matches(draft.order)[: levels[-1] + 1]
        return sum(matches) + matches[-1] * self._domain_size(slot) / count

    def stages(
        self, counts: Counts, pushed: tuple[int, ...], wanted: frozenset[int]
    ) -> list[Stage]:
        def make() -> list[Stage]:
            _, sizes, order = self._draft_for(counts)
            done = {predicate for slot in pushed for predicate in self.unary[slot]}
            left = [predicate for predicate in self._predicates if predicate not in done]
            return Compiler(self.analysis, self.slots, order, sizes, left, wanted).stages()

        return self.cached((counts, pushed, wanted), make)

    def branches(self, context: QueryContext) -> Sequence[Planner]:
        """Disjoint searches in place of this one, if an index pins each of them but not this."""
        if self._splits and not self.is_pinned(context):
            for branches in self._splits:
                if all(branch.is_pinned(context) for branch in branches):
                    return branches
        return (self,)

    def is_pinned(self, context: QueryContext) -> bool:
        return any(
            len(lookup) <= max(1, SELECTIVE * self._domain_size(slot))
            for slot, (_, lookup) in self.look_up(context).items()
        )

    @cached_property
    def _splits(self) -> list[list[Planner]]:
        analysis = self.analysis
        if not analysis.uses(Shortcut.OR_SPLIT) or not self.slots.isdisjoint(analysis.layout.given):
            return []
        splits = []
        for predicate in self._predicates:
            if predicate in analysis.disjunctions:
                others = [other for other in self._predicates if other is not predicate]
                branches = disjoint_branches(analysis.disjunctions[predicate], analysis.names)
                if branches:
                    splits.append([Planner(analysis, self.slots, b + others) for b in branches])
        return splits

    def estimate(self, context: QueryContext) -> float:
        layout, domains = self.analysis.layout, self.analysis.domains
        _, sizes, order = self.draft(self.look_up(context))
        matches = sizes.partial_matches(order)[-1] if order else 1.0
        for slot in self.slots.intersection(layout.edges) - layout.bound:
            source, target = layout.ends(slot)
            matches *= domains.multiplicity(slot) * (GUESSED_SHARE if source == target else 1)
        unary = sum(map(len, self.unary.values()))
        return matches * GUESSED_SHARE ** (len(self._predicates) - unary)


def roughly(count: int) -> float:
    """The next power of two, so that few plans serve all parameters."""
    return 1 << max(count - 1, 0).bit_length()
