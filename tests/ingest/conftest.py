import pytest

from mgmdb.ingest import CsvOptions, import_admin_csv
from mgmdb.storage import Graph


class Imported:
    """A database read back as plain rows, with nodes in the order of their ids."""

    def __init__(self, path, report):
        graph = Graph.open(path)
        graph.verify()
        self.report = report
        self.labels = [set(graph.node_labels(node)) for node in range(graph.node_count)]
        self.nodes = [graph.node_properties(node) for node in range(graph.node_count)]
        self.relationships = [
            (
                self.nodes[graph.relationship_ends(id)[0]].get("id"),
                graph.relationship_type(id),
                self.nodes[graph.relationship_ends(id)[1]].get("id"),
                graph.relationship_properties(id),
            )
            for id in range(graph.relationship_count)
        ]


@pytest.fixture
def load(tmp_path, monkeypatch):
    """Writes some files in a new working folder, and imports them.

    Files named n* are nodes and those named r* relationships, unless the flags are given.
    """
    monkeypatch.chdir(tmp_path)

    def load(files, nodes=None, relationships=None, **options):
        for name, content in files.items():
            (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        report = import_admin_csv(
            "db.mgm",
            nodes or [name for name in files if name.startswith("n")],
            relationships or [name for name in files if name.startswith("r")],
            CsvOptions(**options),
            overwrite=True,
        )
        return Imported("db.mgm", report)

    return load
