"""Indexes and constraints. Every property is indexed and nothing changes, so they are records."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, Self

from mgmdb.cypher import ast
from mgmdb.cypher.spelling import literal, quoted, spelled_type

_REQUIREMENTS = {"UNIQUENESS": "IS UNIQUE", "KEY": "IS KEY", "EXISTENCE": "IS NOT NULL"}


@dataclass(frozen=True)
class Rule:
    """The fields are those of `ast.CreateSchemaRule`, and of a definition in the file."""

    category: str
    """INDEX or CONSTRAINT"""
    name: str
    kind: str
    entity: str
    labels: tuple[str, ...] = ()
    properties: tuple[str, ...] = ()
    property_type: str | None = None
    options: Mapping[str, Any] | None = None

    @classmethod
    def from_definition(cls, definition: Mapping[str, Any]) -> Self:
        lists = {key: tuple(definition[key] or ()) for key in ("labels", "properties")}
        fields: dict[str, Any] = {**definition, **lists}
        return cls(**fields)

    @classmethod
    def from_command(cls, command: ast.CreateSchemaRule) -> Self:
        """Without its name and its options, which may be parameters."""
        category = "INDEX" if isinstance(command, ast.CreateIndex) else "CONSTRAINT"
        subject = command.entity, command.labels, command.properties
        return cls(category, "", command.kind, *subject, spelled_type(command.property_type))

    @property
    def is_unique(self) -> bool:
        return self.kind in ("UNIQUENESS", "KEY")

    @property
    def is_required(self) -> bool:
        return self.kind in ("EXISTENCE", "KEY")

    @property
    def index_kind(self) -> str | None:
        """A constraint of uniqueness brings a range index with it, and the others bring none."""
        return self.kind if self.category == "INDEX" else "RANGE" if self.is_unique else None

    @property
    def constraint_kind(self) -> str:
        """As SHOW CONSTRAINTS has it."""
        if (self.entity, self.kind) == ("NODE", "UNIQUENESS"):
            return self.kind
        return f"{self.entity}_{self.kind.replace('EXISTENCE', 'PROPERTY_EXISTENCE')}"

    def statement(self) -> str:
        """The command that declares it."""
        keys = ", ".join(self._keys())
        if self.category == "CONSTRAINT":
            head = "CONSTRAINT"
            tail = f"REQUIRE ({keys}) {_REQUIREMENTS.get(self.kind, f'IS :: {self.property_type}')}"
        else:
            head = f"{self.kind} INDEX"
            tokens = "labels(n)" if self.entity == "NODE" else "type(r)"
            each = {"LOOKUP": f"EACH {tokens}", "FULLTEXT": f"EACH [{keys}]"}
            tail = f"ON {each.get(self.kind, f'({keys})')}"
        options = f" OPTIONS {literal(self.options)}" if self.options else ""
        return f"CREATE {head} {quoted(self.name)} FOR {self._pattern('-')} {tail}{options}"

    def entries_query(self) -> str:
        """Clauses that give each `value` in its index, and the `count` of those that have it."""
        keys = self._keys()
        either = " OR " if self.kind == "FULLTEXT" else " AND "
        test = "IS :: STRING NOT NULL" if self.kind in ("TEXT", "FULLTEXT") else "IS NOT NULL"
        value = keys[0] if len(keys) == 1 else f"[{', '.join(keys)}]"
        return (
            f"MATCH {self._pattern('->')} WHERE {either.join(f'{key} {test}' for key in keys)} "
            f"WITH {value} AS value, count(*) AS count"
        )

    def obstacles(self) -> Iterator[tuple[str, str]]:
        """Clauses that give a row if declaring it would change something, and what they found."""
        match, keys = f"MATCH {self._pattern('->')} WHERE", self._keys()
        if self.is_unique:
            yield f"{self.entries_query()} WHERE count > 1", "has the same key twice"
        if self.is_required:
            yield f"{match} {' OR '.join(f'{key} IS NULL' for key in keys)}", "lacks a value"
        if self.property_type:
            yield f"{match} NOT {keys[0]} IS :: {self.property_type}", "has a value of another type"
        if self.kind in ("FULLTEXT", "VECTOR"):
            yield self.entries_query(), f"has no {self.kind.lower()} search"

    def _variable(self) -> str:
        return "n" if self.entity == "NODE" else "r"

    def _keys(self) -> list[str]:
        return [f"{self._variable()}.{quoted(key)}" for key in self.properties]

    def _pattern(self, arrow: str) -> str:
        labels = ":" + "|".join(map(quoted, self.labels)) if self.labels else ""
        return f"(n{labels})" if self.entity == "NODE" else f"()-[r{labels}]{arrow}()"
