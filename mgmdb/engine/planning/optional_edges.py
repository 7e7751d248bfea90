"""Hands an OPTIONAL MATCH of one edge to the matcher before it, if only a count is asked.

That matcher then need not list its matches at all.
"""

from collections.abc import Set
from dataclasses import replace

from mgmdb.engine.operators.base import Argument, Operator
from mgmdb.engine.operators.matching import MultiGraphMatch
from mgmdb.match import Matcher
from mgmdb.match.pattern import Demand, Mode, OptionalEdge


def with_optional_edge(required: Operator, optional: Operator, needed: Set[str]) -> Operator | None:
    """One operator for the two, if they are of that kind. Later clauses read only `needed`."""
    if not (isinstance(required, MultiGraphMatch) and isinstance(optional, MultiGraphMatch)):
        return None
    pattern, own, output = required.matcher.pattern, optional.matcher.pattern, required.output
    if (
        (required.demand, optional.demand) != (Demand.THEIR_NUMBER, Demand.THEIR_NUMBER)
        or not (optional.summarises and isinstance(optional.source, Argument))
        or (len(own.nodes), len(own.edges), len(own.bound)) != (2, 1, 1)
        or own.edges[0].source == own.edges[0].target
        or own.conjuncts
        or own.mode is not Mode.CYPHER
    ):
        return None
    ((name, near),) = optional.bound.items()
    node = output.elements.get(name)
    if node is None or node.is_edge or near.is_edge:
        return None
    if not pattern.nodes[node.position].label_sets <= own.nodes[near.position].label_sets:
        return None
    edges = *pattern.optional, OptionalEdge(node.position, own)
    still_read = {name: element for name, element in output.elements.items() if name in needed}
    return replace(
        required,
        matcher=Matcher(output.graph, replace(pattern, optional=edges)),
        output=replace(output, elements=still_read),
        drawing=lambda: f"{required.drawing()}\noptional {optional.drawing()}",
    )
