"""The procedures that every database has."""

from collections.abc import Callable, Iterable, Iterator
from typing import Any

from mgmdb.context import QueryContext
from mgmdb.cypher.signatures import Field, ProcedureSignature
from mgmdb.engine.procedures.procedure import Procedure
from mgmdb.storage import Graph

Rows = Iterator[tuple[Any, ...]]

BUILT_IN_PROCEDURES: dict[str, Procedure] = {}


def _procedure(name: str, /, **outputs: str) -> Callable[[Callable[..., Iterable[Any]]], None]:
    def register(function: Callable[..., Iterable[Any]]) -> None:
        fields = tuple(Field(output, kind) for output, kind in outputs.items())
        BUILT_IN_PROCEDURES[name] = Procedure(ProcedureSignature(name, (), fields), function)

    return register


@_procedure("db.labels", label="STRING")
def _labels(graph: Graph, context: QueryContext) -> Rows:
    return zip(graph.labels)


@_procedure("db.relationshipTypes", relationshipType="STRING")
def _relationship_types(graph: Graph, context: QueryContext) -> Rows:
    return zip(graph.types)


@_procedure("db.propertyKeys", propertyKey="STRING")
def _property_keys(graph: Graph, context: QueryContext) -> Rows:
    return zip(dict.fromkeys([*graph.node_table.keys, *graph.relationship_table.keys]))


@_procedure("db.ping", success="BOOLEAN")
def _ping(graph: Graph, context: QueryContext) -> Rows:
    yield (True,)


@_procedure("dbms.components", name="STRING", versions="LIST<STRING>", edition="STRING")
def _components(graph: Graph, context: QueryContext) -> Rows:
    # Tools choose the Cypher that they send by this row.
    yield "Neo4j Kernel", ["5.26.0"], "community"
