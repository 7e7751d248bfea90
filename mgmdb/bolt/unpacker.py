# cython: language_level=3
"""PackStream to values. The bytes are a stranger's, so every size is checked before it is used."""

from collections.abc import Callable
from typing import Any

import cython
from cython.cimports.cpython.memoryview import PyMemoryView_GET_BUFFER
from cython.cimports.cpython.unicode import PyUnicode_DecodeUTF8
from cython.cimports.libc.string import memcpy
from cython.cimports.mgmdb.bolt.collector import untrack

from mgmdb.bolt.protocol import Dialect, ProtocolError
from mgmdb.bolt.structures import from_structure

MAX_NESTING = 200

STEP = cython.declare(cython.Py_ssize_t, 1 << 17)
# About what each takes in memory, beyond its place in a list.
NUMBER_BYTES = cython.declare(cython.Py_ssize_t, 32)
OBJECT_BYTES = cython.declare(cython.Py_ssize_t, 80)
MAP_BYTES = cython.declare(cython.Py_ssize_t, 160)
ENTRY_BYTES = cython.declare(cython.Py_ssize_t, 48)


def unpack_message(
    data: Any, dialect: Dialect, charge: Callable[[int], None] | None = None
) -> tuple[int, list[Any]]:
    """The tag and fields of a message, which is bytes or a view of bytes.

    One byte can become eighty. So `charge` is told what the values take so far, at each STEP that
    they grow, and may raise. It is also where other threads get their turn.
    """
    unpacker: _Unpacker = _Unpacker(data, dialect, charge)
    marker: cython.int = unpacker.unsigned(1)
    if marker >> 4 != 0xB:
        raise ProtocolError("A message must be a structure.")
    tag = unpacker.unsigned(1)
    fields = unpacker.items(marker & 0xF, MAX_NESTING)
    if unpacker.left:
        raise ProtocolError("A message goes on after its last field.")
    return tag, fields


@cython.final
@cython.cclass
class _Unpacker:
    data: object
    dialect: object
    charge: Any
    cursor: cython.p_uchar
    left: cython.Py_ssize_t
    spent: cython.Py_ssize_t
    charged: cython.Py_ssize_t

    def __init__(self, data: Any, dialect: Dialect, charge: Any) -> None:
        self.data = data
        self.dialect = dialect
        self.charge = charge
        self.spent = self.charged = 0
        if isinstance(data, memoryview):
            self.cursor = cython.cast(cython.p_uchar, PyMemoryView_GET_BUFFER(data).buf)
        else:
            self.cursor = cython.cast(cython.p_uchar, data)
        self.left = len(data)

    @cython.cfunc
    def spend(self, size: cython.Py_ssize_t) -> cython.int:
        self.spent += size
        if self.spent > self.charged + STEP and self.charge is not None:
            self.charged = self.spent
            self.charge(self.spent)
        return 0

    @cython.cfunc
    def take(self, size: cython.Py_ssize_t) -> cython.p_uchar:
        if size > self.left:
            raise ProtocolError("A message ends in the middle of a value.")
        start = self.cursor
        self.cursor += size
        self.left -= size
        return start

    @cython.cfunc
    def unsigned(self, size: cython.int) -> cython.ulonglong:
        start = self.take(size)
        number: cython.ulonglong = 0
        for index in range(size):
            number = number << 8 | start[index]
        return number

    @cython.cfunc
    def value(self, depth_left: cython.int) -> Any:
        marker: cython.int = self.unsigned(1)
        self.spend(9)
        if marker < 0x80 or marker >= 0xF0:
            if 0xF0 <= marker < 0xFB:  # Python keeps one copy of each number from -5 to 256.
                self.spend(NUMBER_BYTES)
            return cython.cast(cython.schar, marker)
        if marker < 0x90:
            return self.string(marker & 0xF)
        if marker < 0xA0:
            return self.items(marker & 0xF, depth_left)
        if marker < 0xB0:
            return self.entries(marker & 0xF, depth_left)
        if marker < 0xC0:
            self.spend(OBJECT_BYTES)
            tag = chr(self.unsigned(1))
            fields = self.items(marker & 0xF, depth_left)
            return from_structure(tag, fields, cython.cast(object, self.dialect))
        if marker == 0xC0:
            return None
        if marker == 0xC1:
            self.spend(NUMBER_BYTES)
            bits: cython.ulonglong = self.unsigned(8)
            number: cython.double = 0
            memcpy(cython.address(number), cython.address(bits), 8)
            return number
        if marker <= 0xC3:
            return marker == 0xC3

        # From here on, the marker's last two bits give the width of the number that follows it.
        family: cython.int = marker & 0xFC
        width: cython.int = 1 << (marker & 3)
        if family == 0xC8:
            self.spend(NUMBER_BYTES)
            spare: cython.int = 64 - 8 * width
            return cython.cast(cython.longlong, self.unsigned(width) << spare) >> spare
        if width == 8 or not 0xCC <= family <= 0xD8:
            raise ProtocolError(f"PackStream has no marker {marker:#04x}.")
        size: cython.Py_ssize_t = self.unsigned(width)
        if family == 0xCC:
            start = self.take(size)
            self.spend(OBJECT_BYTES + size)
            return start[:size]
        if family == 0xD0:
            return self.string(size)
        if family == 0xD4:
            return self.items(size, depth_left)
        return self.entries(size, depth_left)

    @cython.cfunc
    def string(self, size: cython.Py_ssize_t) -> str:
        start = cython.cast(cython.p_char, self.take(size))
        self.spend(OBJECT_BYTES + size)
        try:
            text: str = PyUnicode_DecodeUTF8(start, size, cython.NULL)
        except UnicodeDecodeError:
            raise ProtocolError("A string is not valid UTF-8.") from None
        if len(text) != size:  # One wide character makes them all wide.
            self.spend(3 * len(text))
        return text

    @cython.cfunc
    def items(self, size: cython.Py_ssize_t, depth_left: cython.int) -> list:
        _check_depth(depth_left)
        self.spend(OBJECT_BYTES)
        items: list = []
        # These values hold no cycle, and the collector would keep the GIL while it went over them.
        untrack(cython.cast(cython.p_void, items))
        for _ in range(size):
            items.append(self.value(depth_left - 1))
        return items

    @cython.cfunc
    def entries(self, size: cython.Py_ssize_t, depth_left: cython.int) -> dict:
        _check_depth(depth_left)
        self.spend(OBJECT_BYTES + MAP_BYTES if size else OBJECT_BYTES)
        entries = {}
        for _ in range(size):
            self.spend(ENTRY_BYTES)
            key = self.value(depth_left - 1)
            if type(key) is not str:
                raise ProtocolError("The key of a map must be a string.")
            entries[key] = self.value(depth_left - 1)
        untrack(cython.cast(cython.p_void, entries))
        return entries


@cython.cfunc
def _check_depth(depth_left: cython.int) -> cython.void:
    if depth_left == 0:
        raise ProtocolError(f"A message nests values more than {MAX_NESTING} deep.")
