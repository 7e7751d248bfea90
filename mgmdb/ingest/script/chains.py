"""Paths of plain names and property maps, which are created, or looked up by key."""

from collections.abc import Collection, Iterator, Mapping, Sequence, Set
from dataclasses import dataclass
from typing import Any, NamedTuple

from mgmdb.cypher import ast
from mgmdb.engine.expressions.labels import dynamic_names
from mgmdb.errors import CypherArgumentError, CypherTypeError, QueryError
from mgmdb.ingest.script.builder import Builder, check_names
from mgmdb.ingest.script.reads import Formula, formula
from mgmdb.ingest.script.steps import Row, State
from mgmdb.ingest.script.tables import SOURCE, TARGET, Fields, Names
from mgmdb.values import Entity, Node, Path, Relationship, type_name

Ids = list[int]
"""A path's nodes and relationships in turn, as its pattern lists them."""

_ENDS = {
    ast.Direction.OUTGOING: [(SOURCE, TARGET)],
    ast.Direction.INCOMING: [(TARGET, SOURCE)],
    ast.Direction.BOTH: [(SOURCE, TARGET), (TARGET, SOURCE)],
}
"""Which ends of a relationship its left and right nodes may be. The first way is created."""


def names_formula(labels: ast.LabelExpression | None, scope: Set[str]) -> Formula:
    """For a conjunction of names, some of which may be dynamic."""
    parts = _conjuncts(labels)
    fixed = tuple(dict.fromkeys(part.name for part in parts if isinstance(part, ast.LabelName)))
    dynamic = [formula(part.names, scope) for part in parts if isinstance(part, ast.DynamicLabel)]
    if not dynamic:
        return lambda row, state: fixed

    def evaluate(row: Row, state: State) -> Names:
        names = [name for each in dynamic for name in dynamic_names(each(row, state))]
        check_names(names)
        return tuple(dict.fromkeys([*fixed, *names]))

    return evaluate


def _conjuncts(labels: ast.LabelExpression | None) -> list[ast.LabelExpression]:
    if isinstance(labels, ast.LabelAnd):
        return [part for operand in labels.operands for part in _conjuncts(operand)]
    return [] if labels is None else [labels]


def map_formula(expression: ast.Expression | None, scope: Set[str]) -> Formula:
    """For the properties in a pattern, or on the right of `=` or `+=`."""
    if expression is None:
        return lambda row, state: {}
    value_of = formula(expression, scope)

    def evaluate(row: Row, state: State) -> Mapping[str, Any]:
        value = value_of(row, state)
        if isinstance(value, Entity):
            return value.properties
        if type(value) is not dict:
            raise CypherTypeError(f"Expected a map of properties, but got {type_name(value)}.")
        check_names(value)
        return value

    return evaluate


class Wanted(NamedTuple):
    """What one row asks of one element."""

    names: Names
    properties: Fields


@dataclass(frozen=True, slots=True)
class _Element:
    variable: str | None
    names: Formula
    properties: Formula
    is_bound: bool
    first_place: int
    """Where in the chain its variable first stands."""
    ends: Sequence[tuple[int, int]] = ()


class Chain:
    def __init__(self, pattern: ast.PathPattern, scope: Set[str]) -> None:
        self._path_variable = pattern.variable
        self._elements: list[_Element] = []
        places: dict[str, int] = {}
        for place, part in enumerate(pattern.elements):
            assert not isinstance(part, ast.GroupPattern)
            name, is_node = part.variable, isinstance(part, ast.NodePattern)
            element = _Element(
                name,
                names_formula(getattr(part, "labels" if is_node else "types"), scope),
                map_formula(part.properties, scope),
                name in scope,
                place if name is None else places.setdefault(name, place),
                _ENDS[part.direction] if isinstance(part, ast.RelationshipPattern) else (),
            )
            self._elements.append(element)
        self._new = {name: place for name, place in places.items() if name not in scope}
        self.new_names = [*self._new, *filter(None, [pattern.variable])]

    def wanted(self, row: Row, state: State) -> list[Wanted]:
        return [Wanted(e.names(row, state), e.properties(row, state)) for e in self._elements]

    def bind(self, row: Row, ids: Ids, builder: Builder) -> Row:
        for name, place in self._new.items():
            row[name] = (Relationship if place % 2 else Node)(builder, ids[place])
        if self._path_variable is not None:
            row[self._path_variable] = Path(
                tuple(Node(builder, id) for id in ids[::2]),
                tuple(Relationship(builder, id) for id in ids[1::2]),
            )
        return row

    def create(self, row: Row, wanted: Sequence[Wanted], builder: Builder) -> Ids:
        ids = [0] * len(wanted)
        for place in range(0, len(ids), 2):
            element = self._elements[place]
            if element.is_bound:
                node = _bound_node(element, row)
                if node is None:
                    reason = f"its node `{element.variable}` is null"
                    raise CypherArgumentError(f"Cannot create a relationship: {reason}.")
                ids[place] = node
            elif element.first_place == place:
                ids[place] = builder.create_node(*wanted[place])
            else:
                ids[place] = ids[element.first_place]
        for place in range(1, len(ids), 2):
            types, properties = wanted[place]
            if len(types) != 1:
                raise QueryError(f"A relationship needs exactly one type, but got {len(types)}.")
            left, right = self._elements[place].ends[0]
            ends = {left: ids[place - 1], right: ids[place + 1]}
            ids[place] = builder.create_relationship(types[0], ends, properties)
        return ids

    def find(self, row: Row, wanted: Sequence[Wanted], builder: Builder) -> Iterator[Ids]:
        """Every path that fits."""
        if len(wanted) == 1 and not self._elements[0].is_bound:
            return ([id] for id in builder.nodes.find(*wanted[0]))
        return _Search(self._elements, row, wanted, builder).paths()


def _bound_node(element: _Element, row: Row) -> int | None:
    node = row[element.variable or ""]
    if node is not None and type(node) is not Node:
        reason = f"Expected `{element.variable}` to be a node, but it is a {type_name(node)}."
        raise CypherTypeError(reason)
    return None if node is None else node.id


class _Search:
    """Each step is one look-up in the builder's indexes. A partial path maps places to ids."""

    def __init__(
        self, elements: Sequence[_Element], row: Row, wanted: Sequence[Wanted], builder: Builder
    ) -> None:
        self._elements, self._wanted = elements, wanted
        self._nodes, self._relationships = builder.nodes, builder.relationships
        self._candidates = {
            place: self._node_candidates(place, row) for place in range(0, len(wanted), 2)
        }

    def _node_candidates(self, place: int, row: Row) -> Collection[int]:
        element = self._elements[place]
        if not element.is_bound:
            return self._nodes.candidates(*self._wanted[place])
        node = _bound_node(element, row)
        return () if node is None else (node,)

    def paths(self) -> Iterator[Ids]:
        """They grow outwards from the element that the fewest entities fit."""
        start = min(self._candidates, key=lambda place: len(self._candidates[place]))
        nodes, table = self._candidates[start], self._relationships
        for link in range(1, len(self._wanted), 2):
            if len(nodes) <= 2:
                break
            ids = table.candidates(*self._wanted[link])
            if 2 * len(ids) < len(nodes):
                ends = [table.fields[id][end] for id in ids for end in (SOURCE, TARGET)]
                start, nodes = link - 1, dict.fromkeys(ends)
        for node in nodes:
            if self._fits(start, node, {}):
                yield from self._grown({start: node}, start, start)

    def _grown(self, found: dict[int, int], first: int, last: int) -> Iterator[Ids]:
        if last + 1 < len(self._wanted):
            for longer in self._hops(found, last, 1):
                yield from self._grown(longer, first, last + 2)
        elif first > 0:
            for longer in self._hops(found, first, -1):
                yield from self._grown(longer, first - 2, last)
        else:
            yield [found[place] for place in range(last + 1)]

    def _hops(self, found: dict[int, int], origin: int, way: int) -> Iterator[dict[int, int]]:
        link, far = origin + way, origin + 2 * way
        table, (types, properties) = self._relationships, self._wanted[link]
        # A loop fits an undirected pattern once, and no relationship serves twice.
        used = {id for place, id in found.items() if place % 2}
        for ends in self._elements[link].ends:
            near_end, far_end = ends[::way]
            keys: list[Fields] = [{near_end: found[origin], **properties}]
            if len(self._candidates[far]) < len(table.candidates(types, keys[0])):
                keys = [{far_end: node, **keys[0]} for node in self._candidates[far]]
            for id in (id for key in keys for id in table.find(types, key)):
                if id not in used and self._fits(far, node := table.fields[id][far_end], found):
                    used.add(id)
                    yield found | {link: id, far: node}

    def _fits(self, place: int, node: int, found: dict[int, int]) -> bool:
        elements = self._elements
        if node not in self._candidates[place] or node not in self._nodes.alive:
            return False
        return self._nodes.fits(node, *self._wanted[place]) and all(
            id == node
            for other, id in found.items()
            if elements[other].first_place == elements[place].first_place
        )
