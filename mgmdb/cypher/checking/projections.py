"""WITH and RETURN."""

import operator

from mgmdb.cypher import ast
from mgmdb.cypher.ast import updated
from mgmdb.cypher.checking import static_types as t
from mgmdb.cypher.checking.expressions import CONDITION, ExpressionChecker
from mgmdb.cypher.checking.grouping import Aliases, check_grouped
from mgmdb.cypher.checking.scope import Scope, error, shadowing
from mgmdb.cypher.variables import aggregates_in

_ARITHMETIC = {"+": operator.add, "-": operator.sub, "*": operator.mul}
_READS_THE_GRAPH = (ast.Subquery, ast.PatternPredicate, ast.PatternComprehension)


def passed_on(name: str, offset: int) -> ast.ProjectionItem:
    return ast.ProjectionItem(ast.Variable(name, offset=offset), name, offset=offset)


class ProjectionChecker(ExpressionChecker):
    def projection(self, clause: ast.Projection, scope: Scope) -> ast.Projection:
        """Check the clause, and leave in `scope` what the next one sees."""
        written = _all_items(clause, scope)
        items, columns, within = [], {}, scope.nested(aggregates=True)
        aggregated, any_mixed = [], False
        for item in written:
            if item.name in columns:
                raise error(f"Multiple result columns have the name `{item.name}`", item)
            if item.name in scope.outer and item.expression != ast.Variable(item.name):
                raise shadowing(item.name, item)
            if isinstance(clause, ast.With):
                require_name(item, "WITH")
            expression, columns[item.name] = self.typed(item.expression, within)
            same = expression is item.expression
            items.append(item if same else updated(item, expression=expression))
            if aggregates_in(expression):
                aggregated.append(expression)
                any_mixed |= type(expression) is not ast.Aggregate

        if any_mixed:
            keys = {item.expression for item in items}.difference(aggregated)
            varying = frozenset(scope.variables)
            for value in aggregated:
                check_grouped(value, keys, varying)

        visible = scope.nested(columns)
        scope.project(columns)
        if aggregated or clause.distinct:
            visible = scope
        order, where = [], None
        if clause.order or clause.where:
            aliases = Aliases(written)
            for sort in clause.order:
                value = self.expression(aliases.put_in(sort.expression), visible)
                order.append(updated(sort, expression=value))
            where = clause.where and aliases.put_in(clause.where)
        return updated(
            clause,
            items=tuple(items),
            star=False,
            order=tuple(order),
            skip=clause.skip and self.row_count(clause.skip, "SKIP"),
            limit=clause.limit and self.row_count(clause.limit, "LIMIT"),
            where=self.optional(where, visible, CONDITION),
        )

    def row_count(self, count: ast.Expression, keyword: str) -> ast.Expression:
        if any(isinstance(part, _READS_THE_GRAPH) for part in count.walk()):
            raise error(f"{keyword} must be known before the query runs: it has a pattern", count)
        if count == ast.Literal(None) or (_constant(count) or 0) < 0:
            raise error(f"{keyword} must be a non-negative integer", count)
        return self.expression(count, Scope(), t.INTEGER)


def _constant(tree: ast.Expression) -> int | None:
    """The value of plain arithmetic on integers, which Neo4j works out before it runs a query."""
    if isinstance(tree, ast.Literal) and type(tree.value) is int:
        return tree.value
    if isinstance(tree, ast.Binary) and tree.operator in _ARITHMETIC:
        left, right = _constant(tree.left), _constant(tree.right)
        if left is not None and right is not None:
            return _ARITHMETIC[tree.operator](left, right)
    return None


def require_name(item: ast.ProjectionItem, place: str) -> None:
    if not item.aliased and not isinstance(item.expression, ast.Variable | ast.MapProjection):
        raise error(f"Expression in {place} must be aliased (use AS)", item)


def _all_items(clause: ast.Projection, scope: Scope) -> tuple[ast.ProjectionItem, ...]:
    if not clause.star:
        return clause.items
    names = scope.variables.keys() - scope.unlisted
    if isinstance(clause, ast.Return) and not names:
        raise error("RETURN * is not allowed when there are no variables in scope", clause)
    names -= {item.name for item in clause.items}
    # Java orders strings by their UTF-16 code units.
    ordered = sorted(names, key=lambda name: name.encode("utf-16-be", "surrogatepass"))
    return (*(passed_on(name, clause.offset) for name in ordered), *clause.items)
