"""The counter, forced on, against the definition of a match."""

import os
from collections import Counter
from random import Random

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mgmdb.context import QueryContext, Shortcut
from mgmdb.match import Matcher
from mgmdb.match.pattern import (
    Conjunct,
    Demand,
    Differ,
    Mode,
    Pattern,
    PatternEdge,
    PatternNode,
    Predicate,
)
from tests.graphs import build_graph
from tests.match.brute_force import automorphisms, brute_force, elements_of
from tests.match.counting.forcing import forced, strained
from tests.match.patterns import among, elements_in, label_sets, node, rows_of, start_of, types

EXAMPLES = int(os.environ.get("MGMDB_MATCH_EXAMPLES", "120"))


def random_graph(random):
    size = random.randint(2, 5)
    labels = random.choice([["A"], ["A", "B"], ["", "A", "B", "AB", "C", "AC"]])
    kinds = random.choice(["R", "RS", "RST"])
    relationships = [
        (random.randrange(size), random.choice(kinds), random.randrange(size))
        for _ in range(random.choice([2, 3, 3, 4]) * size)
    ]
    if random.random() < 0.3:
        relationships = sorted(set(relationships))
    if random.random() < 0.3:
        relationships = [(a, kind, b) for a, kind, b in relationships if a != b]
    nodes = [(random.choice(labels), {}) for _ in range(size)]
    return build_graph(nodes, [(*each, {}) for each in relationships])


def asked(graph, edge, exists):
    ids = np.arange(graph.relationship_count, dtype=np.int32)
    ids = ids[np.isin(graph.types_of(ids), list(edge.types))]
    pairs = set(zip(graph.sources(ids).tolist(), graph.targets(ids).tolist(), strict=True))
    pairs |= set() if edge.directed else {(b, a) for a, b in pairs}
    ends = node(edge.source), node(edge.target)

    def test(bindings, context):
        found = zip(*(bindings.ids[end].tolist() for end in ends), strict=True)
        return np.array([(pair in pairs) == exists for pair in found], bool)

    says = {"present" if exists else "absent": edge}
    return Predicate("edge", tuple(dict.fromkeys(ends)), test, **says)


def random_pattern(random, graph, mode):
    size = random.randint(1, 5 if mode is Mode.CYPHER else 4)
    # With a clause for each edge nothing has to differ, and larger shapes are affordable.
    clauses = 1 if mode is Mode.OCCURRENCES else random.choice([1, 1, 2, 9])
    directions = random.choice([[True], [True], [False], [True, False]])
    ends = [(random.randrange(n), n) for n in range(1, size) if random.random() < 0.9]
    while len(ends) < 2 or (len(ends) < 4 + (clauses > 2) and random.random() < 0.5):
        ends.append((random.randrange(size), random.randrange(size)))

    def random_edge(source, target):
        written = random.choice(["", "", "R", "R", "R", "S", "RS"])
        kind = random.choice(directions), types(graph, written), random.randrange(clauses)
        return PatternEdge("e", *random.sample([source, target], 2), *kind, written)

    edges = [random_edge(*pair) for pair in ends]
    nodes = []
    for position in range(size):
        written = random.choice(["", "", "", "", "", "A", "A"])
        mentions = {edge.clause for edge in edges if position in (edge.source, edge.target)}
        sets = label_sets(graph, written)
        nodes.append(PatternNode(f"n{position}", sets, frozenset(mentions or {0}), written))

    bound = random.sample(range(size), min(size, random.choice([0, 0, 0, 1, 1, 2])))
    bound = frozenset(map(node, bound))
    elements = elements_of(Pattern(tuple(nodes), tuple(edges)))
    conditions = []
    for _ in range(random.choice([0, 0, 1, 2, 3])):
        first = random.choice(elements)
        alike = [e for e in elements if e.is_edge == first.is_edge and e != first]
        kind = random.choice(["among", "among", "differ", "absent", "present"])
        if kind == "among" and first not in bound:
            most = graph.relationship_count if first.is_edge else graph.node_count
            ids = [i for i in range(most) if random.random() < 0.75]
            conditions.append(among(first, ids, random.random() < 0.5))
        elif kind == "differ" and alike:
            conditions.append(Differ(first, random.choice(alike)))
        elif kind in ("absent", "present"):
            edge = random_edge(random.randrange(size), random.randrange(size))
            conditions.append(asked(graph, edge, kind == "present"))
    conjuncts = tuple(Conjunct(c, place, elements_in(c)) for place, c in enumerate(conditions))
    return Pattern(tuple(nodes), tuple(edges), conjuncts, bound, mode)


def check(random, mode):
    """Returns whether the counter ran and had something to count."""
    graph = random_graph(random)
    pattern = random_pattern(random, graph, mode)
    size = random.choice([1, 4] if len(pattern.bound) == 1 else [1, 1, 1, 2])
    ids = {
        element: [random.randrange(-(size > 1), graph.node_count) for _ in range(size)]
        for element in sorted(pattern.bound)
    }
    start = start_of(size, ids)
    everything = [
        (row, match)
        for row in range(size)
        for match in brute_force(graph, pattern, {e: ids[e][row] for e in ids}, row, None, None)
    ]
    copies = len(list(automorphisms(pattern))) if mode is Mode.OCCURRENCES else 1
    counts = [sum(row == r for r, _ in everything) // copies for row in range(size)]

    def agree(context):
        finder = Matcher(graph, pattern)
        assert finder.count(start, context).tolist() == counts
        elements = elements_of(pattern)
        for wanted in [node(random.randrange(len(pattern.nodes)))], random.sample(elements, 2):
            expected = Counter((row, *map(match.get, wanted)) for row, match in everything)
            if mode is Mode.OCCURRENCES:
                expected = Counter(rows_of(finder.matches(start, wanted, context), wanted))
            found = Counter()
            for batch in finder.weighed(start, wanted, context):
                weights = [1] * len(batch) if batch.weights is None else batch.weights.tolist()
                for key, weight in zip(rows_of([batch], wanted), weights, strict=True):
                    found[key] += weight
            assert dict(found) == dict(expected)
            assert set(rows_of(finder.witnessed(start, wanted, context), wanted)) == set(expected)
            assert all(finder.describe(context, wanted, demand, size) for demand in Demand)
        return "without enumerating" in finder.describe(context, (), Demand.THEIR_NUMBER, size)[0]

    with forced():
        counted = agree(QueryContext(threads=1))
    with strained(random):
        disabled = random.sample([Shortcut.NEIGHBOUR_MEMO, Shortcut.INDEXES, Shortcut.SYMMETRY], 1)
        agree(QueryContext(threads=3, disabled=frozenset(disabled)))
    assert not agree(QueryContext(disabled=frozenset({Shortcut.FOLDING, Shortcut.FIRST_WITNESS})))
    return counted and any(counts)


@pytest.mark.parametrize("mode", Mode)
@settings(max_examples=EXAMPLES, derandomize=True, deadline=None, database=None)
@given(seed=st.integers(0, 2**32))
def test_the_counter_agrees_with_brute_force(mode, seed):
    check(Random(seed), mode)


def test_the_random_cases_often_reach_the_counter():
    assert sum(check(Random(seed), Mode.CYPHER) for seed in range(60)) >= 20
