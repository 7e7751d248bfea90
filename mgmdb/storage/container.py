"""The file as a container: a header, named arrays, and a manifest. It knows nothing of graphs.

A database is untrusted input. Arrays leave this module only through `Section`, whose methods
check the checksum, and the range that the caller expects, before anything can index with them.
"""

from __future__ import annotations

import struct
import sys
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any, BinaryIO

import msgpack
import numpy as np
import xxhash

from mgmdb.errors import DamagedDatabaseError, DatabaseFileError, InputError
from mgmdb.storage.arrays import MAX_COUNT, Array, Ids, within
from mgmdb.storage.checks import file_size
from mgmdb.storage.mapping import MappedFile
from mgmdb.storage.narrow import Narrow

MAGIC = b"\x89MGMDB\r\n"
FORMAT_VERSION = 1
ALIGNMENT = 64
_CHUNK = 1 << 16

# Magic, version, the file's size, the manifest's offset and its checksum.
_HEADER = struct.Struct("<8sQQQQ16x")
HEADER_SIZE = _HEADER.size + 8

if sys.byteorder != "little":
    raise ImportError("mgmdb needs a little-endian machine")


def _seal(fields: bytes) -> bytes:
    return fields + xxhash.xxh3_64_intdigest(fields).to_bytes(8, "little")


def _padded(size: int) -> int:
    return size + -size % ALIGNMENT


class ContainerWriter:
    """Writes each array as it comes, so that none has to stay in memory."""

    def __init__(self, file: BinaryIO) -> None:
        self._file = file
        self._places: dict[str, tuple[int, str, int, int]] = {}
        self._offset = HEADER_SIZE
        file.write(bytes(HEADER_SIZE))

    def add(self, prefix: str, **arrays: Array) -> None:
        for name, array in arrays.items():
            content = np.ascontiguousarray(array).data
            padding = bytes(-array.nbytes % ALIGNMENT)
            checksum = xxhash.xxh3_64(content)
            checksum.update(padding)
            self._file.write(content)
            self._file.write(padding)
            place = self._offset, array.dtype.str[1:], len(array), checksum.intdigest()
            self._places[f"{prefix}.{name}"] = place
            self._offset += _padded(array.nbytes)

    def finish(self, facts: dict[str, Any]) -> None:
        try:
            manifest = msgpack.packb(facts | {"arrays": self._places})
        except UnicodeEncodeError as error:
            raise InputError(f"the name {error.object!r:.80} is not valid Unicode") from None
        self._file.write(manifest)
        size, checksum = self._offset + len(manifest), xxhash.xxh3_64_intdigest(manifest)
        self._file.seek(0)
        self._file.write(_seal(_HEADER.pack(MAGIC, FORMAT_VERSION, size, self._offset, checksum)))


class Container:
    """An open file. Only its header and manifest have been read."""

    def __init__(self, source: bytes | MappedFile, name: str) -> None:
        self.name = name
        self.file = source if isinstance(source, MappedFile) else None
        self._content = memoryview(source.content if isinstance(source, MappedFile) else source)
        self.size = len(self._content)
        self._header = bytes(self._content[:HEADER_SIZE])
        self._manifest_offset, checksum = self._read_header()
        packed = self._content[self._manifest_offset :]
        self.require(
            xxhash.xxh3_64_intdigest(packed) == checksum, "the manifest fails its checksum"
        )
        self.fingerprint = xxhash.xxh3_128_hexdigest(packed)
        try:
            self.manifest = msgpack.unpackb(packed)
        except (ValueError, TypeError):
            raise self.damaged("the manifest is not msgpack") from None
        self._places = self.field(self.manifest, "arrays", dict)

    def require_unchanged(self) -> None:
        """Reading past the end of a file that was cut kills the process, so the size goes first."""
        if self.file and not (
            file_size(self.file.descriptor) == self.size
            and self.file.content[:HEADER_SIZE] == self._header
        ):
            raise DatabaseFileError(
                f"{self.name} was overwritten while in use, and has to be opened again: "
                "replace a database by renaming a new file to its name"
            )

    def _read_header(self) -> tuple[int, int]:
        header = self._header
        if not header:
            raise DatabaseFileError(f"{self.name} is not an mgmdb database: it is empty")
        # With the magic put right, the checksum tells a damaged magic from another kind of file.
        sealed = _seal(MAGIC + header[len(MAGIC) : _HEADER.size])
        if not MAGIC.startswith(header[: len(MAGIC)]) and sealed[-8:] != header[-8:]:
            raise DatabaseFileError(f"{self.name} is not an mgmdb database")
        if len(header) < HEADER_SIZE:
            raise DamagedDatabaseError(f"{self.name} is cut off: it ends within its header")
        self.require(header == sealed, "the header fails its checksum")
        _, version, size, manifest_offset, checksum = _HEADER.unpack_from(header)
        if version > FORMAT_VERSION:
            raise DatabaseFileError(
                f"{self.name} has format version {version}, which is newer than this mgmdb reads "
                f"({FORMAT_VERSION}): upgrade mgmdb"
            )
        if self.size < size:
            raise DamagedDatabaseError(
                f"{self.name} is cut off: it has {self.size:,} of its {size:,} bytes"
            )
        self.require(self.size == size, "there are bytes after its end")
        self.require(version > 0 and HEADER_SIZE <= manifest_offset < size, "the header is invalid")
        return manifest_offset, checksum

    def damaged(self, reason: str) -> DatabaseFileError:
        return DamagedDatabaseError(f"{self.name} is damaged: {reason}")

    def require(self, holds: Any, reason: str) -> None:
        if not holds:
            raise self.damaged(reason)

    def field(self, record: Any, key: str, kind: type) -> Any:
        """One field of a map in the manifest. An int there is a count or an id."""
        value: Any = record.get(key) if type(record) is dict else None
        in_range = type(value) is not int or 0 <= value <= MAX_COUNT
        self.require(type(value) is kind and in_range, f"the manifest has no valid {key!r}")
        return value

    def names(self, key: str) -> tuple[str, ...]:
        names = tuple(self.field(self.manifest, key, list))
        valid = all(type(name) is str for name in names) and len(set(names)) == len(names)
        self.require(valid, f"the manifest has no valid {key!r}")
        return names

    def _place(self, name: str) -> tuple[int, int, str, int, int]:
        match self._places.get(name):
            case [int(start), str(dtype), int(count), int(checksum)] if dtype in _ITEM_SIZES:
                stop = start + _padded(count * _ITEM_SIZES[dtype])
                is_inside = start >= HEADER_SIZE and count >= 0 and stop <= self._manifest_offset
                if is_inside and not start % ALIGNMENT:
                    return start, stop, dtype, count, checksum
        raise self.damaged(f"the manifest has no valid place for the array {name!r}")

    def array(self, name: str) -> Array:
        start, stop, dtype, count, checksum = self._place(name)
        self.require_unchanged()
        content = self._content[start:stop]
        intact = xxhash.xxh3_64_intdigest(content) == checksum
        self.require(intact, f"the array {name!r} fails its checksum")
        return np.frombuffer(content, dtype, count)

    def verify(self) -> None:
        """Check every byte: the arrays must fill the space between the header and the manifest."""
        end = HEADER_SIZE
        for name in self._places:
            start, stop, *_ = self._place(name)
            self.require(start == end, f"the array {name!r} is out of place")
            self.array(name)
            end = stop
        self.require(end == self._manifest_offset, "some bytes belong to no array")


_ITEM_SIZES = {f"{kind}{size}": size for kind in "iu" for size in (1, 2, 4, 8)} | {"f8": 8}


@dataclass(frozen=True, slots=True)
class Section:
    """The arrays whose names share a prefix."""

    container: Container
    prefix: str

    def fault(self, name: str, fault: str) -> DatabaseFileError:
        return self.container.damaged(f"the array '{self.prefix}.{name}' {fault}")

    def require(self, holds: Any, name: str, fault: str) -> None:
        if not holds:
            raise self.fault(name, fault)

    def array(self, name: str, dtypes: str, count: int | None = None) -> Array:
        """An array of one of the blank-separated `dtypes`."""
        array = self.container.array(f"{self.prefix}.{name}")
        self.require(array.dtype.str[1:] in dtypes.split(), name, "has the wrong type")
        self.require(count is None or len(array) == count, name, "has the wrong length")
        return array

    def ids(self, name: str, count: int | None, bound: int, dtypes: str = "i4") -> Array:
        """An array of numbers that are at least 0 and below `bound`."""
        array = self.array(name, dtypes, count)
        self.require(within(array, bound), name, "has a value out of range")
        return array

    def narrow(self, name: str, count: int | None, bound: int | None = None) -> Narrow:
        """A narrow array. It checks each item against `bound` as it gives it out."""
        numbers = Narrow(self.array(name, "u8"), bound, partial(self.fault, name))
        self.require(count is None or numbers.count == count, name, "has the wrong length")
        return numbers

    def starts(self, name: str, runs: int | None, end: int) -> Array:
        """An array that cuts the range from 0 to `end` into consecutive runs."""
        array = self.array(name, "i4", None if runs is None else runs + 1)
        ends_fit = len(array) and array[0] == 0 and array[-1] == end
        self.require(ends_fit and (array[:-1] <= array[1:]).all(), name, "has a bad offset")
        return array

    def require_ascending(self, name: str, items: Array, starts: Ids) -> None:
        """Require that `items` ascend within each run, with no repeat."""
        descends = np.zeros(len(items) + 1, bool)
        np.less_equal(items[1:], items[:-1], out=descends[1:-1])
        descends[starts] = False
        self.require(not descends.any(), name, "is out of order")


def chunks(numbers: Narrow) -> Iterator[Array]:
    """All the items of a narrow array, as many at a time as stay in the cache."""
    for start in range(0, numbers.count, _CHUNK):
        yield numbers.take(slice(start, start + _CHUNK), np.int64)
