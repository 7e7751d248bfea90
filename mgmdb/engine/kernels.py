# cython: cdivision=True, infer_types=True, auto_pickle=False, binding=False
"""The loops of grouping, sorting and lists that numpy cannot express, or not in one call."""

import os
from typing import Any

import cython
import numpy as np
from cython.cimports.libc.limits import LLONG_MAX
from cython.cimports.libc.string import memset
from cython.cimports.mgmdb.storage.pointers import (
    address,
    borrow,
    bytes_of,
    ints_of,
    longs_of,
    prefetch,
    words_of,
)

from mgmdb.context import checkpoint
from mgmdb.values.ledger import watch

GOLDEN_RATIO = cython.declare(cython.ulonglong, 0x9E3779B97F4A7C15)
SEED = cython.declare(cython.ulonglong, int.from_bytes(os.urandom(8)))
"""So that no query can choose keys that collide. Their numbers do not depend on it."""
FIRST_CAPACITY = cython.declare(cython.Py_ssize_t, 4096)
CACHED_KEYS = cython.declare(cython.Py_ssize_t, 1 << 14)
"""A table of so many fits the processor's cache."""
AHEAD = cython.declare(cython.Py_ssize_t, 8)
STRETCH = cython.declare(cython.Py_ssize_t, 1 << 17)
"""How many keys a growing table moves between two checks."""
SHARDS = cython.declare(cython.size_t, 61)
MANY_KEYS = cython.declare(cython.Py_ssize_t, 1 << 16)


def lay_keys(words: Any, place: cython.Py_ssize_t, tag: cython.int, data: Any, nulls: Any) -> None:
    """Write `tag` and each of `data` at `words[:, place]`, or two zeros for a null."""
    size: cython.Py_ssize_t = len(data)
    if len(words) != size:
        raise ValueError("The columns of a key differ in length.")
    stride: cython.Py_ssize_t = 2 * words.shape[1]
    item_size: cython.Py_ssize_t = data.itemsize
    data = np.ascontiguousarray(data)
    items = address(data, item_size)
    is_null: cython.p_uchar = cython.NULL
    if nulls is not None:
        nulls = np.ascontiguousarray(nulls)
        is_null = bytes_of(nulls)
    word = longs_of(words) + 2 * place
    for row in range(size):
        if is_null and is_null[row]:
            word[0] = word[1] = 0
        else:
            word[0], word[1] = tag, _item(items, item_size, row)
        word += stride


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _item(items: cython.p_void, size: cython.Py_ssize_t, row: cython.Py_ssize_t) -> cython.longlong:
    if size == 8:
        return cython.cast(cython.p_longlong, items)[row]
    if size == 4:
        return cython.cast(cython.p_int, items)[row]
    return cython.cast(cython.p_uchar, items)[row]


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _least(one: cython.size_t, other: cython.size_t) -> cython.size_t:
    """Without a sign, so that -1 is the greatest."""
    return min(one, other)


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _hash(key: cython.p_longlong, width: cython.Py_ssize_t) -> cython.ulonglong:
    """Only its high bits are good. They spread a run of integers evenly."""
    mixed: cython.ulonglong = SEED
    for pair in range(0, width, 2):
        mixed ^= mixed >> 32
        mixed += cython.cast(cython.ulonglong, key[pair]) << 40
        mixed = (mixed ^ cython.cast(cython.ulonglong, key[pair + 1])) * GOLDEN_RATIO
    return mixed


@cython.final
@cython.cclass
class KeyTable:
    """A hash table that numbers keys of `width` words, in pairs: 0, 1, 2 ... as they come."""

    count = cython.declare(cython.Py_ssize_t, visibility="readonly")
    width: cython.Py_ssize_t
    capacity: cython.Py_ssize_t
    shift: cython.int
    """What is left of a hash after it is a place in `slots`."""
    known: cython.p_longlong
    slots: cython.p_longlong
    """Twice `capacity` long. Each holds a key's number, or -1."""
    known_array: object
    slot_array: object

    def __init__(self, width: int) -> None:
        if width < 2 or width % 2:
            raise ValueError("A key is made of pairs of words.")
        self.width = width

    def assign(self, keys: Any, holding: Any) -> tuple[Any, Any]:
        """Each key's number, and the rows that brought new ones. `holding` pays, if given."""
        size: cython.Py_ssize_t = len(keys)
        numbers, first_rows = np.empty(size, np.int64), np.empty(size, np.int64)
        key, number, first_row = self._words(keys), longs_of(numbers), longs_of(first_rows)
        before: cython.Py_ssize_t = self.count
        row: cython.Py_ssize_t = 0
        while row < size:
            if self.count == self.capacity:
                self._grow(size, holding)
            with cython.nogil:
                while row < size and self.count < self.capacity:
                    if self.count > CACHED_KEYS and row + 2 * AHEAD < size:
                        self._warm(key)
                    slot = self._slot_of(key)
                    if slot[0] < 0:
                        for word in range(self.width):
                            self.known[self.count * self.width + word] = key[word]
                        first_row[self.count - before] = row
                        slot[0] = self.count
                        self.count += 1
                    number[row] = slot[0]
                    key += self.width
                    row += 1
        return numbers, first_rows[: self.count - before]

    def assign_alike(self, tag: cython.longlong, data: Any, holding: Any) -> tuple[Any, Any]:
        """`assign`, for the keys of one pair that `lay_keys` would make with no nulls."""
        size: cython.Py_ssize_t = len(data)
        if self.width != 2 or self.count > CACHED_KEYS:  # Only `assign` fetches ahead.
            keys = np.empty((size, 1, 2), np.int64)
            lay_keys(keys, 0, tag, data, None)
            return self.assign(keys, holding)
        item_size: cython.Py_ssize_t = data.itemsize
        data = np.ascontiguousarray(data)
        numbers, first_rows = np.empty(size, np.int64), np.empty(size, np.int64)
        items, number = address(data, item_size), longs_of(numbers)
        first_row = longs_of(first_rows)
        before: cython.Py_ssize_t = self.count
        key = cython.declare(cython.longlong[2])
        key[0] = tag
        row: cython.Py_ssize_t = 0
        while row < size:
            if self.count == self.capacity:
                self._grow(size, holding)
            known, slots, shift = self.known, self.slots, self.shift
            count: cython.Py_ssize_t = self.count
            last_place: cython.Py_ssize_t = 2 * self.capacity - 1
            stop: cython.Py_ssize_t = min(size, row + self.capacity - count)
            with cython.nogil:
                # Whether a key is new cannot be predicted, so nothing branches on it: each is
                # written down as the next, and an empty slot leads there.
                while row < stop:
                    key[1] = _item(items, item_size, row)
                    known[2 * count], known[2 * count + 1] = tag, key[1]
                    place: cython.Py_ssize_t = _hash(key, 2) >> shift
                    found: cython.Py_ssize_t = _least(slots[place], count)
                    while known[2 * found + 1] != key[1] or known[2 * found] != tag:
                        place = (place + 1) & last_place
                        found = _least(slots[place], count)
                    slots[place] = number[row] = found
                    first_row[count - before] = row
                    count += 1 if found == count else 0
                    row += 1
            self.count = count
        return numbers, first_rows[: self.count - before]

    def find(self, keys: Any) -> Any:
        """Each key's number, or -1."""
        size: cython.Py_ssize_t = len(keys)
        numbers = np.full(size, -1, np.int64)
        key, number = self._words(keys), longs_of(numbers)
        with cython.nogil:
            for row in range(size if self.count else 0):
                if row + 2 * AHEAD < size:
                    self._warm(key)
                number[row] = self._slot_of(key)[0]
                key += self.width
        return numbers

    @cython.cfunc
    @cython.exceptval(check=True)
    def _words(self, keys: Any) -> cython.p_longlong:
        if keys.size != len(keys) * self.width:
            raise ValueError("The keys do not fit the table.")
        return longs_of(keys)

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _home(self, key: cython.p_longlong) -> cython.Py_ssize_t:
        return (_hash(key, 2) if self.width == 2 else _hash(key, self.width)) >> self.shift

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _slot_of(self, key: cython.p_longlong) -> cython.p_longlong:
        place = self._home(key)
        while self.slots[place] >= 0:
            stored: cython.p_longlong = self.known + self.slots[place] * self.width
            if key[1] == stored[1] and key[0] == stored[0]:
                word: cython.Py_ssize_t = 2
                while word < self.width and key[word] == stored[word]:
                    word += 1
                if word == self.width:
                    break
            place = (place + 1) & (2 * self.capacity - 1)
        return self.slots + place

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _warm(self, key: cython.p_longlong) -> cython.void:
        """A look-up is two cache misses. Start the first for a far key, the second for a near."""
        prefetch(self.slots + self._home(key + 2 * AHEAD * self.width))
        number = self.slots[self._home(key + AHEAD * self.width)]
        if number >= 0:
            prefetch(self.known + number * self.width)

    @cython.cfunc
    def _grow(self, rows: cython.Py_ssize_t, holding: Any) -> cython.int:
        capacity: cython.Py_ssize_t = max(2 * self.capacity, 16)
        if capacity < CACHED_KEYS:
            capacity *= 2
        while capacity < min(rows, FIRST_CAPACITY):
            capacity *= 2
        key_bytes: cython.Py_ssize_t = (self.width + 2) * 8
        if holding is not None:
            holding.add(capacity * key_bytes)
        old_array, old, old_capacity = self.known_array, self.known, self.capacity
        self.known_array = np.empty(capacity * self.width, np.int64)
        self.slot_array = np.empty(2 * capacity, np.int64)
        self.known, self.slots = longs_of(self.known_array), longs_of(self.slot_array)
        self.capacity, self.shift = capacity, 64 - int(capacity).bit_length()
        start: cython.Py_ssize_t
        for start in range(0, capacity, STRETCH):
            if start:
                checkpoint()
            with cython.nogil:
                memset(self.slots + 2 * start, -1, 16 * min(STRETCH, capacity - start))
        for start in range(0, self.count, STRETCH):
            if start:
                checkpoint()
            with cython.nogil:
                self._move(old, start, min(start + STRETCH, self.count))
        if holding is not None and old_array is not None:
            holding.remove(old_capacity * key_bytes)
        return 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _move(
        self, old: cython.p_longlong, start: cython.Py_ssize_t, stop: cython.Py_ssize_t
    ) -> cython.void:
        for place in range(start * self.width, stop * self.width):
            self.known[place] = old[place]
        for number in range(start, stop):
            if number + AHEAD < stop:
                prefetch(self.slots + self._home(self.known + (number + AHEAD) * self.width))
            self._slot_of(self.known + number * self.width)[0] = number


@cython.final
@cython.cclass
class KeyNumbers:
    """Numbers hashable objects as they first come.

    A dict holds the GIL while it grows or is freed, so the keys are spread over several.
    """

    count = cython.declare(cython.Py_ssize_t, visibility="readonly")
    context: Any
    shards: list

    def __init__(self, context: Any) -> None:
        self.context, self.shards = context, []

    @cython.ccall
    def number(self, key: Any) -> cython.Py_ssize_t:
        if not self.shards:
            self.shards = [{} for _ in range(SHARDS)]
        hashed: cython.Py_ssize_t = hash(key)
        shard: dict = self.shards[cython.cast(cython.size_t, hashed) % SHARDS]
        number: cython.Py_ssize_t = shard.setdefault(key, self.count)
        if number == self.count:
            self.count += 1
            if number == MANY_KEYS and self.context is not None:
                for shard in self.shards:
                    watch(self.context, shard)
        return number

    def assign(self, keys: Any, sizes: list) -> tuple[list, int]:
        """Each key's number, and the sum of the sizes of the new ones."""
        numbers: list = []
        new_bytes: cython.longlong = 0
        for key in keys:
            before = self.count
            numbers.append(self.number(key))
            if self.count > before:
                new_bytes += sizes[len(numbers) - 1]
        return numbers, new_bytes


def append_each(lists: list, places: Any, values: list) -> None:
    """Add each value to the list at its place."""
    if len(places) != len(values):
        raise ValueError("There must be a place for each value.")
    places = np.ascontiguousarray(places, np.int64)
    place = longs_of(places)
    for row in range(len(values)):
        items: list = lists[place[row]]
        items.append(values[row])


def split_trails(elements: Any, lengths: Any) -> tuple[Any, Any]:
    """The nodes of trails that lie one after another, and their relationships."""
    element, length = ints_of(elements), longs_of(lengths)
    trails: cython.Py_ssize_t = len(lengths)
    steps: cython.Py_ssize_t = 0
    for trail in range(trails):
        steps += length[trail]
    if len(elements) != 2 * steps + trails:
        raise ValueError("The trails do not fit their lengths.")
    nodes, relationships = np.empty(steps + trails, np.int32), np.empty(steps, np.int32)
    node, relationship = ints_of(nodes), ints_of(relationships)
    for trail in range(trails):
        node[0] = element[0]
        for step in range(length[trail]):
            relationship[step], node[step + 1] = element[2 * step + 1], element[2 * step + 2]
        element += 2 * length[trail] + 1
        node += length[trail] + 1
        relationship += length[trail]
    return nodes, relationships


def count_digits(keys: Any, shift: cython.int, counts: Any) -> None:
    """Count the keys by their digit at `shift`. There is a power of two of `counts`."""
    key, count = words_of(keys), longs_of(counts)
    size: cython.Py_ssize_t = len(keys)
    mask: cython.ulonglong = len(counts) - 1
    with cython.nogil:
        for row in range(size):
            count[(key[row] >> shift) & mask] += 1


def deal(keys: Any, rows: Any, shift: cython.int, places: Any, to_keys: Any, to_rows: Any) -> None:
    """Move each key, and its row, to the next of the `places` for its digit at `shift`."""
    key, row, place = words_of(keys), longs_of(rows), longs_of(places)
    to_key, to_row = words_of(to_keys), longs_of(to_rows)
    size: cython.Py_ssize_t = len(keys)
    mask: cython.ulonglong = len(places) - 1
    with cython.nogil:
        for at in range(size):
            digit = (key[at] >> shift) & mask
            to_key[place[digit]], to_row[place[digit]] = key[at], row[at]
            place[digit] += 1


def add_counts(counts: Any, groups: Any, weights: Any) -> bool:
    """Add each row's weight, or else 1, to its group's count. False if a count overflows."""
    groups = np.ascontiguousarray(groups)
    count, group_of = longs_of(counts), longs_of(groups)
    weight: cython.p_longlong = cython.NULL
    if weights is not None:
        weights = np.ascontiguousarray(weights)
        weight = longs_of(weights)
    size: cython.Py_ssize_t = len(groups)
    for row in range(size):
        more: cython.longlong = weight[row] if weight else 1
        if count[group_of[row]] > LLONG_MAX - more:
            return False
        count[group_of[row]] += more
    return True


def update_means(groups: Any, values: Any, counts: Any, means: Any) -> None:
    """Neo4j keeps a running mean, which rounds differently from a sum and one division."""
    group_of, count = longs_of(groups), longs_of(counts)
    value = cython.cast(cython.p_double, address(values, 8))
    mean = cython.cast(cython.p_double, address(means, 8))
    size: cython.Py_ssize_t = len(groups)
    with cython.nogil:
        for row in range(size):
            group = group_of[row]
            count[group] += 1
            mean[group] += (value[row] - mean[group]) / count[group]


def first_in_order(keys: list, wanted: cython.Py_ssize_t) -> Any:
    """The first `wanted` rows, in order. Ties keep their order.

    A key is a table of integers, with a column for each row, and whether it descends.
    """
    heap = _Heap(keys)
    wanted = min(wanted, heap.size)
    rows = np.empty(wanted, np.int64)
    heap.rows = longs_of(rows)
    with cython.nogil:
        for place in range(wanted):
            heap.rows[place] = place
        for place in reversed(range(wanted // 2)):
            heap.sink(place, wanted)
        leading, flip = heap.keys[0], heap.flips[0]
        for row in range(wanted, heap.size if wanted else 0):
            top = heap.rows[0]
            if leading[row] ^ flip <= leading[top] ^ flip and heap.precedes(row, top):
                heap.rows[0] = row
                heap.sink(0, wanted)
        for place in reversed(range(wanted)):
            heap.rows[0], heap.rows[place] = heap.rows[place], heap.rows[0]
            heap.sink(0, place)
    return rows


@cython.final
@cython.cclass
class _Heap:
    """Its top is the row that comes last, and so the one that a better row pushes out."""

    keys: cython.pp_longlong
    flips: cython.p_longlong
    """For each of `keys`, all bits if it descends, and else none."""
    owners: list
    depth: cython.Py_ssize_t
    size: cython.Py_ssize_t
    rows: cython.p_longlong

    def __init__(self, keys: list) -> None:
        self.size, self.owners = keys[0][0].shape[1], []
        for table, _ in keys:
            if table.shape[1] != self.size:
                raise ValueError("The keys differ in length.")
            self.depth += len(table)
        room = borrow(np.empty(2 * self.depth, np.int64), 8, self.owners)
        self.keys = cython.cast(cython.pp_longlong, room)
        self.flips = cython.cast(cython.p_longlong, room) + self.depth
        level: cython.Py_ssize_t = 0
        for table, descends in keys:
            key = cython.cast(
                cython.p_longlong, borrow(np.ascontiguousarray(table), 8, self.owners)
            )
            for _ in range(len(table)):
                self.keys[level], self.flips[level] = key, -1 if descends else 0
                key += self.size
                level += 1

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def precedes(self, row: cython.Py_ssize_t, other: cython.Py_ssize_t) -> cython.bint:
        for level in range(self.depth):
            key, flip = self.keys[level], self.flips[level]
            if key[row] != key[other]:
                return key[row] ^ flip < key[other] ^ flip
        return row < other

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def sink(self, place: cython.Py_ssize_t, length: cython.Py_ssize_t) -> cython.void:
        row = self.rows[place]
        child: cython.Py_ssize_t = 2 * place + 1
        while child < length:
            if child + 1 < length and self.precedes(self.rows[child], self.rows[child + 1]):
                child += 1
            if not self.precedes(row, self.rows[child]):
                break
            self.rows[place] = self.rows[child]
            place, child = child, 2 * child + 1
        self.rows[place] = row
