"""Indexes and constraints. All are remembered, and the constraints are enforced."""

import dataclasses
import zlib
from dataclasses import dataclass
from typing import Any

from mgmdb.cypher import ast
from mgmdb.cypher.spelling import spelled_type
from mgmdb.errors import ConstraintError, SchemaError
from mgmdb.ingest.report import shown
from mgmdb.ingest.script.tables import Table
from mgmdb.values.types import has_type

_UNIQUE = ("UNIQUENESS", "KEY")
_REQUIRED = ("EXISTENCE", "KEY")


@dataclass(frozen=True)
class Rule:
    """An index or a constraint. Rules that are equal differ at most in name and options."""

    category: str
    """INDEX or CONSTRAINT"""
    kind: str
    entity: str
    labels: tuple[str, ...]
    properties: tuple[str, ...]
    property_type: tuple[ast.TypeName, ...] = ()
    name: str = dataclasses.field(default="", compare=False, repr=False)
    options: dict[str, Any] | None = dataclasses.field(default=None, compare=False, repr=False)

    def __str__(self) -> str:
        return f"{self.category.lower()} {shown(self.name)}"

    def overlaps(self, other: "Rule") -> bool:
        """Whether Neo4j lets only one of the two exist."""
        if (self.entity, self.labels) != (other.entity, other.labels):
            return False
        kinds = {self.kind, other.kind}
        # A uniqueness or key constraint brings its own range index.
        share_an_index = kinds <= {"RANGE", *_UNIQUE}
        return self.properties == other.properties and (len(kinds) == 1 or share_an_index)


class Schema:
    def __init__(self, nodes: Table, relationships: Table) -> None:
        self._tables = {"NODE": nodes, "RELATIONSHIP": relationships}
        self._rules: dict[str, Rule] = {}
        self._constraints: dict[tuple[Table, str], list[Rule]] = {}
        self._unchecked: list[tuple[Rule, int]] = []

    def create(self, command: ast.CreateSchemaRule, name: str | None, options: Any) -> None:
        category = "INDEX" if isinstance(command, ast.CreateIndex) else "CONSTRAINT"
        subject = command.entity, command.labels, command.properties, command.property_type
        rule = Rule(category, command.kind, *subject, options=options)
        if name is None:
            name = f"{category.lower()}_{zlib.crc32(repr(rule).encode()):08x}"
        rule = dataclasses.replace(rule, name=name)
        for other in self._rules.values():
            if other.name == name or other.overlaps(rule):
                if command.if_not_exists and _makes_needless(other, rule):
                    return
                clash = "has the same name" if other.name == name else "covers the same properties"
                raise SchemaError(f"Cannot create the {rule}: the {other} {clash}.")
        self._rules[name] = rule
        if category == "CONSTRAINT":
            table = self._tables[rule.entity]
            self._constraints.setdefault((table, rule.labels[0]), []).append(rule)
            for id in table.find(rule.labels, {}):
                self._admit(rule, table, id)

    def drop(self, command: ast.DropSchemaRule, name: str) -> None:
        category = "INDEX" if isinstance(command, ast.DropIndex) else "CONSTRAINT"
        rule = self._rules.get(name)
        if rule is not None and rule.category == category:
            del self._rules[name]
            if category == "CONSTRAINT":
                self._constraints[self._tables[rule.entity], rule.labels[0]].remove(rule)
        elif rule is not None and rule.kind in _UNIQUE:
            raise SchemaError(f"Cannot drop the index {shown(name)}: it belongs to the {rule}.")
        elif not command.if_exists:
            raise SchemaError(f"Cannot drop the {category.lower()} {shown(name)}: there is none.")

    def admit(self, table: Table, id: int) -> None:
        """Check an entity that has just changed. Only uniqueness has to hold before the commit."""
        for name in table.names[id] if self._constraints else ():
            for rule in self._constraints.get((table, name), ()):
                self._admit(rule, table, id)

    def _admit(self, rule: Rule, table: Table, id: int) -> None:
        if rule.kind != "UNIQUENESS":
            self._unchecked.append((rule, id))
        fields = table.fields[id]
        if rule.kind in _UNIQUE and all(map(fields.__contains__, rule.properties)):
            key = {name: fields[name] for name in rule.properties}
            if any(other != id for other in table.find(rule.labels, key)):
                values = ", ".join(f"{shown(name)} = {shown(key[name])}" for name in key)
                raise _broken(rule, f"has the same key as another: {values}")

    def commit(self) -> None:
        for rule, id in self._unchecked:
            table = self._tables[rule.entity]
            if id not in table.alive or rule.labels[0] not in table.names[id]:
                continue
            for key in rule.properties:
                value = table.fields[id].get(key)
                if value is None and rule.kind in _REQUIRED:
                    raise _broken(rule, f"lacks the property {shown(key)}")
                if rule.property_type and not has_type(value, rule.property_type):
                    raise _broken(rule, f"has {shown(key)} = {shown(value)}, of the wrong type")
        self._unchecked.clear()

    def definitions(self) -> list[dict[str, Any]]:
        """For `GraphData.schema`."""
        return [
            {
                "category": rule.category,
                "name": rule.name,
                "kind": rule.kind,
                "entity": rule.entity,
                "labels": list(rule.labels),
                "properties": list(rule.properties),
                "property_type": spelled_type(rule.property_type) or None,
                "options": rule.options,
            }
            for rule in self._rules.values()
        ]


def _makes_needless(existing: Rule, new: Rule) -> bool:
    """Whether IF NOT EXISTS does nothing, given a rule that clashes."""
    if new.category == "INDEX":
        return existing.category == "INDEX" or existing.kind in _UNIQUE
    return existing == new or (existing.category == "CONSTRAINT" and existing.name == new.name)


def _broken(rule: Rule, fault: str) -> ConstraintError:
    entity = "node with the label" if rule.entity == "NODE" else "relationship of the type"
    return ConstraintError(f"The {rule} is broken: a {entity} {shown(rule.labels[0])} {fault}.")
