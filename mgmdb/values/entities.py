"""Nodes, relationships and paths. Each is an id, and asks its graph for the rest when needed."""

from collections.abc import ItemsView, Iterator, KeysView, ValuesView
from dataclasses import dataclass
from typing import Any, Protocol


class EntitySource(Protocol):
    """A graph, as far as its entities need one."""

    def node_labels(self, node: int) -> tuple[str, ...]: ...
    def node_property(self, node: int, key: str) -> Any: ...
    def node_properties(self, node: int) -> dict[str, Any]: ...
    def relationship_type(self, relationship: int) -> str: ...
    def relationship_ends(self, relationship: int) -> tuple[int, int]: ...
    def relationship_property(self, relationship: int, key: str) -> Any: ...
    def relationship_properties(self, relationship: int) -> dict[str, Any]: ...


class Entity:
    """What nodes and relationships share. Properties read as they do on the driver's classes."""

    __slots__ = ("graph", "id")
    ELEMENT_ID_PREFIX: str

    def __init__(self, graph: EntitySource, id: int) -> None:
        self.graph = graph
        self.id = id

    @property
    def element_id(self) -> str:
        return f"{self.ELEMENT_ID_PREFIX}{self.id}"

    @property
    def properties(self) -> dict[str, Any]:
        raise NotImplementedError

    def _property(self, key: str) -> Any:
        raise NotImplementedError

    def get(self, key: str, default: Any = None) -> Any:
        value = self._property(key)
        return default if value is None else value

    def keys(self) -> KeysView[str]:
        return self.properties.keys()

    def values(self) -> ValuesView[Any]:
        return self.properties.values()

    def items(self) -> ItemsView[str, Any]:
        return self.properties.items()

    def __getitem__(self, key: str) -> Any:
        return self._property(key)

    def __contains__(self, key: str) -> bool:
        return self._property(key) is not None

    def __iter__(self) -> Iterator[str]:
        return iter(self.properties)

    def __eq__(self, other: object) -> bool:
        return type(other) is type(self) and other.id == self.id and other.graph is self.graph

    def __hash__(self) -> int:
        return self.id


class Node(Entity):
    __slots__ = ()
    ELEMENT_ID_PREFIX = "4:mgmdb:"

    @property
    def labels(self) -> frozenset[str]:
        return frozenset(self.graph.node_labels(self.id))

    @property
    def properties(self) -> dict[str, Any]:
        return self.graph.node_properties(self.id)

    def _property(self, key: str) -> Any:
        return self.graph.node_property(self.id, key)

    def __repr__(self) -> str:
        return f"<Node id={self.id} labels={sorted(self.labels)} properties={self.properties}>"


class Relationship(Entity):
    __slots__ = ()
    ELEMENT_ID_PREFIX = "5:mgmdb:"

    @property
    def type(self) -> str:
        return self.graph.relationship_type(self.id)

    @property
    def nodes(self) -> tuple[Node, Node]:
        start, end = self.graph.relationship_ends(self.id)
        return Node(self.graph, start), Node(self.graph, end)

    @property
    def start_node(self) -> Node:
        return self.nodes[0]

    @property
    def end_node(self) -> Node:
        return self.nodes[1]

    @property
    def properties(self) -> dict[str, Any]:
        return self.graph.relationship_properties(self.id)

    def _property(self, key: str) -> Any:
        return self.graph.relationship_property(self.id, key)

    def __repr__(self) -> str:
        return f"<Relationship id={self.id} type={self.type!r} properties={self.properties}>"


@dataclass(frozen=True, slots=True)
class Path:
    """`relationships[i]` joins `nodes[i]` and `nodes[i + 1]`, in either direction."""

    nodes: tuple[Node, ...]
    relationships: tuple[Relationship, ...]

    @property
    def start_node(self) -> Node:
        return self.nodes[0]

    @property
    def end_node(self) -> Node:
        return self.nodes[-1]

    def __len__(self) -> int:
        return len(self.relationships)

    def __iter__(self) -> Iterator[Relationship]:
        return iter(self.relationships)
