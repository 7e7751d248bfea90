"""A part: values of one kind that one key has, with their index."""

import math
from collections import Counter
from collections.abc import Callable
from functools import cached_property
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from mgmdb.storage.arrays import Array, Ids, Mask, stable_order
from mgmdb.storage.container import Section, chunks
from mgmdb.storage.data import VALUE_DTYPES, PartKind
from mgmdb.storage.dictionary import Dictionary
from mgmdb.storage.narrow import MOST_DECIMALS, Narrow, take_from_each
from mgmdb.storage.packing import (
    FIELD_RANGES,
    PACKED_TYPE_NAMES,
    TEMPORAL_TYPES,
    packed_type,
    unpack,
)
from mgmdb.storage.presence import read_presence
from mgmdb.storage.probes import Positions, Ranks, Values
from mgmdb.storage.tallies import count_values

Side = Literal["left", "right"]

_ALL = slice(None)


class Part:
    """Values lie by position, which is the order of their owners' ids.

    A value's rank is its place in the order of values, where ties go by id, NaN is last, and
    -0.0 equals 0.0. A packed part has no ranks.
    """

    def __init__(self, section: Section, record: Any, bound: int) -> None:
        field = section.container.field
        self._section, self._record, self._bound = section, record, bound
        self.key: str = field(record, "key", str)
        self._count: int = field(record, "count", int)
        kind = field(record, "kind", str)
        decimals = field(record, "decimals", int) if "decimals" in record else None
        temporal = field(record, "temporal", str) if "temporal" in record else None
        valid = (
            0 < self._count <= bound
            and any(kind == known.value for known in PartKind)
            and (decimals is None or (kind == "float" and decimals <= MOST_DECIMALS))
            and (temporal is None or (kind == "packed" and temporal in TEMPORAL_TYPES))
        )
        section.container.require(valid, f"the manifest has no valid part {section.prefix!r}")
        self.kind = PartKind(kind)
        self._dtype = VALUE_DTYPES[self.kind]
        self.temporal = TEMPORAL_TYPES[temporal].kind if temporal else None
        """The class of all the values, if they are packed and held as fields."""
        self.value_types = frozenset([temporal or self.kind.name])
        """The names of the types that its values may have."""
        if self.kind is PartKind.PACKED and not temporal:
            self.value_types = PACKED_TYPE_NAMES
        self._divisor: float | None = None
        """None unless the values are floats, and 0 if those are held as their bits."""
        if self.kind is PartKind.FLOAT:
            self._divisor = 0.0 if decimals is None else float(10**decimals)

    def __len__(self) -> int:
        return self._count

    @cached_property
    def _positions(self) -> Positions:
        return read_presence(self._section, self._record, self._count, self._bound)

    @cached_property
    def dictionary(self) -> Dictionary:
        """Only for strings."""
        return Dictionary(self._section, self._count)

    @cached_property
    def _stored(self) -> Narrow:
        bound = 2 if self.kind is PartKind.BOOLEAN else None
        if self._dtype is np.int32:
            bound = self._count if self.temporal else len(self.dictionary)
        return self._section.narrow("values", self._count, bound)

    @cached_property
    def _fields(self) -> list[Narrow]:
        names = TEMPORAL_TYPES[self._record["temporal"]].fields
        fields = [self._section.narrow(name, self._count) for name in names]
        for name, field in zip(names, fields, strict=True):
            ends = (int(end) for items in chunks(field) for end in (items.min(), items.max()))
            in_range = all(end in FIELD_RANGES[name] for end in ends)
            self._section.require(in_range, name, "has a value out of range")
        return fields

    @cached_property
    def values(self) -> Array:
        """Every value. It is a copy: prefer `take`."""
        values = self.take(_ALL)
        values.flags.writeable = False
        return values

    def take(self, positions: Array | slice) -> Array:
        """As bool, int64, float64 or int32 code. Equal packed values may have different codes."""
        if self._divisor is None:
            return self._stored.take(positions, self._dtype)
        return self._floats(self._stored.take(positions, np.int64))

    def _floats(self, stored: Array) -> Array:
        return stored / self._divisor if self._divisor else stored.view(np.float64)

    def gather(self, ids: Array) -> tuple[Array, Mask | None]:
        """The value of each id as `take` or `fields` gives it, and which ids have none, if any."""
        if not self.temporal:
            has_floats = self._divisor is not None
            stored = self.for_kernels.of_all(ids, np.int64 if has_floats else self._dtype)
            if stored is not None:
                return self._floats(stored) if has_floats else stored, None
        positions, all_have_one = self._positions.locate(ids)
        values = self.fields(positions) if self.temporal else self.take(positions)
        return values, None if all_have_one else positions < 0

    def owners(self) -> Ids:
        """The id at each position."""
        return self._positions.owners()

    def locate(self, ids: Array) -> Ids:
        """The position of each id's value, or -1."""
        return self._positions.locate(ids)[0]

    def fields(self, positions: Array) -> NDArray[np.int64]:
        """Of a part that has a `temporal` class: what that takes, as a row for each field."""
        return take_from_each(self._fields, positions)

    def decode(self, positions: Array) -> list[Any]:
        if self.temporal:
            return list(map(self.temporal, *self.fields(positions).tolist()))
        stored = self.take(positions)
        if self.kind is PartKind.STRING:
            return self.dictionary.decode(stored)
        if self.kind is PartKind.PACKED:
            return [self._unpack(code) for code in stored.tolist()]
        return stored.tolist()

    def get(self, owner: int) -> Any:
        """One id's value, or None."""
        position = self._positions.position(owner)
        if position < 0:
            return None
        if self.temporal:
            return self.temporal(*[field.item(position) for field in self._fields])
        stored = self._stored.item(position)
        if self._dtype is np.int64:
            return stored
        if self._dtype is np.int32:
            return self._unpack(stored)
        if self._divisor is None:
            return bool(stored)
        return stored / self._divisor if self._divisor else np.int64(stored).view(float).item()

    def _unpack(self, code: int) -> Any:
        raw = self.dictionary.raw(code)
        try:
            return raw.decode() if self.kind is PartKind.STRING else unpack(raw)
        except (ValueError, TypeError, LookupError, OverflowError):
            raise self._section.container.damaged(f"a value of {self.key!r} is invalid") from None

    @cached_property
    def _index(self) -> Narrow:
        return self._section.narrow("index", self._count, self._bound)

    @cached_property
    def for_kernels(self) -> Values:
        return Values(self._positions, self._stored, self._divisor)

    @cached_property
    def _ranks(self) -> Ranks:
        return Ranks(self._index, self.for_kernels)

    def ids_at(self, ranks: slice | Array) -> Ids:
        return self._index.take(ranks, np.int32)

    def distinct(self, ids: Ids) -> Ids:
        """Sorted ids from the indexes of this key, which kernels trust to hold no id twice."""
        self._section.require((ids[:-1] != ids[1:]).all(), "index", "repeats an id")
        return ids

    def equal_ranks(self, value: Any) -> tuple[int, int]:
        """Where the equals of a value of this part's kind start, and stop. NaN finds NaN."""
        return self._ranks.equal(self.dictionary.code(value) if self._dtype is np.int32 else value)

    def rank(self, value: Any, side: Side = "left") -> int:
        """How many values are less than one of their kind, or on the right side, not greater."""
        if self._dtype is np.int32:
            words = self.dictionary
            code = words.lower_bound(value) if side == "left" else words.upper_bound(value)
            return self._ranks.rank(code, False)
        return self._ranks.rank(value, side == "right")

    def ranks(self, values: Array, side: Side = "left") -> NDArray[np.int64]:
        """`rank` for many values. Strings come as themselves, or as this dictionary's codes."""
        values = np.asarray(values)
        if values.dtype.kind in "OUT":
            after = "\0" if side == "right" else ""
            codes = self.dictionary.lower_bounds(text + after for text in values.tolist())
            return self._ranks.ranks(codes, False)
        if len(values) * math.log2(self._count) > 2 * self._count:
            ordered = self.gather(self.ids_at(_ALL))[0]
            self._section.require(
                not (ordered[1:] < ordered[:-1]).any(), "index", "is out of order"
            )
            return ordered.searchsorted(values, side)
        return self._ranks.ranks(values, side == "right")

    def verify(self, groups_of: Callable[[Array], Ids]) -> Counter[tuple[int, str]]:
        """Check what a single use does not. Gives how many values each group has of each type."""
        require = self._section.require
        owners, stored = self.owners(), self.take(_ALL)
        is_first = owners[0] == self._record["first"]
        self._section.container.require(is_first, f"{self.key!r} has the wrong first owner")
        if self.temporal:
            self.fields(stored[:0])
            require(np.array_equal(stored, np.arange(len(stored))), "values", "is out of order")
        elif self._dtype is np.int32:
            self.dictionary.require_sorted()
            in_use = np.bincount(stored, minlength=len(self.dictionary))
            require(in_use.all(), "text", "has a value that nothing holds")
        elif self._divisor:
            whole = self._stored.take(_ALL, np.int64)
            in_range = max(int(whole.max()), -int(whole.min())) < 2**53
            require(in_range, "values", "has a value out of range")
        if self.kind is PartKind.STRING:
            self.dictionary.require_utf8()
        if self.kind is not PartKind.PACKED:
            expected = owners[stable_order(stored)]
            require(np.array_equal(self.ids_at(_ALL), expected), "index", "is out of order")

        groups = groups_of(owners)
        if len(self.value_types) == 1:
            (name,) = self.value_types
            return Counter({(group, name): count for group, count in count_values(groups)})
        names = [packed_type(self._unpack(code)) for code in range(len(self.dictionary))]
        return Counter(zip(groups.tolist(), map(names.__getitem__, stored.tolist()), strict=True))
