import pytest

from mgmdb.cypher.ast import TypeName
from mgmdb.values.types import has_type

INTEGER, STRICT_INTEGER = TypeName("INTEGER"), TypeName("INTEGER", nullable=False)
STORABLE = TypeName("PROPERTY VALUE")


def list_of(*items):
    return TypeName("LIST", items=items)


@pytest.mark.parametrize(
    ("value", "alternatives", "expected"),
    [
        (1, [INTEGER], True),
        (True, [INTEGER], False),
        (1.0, [INTEGER, TypeName("FLOAT")], True),
        (None, [INTEGER], True),
        (None, [STRICT_INTEGER], False),
        (None, [TypeName("NOTHING")], False),
        ({}, [TypeName("ANY")], True),
        ([], [list_of(TypeName("NOTHING"))], True),
        ([1, None], [list_of(INTEGER)], True),
        ([1, None], [list_of(STRICT_INTEGER)], False),
        ([1, "a"], [list_of(INTEGER), list_of(TypeName("STRING"))], False),
        ([1, "a"], [list_of(INTEGER, TypeName("STRING"))], True),
        ([1, 2.0], [STORABLE], True),
        ([1, "a"], [STORABLE], False),
        ([None], [STORABLE], False),
        ([[1]], [STORABLE], False),
        ({}, [STORABLE], False),
    ],
)
def test_has_type(value, alternatives, expected):
    assert has_type(value, alternatives) is expected
