"""A query on a graph: whether two sides agree on it, and the smallest case where they do not."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace

from compat.generator.pieces import Piece
from compat.graphs import Properties, SmallGraph
from compat.sides import Side
from mgmdb.compare import Answer, Difference, find_difference


@dataclass(frozen=True)
class Case:
    graph: SmallGraph
    query: Piece

    def ask(self, side: Side, text: str | None = None) -> Answer:
        return side.ask(self.graph, text or str(self.query), self.query.parameters)

    def judge(self, reference: Side, expected: Answer, actual: Answer) -> Difference | None:
        return find_difference(
            str(self.query), expected, actual, lambda text: self.ask(reference, text)
        )

    def __str__(self) -> str:
        parameters = f"\n// parameters: {self.query.parameters}" if self.query.parameters else ""
        setup = "".join(f"{statement};\n" for statement in self.graph.statements)
        return f"{setup}{self.query};{parameters}"


def shrink(case: Case, reference: Side, subject: Side, attempts: int = 500) -> Case:
    """A smaller case on which the sides still differ, each with the error that it had, if any."""

    def symptom(case: Case) -> tuple[str | None, str | None] | None:
        expected, actual = case.ask(reference), case.ask(subject)
        return (expected.error, actual.error) if case.judge(reference, expected, actual) else None

    original = symptom(case)
    tried: set[str] = set()
    position, changed = 0, False
    while original and len(tried) < attempts:
        # After a success, go on from the same place: what failed before it mostly fails again.
        variants = list(_smaller(case))
        if position >= len(variants):
            if not changed:
                break
            position, changed = 0, False
            continue
        variant = variants[position]
        is_new = str(variant) not in tried
        tried.add(str(variant))
        if is_new and symptom(variant) == original:
            case, changed = variant, True
        else:
            position += 1
    return case


def _smaller(case: Case) -> Iterator[Case]:
    yield from (replace(case, query=query) for query in case.query.smaller())
    yield from (replace(case, graph=graph) for graph in _smaller_graphs(case.graph))


def _smaller_graphs(graph: SmallGraph) -> Iterator[SmallGraph]:
    nodes, relationships = graph.nodes, graph.relationships
    for i in range(len(nodes)):
        kept = [
            (source - (source > i), type_, target - (target > i), properties)
            for source, type_, target, properties in relationships
            if i not in (source, target)
        ]
        yield SmallGraph(nodes[:i] + nodes[i + 1 :], tuple(kept))
    for i in range(len(relationships)):
        yield SmallGraph(nodes, relationships[:i] + relationships[i + 1 :])

    # `uid` stays, because queries rely on it to sort their rows.
    maps = [p for _, p in nodes] + [p for _, _, _, p in relationships]
    keys = {key for properties in maps for key in properties} - {"uid"}
    for dropped in (keys, *({key} for key in sorted(keys))) if keys else ():
        yield SmallGraph(
            tuple((labels, _without(p, dropped)) for labels, p in nodes),
            tuple((s, type_, t, _without(p, dropped)) for s, type_, t, p in relationships),
        )
    for i, (labels, properties) in enumerate(nodes):
        if labels:
            yield SmallGraph((*nodes[:i], ((), properties), *nodes[i + 1 :]), relationships)


def _without(properties: Properties, keys: set[str]) -> Properties:
    return {key: value for key, value in properties.items() if key not in keys}
