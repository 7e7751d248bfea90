"""Named paths of an OPTIONAL MATCH whose every element is bound before it.

Neo4j puts a path together from its variables after the clause. So such a path is not null, even for
a row that did not match.
"""

from collections.abc import Mapping, Sequence, Set
from typing import Any

from mgmdb.cypher import ast
from mgmdb.engine.expressions.evaluator import apply
from mgmdb.engine.operators.rows import Projection
from mgmdb.engine.planning.plan import Plan, Workbench
from mgmdb.engine.planning.printer import show_names
from mgmdb.values import Node, Path, Relationship


def bound_paths(clause: ast.Match, scope: Set[str]) -> dict[str, list[str]]:
    paths = {}
    for pattern in clause.patterns:
        names = [
            element.variable
            for element in pattern.elements
            if not isinstance(element, ast.GroupPattern)
            and not getattr(element, "length", None)
            and element.variable is not None
            and element.variable in scope
        ]
        if pattern.variable and not pattern.selector and len(names) == len(pattern.elements):
            paths[pattern.variable] = names
    return paths


def with_bound_paths(bench: Workbench, plan: Plan, paths: Mapping[str, Sequence[str]]) -> Plan:
    added = {
        path: apply(_path_if_joined, [bench.compile(ast.Variable(name), plan) for name in names])
        for path, names in paths.items()
    }
    if not added:
        return plan
    return plan.then(Projection(plan.root, added, details=show_names(list(added))))


def _path_if_joined(*parts: Any) -> Path | None:
    nodes, steps = parts[::2], parts[1::2]
    joined = all(type(node) is Node for node in nodes) and all(
        type(step) is Relationship and set(step.nodes) == set(nodes[place : place + 2])
        for place, step in enumerate(steps)
    )
    return Path(nodes, steps) if joined else None
