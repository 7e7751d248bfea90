"""A plan in the making, and what all the planners of one query share."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

from mgmdb.context import QueryContext
from mgmdb.cypher import ast
from mgmdb.engine.expressions import Compiler, Evaluator
from mgmdb.engine.operators.base import Argument, Operator
from mgmdb.engine.operators.rows import Filter
from mgmdb.engine.planning.printer import HIDDEN, show
from mgmdb.engine.procedures import Procedure
from mgmdb.match.pattern import Mode
from mgmdb.storage import Graph


@dataclass(frozen=True)
class Plan:
    root: Operator
    scope: frozenset[str]
    """The variables that are bound. Those that nothing reads any more may have no column."""
    imported: frozenset[str] = frozenset()
    """The variables of an outer query, which no WITH takes out of scope."""

    @staticmethod
    def start(scope: Iterable[str] = (), imported: Iterable[str] = ()) -> Plan:
        return Plan(Argument(), frozenset(scope), frozenset(imported))

    def then(self, root: Operator, new: Iterable[str] = ()) -> Plan:
        return Plan(root, self.scope.union(new), self.imported)

    def narrowed(self, root: Operator, names: Iterable[str]) -> Plan:
        return Plan(root, self.imported.union(names), self.imported)


@dataclass
class Workbench:
    graph: Graph
    procedures: Mapping[str, Procedure]
    mode: Mode
    compiler: Compiler
    context: QueryContext
    """That of the query's first run: its shortcuts hold, and its parameters guide estimates."""
    _numbers: itertools.count[int] = field(default_factory=itertools.count)

    def hidden_name(self, stem: str) -> str:
        return f"{HIDDEN}{stem}_{next(self._numbers)}"

    def compile(self, expression: ast.Expression, plan: Plan) -> Evaluator:
        return self.compiler.compile(expression, plan.scope)

    def filtered(self, plan: Plan, condition: ast.Expression | None) -> Plan:
        if condition is None:
            return plan
        return plan.then(Filter(plan.root, self.compile(condition, plan), details=show(condition)))
