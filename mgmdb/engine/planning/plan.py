"""A plan in the making, and what all the planners of one query share."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

from mgmdb.context import QueryContext, checkpoint
from mgmdb.cypher import ast
from mgmdb.cypher.limits import MOST_PAIRS, tick, too_large
from mgmdb.engine.expressions import Compiler, Evaluator
from mgmdb.engine.operators.base import Argument, Operator
from mgmdb.engine.operators.rows import Filter
from mgmdb.engine.planning.printer import HIDDEN, show
from mgmdb.engine.planning.relay import MOST_STACKED, Relay
from mgmdb.engine.procedures import Procedure
from mgmdb.match.pattern import Mode
from mgmdb.storage import Graph


@dataclass(slots=True)
class Plan:
    root: Operator
    scope: frozenset[str]
    """The variables that are bound. Those that nothing reads any more may have no column."""
    imported: frozenset[str] = frozenset()
    """The variables of an outer query, which no WITH takes out of scope."""
    height: int = 0
    """How many operators are stacked, since the start or the last `Relay`."""

    @staticmethod
    def start(scope: Iterable[str] = (), imported: Iterable[str] = ()) -> Plan:
        return Plan(Argument(), frozenset(scope), frozenset(imported))

    def then(self, root: Operator, new: Iterable[str] = ()) -> Plan:
        return self._topped(root, self.scope.union(new) if new else self.scope)

    def narrowed(self, root: Operator, names: Iterable[str]) -> Plan:
        return self._topped(root, self.imported.union(names))

    def _topped(self, root: Operator, scope: frozenset[str]) -> Plan:
        checkpoint()
        height = self.height + (root is not self.root)
        if height == MOST_STACKED:
            root, height = Relay(root), 0
        return Plan(root, scope, self.imported, height)


@dataclass(slots=True)
class Workbench:
    graph: Graph
    procedures: Mapping[str, Procedure]
    mode: Mode
    compiler: Compiler
    context: QueryContext
    """That of the query's first run: its shortcuts hold, and its parameters guide estimates."""
    explains: bool = False
    """Whether the plan will be shown. No other needs the texts of its operators."""
    elements: int = 0
    """How many patterns, and parts of patterns, the plan has."""
    pairs: int = 0
    """How many pairs of parts the plan keeps apart. They grow as the square of the text."""
    _numbers: itertools.count[int] = field(default_factory=itertools.count)

    def count_pair(self) -> None:
        tick()
        self.pairs += 1
        if self.pairs > MOST_PAIRS:
            raise too_large("pairs of a pattern's parts to keep apart", MOST_PAIRS, None)

    def hidden_name(self, stem: str) -> str:
        return f"{HIDDEN}{stem}_{next(self._numbers)}"

    def show(self, tree: ast.Tree) -> str:
        return show(tree) if self.explains else ""

    def compile(self, expression: ast.Expression, plan: Plan) -> Evaluator:
        return self.compiler.compile(expression, plan.scope)

    def filtered(self, plan: Plan, condition: ast.Expression | None) -> Plan:
        if condition is None:
            return plan
        evaluator = self.compile(condition, plan)
        return plan.then(Filter(plan.root, evaluator, details=self.show(condition)))
