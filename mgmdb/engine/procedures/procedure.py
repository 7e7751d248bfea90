"""A procedure: its signature, and the function that gives its rows."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from mgmdb.context import QueryContext
from mgmdb.cypher.signatures import Field, ProcedureSignature
from mgmdb.errors import CypherTypeError
from mgmdb.storage import Graph
from mgmdb.values import type_name

_CHECKED_TYPES = ("BOOLEAN", "INTEGER", "MAP", "STRING")


@dataclass(frozen=True)
class Procedure:
    signature: ProcedureSignature
    function: Callable[..., Iterable[Sequence[Any]]]
    """Takes the graph, the context and the arguments; gives a value for each output, by row."""
    description: str = ""
    mode: str = "READ"
    """Or DBMS, for one that is about the server. Its query has the type `s`, as in Neo4j."""

    def run(
        self, graph: Graph, context: QueryContext, arguments: Sequence[Any]
    ) -> Iterable[Sequence[Any]]:
        pairs = zip(self.signature.arguments, arguments, strict=True)
        rows = list(self.function(graph, context, *(self._coerced(*pair) for pair in pairs)))
        # With no outputs, a call leaves the row that it was made for as it is.
        return rows if self.signature.outputs else [()]

    def _coerced(self, field: Field, value: Any) -> Any:
        if field.type in _CHECKED_TYPES and type_name(value) not in (field.type, "NULL"):
            raise CypherTypeError(
                f"{self.signature.name} expects {field.type} as `{field.name}`, "
                f"but got {type_name(value)}."
            )
        return float(value) if type(value) is int and field.type == "FLOAT" else value
