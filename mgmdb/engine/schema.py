"""What a graph holds, in sum. It is put together from the file's statistics, on first use."""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise, product
from typing import NamedTuple

import numpy as np

from mgmdb.context import checkpoint
from mgmdb.engine.columns import BATCH_ROWS, blocks
from mgmdb.engine.rules import Rule
from mgmdb.storage import Graph, PropertyTable

Labels = tuple[str, ...]


@dataclass(frozen=True)
class Group:
    """Some nodes, or some relationships."""

    count: int
    properties: dict[str, Counter[str]]
    """For each key, how many of them have a value of each type, such as `LIST<STRING>`."""


class Fan(NamedTuple):
    """The nodes of one label that start a relationship of one type."""

    nodes: int
    outgoing: int
    incoming: int
    """How many relationships of that type end at those nodes."""


class Schema:
    def __init__(self, graph: Graph) -> None:
        self._graph = graph
        self.index_sizes: dict[str, tuple[int, int]] = {}
        """For the declared indexes that have been counted: all entries, and distinct ones."""

    @cached_property
    def rules(self) -> tuple[Rule, ...]:
        """The indexes and constraints that were declared when the graph was built."""
        return tuple(map(Rule.from_definition, self._graph.schema))

    @cached_property
    def label_names(self) -> tuple[str, ...]:
        """As in Neo4j, the names in use are also those that only an index or a constraint has."""
        return self._with_declared(self._graph.labels, "NODE")

    @cached_property
    def type_names(self) -> tuple[str, ...]:
        return self._with_declared(self._graph.types, "RELATIONSHIP")

    def _with_declared(self, names: Iterable[str], entity: str) -> tuple[str, ...]:
        declared = (name for rule in self.rules if rule.entity == entity for name in rule.labels)
        return tuple(dict.fromkeys([*names, *declared]))

    @cached_property
    def keys(self) -> tuple[str, ...]:
        declared = (key for rule in self.rules for key in rule.properties)
        tables = self._graph.node_table, self._graph.relationship_table
        return tuple(dict.fromkeys([*tables[0].keys, *tables[1].keys, *declared]))

    @cached_property
    def label_sets(self) -> dict[Labels, Group]:
        """The nodes that have just these labels."""
        return {labels: self._nodes([each]) for each, labels in enumerate(self._set_labels)}

    @cached_property
    def labels(self) -> dict[str, Group]:
        sets_with = self._graph.label_graph.sets_with
        return {
            label: self._nodes(sorted(sets_with([number])))
            for number, label in enumerate(self._graph.labels)
        }

    @cached_property
    def unlabelled(self) -> Group:
        return self._nodes([each for each, labels in enumerate(self._set_labels) if not labels])

    @cached_property
    def types(self) -> dict[str, Group]:
        graph = self._graph
        return {
            name: Group(int(graph.type_counts[each]), _held(graph.relationship_table, [each]))
            for each, name in enumerate(graph.types)
        }

    @cached_property
    def connections(self) -> dict[tuple[str, str, str], int]:
        """How many relationships there are of each (source label, type, target label)."""
        counts: Counter[tuple[str, str, str]] = Counter()
        for sources, name, targets, count in self.set_connections():
            for source, target in product(sources, targets):
                counts[source, name, target] += count
        return dict(counts)

    @cached_property
    def ends(self) -> tuple[Counter[tuple[str, str]], Counter[tuple[str, str]]]:
        """By label and type, how many relationships start at such a node, and how many end."""
        starting: Counter[tuple[str, str]] = Counter()
        ending: Counter[tuple[str, str]] = Counter()
        for sources, name, targets, count in self.set_connections():
            starting.update({(label, name): count for label in sources})
            ending.update({(label, name): count for label in targets})
        return starting, ending

    def set_connections(self) -> Iterator[tuple[Labels, str, Labels, int]]:
        """`connections`, by the whole set of labels at each end."""
        found, labels, types = self._graph.statistics, self._set_labels, self._graph.types
        columns = found.source_sets, found.types, found.target_sets, found.counts
        for source, kind, target, count in zip(*(each.tolist() for each in columns), strict=True):
            checkpoint()
            yield labels[source], types[kind], labels[target], count

    @cached_property
    def fans(self) -> dict[tuple[str, str], Fan]:
        """By label and type."""
        nodes: Counter[tuple[str, str]] = Counter()
        incoming: Counter[tuple[str, str]] = Counter()
        for label_set, kind, starters, arrivals in self._set_fans():
            for label in self._set_labels[label_set]:
                nodes[label, self._graph.types[kind]] += starters
                incoming[label, self._graph.types[kind]] += arrivals
        return {key: Fan(nodes[key], count, incoming[key]) for key, count in self.ends[0].items()}

    def _set_fans(self) -> Iterator[tuple[int, int, int, int]]:
        """A label set, a type, and the `nodes` and `incoming` of their fan."""
        graph, width = self._graph, len(self._graph.types)
        for label_set, first, stop in self._stretches():
            runs = []
            for side in (graph.outgoing, graph.incoming):
                bounds = side.node_runs[first : stop + 1]
                owners = np.arange(stop - first).repeat(np.diff(bounds))
                runs.append(owners * width + side.run_types[bounds[0] : bounds[-1]])
            degrees = np.diff(graph.incoming.run_starts[bounds[0] : bounds[-1] + 1])
            degrees[~np.isin(runs[1], runs[0], assume_unique=True)] = 0
            starters = np.bincount(runs[0] % max(width, 1), minlength=width)
            arrivals = np.bincount(runs[1] % max(width, 1), degrees, width)
            for kind in np.flatnonzero(starters).tolist():
                yield label_set, kind, int(starters[kind]), int(arrivals[kind])

    def _stretches(self) -> Iterator[tuple[int, int, int]]:
        """Each label set with its nodes, a few at a time, so that the running query can stop."""
        for label_set, (first, stop) in enumerate(
            pairwise(self._graph.label_graph.starts.tolist())
        ):
            for block in blocks(stop - first, BATCH_ROWS):
                yield label_set, first + block.start, first + block.stop

    @cached_property
    def _set_labels(self) -> list[Labels]:
        names = self._graph.labels
        return [tuple(names[each] for each in ids) for ids in self._graph.label_graph.sets]

    def _nodes(self, sets: list[int]) -> Group:
        starts = self._graph.label_graph.starts
        count = sum(starts.item(each + 1) - starts.item(each) for each in sets)
        return Group(count, _held(self._graph.node_table, sets))


def _held(table: PropertyTable, groups: Iterable[int]) -> dict[str, Counter[str]]:
    properties: dict[str, Counter[str]] = {}
    for group in groups:
        for holding in table.holdings(group):
            properties.setdefault(holding.part.key, Counter())[holding.value_type] += holding.owners
    return properties
