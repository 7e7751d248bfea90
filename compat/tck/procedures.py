"""The procedures that some scenarios declare, put in the engine's registry."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import Any

from compat.neo4j_server import connect
from compat.sides import MgmdbSide, load_into_mgmdb
from compat.tck.notation import read_value
from compat.tck.scenarios import Scenario, Table
from mgmdb.bolt import Server, Service
from mgmdb.bolt.listening import listen
from mgmdb.compare import Answer, ask
from mgmdb.cypher.signatures import Field, ProcedureSignature
from mgmdb.engine import Engine
from mgmdb.engine.procedures import Procedure


def ask_mgmdb(side: MgmdbSide, scenario: Scenario) -> Answer:
    if not scenario.procedures:
        return side.ask(scenario.graph, scenario.query, scenario.parameters)
    procedures = [_procedure(*declared) for declared in scenario.procedures]
    graph = load_into_mgmdb(scenario.graph).graph
    engine = Engine(graph, {procedure.signature.name: procedure for procedure in procedures})
    with (
        Server(Service({"neo4j": engine}), listen("127.0.0.1", 0)) as server,
        connect(server.uri) as driver,
    ):
        return ask(driver, scenario.query, scenario.parameters)


def _procedure(declaration: str, table: Table) -> Procedure:
    """Each row of the table holds some arguments, and then one row of their result."""
    inputs, outputs = map(_fields, re.findall(r"\((.*?)\)", declaration))
    rows = [[read_value(text) for text in row] for row in table[1:]]

    def look_up(graph: object, context: object, *arguments: Any) -> Iterator[list[Any]]:
        return (row[len(inputs) :] for row in rows if row[: len(inputs)] == list(arguments))

    return Procedure(ProcedureSignature(declaration.partition("(")[0], inputs, outputs), look_up)


def _fields(text: str) -> tuple[Field, ...]:
    return tuple(
        Field(name, "INTEGER | FLOAT" if type_ == "NUMBER" else type_)
        for name, type_ in re.findall(r"(\w+) :: (\w+)", text)
    )
