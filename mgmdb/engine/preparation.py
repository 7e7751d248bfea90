"""From a query's text to a plan, with all else that is known of it before it runs."""

import gc
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cached_property

from mgmdb.context import QueryContext, checkpoint
from mgmdb.cypher import ast, check, parse
from mgmdb.cypher.checking.findings import Findings, offset_of
from mgmdb.engine import notifications
from mgmdb.engine.notifications import Notification, Position
from mgmdb.engine.operators.base import Argument, Batches, Frame, Operator, Step
from mgmdb.engine.planning.queries import Planner, columns_of
from mgmdb.engine.procedures import Procedure
from mgmdb.engine.profiling import Subqueries
from mgmdb.engine.rules import Rule
from mgmdb.engine.schema import Schema
from mgmdb.errors import CypherSyntaxError, UnsupportedError, WriteRefusedError
from mgmdb.match.pattern import Mode
from mgmdb.storage import Graph

_MOST_WARNINGS = 100
_LONG_TEXT = 50_000
_NEVER = 2**31 - 1
_BYTES_OF_A_PLAN, _BYTES_OF_A_CHARACTER, _BYTES_OF_A_PART = 10_000, 150, 1_000
_BYTES_OF_AN_ELEMENT = 10_000
"""Most of it is what the matcher works out in a first run, and keeps."""


@dataclass(slots=True)
class Prepared:
    """A query that is ready to run, with any parameters of the same types."""

    columns: tuple[str, ...]
    root: Operator | None
    """None for a write, which only EXPLAIN takes."""
    query_type: str
    parameters: frozenset[str] = frozenset()
    notifications: tuple[Notification, ...] = ()
    subqueries: Subqueries = field(default_factory=dict)
    explain: bool = False
    profile: bool = False
    database: str | None = None
    """The name after USE."""
    partly_used: bool = False
    matches: bool = False
    is_plain: bool = False
    """Whether it only reads the graph: no prefix, no USE and no procedure."""
    size: int = _BYTES_OF_A_PLAN
    """An estimate, in bytes, that errs on the high side."""


@dataclass(eq=False)
class ConfirmRule(Step):
    """CREATE INDEX or CONSTRAINT ... IF NOT EXISTS. It fails if its source finds an obstacle."""

    def run(self, frame: Frame) -> Batches:
        for batch in self.inputs(frame):
            for obstacle in batch.columns["obstacle"].to_list() if batch.columns else ():
                raise WriteRefusedError(f"mgmdb is read-only, and this database {obstacle}.")
        yield from ()


@contextmanager
def _no_full_collections() -> Iterator[None]:
    """One that walked the trees of a long query would stop every thread for tenths of a second.

    Only the first of several queries holds them off, so together they cannot do it for ever.
    """
    young, middle, old = gc.get_threshold()
    if old == _NEVER:
        yield
        return
    gc.set_threshold(young, middle, _NEVER)
    try:
        yield
    finally:
        gc.set_threshold(young, middle, old)


def _mode_of(statement: ast.Statement) -> Mode:
    mode = Mode(dict(statement.options).get("match", Mode.CYPHER))
    if mode is Mode.OCCURRENCES and sum(type(part) is ast.Match for part in statement.walk()) > 1:
        raise UnsupportedError("match=occurrences takes one MATCH, and no other pattern.")
    return mode


class Preparer:
    def __init__(self, graph: Graph, schema: Schema, procedures: Mapping[str, Procedure]) -> None:
        self._graph, self._schema, self._procedures = graph, schema, procedures
        self._signatures = {name: procedure.signature for name, procedure in procedures.items()}
        self._administrative = {name for name, each in procedures.items() if each.mode == "DBMS"}

    def prepare(self, text: str, context: QueryContext) -> Prepared:
        """Parse, check and plan."""
        try:
            if len(text) < _LONG_TEXT:
                return context.call(self._prepare, text, context)
            with _no_full_collections():
                return context.call(self._prepare, text, context)
        except CypherSyntaxError as error:
            error.locate(text)
            raise

    def _prepare(self, text: str, context: QueryContext) -> Prepared:
        found = Findings()
        statement = check(parse(text, context), self._signatures, context.parameters, None, found)
        prepared = self._plan(statement, found, context)
        prepared.size += len(text) * _BYTES_OF_A_CHARACTER + found.expressions * _BYTES_OF_A_PART
        prepared.explain, prepared.profile = statement.explain, statement.profile
        prepared.database, prepared.partly_used = statement.database, statement.partly_used
        prepared.matches = found.matches
        if prepared.root is not None:
            prepared.notifications += self._warnings(found, text)
            special = statement.explain, statement.profile, statement.database is not None
            prepared.is_plain = prepared.query_type == "r" and not (
                found.procedures or any(special)
            )
        return prepared

    def _plan(self, statement: ast.Statement, found: Findings, context: QueryContext) -> Prepared:
        query, explains = statement.body, statement.explain or statement.profile
        if isinstance(query, ast.CreateSchemaRule) and query.if_not_exists:
            return self._confirmation(Rule.from_command(query), explains, context)
        if not isinstance(query, ast.Query):
            return Prepared((), None, "s")
        columns, parameters = columns_of(query), frozenset(found.parameters)
        if found.writes:
            return Prepared(columns, None, "rw" if columns else "w", parameters)
        mode = _mode_of(statement) if statement.options else Mode.CYPHER
        planner = Planner(self._graph, self._procedures, mode, context, explains)
        root = planner.whole(query)
        kind = "r" if self._administrative.isdisjoint(found.procedures) else "s"
        size = (
            _BYTES_OF_A_PLAN + (planner.bench.elements + planner.bench.pairs) * _BYTES_OF_AN_ELEMENT
        )
        return Prepared(columns, root, kind, parameters, subqueries=planner.subqueries, size=size)

    def _confirmation(self, rule: Rule, explains: bool, context: QueryContext) -> Prepared:
        """Some tools declare their indexes and constraints whenever they connect."""
        searches = " UNION ALL ".join(
            f"{clauses} RETURN '{what}' AS obstacle LIMIT 1" for clauses, what in rule.obstacles()
        )
        search = self.prepare("EXPLAIN " * explains + searches, context).root if searches else None
        root = ConfirmRule(search or Argument(), details=f"{rule.kind} {rule.category}")
        return Prepared((), root, "s", notifications=(notifications.NOTHING_TO_CREATE,))

    @cached_property
    def _names(self) -> dict[str, set[str]]:
        return {
            "label": set(self._schema.label_names),
            "relationship type": set(self._schema.type_names),
            "property key": set(self._schema.keys),
        }

    def _warnings(self, found: Findings, text: str) -> tuple[Notification, ...]:
        mentions = found.labels, found.types, found.keys
        unknown = [
            (kind, name, tree)
            for (kind, known), each in zip(self._names.items(), mentions, strict=True)
            for name, tree in each
            if name not in known
        ]
        if not unknown:
            return ()
        warnings = {}  # By place, since the checker may come to one twice.
        for kind, name, tree in sorted(unknown, key=lambda each: each[2].offset)[:_MOST_WARNINGS]:
            checkpoint()
            position = Position.at(text, offset_of(name, tree, text))
            warnings[position] = notifications.unknown_name(kind, name, position, self._names[kind])
        return tuple(warnings[position] for position in sorted(warnings))
