"""What an aggregating or DISTINCT projection lets its items, ORDER BY and WHERE refer to."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import Any

from mgmdb.cypher import ast
from mgmdb.cypher.checking.scope import error
from mgmdb.cypher.variables import aggregates_in, bound_in, free_variables, is_variable, own_names


def _is_simple_key(tree: ast.Tree) -> bool:
    """Only `x` and `x.key` are recognised as grouping keys inside a larger expression."""
    return isinstance(tree.subject if isinstance(tree, ast.Property) else tree, ast.Variable)


def check_grouped(
    tree: ast.Tree, keys: Collection[ast.Tree], varying: frozenset[str], nested: bool = False
) -> None:
    """Outside its aggregates, an item may read the `varying` names only through grouping keys."""
    if _is_simple_key(tree) and tree in keys:
        return
    for name in own_names(tree):
        if name in varying and ast.Variable(name) not in keys:
            reason = f"Aggregation column contains implicit grouping expressions: `{name}`"
            raise error(f"{reason} is not a grouping key. Project it in a WITH before", tree)
    if nested or not isinstance(tree, ast.Aggregate):
        nested = nested or isinstance(tree, ast.Subquery)
        for child in tree.children():
            bound = bound_in(tree, child)
            check_grouped(child, keys, varying - bound if bound else varying, nested)


class Aliases:
    """Puts an item's name in the place of each sub-expression that repeats the item."""

    def __init__(self, items: tuple[ast.ProjectionItem, ...]) -> None:
        self._names = {item.expression: item.name for item in items}
        self._columns = {item.name for item in items}
        self._redefined = {
            each.name for each in items if not is_variable(each.expression, each.name)
        }

    def put_in(self, expression: ast.Expression) -> ast.Expression:
        if isinstance(expression, ast.Variable) and expression.name in self._columns:
            return expression
        if expression in self._names:
            return ast.Variable(self._names[expression], offset=expression.offset)
        return _replace(expression, self._names, self._redefined)


def _replace(tree: Any, names: Mapping[Any, str], redefined: set[str]) -> Any:
    """Like Neo4j, look into no part that has variables of its own."""
    if tree in names and not free_variables(tree) & redefined:
        return ast.Variable(names[tree], offset=tree.offset)
    if isinstance(tree, ast.Subquery | ast.PatternPredicate | ast.PatternComprehension):
        return tree
    return tree.map_children(
        lambda child: child if bound_in(tree, child) else _replace(child, names, redefined)
    )


def grouped_by_imports(query: ast.Query, outer: frozenset[str]) -> ast.Query:
    """Neo4j adds the outer variables that EXISTS, COUNT or COLLECT reads to each WITH inside it.

    There they act as grouping keys. A RETURN with ORDER BY counts as a WITH.
    """

    def marked(clause: ast.Clause) -> ast.Clause:
        if not isinstance(clause, ast.Projection) or not aggregates_in(clause):
            return clause
        if isinstance(clause, ast.With) or clause.order:
            return replace(clause, always_grouped=True)
        return clause

    grouped = query.map_children(lambda branch: branch.map_children(marked))
    if grouped == query or outer.isdisjoint(free_variables(query)):
        return query
    return grouped
