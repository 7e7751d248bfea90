"""Searches that end only if they take their shortcuts, and what a search may cost."""

import itertools
import time
from collections import Counter
from random import Random

import pytest

from mgmdb.context import QueryContext, Shortcut
from mgmdb.engine import Engine
from mgmdb.errors import QueryMemoryError, QueryTimeoutError, UnsupportedError
from tests.engine.running import explain, run
from tests.graphs import build_graph

CLIQUE = 12
SIDE = 30


def numbered(size, pairs):
    return build_graph(
        [([], {"i": i}) for i in range(size)], [(a, "T", b, {"w": a + b}) for a, b in pairs]
    )


def answer(graph, text, **settings):
    """A search that has lost its way fails here, and does not hang."""
    return run(graph, text, deadline=time.monotonic() + 120, **settings)


@pytest.fixture(scope="module")
def lollipop():
    """A clique with countless trails, a tail 0 - 12 - 13, and 14 on its own."""
    clique = itertools.combinations(range(CLIQUE), 2)
    return numbered(CLIQUE + 3, [*clique, (0, CLIQUE), (CLIQUE, CLIQUE + 1)])


@pytest.fixture(scope="module")
def ring():
    return numbered(20_000, [(i, (i + 1) % 20_000) for i in range(20_000)])


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("MATCH ANY ({i: 1})--+({i: 14}) RETURN count(*)", 0),
        ("MATCH ({i: 1})-[*]-({i: 14}) RETURN count(*)", 0),
        ("MATCH ({i: 12})-[*]-({i: 13}) RETURN count(*)", 1),
        ("MATCH SHORTEST 3 ({i: 12})--+({i: 13}) RETURN count(*)", 1),
        ("MATCH SHORTEST 2 GROUPS ({i: 13})--+({i: 12}) RETURN count(*)", 1),
        ("MATCH ANY (a {i: 12})--+(a) RETURN count(*)", 0),
        ("MATCH ANY ({i: 12})--+({i: 5})--+({i: 13}) RETURN count(*)", 0),
        ("MATCH ANY ({i: 1})-[r WHERE r.w <> 25]-+({i: 13}) RETURN count(*)", 0),
        ("MATCH ANY ({i: 1})(()-[r]-()-[s]-() WHERE r.w + s.w < 37)+({i: 13}) RETURN count(*)", 0),
        ("MATCH ANY ({i: 13})(()-[r]-()-[s]-() WHERE r.w + s.w < 37)+(b) RETURN count(*)", 0),
        ("MATCH ({i: 12})-[*]-(b) RETURN count(DISTINCT b)", CLIQUE + 1),
        ("MATCH ({i: 12})-[*3..]-(b) RETURN count(DISTINCT b)", CLIQUE),
        ("MATCH ({i: 12})--({i: 0})-[*]-(b) RETURN count(DISTINCT b)", CLIQUE),
        ("MATCH (a {i: 1}) RETURN EXISTS { (a)-[*20..]-({i: 13}) }", True),
        ("MATCH p = ({i: 1})-[*]-() WITH p LIMIT 7 RETURN count(p)", 7),
        ("MATCH p = ({i: 1})-[*]-({i: 13}) WITH p LIMIT 7 RETURN count(p)", 7),
        ("MATCH p = ({i: 1})-[*]-() WHERE length(p) < 3 RETURN count(*)", 11 + 11 * 10 + 1),
        ("MATCH p = ({i: 1})-[*]-() WHERE all(n IN nodes(p) WHERE n.i < 3) RETURN count(*)", 6),
        ("MATCH p = shortestPath(({i: 1})-[*]-({i: 2})) WHERE length(p) > 3 RETURN length(p)", 4),
    ],
)
def test_a_clique_is_not_listed(lollipop, text, expected):
    assert answer(lollipop, text) == [(expected,)]


@pytest.mark.parametrize("arrow", ["-[*]->", "<-[*]-"])
def test_a_short_trail_comes_before_those_that_continue_it(ring, arrow):
    for pattern in f"({{i: 0}}){arrow}()", f"(){arrow}({{i: 0}})":
        assert answer(ring, f"MATCH p = {pattern} RETURN length(p) LIMIT 2") == [(1,), (2,)]


def test_long_trails(ring):
    assert answer(ring, "MATCH ({i: 0})-[*]->() RETURN count(*)") == [(20_000,)]
    assert answer(ring, "MATCH ({i: 0})-[*]-(b) RETURN count(DISTINCT b)") == [(20_000,)]
    text = "MATCH p = SHORTEST 3 ({i: 0})--+({i: 5}) RETURN size(nodes(p)) - 1"
    assert answer(ring, text) == [(5,), (19_995,)]


def test_a_grid_has_as_many_shortest_paths_as_binomials_say():
    cells = itertools.product(range(SIDE), range(SIDE - 1))
    lines = [
        ((x * SIDE + y, x * SIDE + y + 1), (y * SIDE + x, (y + 1) * SIDE + x)) for x, y in cells
    ]
    grid = numbered(SIDE * SIDE, itertools.chain.from_iterable(lines))
    text = "MATCH ALL SHORTEST ({{i: 0}})--+({{i: {}}}) RETURN count(*)"
    assert answer(grid, text.format(7 * SIDE + 7)) == [(3432,)]
    assert answer(grid, text.format(SIDE * SIDE - SIDE + 1)) == [(SIDE,)]
    text = f"MATCH p = SHORTEST 2 ({{i: 0}})--+({{i: {SIDE * SIDE - 1}}}) RETURN length(p)"
    assert answer(grid, text) == [(2 * SIDE - 2,)] * 2


def test_a_near_pair_takes_little_memory_and_a_far_one_is_accounted_for(ring):
    text = "MATCH p = shortestPath(({{i: 0}})-[*]-({{i: {}}})) RETURN length(p)"
    assert answer(ring, text.format(3), memory_limit=50_000) == [(3,)]
    with pytest.raises(QueryMemoryError):
        answer(ring, text.format(10_000), memory_limit=50_000)


def test_an_endless_count_meets_its_deadline(lollipop):
    context = QueryContext()
    execution = Engine(lollipop).run("MATCH ({i: 1})-[*]-() RETURN count(*)", context)
    context.deadline = time.monotonic() + 0.05
    with pytest.raises(QueryTimeoutError):
        list(execution.batches)


def test_a_predicate_fails_only_where_the_search_goes(ring):
    text = "MATCH ({i: 0})-[r WHERE 1 / (r.w - 21) < 5]->{1,4}() RETURN count(*)"
    assert answer(ring, text) == [(4,)]


@pytest.mark.parametrize("pattern", ["(a)-[*]->(b)", "(a)-->+(b)", "ANY (a)-->(b)"])
def test_occurrences_take_no_paths(lollipop, pattern):
    with pytest.raises(UnsupportedError, match="match=occurrences takes no"):
        run(lollipop, f"CYPHER match=occurrences MATCH {pattern} RETURN count(*)")


def test_injective_trails_avoid_the_other_nodes_of_their_clause(lollipop):
    text = "CYPHER match=injective MATCH ({i: 1})-[*2]-({i: 2}), ({i: 3})-[*1..2]-({i: 4})"
    # Each takes one of the eight other nodes, and the second may also take none.
    assert answer(lollipop, f"{text} RETURN count(*)") == [(8 * 7 + 8,)]


def test_huge_bounds_are_refused(ring):
    with pytest.raises(UnsupportedError, match="bounds"):
        run(ring, "MATCH ANY ()" + "-->{1,19000}()" * 3 + "-->+() RETURN count(*)")


def test_the_search_starts_at_the_rarer_end(ring):
    plan = explain(ring, "MATCH (a)-[r*1..3]->(b {i: 7}) WHERE all(x IN r WHERE x.w > 1) RETURN a")
    assert "(a)-[r]->{1,3}(b) from b" in plan
    assert "prune by x.w > 1" in plan


@pytest.mark.parametrize("disabled", [(), [Shortcut.BOTH_ENDS]])
@pytest.mark.parametrize("seed", range(4))
def test_shortest_paths_many_layers_deep_are_those_of_a_plain_search(seed, disabled):
    random, size = Random(seed), 150
    pairs = [(random.randrange(size), int(size * random.random() ** 2)) for _ in range(240)]
    graph, settings = numbered(size, pairs), {"disabled": frozenset(disabled)}
    source = pairs[0][0]
    layer, expected, length = Counter([source]), {source: None}, 0
    while layer:
        following, length = Counter(), length + 1
        for a, b in pairs + [pair[::-1] for pair in pairs]:
            if layer[a] and b not in expected:
                following[b] += layer[a]
        expected |= {node: (length, count) for node, count in following.items()}
        layer = following
    assert length > 4
    text = "p = allShortestPaths((a)-[*]-(b)) RETURN length(p), count(*)"
    for target in random.sample([node for node in range(size) if node != source], 25):
        ends = f"MATCH (a {{i: {source}}}), (b {{i: {target}}}), "
        found = answer(graph, ends + text, **settings)
        assert found == ([expected[target]] if target in expected else [])
