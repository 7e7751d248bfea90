"""Which nodes or relationships have a value, and each one's position among the values.

Values lie in the order of their owners' ids. There are three forms, so that a look-up takes
constant time on all but the rarest keys, and the size is always linear in the number of values.
"""

from bisect import bisect_left
from typing import Any, Protocol

import numpy as np

from mgmdb.storage.arrays import Array, Ids, starts_of
from mgmdb.storage.container import ContainerWriter, Section

# At one owner in 64 ids, a bitmap and its ranks take three times the room of a list of ids.
_SPARSEST_BITMAP = 64


class Presence(Protocol):
    def position(self, owner: int) -> int: ...
    def locate(self, ids: Ids) -> Ids: ...
    def owners(self) -> Ids: ...


class _Range:
    def __init__(self, first: int, count: int) -> None:
        self._first, self._count = first, count

    def position(self, owner: int) -> int:
        return owner - self._first if 0 <= owner - self._first < self._count else -1

    def locate(self, ids: Ids) -> Ids:
        positions = ids - self._first
        positions[positions.view(np.uint32) >= self._count] = -1
        return positions

    def owners(self) -> Ids:
        return np.arange(self._first, self._first + self._count, dtype=np.int32)


class _Bitmap:
    def __init__(self, section: Section, first: int, count: int, bound: int) -> None:
        self._first = first
        self._words = words = section.array("bits", "u8")
        self._ranks = section.starts("bit_ranks", len(words), count)
        valid = (
            len(words)
            and np.array_equal(np.diff(self._ranks), np.bitwise_count(words))
            and first + 64 * (len(words) - 1) + int(words[-1]).bit_length() <= bound
        )
        section.require(valid, "bits", "does not fit its counts")

    def position(self, owner: int) -> int:
        index, bit = divmod(owner - self._first, 64)
        if not 0 <= index < len(self._words) or not (word := self._words.item(index)) >> bit & 1:
            return -1
        return self._ranks.item(index) + (word & ((1 << bit) - 1)).bit_count()

    def locate(self, ids: Ids) -> Ids:
        offsets = (ids - self._first).view(np.uint32)
        indices = (offsets >> 6).astype(np.intp)
        # The owner's bit goes to the top, and those of later owners fall off.
        words = self._words.take(indices, mode="clip") << (~offsets & 63)
        positions = self._ranks.take(indices, mode="clip") + np.bitwise_count(words) - 1
        present = (words.view(np.int64) < 0) & (indices < len(self._words))
        return np.where(present, positions, np.int32(-1))

    def owners(self) -> Ids:
        bits = np.unpackbits(self._words.view(np.uint8), bitorder="little")
        return np.flatnonzero(bits).astype(np.int32) + self._first


class _List:
    def __init__(self, section: Section, count: int, bound: int) -> None:
        self._ids = ids = section.ids("owners", count, bound)
        section.require((ids[:-1] < ids[1:]).all(), "owners", "is out of order")
        self._items = ids.data

    def position(self, owner: int) -> int:
        position = bisect_left(self._items, owner)
        return position if position < len(self._ids) and self._items[position] == owner else -1

    def locate(self, ids: Ids) -> Ids:
        positions = self._ids.searchsorted(ids).astype(np.int32)
        positions[self._ids.take(positions, mode="clip") != ids] = -1
        return positions

    def owners(self) -> Ids:
        return self._ids


def read_presence(section: Section, record: Any, count: int, bound: int) -> Presence:
    first = section.container.field(record, "first", int)
    if first + count <= bound:
        match section.container.field(record, "presence", str):
            case "range":
                return _Range(first, count)
            case "bitmap":
                return _Bitmap(section, first, count, bound)
            case "list":
                return _List(section, count, bound)
    raise section.container.damaged(f"the manifest has no valid owners for {section.prefix!r}")


def write_presence(out: ContainerWriter, prefix: str, owners: Array) -> dict[str, Any]:
    """Write some ascending ids, and return the fields that describe them in the manifest."""
    first = int(owners[0])
    span = int(owners[-1]) - first + 1
    if span == len(owners):
        form = "range"
    elif span <= _SPARSEST_BITMAP * len(owners):
        form = "bitmap"
        bits = np.zeros(span + -span % 64, bool)
        bits[owners - first] = True
        words = np.packbits(bits, bitorder="little").view(np.uint64)
        out.add(prefix, bits=words, bit_ranks=starts_of(np.bitwise_count(words)))
    else:
        form = "list"
        out.add(prefix, owners=owners)
    return {"presence": form, "first": first}
