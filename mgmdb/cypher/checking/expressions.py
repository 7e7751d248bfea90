"""Expressions: their variables, static types and function calls."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

from mgmdb.cypher import ast
from mgmdb.cypher.ast import updated
from mgmdb.cypher.checking import static_types as t
from mgmdb.cypher.checking.findings import Findings
from mgmdb.cypher.checking.operators import OVERLOADS, concatenated
from mgmdb.cypher.checking.scope import Scope, error
from mgmdb.cypher.checking.static_types import Type
from mgmdb.cypher.limits import MOST_NESTED_EXPRESSIONS, tick, too_deep
from mgmdb.cypher.signatures import FUNCTIONS, FunctionSignature, ProcedureSignature
from mgmdb.errors import CypherSyntaxError

Typed = tuple[ast.Expression, Type]

CONDITION = t.BOOLEAN | t.LIST | t.ANY + 1
"""A list stands for whether it has items, unless it is plain before the run that it is one.

The extra bit, which no type has, tells this from any other wish for a boolean or a list.
"""

_HAS_PROPERTIES = t.MAP_LIKE | t.POINT | t.DURATION | t.INSTANT
_ARGUMENTS = {
    "point.distance": t.ANY,
    "point.withinbbox": t.ANY,
    "tointeger": t.BOOLEAN | t.NUMBER | t.STRING | t.LIST,
    "tostring": t.STORABLE & ~t.LIST,
}
"""Where what Neo4j checks is not what its signature says."""
_RANDOM = ("rand", "randomuuid")


def mismatch(wanted: Type, found: Type, where: ast.Tree) -> CypherSyntaxError:
    return error(f"Type mismatch: expected {t.describe(wanted)} but was {t.describe(found)}", where)


def _steps_for(total: Type) -> Type:
    """What the step of a `reduce` may give: the accumulator's type, or one it is coerced to."""
    steps = total | (t.NUMBER if total & t.NUMBER else 0) | (t.MAP if total & t.ENTITY else 0)
    if total & t.list_of(t.ENTITY):
        steps |= t.list_of(t.MAP)
    return steps | (t.BOOLEAN if total & t.LIST else 0)


def _as_map(kinds: Type) -> Type:
    """What is surely a temporal value serves as the map of its fields."""
    return kinds if kinds & ~(t.INSTANT | t.DURATION) else t.MAP


class ExpressionChecker(ABC):
    def __init__(
        self,
        procedures: Mapping[str, ProcedureSignature],
        parameters: Mapping[str, Any],
        findings: Findings,
    ) -> None:
        self.findings = findings
        self.procedures = procedures
        self.parameters = parameters
        self.selectors: list[ast.Selector] = []
        """All that have been met, in order."""
        self._depth = 0

    @abstractmethod
    def graph_expression(self, expression: Any, scope: Scope) -> Typed:
        """An expression that holds a pattern or a query."""

    def typed(self, expression: ast.Expression, scope: Scope, wanted: Type = t.ANY) -> Typed:
        """The checked form of an expression, and its type."""
        if type(expression) is ast.PatternPredicate and wanted not in (CONDITION, t.BOOLEAN):
            reason = "A pattern can only be a condition: use COUNT {} or a pattern comprehension"
            raise error(reason, expression)
        self._depth += 1
        if self._depth > MOST_NESTED_EXPRESSIONS:
            raise too_deep(expression.offset, f"{MOST_NESTED_EXPRESSIONS} levels of expressions")
        tick()
        self.findings.expressions += 1
        if rule := _RULES.get(type(expression)):
            checked, found = rule(self, expression, scope)
        else:
            checked, found = self.graph_expression(expression, scope)
        self._depth -= 1
        if not found & wanted:
            raise mismatch(t.BOOLEAN if wanted == CONDITION else wanted, found, expression)
        if wanted == CONDITION and not found & ~t.LIST and type(expression) is not ast.Parameter:
            raise error("A list is not a condition: use `NOT isEmpty(...)`", expression)
        return checked, found & wanted

    def expression(
        self, tree: ast.Expression, scope: Scope, wanted: Type = t.ANY
    ) -> ast.Expression:
        return self.typed(tree, scope, wanted)[0]

    def optional(
        self, tree: ast.Expression | None, scope: Scope, wanted: Type = t.ANY
    ) -> ast.Expression | None:
        return tree and self.typed(tree, scope, wanted)[0]

    def several(
        self, trees: tuple[ast.Expression, ...], scope: Scope, wanted: Type = t.ANY
    ) -> tuple[tuple[ast.Expression, ...], list[Type]]:
        pairs = [self.typed(tree, scope, wanted) for tree in trees]
        return tuple([tree for tree, _ in pairs]), [kinds for _, kinds in pairs]

    def labels(self, labels: ast.LabelExpression, scope: Scope) -> ast.LabelExpression:
        if isinstance(labels, ast.LabelName):
            return labels
        if isinstance(labels, ast.DynamicLabel):
            names = self.expression(labels.names, scope, t.STRING | t.list_of(t.STRING))
            for name in names.items if isinstance(names, ast.ListLiteral) else (names,):
                if isinstance(name, ast.Literal) and not name.value:
                    raise error("A label or type cannot be null or empty", name)
            return updated(labels, names=names)
        return labels.map_children(lambda child: self.labels(child, scope))

    def literal(self, tree: ast.Literal, scope: Scope) -> Typed:
        return tree, t.of_literal(tree.value)

    def parameter(self, tree: ast.Parameter, scope: Scope) -> Typed:
        if tree.name not in self.findings.parameters:
            self.findings.parameters[tree.name] = t.of_parameter(self.parameters.get(tree.name))
        return tree, self.findings.parameters[tree.name]

    def variable(self, tree: ast.Variable, scope: Scope) -> Typed:
        return tree, scope.look_up(tree.name, tree)

    def list_literal(self, tree: ast.ListLiteral, scope: Scope) -> Typed:
        items, types = self.several(tree.items, scope)
        return updated(tree, items=items), t.list_of(t.common_of(types))

    def map_literal(self, tree: ast.MapLiteral, scope: Scope) -> Typed:
        return updated(tree, values=self.several(tree.values, scope)[0]), t.MAP

    def map_projection(self, tree: ast.MapProjection, scope: Scope) -> Typed:
        _, kinds = self.typed(tree.subject, scope)
        if not _as_map(kinds) & t.MAP_LIKE:
            raise mismatch(t.MAP_LIKE, kinds, tree.subject)
        return updated(tree, entries=self.expression(tree.entries, scope)), t.MAP

    def property_lookup(self, tree: ast.Property, scope: Scope) -> Typed:
        subject, kinds = self.typed(tree.subject, scope, _HAS_PROPERTIES)
        if kinds not in (t.NODE, t.RELATIONSHIP):
            return updated(tree, subject=subject), t.ANY
        self.findings.mention_key(tree.key, tree)
        return updated(tree, subject=subject), t.STORABLE

    def subscript(self, tree: ast.Subscript, scope: Scope) -> Typed:
        subject, container = self.typed(tree.subject, scope)
        index, key = self.typed(tree.index, scope)
        if key == t.STRING:
            container = _as_map(container)
        keys = (t.INTEGER if container & t.LIST else 0) | (
            t.STRING if container & t.MAP_LIKE else 0
        )
        if not keys:
            raise mismatch(t.MAP_LIKE | t.LIST, container, tree.subject)
        if not key & keys and keys != t.INTEGER | t.STRING:
            raise mismatch(keys, key, tree.index)
        if isinstance(index, ast.Literal) and isinstance(index.value, str):
            if container in (t.NODE, t.RELATIONSHIP):
                self.findings.mention_key(index.value, index)
            return ast.Property(subject, index.value, offset=tree.offset), t.ANY
        result = t.item_of(container) if keys == t.INTEGER else t.ANY
        return updated(tree, subject=subject, index=index), result

    def list_slice(self, tree: ast.Slice, scope: Scope) -> Typed:
        subject, container = self.typed(tree.subject, scope, t.LIST)
        if tree.start is None and tree.stop is None:
            raise error("A slice needs a start or an end", tree)
        start, stop = (self.optional(end, scope, t.INTEGER) for end in (tree.start, tree.stop))
        return updated(tree, subject=subject, start=start, stop=stop), container

    def has_labels(self, tree: ast.HasLabels, scope: Scope) -> Typed:
        if any(isinstance(part, ast.DynamicLabel) for part in tree.labels.walk()):
            raise error("A dynamic label can stand only in a clause's pattern, SET or REMOVE", tree)
        subject, kinds = self.typed(tree.subject, scope, t.ENTITY)
        if kinds != t.ENTITY:
            self.findings.mention_labels(tree.labels, of_node=kinds == t.NODE)
        return updated(tree, subject=subject), t.BOOLEAN

    def unary(self, tree: ast.Unary, scope: Scope) -> Typed:
        if tree.operator in ("+", "-"):
            signed = t.NUMBER if tree.operator == "-" else t.NUMBER | t.DURATION | t.INSTANT
            operand, kinds = self.typed(tree.operand, scope, signed)
            return updated(tree, operand=operand), kinds
        wanted = CONDITION if tree.operator == "NOT" else t.ANY
        return updated(tree, operand=self.expression(tree.operand, scope, wanted)), t.BOOLEAN

    def binary(self, tree: ast.Binary, scope: Scope) -> Typed:
        left, left_type = self.typed(tree.left, scope)
        right, right_type = self.typed(tree.right, scope)
        checked = updated(tree, left=left, right=right)
        if tree.operator not in OVERLOADS:
            return checked, t.BOOLEAN
        lefts = rights = result = 0
        for first, second, outcome in OVERLOADS[tree.operator]:
            lefts |= first
            if first & left_type:
                rights |= second
                result |= outcome if second & right_type else 0
        if not rights:
            raise mismatch(lefts, left_type, tree.left)
        if not result:
            raise mismatch(rights, right_type, tree.right)
        return checked, concatenated(left_type, right_type) if result == t.LIST else result

    def logical(self, tree: ast.Logical, scope: Scope) -> Typed:
        return updated(tree, operands=self.several(tree.operands, scope, CONDITION)[0]), t.BOOLEAN

    def is_typed(self, tree: ast.IsTyped, scope: Scope) -> Typed:
        return updated(tree, operand=self.expression(tree.operand, scope)), t.BOOLEAN

    def case(self, tree: ast.Case, scope: Scope) -> Typed:
        conditions, _ = self.several(tree.conditions, scope, CONDITION)
        results, types = self.several(tree.results, scope)
        default = None
        if tree.default is not None:
            default, default_type = self.typed(tree.default, scope)
            types.append(default_type)
        checked = updated(tree, conditions=conditions, results=results, default=default)
        return checked, t.union_of(types)

    def list_comprehension(self, tree: ast.ListComprehension, scope: Scope) -> Typed:
        source, result = self.typed(tree.source, scope, t.LIST)
        inner = scope.with_locals({tree.variable: t.variable_over(result)}, tree)
        where, projection = self.optional(tree.where, inner, CONDITION), None
        if tree.projection is not None:
            projection, item = self.typed(tree.projection, inner)
            result = t.list_of(item)
        return updated(tree, source=source, where=where, projection=projection), result

    def quantifier(self, tree: ast.Quantifier, scope: Scope) -> Typed:
        source, container = self.typed(tree.source, scope, t.LIST)
        inner = scope.with_locals({tree.variable: t.variable_over(container)}, tree)
        where = self.expression(tree.where, inner, CONDITION)
        return updated(tree, source=source, where=where), t.BOOLEAN

    def reduce(self, tree: ast.Reduce, scope: Scope) -> Typed:
        initial, total = self.typed(tree.initial, scope)
        source, container = self.typed(tree.source, scope, t.LIST)
        if tree.variable == tree.accumulator:
            raise error(f"Variable `{tree.variable}` already declared", tree)
        inner = scope.with_locals(
            {tree.accumulator: total, tree.variable: t.variable_over(container)}, tree
        )
        step, result = self.typed(tree.step, inner, _steps_for(total))
        return updated(tree, initial=initial, source=source, step=step), t.common(total, result)

    def function_call(self, tree: ast.FunctionCall, scope: Scope) -> Typed:
        function = FUNCTIONS.get(tree.name)
        if function is None:
            raise error(f"Unknown function '{tree.name}'", tree)
        if tree.distinct:
            raise error(f"Invalid use of DISTINCT with function '{function.name}'", tree)
        if tree.name == "exists" and len(tree.arguments) == 1:
            if not isinstance(tree.arguments[0], ast.PatternPredicate):
                raise error("exists() takes a pattern: test a property with IS NOT NULL", tree)
            return self.typed(tree.arguments[0], scope, CONDITION)
        if tree.name == "coalesce" and tree.arguments:
            arguments, types = self.several(tree.arguments, scope)
            return updated(tree, arguments=arguments), t.union_of(types)
        if tree.name == "point" and tree.arguments and type(tree.arguments[0]) is ast.MapLiteral:
            keys = set(tree.arguments[0].keys)
            if not (keys >= {"x", "y"} or keys >= {"latitude", "longitude"}):
                raise error("A point needs `x` and `y`, or `latitude` and `longitude`", tree)
        return self.call(tree, function, scope)

    def aggregate(self, tree: ast.Aggregate, scope: Scope) -> Typed:
        if not scope.aggregates:
            raise error(f"Invalid use of aggregating function {tree.name}(...) here", tree)
        if tree.name == "count" and not tree.arguments:
            return tree, t.INTEGER
        for part in tree.walk():
            if isinstance(part, ast.FunctionCall) and part.name in _RANDOM:
                raise error("An aggregating function cannot take a random value", part)
            if isinstance(part, ast.Aggregate) and part is not tree:
                raise error("An aggregating function cannot hold another", part)
        return self.call(tree, FUNCTIONS[tree.name], replace(scope, aggregates=False))

    def call(
        self, tree: ast.FunctionCall | ast.Aggregate, function: FunctionSignature, scope: Scope
    ) -> Typed:
        if not function.required <= len(tree.arguments) <= len(function.arguments):
            amount = "Insufficient" if len(tree.arguments) < function.required else "Too many"
            raise error(f"{amount} parameters for function '{function.name}'", tree)
        arguments, types = [], []
        for argument, field in zip(tree.arguments, function.arguments, strict=False):
            wanted = _ARGUMENTS.get(tree.name) or t.accepted_for(t.named(field.type))
            checked, kinds = self.typed(argument, scope, wanted)
            arguments.append(checked)
            types.append(kinds)
        if tree.name.startswith("percentile"):
            share = arguments[1].value if isinstance(arguments[1], ast.Literal) else None
            if isinstance(share, int | float) and not 0 <= share <= 1:
                raise error("A percentile must be a number from 0.0 to 1.0", arguments[1])
        derive = _DERIVED_RESULTS.get(tree.name)
        result = derive(types[0]) if derive else t.named(function.result)
        if tree.name == "timestamp":
            result = t.ANY
        return updated(tree, arguments=tuple(arguments)), result


_DERIVED_RESULTS: dict[str, Callable[[Type], Type]] = {
    "collect": t.list_of,
    **dict.fromkeys(("head", "last"), t.item_of),
    **dict.fromkeys(("max", "min", "reverse", "tail"), lambda same: same),
}
"""Results whose type follows from the first argument's."""

_RULES: dict[type, Callable[[ExpressionChecker, Any, Scope], Typed]] = {
    ast.Literal: ExpressionChecker.literal,
    ast.Parameter: ExpressionChecker.parameter,
    ast.Variable: ExpressionChecker.variable,
    ast.ListLiteral: ExpressionChecker.list_literal,
    ast.MapLiteral: ExpressionChecker.map_literal,
    ast.MapProjection: ExpressionChecker.map_projection,
    ast.Property: ExpressionChecker.property_lookup,
    ast.Subscript: ExpressionChecker.subscript,
    ast.Slice: ExpressionChecker.list_slice,
    ast.HasLabels: ExpressionChecker.has_labels,
    ast.Unary: ExpressionChecker.unary,
    ast.Binary: ExpressionChecker.binary,
    ast.Logical: ExpressionChecker.logical,
    ast.IsTyped: ExpressionChecker.is_typed,
    ast.Case: ExpressionChecker.case,
    ast.ListComprehension: ExpressionChecker.list_comprehension,
    ast.Quantifier: ExpressionChecker.quantifier,
    ast.Reduce: ExpressionChecker.reduce,
    ast.FunctionCall: ExpressionChecker.function_call,
    ast.Aggregate: ExpressionChecker.aggregate,
}
