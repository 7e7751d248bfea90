import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mgmdb.bolt.packer import Packer
from mgmdb.bolt.protocol import Dialect
from mgmdb.bolt.records import column_writers
from mgmdb.bolt.writers import write_records
from mgmdb.engine.columns import Batch, Column, Kind, Moments
from mgmdb.engine.expressions.properties import property_column
from mgmdb.values import Date, DateTime, LocalDateTime, LocalTime, Node, Path, Relationship
from tests.bolt.wire import messages, rows, structure
from tests.graphs import build_graph

MODERN, LEGACY = Dialect(), Dialect(element_ids=False, utc=False)

properties = st.dictionaries(
    st.sampled_from(["a", "b", "é", "a long key, of over sixteen bytes"]),
    st.one_of(
        st.booleans(),
        st.integers(-(2**63), 2**63 - 1),
        st.floats(allow_nan=False),
        st.text(max_size=20),
        st.lists(st.integers(0, 3), max_size=2),
        st.builds(Date, st.integers(0, 3)),
    ),
)


@st.composite
def graphs(draw):
    nodes = draw(st.lists(st.tuples(st.sets(st.sampled_from("ABC")), properties), min_size=1))
    end = st.integers(0, len(nodes) - 1)
    links = draw(st.lists(st.tuples(end, st.sampled_from("RS"), end, properties), min_size=1))
    return build_graph([(sorted(labels), values) for labels, values in nodes], links)


def records(*columns, dialect=MODERN, vectors=True):
    batch = Batch(dict(enumerate(columns)), len(columns[0]))
    packer, writers = Packer(dialect), column_writers(batch, dialect, vectors=vectors)
    assert write_records(packer, writers, 0, batch.size, 1 << 30) == batch.size
    return rows(messages(packer.take()))


@settings(derandomize=True, deadline=None, max_examples=60)
@given(graphs(), st.integers(0, 999), st.sampled_from([MODERN, LEGACY]))
def test_columns_give_the_records_that_single_values_do(graph, seed, dialect):
    rng, size = np.random.default_rng(seed), 24
    nodes = Column(Kind.NODE, rng.integers(graph.node_count, size=size, dtype="i4"), None, graph)
    ids = rng.integers(graph.relationship_count, size=size, dtype="i4")
    links = Column(Kind.RELATIONSHIP, ids, None, graph)
    paths = [Path(link.nodes, (link,)) for link in links.to_list()]
    columns = [
        nodes,
        links,
        Column(Kind.INTEGER, (rng.integers(-(2**62), 2**62, 2 * size) >> seed % 64)[::2]),
        Column(Kind.FLOAT, rng.random(size)),
        Column(Kind.BOOLEAN, rng.random(size) < 0.5),
        Column.of([{"n": [node, node]} for node in nodes.to_list()]),
        Column.of(paths),
    ]
    for part in graph.node_table.parts("a"):
        if part.kind.name == "STRING":
            codes = rng.integers(len(part.dictionary), size=size, dtype="i4")
            columns.append(Column(Kind.STRING, codes, None, part.dictionary))
    present = rng.random(size) < 0.7
    columns += [column.take(present).spread(present) for column in columns]
    assert records(*columns, dialect=dialect) == records(*columns, dialect=dialect, vectors=False)


@pytest.mark.parametrize("dialect", [MODERN, LEGACY])
@pytest.mark.parametrize(
    "value", [Date(-200), LocalTime(10**13), LocalDateTime(-(10**12), 5), DateTime(2**32, 0, -3600)]
)
def test_dates_and_times_go_from_integers(value, dialect):
    graph = build_graph([([], {"x": value} if i % 3 else {}) for i in range(12)])
    nodes = Column(Kind.NODE, np.arange(12, dtype="i4"), None, graph)
    moments = property_column(nodes, "x")
    assert type(moments) is Moments
    plain = Column.of([node["x"] for node in nodes.to_list()])
    expected = records(nodes, plain, dialect=dialect, vectors=False)
    assert records(nodes, moments, dialect=dialect) == expected


@pytest.fixture(scope="module")
def pair():
    return build_graph([(["A"], {"k": "x"}), (["B"], {})], [(0, "R", 1, {"w": 1.5})])


@pytest.mark.parametrize("copies", [1, 20])
def test_entities_on_the_wire(pair, copies):
    columns = [Column.of([each] * copies) for each in (Node(pair, 0), Relationship(pair, 0))]
    assert records(*columns)[-1] == [
        structure("N", 0, ["A"], {"k": "x"}, "4:mgmdb:0"),
        structure("R", 0, 0, 1, "R", {"w": 1.5}, "5:mgmdb:0", "4:mgmdb:0", "4:mgmdb:1"),
    ]
    assert records(*columns, dialect=LEGACY)[-1] == [
        structure("N", 0, ["A"], {"k": "x"}),
        structure("R", 0, 0, 1, "R", {"w": 1.5}),
    ]


def test_a_path_lists_each_entity_once_and_signs_its_steps(pair):
    nodes, link = (Node(pair, 1), Node(pair, 0), Node(pair, 1)), Relationship(pair, 0)
    [[path]] = records(Column.of([Path(nodes, (link, link))]), dialect=LEGACY)
    assert path == structure(
        "P",
        [structure("N", 1, ["B"], {}), structure("N", 0, ["A"], {"k": "x"})],
        [structure("r", 0, "R", {"w": 1.5})],
        [-1, 1, 1, 0],
    )


def test_element_ids_are_those_of_the_values():
    graph = build_graph([([], {})] * 1001)
    nodes = [Node(graph, number) for number in (0, 9, 10, 11, 99, 100, 101, 999, 1000)]
    sent = records(Column.of(nodes))
    assert [node.fields[3] for [node] in sent] == [node.element_id for node in nodes]


def test_writing_stops_once_there_is_enough():
    batch = Batch({"x": Column.of(["x" * 100] * 50)}, 50)
    packer, writers = Packer(MODERN), column_writers(batch, MODERN, vectors=True)
    assert write_records(packer, writers, 5, 50, 1000) == 15
    assert len(messages(packer.take())) == 10
