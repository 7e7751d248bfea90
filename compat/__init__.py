"""Suites that hold mgmdb against a real Neo4j. See docs/testing.md."""
