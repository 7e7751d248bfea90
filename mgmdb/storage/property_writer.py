"""Writing a property table: its parts, and what each label set or type holds."""

from collections import Counter
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from mgmdb.errors import InputError
from mgmdb.storage import kernels
from mgmdb.storage.arrays import Array, Ids, narrowest, stable_order, starts_of
from mgmdb.storage.container import ContainerWriter
from mgmdb.storage.data import VALUE_DTYPES, PartKind, PropertyColumn
from mgmdb.storage.presence import write_presence
from mgmdb.storage.texts import Texts


class PropertyWriter:
    def __init__(self, out: ContainerWriter, key_done: Callable[[], None]) -> None:
        self._out, self._key_done = out, key_done
        self.value_types: dict[str, int] = {}

    def write(
        self,
        prefix: str,
        columns: Sequence[PropertyColumn],
        ids: Ids,
        groups: Ids,
        group_count: int,
    ) -> list[dict[str, Any]]:
        """Write a table, and return its parts' records for the manifest.

        `ids` and `groups` give the id and the group of each owner that the columns name.
        """
        by_key: dict[str, dict[PartKind, list[PropertyColumn]]] = {}
        for column in columns:
            kinds = by_key.setdefault(column.key, {})
            if len(column.owners):
                kinds.setdefault(column.kind, []).append(column)
        records: list[dict[str, Any]] = []
        held: Counter[tuple[int, int, int]] = Counter()
        for key, kinds in by_key.items():
            if len(kinds) > 1:
                owners = [column.owners for pieces in kinds.values() for column in pieces]
                _require_distinct(key, np.sort(np.concatenate(owners)))
            for pieces in kinds.values():
                for column in pieces:
                    name = column.value_type or column.kind.name
                    value_type = self.value_types.setdefault(name, len(self.value_types))
                    members = groups[column.owners]
                    for group, _, count in kernels.count_pairs(members, members).tolist():
                        held[group, len(records), value_type] += count
                records.append(self._write_part(f"{prefix}.{len(records)}", pieces, ids))
            self._key_done()
        rows = np.array([(*row, held[row]) for row in sorted(held)], np.int32).reshape(-1, 4)
        self._out.add(
            prefix,
            held_starts=starts_of(np.bincount(rows[:, 0], minlength=group_count)),
            held_parts=rows[:, 1],
            held_types=rows[:, 2],
            held_counts=rows[:, 3],
        )
        return records

    def _write_part(self, prefix: str, columns: list[PropertyColumn], ids: Ids) -> dict[str, Any]:
        key, kind = columns[0].key, columns[0].kind
        owners = np.concatenate([ids[column.owners] for column in columns])
        order = stable_order(owners)
        owners = owners[order]
        _require_distinct(key, owners)
        presence = write_presence(self._out, prefix, owners)
        values = self._encode(prefix, kind, [column.values for column in columns])[order]
        del order
        self._out.add(prefix, values=values)
        if kind is not PartKind.PACKED:
            self._out.add(prefix, index=owners[stable_order(values)])
        return {"key": key, "kind": kind.value, "count": len(owners), **presence}

    def _encode(self, prefix: str, kind: PartKind, pieces: list[Any]) -> Array:
        """The values as the file holds them. Writes the dictionary, if they need one."""
        if kind is PartKind.STRING or kind is PartKind.PACKED:
            dictionary, values = Texts.concatenate(pieces).encode()
            self._out.add(prefix, offsets=dictionary.offsets, text=dictionary.data)
        else:
            values = np.concatenate(pieces, dtype=VALUE_DTYPES[kind], casting="safe")
        if kind is PartKind.BOOLEAN:
            return values.view(np.uint8)
        return values if kind is PartKind.FLOAT else narrowest(values, ("i1", "i2", "i4", "i8"))


def _require_distinct(key: str, sorted_owners: Array) -> None:
    if (sorted_owners[1:] == sorted_owners[:-1]).any():
        raise InputError(f"a node or relationship has two values for the property {key!r}")
