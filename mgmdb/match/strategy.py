"""Chooses between listing, counting and looking for witnesses, and drives each."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from mgmdb.context import QueryContext, Shortcut
from mgmdb.match.analysis import Analysis
from mgmdb.match.batches import (
    TOO_MANY,
    Batch,
    Weights,
    first_size,
    growing,
    spelled_out,
    with_copies,
)
from mgmdb.match.chain import add_weights
from mgmdb.match.counting.choice import Formula
from mgmdb.match.counting.counter import Counter
from mgmdb.match.counting.explain import describe_formula
from mgmdb.match.drafts import GUESSED_SHARE
from mgmdb.match.explain import describe_search, describe_symmetry
from mgmdb.match.layout import Layout
from mgmdb.match.optional import times_optional
from mgmdb.match.pattern import Bindings, Demand, Mode
from mgmdb.match.planner import Planner
from mgmdb.match.pushdown import all_ids
from mgmdb.match.search import Goal, Run, Search
from mgmdb.match.seeds import seed
from mgmdb.storage import Ids, Mask

PLENTY = 8
"""With this many matches for each candidate of a node, a first one is likely to be found soon."""

_COUNT = Goal()
_EXISTS = Goal(first_only=True)


class Strategy:
    """How a pattern is matched under one choice of shortcuts."""

    def __init__(self, analysis: Analysis) -> None:
        self.analysis = analysis
        layout = analysis.layout
        self.whole = Planner(analysis, frozenset(range(layout.row)), analysis.early)
        self._late_slots = frozenset([layout.slot(e) for p in analysis.late for e in p.elements])
        self._parts = self._independent_parts()
        """The part that depends on the input row, then those that depend on nothing."""
        self._counter = Counter(self.whole, self._parts)
        self.is_lone_node = layout.row == 1 and not (
            layout.given or analysis.late or analysis.empty
        )

    def _independent_parts(self) -> list[Planner]:
        analysis, layout = self.analysis, self.analysis.layout
        if not analysis.uses(Shortcut.INDEPENDENT_PARTS) or layout.is_connected():
            return [self.whole]
        parts = analysis.independent_parts()
        if len(parts) == 1:
            return [self.whole]
        planners = []
        for part in parts:
            predicates = [
                predicate
                for predicate in analysis.early
                if next(map(layout.slot, predicate.elements), layout.row) in part
            ]
            planners.append(Planner(analysis, frozenset(part - {layout.row}), predicates))
        return planners

    def estimate(self, context: QueryContext) -> float:
        if self.analysis.empty:
            return 0.0
        matches = sum(branch.estimate(context) for branch in self.whole.branches(context))
        return matches * GUESSED_SHARE ** len(self.analysis.late)

    def _formula(self, rows: int, wanted: frozenset[int], context: QueryContext) -> Formula | None:
        """How to count by `wanted` without enumerating, if that is the cheaper way."""
        if len(wanted) > 1 or not wanted.isdisjoint(self.analysis.layout.edges):
            return None
        return self._counter.formula(rows, min(wanted, default=None), context)

    def count(self, start: Bindings, context: QueryContext) -> Weights:
        if formula := self._formula(len(start), frozenset(), context):
            return self._counter.by_row(formula, start, context)
        return self._tally(start, _COUNT, context)

    def exists(self, start: Bindings, context: QueryContext) -> Mask:
        return self._tally(start, _EXISTS, context) > 0

    def groups(
        self, start: Bindings, wanted: frozenset[int], context: QueryContext
    ) -> Iterator[Batch]:
        layout = self.analysis.layout
        optional = layout.pattern.optional
        formula = self._formula(len(start), wanted, context) if wanted or optional else None
        if formula is None and not optional:
            yield from self.rows(start, wanted, None, context, weighed=True)
        elif formula is None:
            wanted = wanted.union(edge.node for edge in optional)
            for batch in self.rows(start, wanted, None, context, weighed=True):
                for edge, own in zip(optional, self._optional(context), strict=True):
                    batch = times_optional(batch, edge, partial(own.count, context=context))
                yield batch
        elif wanted:
            ids, counts = self._counter.by_root(formula, start, context)
            for part in growing(len(ids), first_size(start.drained)):
                yield self._of_one_row(formula.root, ids[part], counts[part])
        elif (counts := self._counter.by_row(formula, start, context)).any():
            yield Batch((layout.row,), start.rows[np.newaxis], counts).where(counts > 0)

    def _optional(self, context: QueryContext) -> list[Strategy]:
        graph, edges = self.analysis.graph, self.analysis.layout.pattern.optional
        return self.whole.cached(
            "optional",
            lambda: [Strategy(Analysis(graph, Layout(edge.pattern), context)) for edge in edges],
        )

    def _of_one_row(self, node: int, ids: Ids, weights: Weights | None = None) -> Batch:
        return Batch((self.analysis.layout.row, node), np.stack((np.zeros_like(ids), ids)), weights)

    def witnessed(
        self, start: Bindings, wanted: frozenset[int], context: QueryContext
    ) -> Iterator[Batch]:
        pinned = self._pinned_at(len(start), wanted, context)
        if pinned is None:
            yield from self.groups(start, wanted, context)
            return
        (node,), layout = wanted, self.analysis.layout
        for chunk in all_ids(self.analysis.domains.bounds[node]):
            for ids in map(chunk.__getitem__, growing(len(chunk), first_size(start.drained))):
                rows = np.arange(len(ids), dtype=np.int32)
                each = Bindings(rows, {layout.element(node): ids}, start.inputs)
                if len(ids := ids[pinned.exists(each, context)]):
                    yield self._of_one_row(node, ids)

    def _pinned_at(
        self, rows: int, wanted: frozenset[int], context: QueryContext
    ) -> Strategy | None:
        """The pattern with the one wanted node bound, if each candidate is best tried alone."""
        analysis, layout, node = self.analysis, self.analysis.layout, min(wanted, default=-1)
        if (
            not analysis.uses(Shortcut.FIRST_WITNESS)
            or (rows, len(wanted)) != (1, 1)
            or node not in layout.nodes
            or layout.bound
            or layout.pattern.mode is Mode.OCCURRENCES
            or analysis.empty
            or analysis.late
            or any(predicate.reads_inputs for predicate in analysis.early)
            or self.whole.is_pinned(context)
            or self.estimate(context) < PLENTY * analysis.domains.sizes[node]
        ):
            return None
        pattern = replace(layout.pattern, bound=frozenset({layout.element(node)}))
        return self.whole.cached(
            ("pinned", node), lambda: Strategy(Analysis(analysis.graph, Layout(pattern), context))
        )

    def rows(
        self,
        start: Bindings,
        wanted: frozenset[int],
        settled: Mask | None,
        context: QueryContext,
        weighed: bool = False,
    ) -> Iterator[Batch]:
        """Every match, once for each time that it counts, or if `weighed` maybe with a weight."""
        analysis, layout, symmetry = self.analysis, self.analysis.layout, self.analysis.symmetry
        if analysis.empty or not len(seeds := seed(analysis, start)):
            return
        for part in self._parts[1:]:
            if not self._constant(part, _EXISTS, start.inputs, context):
                return
        wanted |= self._late_slots
        sources = symmetry.sources_of(wanted)
        if sources is None:
            _weigh(seeds, symmetry.copies)
        searches = _searches(self.whole, Goal(sources or wanted, True), start.inputs, context)
        run = Run(settled, start.inputs, context, first_size(start.drained))
        if len(searches) == 1:
            run.summed = weighed and not analysis.late
            batches = searches[0].run(seeds, run)
        else:  # Branches take turns on each input row, or the rows would fall out of order.
            batches = (
                batch
                for i in range(len(seeds) if searches else 0)
                for search in searches
                for batch in search.run(seeds.between(i, i + 1), run)
            )
        if analysis.late or not weighed:
            batches = spelled_out(batches, run.first_size)
        if sources is not None:
            batches = with_copies(batches, symmetry, (layout.row, *sorted(wanted)), run.first_size)
        for batch in batches:
            context.check()
            if analysis.late:
                batch = batch.passing(analysis.late, layout, start.inputs, context)
            if batch.table.size:
                yield batch

    def _tally(self, start: Bindings, goal: Goal, context: QueryContext) -> Weights:
        """Each row's count, which sticks at TOO_MANY; or for `_EXISTS`, whether it is above 0."""
        analysis = self.analysis
        if analysis.late:
            return self._tally_rows(start, goal, context)
        if analysis.empty or not len(seeds := seed(analysis, start)):
            return np.zeros(len(start), np.uint64)
        factor = analysis.symmetry.copies
        for part in self._parts[1:]:
            factor = factor and factor * self._constant(part, goal, start.inputs, context)
        if not factor:
            return np.zeros(len(start), np.uint64)
        _weigh(seeds, factor)
        return _tally(self._parts[0], goal, seeds, len(start), start.inputs, context)

    def _tally_rows(self, start: Bindings, goal: Goal, context: QueryContext) -> Weights:
        totals = np.zeros(len(start), np.uint64)
        settled = np.zeros(len(start), np.bool_)
        for batch in self.rows(start, frozenset(), settled, context):
            rows, counts = np.unique(batch.table[0], return_counts=True)
            totals[rows] += counts.astype(np.uint64)
            settled[rows] = goal.first_only
            if settled.all():
                break
        return totals

    def _constant(self, part: Planner, goal: Goal, inputs: Any, context: QueryContext) -> int:
        """The tally of a part that is the same for every input row."""
        key = part, goal, "tally"
        if key not in context.scratch:
            seeds = Batch((self.analysis.layout.row,), np.zeros((1, 1), np.int32))
            context.scratch[key] = _tally(part, goal, seeds, 1, inputs, context).item()
        return context.scratch[key]

    def describe(
        self, wanted: frozenset[int], demand: Demand, rows: int, context: QueryContext
    ) -> Iterator[str]:
        analysis = self.analysis
        if analysis.empty:
            yield "no match: a domain is empty"
            return
        if demand is Demand.ANY_ONE and (pinned := self._pinned_at(rows, wanted, context)):
            yield f"try each {analysis.layout.name(min(wanted))} until its first match"
            yield from pinned.describe(frozenset(), demand, rows, context)
            return
        may_count = demand is Demand.THEIR_NUMBER or (demand is Demand.ANY_ONE and wanted)
        if may_count and (formula := self._formula(rows, wanted, context)):
            yield from describe_formula(formula, self.whole, context)
            return
        yield from describe_symmetry(analysis)
        wanted = wanted.union(edge.node for edge in analysis.layout.pattern.optional)
        goal, parts = _COUNT, [part for part in self._parts if part.slots] or self._parts
        if wanted or analysis.late:
            wanted |= self._late_slots
            goal, parts = Goal(analysis.symmetry.sources_of(wanted) or wanted, True), [self.whole]
        for number, part in enumerate(parts):
            if number:
                yield "times"
            branches = part.branches(context)
            for place, branch in enumerate(branches, 1):
                lines = describe_search(branch, goal, rows, context)
                if len(branches) > 1:
                    yield f"branch {place} of {len(branches)}"
                    lines = (f"  {line}" for line in lines)
                yield from lines
        for predicate in analysis.late:
            yield f"test whole matches: {predicate.text}"


def _searches(planner: Planner, goal: Goal, inputs: Any, context: QueryContext) -> list[Search]:
    """This run's searches, one for each branch that may have a match."""
    searches = context.scratch.get((planner, goal))
    if searches is None:
        searches = []
        for branch in planner.branches(context):
            if search := branch.search(goal, inputs, context):
                searches.append(search)
        context.scratch[planner, goal] = searches
    return searches


def _tally(
    planner: Planner, goal: Goal, seeds: Batch, size: int, inputs: Any, context: QueryContext
) -> Weights:
    totals = np.zeros(size, np.uint64)
    settled = np.zeros(size, np.bool_)  # The kernel sets it at a row's first witness.
    run = Run(settled, inputs, context, first_size(not goal.first_only), True)
    for search in _searches(planner, goal, inputs, context):
        for batch in search.run(seeds, run):
            if not goal.first_only:
                add_weights(totals, settled, batch.table, batch.weights)
            if settled.item(settled.argmin()):  # As `all`, with less overhead.
                break
    return settled.astype(np.uint64) if goal.first_only else totals


def _weigh(seeds: Batch, weight: int) -> None:
    if weight > 1:
        seeds.weights = np.full(len(seeds), min(weight, TOO_MANY), np.uint64)
