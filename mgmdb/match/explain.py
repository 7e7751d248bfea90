"""A plan in words, for EXPLAIN. It asks the indexes for sizes, and runs no condition."""

from __future__ import annotations

from collections.abc import Iterator

from mgmdb.context import QueryContext
from mgmdb.match.analysis import Analysis
from mgmdb.match.morsels import cluster_for
from mgmdb.match.planner import Planner
from mgmdb.match.program import BindEdge, BindNode, CheckDegree, CountNode, Narrow, Stage
from mgmdb.match.search import Goal


def describe_symmetry(analysis: Analysis) -> Iterator[str]:
    symmetry, name = analysis.symmetry, analysis.layout.name
    if symmetry.conditions:
        conditions = ", ".join(f"{name(a)} < {name(b)}" for a, b in sorted(symmetry.conditions))
        copies = f"; each match stands for {symmetry.copies:,}" if symmetry.copies > 1 else ""
        yield f"symmetry: {conditions}{copies}"


def describe_cluster(cost: float, context: QueryContext) -> Iterator[str]:
    if cluster_for(cost, context):
        yield f"run on Ray (estimated {cost / 1e9:,.1f} s on one thread)"


def describe_search(
    planner: Planner, goal: Goal, rows: int, context: QueryContext
) -> Iterator[str]:
    layout = planner.analysis.layout
    if given := sorted(layout.given & planner.slots):
        yield "given " + ", ".join(map(layout.name, given))
    indexed = planner.look_up(context)
    plan = planner.plan(indexed, goal)
    yield from describe_cluster(plan.cost * rows, context)
    for selection in plan.listed:
        slot, answers = selection.slot, indexed.lookups
        shortest = min(selection.answered, key=lambda each: len(answers[each]), default=None)
        for predicate in planner.unary[slot]:
            how = "look up" if predicate is shortest else "filter"
            yield f"{how} the domain of {layout.name(slot)}: {predicate.text}"
    for node, start in plan.starts.items():
        assert start.edge is not None
        source = "the bit matrix" if start.by_matrix else "its domain"
        yield f"take {layout.name(node)} from the ends of {layout.name(start.edge)}, by {source}"
    for selection in plan.sieved:
        for predicate in selection.answered:
            yield f"sift {layout.name(selection.slot)} in the search: {predicate.text}"
    usual = planner.draft(indexed).order
    if plan.reordering and plan.reordering.order != usual:
        gain = plan.reordering.usual_cost / max(plan.reordering.cost, 1)
        yield (
            f"reordered: by sampled degrees, MultiGraphMatch's order "
            f"({', '.join(map(layout.name, usual))}) costs {gain:,.1f} times as much"
        )
    for stage in plan.stages:
        yield from _describe_stage(planner.analysis, stage)


def _describe_stage(analysis: Analysis, stage: Stage) -> Iterator[str]:
    name, domains = analysis.layout.name, analysis.domains
    routes: dict[int, list[str]] = {}
    narrowed = set()
    for step in stage.steps:
        if isinstance(step, Narrow):
            size = domains.pair_sizes[min(step.near, step.far), max(step.near, step.far)]
            route = f"{name(step.edge)} from {name(step.near)} (domain {size:,.0f})"
            routes.setdefault(step.far, []).append(route)
            narrowed.add(step.edge)
        elif isinstance(step, BindNode | CountNode):
            verb = "bind" if isinstance(step, BindNode) else "count"
            along = " along " + " and ".join(routes[step.node]) if step.node in routes else ""
            yield f"{verb} {name(step.node)} (domain {domains.sizes[step.node]:,}){along}"
        elif isinstance(step, CheckDegree):
            yield f"check that {name(step.node)} has a typed degree of at least {step.least}"
        elif isinstance(step, BindEdge) and step.edge not in narrowed:
            yield f"find {name(step.edge)} between {name(step.near)} and {name(step.far)}"
        if isinstance(step, BindNode | CountNode) and step.distinct:
            yield f"keep {name(step.node)} apart from " + ", ".join(
                map(name, sorted(step.distinct))
            )
    for predicate in stage.predicates:
        yield f"test {predicate.text}"
