"""Precedence: a flat run of operands and operators becomes a tree."""

from collections.abc import Callable
from dataclasses import dataclass
from enum import IntEnum
from itertools import pairwise

from mgmdb.cypher import ast
from mgmdb.cypher.limits import tick, ticking
from mgmdb.errors import CypherSyntaxError

_LONGEST_NESTED_CHAIN = 64


class Level(IntEnum):
    OR = 1
    XOR = 2
    AND = 3
    NOT = 4
    COMPARISON = 5
    PREDICATE = 6
    SUM = 7
    PRODUCT = 8
    POWER = 9
    SIGN = 10


LEVEL_OF_BINARY = {
    operator: level
    for level, operators in {
        Level.OR: ["OR"],
        Level.XOR: ["XOR"],
        Level.AND: ["AND"],
        Level.COMPARISON: ["=", "<>", "<", "<=", ">", ">="],
        Level.PREDICATE: ["=~", "IN", "CONTAINS", "STARTS WITH", "ENDS WITH"],
        Level.SUM: ["+", "-", "||"],
        Level.PRODUCT: ["*", "/", "%"],
        Level.POWER: ["^"],
    }.items()
    for operator in operators
}


@dataclass(slots=True)
class Operator:
    text: str
    level: Level
    offset: int
    postfix: Callable[[ast.Expression], ast.Expression] | None = None


Repeat = Callable[[ast.Expression], None]
"""Is told of each operand that the tree holds twice."""


def apply_precedence(run: list[Operator | ast.Expression], repeat: Repeat) -> ast.Expression:
    return _climb(run[::-1], Level.OR, repeat)


def _climb(pending: list[Operator | ast.Expression], lowest: int, repeat: Repeat) -> ast.Expression:
    """Take from the end of `pending` all that binds at least as tightly as `lowest`."""
    tick()
    first = pending.pop()
    if not isinstance(first, Operator):
        left, highest = first, int(Level.SIGN)
    elif first.level < lowest:
        raise _misplaced(first)
    else:
        operand = _climb(pending, first.level + (first.level is Level.SIGN), repeat)
        left, highest = ast.Unary(first.text, operand, offset=first.offset), first.level
    while pending and isinstance(head := pending[-1], Operator) and head.level >= lowest:
        if head.level >= highest:
            raise _misplaced(head)
        highest = head.level
        if head.postfix is not None:
            pending.pop()
            left = head.postfix(left)
            continue
        operators: list[Operator] = []
        operands = [left]
        while pending and isinstance(head := pending[-1], Operator) and head.level == highest:
            if operators and highest == Level.PREDICATE:
                raise _misplaced(head)
            pending.pop()
            operators.append(head)
            operands.append(_climb(pending, highest + 1, repeat))
        if highest == Level.COMPARISON:
            for middle in operands[1:-1]:
                repeat(middle)
        left = _join(operators, operands)
    return left


def _misplaced(operator: Operator) -> CypherSyntaxError:
    reason = f"Invalid input '{operator.text}': it needs parentheses to stand here"
    return CypherSyntaxError(reason, operator.offset)


def _join(operators: list[Operator], operands: list[ast.Expression]) -> ast.Expression:
    first = operators[0]
    if first.level <= Level.AND:
        return ast.Logical(first.text, tuple(operands), offset=first.offset)
    if first.level == Level.COMPARISON and len(operators) > 1:
        comparisons = [
            ast.Binary(operator.text, left, right, offset=operator.offset)
            for operator, (left, right) in ticking(zip(operators, pairwise(operands), strict=True))
        ]
        return ast.Logical("AND", tuple(comparisons), offset=first.offset)
    if len(operators) > _LONGEST_NESTED_CHAIN:
        return _fold(operators, operands)
    left = operands[0]
    for operator, right in zip(operators, operands[1:], strict=True):
        left = ast.Binary(operator.text, left, right, offset=operator.offset)
    return left


def _fold(operators: list[Operator], operands: list[ast.Expression]) -> ast.Expression:
    """Write a long chain as `reduce` over [operator, operand] pairs, so the tree stays shallow."""
    total, pair = ast.Variable("total so far"), ast.Variable("next pair")
    symbol, operand = ast.Subscript(pair, ast.Literal(0)), ast.Subscript(pair, ast.Literal(1))
    texts = sorted({operator.text for operator in operators})
    step = ast.Case(
        tuple(ast.Binary("=", symbol, ast.Literal(text)) for text in texts),
        tuple(ast.Binary(text, total, operand) for text in texts),
        None,
    )
    pairs = tuple(
        ast.ListLiteral((ast.Literal(operator.text), right))
        for operator, right in ticking(zip(operators, operands[1:], strict=True))
    )
    # `head([x])` hides the first operand's type, which the total need not keep.
    initial = ast.FunctionCall("head", (ast.ListLiteral((operands[0], ast.Literal(None))),))
    source = ast.ListLiteral(pairs)
    return ast.Reduce(total.name, initial, pair.name, source, step, offset=operators[0].offset)
