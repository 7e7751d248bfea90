"""What Cypher leaves open inside a query's values: ids, clocks, and the order of some lists."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

from mgmdb.compare.cells import Cell, Tagged, map_cell, sort_key
from mgmdb.cypher import ast

_ARBITRARY = {"id", "elementid", "rand", "randomuuid", "timestamp"}
_CLOCKS = {"date", "time", "localtime", "datetime", "localdatetime"}
_CLOCK_READINGS = {"realtime", "statement", "transaction"}


@dataclass(frozen=True)
class Shape:
    """The parts of a value that two right answers may differ in. By default, none."""

    arbitrary: bool = False
    """Only the type of the value counts."""
    unordered: bool = False
    items: Shape | None = None
    entries: Mapping[str, Shape] = field(default_factory=dict)

    def settle(self, cell: Cell) -> Cell:
        """The one cell that stands for all those that differ from `cell` only as allowed."""
        if cell is None or self == EXACT:
            return cell
        if self.arbitrary:
            return Tagged("any", (cell.kind if isinstance(cell, Tagged) else type(cell).__name__,))
        if isinstance(cell, Tagged) and cell.kind == "list":
            items = [(self.items or EXACT).settle(item) for item in cell.parts]
            return Tagged("list", tuple(sorted(items, key=sort_key) if self.unordered else items))
        if isinstance(cell, Tagged) and cell.kind == "map":
            return map_cell({k: self.entries.get(k, EXACT).settle(v) for k, v in cell.parts})
        return cell


EXACT = Shape()
Scope = Mapping[str, Shape]


def column_shapes(query: ast.Query, outer: Scope | None = None) -> dict[str, Shape]:
    """The shapes of a query's columns, by name. A column that is not named is exact."""
    return _follow(query, outer or {})[0]


def _follow(query: ast.Query, outer: Scope) -> tuple[dict[str, Shape], bool]:
    """The shapes of the columns, and whether the rows come in a known order."""
    columns: dict[str, Shape] = {}
    for branch in query.branches:
        scope, ordered = dict(outer), True
        for clause in branch.clauses:
            scope, ordered = _after(clause, scope, ordered)
        for name, shape in scope.items():
            columns[name] = _either(shape, columns.get(name, EXACT))
    return columns, ordered and len(query.branches) == 1


def _after(clause: ast.Clause, scope: Scope, ordered: bool) -> tuple[dict[str, Shape], bool]:
    match clause:
        case ast.Unwind(source, variable):
            shape = shape_of(source, scope)
            return {**scope, variable: shape.items or EXACT}, ordered and not shape.unordered
        case ast.CallSubquery(query):
            columns, inner_ordered = _follow(query, scope)
            return {**scope, **columns}, ordered and inner_ordered
        case ast.Projection(items, star, _, order):
            kept = dict(scope) if star else {}
            kept |= {item.name: shape_of(item.expression, scope, ordered) for item in items}
            if order:
                return kept, not shape_of(order[0].expression, {**scope, **kept}).arbitrary
            aggregates = [any(type(t) is ast.Aggregate for t in item.walk()) for item in items]
            if any(aggregates):
                return kept, all(aggregates) and not star
            return kept, ordered
    return dict(scope), False


def shape_of(expression: ast.Expression, scope: Scope, ordered: bool = True) -> Shape:
    """`ordered` says whether the rows that an aggregate would read have a known order."""

    def inner(child: ast.Expression) -> Shape:
        return shape_of(child, scope, ordered)

    match expression:
        case ast.Variable(name):
            return scope.get(name, EXACT)
        case ast.FunctionCall("labels" | "keys"):
            return Shape(unordered=True)
        case ast.FunctionCall(name, arguments) if _is_arbitrary(name, arguments):
            return Shape(arbitrary=True)
        case ast.FunctionCall("coalesce" | "reverse" | "tostring", arguments):
            return _either(*map(inner, arguments))
        case ast.Aggregate("collect", (argument,)):
            return _list_of(inner(argument), unordered=not ordered)
        case ast.Aggregate("min" | "max", (argument,)):
            return inner(argument)
        case ast.Subquery("COLLECT", query):
            columns, inner_ordered = _follow(query, scope)
            return _list_of(_either(*columns.values()), unordered=not inner_ordered)
        case ast.PatternComprehension(projection=projection):
            return _list_of(inner(projection), unordered=True)
        case ast.ListComprehension(variable, source, _, mapping):
            whole = inner(source)
            item = whole.items or EXACT
            if mapping:
                item = shape_of(mapping, {**scope, variable: item})
            return _list_of(item, unordered=whole.unordered)
        case ast.ListLiteral(items):
            return _list_of(_either(*map(inner, items)), unordered=False)
        case ast.MapLiteral(keys, values) | ast.MapProjection(entries=ast.MapLiteral(keys, values)):
            shapes = zip(keys, map(inner, values), strict=True)
            return Shape(entries={key: shape for key, shape in shapes if shape != EXACT})
        case ast.Property(subject, key):
            return inner(subject).entries.get(key, EXACT)
        case ast.Binary("+" | "||", left, right):
            return _either(inner(left), inner(right))
        case ast.Case(_, results, default):
            return _either(*map(inner, (*results, default) if default else results))
    return EXACT


def _is_arbitrary(function: str, arguments: tuple[ast.Expression, ...]) -> bool:
    clock, _, reading = function.partition(".")
    if clock in _CLOCKS:
        return reading in _CLOCK_READINGS or not (reading or arguments)
    return function in _ARBITRARY


def _list_of(item: Shape, *, unordered: bool) -> Shape:
    return Shape(unordered=unordered, items=None if item == EXACT else item)


def _either(*shapes: Shape) -> Shape:
    """The shape that leaves open whatever one of `shapes` does."""
    items = [shape.items for shape in shapes if shape.items]
    keys = {key for shape in shapes for key in shape.entries}
    return Shape(
        any(shape.arbitrary for shape in shapes),
        any(shape.unordered for shape in shapes),
        _either(*items) if items else None,
        {key: _either(*(shape.entries.get(key, EXACT) for shape in shapes)) for key in keys},
    )
