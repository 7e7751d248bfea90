"""Text to a syntax tree: tokens, then the grammar's parse tree, then `ast`."""

from collections.abc import Iterator

from mgmdb.context import QueryContext
from mgmdb.cypher import ast
from mgmdb.cypher.limits import too_deep
from mgmdb.cypher.parsing.recognizer import recognize
from mgmdb.cypher.parsing.statements import StatementBuilder
from mgmdb.cypher.parsing.tokens import Tokens, split_statements
from mgmdb.errors import CypherSyntaxError

__all__ = ["parse", "parse_script", "split_statements"]

_BYTES_OF_A_TOKEN = 600
"""Its share of the trees and of the plan, which lasts as long as the query."""
_FREE_TOKENS = 1_000


def parse(text: str, context: QueryContext | None = None) -> ast.Statement:
    """Parse one statement. Any number of threads may do so at once.

    With a `context` it can be cancelled, and is held to the limits on a query's length.
    """
    return _parse(text, 0, text, context)


def parse_script(text: str, context: QueryContext | None = None) -> Iterator[ast.Statement]:
    """Parse statements that semicolons separate. Offsets count from the start of the script."""
    for statement, offset in split_statements(text):
        if context is not None:
            context.check()
        yield _parse(statement, offset, text, context)


def _statement(text: str, offset: int, context: QueryContext | None) -> ast.Statement:
    tokens = Tokens(text, offset, limited=context is not None)
    if context is not None and len(tokens.types) > _FREE_TOKENS:
        context.reserve(_BYTES_OF_A_TOKEN * len(tokens.types))
    return StatementBuilder(tokens).statement(recognize(tokens))


def _parse(text: str, offset: int, script: str, context: QueryContext | None) -> ast.Statement:
    try:
        try:
            if context is None:
                return _statement(text, offset, None)
            return context.call(_statement, text, offset, context)
        except RecursionError:
            raise too_deep(offset) from None
    except CypherSyntaxError as error:
        error.locate(script)
        raise
