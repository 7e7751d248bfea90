import itertools
from math import inf, nan

from mgmdb import values
from mgmdb.values import (
    Node,
    Path,
    Point,
    Relationship,
    compare,
    equals,
    equivalence_key,
    order_key,
)

ASCENDING = [
    *({}, {"a": 1}, {"a": None}, {"b": 0}, {"a": 0, "b": 0}),
    *(Node(None, 0), Node(None, 1), Relationship(None, 0)),
    *([], ["a"], [True], b"\xff", [1], [1, 0], [None]),
    Path((Node(None, 0),), ()),
    *(Point(4326, (9.0, 9.0)), Point(7203, (1.0, 2.0)), Point(7203, (2.0, 1.0))),
    *map(values.parse_datetime, ["2020-01-01T09Z", "2020-01-01T09[UTC]", "2020-01-01T10+01"]),
    values.parse_local_datetime("1900-01-01"),
    values.parse_date("1800-01-01"),
    *map(values.parse_time, ["10:00+02", "09:00Z", "10:00+01"]),
    values.parse_local_time("00:00"),
    *map(values.parse_duration, ["PT720H", "P30D", "P1M", "P31D"]),
    *("", "B", "a", "\uffff", "😀", False, True),
    *(-inf, -5e-324, -0.0, 1, 2.0**53, 2**53 + 1, inf, nan, None),
]


def test_order_is_total_across_types():
    for low, high in itertools.combinations(ASCENDING, 2):
        assert order_key(low) < order_key(high), (low, high)


def test_comparison_agrees_with_order_wherever_it_is_known():
    for low, high in itertools.combinations(ASCENDING, 2):
        assert not equals(low, high)
        if high is not nan:
            assert (compare(low, high), compare(high, low)) in [(-1, 1), (None, None)], (low, high)


def test_different_values_are_not_equivalent():
    assert (
        len(set(map(equivalence_key, [*ASCENDING, [0], [False], {"a": True}])))
        == len(ASCENDING) + 3
    )


def test_equivalence_is_wider_than_equality():
    for one, other in [
        (1, 1.0),
        (0, -0.0),
        (float("nan"), float("nan")),
        ([None, 1], [None, 1.0]),
        (b"\x01", [1]),
        ({"a": None, "b": 2}, {"b": 2.0, "a": None}),
    ]:
        assert len({equivalence_key(one), equivalence_key(other)}) == 1
