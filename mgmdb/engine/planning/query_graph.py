"""MATCH clauses as a graph of variables, with every condition gathered in one list."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from mgmdb.cypher import ast
from mgmdb.engine.expressions.analysis import conjuncts_of
from mgmdb.engine.expressions.labels import dynamic_parts
from mgmdb.engine.planning.plan import Workbench
from mgmdb.errors import UnsupportedError
from mgmdb.match.pattern import Mode


def is_required_match(clause: ast.Clause) -> bool:
    return isinstance(clause, ast.Match) and not clause.optional


def declared_names(clause: ast.Clause, kind: Any = ast.Tree) -> set[str]:
    """The variables in a MATCH's patterns, or those of one kind of element."""
    names = set()
    pending: list[Any] = list(clause.patterns) if isinstance(clause, ast.Match) else []
    while pending:
        part = pending.pop()
        if isinstance(part, ast.GroupPattern):
            part = part.pattern
        if isinstance(part, ast.PathPattern):
            pending.extend(part.elements)
        if part.variable is not None and isinstance(part, kind):
            names.add(part.variable)
    return names


@dataclass
class QueryNode:
    labels: list[ast.LabelExpression] = field(default_factory=list)
    clauses: set[int] = field(default_factory=set)


@dataclass(frozen=True)
class QueryEdge:
    source: str
    target: str
    directed: bool
    types: ast.LabelExpression | None
    clause: int


@dataclass(frozen=True)
class Piece:
    """Some nodes of a query graph with all the edges among them: one call of the matcher."""

    nodes: Sequence[str]
    edges: Sequence[str]

    @property
    def names(self) -> frozenset[str]:
        return frozenset([*self.nodes, *self.edges])


class QueryGraph:
    def __init__(self, bench: Workbench, clauses: Sequence[ast.Match]) -> None:
        self._bench = bench
        self.nodes: dict[str, QueryNode] = {}
        self.edges: dict[str, QueryEdge] = {}
        self.conditions: list[ast.Expression] = []
        self.paths: dict[str, list[str]] = {}
        """Each named path's nodes and relationships, in turn."""
        for number, clause in enumerate(clauses):
            for pattern in clause.patterns:
                self._add_path(pattern, number)
            self._add_where(clause.where)

    def whole(self) -> Piece:
        return Piece(list(self.nodes), list(self.edges))

    def components(self) -> list[Piece]:
        groups = {name: [name] for name in self.nodes}
        for edge in self.edges.values():
            kept, joined = groups[edge.source], groups[edge.target]
            if kept is not joined:
                kept += joined
                groups |= dict.fromkeys(joined, kept)
        return [
            Piece(nodes, [name for name, edge in self.edges.items() if groups[edge.source] is nodes])
            for first, nodes in groups.items()
            if nodes[0] == first
        ]

    def _add_path(self, pattern: ast.PathPattern, clause: int) -> None:
        names = []
        for element in pattern.elements:
            if pattern.selector or isinstance(element, ast.GroupPattern):
                raise UnsupportedError("mgmdb does not run quantified or shortest paths yet.")
            names.append(element.variable or self._bench.hidden_name("anon"))
        for place, element in enumerate(pattern.elements):
            if isinstance(element, ast.NodePattern):
                node = self.nodes.setdefault(names[place], QueryNode())
                node.clauses.add(clause)
                if labels := self._add_constraints(names[place], element.labels, element):
                    node.labels.append(labels)
            elif isinstance(element, ast.RelationshipPattern):
                self._add_edge(element, *names[place - 1 : place + 2], clause=clause)
        if pattern.variable is not None:
            self.paths[pattern.variable] = names

    def _add_edge(
        self, element: ast.RelationshipPattern, left: str, name: str, right: str, *, clause: int
    ) -> None:
        if element.length:
            raise UnsupportedError("mgmdb does not run variable-length patterns yet.")
        if name in self.edges:
            first, name = name, self._bench.hidden_name("anon")
            self.conditions.append(ast.Binary("=", ast.Variable(name), ast.Variable(first)))
        if element.direction is ast.Direction.INCOMING:
            left, right = right, left
        types = self._add_constraints(name, element.types, element)
        directed = element.direction is not ast.Direction.BOTH
        self.edges[name] = QueryEdge(left, right, directed, types, clause)

    def _add_constraints(
        self,
        name: str,
        labels: ast.LabelExpression | None,
        element: ast.NodePattern | ast.RelationshipPattern,
    ) -> ast.LabelExpression | None:
        """Add an element's conditions. Gives back its labels, if they are known before a run."""
        if isinstance(entries := element.properties, ast.MapLiteral):
            for key, value in dict(zip(entries.keys, entries.values, strict=True)).items():
                self.conditions.append(ast.Binary("=", ast.Property(ast.Variable(name), key), value))
        self.conditions += conjuncts_of(element.where)
        if labels and any(dynamic_parts(labels)):
            self.conditions.append(ast.HasLabels(ast.Variable(name), labels))
            return None
        return labels

    def _add_where(self, where: ast.Expression | None) -> None:
        for condition in conjuncts_of(where):
            match condition:
                case ast.HasLabels(subject=ast.Variable(name=name), labels=labels) if (
                    name in self.nodes
                    and not any(dynamic_parts(labels))
                    and self._bench.mode is not Mode.OCCURRENCES
                ):
                    self.nodes[name].labels.append(labels)
                case _:
                    self.conditions.append(condition)
