"""A condition in a form that another process can test. Evaluators are closures, and cannot go."""

import pickle
from dataclasses import dataclass
from typing import Any, NoReturn

from mgmdb.context import QueryContext
from mgmdb.cypher import ast
from mgmdb.engine.expressions import Compiler, Evaluator, holds
from mgmdb.engine.operators.matching import Variables
from mgmdb.match.pattern import Bindings, Mask, Test


def portable_test(
    expression: ast.Expression, variables: Variables, context: QueryContext
) -> Test | None:
    """None if it needs an input row, a plan of its own, or a parameter such as a node."""
    trees = list(expression.walk())
    if variables.inputs or any(
        isinstance(tree, ast.Subquery | ast.ShortestPathExpression) for tree in trees
    ):
        return None
    names = {tree.name for tree in trees if isinstance(tree, ast.Parameter)}
    parameters = {name: context.parameters[name] for name in names}
    times = context.statement_time_ns, context.transaction_time_ns
    try:
        return _Portable(pickle.dumps((expression, parameters, times)), variables)
    except (pickle.PicklingError, TypeError, AttributeError, RecursionError):
        return None


@dataclass
class _Portable:
    source: bytes
    variables: Variables
    compiled: Evaluator | None = None

    def __call__(self, bindings: Bindings, context: QueryContext) -> Mask:
        if self.compiled is None:
            expression, parameters, times = pickle.loads(self.source)
            # A worker's context is this job's alone, and a copy would not hear of a cancel.
            context.parameters = {**context.parameters, **parameters}
            context.statement_time_ns, context.transaction_time_ns = times
            scope = frozenset(self.variables.elements)
            self.compiled = Compiler(_no_plan).compile(expression, scope)
        return context.call(holds, self.compiled, self.variables.rows_of(bindings), context)


def _no_plan(*arguments: Any) -> NoReturn:
    raise AssertionError("A portable condition has no pattern in it.")
