"""What has to differ between the parts of a MATCH that are searched one after another."""

import itertools
from collections.abc import Iterator, Sequence

from mgmdb.cypher.limits import tick
from mgmdb.engine.columns import Kind
from mgmdb.engine.expressions.labels import relationship_types
from mgmdb.engine.operators.trails import Used
from mgmdb.engine.planning.connections import Connection
from mgmdb.engine.planning.plan import Workbench
from mgmdb.engine.planning.query_graph import Piece, QueryGraph
from mgmdb.match.pattern import Mode


def must_differ(
    bench: Workbench, query: QueryGraph, pieces: Sequence[Piece]
) -> Iterator[tuple[str, str]]:
    """What the matcher would keep apart, had it all the pieces at once."""
    edges, nodes = query.edges, query.nodes
    for piece, other in itertools.combinations(pieces, 2):
        tick()
        for first, second in itertools.product(piece.edges, other.edges):
            tick()
            types = [relationship_types(bench.graph, edges[name].types) for name in (first, second)]
            if edges[first].clause == edges[second].clause and types[0] & types[1]:
                bench.count_pair()
                yield first, second
        if bench.mode is Mode.INJECTIVE:
            for first, second in itertools.product(piece.nodes, other.nodes):
                if nodes[first].clauses & nodes[second].clauses:
                    bench.count_pair()
                    yield first, second


def must_be_disjoint(bench: Workbench, query: QueryGraph) -> Iterator[tuple[Used, Used]]:
    """Each connection's trail, with each other part of its clause that could share with it."""
    injective = bench.mode is Mode.INJECTIVE

    def types_of(connection: Connection) -> frozenset[int]:
        # In Neo4j the relationships of shortestPath may serve elsewhere in the clause too.
        hops = () if connection.is_function else connection.relationships()
        return frozenset().union(*(relationship_types(bench.graph, hop.labels) for hop in hops))

    for number, connection in enumerate(query.connections):
        trail, types = Used(connection.marks, Kind.OBJECT), types_of(connection)
        for name, edge in query.edges.items():
            tick()
            if edge.clause == connection.clause and types & relationship_types(
                bench.graph, edge.types
            ):
                bench.count_pair()
                yield trail, Used(name, Kind.RELATIONSHIP)
        for other in query.connections[:number]:
            tick()
            if other.clause == connection.clause and (injective or types & types_of(other)):
                bench.count_pair()
                yield trail, Used(other.marks, Kind.OBJECT)
        for name, node in query.nodes.items() if injective else ():
            if connection.clause in node.clauses and name not in (
                connection.left,
                connection.right,
            ):
                bench.count_pair()
                yield trail, Used(name, Kind.NODE)
