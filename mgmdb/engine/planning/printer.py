"""Short texts of expressions, for EXPLAIN. They are for people, and are not parsed again."""

from collections.abc import Sequence

from mgmdb.cypher import ast
from mgmdb.cypher.limits import tick

HIDDEN = "\0"
"""Begins the name of each variable that the planner makes up."""

_MOST_ITEMS = 8
_MOST_DEPTH = 6
_LONGEST_STRING = 200
_COMPOUND = ast.Binary, ast.Logical, ast.Unary, ast.LabelAnd, ast.LabelOr


def show_name(name: str) -> str:
    name = name.removeprefix(HIDDEN)
    return name if name.isidentifier() else f"`{name}`"


def show_names(names: Sequence[str]) -> str:
    return ", ".join(map(show_name, names))


def _operand(part: ast.Tree, depth: int) -> str:
    return f"({show(part, depth)})" if isinstance(part, _COMPOUND) else show(part, depth)


def _joined(separator: str, parts: Sequence[ast.Tree], depth: int) -> str:
    shown = show if separator == ", " else _operand
    texts = [shown(part, depth) for part in parts[:_MOST_ITEMS]]
    return separator.join([*texts, "..."] if len(parts) > _MOST_ITEMS else texts)


def show(tree: ast.Tree, depth: int = 0) -> str:
    if depth > _MOST_DEPTH:
        return "..."
    tick()
    depth += 1
    match tree:
        case ast.Variable(name=name) | ast.LabelName(name=name):
            return show_name(name)
        case ast.Literal(value=None):
            return "null"
        case ast.Literal(value=str(text)):
            return repr(text[:_LONGEST_STRING]) + "..." * (len(text) > _LONGEST_STRING)
        case ast.Literal(value=value):
            return str(value).lower()
        case ast.Parameter(name=name):
            return f"${name}"
        case ast.Property(subject=subject, key=key):
            return f"{_operand(subject, depth)}.{show_name(key)}"
        case ast.Subscript(subject=subject, index=index):
            return f"{_operand(subject, depth)}[{show(index, depth)}]"
        case ast.Binary(operator=symbol, left=left, right=right):
            return f"{_operand(left, depth)} {symbol} {_operand(right, depth)}"
        case ast.Logical(operator=symbol, operands=operands):
            return _joined(f" {symbol} ", operands, depth)
        case ast.Unary(operator=symbol, operand=value) if symbol.startswith("IS"):
            return f"{_operand(value, depth)} {symbol}"
        case ast.Unary(operator=symbol, operand=value):
            return f"{symbol} {_operand(value, depth)}"
        case ast.ListLiteral(items=items):
            return f"[{_joined(', ', items, depth)}]"
        case ast.Aggregate(name=name, arguments=()):
            return f"{name}(*)"
        case ast.FunctionCall() | ast.Aggregate():
            arguments = _joined(", ", tree.arguments, depth)
            return f"{tree.name}({'DISTINCT ' * tree.distinct}{arguments})"
        case ast.HasLabels(subject=subject, labels=labels):
            return f"{_operand(subject, depth)}:{show(labels, depth)}"
        case ast.LabelAnd(operands=labels) | ast.LabelOr(operands=labels):
            return _joined("&" if isinstance(tree, ast.LabelAnd) else "|", labels, depth)
        case ast.LabelNot(operand=negated):
            return f"!{_operand(negated, depth)}"
        case ast.AnyLabel():
            return "%"
        case ast.Subquery(kind=kind):
            return f"{kind.upper()} {{...}}"
        case ast.Quantifier(kind=kind, variable=name, source=source, where=where):
            return f"{kind}({show_name(name)} IN {show(source, depth)} WHERE {show(where, depth)})"
    return f"{type(tree).__name__}({_joined(', ', tree.children(), depth)})"
