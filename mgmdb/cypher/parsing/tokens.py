"""Text to tokens, and a script to statements."""

import re
from bisect import bisect_left
from collections.abc import Iterator

from antlr4 import InputStream

from mgmdb.cypher.generated.CypherParser import CypherParser
from mgmdb.cypher.limits import MOST_CHARACTERS, MOST_TOKENS, tick, ticking, too_large
from mgmdb.cypher.parsing.scanner import EOF, scan
from mgmdb.errors import CypherSyntaxError

NESTING = {
    CypherParser.LEFT_PARENTHESIS: 1,
    CypherParser.LEFT_BRACKET: 1,
    CypherParser.LEFT_BRACE: 1,
    CypherParser.RIGHT_PARENTHESIS: -1,
    CypherParser.RIGHT_BRACKET: -1,
    CypherParser.RIGHT_BRACE: -1,
}

_GAP = r"(?:[ \t\r\n]++|//[^\r\n]*+|/\*.*?\*/)*+"
_QUOTED = r"""'(?:[^'\\]++|\\.)*+'|"(?:[^"\\]++|\\.)*+"|(?:`[^`]*+`)++"""
_STATEMENT = re.compile(
    rf"""{_GAP}((?:[^;'"`/]++|{_QUOTED}|//[^\r\n]*+|/\*.*?\*/|(?:['"`]|/\*).*+|/)*+);?""", re.DOTALL
)
_UNICODE_ESCAPE = re.compile(
    r"\\\\|\\u([dD][89abAB][0-9a-fA-F]{2})\\u([dD][c-fC-F][0-9a-fA-F]{2})|\\u([0-9a-fA-F]{4})?"
)

_USE_PARAMETERS = ". Pass large values as parameters"


class Tokens:
    """The token stream that the parser reads. A token is just its index."""

    __slots__ = (
        "_escapes",
        "_start",
        "index",
        "limited",
        "names",
        "offsets",
        "text",
        "texts",
        "types",
    )

    def __init__(self, text: str, start: int = 0, limited: bool = False) -> None:
        """`start` is the offset of `text` in its script. One that is imported is not `limited`."""
        if limited and len(text) > MOST_CHARACTERS:
            raise too_large("characters in the query", MOST_CHARACTERS, start, _USE_PARAMETERS)
        self.text, self.limited = text, limited
        self._start = start
        self.index = 0
        self._escapes: list[tuple[int, int]] = []
        if "\\u" in text:
            text = self._resolve_unicode_escapes(text)
        found = scan(text, limited) or scan_with_generated_lexer(text, limited)
        self.types, self.texts, self.offsets = found
        if self._escapes or start:
            self.offsets = [self._original_offset(offset) for offset in self.offsets]
        if limited and len(self.types) - 1 > MOST_TOKENS:
            offset = self.offsets[MOST_TOKENS]
            raise too_large("tokens in the query", MOST_TOKENS, offset, _USE_PARAMETERS)
        self.names = list(map(_unquoted, ticking(self.texts))) if "`" in text else self.texts

    def _resolve_unicode_escapes(self, text: str) -> str:
        """As in Java, `\\u0041` is a way to write `A` anywhere, not only inside a string."""

        def resolve(escape: re.Match[str]) -> str:
            tick()
            high, low, single = escape.groups()
            if escape[0] == "\\\\":
                return escape[0]
            if not (high or single):
                reason = "Invalid input '\\u': expected four hexadecimal digits after it"
                raise CypherSyntaxError(reason, self._start + escape.start())
            removed = self._escapes[-1][1] if self._escapes else 0
            self._escapes.append((escape.start() - removed, removed + len(escape[0]) - 1))
            return bytes.fromhex(single or high + low).decode("utf-16-be", "replace")

        return _UNICODE_ESCAPE.sub(resolve, text)

    def _original_offset(self, offset: int) -> int:
        tick()
        earlier = bisect_left(self._escapes, (offset, 0))
        return self._start + offset + (self._escapes[earlier - 1][1] if earlier else 0)

    def source(self, first: int, last: int) -> str:
        """The text from one token to another, as it was written."""
        begin, end = self.offsets[first] - self._start, self.offsets[last] - self._start
        if not self._escapes:
            return self.text[begin : end + len(self.texts[last])]
        for _ in self.texts[last]:
            tick()
            escape = _UNICODE_ESCAPE.match(self.text, end)
            is_escape = escape and escape.lastindex and self.text[end - 1] != "\\"
            end = escape.end() if escape and is_escape else end + 1
        return self.text[begin:end]

    # What ANTLR's runtime asks of a token stream

    def LA(self, ahead: int) -> int:  # noqa: N802
        return self.types[self.index + ahead - 1]

    def LT(self, ahead: int) -> int:  # noqa: N802
        return self.index + ahead - 1

    def get(self, index: int) -> int:
        return index

    def consume(self) -> None:
        self.index += 1

    def seek(self, index: int) -> None:
        self.index = index

    def mark(self) -> int:
        return 0

    def release(self, marker: int) -> None:
        pass


def _unquoted(text: str) -> str:
    return text[1:-1].replace("``", "`") if text.startswith("`") else text


class _Characters(InputStream):
    """ANTLR's stream, less its copy of the text as a list, and with an ear for a cancel."""

    def __init__(self, text: str) -> None:
        self.strdata, self._index, self._size = text, 0, len(text)

    def LA(self, ahead: int) -> int:  # noqa: N802
        tick()
        index = self._index + ahead - 1
        return ord(self.strdata[index]) if index < self._size else EOF


def scan_with_generated_lexer(
    text: str, limited: bool = False
) -> tuple[list[int], list[str], list[int]]:
    """As `scan`, for any text."""
    from mgmdb.cypher.generated.CypherLexer import CypherLexer

    lexer = CypherLexer(_Characters(text))
    types: list[int] = []
    texts, offsets = [], []
    while types[-1:] != [CypherParser.UNCLOSED] and not (limited and len(types) > MOST_TOKENS):
        token = lexer.nextToken()
        if token.type == EOF:
            break
        types.append(token.type)
        texts.append(token.text)
        offsets.append(token.start)
    return [*types, EOF], [*texts, ""], [*offsets, len(text)]


def split_statements(text: str) -> Iterator[tuple[str, int]]:
    """The text and offset of each statement of a script, less its semicolon."""
    for found in _STATEMENT.finditer(text):
        if statement := found[1].rstrip():
            yield statement, found.start(1)
