"""The way out: a graph as files in neo4j-admin's format. See docs/neo4j.md."""

from mgmdb.export.folder import ExportReport, export_graph

__all__ = ["ExportReport", "export_graph"]
