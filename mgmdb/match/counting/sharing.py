"""Lets terms that have a costly part in common compute it once.

Merging a pendant edge into a cycle leaves the cycle as it was. If both terms first fold the cycle
into the node that the edge hangs on, by the same loops, those make one pass.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import NamedTuple

from mgmdb.match.counting.elimination import Loop
from mgmdb.match.counting.terms import NO_ROOT, Link, Term

LEAST_WORTH_SHARING = 5_000_000
"""A term's cost, in rough nanoseconds."""
MOST_COST = 0.8
"""Of sharing, against that of the terms apart. Each of those was free to start anywhere."""

Planner = Callable[[Term], list[Loop]]


class Plan(NamedTuple):
    term: Term
    loops: list[Loop]
    cost: float


class _Part(NamedTuple):
    """Places of a term that meet the rest only at one more, the anchor."""

    inside: set[int]
    anchor: int
    term: Term
    """Those places, rooted at the anchor."""


def with_parts_shared(plans: list[Plan], planner: Planner) -> list[Plan]:
    """Plans for the same terms, in the same order. A shared part is in the cost of the first."""
    costly = [i for i, plan in enumerate(plans) if plan.cost >= LEAST_WORTH_SHARING]
    if len(costly) < 2:
        return plans
    alike: dict[object, dict[int, _Part]] = {}
    for i in costly:
        for part in _parts(plans[i].term):
            alike.setdefault(part.term.shape(), {}).setdefault(i, part)

    shared: dict[int, Plan] = {}
    for parts in sorted(alike.values(), key=lambda parts: -sum(plans[i].cost for i in parts)):
        members = [i for i in parts if i not in shared]
        if len(members) < 2:
            continue
        common = parts[members[0]].term
        loops = planner(common)
        joined = [_joined(common, loops, plans[i].term, parts[i], planner) for i in members]
        joined[0] = joined[0]._replace(cost=joined[0].cost + sum(loop.cost for loop in loops))
        if sum(plan.cost for plan in joined) < MOST_COST * sum(plans[i].cost for i in members):
            shared.update(zip(members, joined, strict=True))
    return [shared.get(i, plan) for i, plan in enumerate(plans)]


def _parts(term: Term) -> Iterator[_Part]:
    """Those with a cycle. A tree is cheap."""
    for anchor, starts in enumerate(term.around):
        seen = {anchor}
        for start in starts:
            if start in seen:
                continue
            inside = _reached(term, start, anchor)
            seen |= inside
            links = [link for link in term.links if not inside.isdisjoint(link[:2])]
            pairs = {frozenset(link[:2]) for link in links if link.source != link.target}
            if len(pairs) > len(inside) and term.root not in inside:
                places = {place: term.places[place] for place in sorted({*inside, anchor})}
                yield _Part(inside, anchor, Term(places, links, anchor))


def _reached(term: Term, start: int, avoided: int) -> set[int]:
    reached, fresh = {avoided}, {start}
    while fresh:
        reached |= fresh
        fresh = {far for near in fresh for far in term.around[near]} - reached
    return reached - {avoided}


def _joined(common: Term, loops: list[Loop], term: Term, part: _Part, planner: Planner) -> Plan:
    """`term` with `common` in the place of its `part`. The cost is that of the rest."""
    size = len(common.places)
    outside = [p for p in range(len(term.places)) if p not in part.inside and p != part.anchor]
    number = {place: size + i for i, place in enumerate(outside)} | {part.anchor: common.root}
    places = dict(enumerate([*common.places, *(term.places[place] for place in outside)]))
    links: list[Link] = [
        link.between(number[link.source], number[link.target])
        for link in term.links
        if part.inside.isdisjoint(link[:2])
    ]
    root = NO_ROOT if term.root == NO_ROOT else number[term.root]
    # With no links the common places stand alone, and the loops over them are left out.
    rest = [
        loop
        for loop in planner(Term(places, links, root))
        if loop.pivot >= size or loop.pivot == common.root
    ]
    whole = Term(places, [*common.links, *links], root)
    whole.slots = [term.slots[place] for place in (*part.term.slots, *outside)]
    return Plan(whole, [*loops, *rest], sum(loop.cost for loop in rest))
