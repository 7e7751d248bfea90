"""What version_1.mgm holds. Neither file may ever change: every release has to read that one."""

from math import inf, nan

from mgmdb.values import Date, DateTime, Duration, LocalDateTime, LocalTime, Point, Time

SHA256 = "77a7ec2bc9fe490332aa1c08d7a49579e313f0a4c0bce915acf2ad51ca319d65"

_VALUES = {
    "boolean": [True, False, True],
    "integer": [2**63 - 1, -(2**63), 0],
    "float": [-0.0, 5e-324, nan, -inf, 0.0, 1e300],
    "decimal": [19.99, -0.25, 7.0],
    "string": ["", "é😀", "a\0b", "Zoë", "é😀"],
    "bytes": [b"", b"\x00\x7f\x80\xff"],
    "date": [Date(18321), Date(-365_243_219_162), Date(365_241_780_471)],
    "localtime": [LocalTime(0), LocalTime(86_399_999_999_999)],
    "time": [Time(3_723_400_000_000, -34_200), Time(0, 64_800)],
    "localdatetime": [LocalDateTime(-1, 999_999_999), LocalDateTime(1_600_000_000, 0)],
    "datetime": [DateTime(1_577_836_800, 5, 0), DateTime(-3_000_000_000, 0, -18_000)],
    "zoned": [DateTime(1_603_589_400, 0, 3600, "Europe/Berlin"), DateTime(0, 1, 0, "UTC")],
    "duration": [Duration(14, 3, 4, 5), Duration(0, -1, -1, 999_999_999)],
    "point": [
        Point(7203, (1.0, -2.5e20)),
        Point(9157, (0.1, 0.0, 3.0)),
        Point(4326, (13.4, 52.5)),
        Point(4979, (-70.0, -33.0, 34.0)),
    ],
}
_MIXED = [1, 1.5, "one", True, [1], [], [1, "a", 2.5], Date(1), DateTime(0, 0, 0, "UTC")]
_MAPS = [
    *({key: each[i] for key, each in _VALUES.items() if i < len(each)} for i in range(6)),
    {f"{key}s": values for key, values in _VALUES.items()},
    *({"mixed": value, "a key: odd": 1} for value in _MIXED),
]
_CROWD = 140


def _member(number):
    """A sequence, a constant, multiples of a unit, a key with gaps, and a rare one."""
    properties = {"n": 100 + number, "same": 7, "millis": number * number % 31 * 1000}
    properties |= {"third": f"t{number % 7}"} if number % 3 == 0 else {}
    return properties | ({"rare": number} if number in (0, _CROWD - 1) else {})


NODES = [
    *((["Value"], {"n": number} | each) for number, each in enumerate(_MAPS)),
    *((["Crowd"], _member(number)) for number in range(_CROWD)),
    (["Value", "Odd; läbel"], {"n": -1}),
    ([], {"n": -2}),
]
_HUB, _BARE = len(NODES) - 2, len(NODES) - 1
RELATIONSHIPS = [
    *((_HUB, "HOLDS", number, each) for number, each in enumerate(_MAPS)),
    *((len(_MAPS) + i, "NEXT", len(_MAPS) + i * i % 23, {"w": i % 5}) for i in range(_CROWD)),
    (_HUB, "IS, ITSELF", _HUB, {}),
    (_BARE, "TO", _HUB, {"w": 1}),
    (_BARE, "TO", _HUB, {"w": 2}),
    (_BARE, "NEXT", _HUB, {}),
    (_HUB, "TO", _BARE, {}),
]

_RULE = {"entity": "NODE", "labels": ["Crowd"], "property_type": None, "options": None}
_INDEX, _CONSTRAINT = _RULE | {"category": "INDEX"}, _RULE | {"category": "CONSTRAINT"}
SCHEMA = [
    _CONSTRAINT | {"name": "unique", "kind": "UNIQUENESS", "properties": ["n"]},
    _CONSTRAINT
    | {"name": "typed", "kind": "PROPERTY_TYPE", "properties": ["n"], "property_type": "INTEGER"},
    _INDEX | {"name": "tokens", "kind": "LOOKUP", "labels": [], "properties": []},
    _INDEX
    | {"name": "text", "kind": "TEXT", "entity": "RELATIONSHIP", "labels": ["HOLDS"]}
    | {"properties": ["string"], "options": {"indexProvider": "text-2.0", "indexConfig": {}}},
]
