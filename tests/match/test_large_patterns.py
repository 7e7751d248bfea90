"""Patterns far larger than usual are planned in good time, and can be stopped while they are."""

import math
import subprocess
from itertools import combinations
from unittest.mock import patch

import networkx
import pytest

import mgmdb
from mgmdb.context import QueryContext
from mgmdb.errors import QueryMemoryError, QueryTerminatedError, UnsupportedError
from mgmdb.match import Matcher, automorphisms
from mgmdb.match.pattern import Mode
from tests.capped import capped
from tests.match.patterns import graph_of, pattern_of, start_of

RING = (
    "UNWIND range(0, 299) AS i CREATE (:N {i: i});"
    "MATCH (a:N), (b:N {i: (a.i + 1) % 300}) CREATE (a)-[:R]->(b);"
    "CREATE (h:Hub) WITH h UNWIND range(1, 20) AS i CREATE (h)-[:S]->()"
)


def path(size, link):
    return link.join(f"(n{i})" for i in range(size))


def answer(query):
    return mgmdb.from_cypher(RING).query(query).data()[0]["n"]


@pytest.mark.parametrize(
    ("query", "expected"),
    [
        (f"MATCH {path(100, '-[:R]->')} RETURN count(*) AS n", 300),
        (f"MATCH {path(100, '--')} RETURN count(*) AS n", 600),
        (f"CYPHER match=occurrences MATCH {path(100, '--')} RETURN count(*) AS n", 300),
        (f"MATCH {', '.join(['(h)-->()'] * 20)} RETURN count(*) AS n", math.factorial(20)),
        (f"MATCH {', '.join(['(h)--()'] * 20)} RETURN count(*) AS n", math.factorial(20)),
        (f"MATCH {', '.join(['()--()'] * 50)} RETURN 1 AS n LIMIT 1", 1),
    ],
    ids=["path", "undirected path", "occurrences", "star", "undirected star", "separate edges"],
)
def test_a_large_pattern_is_answered(query, expected):
    assert capped(answer, query, cpu_seconds=20) == expected


def count(text, context, mode=Mode.OCCURRENCES):
    graph = graph_of(6, range(6), [1, 2, 3, 4, 5, 0])
    matcher = Matcher(graph, pattern_of(graph, text, mode=mode))
    return context.call(matcher.count, start_of(), context).item()


@pytest.mark.parametrize(("text", "expected"), [("a-b b-c", 6), ("a-b c-d", 9), ("a->b c->d", 9)])
def test_a_child_process_finds_the_same_occurrences(text, expected):
    assert count(text, QueryContext()) == expected
    with patch.object(automorphisms, "MOST_VERTICES_IN_PROCESS", 0):
        assert count(text, QueryContext()) == expected


def hard_for_nauty():
    """Many regular graphs, which refinement cannot tell apart."""
    parts = [networkx.random_regular_graph(3, 10, seed=seed) for seed in range(20)]
    return " ".join(f"n{a}-n{b}" for a, b in networkx.disjoint_union_all(parts).edges)


def test_a_cancel_ends_the_search_for_automorphisms():
    context, children, start = QueryContext(), [], subprocess.Popen

    def start_and_cancel(*arguments, **options):
        children.append(start(*arguments, **options))
        context.cancel()
        return children[-1]

    with patch.object(subprocess, "Popen", start_and_cancel), pytest.raises(QueryTerminatedError):
        count(hard_for_nauty(), context)
    assert [child.returncode < 0 for child in children] == [True]


def test_a_pattern_that_takes_nauty_too_long_is_refused_only_for_its_occurrences():
    with (
        patch.object(automorphisms, "MOST_SECONDS", 1),
        pytest.raises(UnsupportedError, match="too symmetric"),
    ):
        count(hard_for_nauty(), QueryContext())
    assert count(hard_for_nauty(), QueryContext(), Mode.INJECTIVE) == 0


def test_planning_counts_against_the_memory_budget():
    clique = " ".join(f"n{a}-n{b}" for a, b in combinations(range(60), 2))
    with pytest.raises(QueryMemoryError):
        count(clique, QueryContext(memory_limit=64 << 20), Mode.CYPHER)
