"""shortestPath and allShortestPaths as expressions."""

from collections.abc import Set
from dataclasses import replace

from mgmdb.context import QueryContext
from mgmdb.cypher import ast
from mgmdb.engine.columns import Batch, Column
from mgmdb.engine.expressions import Evaluator
from mgmdb.engine.expressions.analysis import mentioned_names
from mgmdb.engine.operators.rows import Projection
from mgmdb.engine.operators.subqueries import Subplan, collect
from mgmdb.engine.planning.matches import plan_match
from mgmdb.engine.planning.plan import Plan, Workbench
from mgmdb.match.pattern import Demand


def compile_shortest_path(bench: Workbench, pattern: ast.PathPattern, scope: Set[str]) -> Evaluator:
    """Neo4j takes the two nodes as they are here: it tests no labels or properties of theirs."""
    imports = sorted(mentioned_names(pattern) & scope)
    nodes = [each.variable or "" for each in pattern.elements if isinstance(each, ast.NodePattern)]
    left, right, path = map(bench.hidden_name, ("left", "right", "path"))
    plan = Plan.start(imports)
    ends = [bench.compile(ast.Variable(name), plan) for name in nodes]
    renaming = Projection(plan.root, dict(zip((left, right), ends, strict=True)))
    elements = ast.NodePattern(left), pattern.elements[1], ast.NodePattern(right)
    clause = ast.Match((replace(pattern, variable=path, elements=elements),))
    plan = plan_match(bench, [clause], plan.then(renaming, (left, right)), {path}, Demand.EVERY_ROW)
    subplan = Subplan(plan.root, imports)
    single = pattern.selector == ast.Selector(ast.SelectorKind.SHORTEST_PATH)

    def evaluate(batch: Batch, context: QueryContext) -> Column:
        found = collect(subplan, path, batch, context)
        if single:
            return Column.of_objects([paths[0] if paths else None for paths in found.to_list()])
        for name in nodes:
            found.data[batch.columns[name].null_mask()] = None
        return found

    return evaluate
