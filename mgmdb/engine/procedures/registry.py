"""How a built-in procedure or command is declared, and what its function is given."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import Any

from mgmdb.context import QueryContext
from mgmdb.cypher import ast
from mgmdb.cypher.signatures import Field, ProcedureSignature
from mgmdb.engine.host import Whereabouts
from mgmdb.engine.procedures.procedure import Procedure
from mgmdb.engine.schema import Schema
from mgmdb.errors import CypherTypeError, UnsupportedError
from mgmdb.storage import Graph

Rows = Iterable[tuple[Any, ...] | dict[str, Any]]
"""A row is a value for each column, or a dict that may leave out those that are null."""

DEFAULTS: dict[str, ast.Expression] = {
    "{}": ast.MapLiteral((), ()),
    "null": ast.Literal(None),
    "''": ast.Literal(""),
}

_BYTES_OF_A_ROW = 256


@dataclass(frozen=True)
class Call:
    graph: Graph
    context: QueryContext

    @property
    def place(self) -> Whereabouts:
        if Whereabouts not in self.context.scratch:
            raise UnsupportedError("This needs a finished database, so a script cannot run it.")
        place: Whereabouts = self.context.scratch[Whereabouts]
        return place

    @property
    def schema(self) -> Schema:
        return self.place.engine.schema

    def query(self, text: str) -> list[tuple[Any, ...]]:
        """The rows of another query, which runs under this one's limits."""
        rows: list[tuple[Any, ...]] = []
        for batch in self.place.engine.run(text, self.context).batches:
            self.context.afford((len(rows) + batch.size) * _BYTES_OF_A_ROW)
            rows += batch.rows()
        return rows


Function = Callable[..., Rows]
"""Takes the `Call` and then the arguments. Its docstring is what SHOW PROCEDURES says of it."""


class Registry(dict[str, Procedure]):
    """Fields are declared as `name: TYPE` or `name: TYPE = default`, with commas between."""

    def add(
        self, name: str, arguments: str = "", outputs: str = "", *, mode: str = "READ"
    ) -> Callable[[Function], Function]:
        return self._adder(ProcedureSignature(name, _fields(arguments), _fields(outputs)), mode)

    def add_command(
        self, words: str, columns: str, *, mode: str = "READ"
    ) -> Callable[[Function], Function]:
        """Its arguments are those of `ast.Show`. A `?` marks a column that only YIELD shows."""
        brief = tuple(field.name for field in _fields(columns) if not field.name.endswith("?"))
        arguments = Field("qualifiers", "LIST<STRING>"), Field("names", "LIST<ANY>")
        outputs = _fields(columns.replace("?", ""))
        return self._adder(ProcedureSignature(words, arguments, outputs, brief), mode)

    def _adder(self, signature: ProcedureSignature, mode: str) -> Callable[[Function], Function]:
        def add(function: Function) -> Function:
            def rows(graph: Graph, context: QueryContext, *arguments: Any) -> Iterator[Any]:
                names = [field.name for field in signature.outputs]
                for row in function(Call(graph, context), *arguments):
                    yield tuple(map(row.get, names)) if isinstance(row, dict) else row

            self[signature.name] = Procedure(signature, rows, function.__doc__ or "", mode)
            return function

        return add


def _fields(text: str) -> tuple[Field, ...]:
    fields = []
    for declaration in filter(str.strip, text.split(",")):
        name, _, rest = declaration.strip().partition(": ")
        kind, _, default = rest.partition(" = ")
        value = ast.Literal(int(default)) if default.isdigit() else DEFAULTS.get(default)
        fields.append(Field(name, kind, value))
    return tuple(fields)


def strings(value: Any) -> list[str]:
    """A string or a list of them, as a list."""
    items = value if type(value) is list else [value]
    if any(type(item) is not str for item in items):
        raise CypherTypeError("Expected a string or a list of strings.")
    return items


def given_names(names: list[Any] | None) -> list[str] | None:
    """What follows a command's subject, as in `SHOW SETTINGS 'a', 'b'`."""
    return None if names is None else [name for each in names for name in strings(each)]
