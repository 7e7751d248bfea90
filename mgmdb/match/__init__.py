"""MultiGraphMatch: finds a pattern in a graph, and sees no syntax tree. See docs/matching.md."""

from mgmdb.match.matcher import Matcher

__all__ = ["Matcher"]
