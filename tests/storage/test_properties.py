import math
from bisect import bisect_left, bisect_right

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mgmdb.errors import InputError
from mgmdb.storage import GraphData, write_memory
from mgmdb.values import Date, DateTime, Duration, LocalDateTime, LocalTime, Point, Time
from tests.graphs import build_graph

quick = settings(derandomize=True, deadline=None, max_examples=60)
integers = st.integers(-(2**63), 2**63 - 1) | st.integers(-130, 130)
texts = st.text() | st.builds(
    lambda n, end: "prefix-" * n + end, st.integers(0, 3), st.text("\0aé")
)
decimals = st.builds(lambda n, d: n / 10**d, st.integers(-(10**6), 10**6), st.integers(0, 4))
scalars = st.booleans() | integers | st.floats() | decimals | texts
maps = st.dictionaries(
    st.sampled_from("abc"), scalars | st.binary() | st.lists(scalars, max_size=3)
)


def spelled(properties):
    """Unlike ==, this tells 1 from 1.0 and True, and 0.0 from -0.0, and takes NaN for itself."""
    return repr(sorted(properties.items()))


@quick
@given(st.lists(st.tuples(st.sampled_from(["", "A", "B"]), maps), max_size=8))
def test_values_come_back_as_they_went_in(nodes):
    relationships = [
        (len(nodes) - 1 - i, "T" + name, 0, map) for i, (name, map) in enumerate(nodes)
    ]
    graph, ids = write_memory(GraphData.from_rows(nodes, relationships))
    graph.verify()
    expected = [spelled(properties) for _, properties in nodes]
    for table, owners, read_all, read_one in [
        (graph.node_table, ids.nodes, graph.node_properties, graph.node_property),
        (
            graph.relationship_table,
            ids.relationships,
            graph.relationship_properties,
            graph.relationship_property,
        ),
    ]:
        assert list(map(spelled, table.maps(owners))) == expected
        assert [spelled(read_all(owner)) for owner in owners] == expected
        for owner, (_, properties) in zip(owners, nodes, strict=True):
            assert [repr(read_one(owner, key)) for key in "abcd"] == [
                repr(properties.get(key)) for key in "abcd"
            ]


@pytest.mark.parametrize(
    "value",
    [
        Date(-1),
        LocalTime(5),
        Time(5, -3600),
        LocalDateTime(-(10**15), 1),
        DateTime(0, 1, 3600, "Europe/Paris"),
        DateTime(0, 1, 3600, None),
        Duration(1, -2, 3, 4),
        Point(4326, (1.0, 2.0)),
    ],
)
def test_temporal_values_and_points(value):
    properties = {"one": value, "list": [value, value]}
    assert spelled(build_graph([([], properties)]).node_properties(0)) == spelled(properties)


def test_one_key_holds_several_temporal_types():
    values = [Date(3), DateTime(0, 1, 0), DateTime(9, 0, 0, "UTC"), Date(-4), [Date(1)], 7]
    graph = build_graph([([], {"x": value}) for value in values])
    graph.verify()
    assert graph.node_table.maps(np.arange(6)) == [{"x": value} for value in values]


@pytest.mark.parametrize(
    "owners", [range(3, 200), range(1, 300, 3), [0, 63, 64, 127, 128], [5, 299], [299]]
)
def test_every_form_of_presence(owners):
    graph = build_graph([([], {"x": i} if i in owners else {}) for i in range(300)])
    (part,) = graph.node_table.parts("x")
    ids = np.arange(-70, 400)
    positions = [owners.index(i) if i in owners else -1 for i in ids.tolist()]
    assert part.locate(ids).tolist() == positions
    assert [part.get(i) for i in ids.tolist()] == [i if i in owners else None for i in ids.tolist()]
    assert part.owners().tolist() == part.values.tolist() == list(owners)
    values, missing = part.gather(ids)
    assert values[~missing].tolist() == list(owners)
    values, missing = part.gather(np.array(owners))
    assert (values.tolist(), missing) == (list(owners), None)
    assert part.values.dtype == part.take(np.arange(1)).dtype == np.int64


def order(value):
    return (1, 0) if isinstance(value, float) and math.isnan(value) else (0, value)


@pytest.mark.parametrize("kind", [st.booleans(), integers, st.floats(), decimals, texts])
@settings(quick, max_examples=25)
@given(data=st.data())
def test_the_index_ranks_as_a_sorted_list_does(kind, data):
    distinct = data.draw(st.lists(kind, min_size=1, max_size=10))
    values = distinct * data.draw(st.sampled_from([1, 300]))
    probes = distinct + data.draw(st.lists(kind, max_size=3))
    (part,) = build_graph([([], {"x": value}) for value in values]).node_table.parts("x")
    by_value = sorted(range(len(values)), key=lambda i: order(values[i]))
    assert part.ids_at(slice(None)).tolist() == by_value
    keys = sorted(map(order, values))
    for probe in probes:
        equal = [i for i, value in enumerate(values) if order(value) == order(probe)]
        assert part.ids_at(slice(*part.equal_ranks(probe))).tolist() == equal
    dtype = object if isinstance(probes[0], str) else None
    for side, search in ("left", bisect_left), ("right", bisect_right):
        expected = [search(keys, order(probe)) for probe in probes]
        assert [part.rank(probe, side) for probe in probes] == expected
        for times in 1, 16:
            assert part.ranks(np.array(probes * times, dtype), side).tolist() == expected * times


def test_a_dictionary_is_sorted_by_code_point():
    words = ["😀", "\uffff", "", "b", "a", "b"]
    (part,) = build_graph([([], {"x": word}) for word in words]).node_table.parts("x")
    assert part.dictionary.decode(np.arange(5)) == ["", "a", "b", "\uffff", "😀"]
    assert np.array(part.dictionary.bounds(np.array([4, 0]))).tolist() == [[5, 0], [9, 0]]
    assert part.dictionary.codes(["b", "c", ""]).tolist() == [2, -1, 0]
    assert [part.dictionary.lower_bound(text) for text in ["", "aa", "\ud800"]] == [0, 2, 3]


def test_holdings_count_each_type_of_value():
    values = [1, 2, "x", [1], [2], [], Date(0), None]
    graph = build_graph([(["A"], {"k": value}) for value in values] + [(["B"], {"other": 1.5})])
    held = [
        {(each.part.key, each.value_type): each.owners for each in graph.node_table.holdings(group)}
        for group in range(2)
    ]
    counts = {"INTEGER": 2, "STRING": 1, "LIST<INTEGER>": 2, "LIST<NOTHING>": 1, "DATE": 1}
    assert held == [{("k", name): n for name, n in counts.items()}, {("other", "FLOAT"): 1}]


@pytest.mark.parametrize(
    "value",
    [{"a": 1}, [[1]], [None], 2**63, [2**63], [-(2**63) - 1], "\ud800", ["\ud800"], object()],
)
def test_what_no_property_can_hold_is_refused(value):
    with pytest.raises(InputError, match="the property 'k'"):
        build_graph([([], {"k": value})])


def test_a_name_must_be_unicode():
    with pytest.raises(InputError, match="not valid Unicode"):
        build_graph([(["\ud800"], {})])
