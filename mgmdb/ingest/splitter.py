# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True
"""Splits CSV text into fields, and takes columns from those as Arrow lays out strings.

pyarrow's own reader will not do here: it reads `"a"b` and a quote that is never closed with no
complaint, refuses short rows, and cannot say which line a value came from.
"""

from typing import Any

import cython
import numpy as np
from cython.cimports.libc.string import memcpy
from cython.cimports.mgmdb.storage.pointers import bytes_of, longs_of

LINE_FEED = cython.declare(cython.uchar, 10)
RETURN = cython.declare(cython.uchar, 13)
SPACE = cython.declare(cython.uchar, 32)
TAB = cython.declare(cython.uchar, 9)
BACKSLASH = cython.declare(cython.uchar, 92)
EVERY_BYTE = cython.declare(cython.ulonglong, 0x0101010101010101)
# Text is copied a word or two at a time, so an array of it has this much to spare at its end.
SPARE = cython.declare(cython.int, 16)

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


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _copy_plain(
    text: cython.p_uchar,
    size: cython.longlong,
    data: cython.p_uchar,
    stop: cython.uchar,
    other_stop: cython.uchar,
) -> cython.longlong:
    """Copy up to a stop or a control character, or nearly to `size`. Returns how far that is."""
    ones: cython.ulonglong = EVERY_BYTE
    word: cython.ulonglong = 0
    at: cython.longlong = 0
    while at + 8 <= size:
        memcpy(cython.address(word), text + at, 8)
        memcpy(data + at, cython.address(word), 8)
        first: cython.ulonglong = word ^ ones * stop
        second: cython.ulonglong = word ^ ones * other_stop
        # Subtracting sets the top bit of a byte that is too small. Only later bytes can be wrong.
        found: cython.ulonglong = (first - ones) & ~first | (second - ones) & ~second
        found = (found | (word - ones * 14) & ~word) & ones << 7
        if found:
            return at + (((found - 1) & ~found & ones) * ones >> 56) - 1
        at += 8
    return at


def take_column(
    data: Any, offsets: Any, quoted: Any, starts: Any, widths: Any, index: cython.longlong
) -> tuple[Any, Any, Any]:
    """One field of each record: their offsets, their text, and which are not null."""
    rows: cython.Py_ssize_t = len(starts)
    new_offsets, is_valid = np.zeros(rows + 1, np.int64), np.zeros(rows, np.bool_)
    old, new, valid = longs_of(offsets), longs_of(new_offsets), bytes_of(is_valid)
    start, width, is_quoted = longs_of(starts), longs_of(widths), bytes_of(quoted)
    row: cython.Py_ssize_t
    size: cython.longlong
    total: cython.longlong = 0
    with cython.nogil:
        for row in range(rows):
            if index < width[row]:
                size = old[start[row] + index + 1] - old[start[row] + index]
                valid[row] = size > 0 or is_quoted[start[row] + index]
                total += size
            new[row + 1] = total
    text = np.empty(total + SPARE, np.uint8)
    source, target = bytes_of(data), bytes_of(text)
    with cython.nogil:
        for row in range(rows):
            size = new[row + 1] - new[row]
            if size > 16:
                memcpy(target + new[row], source + old[start[row] + index], size)
            elif size:
                memcpy(target + new[row], source + old[start[row] + index], 16)
    return new_offsets, text[:total], is_valid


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
    numbers: Any
    flags: Any

    def __init__(
        self, delimiter: str, quote: str, legacy: bool, multiline: bool, trim: bool
    ) -> None:
        self.line, self.numbers = 1, np.empty((3, 0), np.int64)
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
        # These are mostly unused, and are kept because fresh memory is slow to touch.
        if self.numbers.shape[1] < room:
            self.numbers = np.empty((3, room + room // 8), np.int64)
            self.flags = np.empty((2, room + room // 8), np.bool_)
        offset_array, start_array, line_array = self.numbers
        quoted_array, blank_array = self.flags
        data_array = np.empty(room + SPARE, np.uint8)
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
            data_array[: offsets[fields] + SPARE],
            offset_array[: fields + 1].copy(),
            quoted_array[:fields].copy(),
            start_array[: rows + 1].copy(),
            line_array[:rows].copy(),
            blank_array[:rows].copy(),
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
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def wrote_text(self, start: cython.longlong) -> cython.bint:
        while start < self.written and self.data[start] in (SPACE, TAB):
            start += 1
        return start < self.written

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def read_bare(self) -> cython.int:
        text, data = self.text, self.data
        at: cython.longlong = self.at
        written: cython.longlong = self.written
        lead: cython.uchar = self.delimiter[0]
        while True:
            plain: cython.longlong = _copy_plain(
                text + at, self.size - at, data + written, lead, lead
            )
            at += plain
            written += plain
            if text[at] in (LINE_FEED, RETURN):
                break
            if text[at] == lead:
                self.at = at
                if self.delimiter_size == 1 or self.at_delimiter():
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
            # The last byte is left for below, so that there is one.
            plain: cython.longlong = _copy_plain(
                self.text + self.at,
                self.size - self.at - 1,
                self.data + self.written,
                self.quote,
                BACKSLASH,
            )
            self.at += plain
            self.written += plain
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
