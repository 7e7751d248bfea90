"""What counting a term and enumerating a pattern are likely to cost, in rough nanoseconds."""

from __future__ import annotations

from collections.abc import Iterable, Mapping

from mgmdb.match.analysis import Analysis
from mgmdb.match.counting.census import census_of
from mgmdb.match.counting.elimination import Loop, Model
from mgmdb.match.counting.terms import Term
from mgmdb.match.program import BindEdge, BindNode, CountNode, Narrow, Stage

# Of the enumerating matcher, for each partial match:
BIND_NODE = 10
BIND_EDGE = 30
COUNT_NODE = 15
TEST = 100
ROW = 50

LOOPED_SHARE = 1 / 16
"""A guess at how many nodes have a loop, where any has."""
QUICK_STATES = 64
MOST_STATES = 20_000
COST_PER_STATE = 100_000
"""A plan is worth one more state of the search for each this much that it costs."""


def model_of(term: Term, analysis: Analysis, counts: Mapping[int, float]) -> Model:
    """`counts` says how many ids the conditions leave to each slot that has any."""
    census, domains = census_of(analysis.graph), analysis.domains
    whole = [census.ranges(place.label_sets)[1] for place in term.places]
    sizes = [
        min([size, *(counts[slot] for slot in place.filters)])
        * (LOOPED_SHARE if number in term.around[number] else 1)
        for number, (place, size) in enumerate(zip(term.places, whole, strict=True))
    ]
    model = Model(whole, sizes)
    for near, around in enumerate(term.around):
        if optional := term.places[near].optional:
            model.burden(near, len(optional))
        for far, links in around.items():
            if far == near:
                continue
            ends = term.places[near].label_sets, term.places[far].label_sets
            density, length, skews = census.joining(*ends, tuple([e.way(near) for e in links]))
            for link in links:
                for slot in link.filters:
                    density *= min(1, counts[slot] / domains.relationship_counts[slot])
            model.join(near, far, density, length, skews)
            if model.is_large(near) and model.is_large(far):
                model.scatter(near, far, census.scatter(*ends, links[0].way(near)))
    return model


def best_loops(model: Model, root: int) -> list[Loop]:
    """The dearer a first plan is, the longer the search for a better."""
    plans = [model.plan(root, 2, QUICK_STATES)]
    states = int(min(cost_of(plans[0]) / COST_PER_STATE, MOST_STATES))
    if states > QUICK_STATES:
        plans.append(model.plan(root, 3 if states < MOST_STATES // 8 else 8, states))
    return min(plans, key=cost_of)


def cost_of(loops: list[Loop]) -> float:
    return sum(loop.cost for loop in loops)


def cost_of_enumerating(
    stages: Iterable[Stage], model: Model, given: Iterable[int], lists_rows: bool
) -> float:
    """`model` is of the pattern itself, so its places are the pattern's nodes."""
    bound = sum(1 << node for node in given)
    size = model.size(bound)
    cost = BIND_NODE * size
    for stage in stages:
        skipped = 0
        for step in stage.steps:
            if skipped:
                skipped -= 1
            elif isinstance(step, BindNode):
                bound |= 1 << step.node
                size = model.size(bound)
                cost += BIND_NODE * size
            elif isinstance(step, Narrow):
                cost += model.narrowing(bound, step.near, step.far, size)
            elif isinstance(step, BindEdge):
                cost += BIND_EDGE * size
            elif isinstance(step, CountNode):
                cost += COUNT_NODE * size
                skipped = step.edge_steps
        cost += TEST * size * len(stage.predicates)
    return cost + ROW * size * lists_rows
