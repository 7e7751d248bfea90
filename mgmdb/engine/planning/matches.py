"""Plans a run of MATCH clauses.

Most become one call of the matcher. A pattern whose parts are tied only by an equality is matched
part by part, and the parts are joined. So is one with connections: each is searched as soon as one
of its ends is bound.
"""

from collections.abc import Iterator, Sequence, Set
from dataclasses import dataclass
from typing import Any

from mgmdb.context import Shortcut, checkpoint
from mgmdb.cypher import ast, free_variables
from mgmdb.cypher.limits import tick
from mgmdb.engine.columns import Kind
from mgmdb.engine.expressions.analysis import conjunction, is_deterministic
from mgmdb.engine.expressions.evaluator import apply
from mgmdb.engine.operators.joins import HashJoin, Seek
from mgmdb.engine.operators.risky import Recheck, RiskyConditions
from mgmdb.engine.operators.rows import Filter, Projection
from mgmdb.engine.operators.trails import Disjoint, Used
from mgmdb.engine.planning.conditions import Indexed, readings
from mgmdb.engine.planning.connections import Connection
from mgmdb.engine.planning.paths import PathPlanner, Wanted
from mgmdb.engine.planning.pieces import plan_piece
from mgmdb.engine.planning.plan import Plan, Workbench
from mgmdb.engine.planning.printer import show_name, show_names
from mgmdb.engine.planning.query_graph import Piece, QueryGraph
from mgmdb.engine.planning.uniqueness import must_be_disjoint, must_differ
from mgmdb.errors import UnsupportedError
from mgmdb.match.pattern import Demand, Mode
from mgmdb.values import Path

# A look-up and a pinned search cost about as much as this many rows of a hash table.
_ROWS_FOR_A_SEEK = 4


def plan_match(
    bench: Workbench, clauses: Sequence[ast.Match], plan: Plan, needed: Set[str], demand: Demand
) -> Plan:
    query, risky = QueryGraph(bench, clauses, plan.scope), RiskyConditions()
    bench.elements += 1 + len(query.nodes) + len(query.edges)
    if query.connections or query.paths or any(map(_may_join, query.conditions)):
        plan = _MatchPlanner(bench, query, plan, risky, needed, demand).finish()
    else:
        whole = query.whole()
        plan = plan_piece(bench, query, plan, whole, query.conditions, risky, needed, demand)
    if risky.expressions:
        condition = conjunction(risky.expressions)
        evaluator = bench.compile(condition, plan)
        plan = plan.then(Recheck(plan.root, risky, evaluator, details=bench.show(condition)))
    return plan


def _may_join(condition: ast.Expression) -> bool:
    """Whether it has the form of a `_Link`."""
    tick()
    if type(condition) is not ast.Binary or condition.operator not in ("=", "IN"):
        return False
    return bool(free_variables(condition.right) and free_variables(condition.left))


@dataclass(slots=True, eq=False)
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
        self,
        bench: Workbench,
        query: QueryGraph,
        plan: Plan,
        risky: RiskyConditions,
        needed: Set[str],
        demand: Demand,
    ) -> None:
        self._bench, self._query, self._plan = bench, query, plan
        self._risky, self._needed, self._demand = risky, needed, demand
        bench.elements += sum(len(leg.places) for each in query.connections for leg in each.legs)
        self._outer = plan.scope
        self._connections = list(query.connections)
        self._disjoint = list(must_be_disjoint(bench, query))
        self._known = plan.scope.union(
            query.nodes, query.edges, query.paths, *(each.variables for each in query.connections)
        )
        self._sizes: dict[frozenset[str], float] = {}
        self._conditions = list(map(self._pending, query.conditions))
        self._pieces = self._split()
        read = set(needed).union(*(condition.names for condition in self._conditions))
        read = read.union(*(connection.reads for connection in query.connections))
        self._paths = {name: names for name, names in query.paths.items() if name in read}
        if bench.mode is Mode.OCCURRENCES and any(
            c.names & self._paths.keys() for c in self._conditions
        ):
            raise UnsupportedError("With match=occurrences, WHERE cannot read a path variable.")

    def finish(self) -> Plan:
        while self._pieces or self._connections:
            checkpoint()
            self._advance()
            self._keep_disjoint()
            self._build_paths()
            self._filter()
        return self._plan.then(self._plan.root, self._query.paths)

    def _filter(self) -> None:
        """Apply the conditions that can run now."""
        plan = self._plan
        if ready := self._take_conditions(plan.scope):
            condition = conjunction(ready)
            evaluator = self._bench.compile(condition, plan)
            if is_deterministic(condition):
                evaluator = self._risky.add(condition, plan.scope, evaluator)
            self._plan = plan.then(
                Filter(plan.root, evaluator, details=self._bench.show(condition))
            )

    def _pending(self, expression: ast.Expression) -> _Condition:
        names = free_variables(expression) & self._known
        return _Condition(expression, names, is_deterministic(expression))

    def _split(self) -> list[Piece]:
        bench, query = self._bench, self._query
        if not (query.conditions or query.connections) or bench.mode is Mode.OCCURRENCES:
            return [query.whole()]
        pieces = query.components()
        links = (link for piece in pieces for link in self._links(piece, self._known))
        if not query.connections and not any(links):
            return [query.whole()]
        for first, second in must_differ(bench, query, pieces):
            differ = ast.Binary("<>", ast.Variable(first), ast.Variable(second))
            self._conditions.append(self._pending(differ))
        return pieces

    def _links(self, piece: Piece, available: Set[str]) -> Iterator[_Link]:
        names = piece.names
        if not self._conditions or not self._bench.context.uses(Shortcut.JOINS):
            return
        if names & self._plan.scope:
            return
        checkpoint()
        for condition in self._conditions:
            if not condition.deterministic or condition.names <= names:
                continue
            if names.isdisjoint(condition.names):
                continue
            for subject, operator, probe in readings(condition.expression):
                tick()
                inside, outside = (free_variables(side) & self._known for side in (subject, probe))
                joins = operator == "=" or (operator == "IN" and Indexed.of(subject))
                if joins and inside and inside <= names and outside <= available - names:
                    yield _Link(piece, subject, operator, probe)

    def _advance(self) -> None:
        """Take one more step, the first of these that can be taken.

        Match a pinned piece; search between two bound ends; look up a piece by the input rows;
        search from one end; join a piece; match the least piece; find a shortestPath.
        """
        scope = self._plan.scope
        pinned = [piece for piece in self._pieces if piece.names & scope]
        links = [link for piece in self._pieces for link in self._links(piece, scope)]
        repeated = [each for each in self._connections if not each.is_function]
        begun = [each for each in repeated if {each.left, each.right} & scope]
        closed = [each for each in repeated if each.given or {each.left, each.right} <= scope]
        if begun:
            links = [link for link in links if free_variables(link.probe) <= self._outer]
        if pinned:
            self._match(pinned[0])
        elif links and not closed:
            self._join(max(links, key=lambda link: Indexed.of(link.subject) is not None))
        elif closed or begun:
            self._approach((closed or begun)[0])
        elif self._pieces:
            self._match(
                self._pieces[0] if len(self._pieces) == 1 else min(self._pieces, key=self._size)
            )
        else:
            self._connect(self._connections[0])

    def _size(self, piece: Piece) -> float:
        """Roughly how many matches a piece has on its own."""
        if piece.names not in self._sizes:
            own = [
                c.expression for c in self._conditions if c.deterministic and c.names <= piece.names
            ]
            alone = plan_piece(
                self._bench,
                self._query,
                Plan.start(),
                piece,
                own,
                RiskyConditions(),
                frozenset(),
                Demand.EVERY_ROW,
            )
            self._sizes[piece.names] = alone.root.estimate(self._bench.context)
        return self._sizes[piece.names]

    def _approach(self, connection: Connection) -> None:
        """Search, unless a piece should come first: one that it reads, or a rare far end."""
        planner = PathPlanner(self._bench, connection, self._plan, self._known)
        for piece in self._pieces:
            # A search from both ends costs about the square root of one from a single end.
            if piece.names & connection.reads or (
                planner.new_end in piece.nodes
                and self._bench.context.uses(Shortcut.PATH_PRUNING)
                and self._size(piece) ** 2 <= planner.fan_out()
            ):
                self._match(piece)
                return
        self._connect(connection)

    def _connect(self, connection: Connection) -> None:
        self._connections.remove(connection)
        planner = PathPlanner(self._bench, connection, self._plan, self._known)
        if (end := planner.new_end) is not None:
            planner.label_end(self._query.nodes[end].labels)
            self._pieces = [piece for piece in self._pieces if piece.names != {end}]
        late = planner.take_own_conditions()
        paths = {name for name, parts in self._paths.items() if {*parts} & {*connection.paths}}
        self._conditions = [
            condition
            for condition in self._conditions
            if not planner.offer(condition.expression, condition.names, paths)
        ]
        self._conditions += map(self._pending, late)
        avoided = [] if connection.given else self._take_avoided(connection)
        repeatable = all(condition.deterministic for condition in self._conditions) and all(
            is_deterministic(condition)
            for each in self._connections
            for condition in each.all_conditions
        )
        demand = self._demand if repeatable else Demand.EVERY_ROW
        self._plan = planner.finish(avoided, Wanted(self._still_needed(), demand, self._is_last()))

    def _take_avoided(self, connection: Connection) -> list[Used]:
        """The parts that are bound already, which its search can simply keep clear of."""
        avoided = []
        pairs, self._disjoint = self._disjoint, []
        for first, second in pairs:
            if first.name == connection.marks and second.name in self._plan.scope:
                avoided.append(second)
            elif second.name == connection.marks and first.name in self._plan.scope:
                avoided.append(first)
            else:
                self._disjoint.append((first, second))
        return avoided

    def _keep_disjoint(self) -> None:
        pairs, self._disjoint = self._disjoint, []
        scope = self._plan.scope
        for first, second in pairs:
            if first.name in scope and second.name in scope:
                details = show_names([first.name, second.name])
                self._plan = self._plan.then(
                    Disjoint(self._plan.root, first, second, details=details)
                )
            else:
                self._disjoint.append((first, second))

    def _join(self, link: _Link) -> None:
        self._filter()  # A condition may guard the probe.
        bench, plan, piece = self._bench, self._plan, link.piece
        probe = bench.compile(link.probe, plan)
        details = f"{bench.show(link.subject)} {link.operator} {bench.show(link.probe)}"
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
        build = plan_piece(
            bench,
            self._query,
            Plan.start(),
            piece,
            own,
            self._risky,
            self._still_needed(),
            Demand.EVERY_ROW,
        )
        key = bench.compile(link.subject, build)
        join = HashJoin(plan.root, probe, build.root, key, details=details)
        self._plan = plan.then(join, piece.names)

    def _match(self, piece: Piece) -> None:
        self._pieces.remove(piece)
        if self._is_checked_by_a_search(piece):
            return
        conditions = self._take_conditions(self._plan.scope | piece.names)
        demand = self._demand if self._is_last() else Demand.EVERY_ROW
        self._plan = plan_piece(
            self._bench,
            self._query,
            self._plan,
            piece,
            conditions,
            self._risky,
            self._still_needed(),
            demand,
        )

    def _is_checked_by_a_search(self, piece: Piece) -> bool:
        """A bound end with no labels has only to be a node."""
        name = piece.nodes[0]
        return (
            piece.names == {name}
            and name in self._plan.scope
            and not self._query.nodes[name].labels
            and any(name in (each.left, each.right) for each in self._query.connections)
        )

    def _is_last(self) -> bool:
        steps = self._pieces, self._connections, self._disjoint, self._conditions, self._paths
        return not any(steps)

    def _take_conditions(self, available: Set[str]) -> list[ast.Expression]:
        """Those that can run now. One such as `rand() < 0.5` has to see each whole match."""
        whole = not (self._pieces or self._connections) and available >= self._plan.scope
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
            self._risky.names,
            *(condition.names for condition in self._conditions),
            *(piece.names for piece in self._pieces),
            *(each.reads | {each.left, each.right} for each in self._connections),
            [used.name for pair in self._disjoint for used in pair],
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


def _path(first: Any, *rest: Any) -> Path:
    """From nodes, with a relationship or a path between each two."""
    nodes, relationships = [first], list[Any]()
    for step, node in zip(rest[::2], rest[1::2], strict=True):
        nodes += step.nodes[1:] if type(step) is Path else [node]
        relationships += step.relationships if type(step) is Path else [step]
    return Path(tuple(nodes), tuple(relationships))
