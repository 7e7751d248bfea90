"""Small graphs for tests."""

from mgmdb.storage import GraphData, write_memory


def build_graph(nodes=(), relationships=()):
    """A graph in memory, from (labels, properties) and (source, type, target, properties).

    A source or target is an index into `nodes`. Ids differ from indices: the writer renumbers.
    """
    graph, _ = write_memory(GraphData.from_rows(nodes, relationships))
    return graph
