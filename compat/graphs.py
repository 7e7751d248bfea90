"""The graphs that the suites load: Cypher scripts, and small random multigraphs."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from random import Random
from typing import Any

from mgmdb.cypher import split_statements
from mgmdb.values import Date, DateTime, Duration, Point

LABELS = ("A", "B", "C")
TYPES = ("R", "S", "T")

PLAIN_PROPERTIES: dict[str, list[Any]] = {
    "i": [-1, 0, 1, 1, 2, 2, 3],
    "f": [-1.5, 0.5, 1.0, 2.0, 2.25],
    "s": ["", "a", "a", "ab", "b", "Ab", "ba b", "é", "1"],
    "b": [True, False],
    # No two values of `m` are equal: it would be open which of them DISTINCT or min() keeps.
    "m": [0, 1, 2, 0.5, 1.5, "1", "a", "ab", True, False, [1, 2], ["a"]],
    # Some of `w` are, so queries test it and never return it.
    "w": [0, 0.0, 1, 1.0, 1.5, 2, 2.0],
    "ints": [[], [1], [1, 2], [2, 1, 2], [0, 3]],
}
RICH_PROPERTIES: dict[str, list[Any]] = PLAIN_PROPERTIES | {
    "strs": [["a"], ["a", "b"], ["b", "", "ab"]],
    "date": [Date(0), Date(11_016), Date(18_321), Date(18_658)],
    "datetime": [
        DateTime(1_585_440_000, 0, 3600, "Europe/Stockholm"),
        DateTime(1_585_440_000, 0, 0, None),
        DateTime(951_782_400, 123_456_789, -19_800, None),
    ],
    "duration": [Duration(0, 1, 0, 0), Duration(14, 3, 0, 0), Duration(0, 0, 5400, 500_000_000)],
    "point": [Point(7203, (0.0, 0.0)), Point(7203, (1.0, 2.5)), Point(4326, (12.5, 56.0))],
}


@dataclass(frozen=True)
class Script:
    statements: tuple[str, ...] = ()

    @classmethod
    def read(cls, path: Path) -> Script:
        return cls(tuple(text for text, _ in split_statements(path.read_text(encoding="utf-8"))))


Properties = Mapping[str, Any]


@dataclass(frozen=True)
class SmallGraph:
    nodes: tuple[tuple[tuple[str, ...], Properties], ...]
    relationships: tuple[tuple[int, str, int, Properties], ...]

    @cached_property
    def statements(self) -> tuple[str, ...]:
        parts = [
            f"(n{i}{''.join(':' + label for label in labels)} {literal(properties)})"
            for i, (labels, properties) in enumerate(self.nodes)
        ]
        parts += [
            f"(n{source})-[:{type_} {literal(properties)}]->(n{target})"
            for source, type_, target, properties in self.relationships
        ]
        return ("CREATE " + ",\n       ".join(parts),) if parts else ()

    def reversed(self) -> SmallGraph:
        """The same graph, with everything created in the opposite order."""
        last = len(self.nodes) - 1
        return SmallGraph(
            tuple(
                (labels[::-1], dict(reversed(list(p.items())))) for labels, p in self.nodes[::-1]
            ),
            tuple((last - s, type_, last - t, p) for s, type_, t, p in self.relationships[::-1]),
        )


AnyGraph = Script | SmallGraph


def literal(value: Any) -> str:
    match value:
        case None:
            return "null"
        case bool():
            return str(value).lower()
        case int() | float() | str():
            return repr(value)
        case list():
            return f"[{', '.join(map(literal, value))}]"
        case Mapping():
            return "{" + ", ".join(f"{key}: {literal(item)}" for key, item in value.items()) + "}"
        case Point(srid=srid, coordinates=coordinates):
            return f"point({literal(dict(zip('xyz', coordinates, strict=False), srid=srid))})"
    return f"{type(value).__name__.lower()}('{value}')"


def random_graph(random: Random, properties: Mapping[str, list[Any]]) -> SmallGraph:
    """A multigraph with loops. Each element has a `uid` of its own, by which rows tell it apart."""

    def some_properties(uid: int) -> Properties:
        chosen = {key: random.choice(values) for key, values in properties.items()}
        return {"uid": uid} | {key: v for key, v in chosen.items() if random.random() < 0.75}

    size = random.randint(4, 8)
    nodes = tuple(
        (tuple(label for label in LABELS if random.random() < 0.5), some_properties(uid))
        for uid in range(size)
    )
    pairs: list[tuple[int, int]] = []
    for _ in range(random.randint(size + 2, 2 * size + 2)):
        source, target = random.sample(range(size), 2)
        if pairs and random.random() < 0.2:
            source, target = random.sample(random.choice(pairs), 2)
        pairs.append((source, source if random.random() < 0.1 else target))
    relationships = tuple(
        (source, random.choices(TYPES, (4, 3, 1))[0], target, some_properties(100 + i))
        for i, (source, target) in enumerate(pairs)
    )
    return SmallGraph(nodes, relationships)
