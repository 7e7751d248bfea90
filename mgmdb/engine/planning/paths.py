"""Plans the search for one connection, once the MATCH planner has said when."""

from collections.abc import Sequence, Set
from dataclasses import dataclass, replace
from itertools import pairwise

from mgmdb.context import Shortcut
from mgmdb.cypher import ast, free_variables
from mgmdb.engine.expressions.analysis import conjunction
from mgmdb.engine.operators.matching import DEMAND_NOTES
from mgmdb.engine.operators.paths import Expand, FollowList, ShortestPaths, TrailFilter
from mgmdb.engine.operators.trails import Position, TrailVariables, Used
from mgmdb.engine.planning.connections import (
    Connection,
    Place,
    QueryLeg,
    length_name,
    with_known_lengths,
)
from mgmdb.engine.planning.plan import Plan, Workbench
from mgmdb.engine.planning.printer import HIDDEN, show, show_name
from mgmdb.engine.planning.query_graph import is_one_connection
from mgmdb.engine.planning.routes import RouteBuilder
from mgmdb.match.paths import PathFinder
from mgmdb.match.paths.estimates import estimate_trails
from mgmdb.match.paths.route import Quota
from mgmdb.match.pattern import Demand, Mode

_BY_LENGTH = (ast.SelectorKind.ALL_SHORTEST_PATHS, ast.SelectorKind.SHORTEST_GROUPS)


@dataclass(frozen=True)
class Wanted:
    """What the rest of the query needs of a connection's rows."""

    names: Set[str]
    demand: Demand
    is_last: bool
    """Whether `demand` comes straight after it, with no other step between."""


class PathPlanner:
    def __init__(self, bench: Workbench, connection: Connection, plan: Plan, known: Set[str]):
        self._bench, self._connection, self._plan = bench, connection, plan
        self._from_right = connection.left not in plan.scope
        self._far = connection.junctions[0 if self._from_right else -1]
        self._builder = RouteBuilder(bench, connection, plan.scope, known)
        self._filters: list[ast.Expression] = []

    @property
    def new_end(self) -> str | None:
        """The end that the search binds, and tests."""
        if self._connection.given or self._far.name in self._plan.scope:
            return None
        return self._far.name

    def fan_out(self) -> float:
        """About how many trails leave one node."""
        graph = self._bench.graph
        trails = estimate_trails(graph, self._builder.route())
        return min(trails, graph.node_count) if self._connection.selector else trails

    def label_end(self, labels: Sequence[ast.LabelExpression]) -> None:
        self._far.labels = ast.LabelAnd(tuple(labels)) if labels else None

    def take_own_conditions(self) -> list[ast.Expression]:
        """Gives back those that have to be tested on finished rows."""
        connection, late = self._connection, []
        for leg in connection.legs:
            for condition in leg.conditions:
                if connection.given or not self._builder.add_to_leg(leg, condition):
                    late.append(leg.for_each_repetition(condition, self._bench.hidden_name("i")))
        if connection.selector is None:
            return late
        self._filters += late
        for condition in connection.conditions:
            if not self._builder.add(condition, frozenset()):
                self._filters.append(condition)
        return []

    def offer(self, condition: ast.Expression, names: Set[str], paths: Set[str]) -> bool:
        """Use a condition of the MATCH, which reads `names`. True if that settles it."""
        connection = self._connection
        if names == {self.new_end}:
            return self._builder.add_to_junction(self._far, condition)
        if connection.given or names.isdisjoint(connection.variables | paths):
            return False
        if connection.selector is None:
            return self._builder.add(condition, paths)
        # WHERE narrows the choice of shortestPath, but only filters that of a selector.
        if not connection.is_function or not names <= self._plan.scope | connection.variables:
            return False
        if not self._builder.add(condition, paths):
            self._filters.append(condition)
        return True

    def finish(self, avoided: Sequence[Used], wanted: Wanted) -> Plan:
        bench, connection, plan = self._bench, self._connection, self._plan
        new = {*connection.variables, connection.marks, connection.left, connection.right}
        output = self._variables(wanted.names - plan.scope)
        if connection.given:
            return plan.then(self._follow(connection.given, output), new)
        quota, selector, demand = None, connection.selector, Demand.EVERY_ROW
        if selector:
            quota = Quota(selector.count, selector.kind in _BY_LENGTH)
        forbids_same_ends = connection.is_function and _least(connection.legs[0]) > 0
        if not (output.read_elements or output.lengths):
            if wanted.demand is Demand.ANY_ONE and bench.context.uses(Shortcut.BREADTH_FIRST):
                quota = Quota()
            if wanted.is_last and not (output.end or self._filters or forbids_same_ends):
                demand = wanted.demand
        origin = connection.right if self._from_right else connection.left
        target = None if self.new_end else self._far.name
        operator = (ShortestPaths if quota else Expand)(
            plan.root,
            PathFinder(bench.graph, self._builder.route()),
            origin,
            target,
            self._from_right,
            output,
            sorted(plan.scope & wanted.names),
            sorted(self._builder.inputs),
            avoided,
            quota,
            self._filter(),
            demand,
            forbids_same_ends,
            self.fan_out() / (max(bench.graph.node_count, 1) if target else 1),
        )
        if bench.explains:
            operator.details = "\n".join(self._describe(operator))
        return plan.then(operator, new)

    def _variables(self, names: Set[str]) -> TrailVariables:
        connection = self._connection
        return TrailVariables(
            self._bench.graph,
            self.new_end if self.new_end in names else None,
            {name: place for name, place in connection.positions().items() if name in names},
            [name for name in connection.paths if name in names],
            [name for name in map(length_name, connection.paths) if name in names],
            connection.marks if connection.marks in names else None,
            marks_nodes=self._bench.mode is Mode.INJECTIVE,
        )

    def _filter(self) -> TrailFilter | None:
        if not self._filters:
            return None
        condition = with_known_lengths(conjunction(self._filters), {*self._connection.paths})
        scope = self._plan.scope
        names = free_variables(condition)
        evaluator = self._bench.compiler.compile(condition, scope | self._connection.variables)
        return TrailFilter(evaluator, self._variables(names - scope), sorted(names & scope))

    def _follow(self, given: str, output: TrailVariables) -> FollowList:
        connection, plan = self._connection, self._plan
        ends = {connection.left: Position(0, 0), connection.right: Position(1, 0)}
        new = {name: position for name, position in ends.items() if name not in plan.scope}
        return FollowList(
            plan.root,
            self._builder.route(),
            given,
            connection.left,
            connection.right,
            plan.scope.intersection(ends),
            replace(output, positions={**output.positions, **new}),
            details=_show_connection(connection),
        )

    def _describe(self, operator: Expand) -> list[str]:
        ends = f"from {show_name(operator.origin)}"
        ends += f" to {show_name(operator.target)}" if operator.target else ""
        lines = [f"{_show_connection(self._connection)} {ends}"]
        if quota := operator.quota:
            lines.append(f"{quota.count} shortest {'lengths ' * quota.groups}for each pair of ends")
        lines += DEMAND_NOTES[operator.demand]
        lines += [f"prune by {text}" for text in self._builder.texts]
        lines += [f"avoid {show_name(used.name)}" for used in operator.avoided]
        return lines + [f"test whole trails: {show(condition)}" for condition in self._filters]


def reading_lengths(clauses: Sequence[ast.Clause]) -> list[ast.Clause]:
    """Let a projection take `length(p)` from the search that the MATCH before it has made."""
    rewritten = list(clauses)
    for place, (match, clause) in enumerate(pairwise(clauses), 1):
        if not (isinstance(match, ast.Match) and isinstance(clause, ast.Projection)):
            continue
        paths = set()
        for pattern in match.patterns:
            if pattern.variable is not None and is_one_connection(pattern):
                paths.add(pattern.variable)
        if paths:
            items = tuple(with_known_lengths(item, paths) for item in clause.items)
            rewritten[place] = replace(clause, items=items)
    return rewritten


def _least(leg: QueryLeg) -> int:
    return leg.repetition.least if leg.repetition else 1


def _show_connection(connection: Connection) -> str:
    text = _show_place(connection.junctions[0])
    for leg, junction in zip(connection.legs, connection.junctions[1:], strict=True):
        places = list(map(_show_place, leg.places))
        if leg.repetition:
            bare = places[::2] == ["()", "()"]
            most = "" if leg.repetition.most is None else leg.repetition.most
            text += places[1] if bare else f"({''.join(places)})"
            text += f"{{{leg.repetition.least},{most}}}"
        else:
            text += places[1]
        text += _show_place(junction)
    return text


def _show_place(place: Place) -> str:
    text = "" if place.variable.startswith(HIDDEN) else show_name(place.variable)
    text += f":{show(place.labels)}" if place.labels else ""
    if place.direction is None:
        return f"({text})"
    incoming, outgoing = ast.Direction.INCOMING, ast.Direction.OUTGOING
    return f"{'<' * (place.direction is incoming)}-[{text}]-{'>' * (place.direction is outgoing)}"
