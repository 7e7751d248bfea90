"""The parts of a pattern that the matcher cannot take: repetitions, and paths under a selector."""

from __future__ import annotations

from collections.abc import Iterator, Set
from dataclasses import dataclass, field
from typing import Any

from mgmdb.cypher import ast, free_variables
from mgmdb.engine.operators.trails import Position
from mgmdb.engine.planning.printer import HIDDEN

_FUNCTIONS = (ast.SelectorKind.SHORTEST_PATH, ast.SelectorKind.ALL_SHORTEST_PATHS)


def length_name(path: str) -> str:
    """The hidden variable that holds the length of a connection's path."""
    return f"{HIDDEN}length_of_{path}"


def with_known_lengths(tree: Any, paths: Set[str]) -> Any:
    """Read `length(p)` from its own column, so that no path is built for it."""
    match tree:
        case ast.FunctionCall(name="length", arguments=(ast.Variable(name=name),)) if name in paths:
            return ast.Variable(length_name(name))
        case ast.Subquery() | ast.ListComprehension() | ast.Quantifier() | ast.Reduce():
            return tree
    return tree.map_children(lambda child: with_known_lengths(child, paths))


@dataclass
class Place:
    """A node or a relationship of a connection."""

    name: str
    """What the conditions beside it call it."""
    variable: str
    """What the rest of the query calls it, or the list of it if it is repeated."""
    labels: ast.LabelExpression | None = None
    direction: ast.Direction | None = None


@dataclass
class QueryLeg:
    places: list[Place]
    """Nodes and relationships in turn."""
    repetition: ast.Repetition | None
    """With none, it is one relationship and its nodes are the junctions beside it."""
    conditions: list[ast.Expression] = field(default_factory=list)
    """Those that each repetition has to meet."""

    @property
    def names(self) -> set[str]:
        return {place.name for place in self.places}

    def for_each_repetition(self, condition: ast.Expression, index: str) -> ast.Expression:
        """One of `conditions` in terms of the lists, to be tested on a finished trail."""
        read = free_variables(condition)
        places = [place for place in self.places if place.name in read] or [self.places[1]]
        lists = [ast.Variable(place.variable) for place in places]
        if len(places) == 1:
            return ast.Quantifier("all", places[0].name, lists[0], condition)
        for place, items in zip(places, lists, strict=True):
            item = ast.ListLiteral((ast.Subscript(items, ast.Variable(index)),))
            condition = ast.Quantifier("all", place.name, item, condition)
        last = ast.Binary("-", ast.FunctionCall("size", (lists[0],)), ast.Literal(1))
        indexes = ast.FunctionCall("range", (ast.Literal(0), last))
        return ast.Quantifier("all", index, indexes, condition)


@dataclass(eq=False)
class Connection:
    """Joins two nodes of a query graph by a trail. `legs[i]` follows `junctions[i]`."""

    junctions: list[Place]
    legs: list[QueryLeg]
    clause: int
    marks: str
    """The hidden variable that holds what its trail has used."""
    paths: list[str]
    """The variables that hold its trail as a path."""
    selector: ast.Selector | None = None
    conditions: list[ast.Expression] = field(default_factory=list)
    """Those that hold before the selector selects."""
    given: str | None = None
    """The variable that already holds its relationships."""

    @property
    def left(self) -> str:
        return self.junctions[0].name

    @property
    def right(self) -> str:
        return self.junctions[-1].name

    @property
    def is_function(self) -> bool:
        """Whether it is shortestPath or allShortestPaths, which have rules of their own."""
        return self.selector is not None and self.selector.kind in _FUNCTIONS

    def relationships(self) -> Iterator[Place]:
        return (place for leg in self.legs for place in leg.places[1::2])

    def positions(self) -> dict[str, Position]:
        """Its variables, less its ends and paths."""
        positions = {}
        for number, leg in enumerate(self.legs):
            if number:
                positions[self.junctions[number].variable] = Position(number, 0)
            if leg.repetition is None:
                positions[leg.places[1].variable] = Position(number, 1)
                continue
            for offset, place in enumerate(leg.places):
                positions[place.variable] = Position(number, offset, len(leg.places) - 1)
        return positions

    @property
    def variables(self) -> frozenset[str]:
        return frozenset([*self.positions(), *self.paths, *map(length_name, self.paths)])

    @property
    def all_conditions(self) -> list[ast.Expression]:
        return [*self.conditions, *(each for leg in self.legs for each in leg.conditions)]

    @property
    def reads(self) -> frozenset[str]:
        """The variables that its conditions may read, its own among them."""
        return frozenset([self.given] if self.given else []).union(
            *map(free_variables, self.conditions),
            *(free_variables(each) - leg.names for leg in self.legs for each in leg.conditions),
        )
