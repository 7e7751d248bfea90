"""Text to a syntax tree to a checked syntax tree. ANTLR's types end here."""

from mgmdb.cypher.checking import check
from mgmdb.cypher.parsing import parse, parse_script, split_statements
from mgmdb.cypher.variables import free_variables

__all__ = ["check", "free_variables", "parse", "parse_script", "split_statements"]
