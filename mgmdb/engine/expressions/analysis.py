"""What the planner needs to know of an expression before it moves or repeats it."""

from mgmdb.cypher import ast, free_variables
from mgmdb.engine.functions import FUNCTIONS


def mentioned_names(*trees: ast.Tree | None) -> set[str]:
    """Every variable that the trees may read. Some may be their own, so meet it with a scope."""
    return set().union(*map(free_variables, filter(None, trees)))


def is_deterministic(tree: ast.Tree) -> bool:
    parts = [tree]
    for part in parts:
        function = FUNCTIONS.get(part.name) if type(part) is ast.FunctionCall else None
        if function and not function.deterministic:
            return False
        parts += part.children()
    return True


def is_folded(expression: ast.Expression, numbers: tuple[type, ...] = (int, float)) -> bool:
    """Whether it is arithmetic on literals of the kind that Neo4j works out while it plans."""
    match expression:
        case ast.Literal(value=value):
            return type(value) in numbers
        case ast.Unary(operator="+" | "-", operand=operand):
            return is_folded(operand, numbers if expression.operator == "+" else (int,))
        case ast.Binary(operator="+" | "-" | "*" | "/" | "%" | "^", left=left, right=right):
            return is_folded(left, numbers) and is_folded(right, numbers)
    return False


def conjuncts_of(condition: ast.Expression | None) -> list[ast.Expression]:
    if condition is None:
        return []
    if isinstance(condition, ast.Logical) and condition.operator == "AND":
        return [part for operand in condition.operands for part in conjuncts_of(operand)]
    return [condition]


def conjunction(conditions: list[ast.Expression]) -> ast.Expression:
    return conditions[0] if len(conditions) == 1 else ast.Logical("AND", tuple(conditions))
