"""Counts by a formula, where `choice` finds one."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import closing
from typing import Any

import numpy as np

from mgmdb.context import QueryContext, Shortcut
from mgmdb.match.batches import TOO_MANY, Weights
from mgmdb.match.counting.choice import Formula, Question, choose
from mgmdb.match.counting.elimination import MOST_NODES
from mgmdb.match.counting.pass_job import Sources
from mgmdb.match.counting.passes import Runner
from mgmdb.match.counting.terms import NO_ROOT
from mgmdb.match.morsels import cluster_for
from mgmdb.match.pattern import Bindings, Ids, Mode
from mgmdb.match.planner import Planner
from mgmdb.match.pushdown import roughly

BYTES_OF_A_VECTOR = 21
"""For each node that it may hold: a list, a table and marks."""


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
        planner, asked = self._planner, (roughly(rows), root, key is not None)
        counts = planner.draft(planner.look_up(context)).counts
        formula = planner.cached(("formula", counts, asked), self._choose, *asked, context)
        return formula if formula and self._fits(formula, context) else None

    def _choose(
        self, rows: float, root: int, grouped: bool, context: QueryContext
    ) -> Formula | None:
        conditions = self._absent, self._present
        return choose(
            Question(self._planner, self._parts, *conditions, rows, root, grouped), context
        )

    def _fits(self, formula: Formula, context: QueryContext) -> bool:
        """Enumerating needs next to no memory, so it takes over where counting might run out."""
        spans = sum(bounds[-1] - bounds[0] for bounds in self._analysis.domains.bounds)
        needed = BYTES_OF_A_VECTOR * spans * (context.threads + 1)
        return needed <= context.memory_left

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
        sources = Sources(analysis.graph, self._allowed(start, context))
        with closing(Runner(sources, context, cluster_for(formula.cost, context))) as runner:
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
