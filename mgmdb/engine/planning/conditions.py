"""Puts the conditions of a MATCH into the matcher's terms."""

from collections.abc import Callable, Hashable, Mapping, Set
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from mgmdb.context import QueryContext
from mgmdb.cypher import ast, free_variables
from mgmdb.cypher.limits import tick
from mgmdb.engine.expressions import Constant, Evaluator, holds
from mgmdb.engine.expressions.analysis import is_deterministic
from mgmdb.engine.expressions.evaluator import ONE_ROW
from mgmdb.engine.expressions.labels import dynamic_parts, relationship_types
from mgmdb.engine.lookups import IdIndex, Index, PropertyIndex
from mgmdb.engine.operators.matching import Variables
from mgmdb.engine.operators.risky import RiskyConditions
from mgmdb.engine.planning.plan import Workbench
from mgmdb.engine.planning.portable import portable_test
from mgmdb.engine.planning.printer import HIDDEN
from mgmdb.errors import QueryError
from mgmdb.match.pattern import (
    AllOf,
    AnyOf,
    Bindings,
    Condition,
    Conjunct,
    Differ,
    Element,
    Lookup,
    Mask,
    Mode,
    PatternEdge,
    Predicate,
)
from mgmdb.storage import Graph
from mgmdb.values import Node, Relationship

_MIRRORED = {"=": "=", "<": ">", "<=": ">=", ">": "<", ">=": "<="}
_INDEXED = {*_MIRRORED, "IN", "STARTS WITH"}
_NEVER_FAIL = {*_MIRRORED, "<>", "STARTS WITH", "ENDS WITH", "CONTAINS"}
_GIVEN = ast.Literal, ast.Parameter
_TEMPORAL = {"date", "time", "localtime", "datetime", "localdatetime", "duration"}


def readings(condition: ast.Expression) -> list[tuple[ast.Expression, str, ast.Expression]]:
    """The ways to read a condition as `subject <operator> operand`, for an index or a join."""
    if not isinstance(condition, ast.Binary) or condition.operator not in _INDEXED:
        return []
    left, symbol, right = condition.left, condition.operator, condition.right
    mirrored = [(right, _MIRRORED[symbol], left)] if symbol in _MIRRORED else []
    return [(left, symbol, right), *mirrored]


@dataclass(slots=True)
class Indexed:
    """An expression that an index runs backwards: `n.key`, `id(n)`, `elementId(n)` or `n`."""

    variable: str
    key: str | None = None
    function: str | None = None

    @staticmethod
    def of(expression: ast.Expression) -> "Indexed | None":
        if type(expression) is ast.Property and type(expression.subject) is ast.Variable:
            return Indexed(expression.subject.name, expression.key)
        match expression:
            case ast.Variable(name=name):
                return Indexed(name)
            case ast.FunctionCall(name="id" | "elementid", arguments=(ast.Variable(name=name),)):
                return Indexed(name, function=expression.name)
        return None

    def index(self, graph: Graph, is_edge: bool) -> Index:
        if self.key is not None:
            table = graph.relationship_table if is_edge else graph.node_table
            return PropertyIndex(table.parts(self.key))
        if is_edge:
            return IdIndex(self.function, Relationship, graph.relationship_count)
        return IdIndex(self.function, Node, graph.node_count)


class Conditions:
    """The conditions of one pattern."""

    def __init__(self, bench: Workbench, elements: Mapping[str, Element], inputs: Set[str]) -> None:
        self._bench = bench
        self._elements = elements
        self._inputs = inputs - elements.keys()
        self._scope = frozenset([*elements, *inputs])

    def strict(self, expression: ast.Expression) -> Predicate:
        """A predicate that raises its errors at once."""
        return self._predicate(expression, can_fail=not self._cannot_fail(expression))

    def conjunct(self, expression: ast.Expression, risky: RiskyConditions) -> Conjunct:
        tick()
        condition: Condition
        if self._cannot_fail(expression):
            condition = self._normal_form(expression, negated=False)
        elif edge := self._lone_edge(expression):
            is_negated = isinstance(expression, ast.Unary)
            absent, present = (edge, None) if is_negated else (None, edge)
            condition = replace(self._predicate(expression), absent=absent, present=present)
        elif is_deterministic(expression):
            condition = self._predicate(expression, risky)
        else:
            condition = self._predicate(expression, can_fail=True)
        return Conjunct(condition, *self._shape(expression))

    def _lone_edge(self, expression: ast.Expression) -> PatternEdge | None:
        """The edge of `(a)-[:T]->(b)` or of its negation, where both ends are our nodes."""
        match expression:
            case ast.Unary("NOT", ast.Subquery("EXISTS", query)) | ast.Subquery(
                "EXISTS", query
            ) if len(query.branches) == 1:
                clauses = query.branches[0].clauses
            case _:
                return None
        match clauses:
            case [ast.Match([ast.PathPattern(None, elements, None)], None, False)]:
                pass
            case _:
                return None
        match elements:
            case [
                ast.NodePattern(str(left), None, None, None),
                ast.RelationshipPattern(name, direction, types, None, None, None),
                ast.NodePattern(str(right), None, None, None),
            ] if name not in self._scope and not (types and any(dynamic_parts(types))):
                source, target = self._elements.get(left), self._elements.get(right)
            case _:
                return None
        # In the other modes the two ends have to differ as well.
        if not (source and target) or self._bench.mode is not Mode.CYPHER:
            return None
        if direction is ast.Direction.INCOMING:
            source, target = target, source
        directed = direction is not ast.Direction.BOTH
        allowed = relationship_types(self._bench.graph, types)
        return PatternEdge("", source.position, target.position, directed, allowed)

    def _normal_form(self, expression: ast.Expression, negated: bool) -> Condition:
        """De Morgan's laws hold for null too, so NOT can be pushed down to the predicates."""
        match expression:
            case ast.Binary() if expression.operator == ("=" if negated else "<>"):
                first, second = self._compared(expression.left, expression.right)
                if first and second and first != second and first.is_edge == second.is_edge:
                    return Differ(first, second)
            case ast.Unary(operator="NOT", operand=operand):
                return self._normal_form(operand, not negated)
            case ast.Logical(operator="AND" | "OR", operands=operands):
                parts = tuple(self._normal_form(operand, negated) for operand in operands)
                return AllOf(parts) if (expression.operator == "AND") != negated else AnyOf(parts)
        return self._predicate(ast.Unary("NOT", expression) if negated else expression)

    def _compared(self, left: ast.Expression, right: ast.Expression) -> list[Element | None]:
        """Our elements, if both sides stand for theirs in one way: `n`, `id(n)`, `elementId(n)`."""
        one, other = Indexed.of(left), Indexed.of(right)
        if one and other and one.key is other.key is None and one.function == other.function:
            return [self._elements.get(one.variable), self._elements.get(other.variable)]
        return [None, None]

    def _predicate(
        self,
        expression: ast.Expression,
        risky: RiskyConditions | None = None,
        can_fail: bool = False,
    ) -> Predicate:
        elements, inputs = {}, []
        for name in sorted(free_variables(expression)):
            if name in self._elements:
                elements[name] = self._elements[name]
            elif name in self._inputs:
                inputs.append(name)
        variables = Variables(self._bench.graph, elements, inputs)
        evaluator = self._bench.compiler.compile(expression, self._scope)
        if risky:
            evaluator = risky.add(expression, self._scope, evaluator)
        return Predicate(
            self._bench.show(expression),
            tuple(elements.values()),
            partial(_test, evaluator, variables),
            reads_inputs=bool(inputs),
            can_fail=can_fail,
            lookup=self._lookup(expression),
            portable=partial(portable_test, expression, variables),
        )

    def _lookup(self, expression: ast.Expression) -> Callable[[QueryContext], Lookup | None] | None:
        for subject, operator, operand in readings(expression):
            indexed = Indexed.of(subject)
            if not indexed or indexed.variable not in self._elements:
                continue
            if not self._scope.isdisjoint(free_variables(operand)):
                continue
            value = self._bench.compiler.compile(operand, frozenset())
            if isinstance(value, Constant):
                index = indexed.index(self._bench.graph, self._elements[indexed.variable].is_edge)
                return partial(_look_up, index, operator, value)
        return None

    def _cannot_fail(self, condition: ast.Expression) -> bool:
        tick()
        match condition:
            case ast.Binary() if condition.operator in _NEVER_FAIL:
                return self._is_plain(condition.left) and self._is_plain(condition.right)
            case ast.Logical(operands=operands):
                return all(map(self._cannot_fail, operands))
            case ast.Unary(operator="NOT", operand=operand):
                return self._cannot_fail(operand)
            case ast.Unary(operator="IS NULL" | "IS NOT NULL", operand=operand):
                return self._is_plain(operand)
            case ast.Binary(operator="IN", left=left, right=ast.ListLiteral() | ast.Parameter()):
                return self._is_plain(left) and self._is_plain(condition.right)
            case ast.HasLabels(subject=ast.Variable(name=name), labels=labels):
                return name in self._elements and not any(dynamic_parts(labels))
        return False

    def _is_plain(self, value: ast.Expression) -> bool:
        tick()
        if isinstance(value, ast.ListLiteral):
            return all(map(self._is_plain, value.items))
        if type(value) in _GIVEN or type(value) is ast.Variable:
            return True
        if indexed := Indexed.of(value):
            return indexed.variable in self._elements
        return self._is_temporal_literal(value)

    def _is_temporal_literal(self, value: ast.Expression) -> bool:
        """Whether it is like `date('2020-01-31')`, with a valid text. Cypher has no other form."""
        match value:
            case ast.FunctionCall(name=name, arguments=(ast.Literal(str()),)) if name in _TEMPORAL:
                try:
                    self._bench.compiler.compile(value, frozenset())(ONE_ROW, self._bench.context)
                except QueryError:
                    return False
                return True
        return False

    def _shape(self, expression: ast.Expression) -> tuple[Hashable, tuple[Element, ...]]:
        """The expression with its elements numbered as they first appear, and those elements."""
        if type(expression) is ast.Binary and type(expression.right) in _GIVEN:
            # The commonest condition needs no copy.
            left = Indexed.of(expression.left)
            if left and left.key is not None and left.variable in self._elements:
                element = self._elements[left.variable]
                return (expression.operator, left.key, expression.right), (element,)
        places: dict[str, int] = {}
        opaque = False

        def numbered(tree: Any) -> Any:
            nonlocal opaque
            if isinstance(tree, ast.Variable) and tree.name in self._elements:
                return ast.Variable(f"{HIDDEN}{places.setdefault(tree.name, len(places))}")
            opaque = opaque or _binds_any(tree, self._elements)
            return tree.map_children(numbered)

        shape = numbered(expression)
        if opaque:
            names = sorted(free_variables(expression) & self._elements.keys())
            return object(), tuple(self._elements[name] for name in names)
        return shape, tuple(self._elements[name] for name in places)


def _binds_any(tree: ast.Tree, names: Mapping[str, Element]) -> bool:
    """Whether a tree may give one of these names a meaning that renaming would not follow."""
    match tree:
        case ast.ListComprehension(variable=name) | ast.Quantifier(variable=name):
            return name in names
        case ast.Reduce(accumulator=total, variable=name):
            return name in names or total in names
    return isinstance(tree, ast.Subquery | ast.ShortestPathExpression)


def _test(
    condition: Evaluator, variables: Variables, bindings: Bindings, context: QueryContext
) -> Mask:
    return holds(condition, variables.rows_of(bindings), context)


def _look_up(
    index: Index, operator: str, operand: Constant, context: QueryContext
) -> Lookup | None:
    try:
        value = operand.value(context)
    except QueryError:
        # The predicate meets the same error, if any row gets that far.
        context.check()
        return None
    return index.lookup(operator, value)
