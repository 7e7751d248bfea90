"""Short texts of expressions, for EXPLAIN. They are for people, and are not parsed again."""

from collections.abc import Sequence

from mgmdb.cypher import ast

HIDDEN = "\0"
"""Begins the name of each variable that the planner makes up."""

_MOST_ITEMS = 8
_MOST_DEPTH = 6


def show_name(name: str) -> str:
    name = name.removeprefix(HIDDEN)
    return name if name.isidentifier() else f"`{name}`"


def show_names(names: Sequence[str]) -> str:
    return ", ".join(map(show_name, names))


def show(tree: ast.Tree, depth: int = 0) -> str:
    def inner(part: ast.Tree) -> str:
        return show(part, depth + 1)

    def operand(part: ast.Tree) -> str:
        compound = ast.Binary, ast.Logical, ast.Unary, ast.LabelAnd, ast.LabelOr
        return f"({inner(part)})" if isinstance(part, compound) else inner(part)

    def joined(separator: str, parts: Sequence[ast.Tree]) -> str:
        texts = map(inner if separator == ", " else operand, parts[:_MOST_ITEMS])
        return separator.join([*texts, "..."] if len(parts) > _MOST_ITEMS else texts)

    if depth > _MOST_DEPTH:
        return "..."
    match tree:
        case ast.Variable(name=name) | ast.LabelName(name=name):
            return show_name(name)
        case ast.Literal(value=None):
            return "null"
        case ast.Literal(value=value):
            return repr(value) if isinstance(value, str) else str(value).lower()
        case ast.Parameter(name=name):
            return f"${name}"
        case ast.Property(subject=subject, key=key):
            return f"{operand(subject)}.{show_name(key)}"
        case ast.Subscript(subject=subject, index=index):
            return f"{operand(subject)}[{inner(index)}]"
        case ast.Binary(operator=symbol, left=left, right=right):
            return f"{operand(left)} {symbol} {operand(right)}"
        case ast.Logical(operator=symbol, operands=operands):
            return joined(f" {symbol} ", operands)
        case ast.Unary(operator=symbol, operand=value) if symbol.startswith("IS"):
            return f"{operand(value)} {symbol}"
        case ast.Unary(operator=symbol, operand=value):
            return f"{symbol} {operand(value)}"
        case ast.ListLiteral(items=items):
            return f"[{joined(', ', items)}]"
        case ast.Aggregate(name=name, arguments=()):
            return f"{name}(*)"
        case ast.FunctionCall() | ast.Aggregate():
            return f"{tree.name}({'DISTINCT ' * tree.distinct}{joined(', ', tree.arguments)})"
        case ast.HasLabels(subject=subject, labels=labels):
            return f"{operand(subject)}:{inner(labels)}"
        case ast.LabelAnd(operands=labels) | ast.LabelOr(operands=labels):
            return joined("&" if isinstance(tree, ast.LabelAnd) else "|", labels)
        case ast.LabelNot(operand=negated):
            return f"!{operand(negated)}"
        case ast.AnyLabel():
            return "%"
        case ast.Subquery(kind=kind):
            return f"{kind.upper()} {{...}}"
        case ast.Quantifier(kind=kind, variable=name, source=source, where=where):
            return f"{kind}({show_name(name)} IN {inner(source)} WHERE {inner(where)})"
    return f"{type(tree).__name__}({joined(', ', tree.children())})"
