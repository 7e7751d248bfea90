"""Decides, for one run's parameters, where each condition runs and in what order nodes are bound.

Plans depend on the parameters only through the rough sizes of look-ups, and are cached by those.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Sequence
from functools import cached_property
from itertools import filterfalse
from typing import Any, NamedTuple, TypeVar

from mgmdb.context import QueryContext, Shortcut
from mgmdb.match.analysis import Analysis
from mgmdb.match.compiler import Compiler
from mgmdb.match.conditions import disjoint_branches
from mgmdb.match.counting.elimination import MOST_NODES
from mgmdb.match.drafts import GUESSED_SHARE, Answer, Draft, Start
from mgmdb.match.ordering import SELECTIVE
from mgmdb.match.pattern import Predicate
from mgmdb.match.program import Stage
from mgmdb.match.pushdown import Indexed, Selection, compatible_relationships, nodes_at, roughly
from mgmdb.match.reordering import Pricing, Reordering
from mgmdb.match.search import Goal, Search
from mgmdb.match.sieves import Among, Sieve
from mgmdb.storage import Ids

T = TypeVar("T")

ALWAYS_LISTED = 512
"""Testing this many elements costs less than one more stage does."""
LEAST_WORTH_REORDERING = 500_000
"""In rough nanoseconds, for each pair of nodes that an edge joins."""
MOST_CACHED = 64

Measured = tuple[tuple[int, float], ...]
"""The slots that are listed already, each with about how many ids it has left."""


class Plan(NamedTuple):
    stages: list[Stage]
    listed: list[Selection]
    """The conditions that run before the search."""
    sieved: list[Selection]
    """Those of which the kernel tests what the indexes answer."""
    starts: dict[int, Start]
    """The nodes whose candidates are the ends of some relationships."""
    reordering: Reordering | None
    cost: float
    """In rough nanoseconds."""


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
        self._indexable: list[Predicate] = []
        if self.unary and analysis.uses(Shortcut.INDEXES):
            self._indexable = [p for each in self.unary.values() for p in each if p.lookup]

    def cached(self, key: Hashable, make: Callable[..., T], *arguments: Any) -> T:
        found: Any = self._cache.get(key, self)
        if found is self:
            if len(self._cache) >= MOST_CACHED:
                self._cache.clear()
            found = self._cache[key] = make(*arguments)
        return found

    def search(self, goal: Goal, inputs: Any, context: QueryContext) -> Search | None:
        """The search for this run, or None if it is plain that there is no match."""
        analysis, indexed = self.analysis, self.look_up(context)
        if not indexed.fewest:
            return None
        plan = self.plan(indexed, goal)
        passed: dict[int, Ids] = {}
        sieves: dict[int, Sieve] = {}
        for selection in plan.listed:
            if selection.others:  # What these leave was a guess, so plan again.
                ids = passed[selection.slot] = selection.passing(indexed, inputs, context)
                if not len(ids):
                    return None
        if passed:
            measured = tuple([(slot, roughly(len(ids))) for slot, ids in passed.items()])
            plan = self.plan(indexed, goal, measured)
        for selection in plan.listed:
            if selection.slot not in passed:
                passed[selection.slot] = selection.passing(indexed, inputs, context)
        for selection in plan.sieved:
            sieves[selection.slot] = selection.sieve(indexed)
        for node, start in plan.starts.items():
            passed[node] = self._candidates(node, start, passed, sieves, context)
        for slot, ids in list(passed.items()):
            if not len(ids):
                return None
            context.reserve(ids.nbytes)
            if slot in analysis.layout.edges:
                sieves[slot] = Among(passed.pop(slot))
        return Search(analysis, plan.stages, passed, sieves, goal, plan.cost)

    def few(self, inputs: Any, context: QueryContext) -> Ids | None:
        """The matches of a pattern that is one node, if indexes answer it with only a few."""
        indexed = self.look_up(context)
        if len(indexed.lookups) < len(self._predicates) or indexed.fewest > ALWAYS_LISTED:
            return None
        selection = self.cached("few", Selection, self.analysis, 0, self._predicates, indexed)
        return selection.passing(indexed, inputs, context)

    def _candidates(
        self,
        node: int,
        start: Start,
        passed: dict[int, Ids],
        sieves: dict[int, Sieve],
        context: QueryContext,
    ) -> Ids:
        assert start.edge is not None
        if start.by_matrix:
            relationships = compatible_relationships(self.analysis, start.edge, context)
            if start.edge in sieves:
                relationships = sieves[start.edge].sift(relationships)
        else:
            relationships = passed[start.edge]
        ids = nodes_at(self.analysis, node, start.edge, relationships)
        if node in passed:
            return Among(passed[node]).sift(ids)
        return sieves.pop(node).sift(ids) if node in sieves else ids

    def allowed(self, inputs: Any, context: QueryContext) -> dict[int, Ids | Sieve]:
        """What all the conditions on single slots leave: ids to a node, and a sieve to an edge."""
        allowed: dict[int, Ids | Sieve] = {}
        indexed = self.look_up(context)
        for slot, predicates in self.unary.items():
            selection = Selection(self.analysis, slot, predicates, indexed)
            is_edge = slot in self.analysis.layout.edges
            if is_edge and not selection.others and self.analysis.uses(Shortcut.SIEVES):
                allowed[slot] = selection.sieve(indexed)
                continue
            ids = selection.passing(indexed, inputs, context)
            context.reserve(ids.nbytes)
            allowed[slot] = Among(ids) if is_edge else ids
        return allowed

    def look_up(self, context: QueryContext) -> Indexed:
        indexed = context.scratch.get(self)
        if indexed is None:
            indexed = context.scratch[self] = Indexed(self._indexable, context)
        return indexed

    def draft(self, indexed: Indexed, measured: Measured = ()) -> Draft:
        return self.cached((indexed.outline, measured), self._draft, indexed, measured)

    def _draft(self, indexed: Indexed, measured: Measured) -> Draft:
        answers = {predicate: Answer(*sizes) for predicate, *sizes in indexed.outline}
        nodes = self.slots.intersection(self.analysis.layout.nodes)
        return Draft(self.analysis, nodes, self.unary, answers, dict(measured))

    def plan(self, indexed: Indexed, goal: Goal, measured: Measured = ()) -> Plan:
        return self.cached((indexed.outline, measured, goal), self._plan, indexed, goal, measured)

    def _plan(self, indexed: Indexed, goal: Goal, measured: Measured) -> Plan:
        layout, draft = self.analysis.layout, self.draft(indexed, measured)
        reordering = self._reordering(draft, goal)
        order = reordering.order if reordering else draft.order
        bound, firsts, starts, sources = set(layout.given), [], {}, []
        for node in order:
            if layout.adjacent[node].isdisjoint(bound):
                firsts.append(node)
                if (start := draft.start(node, goal.may_stop_early)).edge is not None:
                    starts[node] = start
                    sources += [] if start.by_matrix else [start.edge]
            bound.add(node)

        listed, sieved, done = [], [], []
        for slot, predicates in self.unary.items():
            # The kernel sifts lists of neighbours, and a first node has none.
            can_sieve = self.analysis.uses(Shortcut.SIEVES) and (
                slot in starts or slot not in firsts
            )
            selection = Selection(self.analysis, slot, predicates, indexed)
            sievable = selection.answered if can_sieve else []
            is_settled = sievable == predicates and (slot in layout.edges or slot in starts)
            if (
                slot in draft.measured
                or slot in sources
                or (not is_settled and self._is_worth_listing(slot, draft, order, goal))
            ):
                listed.append(selection)
                done += predicates
            elif sievable:
                sieved.append(selection)
                done += sievable
        left = list(filterfalse(set(done).__contains__, self._predicates))
        stages = Compiler(self.analysis, self.slots, order, draft.sizes, left, goal.wanted).stages()
        cost = reordering.cost if reordering else draft.cost
        return Plan(stages, listed, sieved, starts, reordering, cost)

    def _reordering(self, draft: Draft, goal: Goal) -> Reordering | None:
        analysis, layout = self.analysis, self.analysis.layout
        if (
            draft.cost < LEAST_WORTH_REORDERING * max(3, len(layout.pairs))
            or not analysis.uses(Shortcut.SAMPLED_ORDER)
            or not analysis.uses(Shortcut.ORDERING)
            or layout.given
            or len(layout.nodes) > MOST_NODES
        ):
            return None
        read = set(goal.wanted)
        for predicate in self._predicates:
            if len(predicate.elements) > 1:
                read.update(map(layout.slot, predicate.elements))
        starts = {node: draft.start(node, goal.may_stop_early) for node in draft.order}
        return Pricing(analysis, draft, starts, read).cheapest()

    def _is_worth_listing(self, slot: int, draft: Draft, order: list[int], goal: Goal) -> bool:
        """Whether a slot's conditions cost less before the search than during it."""
        if draft.listing[slot] <= ALWAYS_LISTED:
            return True
        if not draft.may_list(slot, goal.may_stop_early):
            return False
        layout = self.analysis.layout
        nodes = layout.ends(slot) if slot in layout.edges else (slot,)
        levels = [level for level, node in enumerate(order) if node in nodes]
        if not levels:
            return False
        matches = draft.sizes.partial_matches(order)[: levels[-1] + 1]
        unfiltered = matches[-1] * self.analysis.domains.size(slot) / dict(draft.counts)[slot]
        return draft.listing[slot] <= 2 * (sum(matches) + unfiltered)

    def branches(self, context: QueryContext) -> Sequence[Planner]:
        """Disjoint searches in place of this one, if an index pins each of them but not this."""
        if self.analysis.disjunctions and self._splits and not self.is_pinned(context):
            for branches in self._splits:
                if all(branch.is_pinned(context) for branch in branches):
                    return branches
        return (self,)

    def is_pinned(self, context: QueryContext) -> bool:
        slot, size = self.analysis.layout.slot, self.analysis.domains.size
        return any(
            len(lookup) <= max(1, SELECTIVE * size(slot(predicate.elements[0])))
            for predicate, lookup in self.look_up(context).lookups.items()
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
        draft = self.draft(self.look_up(context))
        matches = draft.partial_matches[-1] if draft.order else 1.0
        for slot in self.slots.intersection(layout.edges) - layout.bound:
            source, target = layout.ends(slot)
            matches *= domains.multiplicity(slot) * (GUESSED_SHARE if source == target else 1)
        unary = sum(map(len, self.unary.values()))
        return matches * GUESSED_SHARE ** (len(self._predicates) - unary)
