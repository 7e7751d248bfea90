"""Read-only copies of the builder's graph, for the engine to match on."""

from collections.abc import Callable, Iterator, Sequence, Set
from functools import cache, cached_property
from typing import Any

import numpy as np

from mgmdb.cypher import ast
from mgmdb.engine.planning.printer import HIDDEN
from mgmdb.ingest.script.builder import Builder, Every, Topic, deleted
from mgmdb.storage import Graph, GraphData, write_memory
from mgmdb.values import Entity, Node, Path, Relationship

_ID_FUNCTIONS = ("id", "elementid")
_READ_ALL_OF_AN_ENTITY = ("keys", "labels", "properties")


@cache
def empty_graph() -> Graph:
    return write_memory(GraphData.from_rows())[0]


class Snapshot:
    """The writer renumbers, so entities are translated on their way in and out."""

    def __init__(self, builder: Builder) -> None:
        self._builder = builder
        data, nodes, relationships = builder.data()
        self.graph, renumbering = write_memory(data)
        builder.changed.clear()
        self._own_ids: dict[type, dict[int, int]] = {}
        self._builder_ids: dict[type, list[int]] = {}
        for kind, ids, own in (
            (Node, nodes, renumbering.nodes),
            (Relationship, relationships, renumbering.relationships),
        ):
            self._own_ids[kind] = dict(zip(ids, own.tolist(), strict=True))
            self._builder_ids[kind] = np.array(ids, np.int32)[np.argsort(own)].tolist()

    def is_current(self, topics: Set[Topic]) -> bool:
        changed = self._builder.changed
        return not changed if Every.CHANGE in topics else changed.isdisjoint(topics)

    def inward(self, value: Any) -> Any:
        """Raises EntityNotFoundError for an entity that is deleted, or newer than the snapshot."""
        return _translated(value, self._own_entity)

    def outward(self, value: Any) -> Any:
        return _translated(value, self._builder_entity)

    def _own_entity(self, entity: Entity) -> Entity:
        id = self._own_ids[type(entity)].get(entity.id)
        if id is None or not self._builder.is_alive(entity):
            raise deleted(entity)
        return type(entity)(self.graph, id)

    def _builder_entity(self, entity: Entity) -> Entity:
        return type(entity)(self._builder, self._builder_ids[type(entity)][entity.id])

    @cached_property
    def id_parameters(self) -> dict[str, list[Any]]:
        """The lists that `with_builder_ids` makes a tree look into."""
        parameters: dict[str, list[Any]] = {}
        for kind in Node, Relationship:
            ids = parameters[_id_list("id", kind)] = self._builder_ids[kind]
            parameters[_id_list("elementid", kind)] = [f"{kind.ELEMENT_ID_PREFIX}{n}" for n in ids]
        return parameters


def _translated(value: Any, translate: Callable[[Any], Any]) -> Any:
    kind = type(value)
    if kind is Node or kind is Relationship:
        return translate(value)
    if kind is list:
        return [_translated(item, translate) for item in value]
    if kind is dict:
        return {key: _translated(item, translate) for key, item in value.items()}
    if kind is Path:
        return Path(tuple(map(translate, value.nodes)), tuple(map(translate, value.relationships)))
    return value


def _id_list(function: str, kind: type) -> str:
    return f"{HIDDEN}{function}_of_{kind.__name__.lower()}"


def reads_ids(tree: ast.Tree) -> bool:
    return isinstance(tree, ast.FunctionCall) and tree.name in _ID_FUNCTIONS


def with_builder_ids(tree: Any) -> Any:
    """Rewrite `id` and `elementId`, so that an entity has one id throughout a script."""
    tree = tree.map_children(with_builder_ids)
    if not reads_ids(tree):
        return tree
    own_id = ast.FunctionCall("id", tree.arguments)
    node, relationship = (
        ast.Subscript(ast.Parameter(_id_list(tree.name, kind)), own_id)
        for kind in (Node, Relationship)
    )
    is_node = ast.IsTyped(tree.arguments[0], (ast.TypeName("NODE"),))
    return ast.Case((is_node,), (node,), relationship)


def topics_of(clauses: Sequence[ast.Clause]) -> frozenset[Topic]:
    """All that could alter what the clauses give. A new entity changes no key, only its names."""
    return frozenset(
        topic for clause in clauses for part in clause.walk() for topic in _topics(part)
    )


def _topics(tree: ast.Tree) -> Iterator[Topic]:
    match tree:
        case ast.LabelName(name=name) | ast.Property(key=name):
            yield name
        case ast.MapLiteral(keys=keys):
            yield from keys
        case ast.RelationshipPattern(types=types) if not _needs_a_name(types):
            yield Every.RELATIONSHIP
        case ast.PathPattern(elements=elements) if not any(map(_pins_its_path, elements)):
            yield Every.NODE
        case ast.FunctionCall(name=name, arguments=arguments) if any(
            name in _READ_ALL_OF_AN_ENTITY or _takes_a_map(name, each) for each in arguments
        ):
            yield Every.CHANGE
        case ast.Subscript(index=index) if type(getattr(index, "value", None)) is not int:
            yield Every.CHANGE
        case ast.MapProjection(all_properties=True) | ast.AnyLabel() | ast.DynamicLabel():
            yield Every.CHANGE
        case ast.CallProcedure():
            yield Every.CHANGE


def _takes_a_map(function: str, argument: ast.Expression) -> bool:
    """Whether an entity may be standing in for the map of its properties."""
    takers = ("point", "date", "time", "local", "duration", "isempty")
    return function.startswith(takers) and not isinstance(argument, ast.Literal | ast.MapLiteral)


def _pins_its_path(element: ast.Tree) -> bool:
    """Whether a path with this element is sure not to match a new, lone node of other labels."""
    if isinstance(element, ast.NodePattern):
        return _needs_a_name(element.labels)
    return isinstance(element, ast.RelationshipPattern) and (
        element.length is None or element.length.least > 0
    )


def _needs_a_name(labels: ast.LabelExpression | None) -> bool:
    if isinstance(labels, ast.LabelAnd):
        return any(map(_needs_a_name, labels.operands))
    if isinstance(labels, ast.LabelOr):
        return all(map(_needs_a_name, labels.operands))
    return isinstance(labels, ast.LabelName)
