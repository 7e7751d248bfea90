"""Decides whether to count or to enumerate, and counts."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import closing
from typing import Any, NamedTuple

import numpy as np

from mgmdb.context import QueryContext, Shortcut
from mgmdb.match.batches import TOO_MANY, Weights
from mgmdb.match.counting import costs
from mgmdb.match.counting.census import census_of
from mgmdb.match.counting.elimination import MOST_NODES, Loop
from mgmdb.match.counting.passes import Runner
from mgmdb.match.counting.program import Product, compile_term
from mgmdb.match.counting.sharing import Plan, with_parts_shared
from mgmdb.match.counting.terms import NO_ROOT, Expansion, Term
from mgmdb.match.pattern import Bindings, Ids, Mode
from mgmdb.match.planner import Planner, roughly
from mgmdb.match.pushdown import Indexed
from mgmdb.match.search import Goal

FEW_MATCHES = 1000
"""A search with fewer partial matches than this is not worth a look at the degrees."""
BREAK_EVEN = 1.0
"""Counting is chosen if it costs less than this many times what enumerating does."""
# Costs are rough nanoseconds.
LEAST_WORTH_PLANNING = 1_000_000
PLANNING_A_TERM = 250_000
MERGING = 20_000
TESTING_AN_ELEMENT = 10
FINDING_LOOPS = 20
"""For each relationship of the graph."""
BYTES_OF_A_VECTOR = 21
"""For each node that it may hold: a list, a table and marks."""


class Summand(NamedTuple):
    coefficient: int
    term: Term
    loops: list[Loop]
    product: Product


class Formula(NamedTuple):
    summands: list[Summand]
    root: int
    """The node of the pattern that the counts are grouped by, or NO_ROOT."""
    cost: float
    cost_of_enumerating: float


class Counter:
    """`whole` plans the enumeration of the whole pattern, and `parts` that of a plain count."""

    def __init__(self, whole: Planner, parts: Sequence[Planner]) -> None:
        self._planner = whole
        self._parts = parts
        self._analysis = analysis = whole.analysis
        layout = analysis.layout
        unary = {predicate for predicates in whole.unary.values() for predicate in predicates}
        others = [predicate for predicate in analysis.early if predicate not in unary]
        self._absent = [predicate.absent for predicate in others if predicate.absent]
        self._present = [predicate.present for predicate in others if predicate.present]
        self._applies = (
            analysis.uses(Shortcut.FOLDING)
            and analysis.uses(Shortcut.BIT_MATRIX)
            and not (analysis.empty or analysis.late)
            and len(self._absent) + len(self._present) == len(others)
            and len(layout.edges) + len(others) + len(layout.pattern.optional) > 1
            and len(layout.nodes) <= MOST_NODES
            and layout.bound.isdisjoint(layout.edges)
        )

    def formula(self, rows: int, key: int | None, context: QueryContext) -> Formula | None:
        """How to count for `rows` input rows, by the node `key` if any; or None to enumerate."""
        if not self._applies or not rows:
            return None
        layout = self._analysis.layout
        root = NO_ROOT if key is None else key
        if key is not None and (rows > 1 or layout.pattern.mode is Mode.OCCURRENCES):
            return None
        if layout.bound and rows > 1:
            if len(layout.bound) > 1:
                return None
            (root,) = layout.bound
        indexed = self._planner.look_up(context)
        counts = self._planner.draft(indexed).counts
        size = roughly(rows)
        formula = self._planner.cached(
            ("formula", counts, size, key),
            lambda: self._choose(indexed, size, root, key is not None, context),
        )
        return formula if formula and self._fits(formula, context) else None

    def _fits(self, formula: Formula, context: QueryContext) -> bool:
        """Enumerating needs next to no memory, so it takes over where counting might run out."""
        if context.memory_limit is None:
            return True
        spans = sum(bounds[-1] - bounds[0] for bounds in self._analysis.domains.bounds)
        needed = BYTES_OF_A_VECTOR * spans * (context.threads + 1)
        return context.memory_used + needed <= context.memory_limit

    def _choose(
        self, indexed: Indexed, rows: float, root: int, grouped: bool, context: QueryContext
    ) -> Formula | None:
        analysis, layout = self._analysis, self._analysis.layout
        draft = self._planner.draft(indexed)
        if rows * sum(draft.sizes.partial_matches(draft.order)) < FEW_MATCHES:
            return None
        is_plain = not (grouped or layout.pattern.optional)
        if is_plain and rows * draft.cost * BREAK_EVEN < LEAST_WORTH_PLANNING:
            return None
        counts = dict(draft.counts) | dict.fromkeys(layout.bound, rows)
        expansion = Expansion(analysis, counts.keys(), self._absent, self._present, root)
        first = expansion.first_term()
        model = costs.model_of(first, analysis, counts)

        listed = {edge.node for edge in layout.pattern.optional} | ({root} if grouped else set())
        grouped = bool(listed)
        goal = Goal(frozenset(listed), True) if grouped else Goal()
        limit = cost = 0.0
        for part in [self._planner] if grouped else self._parts:
            found = part.look_up(context)
            plan, given = part.plan(found, goal), layout.bound & part.slots
            own = costs.cost_of_enumerating(plan.stages, model, given, grouped)
            # The model does not know that the search starts from a few relationships.
            limit += min(own, plan.cost) if plan.starts and is_plain else own
            unlisted = part.unary.keys() - {*plan.listed, *(layout.edges.keys() & plan.sieved)}
            cost += TESTING_AN_ELEMENT * sum(part.draft(found).listing[slot] for slot in unlisted)
        if not grouped:
            limit /= analysis.symmetry.order
        limit *= BREAK_EVEN
        if limit < LEAST_WORTH_PLANNING:
            return None
        first_loops = costs.best_loops(model, root)
        if cost + costs.cost_of(first_loops) + PLANNING_A_TERM > limit:
            return None

        thorough = limit > FINDING_LOOPS * analysis.graph.relationship_count
        terms = expansion.terms(limit / 4 / MERGING, thorough, context)
        if terms is None or PLANNING_A_TERM * len(terms) > limit:
            return None

        def loops_of(term: Term) -> list[Loop]:
            context.check()
            if (term.places, term.links, term.root) == (first.places, first.links, root):
                return first_loops
            return costs.best_loops(costs.model_of(term, analysis, counts), term.root)

        plans, left = [], limit - cost
        for _, term in terms:
            loops = loops_of(term)
            plans.append(Plan(term, loops, costs.cost_of(loops)))
            if (left := left - plans[-1].cost) < 0:
                return None
        if analysis.uses(Shortcut.SHARED_PARTS):
            plans = with_parts_shared(plans, loops_of)
        census, remembers = census_of(analysis.graph), analysis.uses(Shortcut.NEIGHBOUR_MEMO)
        summands = [
            Summand(coefficient, term, loops, compile_term(term, loops, census, remembers))
            for (coefficient, _), (term, loops, _) in zip(terms, plans, strict=True)
        ]
        return Formula(summands, root, cost + sum(plan.cost for plan in plans), limit)

    def by_row(self, formula: Formula, start: Bindings, context: QueryContext) -> Weights:
        """Each input row's count, which sticks at TOO_MANY."""
        ids, counts = self.by_root(formula, start, context)
        if not len(ids):
            return np.zeros(len(start), np.uint64)
        if formula.root == NO_ROOT:
            return counts.repeat(len(start))
        nodes = start.ids[self._analysis.layout.element(formula.root)]
        places = np.minimum(ids.searchsorted(nodes), len(ids) - 1)
        return counts[places] * (ids[places] == nodes)

    def by_root(
        self, formula: Formula, start: Bindings, context: QueryContext
    ) -> tuple[Ids, Weights]:
        """The nodes that the root takes, in order, and their counts. With no root, one node 0."""
        analysis = self._analysis
        with closing(Runner(analysis.graph, self._allowed(start, context), context)) as runner:
            ids, counts = _added_up(self._values(formula, runner))
        if analysis.layout.pattern.mode is Mode.OCCURRENCES:
            counts = counts.astype(object) // analysis.symmetry.order
        found = counts > 0
        return ids[found], np.minimum(counts[found], TOO_MANY).astype(np.uint64, copy=False)

    def _allowed(self, start: Bindings, context: QueryContext) -> dict[int, Any]:
        analysis, planner = self._analysis, self._planner
        if self not in context.scratch:
            context.scratch[self] = planner.allowed(start.inputs, context)
        given = {
            analysis.layout.slot(e): np.unique(start.ids[e]) for e in analysis.layout.pattern.bound
        }
        return context.scratch[self] | given

    def _values(self, formula: Formula, runner: Runner) -> Iterator[tuple[int, Ids, Any]]:
        """For each term: a factor, some nodes, and their weights."""
        graph = self._analysis.graph
        for factor, term, _, product in formula.summands:
            most = graph.node_count ** len(term.places)
            most *= graph.relationship_count ** sum(link.weighed for link in term.links)
            most *= graph.relationship_count ** len(self._analysis.layout.pattern.optional)
            for each in product.factors:
                factor = factor and factor * runner.number(each, most)
            if factor and product.rooted is None:
                yield factor, np.zeros(1, np.int32), np.ones(1, np.uint64)
            elif factor and product.rooted is not None:
                yield factor, *runner.weights(product.rooted, most)
            runner.trim()


def _added_up(values: Iterator[tuple[int, Ids, Any]]) -> tuple[Ids, Any]:
    """The first term bounds the others and their sum. If it fits in 64 bits, those will do."""
    factor, ids, sums = next(values, (1, np.empty(0, np.int32), np.empty(0, np.uint64)))
    is_wide = factor * int(sums.max(initial=1)) >= 2**64

    def times(weights: Any, factor: int) -> Any:
        if is_wide:
            return weights.astype(object) * factor
        return weights.astype(np.uint64, copy=False) * np.uint64(factor % 2**64)

    sums = times(sums, factor)
    for factor, nodes, weights in values:
        sums[ids.searchsorted(nodes)] += times(weights, factor)
    return ids, sums
