"""The paper's property tables: one for nodes, and one for relationships."""

from collections.abc import Callable
from functools import cached_property
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from mgmdb.storage.arrays import Array, Ids, run_of, run_starts, stable_order
from mgmdb.storage.container import Section
from mgmdb.storage.parts import Part


class Holding(NamedTuple):
    """How many members of a group have a value of one type under one key."""

    part: Part
    value_type: str
    """`BOOLEAN`, `INTEGER`, `FLOAT`, `STRING`, or a packed type such as `LIST<DATE>`."""
    owners: int


class PropertyTable:
    """A group is a label set for nodes, and a type for relationships."""

    def __init__(
        self, section: Section, count: int, groups: int, groups_of: Callable[[Array], Ids]
    ) -> None:
        self._section, self._count = section, count
        self._groups, self._groups_of = groups, groups_of
        self._parts_by_group: dict[int, tuple[Part, ...]] = {}

    @cached_property
    def _parts(self) -> list[Part]:
        container, prefix = self._section.container, self._section.prefix
        parts = [
            Part(Section(container, f"{prefix}.{number}"), record, self._count)
            for number, record in enumerate(container.field(container.manifest, prefix, list))
        ]
        forms = {(part.key, part.kind, part.temporal) for part in parts}
        container.require(len(forms) == len(parts), f"the manifest has no valid {prefix!r}")
        return parts

    @cached_property
    def _parts_by_key(self) -> dict[str, tuple[Part, ...]]:
        by_key: dict[str, tuple[Part, ...]] = {}
        for part in self._parts:
            by_key[part.key] = (*by_key.get(part.key, ()), part)
        return by_key

    @cached_property
    def keys(self) -> tuple[str, ...]:
        return tuple(self._parts_by_key)

    def parts(self, key: str) -> tuple[Part, ...]:
        """A part for each kind of value, and more for temporal types. No two share an owner."""
        return self._parts_by_key.get(key, ())

    @cached_property
    def _holdings(self) -> tuple[Ids, Ids, Ids, Ids, tuple[str, ...]]:
        section = self._section
        names = section.container.names("value_types")
        parts = section.ids("held_parts", None, len(self._parts))
        value_types = section.ids("held_types", len(parts), len(names))
        counts = section.ids("held_counts", len(parts), self._count + 1)
        starts = section.starts("held_starts", self._groups, len(parts))
        totals = np.bincount(parts, counts, len(self._parts)).tolist()
        is_right = counts.all() and totals == list(map(len, self._parts))
        section.require(is_right, "held_counts", "is miscounted")
        return starts, parts, value_types, counts, names

    def holdings(self, group: int) -> list[Holding]:
        """What the members of a group hold, with exact counts."""
        starts, *columns, names = self._holdings
        rows = (column[starts[group] : starts[group + 1]].tolist() for column in columns)
        holdings = [
            Holding(self._parts[part], names[value_type], count)
            for part, value_type, count in zip(*rows, strict=True)
        ]
        fit = all(each.value_type in each.part.value_types for each in holdings)
        self._section.require(fit, "held_types", "disagrees with the parts")
        return holdings

    def _parts_of(self, group: int) -> tuple[Part, ...]:
        if group not in self._parts_by_group:
            parts = dict.fromkeys(holding.part for holding in self.holdings(group))
            self._parts_by_group[group] = tuple(parts)
        return self._parts_by_group[group]

    def value(self, owner: int, key: str) -> Any:
        for part in self.parts(key):
            if (value := part.get(owner)) is not None:
                return value
        return None

    def map(self, owner: int, group: int) -> dict[str, Any]:
        """The properties of one member of a group."""
        parts = self._parts_of(group)
        return {part.key: value for part in parts if (value := part.get(owner)) is not None}

    def maps(self, ids: Array) -> list[dict[str, Any]]:
        """The properties of each id. Only the keys that its group holds are looked at."""
        ids = np.asarray(ids, np.int32)
        maps: list[dict[str, Any]] = [{} for _ in range(len(ids))]
        if not self._parts:
            return maps
        groups = self._groups_of(ids)
        order = stable_order(groups)
        starts = run_starts(groups[order]).tolist()
        for start, stop in pairwise(starts):
            rows = order[start:stop]
            members = ids[rows]
            for part in self._parts_of(int(groups[rows[0]])):
                positions = part.locate(members)
                present, key = positions >= 0, part.key
                values = part.decode(positions[present])
                for row, value in zip(rows[present].tolist(), values, strict=True):
                    maps[row][key] = value
        return maps

    def verify(self) -> None:
        starts, parts, value_types, counts, names = self._holdings
        numbers = {name: number for number, name in enumerate(names)}
        found = sorted(
            (group, place, numbers.get(name, -1), count)
            for place, part in enumerate(self._parts)
            for (group, name), count in part.verify(self._groups_of).items()
        )
        groups = run_of(starts, np.arange(len(parts)))
        stated = zip(*(each.tolist() for each in (groups, parts, value_types, counts)), strict=True)
        self._section.require(found == list(stated), "held_counts", "disagrees with the parts")
        for key, shared in self._parts_by_key.items():
            if len(shared) > 1:
                owners = np.sort(np.concatenate([part.owners() for part in shared]))
                are_distinct = (owners[:-1] < owners[1:]).all()
                self._section.container.require(are_distinct, f"an owner has two values of {key!r}")
