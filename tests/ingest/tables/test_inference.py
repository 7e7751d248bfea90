import math
import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mgmdb import InputError
from mgmdb.values import parse_date as date
from mgmdb.values import parse_datetime, parse_duration, parse_local_datetime, parse_local_time
from tests.ingest.ordinary import imported


def column(texts, delimiter=",", **options):
    """The values that a column of texts gives, and the notices."""
    rows = "".join(f'{id:04}{delimiter}"{text}"\n' for id, text in enumerate(texts))
    found = imported({"t.csv": f"id{delimiter}v\n{rows}"}, **options)
    return [properties.get("v") for _, properties in found.nodes], found.notices


@pytest.mark.parametrize(
    ("texts", "expected"),
    [
        (["0", "-7", "", "9223372036854775807"], [0, -7, None, 2**63 - 1]),
        (["1", "2.5", "1e3", ".5", "-Infinity"], [1.0, 2.5, 1000.0, 0.5, -math.inf]),
        (["+1", "-1", "−2"], [1, -1, -2]),
        (["1,234.5", "7"], [1234.5, 7.0]),
        (["1,234,567", "1,234"], [1234567, 1234]),
        (["1.234,5", "1.234"], [1234.5, 1234.0]),
        (["1'234", "12\u202f000"], [1234, 12000]),
        (["1 234.5", "7"], [1234.5, 7.0]),
        (["1.234", "2"], [1.234, 2.0]),
        (["1", "N/A", "null", "\\N", "#DIV/0!"], [1, None, None, None, None]),
        (["TRUE", "false", ""], [True, False, None]),
        (["Yes", "no"], [True, False]),
        (["t", "f"], [True, False]),
        (["WAHR", "FALSCH"], [True, False]),
        (["2020-01-31", "2020/2/3"], [date("2020-01-31"), date("2020-02-03")]),
        (["31/01/2020", "03/04/2020"], [date("2020-01-31"), date("2020-04-03")]),
        (["1/31/2020", "03/04/2020"], [date("2020-01-31"), date("2020-03-04")]),
        (["03.04.2020"], [date("2020-04-03")]),
        (["3 Apr 2020", "April 3, 2020", "03-APR-2020"], [date("2020-04-03")] * 3),
        (["1066-10-14 09:00:00.5"], [parse_local_datetime("1066-10-14T09:00:00.5")]),
        (
            ["1/13/2020 12:05 AM", "1/13/2020 1:05 PM"],
            [parse_local_datetime("2020-01-13T00:05"), parse_local_datetime("2020-01-13T13:05")],
        ),
        (
            ["2020-01-31 10:00:00 UTC", "2020-01-31T10:00+01:00[Europe/Oslo]"],
            [parse_datetime("2020-01-31T10:00Z"), parse_datetime("2020-01-31T10:00[Europe/Oslo]")],
        ),
        (["23:59:01"], [parse_local_time("23:59:01")]),
    ],
)
def test_the_type_of_a_column(texts, expected):
    assert repr(column(texts)[0]) == repr(expected)


@pytest.mark.parametrize(
    "texts",
    [
        ["1", "007"],
        ["1.5", "01.5"],
        ["0x10", "1"],
        ["+4712345678", "+15551234567"],
        ["192.168.100.200"],
        ["1.2.10", "1.2.11"],
        ["NA", "NO", "SE"],
        ["NO", "NA"],
        ["F", "F"],
        ["true", "no"],
        ["Nan", "Inf"],
        ["null"],
        ["12:30"],
    ],
)
def test_codes_and_words_stay_text(texts):
    assert column(texts)[0] == texts


@pytest.mark.parametrize(
    ("texts", "line"),
    [
        (["1", "9223372036854775808"], 3),
        (["0.5", "9007199254740993"], 3),
        (["1", "12e345"], 3),
        (["1", "2", "about 3"], 4),
        (["912 345 678"], 2),
        (["$5", "$6"], 2),
        (["1", "(5)"], 3),
        (["2020-01-31", "2021-02-29"], 3),
        (["13/01/2020", "01/13/2020"], 3),
        (["03/04/20"], 2),
        (["true", "false", "maybe"], 4),
        ([*map(str, range(1500)), "x"], 1502),
    ],
)
def test_a_column_that_nearly_has_a_type_stays_text_and_says_why(texts, line):
    values, notices = column(texts)
    assert values == texts
    assert f"line {line}: the column 'v' stays text because of {texts[line - 2]!r}" in notices


@pytest.mark.parametrize(
    ("text", "delimiter", "flag", "readings"),
    [
        ("1,234", ",", "decimal", {".": 1234, ",": 1.234}),
        ("1,234", "\t", "decimal", {".": 1234, ",": 1.234}),
        ("1.234", ";", "decimal", {".": 1.234, ",": 1234}),
        ("1,5", ",", "decimal", {".": "1,5", ",": 1.5}),
        ("03/04/2020", ",", "date_order", {"dmy": date("2020-04-03"), "mdy": date("2020-03-04")}),
    ],
)
def test_doubt_stops_the_import_until_a_flag_settles_it(text, delimiter, flag, readings):
    message = f"t.csv, line 2: {re.escape(repr(text))} .* --{flag.replace('_', '-')}="
    with pytest.raises(InputError, match=message):
        column([text], delimiter)
    for value, expected in readings.items():
        assert repr(column([text], delimiter, **{flag: value})[0]) == repr([expected])
    assert column([text], delimiter, column_type="v=string")[0] == [text]


def test_one_column_settles_another():
    found = imported({"t.csv": "id;a;b;c;d\n1;1.234;0,5;03/04/2020;12/25/2020\n"})
    expected = {"id": 1, "a": 1234, "b": 0.5, "c": date("2020-03-04"), "d": date("2020-12-25")}
    assert found.nodes == [("t", expected)]


@pytest.mark.parametrize(
    ("type_name", "texts", "expected"),
    [
        ("string", ["1", "N/A"], ["1", "N/A"]),
        ("integer", ["007", "N/A", "(5)", "6-", "１２"], [7, None, -5, -6, 12]),
        ("float", ["1", "1,000.5"], [1.0, 1000.5]),
        ("boolean", ["0", "1"], [False, True]),
        ("date", ["20200131", "43861"], [date("2020-01-31")] * 2),
        ("localdatetime", ["43861.75"], [parse_local_datetime("2020-01-31T18:00")]),
        ("duration", ["PT1H"], [parse_duration("PT1H")]),
        ("string[]", ["a;b\\;c"], [["a", "b;c"]]),
        ("int[]", ["1;2"], [[1, 2]]),
        ("ignore", ["1"], [None]),
    ],
)
def test_a_flag_overrules_the_type(type_name, texts, expected):
    assert repr(column(texts, column_type=f"t:v={type_name}")[0]) == repr(expected)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"column_type": "v=integer"}, "t.csv, line 3: the column 'v' cannot take '1,5'"),
        ({"column_type": "v=colour"}, "the type 'colour' is unknown"),
        ({"column_type": "w=string"}, "--column-type 'w=string' matches no column"),
        ({"column_type": "v"}, "takes COLUMN=TYPE"),
        ({"date_order": "ydm"}, "dmy or mdy"),
        ({"colour": "red"}, "no import option 'colour'"),
    ],
)
def test_a_wrong_flag(options, message):
    with pytest.raises(InputError, match=message):
        column(["1", "1,5", "x"], **options)


def test_numbers_that_may_be_a_spreadsheet_s_dates():
    notices = imported({"t.csv": "id,born,salary\n1,43861,43861\n"}).notices
    assert "--column-type 'born=date'" in notices
    assert "salary" not in notices


def test_a_null_value_counts_in_text_too():
    assert column(["a", "\\N"], null_value="\\N")[0] == ["a", None]


@settings(max_examples=60, deadline=None, derandomize=True)
@given(
    st.lists(st.integers(-(2**63), 2**63 - 1), min_size=1)
    | st.lists(st.floats(allow_nan=False, allow_infinity=False), min_size=1)
)
def test_numbers_come_back_exactly(numbers):
    assert repr(column(map(repr, numbers))[0]) == repr(numbers)
