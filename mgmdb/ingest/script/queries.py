"""Turns a checked query into steps, and runs those that hold steps of their own."""

from collections.abc import Sequence, Set

from mgmdb.context import QueryContext, Shortcut
from mgmdb.cypher import ast
from mgmdb.cypher.variables import imported_by_with
from mgmdb.engine.expressions.analysis import mentioned_names
from mgmdb.engine.planning.queries import columns_of
from mgmdb.ingest.script import writes
from mgmdb.ingest.script.lookups import lookup
from mgmdb.ingest.script.reads import Read, formula, needs_graph, new_names
from mgmdb.ingest.script.steps import Row, State, Step, run_steps
from mgmdb.values import as_list, equivalence_key


class Query:
    def __init__(
        self,
        query: ast.Query,
        context: QueryContext,
        scope: Set[str] = frozenset(),
        imported: Set[str] = frozenset(),
    ) -> None:
        """`imported` is the part of `scope` that no WITH takes away."""
        self.columns, self._distinct, self._scope = columns_of(query), query.distinct, scope
        self._branches = [
            _steps(
                branch.clauses,
                set(scope if imported_by_with(branch) else imported),
                imported,
                context,
            )
            for branch in query.branches
        ]

    def run(self, outer: Row, state: State) -> list[Row]:
        around, state.imports = state.imports, outer
        results: list[Row] = []
        for steps in self._branches:
            rows = run_steps(steps, [{name: outer[name] for name in self._scope}], state)
            if self.columns:
                results += ({name: row[name] for name in self.columns} for row in rows)
        state.imports = around
        if not self._distinct:
            return results
        firsts: dict[object, Row] = {}
        for row in results:
            firsts.setdefault(equivalence_key(row), row)
        return list(firsts.values())


class _Call(Step):
    """A subquery that writes. It runs for one row after another, and sees its earlier runs."""

    def __init__(self, call: ast.CallSubquery, scope: set[str], context: QueryContext) -> None:
        self.offset, self._optional = call.offset, call.optional
        visible = {name for name in mentioned_names(call.query) if name in scope}
        imported = visible.intersection(call.imports or ())
        seen = visible if call.imports is None else imported
        self._query = Query(call.query, context, seen, imported)
        scope.update(self._query.columns)

    def run(self, rows: list[Row], state: State) -> list[Row]:
        columns, results = self._query.columns, []
        for row in rows:
            inner = self._query.run(row, state)
            if not inner and (self._optional or not columns):
                inner = [dict.fromkeys(columns)]
            results += [row | each for each in inner]
        return results


class _Foreach(Step):
    def __init__(self, clause: ast.Foreach, scope: Set[str], context: QueryContext) -> None:
        self.offset, self._variable = clause.offset, clause.variable
        self._source = formula(clause.source, scope)
        self._outer = [name for name in mentioned_names(*clause.clauses) if name in scope]
        self._steps = _steps(clause.clauses, {*self._outer, clause.variable}, frozenset(), context)

    def run(self, rows: list[Row], state: State) -> list[Row]:
        for row in rows:
            state.offset, outer = self.offset, {name: row[name] for name in self._outer}
            for item in as_list(self._source(row, state)):
                run_steps(self._steps, [outer | {self._variable: item}], state)
        return rows


def _steps(
    clauses: Sequence[ast.Clause], scope: set[str], imported: Set[str], context: QueryContext
) -> list[Step]:
    """`scope` changes along the way: a copy for each clause would take quadratic time."""
    steps: list[Step] = []
    position = 0
    while position < len(clauses):
        clause = clauses[position]
        if _writes(clause):
            steps += _write_steps(clause, scope, context)
            position += 1
            continue
        stop, step = position + 1, _lookup(clauses, position, scope, context)
        if step is None:
            stop = _end_of_read(clauses, position, scope)
            step = Read(clauses[position:stop], scope, imported)
        steps.append(step)
        for clause in clauses[position:stop]:
            _advance(scope, clause, imported)
        position = stop
    return steps


def _advance(scope: set[str], clause: ast.Clause, imported: Set[str]) -> None:
    if isinstance(clause, ast.Projection):
        scope.intersection_update(imported)
    scope.update(new_names(clause))


def _writes(clause: ast.Clause) -> bool:
    if isinstance(clause, ast.CallSubquery):
        return any(isinstance(part, ast.WriteClause) for part in clause.walk())
    return isinstance(clause, ast.WriteClause)


def _write_steps(clause: ast.Clause, scope: set[str], context: QueryContext) -> Sequence[Step]:
    match clause:
        case ast.Create(patterns=patterns):
            return [writes.Create(pattern, scope) for pattern in patterns]
        case ast.Merge():
            return [writes.Merge(clause, scope)]
        case ast.Update():
            return list(writes.changes(clause, scope))
        case ast.Delete():
            return [writes.Delete(clause, scope)]
        case ast.Foreach():
            return [_Foreach(clause, scope, context)]
    assert isinstance(clause, ast.CallSubquery)
    return [_Call(clause, scope, context)]


def _lookup(
    clauses: Sequence[ast.Clause], position: int, scope: Set[str], context: QueryContext
) -> Step | None:
    if not context.uses(Shortcut.SCRIPT_LOOKUPS):
        return None
    following = clauses[position + 1] if position + 1 < len(clauses) else None
    return lookup(clauses[position], following, scope)


def _end_of_read(clauses: Sequence[ast.Clause], start: int, scope: Set[str]) -> int:
    """How far one plan goes. A snapshot is kept from the clauses that can do without it."""
    on_snapshot = needs_graph(clauses[start])
    inside = mentioned_names(clauses[start])
    for position in range(start + 1, len(clauses)):
        clause = clauses[position]
        if _writes(clause):
            return position
        names = mentioned_names(clause)
        if needs_graph(clause):
            if not on_snapshot:
                return position
        elif on_snapshot and any(name in scope for name in names - inside):
            return position
        inside |= names
    return len(clauses)
