"""A plan as EXPLAIN and PROFILE show it.

PROFILE gets a plan of its own, and puts a meter on each of its operators. So no other query pays.
"""

import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from mgmdb.context import QueryContext
from mgmdb.cypher import ast
from mgmdb.engine.execution import PlanDescription
from mgmdb.engine.operators.base import Batches, Frame, Operator, Step
from mgmdb.engine.operators.matching import WEIGHT
from mgmdb.engine.planning.printer import show
from mgmdb.errors import UnsupportedError

MOST_SHOWN_LEVELS = 200
"""A plan is sent as nested maps, which drivers read by recursion."""

Subqueries = Mapping[Operator, Mapping[ast.Subquery, Sequence[Operator]]]
"""The subqueries of each clause, by its last operator, and the plans that were made for them."""


class _Visit(NamedTuple):
    operator: Operator
    depth: int
    starts: float
    """Roughly how many rows its argument has."""


@dataclass
class _Meter:
    rows: int = 0
    weight: int = 0
    """How many rows they stand for, where only a count is asked of them."""
    time_ns: int = 0


@dataclass
class _Profiler:
    meters: dict[Operator, _Meter] = field(default_factory=dict)
    _running: list[_Meter] = field(default_factory=list)

    def attach(self, operator: Operator) -> None:
        if operator not in self.meters:
            meter = self.meters[operator] = _Meter()
            run = operator.run
            operator.run = lambda frame: self._metered(run, frame, meter)  # type: ignore[method-assign]

    def _metered(self, run: Callable[[Frame], Batches], frame: Frame, meter: _Meter) -> Batches:
        batches = None
        try:
            while True:
                self._running.append(meter)
                start = time.perf_counter_ns()
                try:
                    batches = batches or run(frame)
                    batch = next(batches, None)
                finally:
                    elapsed = time.perf_counter_ns() - start
                    self._running.pop().time_ns += elapsed
                    if self._running:
                        self._running[-1].time_ns -= elapsed
                if batch is None:
                    return
                meter.rows += batch.size
                weights = batch.columns.get(WEIGHT)
                meter.weight += batch.size if weights is None else sum(weights.to_list())
                yield batch
        finally:
            if batches is not None:
                batches.close()


class PlanView:
    """Takes down the plan's text at once, since a query that has ended may be cancelled."""

    def __init__(
        self, root: Operator, subqueries: Subqueries, context: QueryContext, profile: bool
    ) -> None:
        self._root = root
        self._profiler = _Profiler() if profile else None
        self._texts: dict[Operator, tuple[str, float]] = {}
        self._subqueries: dict[Operator, list[tuple[str, Sequence[Operator]]]] = {}
        pending = [_Visit(root, 1, 1.0)]
        while pending:
            # Which operator runs a subquery shows only in the texts of the whole plan.
            for last, depth, starts in self._take_down(pending.pop(), context):
                for subquery, plans in subqueries.get(last, {}).items():
                    context.check()
                    text = show(subquery)
                    user = self._user(text, last, subqueries)
                    self._subqueries.setdefault(user, []).append((text, plans))
                    feeder = user.source if isinstance(user, Step) else user
                    rows = starts * self._texts[feeder][1]
                    pending += (_Visit(plan, depth + 2, rows) for plan in plans)

    def _take_down(self, top: _Visit, context: QueryContext) -> list[_Visit]:
        """Every operator from `top` down, but for those of subqueries in expressions."""
        visits = [top]
        for operator, depth, starts in visits:
            context.check()
            if depth > MOST_SHOWN_LEVELS:
                raise UnsupportedError(
                    f"The plan is too deep to show: the limit is {MOST_SHOWN_LEVELS} operators, "
                    "one above another."
                )
            text = operator.explain(starts, context)
            self._texts[operator] = text, float(operator.estimate(context))
            if self._profiler:
                self._profiler.attach(operator)
            visits += (
                _Visit(child, depth + 1, operator.starts_of(child, starts, context))
                for child in operator.children()
            )
        return visits

    def _user(self, text: str, last: Operator, subqueries: Subqueries) -> Operator:
        """The first of a clause's operators that speaks of a subquery."""
        user = operator = last
        while isinstance(operator, Step) and (operator := operator.source) not in subqueries:
            if text in self._texts[operator][0]:
                user = operator
        return user

    def describe(self, operator: Operator | None = None) -> PlanDescription:
        operator = operator or self._root
        children = [self.describe(child) for child in operator.children()]
        for text, plans in self._subqueries.get(operator, ()):
            # The planner may compile one condition for several ways to run it.
            inner = max(map(self.describe, plans), key=_total_time)
            children.append(above(inner, "Subquery", text))
        details, estimate = self._texts[operator]
        found = PlanDescription(type(operator).__name__, details, (), tuple(children), estimate)
        if self._profiler is None:
            return found
        meter = self._profiler.meters[operator]
        if meter.weight != meter.rows:
            details += f"\nits rows stand for {meter.weight:,}"
        return replace(found, details=details, rows=meter.rows, time_ns=meter.time_ns)


def above(
    child: PlanDescription, operator: str, details: str, identifiers: tuple[str, ...] = ()
) -> PlanDescription:
    """A step that only hands on its child's rows."""
    return PlanDescription(
        operator, details, identifiers, (child,), child.estimated_rows, child.rows
    )


def _total_time(plan: PlanDescription) -> int:
    return plan.time_ns + sum(map(_total_time, plan.children))
