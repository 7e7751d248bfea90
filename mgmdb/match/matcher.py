"""The matcher's one entry point."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mgmdb.context import QueryContext, Shortcut
from mgmdb.errors import CypherArithmeticError, UnsupportedError
from mgmdb.match.analysis import Analysis
from mgmdb.match.batches import TOO_MANY, Batch, Weights, spelled_out, with_copies
from mgmdb.match.explain import describe_search, describe_symmetry
from mgmdb.match.layout import Layout
from mgmdb.match.pattern import Bindings, Element, Mask, Pattern
from mgmdb.match.planner import GUESSED_SHARE, Planner
from mgmdb.match.search import Goal, Search
from mgmdb.match.seeds import seed
from mgmdb.storage import Graph

MOST_ELEMENTS = 2_000
"""The kernel's steps call one another, so a pattern's size is the depth of a C stack."""

_COUNT = Goal()
_EXISTS = Goal(first_only=True)


class Matcher:
    """Finds one pattern in one graph. Threads may share it: a run's state is in its context.

    `start` holds the input rows 0 to n - 1, with an id in each for every bound element.
    """

    def __init__(self, graph: Graph, pattern: Pattern) -> None:
        if len(pattern.nodes) + len(pattern.edges) > MOST_ELEMENTS:
            raise UnsupportedError(
                f"A pattern may have at most {MOST_ELEMENTS:,} nodes and relationships."
            )
        self._graph = graph
        self._layout = Layout(pattern)
        self._by_shortcuts: dict[frozenset[Shortcut], _Strategy] = {}

    def _strategy(self, context: QueryContext) -> _Strategy:
        strategy = self._by_shortcuts.get(context.disabled)
        if strategy is None:
            strategy = _Strategy(Analysis(self._graph, self._layout, context))
            strategy = self._by_shortcuts.setdefault(context.disabled, strategy)
        return strategy

    def matches(
        self, start: Bindings, wanted: Collection[Element], context: QueryContext
    ) -> Iterator[Bindings]:
        """The matches, lazily, in the order of their input rows, in batches that are never empty.

        Neither the order nor the batches depend on the number of threads.
        """
        slots = frozenset(map(self._layout.slot, wanted))
        for batch in self._strategy(context).rows(start, slots, None, context):
            yield batch.bindings(wanted, self._layout, start.inputs)

    def count(self, start: Bindings, context: QueryContext) -> NDArray[np.int64]:
        """How many matches each input row has."""
        counts = self._strategy(context).tally(start, _COUNT, context).view(np.int64)
        if len(counts) and counts.min() < 0:
            raise CypherArithmeticError("long overflow")
        return counts

    def exists(self, start: Bindings, context: QueryContext) -> Mask:
        """Which input rows have a match."""
        return self._strategy(context).tally(start, _EXISTS, context) > 0

    def estimate(self, context: QueryContext) -> float:
        """About how many matches one input row has."""
        strategy = self._strategy(context)
        if strategy.analysis.empty:
            return 0.0
        matches = sum(branch.estimate(context) for branch in strategy.whole.branches(context))
        return matches * GUESSED_SHARE ** len(strategy.analysis.late)

    def describe(
        self, context: QueryContext, wanted: Collection[Element] | None = None
    ) -> list[str]:
        """The plan in lines: of listing `wanted` (by default all), or if it is empty, counting."""
        layout = self._layout
        slots = frozenset(range(layout.row) if wanted is None else map(layout.slot, wanted))
        return list(self._strategy(context).describe(slots, context))


class _Strategy:
    """How a pattern is matched under one choice of shortcuts."""

    def __init__(self, analysis: Analysis) -> None:
        self.analysis = analysis
        layout = analysis.layout
        self.whole = Planner(analysis, frozenset(range(layout.row)), analysis.early)
        self._late_slots = frozenset(layout.slot(e) for p in analysis.late for e in p.elements)

    @cached_property
    def _parts(self) -> list[Planner]:
        """The part that depends on the input row, then those that depend on nothing."""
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

    def rows(
        self, start: Bindings, wanted: frozenset[int], settled: Mask | None, context: QueryContext
    ) -> Iterator[Batch]:
        """Every match, once for each time that it counts."""
        analysis, layout, symmetry = self.analysis, self.analysis.layout, self.analysis.symmetry
        if analysis.empty or not len(seeds := seed(analysis, start)):
            return
        if not all(
            self._constant(part, _EXISTS, start.inputs, context) for part in self._parts[1:]
        ):
            return
        wanted |= self._late_slots
        sources = symmetry.sources_of(wanted)
        if sources is None:
            _weigh(seeds, symmetry.copies)
        searches = _searches(self.whole, Goal(sources or wanted, True), start.inputs, context)
        # Branches take turns on each input row, or the rows would fall out of order.
        pieces = (seeds.between(i, i + 1) for i in range(len(seeds)))
        batches = spelled_out(
            batch
            for piece in (pieces if len(searches) > 1 else (seeds,))
            for search in searches
            for batch in search.run(piece, settled, start.inputs, context)
        )
        if sources is not None:
            batches = with_copies(batches, symmetry, (layout.row, *sorted(wanted)))
        for batch in batches:
            context.check()
            batch = batch.passing(analysis.late, layout, start.inputs, context)
            if len(batch):
                yield batch

    def tally(self, start: Bindings, goal: Goal, context: QueryContext) -> Weights:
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

    def describe(self, wanted: frozenset[int], context: QueryContext) -> Iterator[str]:
        analysis = self.analysis
        if analysis.empty:
            yield "no match: a domain is empty"
            return
        yield from describe_symmetry(analysis)
        goal, parts = _COUNT, [part for part in self._parts if part.slots] or self._parts
        if wanted or analysis.late:
            wanted |= self._late_slots
            goal, parts = Goal(analysis.symmetry.sources_of(wanted) or wanted, True), [self.whole]
        for number, part in enumerate(parts):
            if number:
                yield "times"
            branches = part.branches(context)
            for place, branch in enumerate(branches, 1):
                lines = describe_search(branch, goal, context)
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
        made = (branch.search(goal, inputs, context) for branch in planner.branches(context))
        searches = context.scratch[planner, goal] = [s for s in made if s is not None]
    return searches


def _tally(
    planner: Planner, goal: Goal, seeds: Batch, size: int, inputs: Any, context: QueryContext
) -> Weights:
    totals = np.zeros(size, np.uint64)
    settled = np.zeros(size, np.bool_)  # The kernel sets it at a row's first witness.
    for search in _searches(planner, goal, inputs, context):
        for batch in search.run(seeds, settled, inputs, context):
            if not goal.first_only:
                rows = batch.table[0]
                weights = 1 if batch.weights is None else batch.weights
                totals[rows] = sums = np.minimum(totals[rows], TOO_MANY - weights) + weights
                settled[rows] = sums == TOO_MANY
            if settled.all():
                break
    return settled.astype(np.uint64) if goal.first_only else totals


def _weigh(seeds: Batch, weight: int) -> None:
    if weight > 1:
        seeds.weights = np.full(len(seeds), min(weight, TOO_MANY), np.uint64)
