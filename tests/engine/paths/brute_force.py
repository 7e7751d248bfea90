"""Random graphs and path patterns, and every trail of a pattern by the plainest search there is."""

from collections import namedtuple
from dataclasses import dataclass

from tests.graphs import build_graph

Edge = namedtuple("Edge", "id source type target w")
Trail = namedtuple("Trail", "nodes edges repetitions")
Rule = namedtuple("Rule", "text holds")
Hop = namedtuple("Hop", "arrow types label")

# What one repetition may have to meet. `n` and `r` are its nodes and edges, `k` an outer variable.
ONE_HOP_RULES = [
    Rule("{r0}.w > 0", lambda n, r, k: r[0].w is not None and r[0].w > 0),
    Rule("{r0}.w <> k", lambda n, r, k: r[0].w not in (None, k)),
    Rule("{n1}.i <> k", lambda n, r, k: n[1] != k),
    Rule("{n0}.i % 3 <> 1", lambda n, r, k: n[0] % 3 != 1),
    Rule("{n0}.i <= {n1}.i + 1", lambda n, r, k: n[0] <= n[1] + 1),
]
TWO_HOP_RULES = [
    Rule("{r0}.id < {r1}.id + k", lambda n, r, k: r[0].id < r[1].id + k),
    Rule("{n0} <> {n2}", lambda n, r, k: n[0] != n[2]),
]
TRAIL_RULES = [
    Rule("true", lambda t, k: True),
    Rule("true", lambda t, k: True),
    Rule("length(p) > 1", lambda t, k: len(t.edges) > 1),
    Rule("length(p) < 3", lambda t, k: len(t.edges) < 3),
    Rule("length(p) % 2 = k", lambda t, k: len(t.edges) % 2 == k),
    Rule("none(x IN nodes(p) WHERE x.i = k + 1)", lambda t, k: k + 1 not in t.nodes),
    Rule(
        "none(x IN relationships(p) WHERE x.w = 0)",
        lambda t, k: all(edge.w not in (None, 0) for edge in t.edges),
    ),
    Rule(
        "all(x IN relationships(p) WHERE x.id <> k)",
        lambda t, k: all(edge.id != k for edge in t.edges),
    ),
]


class World:
    """A small multigraph with loops. Node `i` has the property i."""

    def __init__(self, random, most_edges=7):
        size = random.randint(2, 6)
        self.labels = [random.choice(["A", "A", "AB", "B", ""]) for _ in range(size)]
        self.edges = [
            Edge(
                id,
                random.randrange(size),
                random.choice("TTTUV"),
                random.randrange(size),
                random.choice([0, 1, 2, 2, None]),
            )
            for id in range(random.randint(3, most_edges))
        ]

    def graph(self):
        return build_graph(
            [(list(labels), {"i": i}) for i, labels in enumerate(self.labels)],
            [
                (e.source, e.type, e.target, {"id": e.id} | ({} if e.w is None else {"w": e.w}))
                for e in self.edges
            ],
        )

    def steps(self, node, hop):
        for edge in self.edges:
            ends = set()
            if hop.arrow != "<" and edge.source == node:
                ends.add(edge.target)
            if hop.arrow != ">" and edge.target == node:
                ends.add(edge.source)
            if not hop.types or edge.type in hop.types:
                yield from ((edge, end) for end in ends if hop.label in self.labels[end])


def colon(names):
    return ":" + "|".join(names) if names else ""


def arrow(hop, inside):
    return f"{'<' * (hop.arrow == '<')}-[{inside}]-{'>' * (hop.arrow == '>')}"


@dataclass
class Leg:
    """`style` is "fixed", "star" or "group". `label` is that of the node after it."""

    style: str
    hops: list
    least: int
    most: int | None
    rule: Rule | None
    label: str

    @staticmethod
    def random(random, style):
        def label():
            return random.choice(["", "", "", "", "A", "B"])

        hops = [
            Hop(
                random.choice("<>>--"),
                random.choice(["", "", "T", "TV", "TU"]),
                label() if style == "group" else "",
            )
            for _ in range(random.choice([1, 1, 2]) if style == "group" else 1)
        ]
        least = 1 if style == "fixed" else random.choice([0, 0, 1, 1, 1, 2, 3][: 9 - 2 * len(hops)])
        most = random.choice([None, None, max(least, 1), least + 1, least + 2])
        rules = ONE_HOP_RULES + TWO_HOP_RULES * 3 * (len(hops) - 1)
        rule = random.choice(rules) if style == "group" and random.random() < 0.5 else None
        return Leg(style, hops, least, 1 if style == "fixed" else most, rule, label())

    def text(self, stem):
        hop, most = self.hops[0], "" if self.most is None else self.most
        if self.style != "group":
            stars = f"*{self.least}..{most}" if self.style == "star" else ""
            return arrow(hop, f"{stem}r0{colon(hop.types)}{stars}")
        body = f"({stem}n0)" + "".join(
            arrow(hop, f"{stem}r{i}{colon(hop.types)}") + f"({stem}n{i + 1}{colon(hop.label)})"
            for i, hop in enumerate(self.hops)
        )
        names = {name: stem + name for name in ("n0", "n1", "n2", "r0", "r1")}
        where = f" WHERE {self.rule.text.format(**names)}" if self.rule else ""
        return f"({body}{where}){{{self.least},{most}}}"

    def extensions(self, world, nodes, edges, k, done=0):
        if done >= self.least and self.label in world.labels[nodes[-1]]:
            yield nodes, edges, done
        if done == self.most:
            return
        walks = [(nodes, edges)]
        for hop in self.hops:
            walks = [
                ((*passed, end), (*used, edge))
                for passed, used in walks
                for edge, end in world.steps(passed[-1], hop)
                if edge not in used
            ]
        for passed, used in walks:
            if not self.rule or self.rule.holds(passed[len(edges) :], used[len(edges) :], k):
                yield from self.extensions(world, passed, used, k, done + 1)


@dataclass
class Shape:
    """A path pattern from `a` to `b`, or back to `a` if it is closed."""

    label: str
    legs: list
    closed: bool

    @staticmethod
    def random(random):
        repeated = random.choice(["star", "group", "group"])
        styles = [repeated, *random.choices([repeated, "fixed"], k=random.choice([0, 0, 1, 1, 2]))]
        random.shuffle(styles)
        legs = [Leg.random(random, style) for style in styles]
        return Shape(random.choice(["", "", "A"]), legs, random.random() < 0.15)

    @property
    def end(self):
        return "a" if self.closed else "b"

    def text(self):
        names = [*(f"m{i}" for i in range(len(self.legs) - 1)), self.end]
        return f"(a{colon(self.label)})" + "".join(
            f"{leg.text(f'l{i}')}({name}{colon(leg.label)})"
            for i, (leg, name) in enumerate(zip(self.legs, names, strict=True))
        )

    def columns(self):
        """What tells one match from another: `row` gives the same of a trail."""
        sizes = [
            "1" if leg.style == "fixed" else f"size(l{i}r0)" for i, leg in enumerate(self.legs)
        ]
        return f"[x IN nodes(p) | x.i], [x IN relationships(p) | x.id], [{', '.join(sizes)}]"

    def trails(self, world, k):
        found = [
            Trail((node,), (), ())
            for node, labels in enumerate(world.labels)
            if self.label in labels
        ]
        for leg in self.legs:
            found = [
                Trail(nodes, edges, (*trail.repetitions, done))
                for trail in found
                for nodes, edges, done in leg.extensions(world, trail.nodes, trail.edges, k)
            ]
        return [trail for trail in found if not self.closed or trail.nodes[0] == trail.nodes[-1]]


def row(trail):
    return trail.nodes, tuple(edge.id for edge in trail.edges), trail.repetitions
