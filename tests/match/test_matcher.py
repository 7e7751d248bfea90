"""What the matcher promises beside the right matches: limits, laziness and stopping."""

import math
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from itertools import islice

import numpy as np
import pytest

from mgmdb.context import QueryContext, Shortcut
from mgmdb.errors import (
    CypherArithmeticError,
    QueryTerminatedError,
    QueryTimeoutError,
    UnsupportedError,
)
from mgmdb.match import Matcher, morsels
from mgmdb.match.pattern import AnyOf, Mode, Predicate
from tests.graphs import build_graph
from tests.match.patterns import (
    among,
    complete_graph,
    edge,
    graph_of,
    node,
    pattern_of,
    rows_of,
    start_of,
)

RING_SIZE = 200_000


def path(size, link="-"):
    return " ".join(f"n{i}{link}n{i + 1}" for i in range(size - 1))


def star(arms):
    return " ".join(f"c->n{i}" for i in range(arms))


def star_graph(arms):
    return graph_of(arms + 1, [0] * arms, range(1, arms + 1))


def matcher_of(graph, text, *conditions, **options):
    return Matcher(graph, pattern_of(graph, text, conditions, **options))


def count(graph, text, *conditions, **options):
    return matcher_of(graph, text, *conditions, **options).count(start_of(), QueryContext()).item()


@pytest.fixture(scope="module")
def ring():
    return graph_of(RING_SIZE, np.arange(RING_SIZE), np.roll(np.arange(RING_SIZE), -1))


@pytest.fixture(scope="module")
def endless():
    """A search that would outlast any test."""
    return matcher_of(complete_graph(60), path(12))


@pytest.mark.parametrize(
    ("mode", "triangles", "paths"),
    [(Mode.CYPHER, 24, 48), (Mode.INJECTIVE, 24, 24), (Mode.OCCURRENCES, 4, 12)],
)
def test_each_mode_has_its_own_meaning(mode, triangles, paths):
    assert count(complete_graph(4), "a-b b-c c-a", mode=mode) == triangles
    assert count(complete_graph(4), path(4), mode=mode) == paths


def test_occurrences_follow_the_labels_as_written():
    # Every node is an A, but only a pattern that says so of both ends can be turned round.
    assert count(complete_graph(3), "a:A-b:A", mode=Mode.OCCURRENCES) == 3
    assert count(complete_graph(3), "a:A-b", mode=Mode.OCCURRENCES) == 6


def test_an_undirected_edge_matches_a_loop_once():
    assert count(graph_of(2, [0, 0], [0, 1]), "a-b") == 3


@pytest.mark.parametrize("nodes", [0, 3])
def test_a_graph_may_have_no_relationships(nodes):
    graph = build_graph([("A", {})] * nodes)
    assert count(graph, "a b") == nodes**2
    assert count(graph, "a-b") == count(graph, "a:B") == 0
    assert matcher_of(graph, "a-b").describe(QueryContext()) == ["no match: a domain is empty"]


def test_no_input_rows_give_no_output(endless):
    assert endless.count(start_of(0), QueryContext()).tolist() == []
    assert endless.exists(start_of(0), QueryContext()).tolist() == []
    assert list(endless.matches(start_of(0), [node(0)], QueryContext())) == []


@pytest.mark.parametrize(("link", "ways"), [("->", 1), ("-", 2)])
def test_a_pattern_may_have_100_nodes(link, ways):
    graph = graph_of(150, range(149), range(1, 150))
    assert count(graph, path(100, link)) == 51 * ways


def test_a_pattern_too_deep_for_the_stack_is_refused():
    with pytest.raises(UnsupportedError, match="at most 2,000"):
        matcher_of(complete_graph(2), path(1001))


def test_a_pattern_too_large_for_nauty_is_matched_without_it():
    graph = graph_of(300, range(299), range(1, 300))
    assert count(graph, path(299)) == 4
    with pytest.raises(UnsupportedError, match="too large and too symmetric"):
        count(graph, path(299), mode=Mode.OCCURRENCES)


def test_a_huge_group_is_counted_exactly_and_listed_lazily():
    graph = star_graph(20)
    assert count(graph, star(20)) == math.factorial(20)
    assert count(graph, star(20), mode=Mode.OCCURRENCES) == 1
    arms = [node(i) for i in range(1, 21)]
    rows = rows_of(
        islice(matcher_of(graph, star(20)).matches(start_of(), arms, QueryContext()), 3), arms
    )
    assert len(set(rows)) == len(rows) > 3
    assert {tuple(sorted(row)) for row in rows} == {tuple(range(21))}


def test_a_count_past_64_bits_is_an_error(ring):
    assert count(ring, "a b c") == RING_SIZE**3
    with pytest.raises(CypherArithmeticError):
        count(ring, "a b c d")
    with pytest.raises(CypherArithmeticError):
        count(star_graph(60), star(20))
    assert count(ring, "a b c d e f->f") == 0


def test_weights_are_exact_up_to_the_limit_and_never_wrap():
    graph = graph_of(2, [0] * 8 * 512, [1] * 8 * 512, kinds=np.arange(8 * 512) % 8)
    edges = [f"a-{kind}>b" for kind in "ABCDEFGH"]
    assert count(graph, " ".join(edges[:6])) == 2**54
    for too_many in 7, 8:
        with pytest.raises(CypherArithmeticError):
            count(graph, " ".join(edges[:too_many]))
    assert count(graph, " ".join([*edges, "b-A>b"])) == 0


@pytest.mark.parametrize("wanted", [[], [node(3)], [node(0), edge(4)]])
def test_the_first_rows_of_an_endless_search_come_at_once(endless, wanted):
    batches = list(islice(endless.matches(start_of(), wanted, QueryContext()), 6))
    assert len(batches[0]) <= 256 < len(batches[-1]) <= 16_384


def test_exists_stops_at_the_first_witness(endless):
    assert endless.exists(start_of(3), QueryContext()).all()


def test_a_limit_tests_only_the_first_few_nodes(ring):
    seen = []
    matcher = matcher_of(ring, "a->b", among(node(0), [3, 5], indexed=False, seen=seen))
    assert rows_of([next(matcher.matches(start_of(), [node(1)], QueryContext()))], [node(1)]) == [
        (0, 4),
        (0, 6),
    ]
    assert sum(seen) <= 256


@pytest.mark.parametrize("pin", ["bound", "node", "edge", "either"])
def test_a_pinned_search_stays_in_its_neighbourhood(ring, pin, monkeypatch):
    monkeypatch.setattr(morsels, "_pool", None)  # Any hand-off to a thread would fail.
    seen = []
    conditions = {
        "bound": [],
        "node": [among(node(0), [7], seen=seen)],
        "edge": [among(edge(0), [7], seen=seen)],
        "either": [AnyOf((among(node(0), [7], seen=seen), among(node(1), [8], seen=seen)))],
    }[pin]
    conditions.append(among(node(2), [9, 10], indexed=False, seen=seen))
    matcher = matcher_of(ring, "a->b b->c", *conditions, bound=[node(0)] * (pin == "bound"))
    assert matcher.count(start_of(1, {node(0): [7]}), QueryContext(threads=4)).tolist() == [1]
    assert 0 < sum(seen) < 5


@pytest.mark.parametrize(
    ("mode", "triangles"), [(Mode.CYPHER, 4), (Mode.INJECTIVE, 4), (Mode.OCCURRENCES, 2)]
)
def test_the_ends_of_a_bound_edge_may_be_symmetric(mode, triangles):
    matcher = matcher_of(complete_graph(4), "a-b b-c c-a", bound=[edge(0)], mode=mode)
    counts = matcher.count(start_of(3, {edge(0): [0, -1, 5]}), QueryContext())
    assert counts.tolist() == [triangles, 0, triangles]


def test_the_branches_of_an_or_are_disjoint_and_keep_the_rows_in_order(ring):
    matcher = matcher_of(ring, "a->b", AnyOf((among(node(0), [5, 7]), among(node(1), [2, 8]))))
    assert "branch 2 of 2" in matcher.describe(QueryContext())
    rows = rows_of(matcher.matches(start_of(2), [node(0)], QueryContext()), [node(0)])
    assert rows == [(0, 5), (0, 7), (0, 1), (1, 5), (1, 7), (1, 1)]


def test_an_index_may_decline(ring):
    declining = replace(among(node(0), [7]), lookup=lambda context: None)
    assert count(ring, "a->b", declining) == 1


def test_a_plan_is_made_anew_for_other_parameters(ring):
    def chosen(context):
        return among(node(0), range(context.parameters["n"]))

    condition = Predicate(
        "a < $n",
        (node(0),),
        lambda bindings, context: bindings.ids[node(0)] < context.parameters["n"],
        lookup=lambda context: chosen(context).lookup(context),
    )
    matcher = matcher_of(ring, "a->b", condition)
    sizes = [1, 0, 3, 100_000, 1]
    assert [matcher.count(start_of(), QueryContext({"n": n})).item() for n in sizes] == sizes


def test_an_early_condition_sees_no_whole_matches():
    seen = []

    def test(bindings, context):
        seen.append(len(bindings))
        return bindings.ids[node(0)] < bindings.ids[node(1)]

    matcher = matcher_of(complete_graph(30), path(4), Predicate("<", (node(0), node(1)), test))
    context = QueryContext(disabled=frozenset({Shortcut.ORDERING}))
    assert matcher.count(start_of(), context).item() == 435 * 28 * 28
    assert sum(seen) == 870


def test_conditions_that_can_fail_see_each_whole_match_in_their_order():
    first, second = [], []
    graph = complete_graph(5)
    pattern = pattern_of(
        graph,
        "a-b b-c c-a",
        [
            among(node(0), [0, 1], seen=first, can_fail=True),
            among(node(0), [0], seen=second, can_fail=True),
            among(node(0), [0, 1, 2]),
        ],
    )
    matcher = Matcher(graph, pattern)
    assert "stands for 2" in matcher.describe(QueryContext())[0]
    assert matcher.count(start_of(), QueryContext()).item() == 12
    assert (sum(first), sum(second)) == (36, 24)


@pytest.mark.parametrize("threads", [1, 3])
def test_another_thread_can_cancel(endless, threads):
    context = QueryContext(threads=threads)
    threading.Timer(0.02, context.cancel).start()
    with pytest.raises(QueryTerminatedError):
        endless.count(start_of(), context)


@pytest.mark.parametrize("threads", [1, 3])
def test_a_search_that_finds_nothing_still_meets_its_deadline(threads):
    sides = np.divmod(np.arange(900), 30)
    odd_cycle = matcher_of(graph_of(60, sides[0], sides[1] + 30), path(11) + " n10-n0")
    context = QueryContext(threads=threads, deadline=time.monotonic() + 0.05)
    with pytest.raises(QueryTimeoutError):
        next(odd_cycle.matches(start_of(), [node(0)], context))


def test_threads_may_share_a_matcher():
    matcher = matcher_of(complete_graph(25), "a-b b-c c-d d-a")
    with ThreadPoolExecutor(4) as pool:
        counts = pool.map(lambda _: matcher.count(start_of(), QueryContext()).item(), range(8))
    assert list(counts) == [25 * 24 * 23 * 22] * 8


def test_the_plan_says_what_runs_where(ring):
    less = Predicate("a < c", (node(0), node(2)), None)
    failing = Predicate("1 / d", (node(3),), None, can_fail=True)
    matcher = matcher_of(ring, "a->b b->c c->d", among(node(1), [7]), less, failing)
    assert matcher.describe(QueryContext()) == [
        "look up the domain of b: in [7]",
        "bind b (domain 200,000)",
        "bind c (domain 200,000) along e1 from b (domain 200,000)",
        "bind a (domain 200,000) along e0 from b (domain 200,000)",
        "test a < c",
        "bind d (domain 200,000) along e2 from c (domain 200,000)",
        "test whole matches: 1 / d",
    ]
    assert matcher_of(ring, "a->b b->c").estimate(QueryContext()) == pytest.approx(RING_SIZE)


def test_the_bit_matrix_rules_out_a_pair_without_a_search():
    graph = graph_of(4, [0, 1, 2], [1, 2, 3], labels=[0, 1, 2, 3], kinds=[0, 1, 0])
    assert matcher_of(graph, "a-A>b a-B>b").estimate(QueryContext()) == 0
    assert matcher_of(graph, "a-A>b b-B>c").describe(QueryContext())[0] == "bind a (domain 1)"
