"""Clauses and expressions that read. The engine runs them all."""

import dataclasses
from collections.abc import Callable, Iterable, Sequence, Set
from dataclasses import dataclass
from typing import Any

from mgmdb.context import QueryContext, Shortcut
from mgmdb.cypher import ast
from mgmdb.engine.columns import Batch, Column
from mgmdb.engine.expressions import Compiler, Constant
from mgmdb.engine.expressions.analysis import mentioned_names
from mgmdb.engine.functions import get_property
from mgmdb.engine.operators.base import Batches, Frame, Operator
from mgmdb.engine.planning.plan import Plan
from mgmdb.engine.planning.printer import HIDDEN
from mgmdb.engine.planning.queries import Planner, columns_of
from mgmdb.engine.planning.query_graph import declared_names
from mgmdb.errors import EntityNotFoundError
from mgmdb.ingest.script.snapshots import (
    Snapshot,
    empty_graph,
    reads_ids,
    topics_of,
    with_builder_ids,
)
from mgmdb.ingest.script.steps import Row, State, Step
from mgmdb.match.pattern import Mode
from mgmdb.storage import Graph

Formula = Callable[[Row, State], Any]
"""An expression's value in one row. A write has to see what it did for the rows before."""

_ROW_NUMBER = f"{HIDDEN}row"
_VALUE = f"{HIDDEN}value"


def needs_graph(tree: ast.Tree) -> bool:
    """Whether it looks at more than the entities that its rows hold."""
    return any(
        type(part) is ast.PathPattern or (type(part) is ast.CallProcedure and part.yields)
        for part in tree.walk()
    )


def new_names(clause: ast.Clause) -> Iterable[str]:
    """The variables that a clause which reads gives values to."""
    match clause:
        case ast.Projection(items=items) | ast.CallProcedure(yields=items):
            return [item.name for item in items or ()]
        case ast.Unwind(variable=name):
            return [name]
        case ast.CallSubquery(query=query):
            return columns_of(query)
    return declared_names(clause)


@dataclass(eq=False)
class _Feed(Operator):
    """Starts a plan from the rows of earlier steps, which unlike an argument may be none."""

    size: int

    def run(self, frame: Frame) -> Batches:
        yield from frame.context.scratch[self].pieces()

    def estimate(self, context: QueryContext) -> float:
        return self.size


class Read(Step):
    """Some clauses in a row. They run on a snapshot if they have to, and else on the builder."""

    def __init__(self, clauses: Sequence[ast.Clause], scope: Set[str], imported: Set[str]) -> None:
        self.offset = clauses[0].offset
        self._imported = sorted(imported)
        self._inputs = sorted(imported | {n for n in mentioned_names(*clauses) if n in scope})
        self._outputs: set[str] = set()
        self._projects = False
        """If not, a variable that the clauses do not mention stays outside, in its row."""
        for clause in clauses:
            if isinstance(clause, ast.Projection):
                self._outputs, self._projects = set(imported), True
            self._outputs.update(n for n in new_names(clause) if self._projects or n not in scope)
        self._topics = topics_of(clauses) if any(map(needs_graph, clauses)) else None
        self._reads_ids = self._topics is not None and any(
            reads_ids(part) for clause in clauses for part in clause.walk()
        )
        self._clauses = list(map(with_builder_ids, clauses)) if self._reads_ids else clauses
        self._planned: tuple[Graph, _Feed, Operator] | None = None

    def run(self, rows: list[Row], state: State) -> list[Row]:
        if not rows and not self._projects:
            return rows
        columns = {name: [row[name] for row in rows] for name in self._inputs}
        outer = {name: [state.imports[name]] for name in self._imported}
        if self._topics is None:
            graph, context = empty_graph(), state.context
            batches = self._execute(graph, columns, outer, len(rows), context, state)
            return [row for batch in batches for row in self._rows_of(batch, rows, list)]
        snapshot, (columns, outer) = self._snapshot_with([columns, outer], state)
        parameters = state.context.parameters
        if self._reads_ids:
            parameters = {**parameters, **snapshot.id_parameters}
        # What a context holds on to from this run must not outlive the snapshot.
        context = dataclasses.replace(state.context, parameters=parameters)
        batches = self._execute(snapshot.graph, columns, outer, len(rows), context, state)
        return [row for batch in batches for row in self._rows_of(batch, rows, snapshot.outward)]

    def _snapshot_with(self, values: Any, state: State) -> tuple[Snapshot, Any]:
        """A snapshot that is new enough, and `values` as they are in it."""
        assert self._topics is not None
        old = state.snapshot
        if old and old.is_current(self._topics) and state.context.uses(Shortcut.OLD_SNAPSHOTS):
            try:
                return old, old.inward(values)
            except EntityNotFoundError:
                pass
        state.snapshot = Snapshot(state.builder)
        return state.snapshot, state.snapshot.inward(values)

    def _execute(
        self,
        graph: Graph,
        columns: dict[str, list[Any]],
        outer: dict[str, list[Any]],
        size: int,
        context: QueryContext,
        state: State,
    ) -> Batches:
        if not self._projects:
            columns[_ROW_NUMBER] = list(range(size))
        if self._planned is None or self._planned[0] is not graph:
            feed = _Feed(size)
            start = Plan(feed, frozenset(columns), frozenset(self._imported))
            planner = Planner(graph, state.procedures, Mode.CYPHER, context)
            plan = planner.clauses(self._clauses, start, self._outputs | {_ROW_NUMBER})
            self._planned = graph, feed, plan.root
        _, feed, root = self._planned
        context.scratch[feed] = _batch(columns, size)
        return root.run(Frame(context, _batch(outer, 1)))

    def _rows_of(
        self, batch: Batch, inputs: list[Row], translate: Callable[[Any], Any]
    ) -> list[Row]:
        if self._projects:
            rows: list[Row] = [{} for _ in range(batch.size)]
        else:
            rows = [inputs[number].copy() for number in batch.columns[_ROW_NUMBER].to_list()]
        for name in self._outputs:
            for row, value in zip(rows, translate(batch.columns[name].to_list()), strict=True):
                row[name] = value
        return rows


def _batch(columns: dict[str, list[Any]], size: int) -> Batch:
    return Batch({name: Column.of(values) for name, values in columns.items()}, size)


def _no_patterns(*_: object) -> Any:
    raise AssertionError("an expression with a pattern runs as a Read")


_COMPILER = Compiler(_no_patterns)


def formula(expression: ast.Expression, scope: Set[str]) -> Formula:
    """The forms that only fetch a value skip the cost of a batch of one row."""
    match expression:
        case ast.Literal(value=value):
            return lambda row, state: value
        case ast.Variable(name=name):
            return lambda row, state: row[name]
        case ast.Parameter(name=name):
            return lambda row, state: state.context.parameters[name]
        case ast.Property(key=key):
            subject = formula(expression.subject, scope)
            return lambda row, state: get_property(subject(row, state), key)
        case ast.MapLiteral(keys=keys, values=values):
            entries = [(key, formula(each, scope)) for key, each in zip(keys, values, strict=True)]
            return lambda row, state: {key: entry(row, state) for key, entry in entries}
    return _compiled(expression, scope)


def _compiled(expression: ast.Expression, scope: Set[str]) -> Formula:
    if needs_graph(expression):
        projection = ast.With((ast.ProjectionItem(expression, _VALUE),))
        read = Read([projection], scope, frozenset())
        return lambda row, state: read.run([row], state)[0][_VALUE]
    names = {name for name in mentioned_names(expression) if name in scope}
    evaluator = _COMPILER.compile(expression, names)
    if isinstance(evaluator, Constant):
        return lambda row, state: evaluator.value(state.context)

    def evaluate(row: Row, state: State) -> Any:
        batch = Batch({name: Column.of_objects([row[name]]) for name in names}, 1)
        return evaluator(batch, state.context).to_list()[0]

    return evaluate
