"""Whole columns are read as the parser of one text reads each row."""

import numpy as np
import pyarrow as pa
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mgmdb.errors import QueryError
from mgmdb.ingest import CsvOptions, columns
from mgmdb.ingest.admin.parsers import parser_for
from mgmdb.storage import GraphData, write_memory

EDGES = [2**bits + step for bits in (0, 5, 7, 8, 15, 16, 31, 32, 63) for step in (-1, 0, 1)]
INTEGERS = [str(sign * edge) for edge in EDGES for sign in (1, -1)] + ["-0", "007", "-", "+1", " 1"]
FLOATS = ["0.1", "-0.0", "1e3", "1e39", "1e999", "NaN", ".5", "1d", "x"]
STRINGS = ["", " é", *("a" * size for size in (31, 32, 255, 256, 65_536))]
DATES = [
    f"{year}-{month}-{day}"
    for year in ("0000", "1900", "1969", "2000", "2024", "9999")
    for month in ("00", "01", "02", "04", "07", "08", "09", "12", "13")
    for day in ("00", "01", "28", "29", "30", "31", "32")
] + ["2024-1-1", "20240101", "2024-01-011"]
TIMES = ["00:00", "23:59:59", "24:00", "12:60", "12:00:60", "01:02:03.5", "01:02:03.", "1:2"]
TIMES += ["01:02:03.123456789", "01:02:03.1234567891", "12"]
ZONES = ["", "Z", "z", "+01:30", "-00:30", "+18:00", "+18:01", "+01:60", "+01", "Z[UTC]"]
ZONED = [time + zone for time in TIMES for zone in ZONES]
DATETIMES = [
    f"{day}T{time}" for day in ("1969-12-31", "2024-02-29", "2023-02-29") for time in ZONED
]


def stored(texts, parse):
    try:
        found = columns.parsed_columns("x", pa.array(texts, pa.large_string()), parse)
    except columns.BadValueError as error:
        return error.row, error.cause
    nothing = np.zeros(0, np.int32)
    data = GraphData([()], np.zeros(len(texts), np.int32), [], nothing, nothing, nothing, found)
    graph = write_memory(data)[0]
    return repr(graph.node_table.maps(np.arange(len(texts)))), graph.fingerprint


def is_valid(parse, text):
    try:
        parse(text)
    except (ValueError, QueryError):
        return False
    return True


@pytest.mark.parametrize(
    ("type_name", "zone", "texts"),
    [
        *((name, None, INTEGERS) for name in ("byte", "short", "int")),
        ("float", None, FLOATS),
        ("date", None, DATES),
        ("localtime", None, ZONED),
        ("localdatetime", None, DATETIMES),
        *(("time", zone, ZONED) for zone in (None, "-02:00")),
        *(("datetime", zone, DATETIMES) for zone in (None, "+05:45", "Europe/Paris")),
    ],
)
def test_single_values(type_name, zone, texts):
    parse = parser_for(type_name, {}, CsvOptions(normalize_types=False, timezone=zone))
    valid = [text for text in texts if is_valid(parse, text)]
    assert stored(valid, parse)[0] == stored(valid, parse.parse)[0]
    read = [text for text in texts if parse.shortcut(pa.array([text], pa.large_string()))]
    assert read
    assert set(read) <= set(valid)
    assert stored(read, parse) == stored(read, parse.parse)


@pytest.mark.parametrize(
    ("type_name", "items"),
    [("long", INTEGERS), ("double", FLOATS), ("boolean", ["true", "F", ""]), ("string", STRINGS)],
)
@settings(derandomize=True, deadline=None, max_examples=40)
@given(data=st.data())
def test_lists(type_name, items, data):
    parse = parser_for(f"{type_name}[]", {}, CsvOptions())
    lists = st.lists(st.sampled_from(items), max_size=4).map(";".join)
    texts = data.draw(st.lists(lists, min_size=1, max_size=3))
    assert stored(texts, parse) == stored(texts, parse.parse)


def test_lists_of_every_size_of_integer_and_of_list():
    parse = parser_for("long[]", {}, CsvOptions())
    texts = [text for text in INTEGERS[:-2] if is_valid(parse, text)]
    texts += [";".join("1" * size) for size in (15, 16, 65_535, 65_536)]
    assert parse.shortcut(pa.array(texts, pa.large_string()))
    assert stored(texts, parse) == stored(texts, parse.parse)
