"""Cypher's values, and their equality and order."""

from mgmdb.values.entities import Entity, EntitySource, Node, Path, Relationship

__all__ = ["Entity", "EntitySource", "Node", "Path", "Relationship"]
