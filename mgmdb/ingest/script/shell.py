"""Splits a script into statements and the commands of cypher-shell and neo4j-shell."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from mgmdb.cypher import split_statements

_GAP = re.compile(r"(?:\s++|//[^\r\n]*+|/\*.*?\*/)*+", re.DOTALL)
_COMMAND = re.compile(
    r":([a-z-]++)|(begin|commit|rollback|schema await)(?=[ \t]*+(?:[\r\n]|//|\Z))", re.IGNORECASE
)
_PIECE = re.compile(
    r"""'(?:[^'\\]++|\\.)*+'|"(?:[^"\\]++|\\.)*+"|`[^`]*+`|//[^\r\n]*+|/\*.*?\*/|[()\[\]{}\r\n]""",
    re.DOTALL,
)


class Item(NamedTuple):
    command: str | None
    """In lower case, with no colon. None for a statement."""
    text: str
    """The statement, or what follows the command's name."""
    offset: int


def items_of(script: str) -> Iterator[Item]:
    # A command needs no semicolon, so it arrives at the head of the statement after it.
    for text, offset in split_statements(script):
        position = 0
        while command := _COMMAND.match(text, position):
            end = _end_of_command(text, command.end())
            name = (command[1] or command[2]).lower()
            yield Item(name, text[command.end() : end], offset + command.end())
            gap = _GAP.match(text, end)
            position = gap.end() if gap else end
        if position < len(text):
            yield Item(None, text[position:], offset + position)


def _end_of_command(text: str, start: int) -> int:
    """The first line break outside all brackets and quotes."""
    depth = 0
    for piece in _PIECE.finditer(text, start):
        first = text[piece.start()]
        depth += (first in "([{") - (first in ")]}")
        if depth <= 0 and first in "\r\n":
            return piece.start()
    return len(text)
