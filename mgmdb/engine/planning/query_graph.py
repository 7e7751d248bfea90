"""MATCH clauses as a graph of variables, with every condition gathered in one list."""

from __future__ import annotations

from collections.abc import Iterable, Sequence, Set
from dataclasses import dataclass, replace
from typing import Any

from mgmdb.cypher import ast, free_variables
from mgmdb.cypher.limits import MOST_VARIABLE_LENGTHS, tick, too_large
from mgmdb.engine.expressions.analysis import conjuncts_of
from mgmdb.engine.expressions.labels import dynamic_parts
from mgmdb.engine.operators.paths import SameEndsError
from mgmdb.engine.planning.connections import Connection, Place, QueryLeg
from mgmdb.engine.planning.plan import Workbench
from mgmdb.errors import CypherSyntaxError, UnsupportedError
from mgmdb.match.matcher import MOST_ELEMENTS
from mgmdb.match.pattern import Mode

Part = ast.NodePattern | ast.RelationshipPattern | ast.GroupPattern
_INCOMING, _BOTH = ast.Direction.INCOMING, ast.Direction.BOTH  # An enum is slow to look into.


def is_required_match(clause: ast.Clause) -> bool:
    return isinstance(clause, ast.Match) and not clause.optional


def has_selector(clause: ast.Clause) -> bool:
    return isinstance(clause, ast.Match) and any(path.selector for path in clause.patterns)


def size_of(patterns: Iterable[ast.PathPattern]) -> int:
    """How many nodes and relationships are written."""
    size = 0
    for pattern in patterns:
        size += len(pattern.elements)
        for element in pattern.elements:
            if type(element) is ast.GroupPattern:
                size += size_of((element.pattern,)) - 1
    return size


def declared_names(clause: ast.Clause, kind: Any = ast.Tree) -> set[str]:
    """The variables in a MATCH's patterns, or those of one kind of element."""
    names = set()
    pending: list[Any] = list(clause.patterns) if isinstance(clause, ast.Match) else []
    while pending:
        tick()
        part = pending.pop()
        if isinstance(part, ast.GroupPattern):
            part = part.pattern
        if isinstance(part, ast.PathPattern):
            pending.extend(part.elements)
        if part.variable is not None and isinstance(part, kind):
            names.add(part.variable)
    return names


@dataclass(slots=True)
class QueryNode:
    labels: list[ast.LabelExpression]
    clauses: set[int]


@dataclass(slots=True)
class QueryEdge:
    source: str
    target: str
    directed: bool
    types: ast.LabelExpression | None
    clause: int


class Piece:
    """Some nodes of a query graph with all the edges among them: one call of the matcher."""

    __slots__ = ("edges", "names", "nodes")

    def __init__(self, nodes: Sequence[str], edges: Sequence[str]) -> None:
        self.nodes, self.edges = nodes, edges
        self.names = frozenset([*nodes, *edges])


class QueryGraph:
    def __init__(self, bench: Workbench, clauses: Sequence[ast.Match], scope: Set[str]) -> None:
        self._bench, self._scope = bench, scope
        self.nodes: dict[str, QueryNode] = {}
        self.edges: dict[str, QueryEdge] = {}
        self.connections: list[Connection] = []
        self.conditions: list[ast.Expression] = []
        self.paths: dict[str, list[str]] = {}
        """Each named path's nodes, with a relationship or a connection's path between them."""
        for number, clause in enumerate(clauses):
            for pattern in clause.patterns:
                self._add_path(pattern, number)
                if len(self.nodes) + len(self.edges) > MOST_ELEMENTS:
                    raise _too_many_elements(clause)
            if clause.where is not None:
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
        edges: dict[str, list[str]] = {
            name: [] for name, nodes in groups.items() if nodes[0] == name
        }
        for name, edge in self.edges.items():
            edges[groups[edge.source][0]].append(name)
        return [Piece(groups[first], names) for first, names in edges.items()]

    def _add_path(self, pattern: ast.PathPattern, clause: int) -> None:
        tick()
        paths: list[str] = []
        wheres: list[ast.Expression] = []
        parts = _alternating(pattern, paths, wheres)
        if _is_one_step(parts, pattern.selector):
            self._add_connection(parts, paths, wheres, pattern.selector, clause)
            return
        hidden_name = self._bench.hidden_name
        names = [getattr(part, "variable", None) or hidden_name("anon") for part in parts]
        self._add_node(parts[0], names[0], clause, self.conditions)
        for place in range(1, len(parts), 2):
            step, left, right = parts[place], names[place - 1], names[place + 1]
            if type(step) is ast.RelationshipPattern and not step.length:
                self._add_edge(step, left, names[place], right, clause)
            else:
                names[place] = self._bench.hidden_name("path")
                between = [ast.NodePattern(left), step, ast.NodePattern(right)]
                self._add_connection(between, [names[place]], [], None, clause)
            self._add_node(parts[place + 1], right, clause, self.conditions)
        self.conditions += wheres
        for path in paths:
            self.paths[path] = names

    def _name(self, part: Part) -> str:
        return getattr(part, "variable", None) or self._bench.hidden_name("anon")

    def _add_node(
        self, element: ast.NodePattern, name: str, clause: int, conditions: list[ast.Expression]
    ) -> None:
        if (node := self.nodes.get(name)) is None:
            node = self.nodes[name] = QueryNode([], {clause})
        else:
            node.clauses.add(clause)
        if not (element.labels or element.properties or element.where):
            return
        if labels := _add_constraints(name, element, element.labels, conditions):
            node.labels.append(labels)

    def _add_edge(
        self, element: ast.RelationshipPattern, left: str, name: str, right: str, clause: int
    ) -> None:
        tick()
        if name in self.edges:
            name = self._alias(name, self.conditions)
        if element.direction is _INCOMING:
            left, right = right, left
        types = _add_constraints(name, element, element.types, self.conditions)
        directed = element.direction is not _BOTH
        self.edges[name] = QueryEdge(left, right, directed, types, clause)

    def _alias(self, name: str, conditions: list[ast.Expression]) -> str:
        """A name for one more place of a variable."""
        alias = self._bench.hidden_name("anon")
        conditions.append(ast.Binary("=", ast.Variable(alias), ast.Variable(name)))
        return alias

    def _add_connection(
        self,
        parts: Sequence[Any],
        paths: list[str],
        conditions: list[ast.Expression],
        selector: ast.Selector | None,
        clause: int,
    ) -> None:
        if self._bench.mode is Mode.OCCURRENCES:
            raise UnsupportedError(
                "match=occurrences takes no variable-length, quantified or shortest paths."
            )
        if len(self.connections) == MOST_VARIABLE_LENGTHS:
            what = "parts of variable length in one pattern"
            raise too_large(what, MOST_VARIABLE_LENGTHS, parts[1].offset)
        left, right = self._name(parts[0]), self._name(parts[-1])
        self._add_node(parts[0], left, clause, conditions)
        self._add_node(parts[-1], right, clause, conditions)
        taken = {left, right}.union(self._scope, *(each.variables for each in self.connections))
        inner = [node.variable for node in parts[2:-1:2] if node.variable]
        if self._bench.mode is Mode.INJECTIVE and len({*inner} - {left, right}) < len(inner):
            raise UnsupportedError("With match=injective, a selector's path cannot repeat a node.")
        junctions = [self._place(node, taken, conditions) for node in parts[2:-1:2]]
        junctions = [Place(left, left), *junctions, Place(right, right)]
        marks = self._bench.hidden_name("trail")
        connection = Connection(junctions, [], clause, marks, paths, selector, conditions)
        if connection.is_function and left == right:
            raise SameEndsError
        for number, part in enumerate(parts[1::2]):
            if isinstance(part, ast.GroupPattern):
                leg = self._group_leg(part)
            elif part.length or connection.is_function:
                leg = self._list_leg(part, connection, taken)
            else:
                hop = self._place(part, taken, conditions)
                leg = QueryLeg([junctions[number], hop, junctions[number + 1]], None)
            connection.legs.append(leg)
        # A selector chooses among the trails of one pair of ends, so a test of those can wait.
        own = connection.variables if selector else frozenset()
        self.conditions += [each for each in conditions if own.isdisjoint(free_variables(each))]
        connection.conditions = [each for each in conditions if own & free_variables(each)]
        self.connections.append(connection)

    def _place(
        self,
        element: ast.NodePattern | ast.RelationshipPattern,
        taken: set[str],
        conditions: list[ast.Expression],
    ) -> Place:
        if len(taken) > MOST_ELEMENTS + len(self._scope):
            raise _too_many_elements(element)
        name = self._name(element)
        if name in taken:
            name = self._alias(name, conditions)
        taken.add(name)
        labels = element.labels if isinstance(element, ast.NodePattern) else element.types
        labels = _add_constraints(name, element, labels, conditions)
        return Place(name, name, labels, getattr(element, "direction", None))

    def _group_leg(self, group: ast.GroupPattern) -> QueryLeg:
        conditions, taken = conjuncts_of(group.where), set[str]()
        parts = _alternating(group.pattern, [], conditions)
        places = [self._place(part, taken, conditions) for part in parts]
        return QueryLeg(places, group.repetition, conditions)

    def _list_leg(
        self, element: ast.RelationshipPattern, connection: Connection, taken: set[str]
    ) -> QueryLeg:
        """`-[rs*]->`, where `rs` may be bound already."""
        end = ast.NodePattern(None)
        body = ast.PathPattern(None, (end, replace(element, variable=None, length=None), end))
        leg = self._group_leg(ast.GroupPattern(body, None, element.length or ast.Repetition(1, 1)))
        hop, name = leg.places[1], element.variable
        if name is None:
            return leg
        if name not in taken:
            hop.variable = name
            taken.add(name)
        elif name in self._scope and connection.selector is None:
            connection.given = name
        else:
            hop.variable = self._alias(name, connection.conditions)
            leg.conditions.append(ast.Binary("IN", ast.Variable(hop.name), ast.Variable(name)))
        return leg

    def _add_where(self, where: ast.Expression) -> None:
        for condition in conjuncts_of(where):
            tick()
            if (
                type(condition) is ast.HasLabels
                and type(subject := condition.subject) is ast.Variable
                and subject.name in self.nodes
                and not any(dynamic_parts(condition.labels))
                and self._bench.mode is not Mode.OCCURRENCES
            ):
                self.nodes[subject.name].labels.append(condition.labels)
            else:
                self.conditions.append(condition)


def _too_many_elements(tree: ast.Tree) -> CypherSyntaxError:
    return too_large("nodes and relationships in one pattern", MOST_ELEMENTS, tree.offset)


def is_one_connection(pattern: ast.PathPattern) -> bool:
    return _is_one_step(_alternating(pattern, [], []), pattern.selector)


def _is_one_step(parts: Sequence[Any], selector: ast.Selector | None) -> bool:
    if selector is not None:
        return len(parts) > 1
    return len(parts) == 3 and (type(parts[1]) is ast.GroupPattern or bool(parts[1].length))


def _alternating(
    pattern: ast.PathPattern, paths: list[str], conditions: list[ast.Expression]
) -> Sequence[Any]:
    """A path's parts, with no idle parentheses, and a node on either side of every other part.

    The names of the path are added to `paths`, and the WHEREs of its parentheses to `conditions`.
    """
    if pattern.variable is None and ast.GroupPattern not in map(type, pattern.elements):
        return pattern.elements
    parts: list[Part] = []
    pending: list[Part | ast.PathPattern] = [pattern]
    while pending:
        part = pending.pop()
        if isinstance(part, ast.PathPattern):
            paths += [part.variable] if part.variable is not None else []
            pending += reversed(part.elements)
        elif isinstance(part, ast.GroupPattern) and part.repetition is None:
            conditions += conjuncts_of(part.where)
            pending.append(part.pattern)
        else:
            if len(parts) % 2 == 0 and not isinstance(part, ast.NodePattern):
                parts.append(ast.NodePattern(None))
            parts.append(part)
    return parts if len(parts) % 2 else [*parts, ast.NodePattern(None)]


def _add_constraints(
    name: str,
    element: ast.NodePattern | ast.RelationshipPattern,
    labels: ast.LabelExpression | None,
    conditions: list[ast.Expression],
) -> ast.LabelExpression | None:
    """Add an element's conditions. Gives back its labels, if they are known before a run."""
    if type(entries := element.properties) is ast.MapLiteral:
        for key, value in dict(zip(entries.keys, entries.values, strict=True)).items():
            tick()
            conditions.append(ast.Binary("=", ast.Property(ast.Variable(name), key), value))
    if element.where is not None:
        conditions += conjuncts_of(element.where)
    if labels and type(labels) is not ast.LabelName and any(dynamic_parts(labels)):
        conditions.append(ast.HasLabels(ast.Variable(name), labels))
        return None
    return labels
