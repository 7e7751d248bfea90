"""Nodes or relationships that can change, with the hash indexes that a script turns out to need."""

from collections import defaultdict
from collections.abc import Collection, Hashable, Iterable, Iterator, Mapping
from typing import Any

from mgmdb.values import equals, equivalence_key

SOURCE, TARGET = 0, 1
"""A relationship's ends are two more of its fields, so that the same indexes serve for them."""

Field = str | int
Fields = Mapping[Any, Any]
Names = tuple[str, ...]
"""A node's labels, or a relationship's one type."""

_Members = dict[int, None]
"""A set that keeps its order, so that a script gives the same graph on every run."""

_FEW = 8


class _Index:
    """The entities that have all of some names, by their values of some fields."""

    def __init__(self, names: Names, keys: tuple[Field, ...]) -> None:
        self._names, self.keys = frozenset(names), keys
        self._buckets: dict[Hashable, _Members] = {}

    def get(self, fields: Fields) -> Collection[int]:
        return self._buckets.get(self._bucket_key(fields), ())

    def add(self, id: int, names: Names, fields: Fields) -> None:
        if self._covers(names, fields):
            self._buckets.setdefault(self._bucket_key(fields), {})[id] = None

    def remove(self, id: int, names: Names, fields: Fields) -> None:
        if self._covers(names, fields):
            bucket = self._buckets[key := self._bucket_key(fields)]
            del bucket[id]
            if not bucket:
                del self._buckets[key]

    def _covers(self, names: Names, fields: Fields) -> bool:
        return all(map(fields.__contains__, self.keys)) and self._names.issubset(names)

    def _bucket_key(self, fields: Fields) -> Hashable:
        return tuple([equivalence_key(fields[key]) for key in self.keys])


class Table:
    """An entity's id is its place in `names` and `fields`, and is never used again."""

    def __init__(self) -> None:
        self.names: list[Names] = []
        self.fields: list[dict[Any, Any]] = []
        self.alive: _Members = {}
        self._named: defaultdict[str, _Members] = defaultdict(dict)
        self._indexes: dict[tuple[Names, tuple[Field, ...]], _Index] = {}
        self._indexes_by_name: defaultdict[str | None, list[_Index]] = defaultdict(list)
        """Each index under one of its names, so that a change visits few of them."""

    def add(self, names: Names, fields: dict[Any, Any]) -> int:
        id = len(self.names)
        self.names.append(names)
        self.fields.append(fields)
        self.alive[id] = None
        for name in names:
            self._named[name][id] = None
        for index in self._indexes_over(names):
            index.add(id, names, fields)
        return id

    def remove(self, id: int) -> None:
        names = self.names[id]
        for index in self._indexes_over(names):
            index.remove(id, names, self.fields[id])
        for name in names:
            del self._named[name][id]
        del self.alive[id]

    def rename(self, id: int, names: Names) -> None:
        old, fields = self.names[id], self.fields[id]
        for index in self._indexes_over(old):
            index.remove(id, old, fields)
        for name in set(old).difference(names):
            del self._named[name][id]
        self.names[id] = names
        for name in names:
            self._named[name][id] = None
        for index in self._indexes_over(names):
            index.add(id, names, fields)

    def update(self, id: int, changes: Fields) -> None:
        """None takes a field away."""
        names, fields = self.names[id], self.fields[id]
        indexes = [i for i in self._indexes_over(names) if not changes.keys().isdisjoint(i.keys)]
        for index in indexes:
            index.remove(id, names, fields)
        for key, value in changes.items():
            if value is None:
                fields.pop(key, None)
            else:
                fields[key] = value
        for index in indexes:
            index.add(id, names, fields)

    def find(self, names: Names, fields: Fields) -> Iterator[int]:
        """The entities that have all these names, and fields equal to these."""
        return (id for id in self.candidates(names, fields) if self.fits(id, names, fields))

    def fits(self, id: int, names: Names, fields: Fields) -> bool:
        own = self.fields[id]
        return all(map(self.names[id].__contains__, names)) and all(
            equals(own.get(key), value) for key, value in fields.items()
        )

    def candidates(self, names: Names, fields: Fields) -> Collection[int]:
        """All that `find` gives and perhaps a few more, in constant time."""
        if not fields:
            return min((self._named[name] for name in names), key=len, default=self.alive)
        # One field mostly settles it, and then patterns with any other fields share one index.
        found = self._index(names[:1], (next(iter(fields)),)).get(fields)
        return found if len(found) <= _FEW else self._index(names, tuple(fields)).get(fields)

    def _index(self, names: Names, keys: tuple[Field, ...]) -> _Index:
        index = self._indexes.get((names, keys))
        if index is None:
            index = self._indexes[names, keys] = _Index(names, keys)
            self._indexes_by_name[names[0] if names else None].append(index)
            for id in self.candidates(names, {}):
                index.add(id, self.names[id], self.fields[id])
        return index

    def _indexes_over(self, names: Names) -> Iterable[_Index]:
        by_name = self._indexes_by_name
        return [index for name in (None, *names) if name in by_name for index in by_name[name]]
