"""Finds nodes and relationships by a property's value, or by id, without looking at the others.

An index answers in two ways. `lookup` takes one condition with a constant, and is exact. `seek`
takes a column of values, and gives each row its candidates for an equality, which may be too many.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from mgmdb.context import QueryContext, paced, strides
from mgmdb.engine.columns import Column, Kind, Rows, blocks, spans
from mgmdb.engine.groups import Groups
from mgmdb.engine.sorting import stable_order
from mgmdb.match.sieves import Among, InRanges, Sieve, any_of
from mgmdb.storage import Ids, Part, PartKind
from mgmdb.values import Node, Relationship
from mgmdb.values.numbers import MAX_INTEGER, MIN_INTEGER

_FEW_PACKED = 1024
_BYTES_OF_A_HASHED_VALUE = 20
_KEY_KINDS = {int: PartKind.INTEGER, str: PartKind.STRING}
_INDEXED_TYPES = frozenset({type(None), bool, int, float, str})


@dataclass(slots=True)
class RankRanges:
    """Some ranges of the value order of a key's parts. They do not overlap, and none is empty."""

    ranges: Sequence[tuple[Part, int, int]]
    size: int
    population: int
    is_equality: bool

    def __len__(self) -> int:
        return self.size

    def ids(self) -> Ids:
        found = []
        for part, start, stop in self.ranges:
            found.append(part.ids_at(slice(start, stop)))
        if self.size < 2:
            return found[0] if found else np.empty(0, np.int32)
        # Equal values stand in the order of their ids, which a stable sort only has to confirm.
        is_sorted = self.is_equality and len(found) == 1
        ids = np.sort(np.concatenate(found), kind="stable" if is_sorted else None)
        return self.ranges[0][0].distinct(ids)

    def sieve(self) -> Sieve:
        ranks: dict[Part, list[int]] = {}
        for part, start, stop in self.ranges:
            ranks.setdefault(part, []).extend((start, stop - 1))
        return any_of([InRanges(part, part.ids_at(np.sort(ends))) for part, ends in ranks.items()])


@dataclass(frozen=True)
class Listed:
    members: Sequence[int]
    population: int

    def __len__(self) -> int:
        return len(self.members)

    def ids(self) -> Ids:
        return np.array(self.members, np.int32)

    def sieve(self) -> Sieve:
        return Among(self.ids())


@dataclass(frozen=True)
class PropertyIndex:
    parts: Sequence[Part]

    def lookup(self, operator: str, operand: Any) -> RankRanges | None:
        """The entities for which `value <operator> operand` is true, if the index can tell."""
        if operator == "IN":
            if type(operand) is not list or not {*map(type, paced(operand))} <= _INDEXED_TYPES:
                return None
        elif type(operand) not in _INDEXED_TYPES:
            return None
        if operator[0] in "<>" and operand == 0 and self._meets_floats(operand):
            return None  # The index does not tell -0.0 from 0, and an inequality does.
        ranges = []
        size = population = 0
        for part in self.parts:
            bounds = (
                _ranks_in(part, operand) if operator == "IN" else [_ranks(part, operator, operand)]
            )
            population += len(part)
            for start, stop in bounds:
                if start < stop:
                    ranges.append((part, start, stop))
                    size += stop - start
        return RankRanges(ranges, size, population, operator in ("=", "IN"))

    def _meets_floats(self, operand: Any) -> bool:
        return any(type(operand) is float or part.kind is PartKind.FLOAT for part in self.parts)

    def seek(self, values: Column, context: QueryContext) -> Iterator[tuple[Rows, Ids]]:
        orders: list[Part | _HashedPart] = []
        bounds = []
        for part in self.parts:
            if part.kind is not PartKind.PACKED:
                orders.append(part)
                bounds.append(_equal_ranks(part, values))
            elif values.kind is Kind.OBJECT:
                if part not in context.scratch:
                    context.scratch[part] = _HashedPart(part, context)
                orders.append(context.scratch[part])
                bounds.append(context.scratch[part].equal_ranks(values))
        if not orders:
            return
        starts, stops = np.stack(bounds, axis=-1).reshape(2, -1)
        for cells, places in spans(stops - starts):
            rows, which = np.divmod(cells, len(orders))
            ids = np.empty(len(cells), np.int32)
            for number, order in enumerate(orders):
                here = which == number
                ids[here] = order.ids_at(starts[cells[here]] + places[here])
            yield rows, ids


class _HashedPart:
    """Lists, temporal values and points have no stored index, so a run that seeks one builds it."""

    def __init__(self, part: Part, context: QueryContext) -> None:
        self._groups = Groups(context)
        context.reserve(_BYTES_OF_A_HASHED_VALUE * len(part))
        numbers = np.empty(len(part), np.int64)
        for block in blocks(len(part), _FEW_PACKED):
            values = Column.of_objects(part.decode(np.arange(block.start, block.stop)))
            numbers[block] = self._groups.assign([values])[0]
        self._ids = part.owners()[stable_order([numbers])]
        # One more group, with no ids, for the values that are not here.
        self._lengths = np.bincount(numbers, minlength=self._groups.count + 1)
        self._stops = self._lengths.cumsum()

    def equal_ranks(self, values: Column) -> Rows:
        groups = self._groups.find([values])
        return np.stack([self._stops[groups] - self._lengths[groups], self._stops[groups]])

    def ids_at(self, ranks: Rows) -> Ids:
        return self._ids[ranks]


def _equal_ranks(part: Part, values: Column) -> Rows:
    """Two rows: where each value's equals start in the part's order, and where they stop."""
    if part.kind is PartKind.STRING and values.source is not part.dictionary:
        items = values.to_list()
        is_text = np.array([type(item) is str for item in items], bool)
        codes = part.dictionary.codes([item for item in items if type(item) is str])
        values = Column(Kind.INTEGER, codes).spread(is_text)
    if part.kind is PartKind.STRING or (
        part.kind is PartKind.INTEGER and values.kind is Kind.INTEGER
    ):
        bounds = np.stack([part.ranks(values.data, "left"), part.ranks(values.data, "right")])
        return bounds * ~values.null_mask()
    bounds = np.array([_ranks(part, "=", value) for value in values.to_list()], np.int64)
    return bounds.reshape(-1, 2).T


def _ranks_in(part: Part, values: list[Any]) -> Iterable[tuple[int, ...]]:
    bounds: set[tuple[int, ...]] = set()
    for some in strides(values):
        ranks = _equal_ranks(part, Column.of(some))
        bounds.update(map(tuple, ranks[:, ranks[0] < ranks[1]].T.tolist()))
    return bounds


def _ranks(part: Part, operator: str, value: Any) -> tuple[int, int]:
    if operator == "=" and _KEY_KINDS.get(type(value)) is part.kind:
        return part.equal_ranks(value)
    if operator == "STARTS WITH":
        if part.kind is not PartKind.STRING or type(value) is not str:
            return 0, 0
        after = _after_prefix(value)
        return part.rank(value), len(part) if after is None else part.rank(after)
    nearest = _nearest_of_kind(value, part.kind)
    if nearest is None:
        return 0, 0
    # Python compares an integer with a float exactly.
    less = part.rank(nearest, "right" if nearest < value else "left")
    not_greater = part.rank(nearest, "left" if nearest > value else "right")
    if operator == "=":
        return less, not_greater
    if operator in ("<", "<="):
        return 0, less if operator == "<" else not_greater
    # NaN stands last, and is greater than nothing.
    end = part.rank(math.inf, "right") if part.kind is PartKind.FLOAT else len(part)
    return less if operator == ">=" else not_greater, end


def _nearest_of_kind(value: Any, kind: PartKind) -> Any:
    """A value of this kind with none between it and `value`; None if they do not compare."""
    if type(value) in (int, float) and not math.isnan(value):
        if kind is PartKind.INTEGER:
            return int(min(max(value, MIN_INTEGER), MAX_INTEGER))
        return float(value) if kind is PartKind.FLOAT else None
    fits = (type(value), kind) in ((str, PartKind.STRING), (bool, PartKind.BOOLEAN))
    return value if fits else None


def _after_prefix(prefix: str) -> str | None:
    """The least string above all that start with `prefix`."""
    prefix = prefix.rstrip("\U0010ffff")
    return prefix[:-1] + chr(ord(prefix[-1]) + 1) if prefix else None


@dataclass(frozen=True)
class IdIndex:
    """Finds an entity from its `id`, its `elementid`, or with no function from itself."""

    function: str | None
    entity: type[Node] | type[Relationship]
    count: int

    def lookup(self, operator: str, operand: Any) -> Listed | None:
        values = operand if operator == "IN" else [operand]
        if operator not in ("=", "IN") or type(values) is not list:
            return None
        return Listed(sorted(set(map(self._id_of, paced(values))) - {-1}), self.count)

    def seek(self, values: Column, context: QueryContext) -> Iterator[tuple[Rows, Ids]]:
        ids = np.array(list(map(self._id_of, values.to_list())), np.int32)
        rows = np.flatnonzero(ids >= 0)
        if len(rows):
            yield rows, ids[rows]

    def _id_of(self, value: Any) -> int:
        if self.function is None:
            return max(value.id, -1) if type(value) is self.entity else -1
        if self.function == "elementid":
            digits = value.rpartition(":")[2] if type(value) is str else ""
            if not digits.isdecimal() or len(digits) > 10:
                return -1
            if value != f"{self.entity.ELEMENT_ID_PREFIX}{int(digits)}":
                return -1
            value = int(digits)
        is_id = type(value) in (int, float) and 0 <= value < self.count and value == int(value)
        return int(value) if is_id else -1


Index = PropertyIndex | IdIndex
