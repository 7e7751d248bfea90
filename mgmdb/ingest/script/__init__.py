"""A graph from a Cypher script: the one place where clauses write. See docs/scripts.md."""

from mgmdb.ingest.script.runner import ScriptRunner

__all__ = ["ScriptRunner"]
