"""The counter on graphs too large for brute force: hubs, huge counts, limits and choices."""

import math
import threading
import time
from collections import Counter
from dataclasses import replace
from random import Random

import numpy as np
import pytest

from mgmdb.context import QueryContext, Shortcut
from mgmdb.errors import CypherArithmeticError, QueryTerminatedError, QueryTimeoutError
from mgmdb.match import Matcher
from mgmdb.match.counting import passes, sharing
from mgmdb.match.counting.census import census_of
from mgmdb.match.pattern import Demand
from tests.match.counting.forcing import forced, strained
from tests.match.patterns import (
    among,
    complete_graph,
    graph_of,
    node,
    pattern_of,
    rows_of,
    start_of,
)

ENUMERATING = frozenset({Shortcut.FOLDING})


def skewed_graph(nodes, relationships, seed=0):
    random = np.random.default_rng(seed)
    ends = random.permutation(nodes)[(random.random((2, relationships)) ** 2.5 * nodes).astype(int)]
    labels = np.sort(random.integers(0, 2, nodes))
    return graph_of(nodes, *ends, labels, random.integers(0, 2, relationships))


def count(graph, text, context=None, **options):
    matcher = Matcher(graph, pattern_of(graph, text, **options))
    return matcher.count(start_of(), context or QueryContext()).item()


def is_counted(matcher, rows=1):
    return (
        "without enumerating" in matcher.describe(QueryContext(), (), Demand.THEIR_NUMBER, rows)[0]
    )


@pytest.mark.parametrize("seed", range(40))
def test_larger_patterns_count_as_they_enumerate(seed):
    random = Random(seed)
    graph = skewed_graph(400, 1200, seed % 3)
    size = random.randint(4, 7)
    ends = [(random.randrange(n), n) for n in range(1, size)]
    ends += [random.sample(range(size), 2) for _ in range(random.randint(size - 4, 3))]
    names = [f"n{n}:{random.choice('AB')}" for n in range(size)]
    text = " ".join(f"{names[a]}-{random.choice('AB')}>{names[b]}" for a, b in ends)
    expected = count(graph, text, QueryContext(disabled=ENUMERATING))
    with forced():
        assert count(graph, text) == expected
    with strained(random, tiny_morsels=False):
        assert count(graph, text) == expected


def star(leaves):
    return " ".join(f"h->n{leaf}" for leaf in range(leaves))


def test_a_count_fits_although_its_terms_do_not():
    degree = 1450
    assert math.perm(degree, 6) < 2**63 < degree**6
    graph = graph_of(degree + 1, np.zeros(degree), np.arange(1, degree + 1))
    matcher = Matcher(graph, pattern_of(graph, star(6)))
    assert matcher.count(start_of(), QueryContext()).item() == math.perm(degree, 6)
    (found,) = matcher.weighed(start_of(), [node(0)], QueryContext())
    assert found.weights.tolist() == [math.perm(degree, 6)]


@pytest.mark.parametrize("length", [27, 28])
def test_the_largest_pattern_that_is_counted_and_the_next(length):
    nodes = np.arange(2000)
    graph = graph_of(2001, nodes, nodes + 1, kinds=nodes % 28)
    kinds = [graph.type_ids[name] for name in sorted(graph.types, key=ord)]
    pattern = pattern_of(graph, " ".join(f"n{n}->n{n + 1}" for n in range(length)))
    edges = tuple(e._replace(types=frozenset({kinds[n]})) for n, e in enumerate(pattern.edges))
    with forced():
        matcher = Matcher(graph, replace(pattern, edges=edges))
        assert is_counted(matcher) == (length == 27)
        assert matcher.count(start_of(), QueryContext()).item() == 2000 // 28


def test_a_star_has_few_terms():
    graph = graph_of(100, np.arange(90) % 3, np.arange(10, 100))
    with forced():
        assert count(graph, star(10)) == 3 * math.perm(30, 10)
        matcher = Matcher(graph, pattern_of(graph, star(10)))
        assert "by 9 more terms" in matcher.describe(QueryContext(), (), Demand.THEIR_NUMBER)[-1]


@pytest.mark.parametrize("degree", [1451, 2**11, 40_000])
def test_a_count_that_does_not_fit_is_an_error(degree):
    graph = graph_of(degree + 1, np.zeros(degree), np.arange(1, degree + 1))
    with pytest.raises(CypherArithmeticError):
        count(graph, star(6))


def test_a_long_cycle_is_counted_in_a_complete_graph():
    # In K(n), 5 different edges close a walk only as a cycle on 5 different nodes.
    assert count(complete_graph(90), "a-b b-c c-d d-e e-a") == math.perm(90, 5)


def test_the_choice_follows_the_cost():
    graph = skewed_graph(5000, 50_000)
    path = "a-A>b b-B>c c-A>d d-B>e"
    assert is_counted(Matcher(graph, pattern_of(graph, path)))
    pinned = pattern_of(graph, "a-A>b b-B>c", [among(node(0), [7])])
    assert not is_counted(Matcher(graph, pinned))
    bound = Matcher(graph, pattern_of(graph, "a-A>b b-B>c c-A>d", bound=[node(0)]))
    assert not is_counted(bound, rows=1) and is_counted(bound, rows=5000)
    start = start_of(5001, {node(0): range(-1, 5000)})
    expected = bound.count(start, QueryContext(disabled=ENUMERATING))
    assert bound.count(start, QueryContext()).tolist() == expected.tolist()


def test_memory_is_accounted_for_and_given_back():
    graph, path = skewed_graph(5000, 20_000), "a-A>b b-B>c c-A>d d-B>e"
    context, reserved = QueryContext(), []
    reserve = context.reserve
    context.reserve = lambda size: (reserved.append(size), reserve(size))
    expected = count(graph, path, context)
    assert sum(reserved) > 8 * 5000 and context.memory_used == 0
    assert count(graph, path, QueryContext(memory_limit=1000)) == expected


def endless(context):
    # One turn of the outermost loop is already far too long.
    with forced():
        graph = complete_graph(300)
        cliques = " ".join(f"n{a}->n{b}" for b in range(8) for a in range(b))
        count(graph, cliques, context)


def test_a_deadline_stops_a_count():
    with pytest.raises(QueryTimeoutError):
        endless(QueryContext(deadline=time.monotonic() + 0.2))


def test_another_thread_can_cancel_a_count():
    context = QueryContext()
    threading.Timer(0.2, context.cancel).start()
    with pytest.raises(QueryTerminatedError):
        endless(context)
    assert context.memory_used == 0


def test_terms_with_one_cycle_count_it_once():
    graph = skewed_graph(60, 200)
    # The last two edges can each be the cycle's own, which leaves the cycle as it was.
    pattern = pattern_of(graph, "a-A>b b-B>c c-B>a a-A>f a-A>g")
    wanted = [node(0)]

    def run(disabled):
        cycles, real = [], passes.Runner._pass

        def spy(runner, plan, modulus):
            cycles.append(str(plan.loop).count("Each") > 1)
            return real(runner, plan, modulus)

        with forced((sharing, "LEAST_WORTH_SHARING", 0), (passes.Runner, "_pass", spy)):
            context = QueryContext(disabled=frozenset(disabled))
            found = Counter()
            for batch in Matcher(graph, pattern).weighed(start_of(), wanted, context):
                weights = [1] * len(batch) if batch.weights is None else batch.weights.tolist()
                for key, weight in zip(rows_of([batch], wanted), weights, strict=True):
                    found[key] += weight
        return found, sum(cycles)

    (shared, fewer), (apart, more) = run([]), run([Shortcut.SHARED_PARTS])
    assert shared == apart == run(ENUMERATING)[0] != {}
    assert fewer < more


def test_a_hub_in_a_large_graph_leaves_the_estimates_sound():
    # Its degree times the number of nodes is beyond 32 bits.
    graph = graph_of(70_000, np.zeros(69_999), np.arange(1, 70_000))
    sets, outgoing = frozenset({0}), (True, False, frozenset({0}))
    skews = census_of(graph).joining(sets, sets, (outgoing,)).skews
    assert skews[:2] == pytest.approx([1, 70_000**0.5])
