"""Every release reads the committed database of every format version. See docs/testing.md."""

import hashlib
import importlib
from collections import Counter
from pathlib import Path

import pytest

import mgmdb
from mgmdb.storage import FORMAT_VERSION, Graph, PartKind
from mgmdb.storage.packing import PACKED_TYPE_NAMES, TEMPORAL_TYPES
from tests.storage.forging import Forgery

FOLDER = Path(__file__).with_name("formats")


@pytest.fixture(params=range(1, FORMAT_VERSION + 1))
def frozen(request):
    """The path of a version's database, and the module that says what it holds."""
    path = FOLDER / f"version_{request.param}.mgm"
    assert path.exists(), "a new format version needs a database of its own: see docs/testing.md"
    assert int.from_bytes(path.read_bytes()[8:16], "little") == request.param
    return path, importlib.import_module(f"tests.storage.formats.{path.stem}")


def spelt(properties):
    """Texts tell 1 from 1.0 and -0.0 from 0.0, and equate two NaNs."""
    return repr(sorted(properties.items()))


def test_it_has_not_changed_and_is_sound(frozen):
    path, held = frozen
    assert hashlib.sha256(path.read_bytes()).hexdigest() == held.SHA256
    graph = Graph.open(path)
    graph.verify()
    assert graph.schema == held.SCHEMA


def test_it_reads_whole_in_both_directions(frozen):
    path, held = frozen
    database = mgmdb.open(path)
    nodes = database.query("MATCH (a) RETURN labels(a), properties(a)")
    assert Counter((frozenset(labels), spelt(each)) for labels, each in nodes) == Counter(
        (frozenset(labels), spelt(each)) for labels, each in held.NODES
    )
    numbers = [each["n"] for _, each in held.NODES]
    expected = Counter(
        (numbers[source], name, numbers[target], spelt(each))
        for source, name, target, each in held.RELATIONSHIPS
    )
    for start in "ab":
        rows = database.query(
            f"MATCH ({start}) CALL ({start}) {{ MATCH (a)-[r]->(b) "
            "RETURN a.n AS source, type(r) AS type, b.n AS target, properties(r) AS map } "
            "RETURN source, type, target, map"
        )
        assert Counter((*row[:3], spelt(row[3])) for row in rows) == expected


def test_its_indexes_find_every_value(frozen):
    path, held = frozen
    database = mgmdb.open(path)
    wanted = {(key, repr(value)): value for _, each in held.NODES for key, value in each.items()}
    for (key, text), value in wanted.items():
        if type(value) in (bool, int, float, str) and text != "nan":
            found = database.query(f"MATCH (a {{`{key}`: $v}}) RETURN a.n", {"v": value}).value()
            assert sorted(found) == sorted(
                each["n"]
                for _, each in held.NODES
                if type(each.get(key)) is type(value) and each[key] == value
            )


@pytest.mark.parametrize("width", ["u2", "u4"])
def test_wider_row_numbers_read_the_same(frozen, width):
    """A graph that needs these is too large to commit."""
    forgery = Forgery(frozen[0].read_bytes())
    name = "signatures.row_of_relationship"
    rows = forgery.arrays[name]
    forgery.arrays[name] = rows.astype(width)
    graph = Graph.from_bytes(forgery.content())
    graph.verify()
    assert graph.signatures.row_of_relationship.tolist() == rows.tolist()


def test_the_newest_has_every_type_and_encoding():
    forgery = Forgery((FOLDER / f"version_{FORMAT_VERSION}.mgm").read_bytes())
    parts = forgery.manifest["node_parts"]
    assert {part["kind"] for part in parts} == {kind.value for kind in PartKind}
    assert {part["presence"] for part in parts} == {"range", "bitmap", "list"}
    assert {part.get("temporal") for part in parts} == {None, *TEMPORAL_TYPES}
    assert {"decimals" in part for part in parts if part["kind"] == "float"} == {False, True}
    assert set(forgery.manifest["value_types"]) > PACKED_TYPE_NAMES
    heads = [each[:5].tolist() for name, each in forgery.arrays.items() if name.endswith("values")]
    _, widths, bases, steps, units = map(set, zip(*heads, strict=True))
    assert widths > {0, 1, 64}
    assert min(max(bases), max(steps), max(units) - 1) > 0
