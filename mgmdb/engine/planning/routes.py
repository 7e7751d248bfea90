"""Puts a connection into the path kernels' terms, with the conditions that prune its search."""

from collections import defaultdict
from collections.abc import Mapping, Set

from mgmdb.context import Shortcut
from mgmdb.cypher import ast, free_variables
from mgmdb.engine.expressions.analysis import is_deterministic
from mgmdb.engine.expressions.labels import label_sets, relationship_types
from mgmdb.engine.planning.conditions import Conditions, readings
from mgmdb.engine.planning.connections import Connection, Place, QueryLeg
from mgmdb.engine.planning.plan import Workbench
from mgmdb.match.paths.route import Heading, Hop, Leg, Route, Stop
from mgmdb.match.pattern import Element, Mode, Predicate

_HEADINGS = {
    ast.Direction.OUTGOING: Heading.RIGHT,
    ast.Direction.INCOMING: Heading.LEFT,
    ast.Direction.BOTH: Heading.EITHER,
}
_NODE, _EDGE = Element(False, 0), Element(True, 0)


class RouteBuilder:
    """`scope` holds the variables that the search's input rows have, of all that are `known`."""

    def __init__(
        self, bench: Workbench, connection: Connection, scope: Set[str], known: Set[str]
    ) -> None:
        self._bench, self._connection = bench, connection
        self._scope, self._unbound = scope, known - scope
        self._predicates: defaultdict[int, list[Predicate]] = defaultdict(list)
        """By the `id` of a place or a leg."""
        self._most = [leg.repetition.most if leg.repetition else 1 for leg in connection.legs]
        self.inputs: set[str] = set()
        self.texts: list[str] = []

    def route(self) -> Route:
        connection = self._connection
        return Route(
            tuple(map(self._stop, connection.junctions)),
            tuple(map(self._leg, connection.legs, self._most)),
            simple=self._bench.mode is Mode.INJECTIVE,
        )

    def add_to_leg(self, leg: QueryLeg, condition: ast.Expression) -> bool:
        """Test a condition on the fewest elements that it reads. False if it has to wait."""
        if not self._can_test(condition, leg.names):
            return False
        own = free_variables(condition) & leg.names
        for offset, place in enumerate(leg.places):
            if own == {place.name} and offset % 2 == 0:
                return self._add([place], condition, {place.name: _NODE})
        for offset in range(1, len(leg.places), 2):
            hop = _elements(leg.places[offset - 1 : offset + 2])
            if own <= hop.keys():
                return self._add([leg.places[offset]], condition, hop)
        return self._add([leg], condition, _elements(leg.places))

    def add_to_junction(self, place: Place, condition: ast.Expression) -> bool:
        return self._can_test(condition, {place.name}) and self._add(
            [place], condition, {place.name: _NODE}
        )

    def add(self, condition: ast.Expression, paths: Set[str]) -> bool:
        """Prune with a condition on the whole trail. True if that leaves nothing of it to test.

        `paths` are the longer paths that the trail is a part of.
        """
        connection = self._connection
        paths = {*paths, *connection.paths}
        self._bound_length(condition, paths)
        match condition:
            case ast.Quantifier(kind="all" | "none", variable=name, source=source, where=where):
                where = where if condition.kind == "all" else ast.Unary("NOT", where)
                places = self._places_in(source, paths)
                if places and self._can_test(where, {name}):
                    self._add(places, where, {name: _EDGE if places[0].direction else _NODE})
                    return free_variables(source) <= connection.variables
        own = free_variables(condition) & connection.variables
        return any(
            own == {place.name} and self.add_to_junction(place, condition)
            for place in connection.junctions[1:-1]
        ) or any(
            leg.repetition is None and own <= leg.names and self.add_to_leg(leg, condition)
            for leg in connection.legs
            if own
        )

    def _places_in(self, source: ast.Expression, paths: Set[str]) -> list[Place]:
        """The places whose elements, between them, make up a list."""
        legs = self._connection.legs
        repeated = [leg for leg in legs if leg.repetition]
        match source:
            case ast.Variable(name=name):
                return [place for leg in repeated for place in leg.places if place.variable == name]
            case ast.FunctionCall(arguments=(ast.Variable(name=name),)) if name in paths:
                if source.name == "relationships":
                    return list(self._connection.relationships())
                if source.name == "nodes":
                    inner = [place for leg in repeated for place in leg.places[::2]]
                    return [*self._connection.junctions, *inner]
        return []

    def _bound_length(self, condition: ast.Expression, paths: Set[str]) -> None:
        """`length(p) < 4` and `size(rs) = 2` are upper bounds too."""
        if not self._bench.context.uses(Shortcut.PATH_PREDICATES):
            return
        for subject, operator, operand in readings(condition):
            match subject, operator, operand:
                case (
                    ast.FunctionCall(name="length" | "size", arguments=(ast.Variable(name=name),)),
                    "<" | "<=" | "=",
                    ast.Literal(value=int(bound)),
                ):
                    bound = max(bound - (operator == "<"), 0)
                    for number, leg in enumerate(self._connection.legs):
                        if name in paths:
                            self._lower_most(number, bound // (len(leg.places) // 2))
                        elif leg.repetition and any(p.variable == name for p in leg.places):
                            self._lower_most(number, bound)

    def _lower_most(self, leg: int, bound: int) -> None:
        most = self._most[leg]
        self._most[leg] = bound if most is None else min(most, bound)

    def _can_test(self, condition: ast.Expression, own: Set[str]) -> bool:
        return (
            self._bench.context.uses(Shortcut.PATH_PREDICATES)
            and is_deterministic(condition)
            and self._unbound.isdisjoint(free_variables(condition) - own)
        )

    def _add(
        self,
        sites: list[Place] | list[QueryLeg],
        condition: ast.Expression,
        elements: Mapping[str, Element],
    ) -> bool:
        predicate = Conditions(self._bench, elements, self._scope).strict(condition)
        for site in sites:
            self._predicates[id(site)].append(predicate)
        self.inputs |= (free_variables(condition) - elements.keys()) & self._scope
        self.texts.append(predicate.text)
        return True

    def _stop(self, place: Place) -> Stop:
        return Stop(label_sets(self._bench.graph, place.labels), tuple(self._predicates[id(place)]))

    def _hop(self, place: Place) -> Hop:
        assert place.direction
        types = relationship_types(self._bench.graph, place.labels)
        return Hop(types, _HEADINGS[place.direction], tuple(self._predicates[id(place)]))

    def _leg(self, leg: QueryLeg, most: int | None) -> Leg:
        connection = self._connection
        least = leg.repetition.least if leg.repetition else 1
        if connection.is_function:
            # Between different nodes it changes nothing, and the operator refuses the rest.
            least = 0
        elif self._bench.mode is Mode.INJECTIVE and (
            len(connection.legs) > 1 or connection.left != connection.right
        ):
            least = max(least, 1)
        stops, hops = map(self._stop, leg.places[::2]), map(self._hop, leg.places[1::2])
        return Leg(tuple(stops), tuple(hops), least, most, tuple(self._predicates[id(leg)]))


def _elements(places: list[Place]) -> dict[str, Element]:
    return {place.name: Element(i % 2 == 1, i // 2) for i, place in enumerate(places)}
