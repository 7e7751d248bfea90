import datetime as dt
import enum
from decimal import Decimal
from zoneinfo import ZoneInfo

import numpy as np
import pytest

from mgmdb.errors import QueryError
from mgmdb.values import Date, Duration, LocalDateTime, from_python

OSLO = ZoneInfo("Europe/Oslo")
Colour = enum.Enum("Colour", {"RED": "red"}, type=str)


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        ((1, {"a": range(2)}), [1, {"a": [0, 1]}]),
        (np.array([[1, 2]], np.uint8), [[1, 2]]),
        ([np.float32(0.5), np.bool_(True), np.int64(1), np.str_("a")], [0.5, True, 1, "a"]),
        (np.array(2.0), 2.0),
        (bytearray(b"a"), b"a"),
        (Colour.RED, "red"),
        (np.array(["1970-01-02", "NaT"], "datetime64[D]"), [Date(1), None]),
        (np.datetime64(-1, "ns"), LocalDateTime(-1, 999_999_999)),
        (np.timedelta64(2, "Y"), Duration(24, 0, 0, 0)),
    ],
)
def test_python_objects_become_plain_values(given, expected):
    assert repr(from_python(given)) == repr(expected)


@pytest.mark.parametrize(
    ("native", "text"),
    [
        (dt.date(1, 2, 3), "0001-02-03"),
        (dt.time(1, 2, 3, 4), "01:02:03.000004"),
        (dt.time(1, tzinfo=dt.timezone(-dt.timedelta(hours=2))), "01:00:00-02:00"),
        (dt.datetime(1969, 12, 31, 23, 59, 59, 5), "1969-12-31T23:59:59.000005"),
        (dt.datetime(2024, 1, 1, tzinfo=dt.UTC), "2024-01-01T00:00:00Z"),
        (dt.datetime(2024, 10, 27, 2, tzinfo=OSLO), "2024-10-27T02:00:00+02:00[Europe/Oslo]"),
        (
            dt.datetime(2024, 10, 27, 2, tzinfo=OSLO, fold=1),
            "2024-10-27T02:00:00+01:00[Europe/Oslo]",
        ),
        (dt.timedelta(2, 3, 4), "P2DT3.000004S"),
    ],
)
def test_dates_and_times_go_there_and_back(native, text):
    value = from_python(native)
    assert str(value) == text
    assert repr(value.to_native()) == repr(native)


def cycle():
    items = []
    items.append(items)
    return items


@pytest.mark.parametrize(
    ("given", "reason"),
    [
        ([2**63], "too large"),
        (np.array([2**63], np.uint64), "too large"),
        ({1: 2}, "keys must be strings"),
        (Decimal(1), "Python Decimal"),
        (np.complex64(1), "Python complex64"),
        (dt.time(1, tzinfo=OSLO), "fixed offset"),
        (cycle(), "contain itself"),
    ],
)
def test_what_cypher_cannot_hold_is_refused(given, reason):
    with pytest.raises(QueryError, match=reason):
        from_python(given)
