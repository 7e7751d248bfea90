"""From a query's text to its rows."""

from collections.abc import Mapping
from functools import cached_property

from mgmdb.context import QueryContext
from mgmdb.engine.execution import Execution, PlanDescription
from mgmdb.engine.host import DEFAULT_DATABASE, SYSTEM_DATABASE, Caller, Host, Whereabouts
from mgmdb.engine.notifications import parameters_not_provided
from mgmdb.engine.operators.base import Batches
from mgmdb.engine.operators.output import TOO_DEEP, result_batches
from mgmdb.engine.plan_cache import PlanCache
from mgmdb.engine.planning.printer import show_names
from mgmdb.engine.preparation import Prepared, Preparer
from mgmdb.engine.procedures import BUILT_IN_PROCEDURES, Procedure
from mgmdb.engine.profiling import PlanView, above
from mgmdb.engine.schema import Schema
from mgmdb.errors import (
    CypherSemanticError,
    ParameterMissingError,
    UnsupportedError,
    WriteRefusedError,
)
from mgmdb.match.morsels import Cluster
from mgmdb.storage import Graph, GraphData, write_memory

_BYTES_OF_A_NAME = 100
_MOST_CACHED_NAMES = 1_000
_REFUSAL = PlanDescription("RefuseWrite", "mgmdb is read-only", estimated_rows=0.0)


class Engine:
    """Runs queries on one graph, from any number of threads."""

    def __init__(
        self,
        graph: Graph,
        procedures: Mapping[str, Procedure] = BUILT_IN_PROCEDURES,
        cluster: Cluster | None = None,
    ) -> None:
        self.graph = graph
        self.cluster = cluster
        self.procedures = procedures
        self.schema = Schema(graph)
        self._preparer = Preparer(graph, self.schema, procedures)
        self._plans = PlanCache[Prepared]()

    @cached_property
    def emptied(self) -> "Engine":
        """One with the same procedures and an empty graph, for the database `system`."""
        return Engine(write_memory(GraphData.from_rows())[0], self.procedures)

    def run(self, text: str, context: QueryContext, caller: Caller | None = None) -> Execution:
        """With no `caller`, the query finds itself alone on a server of this one database."""
        self.graph.require_unchanged()
        context.cluster = self.cluster
        prepared = self._cached(text, context)
        if prepared.is_plain and (caller is None or caller.database != SYSTEM_DATABASE):
            return _started(prepared, context)
        if caller is None:
            caller = Caller(Host({DEFAULT_DATABASE: self}))
            caller.queries[0] = text, context
        database, engine = caller.database, self
        if prepared.database is not None:
            database, engine = caller.host.database(prepared.database)
            if engine is not self:
                if prepared.partly_used:
                    raise CypherSemanticError(
                        f"One query cannot read both {caller.database!r} and {database!r}. "
                        "Begin it, and each part of a UNION, with USE."
                    )
                engine.graph.require_unchanged()
                context.cluster = engine.cluster
                prepared = engine._cached(text, context)
        if database == SYSTEM_DATABASE and prepared.matches and prepared.root is not None:
            raise CypherSemanticError("The database `system` holds no graph: choose another.")
        if prepared.explain:
            return _explained(prepared, context)
        context.scratch[Whereabouts] = Whereabouts(caller, database, engine)
        execution = _started(prepared, context)
        if prepared.profile:
            view = _view(prepared, context)
            execution.describe = lambda: _describe(view, prepared.columns)
        if prepared.query_type == "s" and not prepared.columns:
            next(execution.batches, None)  # A command takes effect whether or not it is read.
        return execution

    def prepare(self, text: str, context: QueryContext) -> Prepared:
        try:
            return self._preparer.prepare(text, context)
        except RecursionError:
            raise UnsupportedError(TOO_DEEP) from None

    def _cached(self, text: str, context: QueryContext) -> Prepared:
        parameters = context.parameters
        if len(parameters) > _MOST_CACHED_NAMES:
            return self.prepare(text, context)
        key = text, context.disabled, *parameters, *map(type, parameters.values())
        prepared = self._plans.get(key)
        if prepared is None:
            prepared = self.prepare(text, context)
            if not prepared.profile:
                names = sum(_BYTES_OF_A_NAME + 4 * len(name) for name in parameters)
                self._plans.offer(key, prepared, prepared.size + names)
        return prepared


def _started(prepared: Prepared, context: QueryContext) -> Execution:
    if prepared.root is None:
        raise WriteRefusedError("mgmdb is read-only, and this query would change the database.")
    if not context.parameters.keys() >= prepared.parameters:
        raise ParameterMissingError(*sorted(prepared.parameters - context.parameters.keys()))
    rows = result_batches(prepared.root, prepared.columns, context)
    return Execution(prepared.columns, rows, prepared.query_type, prepared.notifications)


def _no_rows() -> Batches:
    yield from ()


def _explained(prepared: Prepared, context: QueryContext) -> Execution:
    notifications = prepared.notifications
    if missing := prepared.parameters - context.parameters.keys():
        notifications += (parameters_not_provided(sorted(missing)),)
    plan = _describe(_view(prepared, context), prepared.columns) if prepared.root else _REFUSAL
    return Execution(prepared.columns, _no_rows(), prepared.query_type, notifications, lambda: plan)


def _view(prepared: Prepared, context: QueryContext) -> PlanView:
    assert prepared.root is not None
    try:
        return context.call(PlanView, prepared.root, prepared.subqueries, context, prepared.profile)
    except RecursionError:
        raise UnsupportedError(TOO_DEEP) from None


def _describe(view: PlanView, columns: tuple[str, ...]) -> PlanDescription:
    try:
        return above(view.describe(), "ProduceResults", show_names(columns), columns)
    except RecursionError:
        raise UnsupportedError(TOO_DEEP) from None
