"""Writing a property table: its parts, and what each label set or type holds."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from mgmdb.errors import InputError
from mgmdb.storage.arrays import Array, Ids, stable_order, starts_of, taken
from mgmdb.storage.container import ContainerWriter
from mgmdb.storage.data import VALUE_DTYPES, PartKind, PropertyColumn
from mgmdb.storage.narrow import as_decimals, narrowed
from mgmdb.storage.packing import TEMPORAL_TYPES
from mgmdb.storage.presence import encode_presence
from mgmdb.storage.tallies import count_values
from mgmdb.storage.texts import Texts

Columns = list[PropertyColumn]


@dataclass(frozen=True, slots=True)
class EncodedPart:
    record: dict[str, Any]
    arrays: dict[str, Array]
    held: Counter[tuple[int, str]]
    """How many values there are of each group and type of value."""


def columns_by_part(columns: Sequence[PropertyColumn]) -> list[Columns]:
    by_key: dict[str, dict[tuple[PartKind, str], Columns]] = {}
    for column in columns:
        parts = by_key.setdefault(column.key, {})
        if len(column.owners):
            parts.setdefault((column.kind, _temporal_type(column)), []).append(column)
    for key, parts in by_key.items():
        if len(parts) > 1:
            owners = [column.owners for pieces in parts.values() for column in pieces]
            _require_distinct(key, np.sort(np.concatenate(owners)))
    return [pieces for parts in by_key.values() for pieces in parts.values()]


def encode_part(columns: Columns, ids: Ids, groups: Ids) -> EncodedPart:
    """`ids` and `groups` give the id and the group of each owner that the columns name."""
    key, kind, temporal = columns[0].key, columns[0].kind, _temporal_type(columns[0])
    held: Counter[tuple[int, str]] = Counter()
    for column in columns:
        for group, count in count_values(taken(groups, column.owners)):
            held[group, column.value_type or kind.name] += count
    owners = taken(ids, np.concatenate([column.owners for column in columns]))
    order = stable_order(owners)
    owners = taken(owners, order)
    _require_distinct(key, owners)
    presence, arrays = encode_presence(owners)
    record = {"key": key, "kind": kind.value, "count": len(owners), **presence}
    pieces: list[Any] = [column.values for column in columns]
    if temporal:
        record["temporal"] = temporal
        arrays["values"] = narrowed(np.arange(len(owners), dtype=np.int32))
        for number, name in enumerate(TEMPORAL_TYPES[temporal].fields):
            field = np.concatenate([piece[:, number] for piece in pieces])
            arrays[name] = narrowed(taken(field, order))
        return EncodedPart(record, arrays, held)
    if kind is PartKind.STRING or kind is PartKind.PACKED:
        dictionary, values = Texts.concatenate(pieces).encode()
        arrays |= {"offsets": narrowed(dictionary.offsets), "text": dictionary.data}
    else:
        values = np.concatenate(pieces, dtype=VALUE_DTYPES[kind], casting="safe")
    values = taken(values, order)
    del order
    if kind is PartKind.FLOAT and (decimal := as_decimals(values)):
        record["decimals"], values = decimal
    arrays["values"] = narrowed(values.view(np.int64) if values.dtype.kind == "f" else values)
    if kind is not PartKind.PACKED:
        arrays["index"] = narrowed(taken(owners, stable_order(values)))
    return EncodedPart(record, arrays, held)


class PropertyWriter:
    def __init__(self, out: ContainerWriter, part_done: Callable[[], None]) -> None:
        self._out, self._part_done = out, part_done
        self.value_types: dict[str, int] = {}

    def write(
        self, prefix: str, parts: list[Callable[[], EncodedPart]], group_count: int
    ) -> list[dict[str, Any]]:
        """Write a table, letting go of each part, and return the records for the manifest."""
        records: list[dict[str, Any]] = []
        holdings = []
        parts.reverse()
        while parts:
            part = parts.pop()()
            self._out.add(f"{prefix}.{len(records)}", **part.arrays)
            for (group, name), count in part.held.items():
                value_type = self.value_types.setdefault(name, len(self.value_types))
                holdings.append((group, len(records), value_type, count))
            records.append(part.record)
            self._part_done()
        rows = np.array(sorted(holdings), np.int32).reshape(-1, 4)
        self._out.add(
            prefix,
            held_starts=starts_of(np.bincount(rows[:, 0], minlength=group_count)),
            held_parts=rows[:, 1],
            held_types=rows[:, 2],
            held_counts=rows[:, 3],
        )
        return records


def _temporal_type(column: PropertyColumn) -> str:
    has_fields = column.kind is PartKind.PACKED and not isinstance(column.values, Texts)
    return column.value_type if has_fields else ""


def _require_distinct(key: str, sorted_owners: Array) -> None:
    if (sorted_owners[1:] == sorted_owners[:-1]).any():
        raise InputError(f"a node or relationship has two values for the property {key!r}")
