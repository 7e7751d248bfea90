"""Which names a tree reads, which it binds, and which aggregates it calls."""

from mgmdb.cypher import ast

NAMED_PATTERNS = (ast.NodePattern, ast.RelationshipPattern, ast.PathPattern)
COMPREHENSIONS = (ast.ListComprehension, ast.Quantifier, ast.Reduce)
_LEAVES = frozenset((ast.Literal, ast.Parameter, ast.LabelName, ast.Variable))


def free_variables(tree: ast.Tree) -> frozenset[str]:
    """The names that `tree` may read from outside.

    Only the scope around a subquery can tell which of its names are its own, so all are given.
    """
    names: set[str] = set()
    pending = [tree]
    while pending:
        tree = pending.pop()
        if type(tree) is ast.Variable:
            names.add(tree.name)
        elif isinstance(tree, COMPREHENSIONS):
            for child in tree.children():
                names |= free_variables(child) - bound_in(tree, child)
        elif type(tree) not in _LEAVES:
            names.update(own_names(tree))
            pending += tree.children()
    return frozenset(names)


def own_names(tree: ast.Tree) -> tuple[str, ...]:
    """The variables that `tree` itself refers to, apart from its children."""
    if isinstance(tree, ast.Variable):
        return (tree.name,)
    if isinstance(tree, NAMED_PATTERNS) and tree.variable is not None:
        return (tree.variable,)
    if isinstance(tree, ast.CallSubquery):
        return tree.imports or ()
    return ()


def is_variable(tree: ast.Tree, name: str) -> bool:
    return type(tree) is ast.Variable and tree.name == name


def imported_by_with(branch: ast.SingleQuery) -> frozenset[str]:
    """The outer variables that a checked body of `CALL {}` takes with its leading WITH."""
    first = branch.clauses[0]
    items = first.items if isinstance(first, ast.With) else ()
    return frozenset(item.name for item in items if is_variable(item.expression, item.name))


def bound_in(parent: ast.Tree, child: ast.Tree) -> frozenset[str]:
    """The names that `parent`, if it is a comprehension, binds for one of its children."""
    if isinstance(parent, ast.Reduce):
        return frozenset((parent.accumulator, parent.variable) if child is parent.step else ())
    if isinstance(parent, COMPREHENSIONS) and child is not parent.source:
        return frozenset((parent.variable,))
    return frozenset()


def aggregates_in(tree: ast.Tree) -> list[ast.Aggregate]:
    """Those of this query, as written: a subquery's are its own."""
    found, pending = [], [tree]
    while pending:
        part = pending.pop()
        if isinstance(part, ast.Aggregate):
            found.append(part)
        elif type(part) not in _LEAVES and not isinstance(part, ast.Subquery):
            pending += part.children()[::-1]
    return found
