"""Plans a run of MATCH clauses.

Most become one call of the matcher. A pattern whose parts are tied only by an equality is matched
part by part, and the parts are joined.
"""

import itertools
from collections.abc import Iterator, Sequence, Set
from dataclasses import dataclass
from typing import Any

from mgmdb.context import Shortcut
from mgmdb.cypher import ast, free_variables
from mgmdb.engine.columns import Kind
from mgmdb.engine.expressions.analysis import conjunction, is_deterministic
from mgmdb.engine.expressions.evaluator import apply
from mgmdb.engine.expressions.labels import label_sets, relationship_types
from mgmdb.engine.operators.joins import HashJoin, Seek
from mgmdb.engine.operators.matching import Demand, MultiGraphMatch, Variables
from mgmdb.engine.operators.rows import Projection
from mgmdb.engine.planning.conditions import Conditions, Indexed, readings
from mgmdb.engine.planning.plan import Plan, Workbench
from mgmdb.engine.planning.printer import show, show_name
from mgmdb.engine.planning.query_graph import Piece, QueryGraph
from mgmdb.errors import UnsupportedError
from mgmdb.match import Matcher
from mgmdb.match.pattern import Element, Mode, Pattern, PatternEdge, PatternNode
from mgmdb.values import Path

# A look-up and a pinned search cost about as much as this many rows of a hash table.
_ROWS_FOR_A_SEEK = 4


def plan_match(
    bench: Workbench, clauses: Sequence[ast.Match], plan: Plan, needed: Set[str], demand: Demand
) -> Plan:
    return _MatchPlanner(bench, QueryGraph(bench, clauses), plan, needed, demand).finish()


@dataclass(frozen=True, eq=False)
class _Condition:
    expression: ast.Expression
    names: frozenset[str]
    deterministic: bool


@dataclass(frozen=True)
class _Link:
    """A condition `subject = probe` or `subject IN probe` that ties a piece to other rows."""

    piece: Piece
    subject: ast.Expression
    operator: str
    probe: ast.Expression


class _MatchPlanner:
    def __init__(
        self, bench: Workbench, query: QueryGraph, plan: Plan, needed: Set[str], demand: Demand
    ) -> None:
        self._bench, self._query, self._plan = bench, query, plan
        self._needed, self._demand = needed, demand
        self._known = plan.scope.union(query.nodes, query.edges, query.paths)
        self._conditions = list(map(self._pending, query.conditions))
        self._pieces = self._split()
        read = set(needed).union(*(condition.names for condition in self._conditions))
        self._paths = {name: names for name, names in query.paths.items() if name in read}
        if bench.mode is Mode.OCCURRENCES and any(c.names & self._paths.keys() for c in self._conditions):
            raise UnsupportedError("With match=occurrences, WHERE cannot read a path variable.")

    def finish(self) -> Plan:
        while self._pieces:
            self._advance()
            self._build_paths()
            if ready := self._take_conditions(self._plan.scope):
                self._plan = self._bench.filtered(self._plan, conjunction(ready))
        return self._plan.then(self._plan.root, self._query.paths)

    def _pending(self, expression: ast.Expression) -> _Condition:
        names = free_variables(expression) & self._known
        return _Condition(expression, names, is_deterministic(expression))

    def _split(self) -> list[Piece]:
        bench, query = self._bench, self._query
        if not query.conditions or bench.mode is Mode.OCCURRENCES:
            return [query.whole()]
        pieces = query.components()
        if not any(link for piece in pieces for link in self._links(piece, self._known)):
            return [query.whole()]
        for piece, other in itertools.combinations(pieces, 2):
            for first, second in self._must_differ(piece, other):
                differ = ast.Binary("<>", ast.Variable(first), ast.Variable(second))
                self._conditions.append(self._pending(differ))
        return pieces

    def _must_differ(self, piece: Piece, other: Piece) -> Iterator[tuple[str, str]]:
        """What the matcher would keep apart, had it both pieces."""
        graph, edges, nodes = self._bench.graph, self._query.edges, self._query.nodes
        for first, second in itertools.product(piece.edges, other.edges):
            types = [relationship_types(graph, edges[name].types) for name in (first, second)]
            if edges[first].clause == edges[second].clause and types[0] & types[1]:
                yield first, second
        if self._bench.mode is Mode.INJECTIVE:
            for first, second in itertools.product(piece.nodes, other.nodes):
                if nodes[first].clauses & nodes[second].clauses:
                    yield first, second

    def _links(self, piece: Piece, available: Set[str]) -> Iterator[_Link]:
        names = piece.names
        if not self._bench.context.uses(Shortcut.JOINS) or names & self._plan.scope:
            return
        for condition in self._conditions:
            if not condition.deterministic or condition.names <= names:
                continue
            for subject, operator, probe in readings(condition.expression):
                inside, outside = (free_variables(side) & self._known for side in (subject, probe))
                joins = operator == "=" or (operator == "IN" and Indexed.of(subject))
                if joins and inside and inside <= names and outside <= available - names:
                    yield _Link(piece, subject, operator, probe)

    def _advance(self) -> None:
        """Match one more piece: one that is pinned, else one that can be joined, else the least."""
        scope = self._plan.scope
        pinned = [piece for piece in self._pieces if piece.names & scope]
        links = [link for piece in self._pieces for link in self._links(piece, scope)]
        if pinned:
            self._match(pinned[0])
        elif links:
            self._join(max(links, key=lambda link: Indexed.of(link.subject) is not None))
        else:
            self._match(self._pieces[0] if len(self._pieces) == 1 else min(self._pieces, key=self._size))

    def _size(self, piece: Piece) -> float:
        """Roughly how many matches a piece has on its own."""
        own = [c.expression for c in self._conditions if c.deterministic and c.names <= piece.names]
        alone = self._matched(Plan.start(), piece, own, frozenset(), Demand.EVERY_ROW)
        return alone.root.estimate(self._bench.context)

    def _join(self, link: _Link) -> None:
        bench, plan, piece = self._bench, self._plan, link.piece
        probe = bench.compile(link.probe, plan)
        details = f"{show(link.subject)} {link.operator} {show(link.probe)}"
        target = Indexed.of(link.subject)
        if target and (
            link.operator == "IN"
            or not piece.edges
            or plan.root.estimate(bench.context) * _ROWS_FOR_A_SEEK <= self._size(piece)
        ):
            is_edge = target.variable in piece.edges
            index = target.index(bench.graph, is_edge)
            kind = Kind.RELATIONSHIP if is_edge else Kind.NODE
            many = link.operator == "IN"
            seek = Seek(plan.root, index, probe, many, target.variable, kind, bench.graph)
            seek.details = details
            self._plan = plan.then(seek, [target.variable])
            self._match(piece)
            return
        self._pieces.remove(piece)
        own = self._take_conditions(piece.names)
        build = self._matched(Plan.start(), piece, own, self._still_needed(), Demand.EVERY_ROW)
        key = bench.compile(link.subject, build)
        join = HashJoin(plan.root, probe, build.root, key, details=details)
        self._plan = plan.then(join, piece.names)

    def _match(self, piece: Piece) -> None:
        self._pieces.remove(piece)
        conditions = self._take_conditions(self._plan.scope | piece.names)
        is_last = not (self._pieces or self._conditions or self._paths)
        demand = self._demand if is_last else Demand.EVERY_ROW
        self._plan = self._matched(self._plan, piece, conditions, self._still_needed(), demand)

    def _take_conditions(self, available: Set[str]) -> list[ast.Expression]:
        """Those that can run now. One such as `rand() < 0.5` has to see each whole match."""
        whole = not self._pieces and available >= self._plan.scope
        ready: list[ast.Expression] = []
        pending, self._conditions = self._conditions, []
        for condition in pending:
            if condition.names <= available and (condition.deterministic or whole):
                ready.append(condition.expression)
            else:
                self._conditions.append(condition)
        return ready

    def _still_needed(self) -> frozenset[str]:
        return frozenset(self._needed).union(
            *(condition.names for condition in self._conditions),
            *(piece.names for piece in self._pieces),
            *self._paths.values(),
        )

    def _build_paths(self) -> None:
        for name, names in list(self._paths.items()):
            if self._plan.scope.issuperset(names):
                parts = [self._bench.compile(ast.Variable(each), self._plan) for each in names]
                added = {name: apply(_path, parts)}
                operator = Projection(self._plan.root, added, details=show_name(name))
                self._plan = self._plan.then(operator, [name])
                del self._paths[name]

    def _matched(
        self,
        plan: Plan,
        piece: Piece,
        expressions: list[ast.Expression],
        needed: Set[str],
        demand: Demand,
    ) -> Plan:
        bench, graph = self._bench, self._bench.graph
        elements = {name: Element(False, place) for place, name in enumerate(piece.nodes)}
        elements |= {name: Element(True, place) for place, name in enumerate(piece.edges)}
        bound = {name: element for name, element in elements.items() if name in plan.scope}
        conditions = Conditions(bench, elements, plan.scope)
        pattern = Pattern(
            tuple(map(self._pattern_node, piece.nodes)),
            tuple(self._pattern_edge(name, elements) for name in piece.edges),
            conditions.conjuncts(expressions),
            frozenset(bound.values()),
            bench.mode,
        )
        new = elements.keys() - bound.keys()
        if not needed.isdisjoint(new):
            demand = Demand.EVERY_ROW
        read = needed | conditions.risky_names
        output = Variables(
            graph, {name: elements[name] for name in sorted(new & read)}, sorted(plan.scope & read)
        )
        matcher = Matcher(graph, pattern)
        operator = MultiGraphMatch(plan.root, matcher, bound, output, conditions.risky, demand)
        return plan.then(operator, new)

    def _pattern_node(self, name: str) -> PatternNode:
        node = self._query.nodes[name]
        labels = [part for each in node.labels for part in _operands(each, ast.LabelAnd)]
        wanted = labels[0] if len(labels) == 1 else ast.LabelAnd(tuple(labels))
        sets = label_sets(self._bench.graph, wanted)
        return PatternNode(show_name(name), sets, frozenset(node.clauses), frozenset(labels))

    def _pattern_edge(self, name: str, elements: dict[str, Element]) -> PatternEdge:
        edge = self._query.edges[name]
        return PatternEdge(
            show_name(name),
            elements[edge.source].position,
            elements[edge.target].position,
            edge.directed,
            relationship_types(self._bench.graph, edge.types),
            edge.clause,
            frozenset(_operands(edge.types, ast.LabelOr)) if edge.types else None,
        )


def _operands(
    labels: ast.LabelExpression, kind: type[ast.LabelAnd] | type[ast.LabelOr]
) -> Sequence[ast.LabelExpression]:
    return labels.operands if isinstance(labels, kind) else [labels]


def _path(*parts: Any) -> Path:
    return Path(parts[::2], parts[1::2])
