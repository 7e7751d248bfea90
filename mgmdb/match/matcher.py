"""The matcher's one entry point."""

from __future__ import annotations

from collections.abc import Collection, Iterator

import numpy as np
from numpy.typing import NDArray

from mgmdb.context import QueryContext, Shortcut
from mgmdb.errors import CypherArithmeticError, UnsupportedError
from mgmdb.match.analysis import Analysis
from mgmdb.match.batches import TOO_MANY, Weights
from mgmdb.match.layout import Layout
from mgmdb.match.pattern import Bindings, Demand, Element, Pattern
from mgmdb.match.strategy import Strategy
from mgmdb.storage import Graph, Mask

MOST_ELEMENTS = 2_000
"""The kernel's steps call one another, so a pattern's size is the depth of a C stack."""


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
        self.pattern = pattern
        self._layout = Layout(pattern)
        self._by_shortcuts: dict[frozenset[Shortcut], Strategy] = {}

    def _strategy(self, context: QueryContext) -> Strategy:
        strategy = self._by_shortcuts.get(context.disabled)
        if strategy is None:
            strategy = Strategy(Analysis(self._graph, self._layout, context))
            strategy = self._by_shortcuts.setdefault(context.disabled, strategy)
        return strategy

    def matches(
        self, start: Bindings, wanted: Collection[Element], context: QueryContext
    ) -> Iterator[Bindings]:
        """The matches, lazily, in the order of their input rows, in batches that are never empty.

        Neither the order nor the batches depend on the number of threads.
        """
        strategy = self._strategy(context)
        if strategy.is_lone_node and len(start.rows) == 1:  # A look-up by key needs no search.
            ids = strategy.whole.few(start.inputs, context)
            if ids is not None:
                if len(ids):
                    rows = start.rows if len(ids) == 1 else start.rows.repeat(len(ids))
                    yield Bindings(rows, dict.fromkeys(wanted, ids), start.inputs)
                return
        slots = frozenset(map(self._layout.slot, wanted))
        for batch in strategy.rows(start, slots, None, context):
            yield batch.bindings(wanted, self._layout, start.inputs)

    def weighed(
        self, start: Bindings, wanted: Collection[Element], context: QueryContext
    ) -> Iterator[Bindings]:
        """As `matches`, but those that agree on `wanted` may come as one, with a weight."""
        slots = frozenset(map(self._layout.slot, wanted))
        for batch in self._strategy(context).groups(start, slots, context):
            found = batch.bindings(wanted, self._layout, start.inputs)
            found.weights = None if batch.weights is None else _as_integers(batch.weights)
            yield found

    def witnessed(
        self, start: Bindings, wanted: Collection[Element], context: QueryContext
    ) -> Iterator[Bindings]:
        """As `matches`, but of those that agree on `wanted`, all but one may be left out."""
        slots = frozenset(map(self._layout.slot, wanted))
        for batch in self._strategy(context).witnessed(start, slots, context):
            yield batch.bindings(wanted, self._layout, start.inputs)

    def count(self, start: Bindings, context: QueryContext) -> NDArray[np.int64]:
        """How many matches each input row has."""
        return _as_integers(self._strategy(context).count(start, context))

    def exists(self, start: Bindings, context: QueryContext) -> Mask:
        """Which input rows have a match."""
        return self._strategy(context).exists(start, context)

    def estimate(self, context: QueryContext) -> float:
        """About how many matches one input row has."""
        return self._strategy(context).estimate(context)

    def describe(
        self,
        context: QueryContext,
        wanted: Collection[Element] | None = None,
        demand: Demand = Demand.EVERY_ROW,
        rows: int = 1,
    ) -> list[str]:
        """The plan in lines, for `wanted` (by default all) and for batches of `rows` input rows."""
        layout = self._layout
        slots = frozenset(range(layout.row) if wanted is None else map(layout.slot, wanted))
        return list(self._strategy(context).describe(slots, demand, rows, context))


def _as_integers(weights: Weights) -> NDArray[np.int64]:
    if len(weights) and weights.item(weights.argmax()) >= TOO_MANY:
        raise CypherArithmeticError("long overflow")
    return weights.view(np.int64)
