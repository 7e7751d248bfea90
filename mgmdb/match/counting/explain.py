"""A formula in words, for EXPLAIN."""

from collections.abc import Iterator, Sequence

from mgmdb.context import QueryContext
from mgmdb.match.counting.choice import Formula
from mgmdb.match.counting.elimination import Loop
from mgmdb.match.counting.terms import NO_ROOT
from mgmdb.match.explain import describe_cluster
from mgmdb.match.planner import Planner


def describe_formula(formula: Formula, planner: Planner, context: QueryContext) -> Iterator[str]:
    name = planner.analysis.layout.name
    by = "" if formula.root == NO_ROOT else f" by {name(formula.root)}"
    gain = formula.cost_of_enumerating / max(formula.cost, 1)
    yield f"count{by} without enumerating (estimated gain {gain:,.1f} times)"
    yield from describe_cluster(formula.cost, context)
    for slot, predicates in planner.unary.items():
        for predicate in predicates:
            yield f"filter the domain of {name(slot)}: {predicate.text}"
    for predicate in planner.analysis.early:
        if predicate.present:
            yield f"as one more edge: {predicate.text}"
    for _, term, loops, _ in formula.summands[:1]:
        yield from _describe_loops(loops, list(map(name, term.slots)), "")
    if corrections := len(formula.summands[1:]):
        terms = "1 more term" if corrections == 1 else f"{corrections:,} more terms"
        yield f"correct by {terms}, for what has to differ or be absent"


def _describe_loops(loops: Sequence[Loop], names: Sequence[str], indent: str) -> Iterator[str]:
    for loop in loops:
        yield from _describe_loops(loop.before, names, indent)
        pivot = names[loop.pivot]
        if loop.target == loop.pivot:
            yield f"{indent}weigh each {pivot}"
        elif loop.target != NO_ROOT:
            yield f"{indent}fold each {pivot} into {names[loop.target]}"
        else:
            yield f"{indent}{'sum over each' if loop.scope else 'count'} {pivot}"
        yield from _describe_loops(loop.inside, names, indent + "  ")
