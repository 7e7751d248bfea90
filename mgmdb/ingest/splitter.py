# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True
"""Splits CSV text into fields, laid out as one Arrow array of strings.

pyarrow's own reader will not do here: it reads `"a"b` and a quote that is never closed with no
complaint, refuses short rows, and cannot say which line a value came from.
"""

from typing import Any

import cython
import numpy as np
from cython.cimports.mgmdb.storage.pointers import bytes_of, longs_of

LINE_FEED = cython.declare(cython.uchar, 10)
RETURN = cython.declare(cython.uchar, 13)
SPACE = cython.declare(cython.uchar, 32)
TAB = cython.declare(cython.uchar, 9)
BACKSLASH = cython.declare(cython.uchar, 92)

# How reading a field can end. The faults index FAULTS.
DONE = cython.declare(cython.int, 0)
UNCLOSED = cython.declare(cython.int, 1)
TEXT_AFTER_QUOTE = cython.declare(cython.int, 2)
BREAK_IN_QUOTES = cython.declare(cython.int, 3)

FAULTS = (
    None,
    "a quote is never closed; the file may be cut off",
    "there is text after a closing quote; double an inner quote, or check --delimiter and "
    "--legacy-style-quoting",
    "a quoted value runs past the end of the line; if it is meant to, use --multiline-fields",
)


@cython.final
@cython.cclass
class Splitter:
    """Splits one file, a block at a time. Each block ends with a line break."""

    line = cython.declare(cython.longlong, visibility="readonly")
    delimiter_bytes: bytes
    delimiter: cython.p_uchar
    delimiter_size: cython.int
    quote: cython.uchar
    legacy: cython.bint
    multiline: cython.bint
    trim: cython.bint
    text: cython.p_uchar
    size: cython.longlong
    at: cython.longlong
    data: cython.p_uchar
    written: cython.longlong

    def __init__(
        self, delimiter: str, quote: str, legacy: bool, multiline: bool, trim: bool
    ) -> None:
        self.line = 1
        self.delimiter_bytes = delimiter.encode()
        self.delimiter, self.delimiter_size = self.delimiter_bytes, len(self.delimiter_bytes)
        self.quote, self.legacy, self.multiline, self.trim = ord(quote), legacy, multiline, trim

    def split(self, block: bytes) -> tuple[Any, ...]:
        """Returns the arrays of `Records`, the bytes used, and the fault that stopped it, if any.

        After a fault, `line` is the first line of the record that has it.
        """
        if not block.endswith((b"\n", b"\r")):
            raise ValueError("a block must end with a line break")
        room = len(block) + 1
        data_array, quoted_array = np.empty(room, np.uint8), np.empty(room, np.bool_)
        offset_array, start_array = np.empty(room, np.int64), np.empty(room, np.int64)
        line_array, blank_array = np.empty(room, np.int64), np.empty(room, np.bool_)
        offsets, starts, lines = longs_of(offset_array), longs_of(start_array), longs_of(line_array)
        quoted, blank = bytes_of(quoted_array), bytes_of(blank_array)
        self.data = bytes_of(data_array)
        self.text, self.size, self.at, self.written = block, len(block), 0, 0
        rows: cython.longlong = 0
        fields: cython.longlong = 0
        used: cython.longlong = 0
        fault: cython.int = DONE
        offsets[0] = starts[0] = 0
        with cython.nogil:
            while self.at < self.size and fault == DONE:
                if self.at_break():
                    self.pass_break()
                    used = self.at
                    continue
                lines[rows], blank[rows] = self.line, True
                while True:
                    if self.trim:
                        self.pass_blanks()
                    quoted[fields] = self.text[self.at] == self.quote
                    fault = self.read_quoted() if quoted[fields] else self.read_bare()
                    if fault != DONE:
                        self.line = lines[rows]
                        break
                    if blank[rows] and (quoted[fields] or self.wrote_text(offsets[fields])):
                        blank[rows] = False
                    fields += 1
                    offsets[fields] = self.written
                    if self.at_break():
                        rows += 1
                        starts[rows] = fields
                        break
                    self.at += self.delimiter_size
        fields = starts[rows]
        return (
            data_array[: offsets[fields]],
            offset_array[: fields + 1],
            quoted_array[:fields],
            start_array[: rows + 1],
            line_array[:rows],
            blank_array[:rows],
            used,
            FAULTS[fault],
        )

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def at_break(self) -> cython.bint:
        return self.text[self.at] in (LINE_FEED, RETURN)

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def at_delimiter(self) -> cython.bint:
        i: cython.int = 0
        while i < self.delimiter_size and self.text[self.at + i] == self.delimiter[i]:
            i += 1
        return i == self.delimiter_size

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def pass_break(self) -> cython.void:
        """Pass one byte of a line break. A bytes object ends with a zero, so looking on is safe."""
        self.line += self.text[self.at] == LINE_FEED or self.text[self.at + 1] != LINE_FEED
        self.at += 1

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def pass_blanks(self) -> cython.void:
        while self.text[self.at] in (SPACE, TAB) and not self.at_delimiter():
            self.at += 1

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def wrote_text(self, start: cython.longlong) -> cython.bint:
        while start < self.written and self.data[start] in (SPACE, TAB):
            start += 1
        return start < self.written

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def read_bare(self) -> cython.int:
        text, data = self.text, self.data
        at: cython.longlong = self.at
        written: cython.longlong = self.written
        lead: cython.uchar = self.delimiter[0]
        while text[at] not in (LINE_FEED, RETURN):
            if text[at] == lead:
                self.at = at
                if self.at_delimiter():
                    break
            data[written] = text[at]
            written += 1
            at += 1
        while self.trim and written > self.written and data[written - 1] in (SPACE, TAB):
            written -= 1
        self.at, self.written = at, written
        return DONE

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def read_quoted(self) -> cython.int:
        self.at += 1
        while self.at < self.size:
            byte: cython.uchar = self.text[self.at]
            following: cython.uchar = self.text[self.at + 1]
            if self.at_break():
                if not self.multiline:
                    return BREAK_IN_QUOTES
                self.pass_break()
            elif (byte == self.quote and following == self.quote) or (
                self.legacy and byte == BACKSLASH and following in (self.quote, BACKSLASH)
            ):
                byte = following
                self.at += 2
            elif byte == self.quote:
                self.at += 1
                self.pass_blanks()
                return DONE if self.at_break() or self.at_delimiter() else TEXT_AFTER_QUOTE
            else:
                self.at += 1
            self.data[self.written] = byte
            self.written += 1
        return UNCLOSED
