"""Picks the evaluator for each kind of expression."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Set
from functools import partial
from typing import Any

from mgmdb.context import QueryContext
from mgmdb.cypher import ast, free_variables
from mgmdb.cypher.limits import tick
from mgmdb.engine import functions
from mgmdb.engine.columns import Batch, Column
from mgmdb.engine.expressions import choices, labels, loops, vectors
from mgmdb.engine.expressions.analysis import is_deterministic, is_folded, mentioned_names
from mgmdb.engine.expressions.evaluator import ONE_ROW, Constant, Evaluator, Known, Parameter, apply
from mgmdb.engine.expressions.properties import property_column, property_of
from mgmdb.engine.functions.arithmetic import divide_literals
from mgmdb.engine.functions.structures import integer_range
from mgmdb.errors import CypherTypeError, UnsupportedError
from mgmdb.values import Entity, type_name
from mgmdb.values.numbers import MAX_INTEGER

Scope = Set[str]
PatternCompiler = Callable[[ast.Subquery | ast.ShortestPathExpression, Scope], Evaluator]


class Compiler:
    def __init__(self, compile_pattern: PatternCompiler) -> None:
        """`compile_pattern` takes the expressions that need a plan of their own."""
        self._compile_pattern = compile_pattern

    def compile(self, expression: ast.Expression, scope: Scope) -> Evaluator:
        tick()
        match expression:  # A pattern that takes fields apart is slow, and these are the commonest.
            case ast.Variable():
                return partial(_variable, expression.name)
            case ast.Literal():
                return Known(expression.value)
            case ast.Property():
                return property_of(self.compile(expression.subject, scope), expression.key)
            case ast.Parameter():
                return Parameter(expression.name)
            case ast.ListLiteral(items=items):
                literals = [item.value for item in items if type(item) is ast.Literal]
                if len(literals) == len(items):
                    return Constant(lambda _: literals.copy())
            case ast.Binary():
                left = self.compile(expression.left, scope)
                return _binary(expression, [left, self.compile(expression.right, scope)])
        return self._compile_operation(expression, scope)

    def _compile_operation(self, expression: ast.Expression, scope: Scope) -> Evaluator:
        def each(*operands: ast.Expression) -> list[Evaluator]:
            return [self.compile(operand, scope) for operand in operands]

        match expression:
            case ast.Unary(operator=symbol, operand=operand):
                vector = vectors.UNARY_FORMS.get(symbol)
                return apply(functions.UNARY[symbol], each(operand), vector)
            case ast.FunctionCall(name=name, arguments=arguments) if name != "coalesce":
                return _call(name, each(*arguments))
            case ast.ListLiteral(items=items):
                return apply(lambda *values: list(values), each(*items))
            case ast.MapLiteral(keys=keys, values=items):
                return apply(lambda *values: dict(zip(keys, values, strict=True)), each(*items))
            case ast.MapProjection(subject=subject, all_properties=whole, entries=entries):
                return apply(partial(_project_map, whole), each(subject, entries))
            case ast.Subscript(subject=subject, index=index):
                return apply(functions.subscript, each(subject, index), property_column)
            case ast.Slice(subject=subject, start=start, stop=stop):
                bounds = start or ast.Literal(0), stop or ast.Literal(MAX_INTEGER)
                return apply(functions.slice_list, each(subject, *bounds))
            case ast.IsTyped(operand=operand, alternatives=types):
                return apply(lambda value: functions.has_type(value, types), each(operand))
            case ast.HasLabels(subject=subject, labels=wanted):
                dynamic = [part.names for part in labels.dynamic_parts(wanted)]
                vector = None if dynamic else partial(labels.has_labels_column, wanted)
                return apply(partial(labels.has_labels, wanted), each(subject, *dynamic), vector)
            case ast.Subquery() | ast.ShortestPathExpression():
                return self._compile_once_if_closed(expression, scope, self._compile_pattern)
        return self._compile_once_if_closed(expression, scope, self._compile_control)

    def compile_items(self, source: ast.Expression, scope: Scope) -> Evaluator:
        """For a list that is only looped over: there `range()` need not build one."""
        if isinstance(source, ast.FunctionCall) and source.name == "range":
            return apply(integer_range, [self.compile(each, scope) for each in source.arguments])
        return self.compile(source, scope)

    def _compile_once_if_closed(
        self, expression: Any, scope: Scope, build: Callable[[Any, Scope], Evaluator]
    ) -> Evaluator:
        evaluator = build(expression, scope)
        if not scope.isdisjoint(free_variables(expression)) or not is_deterministic(expression):
            return evaluator
        return Constant(lambda context: evaluator(ONE_ROW, context).to_list()[0])

    def _compile_control(self, expression: ast.Expression, scope: Scope) -> Evaluator:
        """The expressions that decide for themselves which operands to evaluate."""

        def each(operands: Iterable[ast.Expression]) -> list[Evaluator]:
            return [self.compile(operand, scope) for operand in operands]

        def loop(variable: str, source: ast.Expression, *body: ast.Expression | None) -> loops.Loop:
            own = {variable, getattr(expression, "accumulator", variable)}
            outer = [name for name in mentioned_names(*body) - own if name in scope]
            return loops.Loop(variable, self.compile_items(source, scope), outer)

        match expression:
            case ast.Logical(operator="XOR", operands=operands):
                return choices.exclusive_or(each(operands))
            case ast.Logical(operator=symbol, operands=operands):
                return choices.junction(each(operands), decisive=symbol == "OR")
            case ast.FunctionCall(name="coalesce", arguments=operands):
                return choices.coalesce(each(operands))
            case ast.Case(conditions=conditions, results=results, default=default):
                branches = list(zip(each(conditions), each(results), strict=True))
                return choices.case(branches, self.compile(default or ast.Literal(None), scope))
            case ast.ListComprehension(variable=name, source=source, where=where, projection=item):
                inner = scope | {name}
                return loops.comprehension(
                    loop(name, source, where, item),
                    self.compile(where, inner) if where else None,
                    self.compile(item or ast.Variable(name), inner),
                )
            case ast.Quantifier(kind=kind, variable=name, source=source, where=where):
                condition = self.compile(where, scope | {name})
                return loops.quantifier(kind, loop(name, source, where), condition)
            case ast.Reduce(accumulator=total, variable=name, source=source, step=step):
                return loops.reduction(
                    loop(name, source, step),
                    total,
                    self.compile(expression.initial, scope),
                    self.compile(step, scope | {total, name}),
                )
        raise UnsupportedError(f"mgmdb cannot evaluate {type(expression).__name__} here.")


def _variable(name: str, batch: Batch, context: QueryContext) -> Column:
    return batch.columns[name]


def _binary(expression: ast.Binary, operands: list[Evaluator]) -> Evaluator:
    symbol = expression.operator
    if symbol == "=~":
        return apply(functions.matches_regex, operands, needs_context=True)
    if symbol == "/" and is_folded(expression):
        return apply(divide_literals, operands)
    return apply(functions.BINARY[symbol], operands, vectors.BINARY_FORMS.get(symbol))


def _call(name: str, arguments: list[Evaluator]) -> Evaluator:
    if name not in functions.FUNCTIONS:
        raise UnsupportedError(f"mgmdb does not have the function {name}().")
    function = functions.FUNCTIONS[name]
    if name in vectors.PATH_FORMS:  # Even one path costs more as objects.
        return apply(function.call, arguments, vectors.PATH_FORMS[name], fewest_rows=1)
    return apply(
        function.call,
        arguments,
        vectors.FUNCTION_FORMS.get(name),
        needs_context=function.needs_context,
        deterministic=function.deterministic,
    )


def _project_map(all_properties: bool, subject: Any, entries: dict[str, Any]) -> Any:
    if subject is None:
        return None
    if not all_properties:
        return entries
    if not isinstance(subject, dict | Entity):
        raise CypherTypeError(
            f"Expected a map, node or relationship, but got {type_name(subject)}."
        )
    return dict(subject.items()) | entries
