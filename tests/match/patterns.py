"""Patterns and conditions for the matcher's tests, which cannot use the parser."""

import re
from dataclasses import dataclass

import numpy as np

from mgmdb.match.pattern import (
    Bindings,
    Conjunct,
    Element,
    Mode,
    Pattern,
    PatternEdge,
    PatternNode,
    Predicate,
)
from mgmdb.match.sieves import Among
from mgmdb.storage import GraphData, write_memory


def node(position):
    return Element(False, position)


def edge(position):
    return Element(True, position)


def label_sets(graph, labels):
    if not set(labels) <= graph.label_ids.keys():
        return frozenset()
    return graph.label_graph.sets_with(graph.label_ids[label] for label in labels)


def types(graph, names):
    return frozenset(graph.type_ids[name] for name in names or graph.types if name in graph.types)


def pattern_of(graph, text, conditions=(), bound=(), mode=Mode.CYPHER):
    """From text such as `a:A-R>b b-c:B d`. `>` directs an edge; labels and types are letters."""
    labels, edges = {}, []
    for word in text.split():
        ends = re.findall(r"([a-z]\d*)(?::([A-Z]+))?", word)
        for name, written in ends:
            labels[name] = labels.get(name) or written
        if link := re.search(r"-([A-Z]*)(>?)", word):
            source, target = (list(labels).index(name) for name, _ in ends)
            names, directed = link[1], bool(link[2])
            name = f"e{len(edges)}"
            edges.append(PatternEdge(name, source, target, directed, types(graph, names), 0, names))
    nodes = [PatternNode(n, label_sets(graph, w), written=w) for n, w in labels.items()]
    conjuncts = [Conjunct(c, place, elements_in(c)) for place, c in enumerate(conditions)]
    return Pattern(tuple(nodes), tuple(edges), tuple(conjuncts), frozenset(bound), mode)


def elements_in(condition):
    if isinstance(condition, Predicate):
        return condition.elements
    if hasattr(condition, "parts"):
        return tuple(element for part in condition.parts for element in elements_in(part))
    return condition.first, condition.second


def start_of(size=1, ids=None, inputs=None):
    columns = {element: np.array(column, np.int32) for element, column in (ids or {}).items()}
    return Bindings(np.arange(size, dtype=np.int32), columns, inputs)


@dataclass
class Listed:
    listed: np.ndarray
    population = 0

    def __len__(self):
        return len(self.listed)

    def ids(self):
        return self.listed

    def sieve(self):
        return Among(self.listed)


def among(element, ids, indexed=True, seen=None, **flags):
    """The condition that an element is one of `ids`. `seen` collects the sizes of its batches."""
    listed = np.array(sorted(ids), np.int32)

    def test(bindings, context):
        if seen is not None:
            seen.append(len(bindings))
        return (bindings.ids[element][:, None] == listed).any(axis=1)

    lookup = (lambda context: Listed(listed)) if indexed else None
    return Predicate(f"in {listed.tolist()}", (element,), test, lookup=lookup, **flags)


def graph_of(node_count, sources, targets, labels=None, kinds=None):
    """Nodes keep their numbers if `labels`, which are numbers for A, B..., ascend."""
    labels = np.zeros(node_count) if labels is None else labels
    kinds = np.zeros(len(sources)) if kinds is None else kinds
    label_names = [(chr(ord("A") + number),) for number in range(int(max(labels)) + 1)]
    type_names = [chr(ord("A") + number) for number in range(int(np.max(kinds, initial=0)) + 1)]
    labels, kinds, sources, targets = (
        np.asarray(column, np.int32) for column in (labels, kinds, sources, targets)
    )
    return write_memory(GraphData(label_names, labels, type_names, kinds, sources, targets))[0]


def complete_graph(size):
    return graph_of(size, *np.triu_indices(size, 1))


def rows_of(batches, wanted):
    """(input row, an id for each of `wanted`) for every match."""
    return [
        match
        for batch in batches
        for match in zip(batch.rows.tolist(), *(batch.ids[e].tolist() for e in wanted), strict=True)
    ]
