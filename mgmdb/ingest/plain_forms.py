# cython: cdivision=True, auto_pickle=False, binding=False
"""Reads whole columns of integers, dates and times that are written in the plainest way.

Each function also tells which rows it read. It leaves all others, the bad ones included, to the
parser of single texts, which is the truth.
"""

from typing import Any

import cython
import numpy as np
from cython.cimports.mgmdb.storage.pointers import bytes_of, longs_of

MOST_DIGITS = cython.declare(cython.int, 19)
NO_OFFSET = cython.declare(cython.longlong, 1 << 40)

_Cursor = cython.struct(at=cython.p_uchar, end=cython.p_uchar, failed=cython.bint)


def read_integers(texts: Any, bits: cython.int) -> tuple[Any, Any]:
    size: cython.Py_ssize_t = len(texts)
    numbers, is_read = np.empty(size, np.int64), np.empty(size, np.bool_)
    data, offsets = bytes_of(texts.data), longs_of(texts.offsets)
    number, read = longs_of(numbers), bytes_of(is_read)
    limit: cython.ulonglong = 1
    limit <<= bits - 1
    row: cython.Py_ssize_t
    at: cython.Py_ssize_t
    with cython.nogil:
        for row in range(size):
            start: cython.Py_ssize_t = offsets[row]
            stop: cython.Py_ssize_t = offsets[row + 1]
            negative: cython.bint = start < stop and data[start] == ord("-")
            plain: cython.bint = 0 < stop - start - negative <= MOST_DIGITS
            value: cython.ulonglong = 0
            for at in range(start + negative, stop):
                digit: cython.uchar = data[at] - ord("0")
                plain &= digit < 10
                value = value * 10 + digit
            number[row] = -value if negative else value
            read[row] = plain and value < limit + negative
    return numbers, is_read


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _passes(text: cython.pointer[_Cursor], byte: cython.uchar) -> cython.bint:
    if text.at < text.end and text.at[0] == byte:
        text.at += 1
        return True
    return False


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _at_digit(text: cython.pointer[_Cursor]) -> cython.bint:
    return text.at < text.end and ord("0") <= text.at[0] <= ord("9")


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _two_digits(text: cython.pointer[_Cursor], most: cython.int) -> cython.int:
    value: cython.int = 0
    _: cython.int
    for _ in range(2):
        if not _at_digit(text):
            text.failed = True
            return 0
        value = value * 10 + text.at[0] - ord("0")
        text.at += 1
    text.failed |= value > most
    return value


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _epoch_days(text: cython.pointer[_Cursor]) -> cython.longlong:
    """`2024-02-29`"""
    year: cython.int = _two_digits(text, 99) * 100
    year += _two_digits(text, 99)
    text.failed |= not _passes(text, ord("-"))
    month: cython.int = _two_digits(text, 12)
    text.failed |= not _passes(text, ord("-"))
    is_leap: cython.int = year % 4 == 0 and (year % 100 != 0 or year % 400 == 0)
    length: cython.int = 28 + is_leap if month == 2 else 30 + (month + month // 8) % 2
    day: cython.int = _two_digits(text, length)
    text.failed |= month == 0 or day == 0
    # Years start in March here, so a leap day is last; and one cycle early, so none is negative.
    year += 400 - (month < 3)
    days: cython.int = year * 365 + year // 4 - year // 100 + year // 400
    return days + (153 * ((month + 9) % 12) + 2) // 5 + day - 865_566


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _nanos_of_day(text: cython.pointer[_Cursor]) -> cython.longlong:
    """`23:59`, `23:59:59` or `23:59:59.123456789`"""
    seconds: cython.longlong = _two_digits(text, 23) * 3600
    text.failed |= not _passes(text, ord(":"))
    seconds += _two_digits(text, 59) * 60
    nanos: cython.longlong = 0
    worth: cython.int = 100_000_000
    if _passes(text, ord(":")):
        seconds += _two_digits(text, 59)
        if _passes(text, ord(".")):
            text.failed |= not _at_digit(text)
            while worth and _at_digit(text):
                nanos += (text.at[0] - ord("0")) * worth
                worth //= 10
                text.at += 1
    return seconds * 1_000_000_000 + nanos


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _offset(text: cython.pointer[_Cursor], default: cython.longlong) -> cython.longlong:
    """`Z`, `+01:00` or nothing"""
    if _passes(text, ord("Z")):
        return 0
    sign: cython.int = 1 if _passes(text, ord("+")) else -1 if _passes(text, ord("-")) else 0
    if not sign:
        text.failed |= default == NO_OFFSET
        return default
    minutes: cython.int = _two_digits(text, 17) * 60
    text.failed |= not _passes(text, ord(":"))
    return sign * 60 * (minutes + _two_digits(text, 59))


def read_temporal(texts: Any, type_name: str, default_offset: int | None) -> tuple[Any, Any]:
    """A row of fields for each text, as `storage.packing.TEMPORAL_TYPES` lists them."""
    has_date: cython.bint = "DATE" in type_name
    has_time: cython.bint = "TIME" in type_name
    has_offset: cython.bint = "ZONED" in type_name
    default: cython.longlong = NO_OFFSET if default_offset is None else default_offset
    size: cython.Py_ssize_t = len(texts)
    width: cython.int = has_date + has_time + has_offset
    rows, is_read = np.empty((size, width), np.int64), np.empty(size, np.bool_)
    data, offsets = bytes_of(texts.data), longs_of(texts.offsets)
    fields, read = longs_of(rows), bytes_of(is_read)
    cursor = _Cursor(cython.NULL, cython.NULL, False)
    text = cython.address(cursor)
    row: cython.Py_ssize_t
    with cython.nogil:
        for row in range(size):
            text.at, text.end, text.failed = data + offsets[row], data + offsets[row + 1], False
            days: cython.longlong = _epoch_days(text) if has_date else 0
            text.failed |= has_date and has_time and not _passes(text, ord("T"))
            nanos: cython.longlong = _nanos_of_day(text) if has_time else 0
            offset: cython.longlong = _offset(text, default) if has_offset else 0
            fields[width - 1] = offset
            if has_date and has_time:
                fields[0] = days * 86_400 + nanos // 1_000_000_000 - offset
                fields[1] = nanos % 1_000_000_000
            else:
                fields[0] = days if has_date else nanos
            read[row] = not text.failed and text.at == text.end
            fields += width
    return rows, is_read
