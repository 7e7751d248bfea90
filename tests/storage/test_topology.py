"""Every index of the graph's shape, against what a plain walk over the rows gives."""

from collections import Counter, defaultdict

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mgmdb.errors import InputError
from mgmdb.storage import GraphData, write_memory
from tests.graphs import build_graph


@st.composite
def graphs(draw):
    nodes = draw(st.lists(st.tuples(st.lists(st.sampled_from("ABC")), st.just({})), max_size=6))
    ends = st.integers(0, max(0, len(nodes) - 1))
    rows = st.tuples(ends, st.sampled_from("STUV"), ends, st.just({}))
    return nodes, draw(st.lists(rows, max_size=30 if nodes else 0))


def slots(adjacency, node_count):
    ids = adjacency.relationships
    return [
        (
            node,
            adjacency.run_types[run],
            adjacency.neighbours[slot],
            slot if ids is None else ids[slot],
        )
        for node in range(node_count)
        for run in range(*adjacency.node_runs[node : node + 2])
        for slot in range(*adjacency.run_starts[run : run + 2])
    ]


def check_topology(nodes, relationships):
    graph, renumbering = write_memory(GraphData.from_rows(nodes, relationships))
    graph.verify()
    node_ids, ids = renumbering.nodes.tolist(), renumbering.relationships
    assert sorted(node_ids) == list(range(graph.node_count))
    assert [sorted(graph.node_labels(id)) for id in node_ids] == [
        sorted(set(labels)) for labels, _ in nodes
    ]
    edges = [
        (node_ids[source], graph.type_ids[name], node_ids[target], id)
        for (source, name, target, _), id in zip(relationships, ids.tolist(), strict=True)
    ]
    assert slots(graph.outgoing, len(nodes)) == sorted(edges)
    assert slots(graph.incoming, len(nodes)) == sorted((b, t, a, id) for a, t, b, id in edges)
    columns = graph.sources(ids), graph.types_of(ids), graph.targets(ids), ids
    assert list(zip(*columns, strict=True)) == edges
    for source, type_id, target, id in edges:
        assert graph.relationship_ends(id) == (source, target)
        assert graph.relationship_type(id) == graph.types[type_id]
    assert dict(enumerate(graph.type_counts)) == Counter(edge[1] for edge in edges)

    set_of = graph.label_graph.set_of(np.arange(len(nodes))).tolist()
    triples = Counter((set_of[a], t, set_of[b]) for a, t, b, _ in edges)
    stats = graph.statistics
    columns = stats.source_sets, stats.types, stats.target_sets, stats.counts
    assert list(zip(*columns, strict=True)) == sorted((*key, n) for key, n in triples.items())

    between = defaultdict(set)
    for source, type_id, target, _ in edges:
        between[source, target].add(type_id)
    expected = {
        (a, b): (set_of[a], set_of[b], tuple(sorted(types)), tuple(sorted(between.get((b, a), ()))))
        for (a, b), types in between.items()
    }
    matrix = graph.signatures
    sets = [tuple(run) for run in np.split(matrix.type_set_types, matrix.type_set_starts[1:-1])]
    assert sets[0] == ()
    assert len(set(sets)) == len(sets)
    rows = [
        (matrix.first[row], matrix.second[row], sets[forward], sets[matrix.backward[row]])
        for row, forward in enumerate(matrix.forward)
    ]
    assert sorted(zip(rows, matrix.pair_counts, strict=True)) == sorted(
        Counter(expected.values()).items()
    )
    for source, _, target, id in edges:
        assert rows[matrix.row_of_relationship[id]] == expected[source, target]
    return graph


@settings(derandomize=True, deadline=None, max_examples=150)
@given(graphs())
def test_small_multigraphs(rows):
    check_topology(*rows)


def many_names(size):
    random = np.random.default_rng(1)
    nodes = [([f"L{n}" for n in random.integers(size, size=2)], {f"k{i}": i}) for i in range(size)]
    draws = random.integers(size, size=(8 * size, 3)).tolist()
    return nodes, [(a, f"T{t}", b, {f"k{t}": t}) for a, t, b in draws]


def test_hundreds_of_labels_types_and_keys_take_linear_room():
    small, large = check_topology(*many_names(150)), check_topology(*many_names(600))
    assert large.signatures.row_of_relationship.dtype == np.uint16
    assert large.size < 4.4 * small.size


def test_sets_with_labels():
    graph = build_graph([(labels, {}) for labels in ["A", "AB", "B", "", "BA"]])
    sets = graph.label_graph

    def nodes_with(labels):
        found = sets.sets_with(graph.label_ids[label] for label in labels)
        return sum(sets.starts[number + 1] - sets.starts[number] for number in found)

    assert [nodes_with(labels) for labels in ["", "A", "B", "AB"]] == [5, 3, 3, 2]


def test_arrays_are_read_only():
    graph = build_graph([([], {})], [(0, "T", 0, {})])
    with pytest.raises(ValueError, match="read-only"):
        graph.outgoing.neighbours[0] = 1


@pytest.mark.parametrize("end", [-1, 1])
def test_a_relationship_needs_its_nodes(end):
    with pytest.raises(InputError, match="does not exist"):
        build_graph([([], {})], [(0, "T", end, {})])
