"""Imports files that a test spells out, and reads the graph back as plain rows."""

import contextlib
import tempfile
from pathlib import Path
from typing import NamedTuple

from mgmdb import InputError
from mgmdb.ingest import import_files
from mgmdb.storage import Graph


class Rows(NamedTuple):
    nodes: list
    """Each as its labels, joined by colons, and its properties."""
    edges: list
    """Each as its start's id, its type, its end's id and its properties."""
    notices: str = ""

    @property
    def exactly(self):
        """Tells 1 from 1.0 and from true."""
        nodes = [(labels, sorted(properties.items())) for labels, properties in self.nodes]
        return repr((nodes, [(*edge[:3], sorted(edge[3].items())) for edge in self.edges]))


def rows_of(graph, notices="", key="id"):
    graph.verify()
    nodes = [
        (":".join(sorted(graph.node_labels(node))), graph.node_properties(node))
        for node in range(graph.node_count)
    ]
    edges = []
    for id in range(graph.relationship_count):
        start, end = (nodes[node][1].get(key) for node in graph.relationship_ends(id))
        edges.append((start, graph.relationship_type(id), end, graph.relationship_properties(id)))
    return Rows(
        sorted(nodes, key=lambda node: (node[0], str(node[1].get(key)))),
        sorted(edges, key=lambda edge: str(edge[:3])),
        notices,
    )


def imported(files, *arguments, key="id", **options):
    """With no arguments, all the files are named. A failure must leave nothing behind."""
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        for name, content in files.items():
            Path(name).parent.mkdir(parents=True, exist_ok=True)
            Path(name).write_bytes(content.encode() if isinstance(content, str) else content)
        before = set(Path().iterdir())
        try:
            report = import_files("db.mgm", arguments or list(files), **options)
        except InputError:
            assert set(Path().iterdir()) == before
            raise
        return rows_of(Graph.open("db.mgm"), "\n".join(report.notices), key)
