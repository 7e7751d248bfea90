import math

import pytest

from mgmdb.compare import Answer, find_difference
from mgmdb.compare.cells import to_cell


def answer(*rows, columns=("x",)):
    rows = [row if isinstance(row, tuple) else (row,) for row in rows]
    return Answer(columns, tuple(tuple(map(to_cell, row)) for row in rows))


def never_asked(text):
    raise AssertionError(f"asked {text}")


def differ(text, expected, actual):
    return find_difference(text, answer(*expected), answer(*actual), never_asked)


@pytest.mark.parametrize(
    ("expected", "actual"),
    [
        pytest.param([1, 2], [1], id="missing row"),
        pytest.param([1, 2], [1, 2, 2], id="duplicate"),
        pytest.param([1, 1, 2], [1, 2, 2], id="wrong row twice"),
        pytest.param([20_608], [20_609], id="count"),
        pytest.param([10**18], [10**18 + 1], id="large count"),
        pytest.param([1], [1.0], id="float for integer"),
        pytest.param([1], [True], id="boolean for integer"),
        pytest.param([1], ["1"], id="string for integer"),
        pytest.param([math.nan], ["NaN"], id="string for NaN"),
        pytest.param([None], [math.nan], id="NaN for null"),
        pytest.param([[{"a": 0}]], [[{"a": False}]], id="nested type"),
        pytest.param([{"a": None}], [{}], id="null entry"),
        pytest.param([[1, 2]], [[2, 1]], id="list order"),
        pytest.param([0.3], [0.3000001], id="more than rounding"),
        pytest.param([math.inf], [1.7e308], id="infinity"),
    ],
)
def test_wrong_rows_are_caught(expected, actual):
    assert differ("MATCH (n) RETURN n.x AS x", expected, actual)
    assert differ("MATCH (n) RETURN n.x AS x", actual, expected)


@pytest.mark.parametrize(
    ("expected", "actual"),
    [
        ([1, "a", None], [None, 1, "a"]),
        ([0.1 + 0.2, 0.7], [0.7, 0.3]),
        ([{"a": [0.1 + 0.2], "b": 1}], [{"b": 1, "a": [0.3]}]),
        ([math.nan, 1], [1, math.nan]),
    ],
)
def test_row_order_and_rounding_are_allowed(expected, actual):
    assert differ("MATCH (n) RETURN n.x AS x", expected, actual) is None


@pytest.mark.parametrize(
    ("text", "is_open"),
    [
        ("MATCH (n) RETURN labels(n) AS x", True),
        ("MATCH (n) WITH keys(n) AS k RETURN [i IN k | toUpper(i)] AS x", True),
        ("MATCH (n) RETURN collect(n.s) AS x", True),
        ("MATCH (n) RETURN [(n)-->(m) | m.s] AS x", True),
        ("RETURN COLLECT { MATCH (n) RETURN n.s } AS x", True),
        ("CALL () { MATCH (n) RETURN collect(n.s) AS x } RETURN *", True),
        ("RETURN ['a'] AS x UNION MATCH (n) RETURN keys(n) AS x", True),
        ("UNWIND keys($map) AS k RETURN collect(k) AS x", True),
        ("MATCH (n) WITH n ORDER BY n.s RETURN collect(n.s) AS x", False),
        ("UNWIND ['a', 'b'] AS s RETURN collect(s) AS x", False),
        ("RETURN COLLECT { MATCH (n) RETURN n.s ORDER BY n.s } AS x", False),
        ("MATCH (n) WITH labels(n) AS x, n WITH n.list AS x RETURN x", False),
    ],
)
def test_only_lists_of_open_order_may_be_shuffled(text, is_open):
    assert (differ(text, [["a", "b"]], [["b", "a"]]) is None) == is_open
    assert differ(text, [["a", "b", "b"]], [["a", "a", "b"]])


def test_openness_reaches_only_its_own_level():
    text = "MATCH (n) RETURN collect({open: labels(n), fixed: n.list}) AS x"
    one, other = {"open": [1, 2], "fixed": [1, 2]}, {"open": [], "fixed": []}
    assert differ(text, [[one, other]], [[other, one | {"open": [2, 1]}]]) is None
    assert differ(text, [[one, other]], [[other, one | {"fixed": [2, 1]}]])


def test_ids_may_differ_but_not_their_types():
    assert differ("MATCH (n) RETURN id(n) AS x", [0, 1], [7, 9]) is None
    assert differ("MATCH (n) RETURN elementId(n) AS x", ["4:a:0"], [0])
    assert differ("MATCH (n) RETURN id(n) AS x", [0], [None])
    assert differ("RETURN date('2020-01-01').year AS x", [2020], [2021])


def test_columns_and_errors_are_strict():
    syntax, types = Answer(error="SyntaxError", message="one"), Answer(error="TypeError")
    for expected, actual in (answer(), answer(columns=("y",))), (syntax, types), (syntax, answer()):
        assert find_difference("RETURN 1", expected, actual, never_asked)
    worded_otherwise = Answer(error="SyntaxError", message="another")
    assert find_difference("RETURN", syntax, worded_otherwise, never_asked) is None


RANKED = [("a", 1), ("b", 2), ("c", 2.0), ("d", 2), ("e", 3)]


@pytest.mark.parametrize(
    ("window", "expected", "actual", "is_right"),
    [
        ("", "abcde", "adcbe", True),
        ("", "abcde", "bacde", False),
        ("", "abcde", "abced", False),
        ("LIMIT 2", "ab", "ad", True),
        ("LIMIT 2", "ab", "bc", False),
        ("LIMIT 2", "ab", "ae", False),
        ("LIMIT 2", "ab", "az", False),
        ("LIMIT 3", "abc", "abb", False),
        ("SKIP 3", "de", "be", True),
        ("SKIP 3", "de", "ae", False),
        ("SKIP 3", "de", "bc", False),
    ],
)
def test_ties_may_fall_either_way(window, expected, actual, is_right):
    def neo4j(text):
        if text == "RETURN 3 AS skipped":
            return answer(3)
        assert text.startswith("MATCH (n) RETURN n.s AS x, n.i AS `sort key 0` ORDER BY n.i LIMIT")
        return answer(*RANKED, columns=("x", "sort key 0"))

    text = f"MATCH (n) RETURN n.s AS x ORDER BY n.i {window}"
    assert (find_difference(text, answer(*expected), answer(*actual), neo4j) is None) == is_right


@pytest.mark.parametrize(("actual", "is_right"), [("ca", True), ("cc", False), ("cz", False)])
def test_a_limit_with_no_order_takes_any_of_the_rows(actual, is_right):
    text = "MATCH (n) RETURN n.s AS x LIMIT 2"
    difference = find_difference(text, answer(*"ab"), answer(*actual), lambda _: answer(*"abc"))
    assert (difference is None) == is_right


def test_a_difference_stands_when_neo4j_cannot_show_the_ties():
    text = "MATCH (n) RETURN n.s AS x ORDER BY n.i"
    assert find_difference(text, answer(*"ab"), answer(*"ba"), lambda _: Answer(error="Any"))


def test_the_report_shows_the_first_rows_as_harmless_text():
    report = str(differ("RETURN 1 AS x", range(8), [0, "\x1b[2J"]))
    assert report.splitlines() == [
        "neo4j gives 8 rows, mgmdb 2",
        *(f"  neo4j: {i}" for i in range(1, 6)),
        "  neo4j: and 2 more",
        r"  mgmdb: '\x1b[2J'",
    ]
