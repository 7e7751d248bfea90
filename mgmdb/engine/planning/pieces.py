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
from mgmdb.match.pattern import Conjunct, Demand, Element, Mode, Pattern, PatternEdge, PatternNode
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
    graph, scope = bench.graph, plan.scope
    elements, nodes, edges = _in_the_matchers_terms(bench, query, piece)
    bound: dict[str, Element] = {}
    if scope:
        bound = {name: element for name, element in elements.items() if name in scope}
    conjuncts: tuple[Conjunct, ...] = ()
    if expressions:
        conditions = Conditions(bench, elements, scope)
        conjuncts = tuple([conditions.conjunct(expression, risky) for expression in expressions])
    pattern = Pattern(nodes, edges, conjuncts, frozenset(bound.values()), bench.mode)
    new = piece.names - scope
    read = needed | risky.names
    output = Variables(
        graph, {name: elements[name] for name in sorted(new & read)}, sorted(scope & read)
    )
    operator = MultiGraphMatch(plan.root, Matcher(graph, pattern), bound, output, risky, demand)
    operator.summarises = demand is not Demand.EVERY_ROW and needed.isdisjoint(new)
    if bench.explains:
        operator.drawing = partial(_drawing, query.nodes, query.edges, piece)
    return plan.then(operator, new)


def _in_the_matchers_terms(
    bench: Workbench, query: QueryGraph, piece: Piece
) -> tuple[dict[str, Element], tuple[PatternNode, ...], tuple[PatternEdge, ...]]:
    graph, explains, as_written = bench.graph, bench.explains, bench.mode is Mode.OCCURRENCES
    elements: dict[str, Element] = {}
    nodes: list[PatternNode] = []
    edges: list[PatternEdge] = []
    for name in piece.nodes:
        node, elements[name] = query.nodes[name], _element(False, len(nodes))
        nodes.append(
            PatternNode(
                show_name(name) if explains else name,
                _label_sets(graph, node.labels),
                frozenset(node.clauses),
                frozenset(_operands(node.labels, ast.LabelAnd)) if as_written else None,
            )
        )
    for name in piece.edges:
        edge, elements[name] = query.edges[name], _element(True, len(edges))
        types = edge.types
        edges.append(
            PatternEdge(
                show_name(name) if explains else name,
                elements[edge.source].position,
                elements[edge.target].position,
                edge.directed,
                relationship_types(graph, types),
                edge.clause,
                frozenset(_operands([types], ast.LabelOr)) if as_written and types else None,
            )
        )
    return elements, tuple(nodes), tuple(edges)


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


def _label_sets(graph: Graph, labels: list[ast.LabelExpression]) -> frozenset[int]:
    """The sets that fit all of these expressions."""
    if len(labels) == 1 and type(labels[0]) is ast.LabelName:
        return label_sets(graph, labels[0])
    labels = _operands(labels, ast.LabelAnd)
    ids = [graph.label_ids.get(each.name) for each in labels if type(each) is ast.LabelName]
    if len(ids) == len(labels) and None not in ids:
        return graph.label_graph.sets_with(cast("list[int]", ids))
    return label_sets(graph, ast.LabelAnd(tuple(labels)))


def _operands(
    labels: list[ast.LabelExpression], kind: type[ast.LabelAnd] | type[ast.LabelOr]
) -> list[ast.LabelExpression]:
    return [
        part for each in labels for part in (each.operands if isinstance(each, kind) else [each])
    ]
