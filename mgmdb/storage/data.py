"""A graph in columns, in any order: what every way of importing hands to the writer."""

from __future__ import annotations

import enum
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from operator import attrgetter
from typing import Any

import numpy as np

from mgmdb.errors import InputError
from mgmdb.storage.arrays import MAX_COUNT, Array, Ids, within
from mgmdb.storage.definitions import is_definition
from mgmdb.storage.packing import FIELD_RANGES, TEMPORAL_TYPES, fits_fields, pack, packed_type
from mgmdb.storage.texts import Texts

NodeRow = tuple[Iterable[str], Mapping[str, Any]]
RelationshipRow = tuple[int, str, int, Mapping[str, Any]]


class PartKind(enum.Enum):
    """How a property's values are held."""

    BOOLEAN = "boolean"
    INTEGER = "integer"
    FLOAT = "float"
    STRING = "string"
    PACKED = "packed"
    """Lists, bytes, temporal values and points."""

    __hash__ = object.__hash__  # Enum's own is written in Python.


VALUE_DTYPES: dict[PartKind, type] = {
    PartKind.BOOLEAN: np.bool_,
    PartKind.INTEGER: np.int64,
    PartKind.FLOAT: np.float64,
    PartKind.STRING: np.int32,
    PartKind.PACKED: np.int32,
}
_KIND_OF_TYPE: dict[type, PartKind] = {
    bool: PartKind.BOOLEAN,
    int: PartKind.INTEGER,
    float: PartKind.FLOAT,
    str: PartKind.STRING,
}


@dataclass(frozen=True, slots=True)
class PropertyColumn:
    """Some values of one key. A key may have many columns, if no two share an owner."""

    key: str
    kind: PartKind
    owners: Ids
    """The index of the node or relationship that has each value."""
    values: Array | Texts
    """Texts for strings, in UTF-8, and for packed values. Temporal values with no named zone may
    instead be rows of int64, with the fields of `packing.TEMPORAL_TYPES`."""
    value_type: str = ""
    """For packed values, which must all be of one type: its name, such as `LIST<STRING>`."""


@dataclass(frozen=True, slots=True)
class GraphData:
    label_sets: Sequence[Sequence[str]]
    node_label_sets: Ids
    """For each node, an index into `label_sets`."""
    types: Sequence[str]
    relationship_types: Ids
    """For each relationship, an index into `types`."""
    sources: Ids
    targets: Ids
    node_properties: Sequence[PropertyColumn] = ()
    relationship_properties: Sequence[PropertyColumn] = ()
    schema: Sequence[Any] = ()
    """Definitions of indexes and constraints to remember, as data that msgpack can hold."""

    @staticmethod
    def from_rows(
        nodes: Iterable[NodeRow] = (),
        relationships: Iterable[RelationshipRow] = (),
        schema: Sequence[Any] = (),
    ) -> GraphData:
        """From rows of (labels, properties) and of (source, type, target, properties).

        A source or target is an index into `nodes`. A property that is None is left out.
        """
        nodes, relationships = list(nodes), list(relationships)
        label_sets, node_label_sets = _numbered(tuple(labels) for labels, _ in nodes)
        types, relationship_types = _numbered(row[1] for row in relationships)
        return GraphData(
            label_sets,
            node_label_sets,
            types,
            relationship_types,
            np.array([row[0] for row in relationships], np.int32),
            np.array([row[2] for row in relationships], np.int32),
            _columns(row[1] for row in nodes),
            _columns(row[3] for row in relationships),
            schema,
        )

    def check(self) -> None:
        """Refuse what a kernel must not follow, and what a reader would not accept."""
        nodes, relationships = len(self.node_label_sets), len(self.relationship_types)
        if max(nodes, relationships) > MAX_COUNT:
            raise InputError(f"a graph holds at most {MAX_COUNT:,} nodes or relationships")
        if not len(self.sources) == len(self.targets) == relationships:
            raise InputError("every relationship needs one source, one type and one target")
        if not (within(self.sources, nodes) and within(self.targets, nodes)):
            raise InputError("a relationship ends at a node that does not exist")
        if not within(self.node_label_sets, len(self.label_sets)):
            raise InputError("a node has a label set that does not exist")
        if not within(self.relationship_types, len(self.types)):
            raise InputError("a relationship has a type that does not exist")
        tables = (self.node_properties, nodes), (self.relationship_properties, relationships)
        for columns, count in tables:
            for column in columns:
                if len(column.owners) != len(column.values) or not within(column.owners, count):
                    raise InputError(f"a value of the property {column.key!r} has no owner")
                _require_fields_in_range(column)
        for definition in self.schema:
            if not is_definition(definition):
                raise InputError(f"the index or constraint {definition!r:.200} cannot be stored")


def _require_fields_in_range(column: PropertyColumn) -> None:
    """A reader would take such a value for damage."""
    values = column.values
    if column.kind is PartKind.PACKED and not isinstance(values, Texts) and len(values):
        for name, field in zip(TEMPORAL_TYPES[column.value_type].fields, values.T, strict=True):
            if not all(int(end) in FIELD_RANGES[name] for end in (field.min(), field.max())):
                raise InputError(
                    f"the property {column.key!r} has a {column.value_type} that is out of range"
                )


def property_columns(
    key: str, owners: Iterable[int], values: Iterable[Any]
) -> list[PropertyColumn]:
    """A column for each type among some Python values. None is left out."""
    groups: dict[tuple[PartKind, str, bool], tuple[list[int], list[Any]]] = {}
    try:
        for owner, value in zip(owners, values, strict=True):
            if value is not None:
                kind = _KIND_OF_TYPE.get(type(value), PartKind.PACKED)
                value_type = packed_type(value) if kind is PartKind.PACKED else ""
                form = kind, value_type, fits_fields(value, value_type)
                group = groups.setdefault(form, ([], []))
                group[0].append(owner)
                group[1].append(value)
        return [
            PropertyColumn(key, form[0], np.array(ids, np.int32), _stored(items, *form), form[1])
            for form, (ids, items) in groups.items()
        ]
    except OverflowError:
        raise InputError(f"the property {key!r} has an integer beyond 64 bits") from None
    except UnicodeEncodeError:
        raise InputError(f"the property {key!r} has text that is not valid Unicode") from None
    except TypeError as error:
        raise InputError(f"the property {key!r} cannot be stored: {error}") from None


def _stored(values: list[Any], kind: PartKind, value_type: str, has_fields: bool) -> Array | Texts:
    if has_fields:
        fields = attrgetter(*TEMPORAL_TYPES[value_type].fields)
        return np.array(list(map(fields, values)), np.int64).reshape(len(values), -1)
    if kind is PartKind.STRING:
        return Texts.of([value.encode() for value in values])
    if kind is PartKind.PACKED:
        return Texts.of([pack(value) for value in values])
    return np.array(values, VALUE_DTYPES[kind])


def _numbered(items: Iterable[Any]) -> tuple[list[Any], Ids]:
    numbers: dict[Any, int] = {}
    codes = np.array([numbers.setdefault(item, len(numbers)) for item in items], np.int32)
    return list(numbers), codes


def _columns(maps: Iterable[Mapping[str, Any]]) -> list[PropertyColumn]:
    by_key: dict[str, dict[int, Any]] = {}
    for owner, properties in enumerate(maps):
        for key, value in properties.items():
            by_key.setdefault(key, {})[owner] = value
    return [
        column
        for key, values in by_key.items()
        for column in property_columns(key, values.keys(), values.values())
    ]
