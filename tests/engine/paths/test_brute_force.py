"""Every kind of path against the brute-force enumerator, with each shortcut on and off."""

import itertools
from collections import Counter, defaultdict
from random import Random

import pytest

from mgmdb.context import Shortcut
from tests.engine.paths.brute_force import TRAIL_RULES, Leg, Shape, World, row
from tests.engine.running import run

CASES = 35
OUTER = (0, 1)
SHORTCUTS = [
    Shortcut.BREADTH_FIRST,
    Shortcut.BOTH_ENDS,
    Shortcut.PATH_PRUNING,
    Shortcut.PATH_PREDICATES,
    Shortcut.COUNTING,
]


class Case:
    def __init__(self, seed, shape=Shape.random):
        self.random = random = Random(seed)
        self.world, self.shape = World(random), shape(random)
        self.graph = self.world.graph()
        self.rule = random.choice(TRAIL_RULES)
        ends = sorted({"a", self.shape.end})
        bound = random.sample(ends, random.randint(0, len(ends)))
        self.start = "UNWIND [0, 1] AS k " + "".join(f"MATCH ({n}) WITH * " for n in bound)
        self.trails = [(k, trail) for k in OUTER for trail in self.shape.trails(self.world, k)]
        self.passing = [(k, trail) for k, trail in self.trails if self.rule.holds(trail, k)]

    def answers(self, text, prefix=""):
        """With every shortcut, with all but one, and with none."""
        for disabled in (), [self.random.choice(SHORTCUTS)], SHORTCUTS:
            rows = run(self.graph, prefix + self.start + text, disabled=frozenset(disabled))
            yield Counter(tuple(tuple(v) if type(v) is list else v for v in each) for each in rows)

    def check(self, text, expected, prefix=""):
        for answer in self.answers(text, prefix):
            assert answer == Counter(expected), self.start + text

    def check_selection(self, text, candidates, count, groups, prefix=""):
        """Which of several trails of one length are taken is open, but not how many."""
        lengths = defaultdict(list)
        for k, trail in candidates:
            lengths[k, trail.nodes[0], trail.nodes[-1]].append(len(trail.edges))
        expected = Counter()
        for pair, found in lengths.items():
            kept = sorted(set(found) if groups else found)[:count]
            expected.update((*pair, n) for n in (found if groups else kept) if n in kept)
        allowed = Counter((k, *row(trail)) for k, trail in candidates)
        for answer in self.answers(f"{text} RETURN k, {self.shape.columns()}", prefix):
            assert answer <= allowed, self.start + text
            taken = Counter((k, n[0], n[-1], len(edges)) for k, n, edges, _ in answer.elements())
            assert taken == expected, self.start + text
        totals = Counter(k for k, *_ in expected.elements())
        self.check(f"{text} RETURN k, count(*)", totals.items(), prefix)


def cases(family, **options):
    """Most of them have matches."""
    made = (Case(f"{family} {number}", **options) for number in itertools.count())
    useful = (case for case in made if case.passing or case.random.random() < 0.2)
    return itertools.islice(useful, CASES)


def test_all_trails():
    for case in cases("rows"):
        text = f"MATCH p = {case.shape.text()} WHERE {case.rule.text}"
        expected = [(k, *row(trail)) for k, trail in case.passing]
        case.check(f"{text} RETURN k, {case.shape.columns()}", expected)


def test_counts():
    for case in cases("counts"):
        text, end = f"MATCH {case.shape.text()}", case.shape.end
        case.check(f"{text} RETURN k, count(*)", Counter(k for k, _ in case.trails).items())
        ends = Counter(trail.nodes[-1] for _, trail in case.trails)
        case.check(f"{text} RETURN {end}.i, count(*)", ends.items())


def test_distinct_ends():
    for case in cases("ends"):
        text, end = f"MATCH p = {case.shape.text()} WHERE {case.rule.text}", case.shape.end
        pairs = {(k, trail.nodes[0], trail.nodes[-1]) for k, trail in case.passing}
        case.check(f"{text} RETURN DISTINCT k, a.i, {end}.i AS end", pairs)
        case.check(f"{text} RETURN DISTINCT k, a.i", {pair[:2] for pair in pairs})


@pytest.mark.parametrize("groups", [False, True])
def test_selectors(groups):
    for case in cases(f"selectors {groups}"):
        count = case.random.choice([1, 1, 2, 4])
        pattern = f"(p = {case.shape.text()} WHERE {case.rule.text})"
        text = f"MATCH SHORTEST {count} {'GROUPS' * groups} {pattern}"
        case.check_selection(text, case.passing, count, groups)


def test_where_after_a_selector_only_filters():
    for case in cases("filters"):
        least = {}
        for k, trail in sorted(case.trails, key=lambda each: len(each[1].edges)):
            least.setdefault((k, trail.nodes[0], trail.nodes[-1]), len(trail.edges))
        expected = [
            (k, *row(trail))
            for k, trail in case.passing
            if len(trail.edges) == least[k, trail.nodes[0], trail.nodes[-1]]
        ]
        text = f"MATCH p = ALL SHORTEST {case.shape.text()} WHERE {case.rule.text}"
        case.check(f"{text} RETURN k, {case.shape.columns()}", expected)


@pytest.mark.parametrize("function", ["shortestPath", "allShortestPaths"])
def test_shortest_path_functions(function):
    def one_star(random):
        leg = Leg.random(random, "star")
        leg.least = min(leg.least, 1)
        return Shape("", [leg], closed=False)

    for case in cases(function, shape=one_star):
        text = f"MATCH p = {function}({case.shape.text()}) WHERE {case.rule.text}"
        candidates = case.passing
        if case.shape.legs[0].least:
            text += " AND a <> b"
            candidates = [(k, each) for k, each in candidates if each.nodes[0] != each.nodes[-1]]
        case.check_selection(text, candidates, 1, groups=function == "allShortestPaths")


def test_no_relationship_serves_two_patterns():
    for case in cases("two patterns"):
        expected = [
            (k, edge.id, trail.nodes[-1])
            for k, trail in case.trails
            for edge in case.world.edges
            if edge not in trail.edges and edge.w == 2
        ]
        text, end = f"MATCH {case.shape.text()}, ()-[e {{w: 2}}]->()", case.shape.end
        case.check(f"{text} RETURN k, e.id, {end}.i", expected)
        case.check(f"{text} RETURN DISTINCT k, e.id, {end}.i", set(expected))


def test_injective_paths_repeat_no_node():
    prefix = "CYPHER match=injective "
    for case in cases("injective"):
        shape = case.shape
        simple = [
            (k, trail)
            for k, trail in case.trails
            if len(set(trail.nodes[shape.closed :])) == len(trail.nodes[shape.closed :])
            and (all(trail.repetitions) or (shape.closed and len(shape.legs) == 1))
        ]
        expected = [(k, *row(trail)) for k, trail in simple]
        case.check(f"MATCH p = {shape.text()} RETURN k, {shape.columns()}", expected, prefix)
        pairs = {(k, trail.nodes[0], trail.nodes[-1]) for k, trail in simple}
        case.check(
            f"MATCH {shape.text()} RETURN DISTINCT k, a.i, {shape.end}.i AS end", pairs, prefix
        )
        case.check_selection(f"MATCH p = SHORTEST 2 {shape.text()}", simple, 2, False, prefix)
