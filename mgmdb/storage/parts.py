"""A part: values of one kind that one key has, with their index."""

import math
from collections.abc import Iterable
from functools import cached_property, partial
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from mgmdb.storage.arrays import Array, Ids, Mask, stable_order
from mgmdb.storage.container import Section
from mgmdb.storage.data import VALUE_DTYPES, PartKind
from mgmdb.storage.narrow import MOST_DECIMALS, Narrow
from mgmdb.storage.packing import TEMPORAL_TYPES, unpack
from mgmdb.storage.presence import read_presence
from mgmdb.storage.probes import Positions, Ranks, SortedTexts, Values

Side = Literal["left", "right"]

_ALL = slice(None)


class Dictionary:
    """A part's distinct strings, sorted by code point. A string's code is its place."""

    def __init__(self, section: Section, most: int) -> None:
        self._section = section
        self.data: NDArray[np.uint8] = section.array("text", "u1")
        offsets = section.narrow("offsets", None, len(self.data) + 1)
        self._count: int = offsets.count - 1
        section.require(0 < self._count <= most, "offsets", "has the wrong length")
        ends = offsets.item(0), offsets.item(self._count)
        section.require(ends == (0, len(self.data)), "offsets", "has a bad offset")
        self._texts = SortedTexts(offsets, self.data, partial(section.fault, "offsets"))

    def __len__(self) -> int:
        return self._count

    def raw(self, code: int) -> bytes:
        return self._texts.raw(code)

    def bounds(self, codes: Array) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
        """Where in `data` each string starts, and where it stops."""
        return self._texts.bounds(codes)

    def decode(self, codes: Array) -> list[str]:
        try:
            return self._texts.decode(codes)
        except UnicodeDecodeError:
            raise self._section.container.damaged("a string is not UTF-8") from None

    def lower_bounds(self, texts: Iterable[str]) -> NDArray[np.int64]:
        """For each text, the code of the first string that is not less."""
        return self._texts.search_all(texts, False)

    def lower_bound(self, text: str) -> int:
        return self._texts.search(text, False)

    def upper_bound(self, text: str) -> int:
        """The code of the first string that is greater than `text`."""
        return self.lower_bound(text + "\0")

    def code(self, text: str) -> int:
        """The text's code, or -1."""
        return self._texts.search(text, True)

    def codes(self, texts: Iterable[str]) -> NDArray[np.int64]:
        return self._texts.search_all(texts, True)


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
        return [self._section.narrow(name, self._count) for name in names]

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
        stored = self._stored.take(positions, np.int64)
        return stored / self._divisor if self._divisor else stored.view(np.float64)

    def gather(self, ids: Array) -> tuple[Array, Mask | None]:
        """The value of each id as `take` gives it, and which ids have none, if any."""
        positions, all_have_one = self._positions.locate(ids)
        return self.take(positions), None if all_have_one else positions < 0

    def owners(self) -> Ids:
        """The id at each position."""
        return self._positions.owners()

    def locate(self, ids: Array) -> Ids:
        """The position of each id's value, or -1."""
        return self._positions.locate(ids)[0]

    def fields(self, positions: Array) -> list[NDArray[np.int64]]:
        """Of a part that has a `temporal` class: what that takes, as an array for each field."""
        return [field.take(positions, np.int64) for field in self._fields]

    def decode(self, positions: Array) -> list[Any]:
        if self.temporal:
            return list(map(self.temporal, *(field.tolist() for field in self.fields(positions))))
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

    def equal_ids(self, value: Any) -> Ids:
        """The owners of a value of this part's kind, ascending. NaN finds NaN."""
        stored = self.dictionary.code(value) if self._dtype is np.int32 else value
        return self._index.take(self._ranks.equal(stored), np.int32)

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
            return self.gather(self.ids_at(_ALL))[0].searchsorted(values, side)
        return self._ranks.ranks(values, side == "right")

    def verify(self) -> None:
        """Check what a single use does not: every value, and the order of the index."""
        require = self._section.require
        owners, stored = self.owners(), self.take(_ALL)
        if self.temporal:
            self.decode(stored[:1])
        elif self._dtype is np.int32:
            previous = None
            for code in range(len(self.dictionary)):
                self._unpack(code)
                raw = self.dictionary.raw(code)
                require(previous is None or previous < raw, "text", "is out of order")
                previous = raw
        if self.kind is not PartKind.PACKED:
            expected = owners[stable_order(stored)]
            require(np.array_equal(self.ids_at(_ALL), expected), "index", "is out of order")
