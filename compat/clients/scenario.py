"""What every driver is put through. Each program gets these queries in its environment.

For each of the URIs in URIS, a program reports:

    values     each entry of VALUES' map, as the driver's type and text
    changed    what ECHO says when that map is sent back as $back
    bytes      the bytes 0, 1, 255, after a trip as a parameter
    path       the labels, names and types along the path of WALK
    streamed   the sum of the rows of STREAM, fetched 100 at a time
    timeout    the error code of ENDLESS, with a timeout
    write      the error code of WRITE in a managed transaction, and the number of attempts
    login      the error code for a wrong password
"""

from collections.abc import Mapping
from typing import Any

from compat.clients.servers import Server

_VALUES = {
    "null": "null",
    "boolean": "true",
    "small": "-17",
    "large": "-9223372036854775808",
    "float": "0.1",
    "infinity": "1.0 / 0.0",
    "string": "'Å 🙂'",
    "list": "[1, 'a', [2.5]]",
    "map": "{a: {b: [false]}}",
    "date": "date('1969-07-20')",
    "localTime": "localtime('23:59:59.999999999')",
    "time": "time('01:02:03.000000004-03:30')",
    "localDateTime": "localdatetime('1969-12-31T23:59:59.000000001')",
    "offsetDateTime": "datetime('2000-02-29T12:00:00.5+05:45')",
    "zonedDateTime": "datetime('2024-10-27T02:30:00+01:00[Europe/Oslo]')",
    "duration": "duration('P-1M2DT3.000000004S')",
    "point": "point({x: 1, y: 2.5})",
    "place": "point({longitude: 10.75, latitude: 59.9, height: 3})",
}
_MAP = "{" + ", ".join(f"`{name}`: {text}" for name, text in _VALUES.items()) + "}"

QUERIES = {
    "VALUES": f"RETURN {_MAP}",
    "ECHO": f"""WITH {_MAP} AS sent
        RETURN [key IN keys(sent) WHERE
            valueType(sent[key]) <> valueType($back[key]) OR sent[key] <> $back[key]]""",
    "WALK": """MATCH p = (:Person {name: 'Emil Eifrem'})-->()<-[:PRODUCED]-() RETURN p""",
    "STREAM": "UNWIND range(1, 2500) AS n RETURN n",
    "ENDLESS": """MATCH (a), (b), (c), (d), (e), (f)
        RETURN sum(a.born * b.born * c.born % (d.born + e.born + f.born))""",
    "WRITE": "MATCH (m:Movie {title: 'No such film'}) DELETE m",
}

_EXPECTED = {
    "changed": [],
    "bytes": [0, 1, 255],
    "path": [
        "Person Emil Eifrem",
        "ACTED_IN >",
        "Movie The Matrix",
        "PRODUCED <",
        "Person Joel Silver",
    ],
    "streamed": 2500 * 2501 // 2,
    "timeout": "Neo.ClientError.Transaction.TransactionTimedOutClientConfiguration",
    "login": "Neo.ClientError.Security.Unauthorized",
}
_REFUSED_ONCE = ["Neo.ClientError.General.WriteOnReadOnlyAccessDatabase", 1]
_ACCEPTED = [None, 1]


def uris(server: Server, suffix: str = "") -> list[str]:
    return [f"{scheme}{suffix}://{server.address}" for scheme in ("bolt", "neo4j")]


def check(ours: list[Mapping[str, Any]], theirs: list[Mapping[str, Any]]) -> None:
    """A program's reports for `uris`: on mgmdb without and then with TLS, and on Neo4j."""
    assert theirs
    for our, their in zip(ours, theirs * 2, strict=True):
        assert their["values"].keys() == _VALUES.keys()
        expected = _EXPECTED | {"values": their["values"]}
        assert their == expected | {"write": _ACCEPTED}
        assert our == expected | {"write": _REFUSED_ONCE}
