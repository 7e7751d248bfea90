"""The definition of a match, written to be plainly right and with no thought for speed."""

from itertools import combinations, permutations, product

import numpy as np

from mgmdb.match.pattern import AllOf, AnyOf, Bindings, Differ, Element, Mode


def elements_of(pattern):
    nodes = [Element(False, position) for position in range(len(pattern.nodes))]
    return nodes + [Element(True, position) for position in range(len(pattern.edges))]


def brute_force(graph, pattern, given, row, inputs, context):
    """Every match of one input row, as a dict by element. Occurrences are not yet merged."""
    ids = np.arange(graph.relationship_count, dtype=np.int32)
    between = {}
    for relationship, ends in enumerate(zip(graph.sources(ids), graph.targets(ids), strict=True)):
        between.setdefault(tuple(map(int, ends)), []).append(relationship)
    types = graph.types_of(ids).tolist()
    label_sets = graph.label_graph.set_of(np.arange(graph.node_count, dtype=np.int32)).tolist()

    def options(element, fitting):
        return [i for i in fitting if given.get(element, i) == i]

    node_options = [
        options(Element(False, i), [n for n, s in enumerate(label_sets) if s in node.label_sets])
        for i, node in enumerate(pattern.nodes)
    ]
    for nodes in product(*node_options):
        if pattern.mode is not Mode.CYPHER and any(
            a == b and p.clauses & q.clauses
            for (a, p), (b, q) in combinations(zip(nodes, pattern.nodes, strict=True), 2)
        ):
            continue
        edge_options = []
        for i, edge in enumerate(pattern.edges):
            joining = set(between.get((nodes[edge.source], nodes[edge.target]), ()))
            if not edge.directed:
                joining.update(between.get((nodes[edge.target], nodes[edge.source]), ()))
            fitting = [r for r in joining if types[r] in edge.types]
            edge_options.append(options(Element(True, i), fitting))
        for edges in product(*edge_options):
            if len({(r, e.clause) for r, e in zip(edges, pattern.edges, strict=True)}) < len(edges):
                continue
            match = dict(zip(elements_of(pattern), nodes + edges, strict=True))
            if all(holds(c.condition, match, row, inputs, context) for c in pattern.conjuncts):
                yield match


def holds(condition, match, row, inputs, context):
    if isinstance(condition, Differ):
        return match[condition.first] != match[condition.second]
    if isinstance(condition, AllOf | AnyOf):
        combine = all if isinstance(condition, AllOf) else any
        return combine(holds(part, match, row, inputs, context) for part in condition.parts)
    ids = {element: np.array([match[element]], np.int32) for element in condition.elements}
    return bool(condition.test(Bindings(np.array([row], np.int32), ids, inputs), context)[0])


def automorphisms(pattern):
    """Each as a dict from element to element."""
    elements = elements_of(pattern)
    conjuncts = {(conjunct.shape, conjunct.elements) for conjunct in pattern.conjuncts}

    def node_kind(node):
        return node.label_sets, node.clauses, node.written

    def edge_kind(edge, nodes):
        ends = nodes[edge.source], nodes[edge.target]
        return ends if edge.directed else frozenset(ends), edge.types, edge.clause, edge.written

    identity = range(len(pattern.nodes))
    for nodes in permutations(identity):
        if [node_kind(pattern.nodes[n]) for n in nodes] != list(map(node_kind, pattern.nodes)):
            continue
        images = [
            [
                i
                for i, f in enumerate(pattern.edges)
                if edge_kind(f, identity) == edge_kind(e, nodes)
            ]
            for e in pattern.edges
        ]
        for edges in product(*images):
            moved = [Element(False, n) for n in nodes] + [Element(True, e) for e in edges]
            image = dict(zip(elements, moved, strict=True))
            if (
                len(set(edges)) == len(edges)
                and all(image[element] == element for element in pattern.bound)
                and {(s, tuple(map(image.get, of))) for s, of in conjuncts} == conjuncts
            ):
                yield image
