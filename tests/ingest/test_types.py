import math

import pyarrow as pa
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mgmdb.errors import InputError
from mgmdb.ingest import columns


def read(load, type_name, text, **options):
    return load({"n": f'a|"v:{type_name}"\nx|{text}\n'}, delimiter="|", **options).nodes[0].get("v")


@pytest.mark.parametrize(
    ("type_name", "text", "expected"),
    [
        ("long", "-9223372036854775808", -(2**63)),
        ("INT", " 007 ", 7),
        ("int", "+1", 1),
        ("int", '""', None),
        ("byte", "300", 300),
        ("float", "0.1", 0.1),
        ("double", "1e3", 1000.0),
        ("double", "-0", -0.0),
        ("double", "1.5f", 1.5),
        ("double", "NaN", math.nan),
        ("double", "-Infinity", -math.inf),
        ("boolean", "TRUE", True),
        ("boolean", " false", False),
        ("boolean", "1", True),
        ("char", "xy", "xy"),
        ("string", "007", "007"),
        ("string[]", "a;; b;", ["a", "", " b", ""]),
        ("string[]", '""', None),
        ("int[]", "1; 2", [1, 2]),
        ("float[]", "0.1", [0.10000000149011612]),
        ("double[]", "0.1;2", [0.1, 2.0]),
        ("byte[]", "1;-1", b"\x01\xff"),
        ("boolean[]", "true;false", [True, False]),
    ],
)
def test_plain_values(load, type_name, text, expected):
    assert repr(read(load, type_name, text)) == repr(expected)


@pytest.mark.parametrize(
    ("type_name", "text", "expected"),
    [
        ("date", "2020-W02-3", "2020-01-08"),
        ("localtime", "1230", "12:30:00"),
        ("time", "12:30", "12:30:00Z"),
        ("time{timezone:+02:00}", "12:30", "12:30:00+02:00"),
        ("localdatetime", "2020-01-02T03:04", "2020-01-02T03:04:00"),
        ("datetime", "2020-06-01", "2020-06-01T00:00:00Z"),
        (
            "datetime{timezone:Europe/Stockholm}",
            "2020-06-01T12:00",
            "2020-06-01T12:00:00+02:00[Europe/Stockholm]",
        ),
        ("datetime{timezone:Europe/Stockholm}", "2020-06-01T12:00Z", "2020-06-01T12:00:00Z"),
        ("duration", "P1Y2.5D", "P1Y2DT12H"),
        ("point", "{x:1, y:2}", "point({x: 1.0, y: 2.0, crs: 'cartesian'})"),
        ("point", "point({X:1,Y:2,srid:4326})", "point({x: 1.0, y: 2.0, crs: 'wgs-84'})"),
        ("point{crs:WGS-84}", "{x:200,y:2}", "point({x: -160.0, y: 2.0, crs: 'wgs-84'})"),
        (
            "point{crs:WGS-84}",
            "{x:1,y:2,crs:'cartesian'}",
            "point({x: 1.0, y: 2.0, crs: 'cartesian'})",
        ),
        (
            "point",
            "{latitude:1, longitude:2, height:3}",
            "point({x: 2.0, y: 1.0, z: 3.0, crs: 'wgs-84-3d'})",
        ),
    ],
)
def test_temporal_values_and_points(load, type_name, text, expected):
    value = read(load, type_name, text)
    assert not isinstance(value, str)
    assert str(value) == expected
    name, brace, settings = type_name.partition("{")
    assert read(load, f"{name}[]{brace}{settings}", f"{text};{text}") == [value, value]


@pytest.mark.parametrize(
    ("type_name", "text"),
    [
        ("long", "9223372036854775808"),
        ("int", "0x10"),
        ("int", "1.0"),
        ("int", "1_0"),
        ("int", "٣"),
        ("double", "1,5"),
        ("double", "12e4567"),
        ("boolean", "maybe"),
        ("int[]", "1;2147483648"),
        ("int[]", "1;"),
        ("byte[]", "200"),
        ("float[]", "1e39"),
        ("date", "01/02/2024"),
        ("date", "2023-02-29"),
        ("datetime", "2020-01-01T00:00[Nowhere/City]"),
        ("point", "1 2"),
        ("point", "{x:1}"),
        ("point", "{x:1,y:2,x:3}"),
    ],
)
def test_a_wrong_value_is_refused_with_its_place(load, type_name, text):
    with pytest.raises(InputError) as raised:
        read(load, type_name, text)
    assert f"n, line 2: the column 'v:{type_name}' cannot take {text!r}: " in str(raised.value)


def test_narrow_types_when_not_normalized(load):
    assert read(load, "float", "0.1", normalize_types=False) == 0.10000000149011612
    with pytest.raises(InputError, match="8 bits"):
        read(load, "byte", "300", normalize_types=False)


@pytest.mark.parametrize("parse", [columns.parse_integer, columns.parse_float])
@settings(derandomize=True, deadline=None, max_examples=300)
@given(
    st.text("019-+.exXf ", min_size=1, max_size=5) | st.floats().map(str) | st.integers().map(str)
)
def test_whole_columns_agree_with_the_parser_of_one_text(parse, text):
    texts = pa.array([None, text], pa.large_string())
    try:
        expected = parse(text)
    except ValueError:
        with pytest.raises(columns.BadValueError):
            columns.parsed_columns("k", texts, parse)
    else:
        (column,) = columns.parsed_columns("k", texts, parse)
        assert (column.owners.tolist(), repr(column.values.item())) == ([1], repr(expected))
