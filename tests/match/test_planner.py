"""Where a search starts, and when the paper's order is overruled."""

import numpy as np

from mgmdb.context import QueryContext, Shortcut
from mgmdb.match import Matcher
from mgmdb.match.clashes import find_clashes
from mgmdb.match.layout import Layout
from mgmdb.match.pattern import Differ
from tests.match.patterns import among, edge, graph_of, node, pattern_of, start_of

SIZE = 20_000
NODES = np.arange(SIZE)


def planned(graph, text, conditions=(), off=()):
    """The plan's lines, and the count."""
    matcher = Matcher(graph, pattern_of(graph, text, conditions))
    context = QueryContext(disabled=frozenset({Shortcut.FOLDING, *off}))
    return matcher.describe(context, ()), matcher.count(start_of(), context).item()


def ring_with_a_few_ways_back():
    back = NODES[::1000]
    sources, targets = np.append(NODES, back + 1), np.append((NODES + 1) % SIZE, back)
    return graph_of(SIZE, sources, targets, kinds=np.arange(len(sources)) >= SIZE)


def test_a_rare_pair_is_listed_by_the_bit_matrix():
    graph = ring_with_a_few_ways_back()
    lines, count = planned(graph, "a-A>b b-B>a b-A>c")
    assert lines[0].endswith("by the bit matrix")
    assert count == planned(graph, "a-A>b b-B>a b-A>c", off=[Shortcut.BIT_MATRIX])[1] == 20


def test_a_few_relationships_give_the_first_node_its_candidates():
    graph = ring_with_a_few_ways_back()
    ids = np.arange(0, graph.relationship_count, 50)
    lines, count = planned(graph, "a-Ab b-Ac", [among(edge(0), ids.tolist())])
    assert lines[1].endswith("from the ends of e0, by its domain")
    assert count == 2 * np.count_nonzero(graph.types_of(ids) == graph.type_ids["A"])


def test_sampled_degrees_overrule_an_order_that_runs_through_a_hub():
    # Each x has an A to the hub, which has a B to a hundred others. Each node has one C.
    hub, some = np.zeros(SIZE, int), NODES[1:101]
    sources = np.concatenate((NODES, hub[:100], NODES))
    targets = np.concatenate((hub, some, (NODES + 1) % SIZE))
    graph = graph_of(SIZE, sources, targets, kinds=np.repeat([0, 1, 2], [SIZE, 100, SIZE]))
    text = "w-C>x x-A>h h-B>y y-C>z"
    lines, count = planned(graph, text)
    usual, same = planned(graph, text, off=[Shortcut.SAMPLED_ORDER])
    assert lines[0].startswith("reordered: by sampled degrees") and lines[1:] != usual
    assert count == same == 100 * SIZE - 100


def test_a_small_search_keeps_the_papers_order_unpriced(monkeypatch):
    monkeypatch.setattr("mgmdb.match.planner.Pricing", None)
    nodes = np.arange(100)
    assert planned(graph_of(100, nodes, (nodes + 1) % 100), "a->b b->c c->d")[1] == 100


def test_edges_that_only_a_loop_could_serve_are_no_rivals_if_their_far_ends_differ():
    layout = Layout(pattern_of(graph_of(2, [0], [1]), "a-b b-c"))
    anywhere = [frozenset({0})] * 3
    assert find_clashes(layout, anywhere, []) == {3: {4}, 4: {3}}
    assert find_clashes(layout, anywhere, [Differ(node(0), node(2))]) == {0: {2}, 2: {0}}
