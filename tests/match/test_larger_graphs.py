"""Graphs large enough for hubs, galloping, marks and the memo, against matrix algebra."""

import numpy as np
import pytest

from mgmdb.context import QueryContext, Shortcut
from mgmdb.match import Matcher
from mgmdb.match.pattern import Mode
from tests.graphs import build_graph
from tests.match.patterns import among, edge, graph_of, node, pattern_of, rows_of, start_of

SIZE = 400


@pytest.fixture(scope="module", params=["simple", "parallel"])
def skewed(request):
    """The graph, and for each of its 16 types a matrix of how many relationships join two nodes."""
    random = np.random.default_rng(7)
    ends = random.permutation(SIZE)[(random.random((2, 9000)) ** 4 * SIZE).astype(int)]
    kinds = np.where(random.random(9000) < 0.8, random.integers(0, 4, 9000), np.arange(9000) % 16)
    columns = np.vstack((kinds, ends))
    if request.param == "simple":
        columns = np.unique(columns, axis=1)
    matrices = np.zeros((16, SIZE, SIZE))
    np.add.at(matrices, tuple(columns), 1)
    return graph_of(SIZE, *columns[1:], np.arange(SIZE) // 200, columns[0]), matrices


def count(graph, text, conditions=(), mode=Mode.CYPHER, **options):
    matcher = Matcher(graph, pattern_of(graph, text, conditions, mode=mode))
    return matcher.count(start_of(), QueryContext(**options)).item()


@pytest.mark.parametrize("threads", [1, 3])
@pytest.mark.parametrize(
    "off",
    [
        (),
        (Shortcut.FOLDING,),
        (Shortcut.FOLDING, Shortcut.NEIGHBOUR_MEMO),
        (Shortcut.FOLDING, Shortcut.BIT_MATRIX),
    ],
)
def test_counts_are_those_of_matrix_products(skewed, threads, off):
    graph, matrices = skewed
    a, b, c, d = matrices[:4]
    rest = matrices[3:].sum(axis=0)
    either_way = rest + rest.T - np.diag(rest.diagonal())
    expected = {
        "x-A>y y-B>z z-C>x": np.trace(a @ b @ c),
        "w-A>x x-B>y y-C>z z-D>w": np.trace(a @ b @ c @ d),
        "x-A>y y-B>x y-C>z": ((a * b.T) @ c).sum(),
        "x:A-A>y:B y-B>z:A x-C>z": (a[:200, 200:] @ b[200:, :200] * c[:200, :200]).sum(),
        "x-AC>y y-B>z x-DEFGHIJKLMNOPz": ((a + c) @ b * either_way).sum(),
        "x-A>y y-A>z": (a @ a).sum() - np.trace(a),
    }
    options = {"threads": threads, "disabled": frozenset(off)}
    assert {text: count(graph, text, **options) for text in expected} == expected


@pytest.mark.parametrize("mode", [Mode.CYPHER, Mode.INJECTIVE])
@pytest.mark.parametrize(
    "text",
    ["x-Ey y-Ez z-Ex", "w-Ex x-Ey y-Ez", "w-EFG>x x-EFG>y y-EFG>z z-EFG>w", "w-Ex w-Ey w-Ez"],
)
def test_symmetry_and_weights_change_no_count(skewed, mode, text):
    listing = frozenset({Shortcut.FOLDING})
    plain = listing | {Shortcut.SYMMETRY, Shortcut.WEIGHTS}
    graph, _ = skewed
    counts = [count(graph, text, mode=mode, disabled=off) for off in (frozenset(), listing, plain)]
    assert counts[0] == counts[1] == counts[2] > 0


@pytest.mark.parametrize("step", [2, 400])
def test_an_edge_is_filtered_by_bits_or_by_a_short_list(skewed, step):
    graph, matrices = skewed
    ids = np.arange(0, graph.relationship_count, step, dtype=np.int32)
    of_type_a = ids[graph.types_of(ids) == graph.type_ids["A"]]
    expected = matrices[1].sum(axis=1)[graph.targets(of_type_a)].sum()
    assert count(graph, "x-A>y y-B>z", [among(edge(0), ids)]) == expected


def test_intersections_of_intersections(skewed):
    graph, (a, b, c, d, e, f, *_) = skewed
    expected = sum(a[w] @ (b * ((f * e[w]) @ d.T)) @ c[w] for w in np.flatnonzero(e.any(axis=1)))
    text = "w-A>x x-B>y w-C>y y-D>z w-E>z x-F>z"
    assert count(graph, text, disabled=frozenset({Shortcut.FOLDING})) == expected > 0


def test_rows_and_batches_do_not_depend_on_the_threads(skewed):
    graph, _ = skewed
    matcher = Matcher(graph, pattern_of(graph, "x-Ay y-Az", [among(node(1), range(0, SIZE, 3))]))
    wanted = [node(0), edge(1)]
    runs = [list(matcher.matches(start_of(), wanted, QueryContext(threads=n))) for n in (1, 2, 4)]
    assert len(runs[0]) > 3
    for run in runs[1:]:
        assert list(map(len, run)) == list(map(len, runs[0]))
        assert rows_of(run, wanted) == rows_of(runs[0], wanted)


def test_a_matrix_with_hundreds_of_rows_filters_pairs():
    links = [(a, "R", b, {}) for a in range(20) for b in range(20)]
    links += [(a, "S", (a + 1) % 20, {}) for a in range(20)]
    graph = build_graph([([f"L{n}"], {}) for n in range(20)], links)
    assert graph.signatures.row_of_relationship.itemsize == 2
    assert count(graph, "a-R>b b-S>a") == 20
