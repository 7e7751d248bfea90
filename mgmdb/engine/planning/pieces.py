"""Plans one call of the matcher."""

from collections.abc import Sequence, Set
from functools import cache, partial
from typing import cast

from mgmdb.cypher import ast
from mgmdb.engine.expressions.labels import label_sets, relationship_types
from mgmdb.engine.operators.matching import MultiGraphMatch, Variables
from mgmdb.engine.operators.risky import RiskyConditions
from mgmdb.engine.planning.conditions import Conditions
from mgmdb.engine.planning.plan import Plan, Workbench
from mgmdb.engine.planning.printer import show, show_name
from mgmdb.engine.planning.query_graph import Piece, QueryEdge, QueryGraph, QueryNode
from mgmdb.match import Matcher
from mgmdb.match.pattern import Demand, Element, Pattern, PatternEdge, PatternNode
from mgmdb.storage import Graph

_element = cache(Element)


def plan_piece(
    bench: Workbench,
    query: QueryGraph,
    plan: Plan,
    piece: Piece,
    expressions: list[ast.Expression],
    risky: RiskyConditions,
    needed: Set[str],
    demand: Demand,
) -> Plan:
    graph = bench.graph
    elements = {name: _element(False, place) for place, name in enumerate(piece.nodes)}
    elements |= {name: _element(True, place) for place, name in enumerate(piece.edges)}
    bound = {name: elements[name] for name in filter(plan.scope.__contains__, elements)}
    conditions = Conditions(bench, elements, plan.scope)
    pattern = Pattern(
        tuple([_pattern_node(graph, name, query.nodes[name]) for name in piece.nodes]),
        tuple([_pattern_edge(graph, name, query.edges[name], elements) for name in piece.edges]),
        tuple([conditions.conjunct(expression, risky) for expression in expressions]),
        frozenset(bound.values()),
        bench.mode,
    )
    new = elements.keys() - bound.keys()
    read = needed | risky.names
    output = Variables(
        graph, {name: elements[name] for name in sorted(new & read)}, sorted(plan.scope & read)
    )
    matcher = Matcher(graph, pattern)
    operator = MultiGraphMatch(plan.root, matcher, bound, output, risky, demand)
    operator.summarises = demand is not Demand.EVERY_ROW and needed.isdisjoint(new)
    operator.drawing = partial(_drawing, query.nodes, query.edges, piece)
    return plan.then(operator, new)


def _drawing(nodes: dict[str, QueryNode], edges: dict[str, QueryEdge], piece: Piece) -> str:
    """The nodes with their labels, and then the edges with their types."""

    def described(name: str, labels: Sequence[ast.LabelExpression | None]) -> str:
        return ":".join([show_name(name), *(show(each) for each in labels if each)])

    parts = [f"({described(name, nodes[name].labels)})" for name in piece.nodes]
    for name in piece.edges:
        edge = edges[name]
        arrow = f"-[{described(name, [edge.types])}]-{'>' * edge.directed}"
        parts.append(f"({show_name(edge.source)}){arrow}({show_name(edge.target)})")
    return ", ".join(parts)


def _pattern_node(graph: Graph, name: str, node: QueryNode) -> PatternNode:
    labels = node.labels
    if len(labels) != 1 or type(labels[0]) is not ast.LabelName:
        labels = [part for each in labels for part in _operands(each, ast.LabelAnd)]
    ids = [graph.label_ids.get(each.name) for each in labels if type(each) is ast.LabelName]
    if len(ids) == len(labels) and None not in ids:
        sets = graph.label_graph.sets_with(cast("list[int]", ids))
    else:
        sets = label_sets(graph, ast.LabelAnd(tuple(labels)))
    return PatternNode(show_name(name), sets, frozenset(node.clauses), frozenset(labels))


def _pattern_edge(
    graph: Graph, name: str, edge: QueryEdge, elements: dict[str, Element]
) -> PatternEdge:
    return PatternEdge(
        show_name(name),
        elements[edge.source].position,
        elements[edge.target].position,
        edge.directed,
        relationship_types(graph, edge.types),
        edge.clause,
        frozenset(_operands(edge.types, ast.LabelOr)) if edge.types else None,
    )


def _operands(
    labels: ast.LabelExpression, kind: type[ast.LabelAnd] | type[ast.LabelOr]
) -> Sequence[ast.LabelExpression]:
    return labels.operands if isinstance(labels, kind) else [labels]
