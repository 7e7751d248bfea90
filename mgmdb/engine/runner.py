"""From a query's text to its rows."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass

from mgmdb.context import QueryContext
from mgmdb.cypher import ast, check, parse
from mgmdb.engine.execution import Execution, PlanDescription
from mgmdb.engine.expressions.evaluator import ONE_ROW
from mgmdb.engine.host import Caller
from mgmdb.engine.operators.base import Batches, Frame, Operator
from mgmdb.engine.plan_cache import PlanCache
from mgmdb.engine.planning.plan import Plan
from mgmdb.engine.planning.printer import show_names
from mgmdb.engine.planning.queries import Planner, columns_of
from mgmdb.engine.procedures import BUILT_IN_PROCEDURES, Procedure
from mgmdb.errors import (
    CypherSyntaxError,
    DatabaseNotFoundError,
    ParameterMissingError,
    UnsupportedError,
    WriteRefusedError,
)
from mgmdb.match.pattern import Mode
from mgmdb.storage import Graph

_DATABASE_NAMES = ("neo4j", "system")
_LONGEST_CACHED_TEXT = 100_000


@dataclass(frozen=True)
class Prepared:
    """A query that is ready to run, with any parameters of the same types."""

    columns: tuple[str, ...]
    root: Operator | None
    """None for a write, which only EXPLAIN takes."""
    query_type: str
    explain: bool
    parameters: frozenset[str] = frozenset()


class Engine:
    """Runs queries on one graph, from any number of threads."""

    def __init__(self, graph: Graph, procedures: Mapping[str, Procedure] = BUILT_IN_PROCEDURES):
        self.graph = graph
        self.procedures = procedures
        self._signatures = {name: procedure.signature for name, procedure in procedures.items()}
        self._plans = PlanCache[Prepared]()

    def run(self, text: str, context: QueryContext, caller: Caller | None = None) -> Execution:
        prepared = self._cached(text, context)
        if prepared.explain:
            return Execution(
                prepared.columns, _no_rows(), prepared.query_type, _explain(prepared, context)
            )
        if prepared.root is None:
            raise WriteRefusedError("mgmdb is read-only, and this query would change the database.")
        if missing := prepared.parameters - context.parameters.keys():
            raise ParameterMissingError(*sorted(missing))
        return Execution(prepared.columns, _rows(prepared.root, prepared.columns, context))

    def prepare(self, text: str, context: QueryContext) -> Prepared:
        """Parse, check and plan."""
        try:
            with _bounded_depth():
                statement = check(
                    parse(text, context), self._signatures, context.parameters, context
                )
                return self._plan(statement, context)
        except CypherSyntaxError as error:
            error.locate(text)
            raise

    def _cached(self, text: str, context: QueryContext) -> Prepared:
        types = tuple((name, type(value)) for name, value in context.parameters.items())
        key = text, context.disabled, types
        prepared = self._plans.get(key)
        if prepared is None:
            prepared = self.prepare(text, context)
            if len(text) <= _LONGEST_CACHED_TEXT:
                self._plans.offer(key, prepared)
        return prepared

    def _plan(self, statement: ast.Statement, context: QueryContext) -> Prepared:
        if statement.database is not None and statement.database.lower() not in _DATABASE_NAMES:
            raise DatabaseNotFoundError(f"There is no database {statement.database!r}.")
        query = statement.body
        if not isinstance(query, ast.Query):
            return Prepared((), None, "s", statement.explain)
        parts = list(query.walk())
        columns = columns_of(query)
        if any(isinstance(part, ast.WriteClause) for part in parts):
            return Prepared(columns, None, "rw" if columns else "w", statement.explain)
        if statement.profile:
            raise UnsupportedError("mgmdb does not run PROFILE yet. EXPLAIN shows the plan.")
        mode = Mode(dict(statement.options).get("match", Mode.CYPHER))
        if mode is Mode.OCCURRENCES and sum(isinstance(part, ast.Match) for part in parts) > 1:
            raise UnsupportedError("match=occurrences takes one MATCH, and no other pattern.")
        plan = Planner(self.graph, self.procedures, mode, context).query(query, Plan.start())
        parameters = frozenset(part.name for part in parts if isinstance(part, ast.Parameter))
        return Prepared(columns, plan.root, "r", statement.explain, parameters)


@contextmanager
def _bounded_depth() -> Iterator[None]:
    try:
        yield
    except RecursionError:
        raise UnsupportedError(
            "The query has too many clauses, or a value in it is nested too deeply."
        ) from None


def _rows(root: Operator, columns: tuple[str, ...], context: QueryContext) -> Batches:
    with _bounded_depth():
        context.check()
        for batch in root.run(Frame(context, ONE_ROW)):
            context.check()
            if columns:
                yield batch.select(columns)


def _no_rows() -> Batches:
    yield from ()


def _explain(prepared: Prepared, context: QueryContext) -> PlanDescription:
    if prepared.root is None:
        return PlanDescription("RefuseWrite", "mgmdb is read-only")
    with _bounded_depth():
        children = (prepared.root.describe(context),)
    return PlanDescription(
        "ProduceResults", show_names(prepared.columns), prepared.columns, children
    )
