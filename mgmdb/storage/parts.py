"""A part: all the values of one kind that one key has, with their index."""

from bisect import bisect_left
from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from mgmdb.storage import kernels
from mgmdb.storage.arrays import Array, Ids, stable_order
from mgmdb.storage.container import Section
from mgmdb.storage.data import VALUE_DTYPES, PartKind
from mgmdb.storage.packing import unpack
from mgmdb.storage.presence import Presence, read_presence

Side = Literal["left", "right"]

# Below this many probes, numpy's cost for each call outweighs its speed.
_FEW_PROBES = 16


class Dictionary:
    """A part's distinct strings, sorted by code point. A string's code is its place.

    `offsets` and `data` are the two buffers of an Arrow array of large strings.
    """

    def __init__(self, section: Section) -> None:
        self._section = section
        self.data: NDArray[np.uint8] = section.array("text", "u1")
        self.offsets: NDArray[np.int64] = section.starts("offsets", None, len(self.data), "i8")
        self._bytes, self._bounds = self.data.data, self.offsets.data

    def __len__(self) -> int:
        return len(self.offsets) - 1

    def raw(self, code: int) -> bytes:
        return self._bytes[self._bounds[code] : self._bounds[code + 1]].tobytes()

    def decode(self, codes: Array) -> list[str]:
        try:
            return kernels.decode_texts(
                self.data, self.offsets[:-1][codes], self.offsets[1:][codes]
            )
        except UnicodeDecodeError:
            raise self._section.container.damaged("a string is not UTF-8") from None

    def lower_bounds(self, texts: Iterable[str]) -> NDArray[np.int64]:
        """For each text, the code of the first string that is not less."""
        probes = [text.encode(errors="surrogatepass") for text in texts]
        return kernels.count_texts_below(self.offsets, self.data, probes)

    def lower_bound(self, text: str) -> int:
        return self.lower_bounds([text]).item()

    def upper_bound(self, text: str) -> int:
        """The code of the first string that is greater than `text`."""
        return self.lower_bound(text + "\0")

    def codes(self, texts: Sequence[str]) -> NDArray[np.int64]:
        """Each text's code, or -1."""
        codes = self.lower_bounds(texts)
        return np.where(self.lower_bounds(text + "\0" for text in texts) > codes, codes, -1)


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
        valid = self._count and any(kind == known.value for known in PartKind)
        section.container.require(valid, f"the manifest has no valid part {section.prefix!r}")
        self.kind = PartKind(kind)

    def __len__(self) -> int:
        return self._count

    @cached_property
    def _presence(self) -> Presence:
        return read_presence(self._section, self._record, self._count, self._bound)

    @cached_property
    def dictionary(self) -> Dictionary:
        return Dictionary(self._section)

    @cached_property
    def _stored(self) -> Array:
        """The values as the file has them, in the narrowest type that holds them."""
        match self.kind:
            case PartKind.BOOLEAN:
                return self._section.ids("values", self._count, 2, "u1").view(np.bool_)
            case PartKind.INTEGER:
                return self._section.array("values", "i1 i2 i4 i8", self._count)
            case PartKind.FLOAT:
                return self._section.array("values", "f8", self._count)
        return self._section.ids("values", self._count, len(self.dictionary), "i1 i2 i4")

    @cached_property
    def values(self) -> Array:
        """Every value, as bool, int64, float64 or int32 code. It may be a copy: prefer `take`."""
        values: Array = self._stored.astype(VALUE_DTYPES[self.kind], copy=False)
        values.flags.writeable = False
        return values

    def take(self, positions: Array) -> Array:
        """`values[positions]`, with no copy of the rest."""
        return self._stored[positions].astype(VALUE_DTYPES[self.kind], copy=False)

    def owners(self) -> Ids:
        """The id at each position."""
        return self._presence.owners()

    def locate(self, ids: Array) -> Ids:
        """The position of each id's value, or -1."""
        return self._presence.locate(np.asarray(ids, np.int32))

    def decode(self, positions: Array) -> list[Any]:
        stored = self._stored[positions]
        if self.kind is PartKind.STRING:
            return self.dictionary.decode(stored)
        if self.kind is PartKind.PACKED:
            return [self._unpack(code) for code in stored.tolist()]
        return stored.tolist()

    def get(self, owner: int) -> Any:
        """One id's value, or None."""
        position = self._presence.position(owner)
        if position < 0:
            return None
        stored = self._stored.item(position)
        if self.kind is PartKind.STRING or self.kind is PartKind.PACKED:
            return self._unpack(stored)
        return stored

    def _unpack(self, code: int) -> Any:
        raw = self.dictionary.raw(code)
        try:
            return raw.decode() if self.kind is PartKind.STRING else unpack(raw)
        except (ValueError, TypeError, LookupError, OverflowError):
            raise self._section.container.damaged(f"a value of {self.key!r} is invalid") from None

    @cached_property
    def _index(self) -> Ids:
        return self._section.ids("index", self._count, self._bound)

    def ids_at(self, ranks: slice | Array) -> Ids:
        return self._index[ranks]

    def rank(self, value: Any, side: Side = "left") -> int:
        """How many values are less than `value`, or on the right side, not greater."""
        if self.kind is PartKind.STRING:
            words = self.dictionary
            code = words.lower_bound(value) if side == "left" else words.upper_bound(value)
            return self._rank_stored(code, "left")
        return self._rank_stored(value, side)

    def _rank_stored(self, value: Any, side: Side) -> int:
        index, position, item = self._index.data, self._presence.position, self._stored.item
        # A stored NaN is never less than a probe, nor at most a probe, so it counts as last.
        if value != value and side == "right":
            return self._count
        if value != value:
            value, side = float("inf"), "right"
        if side == "left":
            return bisect_left(index, value, key=lambda owner: item(position(owner)))
        return bisect_left(index, True, key=lambda owner: not item(position(owner)) <= value)

    def ranks(self, values: Array, side: Side = "left") -> NDArray[np.int64]:
        """`rank` for many values. Strings come as themselves, or as this dictionary's codes."""
        values = np.asarray(values)
        if values.dtype.kind in "OUT":
            after = "\0" if side == "right" else ""
            return self.ranks(
                self.dictionary.lower_bounds(text + after for text in values.tolist())
            )
        if len(values) < _FEW_PROBES:
            return np.array([self._rank_stored(value, side) for value in values.tolist()], np.int64)
        if len(values) * self._count.bit_length() > self._count:
            return self.take(self.locate(self._index)).searchsorted(values, side)
        # A binary search for all of the values at once.
        ranks = np.zeros(len(values), np.int64)
        is_nan = values != values
        for bit in reversed(range(self._count.bit_length())):
            trial = np.minimum(ranks + (1 << bit), self._count)
            last = self.take(self.locate(self._index[trial - 1]))
            if side == "left":
                passes = (last < values) | (is_nan & (last == last))
            else:
                passes = (last <= values) | is_nan
            ranks = np.where(passes, trial, ranks)
        return ranks

    def verify(self) -> None:
        """Check what a single use does not: every value, and the order of the index."""
        require = self._section.require
        owners, stored = self.owners(), self._stored
        if self.kind is PartKind.STRING or self.kind is PartKind.PACKED:
            previous = None
            for code in range(len(self.dictionary)):
                self._unpack(code)
                raw = self.dictionary.raw(code)
                require(previous is None or previous < raw, "text", "is out of order")
                previous = raw
        if self.kind is not PartKind.PACKED:
            expected = owners[stable_order(stored)]
            require(np.array_equal(self._index, expected), "index", "is out of order")
