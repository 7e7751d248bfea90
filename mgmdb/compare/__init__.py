"""Whether mgmdb's answer to a query is one that Neo4j might have given."""

from mgmdb.compare.answers import Answer, ask
from mgmdb.compare.differences import Difference, find_difference

__all__ = ["Answer", "Difference", "ask", "find_difference"]
