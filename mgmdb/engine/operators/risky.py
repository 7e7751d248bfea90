"""Conditions of a MATCH that may fail, such as `a.x / b.y > 1`.

They prune the search like any other, but an error should count only for a row that matches in all
else. So a batch that fails is let through, and from then on whole matches are checked again.
"""

from collections.abc import Set
from dataclasses import dataclass

from mgmdb.context import QueryContext
from mgmdb.cypher import ast, free_variables
from mgmdb.engine.columns import Batch, Column, Kind
from mgmdb.engine.expressions import Evaluator, holds
from mgmdb.engine.operators.base import Batches, Frame, Step
from mgmdb.engine.operators.rows import filtered
from mgmdb.errors import QueryError


class RiskyConditions:
    """Those of one run of MATCH clauses."""

    def __init__(self) -> None:
        self.expressions: list[ast.Expression] = []
        self.names: set[str] = set()
        """The variables that they read, which have to last until the match is whole."""

    def add(self, expression: ast.Expression, scope: Set[str], condition: Evaluator) -> Evaluator:
        """Take one in, and give back the form of its evaluator that lets a failing batch pass."""
        self.expressions.append(expression)
        self.names |= free_variables(expression) & scope

        def evaluate(batch: Batch, context: QueryContext) -> Column:
            try:
                return Column(Kind.BOOLEAN, holds(condition, batch, context))
            except QueryError:
                context.check()
                context.scratch[self] = True
                return Column.repeat(True, batch.size)

        return evaluate

    def have_failed(self, context: QueryContext) -> bool:
        return self in context.scratch


@dataclass(eq=False)
class Recheck(Step):
    risky: RiskyConditions
    condition: Evaluator

    def run(self, frame: Frame) -> Batches:
        for batch in self.inputs(frame):
            if self.risky.have_failed(frame.context):
                yield from filtered(self.condition, batch, frame.context)
            else:
                yield batch
