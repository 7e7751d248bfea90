"""SHOW INDEXES and SHOW CONSTRAINTS: what was declared when the graph was built."""

import copy
import itertools
from typing import Any, NamedTuple

from mgmdb.engine.procedures.registry import Call, Registry, Rows
from mgmdb.engine.rules import Rule
from mgmdb.engine.schema import Schema

procedures = Registry()

_LOOKUPS = (
    Rule("INDEX", "index_343aff4e", "LOOKUP", "NODE"),
    Rule("INDEX", "index_f7700477", "LOOKUP", "RELATIONSHIP"),
)
"""Every Neo4j database starts with these."""

_PROVIDERS = {"LOOKUP": "token-lookup-1.0", "TEXT": "text-2.0", "VECTOR": "vector-2.0"}
_CONSTRAINT_KINDS = {
    "UNIQUE": "UNIQUENESS",
    "UNIQUENESS": "UNIQUENESS",
    "KEY": "KEY",
    "EXIST": "EXISTENCE",
    "EXISTENCE": "EXISTENCE",
    "TYPE": "PROPERTY_TYPE",
}
_ENTITIES = {"NODE": "NODE", "REL": "RELATIONSHIP", "RELATIONSHIP": "RELATIONSHIP"}
_SUBJECT = "type: STRING, entityType: STRING, labelsOrTypes: LIST<STRING>, properties: LIST<STRING>"


class Entry(NamedTuple):
    rule: Rule
    index_id: int | None
    constraint_id: int | None


def numbered(schema: Schema) -> list[Entry]:
    """The rules, with the ids that Neo4j would have given them."""
    declared = {rule.entity for rule in schema.rules if rule.kind == "LOOKUP"}
    rules = [*(rule for rule in _LOOKUPS if rule.entity not in declared), *schema.rules]
    ids = itertools.count(1)
    return [
        Entry(
            rule,
            next(ids) if rule.index_kind else None,
            next(ids) if rule.category == "CONSTRAINT" else None,
        )
        for rule in rules
    ]


def described(entry: Entry, category: str) -> str:
    """An entry's index or its constraint, in the notation that some procedures give."""
    rule, is_node = entry.rule, entry.rule.entity == "NODE"
    subject = f":{':'.join(rule.labels)} {{{', '.join(rule.properties)}}}"
    if rule.kind == "LOOKUP":
        subject = ":<any-labels>" if is_node else ":<any-types>"
    schema = f"({subject})" if is_node else f"()-[{subject}]-()"
    if category == "INDEX":
        number, kind, rest = entry.index_id, rule.index_kind, f", indexProvider='{_provider(rule)}'"
        rest += f", owningConstraint={entry.constraint_id}" if entry.constraint_id else ""
    else:
        number, kind = entry.constraint_id, rule.constraint_kind
        rest = f", ownedIndex={entry.index_id}" if entry.index_id else ""
    fields = f"id={number}, name='{rule.name}', type='{kind}', schema={schema}{rest}"
    return f"{category.capitalize()}( {fields} )"


@procedures.add_command(
    "SHOW INDEXES",
    f"""id: INTEGER, name: STRING, state: STRING, populationPercent: FLOAT, {_SUBJECT},
    indexProvider: STRING, owningConstraint: STRING, lastRead: ZONED DATETIME, readCount: INTEGER,
    trackedSince?: ZONED DATETIME, options?: MAP, failureMessage?: STRING,
    createStatement?: STRING""",
)
def _show_indexes(call: Call, qualifiers: list[str], names: None) -> Rows:
    for rule, index_id, constraint_id in _by_name(call):
        if index_id and qualifiers in ([], ["ALL"], [rule.index_kind]):
            yield _row(rule) | {
                "id": index_id,
                "state": "ONLINE",
                "populationPercent": 100.0,
                "type": rule.index_kind,
                "indexProvider": _provider(rule),
                "owningConstraint": rule.name if constraint_id else None,
                "failureMessage": "",
            }


@procedures.add_command(
    "SHOW CONSTRAINTS",
    f"""id: INTEGER, name: STRING, {_SUBJECT}, ownedIndex: STRING, propertyType: STRING,
    options?: MAP, createStatement?: STRING""",
)
def _show_constraints(call: Call, qualifiers: list[str], names: None) -> Rows:
    for rule, index_id, constraint_id in _by_name(call):
        if constraint_id and all(
            _ENTITIES.get(word, rule.entity) == rule.entity
            and _CONSTRAINT_KINDS.get(word, rule.kind) == rule.kind
            for word in qualifiers
        ):
            yield _row(rule) | {
                "id": constraint_id,
                "type": rule.constraint_kind,
                "ownedIndex": rule.name if index_id else None,
                "propertyType": rule.property_type,
            }


def _by_name(call: Call) -> list[Entry]:
    return sorted(numbered(call.schema), key=lambda entry: entry.rule.name)


def _provider(rule: Rule) -> str:
    return _PROVIDERS.get(rule.kind, f"{str(rule.index_kind).lower()}-1.0")


def _row(rule: Rule) -> dict[str, Any]:
    declared = copy.deepcopy(dict(rule.options or {}))
    options = {"indexConfig": {}, "indexProvider": _provider(rule)} | declared
    return {
        "name": rule.name,
        "entityType": rule.entity,
        "labelsOrTypes": list(rule.labels) or None,
        "properties": list(rule.properties) or None,
        "options": options if rule.index_kind else None,
        "createStatement": rule.statement(),
    }
