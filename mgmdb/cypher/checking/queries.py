"""Queries: the order of their clauses, UNION, and subqueries."""

from collections.abc import Callable
from enum import Enum, auto
from itertools import pairwise
from typing import Any

from mgmdb.cypher import ast
from mgmdb.cypher.ast import updated
from mgmdb.cypher.checking import static_types as t
from mgmdb.cypher.checking.expressions import Typed
from mgmdb.cypher.checking.grouping import grouped_by_imports
from mgmdb.cypher.checking.patterns import forbid_mixed_selectors
from mgmdb.cypher.checking.procedures import ProcedureChecker
from mgmdb.cypher.checking.projections import ProjectionChecker, require_name
from mgmdb.cypher.checking.scope import Scope, error, shadowing
from mgmdb.cypher.checking.writes import WriteChecker
from mgmdb.cypher.limits import tick
from mgmdb.cypher.variables import free_variables

Columns = dict[str, t.Type]


class Place(Enum):
    """Where a query stands."""

    STATEMENT = auto()
    CALL = auto()
    CALL_IMPORTING_BY_WITH = auto()
    EXPRESSION = auto()


_IN_CALL = (Place.CALL, Place.CALL_IMPORTING_BY_WITH)


class QueryChecker(ProcedureChecker, ProjectionChecker, WriteChecker):
    def body(self, body: ast.Query | ast.Command) -> ast.Query | ast.Command:
        if isinstance(body, ast.Show):
            body = _query_of(*self.spell_out_show(body))
        elif isinstance(body, ast.CreateSchemaRule) and body.options is not None:
            return updated(body, options=self.expression(body.options, Scope()))
        elif not isinstance(body, ast.Query):
            return body
        elif len(body.branches) == 1:
            first, *others = body.branches[0].clauses
            if isinstance(first, ast.CallProcedure) and not others:
                body = _query_of(*self.spell_out_call(first))
        return self.query(body, Scope(), Place.STATEMENT)[0]

    def query(self, query: ast.Query, around: Scope, place: Place) -> tuple[ast.Query, Columns]:
        _check_batching(query, place is Place.STATEMENT)
        first, columns = self.single_query(query.branches[0], around, place)
        branches = [first]
        for branch in query.branches[1:]:
            branch, others = self.single_query(branch, around, place)
            if others.keys() != columns.keys():
                raise error("All parts of a UNION must have the same column names", branch)
            columns = {name: kinds | others[name] for name, kinds in columns.items()}
            *clauses, last = branch.clauses
            if isinstance(last, ast.Return):
                items = {item.name: item for item in last.items}
                last = updated(last, items=tuple(items[name] for name in columns))
            branches.append(updated(branch, clauses=(*clauses, last)))
        return updated(query, branches=tuple(branches)), columns

    def single_query(
        self, query: ast.SingleQuery, around: Scope, place: Place
    ) -> tuple[ast.SingleQuery, Columns]:
        _check_order(query.clauses)
        scope = around.nested()
        if place is Place.CALL_IMPORTING_BY_WITH:
            offered = scope.variables if _is_importing(query.clauses[0]) else {}
            scope = Scope(offered, unlisted=around.unlisted)
        clauses = self.clauses(query.clauses, scope)
        last, columns = clauses[-1], {}
        if isinstance(last, ast.Return):
            columns = {item.name: scope.variables[item.name] for item in last.items}
            if place in _IN_CALL:
                for item in last.items:
                    require_name(item, "CALL { RETURN ... }")
        elif place is not Place.EXPRESSION and not _can_conclude(last):
            reason = "A query must conclude with RETURN, FINISH, a write, or a CALL with no result"
            raise error(reason, last)
        return updated(query, clauses=clauses), columns

    def clauses(self, clauses: tuple[ast.Clause, ...], scope: Scope) -> tuple[ast.Clause, ...]:
        checked = []
        for clause in clauses:
            tick()
            earlier = len(self.selectors)
            self.findings.writes |= isinstance(clause, ast.WriteClause)
            checked.append(_RULES[type(clause)](self, clause, scope))
            if len(self.selectors) > earlier + 1:
                forbid_mixed_selectors(self.selectors[earlier:], clause)
        return tuple(checked)

    def unwind(self, clause: ast.Unwind, scope: Scope) -> ast.Clause:
        source, kinds = self.typed(clause.source, scope)
        scope.declare(clause.variable, _unwound(kinds), clause)
        return updated(clause, source=source)

    def load_csv(self, clause: ast.LoadCsv, scope: Scope) -> ast.Clause:
        source = self.expression(clause.source, scope, t.STRING)
        scope.declare(
            clause.variable, t.MAP if clause.with_headers else t.list_of(t.STRING), clause
        )
        return updated(clause, source=source)

    def foreach(self, clause: ast.Foreach, scope: Scope) -> ast.Clause:
        source, kinds = self.typed(clause.source, scope)
        for inner in clause.clauses:
            if not isinstance(inner, ast.WriteClause):
                raise error("FOREACH can hold only clauses that write", inner)
        clauses = self.clauses(clause.clauses, scope.nested({clause.variable: _unwound(kinds)}))
        return updated(clause, source=source, clauses=clauses)

    def call_subquery(self, clause: ast.CallSubquery, scope: Scope) -> ast.Clause:
        imports = clause.imports
        if clause.imports_all:
            hidden = scope.unlisted & scope.protected
            imports = tuple(name for name in scope.variables if name not in hidden)
        if imports is None:
            query, columns = self.query(clause.query, scope, Place.CALL_IMPORTING_BY_WITH)
        else:
            imported = {name: scope.look_up(name, clause) for name in imports}
            query, columns = self.query(
                clause.query, Scope(imported, frozenset(imports), frozenset(imports)), Place.CALL
            )
        for name, kinds in columns.items():
            scope.declare(name, kinds, query.branches[0].clauses[-1])
        return updated(clause, query=query, imports=imports, imports_all=False)

    def graph_expression(self, expression: Any, scope: Scope) -> Typed:
        if isinstance(expression, ast.Subquery):
            return self.subquery(expression, scope)
        pattern, at = expression.pattern, expression.offset
        if isinstance(expression, ast.PatternComprehension):
            inner = scope.nested()
            if pattern.variable in scope.protected:
                raise shadowing(pattern.variable, pattern)
            inner.variables.pop(pattern.variable, None)
            match = self.match(ast.Match((pattern,), expression.where, offset=at), inner)
            value, kinds = self.typed(expression.projection, inner)
            # No name of the query can be longer than all of them.
            column = "value".ljust(max(map(len, inner.variables), default=0) + 1, "_")
            result = ast.Return((ast.ProjectionItem(value, column, offset=at),), offset=at)
            return ast.Subquery("COLLECT", _query_of(match, result), offset=at), t.list_of(kinds)
        is_predicate = isinstance(expression, ast.PatternPredicate)
        for element in pattern.elements:
            name = getattr(element, "variable", None)
            if isinstance(element, ast.NodePattern) and name is None and not is_predicate:
                raise error("shortestPath in an expression requires named nodes", element)
            if element.where is not None:
                raise error("A bare pattern cannot hold a WHERE: use EXISTS {}", element.where)
            if name is not None and name not in scope.variables:
                raise error(f"A pattern in an expression cannot introduce `{name}`", element)
        match = self.match(ast.Match((pattern,), offset=at), scope.nested())
        if is_predicate:
            return ast.Subquery("EXISTS", _query_of(match), offset=at), t.BOOLEAN
        single = pattern.selector.kind is ast.SelectorKind.SHORTEST_PATH
        checked = updated(expression, pattern=match.patterns[0])
        return checked, t.PATH if single else t.list_of(t.PATH)

    def subquery(self, subquery: ast.Subquery, scope: Scope) -> Typed:
        for tree in subquery.walk():
            if isinstance(tree, ast.WriteClause):
                raise error(f"{subquery.kind} {{}} cannot contain any updates", tree)
        for branch in subquery.query.branches:
            last = branch.clauses[-1]
            if isinstance(last, ast.Finish):
                raise error(f"{subquery.kind} {{}} cannot end with FINISH", last)
            if subquery.kind == "COLLECT" and isinstance(last, ast.Return) and last.star:
                raise error("COLLECT {} must name its single column", last)
        outer = frozenset(scope.variables)
        around = Scope(scope.variables, outer, unlisted=outer, protected=outer)
        query, columns = self.query(subquery.query, around, Place.EXPRESSION)
        checked = updated(subquery, query=grouped_by_imports(query, outer))
        if subquery.kind == "EXISTS":
            return checked, t.BOOLEAN
        if subquery.kind == "COUNT":
            if query.distinct and not columns:
                raise error("Each part of a UNION in COUNT {} must end with RETURN", subquery)
            return checked, t.INTEGER
        if len(columns) != 1:
            raise error("COLLECT {} must end with a RETURN of a single column", subquery)
        return checked, t.LIST


def _query_of(*clauses: ast.Clause) -> ast.Query:
    at = clauses[0].offset
    return ast.Query((ast.SingleQuery(clauses, offset=at),), offset=at)


def _unwound(kinds: t.Type) -> t.Type:
    """A value that is no list stands for a list of itself."""
    return kinds & ~t.LIST | (t.variable_over(kinds) if kinds & t.LIST else 0)


def _check_batching(query: ast.Query, is_whole: bool) -> None:
    for branch in query.branches:
        for clause in branch.clauses:
            batched = isinstance(clause, ast.CallSubquery) and clause.in_transactions
            if batched and not (is_whole and len(query.branches) == 1):
                raise error("IN TRANSACTIONS cannot stand in a subquery or a UNION", clause)


def _check_order(clauses: tuple[ast.Clause, ...]) -> None:
    for clause, following in pairwise(clauses):
        if isinstance(clause, (ast.Return, ast.Finish)):
            raise error("RETURN and FINISH can only be used at the end of a query", clause)
        if isinstance(clause, ast.WriteClause) and not isinstance(
            following, ast.WriteClause | ast.Projection | ast.Finish
        ):
            raise error("WITH is required between a write and a clause that reads", following)


def _can_conclude(clause: ast.Clause) -> bool:
    if isinstance(clause, ast.CallSubquery):
        return not isinstance(clause.query.branches[0].clauses[-1], ast.Return)
    if isinstance(clause, ast.CallProcedure):
        return not clause.yields
    return isinstance(clause, ast.WriteClause | ast.Finish)


def _is_importing(clause: ast.Clause) -> bool:
    """Whether the first clause of a `CALL {}` is a WITH that names variables from outside."""
    if not isinstance(clause, ast.With):
        return False
    if not clause.star and not any(_reads_variables(item.expression) for item in clause.items):
        return False
    if any((clause.distinct, clause.order, clause.skip, clause.limit, clause.where)) or any(
        item.expression != ast.Variable(item.name) for item in clause.items
    ):
        raise error("An importing WITH can only list variables of the outer scope", clause)
    return True


def _reads_variables(tree: ast.Tree) -> bool:
    if isinstance(tree, ast.Subquery | ast.PatternComprehension):
        return False
    if isinstance(tree, ast.Variable | ast.ListComprehension | ast.Quantifier | ast.Reduce):
        return bool(free_variables(tree))
    return any(map(_reads_variables, tree.children()))


_RULES: dict[type, Callable[[QueryChecker, Any, Scope], ast.Clause]] = {
    ast.Match: QueryChecker.match,
    ast.Unwind: QueryChecker.unwind,
    ast.With: QueryChecker.projection,
    ast.Return: QueryChecker.projection,
    ast.Finish: lambda checker, clause, scope: clause,
    ast.CallProcedure: QueryChecker.call_procedure,
    ast.CallSubquery: QueryChecker.call_subquery,
    ast.LoadCsv: QueryChecker.load_csv,
    ast.Create: QueryChecker.create,
    ast.Merge: QueryChecker.merge,
    ast.Update: QueryChecker.update,
    ast.Delete: QueryChecker.delete,
    ast.Foreach: QueryChecker.foreach,
}
