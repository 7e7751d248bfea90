"""MultiGraphMatch: finds a pattern in a graph. It never sees a syntax tree. See docs/matching.md."""

from mgmdb.match.matcher import Matcher

__all__ = ["Matcher"]
