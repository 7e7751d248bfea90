"""The matcher against the definition, on random multigraphs and patterns."""

import os
from collections import Counter
from contextlib import ExitStack
from dataclasses import replace
from itertools import islice
from random import Random
from unittest.mock import patch

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mgmdb.context import QueryContext, Shortcut
from mgmdb.match import Matcher, batches, drafts, planner, reordering, search
from mgmdb.match.pattern import (
    AllOf,
    AnyOf,
    Conjunct,
    Differ,
    Mode,
    Pattern,
    PatternEdge,
    PatternNode,
    Predicate,
)
from tests.graphs import build_graph
from tests.match.brute_force import automorphisms, brute_force, elements_of
from tests.match.patterns import among, elements_in, label_sets, rows_of, start_of, types

EXAMPLES = int(os.environ.get("MGMDB_MATCH_EXAMPLES", "150"))
SHORTCUTS = [
    Shortcut.SYMMETRY,
    Shortcut.BIT_MATRIX,
    Shortcut.TYPED_DEGREES,
    Shortcut.ORDERING,
    Shortcut.SAMPLED_ORDER,
    Shortcut.SIEVES,
    Shortcut.PUSHDOWN,
    Shortcut.OR_SPLIT,
    Shortcut.INDEXES,
    Shortcut.WEIGHTS,
    Shortcut.NEIGHBOUR_MEMO,
    Shortcut.INDEPENDENT_PARTS,
    Shortcut.FOLDING,
]
SYMMETRIC_SHAPES = [
    [(0, 1), (0, 1)],
    [(0, 1), (1, 0)],
    [(0, 0), (1, 1), (0, 1)],
    [(0, 1), (0, 2)],
    [(0, 1), (0, 2), (0, 3)],
    [(0, 1), (1, 2), (2, 0)],
    [(0, 1), (2, 3)],
    [(1, 0), (1, 2), (2, 3)],
    [(0, 1), (1, 2), (2, 3), (3, 0)],
    [(0, 1), (0, 2), (1, 3), (2, 3)],
    [(0, 1), (0, 2), (1, 3), (2, 4)],
    [(0, 1), (0, 2), (1, 2), (1, 3), (2, 3)],
]


def random_graph(random):
    size = random.randint(2, 6)
    labels = random.choice([["A"], ["A", "B"], ["", "A", "B", "AB", "C", "AC"]])
    kinds = random.choice(["R", "RS", "RST"])
    relationships = [
        (random.randrange(size), random.choice(kinds), random.randrange(size), {})
        for _ in range(
            random.choice([size, 2 * size, 3 * size, 3 * size, 4 * size]) * (random.random() > 0.02)
        )
    ]
    return build_graph([(random.choice(labels), {}) for _ in range(size)], relationships)


def random_pattern(random, graph, mode):
    if plain := random.random() < 0.4:
        ends = random.choice(SYMMETRIC_SHAPES)
        size = max(map(max, ends)) + 1
    else:
        size = random.randint(1, 4)
        ends = [
            (random.randrange(size), random.randrange(size)) for _ in range(random.randint(0, 4))
        ]
    clauses = 1 if mode is Mode.OCCURRENCES or random.random() < 0.7 else 2
    directions = random.choice([[True], [False], [True, False]])
    edges = []
    for source, target in ends:
        written = "" if plain else random.choice(["", "", "", "", "R", "R", "S", "RS", "RT"])
        directed, clause = random.choice(directions), random.randrange(clauses)
        name = f"e{len(edges)}"
        edges.append(
            PatternEdge(name, source, target, directed, types(graph, written), clause, written)
        )
    nodes = []
    for position in range(size):
        written = "" if plain else random.choice(["", "", "", "", "", "A", "A", "B"])
        mentions = {edge.clause for edge in edges if position in (edge.source, edge.target)}
        mentions = frozenset(mentions or {random.randrange(clauses)})
        nodes.append(PatternNode(f"n{position}", label_sets(graph, written), mentions, written))

    elements = elements_of(Pattern(tuple(nodes), tuple(edges)))
    conjuncts = []
    for _ in range(random.choice([0, 0, 1, 1, 2])):
        # The same shape on other elements may leave the pattern symmetric.
        shape = random.getrandbits(32)
        for _ in range(random.choice([1, 1, 2])):
            condition = random_condition(Random(shape), random, graph, elements)
            kinds = tuple(element.is_edge for element in elements_in(condition))
            conjuncts.append(Conjunct(condition, (shape, kinds), elements_in(condition)))
    bound = random.sample(elements, min(random.choice([0, 0, 0, 1, 1, 2]), len(elements)))
    return Pattern(tuple(nodes), tuple(edges), tuple(conjuncts), frozenset(bound), mode)


def random_condition(shape, random, graph, elements, depth=0):
    """`shape` decides what the condition says, and `random` of which elements."""
    kind = shape.choice(
        ["among"] * 4 + ["differ", "less", "input", "constant"] + ["or", "or", "and"] * (depth < 2)
    )
    first = random.choice(elements)
    alike = [element for element in elements if element.is_edge == first.is_edge]
    second = random.choice([element for element in alike if element != first] * 4 + [first])
    can_fail = shape.random() < 0.1
    if kind == "among":
        ids = shape.sample(range(20), shape.choice([12, 16]))
        if shape.random() < 0.4:
            ids = [shape.randrange(3)]
        most = graph.relationship_count if first.is_edge else graph.node_count
        return among(first, [i for i in ids if i < most], shape.random() < 0.8, can_fail=can_fail)
    if kind == "differ":
        return Differ(first, second)
    if kind == "less":
        return Predicate(
            "<=", (first, second), lambda b, _: b.ids[first] <= b.ids[second], can_fail=can_fail
        )
    if kind == "input":
        return Predicate(
            "<> input", (first,), lambda b, _: b.ids[first] != b.inputs[b.rows], reads_inputs=True
        )
    if kind == "constant":
        return Predicate("input > 0", (), lambda b, _: b.inputs[b.rows] > 0, True, can_fail)
    parts = [random_condition(shape, random, graph, elements, depth + 1) for _ in range(2)]
    return (AnyOf if kind == "or" else AllOf)(tuple(parts))


def tiny_limits(random):
    """Makes a small graph take every path that a large one does."""
    stack = ExitStack()
    for module, name, value in [
        (batches, "FIRST_BATCH", 1),
        (batches, "FULL_BATCH", random.choice([3, 40])),
        (search, "FIRST_EFFORT", 1),
        (search, "EFFORT_PER_SEED", 0),
        (search, "MORSEL_EFFORT", random.choice([1, 300])),
        (planner, "ALWAYS_LISTED", 0),
        (planner, "LEAST_WORTH_REORDERING", 0),
        (reordering, "CLEARLY_CHEAPER", random.choice([1, 100])),
        (drafts, "MOST_LISTED_LAZILY", 2),
        (drafts, "LISTING", random.choice([-1000, 0, 1000])),
        (planner, "SELECTIVE", random.choice([1 / 16, 1])),
    ]:
        stack.enter_context(patch.object(module, name, value))
    return stack


def check(random, mode):
    graph = random_graph(random)
    pattern = random_pattern(random, graph, mode)
    elements = elements_of(pattern)
    size = random.randint(1, 4) if pattern.bound else random.choice([1, 1, 2])
    ids = {
        e: [
            random.randrange(-1, graph.relationship_count if e.is_edge else graph.node_count)
            for _ in range(size)
        ]
        for e in sorted(pattern.bound)
    }
    unbound = replace(pattern, conjuncts=())
    if ids and (fitting := list(islice(brute_force(graph, unbound, {}, 0, None, None), 50))):
        for row in random.sample(range(size), (size + 1) // 2):
            for element, fit in random.choice(fitting).items():
                if element in ids:
                    ids[element][row] = fit
    start = start_of(size, ids, np.array([random.randrange(4) for _ in range(size)]))
    everything = [
        (row, match)
        for row in range(size)
        for match in brute_force(
            graph, pattern, {e: ids[e][row] for e in ids}, row, start.inputs, None
        )
    ]
    matcher = Matcher(graph, pattern)
    if mode is Mode.OCCURRENCES:
        everything = one_of_each_class(matcher, pattern, start, everything)

    def agree(disabled, threads):
        wanted = random.sample(
            elements, random.choice([len(elements), random.randint(0, len(elements))])
        )
        context = QueryContext(threads=threads, disabled=frozenset(disabled))
        counts = [sum(row == r for r, _ in everything) for row in range(size)]
        assert matcher.count(start, context).tolist() == counts, matcher.describe(context, ())
        assert matcher.exists(start, context).tolist() == [count > 0 for count in counts]
        context = replace(context)
        found = list(matcher.matches(start, wanted, context))
        rows = rows_of(found, wanted)
        assert Counter(rows) == Counter((row, *map(m.get, wanted)) for row, m in everything)
        assert all(found) and [row[0] for row in rows] == sorted(row[0] for row in rows)
        assert matcher.estimate(context) >= 0 and matcher.describe(context, wanted)
        if threads > 1:
            alone = list(matcher.matches(start, wanted, replace(context, threads=1)))
            assert rows_of(alone, wanted) == rows
            assert list(map(len, alone)) == list(map(len, found))

    agree([], 1)
    agree(SHORTCUTS, 1)
    agree([random.choice(SHORTCUTS)], 1)
    if len(everything) < 1000:
        with tiny_limits(random):
            matcher = Matcher(graph, pattern)  # With no plan left from the usual limits.
            agree([], 3)
            agree(random.sample(SHORTCUTS, 2), random.choice([1, 2]))
    return len(everything)


def one_of_each_class(matcher, pattern, start, everything):
    """The matches that the matcher picks, once it is shown that they stand for each class once."""
    elements = elements_of(pattern)
    group = list(automorphisms(pattern))
    picked = rows_of(matcher.matches(start, elements, QueryContext()), elements)
    picked = [(row, dict(zip(elements, ids, strict=True))) for row, *ids in picked]
    copies = [(row, *(m[image[e]] for e in elements)) for row, m in picked for image in group]
    assert Counter(copies) == Counter((row, *map(m.get, elements)) for row, m in everything)
    return picked


@pytest.mark.parametrize("mode", Mode)
@settings(max_examples=EXAMPLES, derandomize=True, deadline=None, database=None)
@given(seed=st.integers(0, 2**32))
def test_the_matcher_agrees_with_brute_force(mode, seed):
    check(Random(seed), mode)


def test_the_random_cases_often_have_matches():
    assert sum(check(Random(seed), Mode.CYPHER) > 0 for seed in range(60)) >= 24
