# cython: language_level=3
"""PackStream to values. The bytes are a stranger's, so every size is checked before it is used."""

from typing import Any

import cython
from cython.cimports.cpython.unicode import PyUnicode_DecodeUTF8
from cython.cimports.libc.string import memcpy

from mgmdb.bolt.protocol import Dialect, ProtocolError
from mgmdb.bolt.structures import from_structure

MAX_NESTING = 200


def unpack_message(data: bytes, dialect: Dialect) -> tuple[int, list[Any]]:
    """A message's tag and fields."""
    unpacker: _Unpacker = _Unpacker(data, dialect)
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
    data: bytes
    dialect: object
    cursor: cython.p_uchar
    left: cython.Py_ssize_t

    def __init__(self, data: bytes, dialect: Dialect) -> None:
        self.data = data
        self.dialect = dialect
        self.cursor = cython.cast(cython.p_uchar, data)
        self.left = len(data)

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
        if marker < 0x80 or marker >= 0xF0:
            return cython.cast(cython.schar, marker)
        if marker < 0x90:
            return self.string(marker & 0xF)
        if marker < 0xA0:
            return self.items(marker & 0xF, depth_left)
        if marker < 0xB0:
            return self.entries(marker & 0xF, depth_left)
        if marker < 0xC0:
            tag = chr(self.unsigned(1))
            fields = self.items(marker & 0xF, depth_left)
            return from_structure(tag, fields, cython.cast(object, self.dialect))
        if marker == 0xC0:
            return None
        if marker == 0xC1:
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
            spare: cython.int = 64 - 8 * width
            return cython.cast(cython.longlong, self.unsigned(width) << spare) >> spare
        if width == 8 or not 0xCC <= family <= 0xD8:
            raise ProtocolError(f"PackStream has no marker {marker:#04x}.")
        size: cython.Py_ssize_t = self.unsigned(width)
        if family == 0xCC:
            return self.take(size)[:size]
        if family == 0xD0:
            return self.string(size)
        if family == 0xD4:
            return self.items(size, depth_left)
        return self.entries(size, depth_left)

    @cython.cfunc
    def string(self, size: cython.Py_ssize_t) -> str:
        start = cython.cast(cython.p_char, self.take(size))
        try:
            return PyUnicode_DecodeUTF8(start, size, cython.NULL)
        except UnicodeDecodeError:
            raise ProtocolError("A string is not valid UTF-8.") from None

    @cython.cfunc
    def items(self, size: cython.Py_ssize_t, depth_left: cython.int) -> list:
        _check_depth(depth_left)
        return [self.value(depth_left - 1) for _ in range(size)]

    @cython.cfunc
    def entries(self, size: cython.Py_ssize_t, depth_left: cython.int) -> dict:
        _check_depth(depth_left)
        entries = {}
        for _ in range(size):
            key = self.value(depth_left - 1)
            if type(key) is not str:
                raise ProtocolError("The key of a map must be a string.")
            entries[key] = self.value(depth_left - 1)
        return entries


@cython.cfunc
def _check_depth(depth_left: cython.int) -> cython.void:
    if depth_left == 0:
        raise ProtocolError(f"A message nests values more than {MAX_NESTING} deep.")
