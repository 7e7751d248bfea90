# cython: language_level=3, cdivision=True
"""Values to PackStream, in chunked messages, in one growing buffer.

Methods that return an int return 0: it is how C code learns that they did not raise.
"""

from collections.abc import Callable
from typing import Any

import cython
from cython.cimports.cpython.unicode import PyUnicode_AsUTF8AndSize
from cython.cimports.libc.stdlib import free, realloc
from cython.cimports.libc.string import memcpy, memmove

from mgmdb.bolt.structures import to_structure
from mgmdb.context import checkpoint
from mgmdb.errors import CypherArgumentError
from mgmdb.values import Entity, Path

# The markers of a string, a list and a map of no items.
STRING = cython.declare(cython.int, 0x80)
LIST = cython.declare(cython.int, 0x90)
MAP = cython.declare(cython.int, 0xA0)

MAX_CHUNK = cython.declare(cython.Py_ssize_t, 0xFFFF)
MAX_DEPTH = cython.declare(cython.int, 1000)
MOST_KEPT = cython.declare(cython.Py_ssize_t, 1 << 19)
STEP = cython.declare(cython.Py_ssize_t, 1 << 20)


class Packer:
    def __init__(self, dialect: Any, charge: Callable[[int], None] | None = None) -> None:
        """`charge` is told a large buffer's size before each STEP that it grows, and may raise.

        It is also where other threads get their turn. It is told 0 when the buffer is freed.
        """
        self.dialect = dialect
        self.charge = charge
        self.data = cython.cast(cython.p_uchar, cython.NULL)
        self.size = self.capacity = self.message_start = 0

    def __dealloc__(self) -> None:
        free(self.data)

    def message(self, tag: int, *fields: Any) -> None:
        """Add a whole message, or nothing if a value cannot be written."""
        self.begin_message(tag, len(fields))
        try:
            for field in fields:
                self.value(field, 0, None)
            self.end_message()
        except BaseException:
            self.abandon_message()
            raise

    def take(self) -> bytes:
        """Empty the buffer."""
        content = self.part(0, self.size)
        self.clear()
        return content

    def part(self, start: cython.Py_ssize_t, stop: cython.Py_ssize_t) -> bytes:
        stop = min(stop, self.size)
        return self.data[start:stop] if 0 <= start < stop else b""

    def clear(self) -> None:
        self.size = 0
        if self.capacity > MOST_KEPT:
            free(self.data)
            self.data = cython.cast(cython.p_uchar, cython.NULL)
            self.capacity = 0
            if self.charge is not None:
                self.charge(0)

    def _extend(self, size: cython.Py_ssize_t) -> cython.p_uchar:
        """Add `size` bytes, and say where they are."""
        if self.size + size > self.capacity:
            self._grow(self.size + size)
        self.size += size
        return self.data + self.size - size

    def _grow(self, needed: cython.Py_ssize_t) -> cython.int:
        capacity: cython.Py_ssize_t = min(2 * needed + 1024, MOST_KEPT)
        if needed > MOST_KEPT:
            capacity = needed + STEP
            if self.charge is not None:
                self.charge(capacity)
        data: cython.p_void = realloc(self.data, capacity)
        if data == cython.NULL:
            raise MemoryError
        self.data = cython.cast(cython.p_uchar, data)
        self.capacity = capacity
        return 0

    def _copy(self, source: cython.p_uchar, size: cython.Py_ssize_t) -> cython.int:
        place = self._extend(size)
        if size < STEP:
            memcpy(place, source, size)
        else:
            with cython.nogil:
                memcpy(place, source, size)
        return 0

    def _marked(
        self, marker: cython.int, number: cython.ulonglong, width: cython.int
    ) -> cython.int:
        """A marker, then the last `width` bytes of a number, the highest first."""
        place = self._extend(1 + width)
        place[0] = marker
        while width:
            place[width] = number & 0xFF
            number >>= 8
            width -= 1
        return 0

    def _sized(self, marker: cython.int, size: cython.Py_ssize_t) -> cython.int:
        """A size in one, two or four bytes, after `marker` or one of the next two."""
        if size <= 0xFF:
            return self._marked(marker, size, 1)
        if size <= 0xFFFF:
            return self._marked(marker + 1, size, 2)
        if size > 0x7FFFFFFF:
            raise CypherArgumentError(f"A value of size {size:,} is too large for Bolt.")
        return self._marked(marker + 2, size, 4)

    def null(self) -> cython.int:
        return self._marked(0xC0, 0, 0)

    def boolean(self, truth: cython.bint) -> cython.int:
        return self._marked(0xC3 if truth else 0xC2, 0, 0)

    def integer(self, number: cython.longlong) -> cython.int:
        if -16 <= number <= 127:
            return self._marked(number & 0xFF, 0, 0)
        if number == cython.cast(cython.schar, number):
            return self._marked(0xC8, number, 1)
        if number == cython.cast(cython.short, number):
            return self._marked(0xC9, number, 2)
        if number == cython.cast(cython.int, number):
            return self._marked(0xCA, number, 4)
        return self._marked(0xCB, number, 8)

    def floating(self, number: cython.double) -> cython.int:
        bits: cython.ulonglong = 0
        memcpy(cython.address(bits), cython.address(number), 8)
        return self._marked(0xC1, bits, 8)

    def utf8(self, text: cython.p_uchar, size: cython.Py_ssize_t) -> cython.int:
        self._header(STRING, size)
        return self._copy(text, size)

    def numbered(self, prefix: bytes, number: cython.longlong) -> cython.int:
        """The string of a prefix and a number in decimal: an element id."""
        if number < 0:
            return self.string(f"{prefix.decode()}{number}")
        start: cython.Py_ssize_t = len(prefix)
        size: cython.Py_ssize_t = start + 1
        rest: cython.longlong = number // 10
        while rest:
            size += 1
            rest //= 10
        self._header(STRING, size)
        place = self._extend(size)
        memcpy(place, cython.cast(cython.p_char, prefix), start)
        while size > start:
            size -= 1
            place[size] = 0x30 + number % 10
            number //= 10
        return 0

    def string(self, text: str) -> cython.int:
        size: cython.Py_ssize_t = 0
        try:
            start = PyUnicode_AsUTF8AndSize(text, cython.address(size))
        except UnicodeEncodeError:
            # A Cypher literal can spell half of a surrogate pair. Neo4j sends "?" for it too.
            return self.string(text.encode(errors="replace").decode())
        return self.utf8(cython.cast(cython.p_uchar, start), size)

    def _header(self, marker: cython.int, size: cython.Py_ssize_t) -> cython.int:
        """The start of a STRING, a LIST or a MAP."""
        if size < 16:
            return self._marked(marker + size, 0, 0)
        return self._sized(0xD0 + (marker - STRING) // 4, size)

    def list_header(self, size: cython.Py_ssize_t) -> cython.int:
        return self._header(LIST, size)

    def map_header(self, size: cython.Py_ssize_t) -> cython.int:
        return self._header(MAP, size)

    def structure(self, tag: cython.int, fields: cython.int) -> cython.int:
        return self._marked(0xB0 + fields, tag, 1)

    def value(self, value: Any, depth: cython.int, write_entity: Any) -> cython.int:
        """Any value. `write_entity(packer, value)` writes nodes, relationships and paths."""
        if value is None:
            return self.null()
        if isinstance(value, str):
            return self.string(str(value))
        if value is True or value is False:
            return self.boolean(value)
        if isinstance(value, int):
            return self.integer(value)
        if isinstance(value, float):
            return self.floating(value)
        if depth == MAX_DEPTH:
            raise CypherArgumentError(f"A value nested over {MAX_DEPTH} deep cannot be sent.")
        if isinstance(value, (list, tuple)):
            self.list_header(len(value))
            for item in value:
                self.value(item, depth + 1, write_entity)
        elif isinstance(value, dict):
            self.map_header(len(value))
            for key, item in value.items():
                self.string(key)
                self.value(item, depth + 1, write_entity)
        elif isinstance(value, bytes):
            self._sized(0xCC, len(value))
            self._copy(cython.cast(cython.p_uchar, value), len(value))
        elif isinstance(value, (Entity, Path)):
            write_entity(self, value)
        else:
            tag, fields = to_structure(value, self.dialect)
            self.structure(ord(tag), len(fields))
            for item in fields:
                self.value(item, depth + 1, None)
        return 0

    def begin_message(self, tag: cython.int, fields: cython.int) -> cython.int:
        self.message_start = self.size
        self._extend(2)
        return self.structure(tag, fields)

    def end_message(self) -> cython.int:
        """Cut the message into chunks. The last moves first, to make room for the lengths."""
        left: cython.Py_ssize_t = self.size - self.message_start - 2
        chunk: cython.Py_ssize_t = (left - 1) // MAX_CHUNK
        self._extend(2 * chunk)
        self._marked(0, 0, 1)
        first: cython.p_uchar = self.data + self.message_start
        while left:
            size: cython.Py_ssize_t = left - chunk * MAX_CHUNK
            place: cython.p_uchar = first + chunk * (MAX_CHUNK + 2)
            if chunk:
                memmove(place + 2, first + 2 + chunk * MAX_CHUNK, size)
                if chunk % 64 == 0:
                    checkpoint()
            place[0] = size >> 8
            place[1] = size & 0xFF
            left -= size
            chunk -= 1
        return 0

    def abandon_message(self) -> cython.int:
        self.size = self.message_start
        return 0
