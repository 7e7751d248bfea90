"""A procedure: its signature, and the function that gives its rows."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from mgmdb.context import QueryContext
from mgmdb.cypher.signatures import ProcedureSignature
from mgmdb.storage import Graph


@dataclass(frozen=True)
class Procedure:
    signature: ProcedureSignature
    function: Callable[..., Iterable[Sequence[Any]]]
    """Takes the graph, the context and the arguments; gives a value for each output, by row."""

    def run(
        self, graph: Graph, context: QueryContext, arguments: Sequence[Any]
    ) -> Iterable[Sequence[Any]]:
        coerced = [
            float(value) if type(value) is int and field.type == "FLOAT" else value
            for field, value in zip(self.signature.arguments, arguments, strict=True)
        ]
        rows = list(self.function(graph, context, *coerced))
        # With no outputs, a call leaves the row that it was made for as it is.
        return rows if self.signature.outputs else [()]
