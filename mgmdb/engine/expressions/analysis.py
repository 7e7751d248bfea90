"""What the planner needs to know of an expression before it moves or repeats it."""

from mgmdb.cypher import ast
from mgmdb.engine.functions import FUNCTIONS

_BINDERS = (ast.NodePattern, ast.RelationshipPattern, ast.PathPattern)


def mentioned_names(*trees: ast.Tree | None) -> set[str]:
    """Every variable that the trees may read. Some may be their own, so meet it with a scope."""
    names: set[str] = set()
    for tree in filter(None, trees):
        for part in tree.walk():
            if type(part) is ast.Variable:
                names.add(part.name)
            elif isinstance(part, _BINDERS) and part.variable is not None:
                names.add(part.variable)
            elif type(part) is ast.CallSubquery and part.imports:
                names.update(part.imports)
    return names


def is_deterministic(tree: ast.Tree) -> bool:
    return all(
        FUNCTIONS[part.name].deterministic
        for part in tree.walk()
        if isinstance(part, ast.FunctionCall) and part.name in FUNCTIONS
    )


def conjuncts_of(condition: ast.Expression | None) -> list[ast.Expression]:
    if condition is None:
        return []
    if isinstance(condition, ast.Logical) and condition.operator == "AND":
        return [part for operand in condition.operands for part in conjuncts_of(operand)]
    return [condition]


def conjunction(conditions: list[ast.Expression]) -> ast.Expression:
    return conditions[0] if len(conditions) == 1 else ast.Logical("AND", tuple(conditions))
