"""Trails of any length, and the shortest ones. It never sees a syntax tree. See docs/paths.md."""

from mgmdb.match.paths.finder import PathFinder, PathSearch

__all__ = ["PathFinder", "PathSearch"]
