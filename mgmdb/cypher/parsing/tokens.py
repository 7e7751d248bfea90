"""Text to tokens. A regular expression stands in for the generated lexer wherever it can."""

import re
from bisect import bisect_left
from collections.abc import Iterator
from itertools import accumulate, chain

from antlr4 import InputStream

from mgmdb.cypher.generated.CypherParser import CypherParser
from mgmdb.errors import CypherSyntaxError

EOF = -1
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
_DIGITS = r"[0-9][0-9_]*+"
_TOKEN = re.compile(
    rf"""({_GAP})(
        [A-Za-z_][\w$]*+ | [()\[\]{{}},;] | <> | [<>!+]= | =~ | :: | \.\. | \|\|
        | (?:{_DIGITS}(?:\.{_DIGITS})? | \.{_DIGITS}) (?:[eE][+-]?{_DIGITS})? [\w$]*+
        | {_QUOTED} | (?:['"`]|/\*).*+ | . | \Z
    )""",
    re.ASCII | re.DOTALL | re.VERBOSE,
)
_CLOSED = re.compile(_QUOTED, re.DOTALL)
_STATEMENT = re.compile(
    rf"""{_GAP}((?:[^;'"`/]++|{_QUOTED}|//[^\r\n]*+|/\*.*?\*/|(?:['"`]|/\*).*+|/)*+);?""", re.DOTALL
)
_UNICODE_ESCAPE = re.compile(
    r"\\\\|\\u([dD][89abAB][0-9a-fA-F]{2})\\u([dD][c-fC-F][0-9a-fA-F]{2})|\\u([0-9a-fA-F]{4})?"
)

_TYPE_OF_SPELLING = {
    literal[1:-1]: token_type
    for token_type, literal in enumerate(CypherParser.literalNames)
    if literal.startswith("'")
}
_TYPE_OF_SPELLING[""] = EOF


class Tokens:
    """The token stream that the parser reads. A token is just its index."""

    __slots__ = ("_escapes", "_start", "index", "offsets", "text", "texts", "types")

    def __init__(self, text: str, start: int = 0) -> None:
        """`start` is the offset of `text` in its script."""
        self.text = text
        self._start = start
        self.index = 0
        self._escapes: list[tuple[int, int]] = []
        if "\\u" in text:
            text = self._resolve_unicode_escapes(text)
        self.types, self.texts, self.offsets = scan(text) or scan_with_generated_lexer(text)
        if self._escapes or start:
            self.offsets = [self._original_offset(offset) for offset in self.offsets]

    def _resolve_unicode_escapes(self, text: str) -> str:
        """As in Java, `\\u0041` is a way to write `A` anywhere, not only inside a string."""

        def resolve(escape: re.Match[str]) -> str:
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
        earlier = bisect_left(self._escapes, (offset, 0))
        return self._start + offset + (self._escapes[earlier - 1][1] if earlier else 0)

    def source(self, first: int, last: int) -> str:
        """The text from one token to another, as it was written."""
        begin, end = self.offsets[first] - self._start, self.offsets[last] - self._start
        if not self._escapes:
            return self.text[begin : end + len(self.texts[last])]
        for _ in self.texts[last]:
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


Scan = tuple[list[int], list[str], list[int]]
"""The type, text and offset of each token, up to EOF or to an unclosed quote or comment."""


def scan(text: str) -> Scan | None:
    """Gives None if an unusual character stands outside all quotes and comments."""
    pieces = _TOKEN.findall(text)
    if len(pieces) > 1 and not pieces[-2][1]:
        pieces.pop()  # The end matches twice after trailing space.
    texts = [token for _, token in pieces]
    offsets = list(accumulate(map(len, chain.from_iterable(pieces))))[::2]
    known = _TYPE_OF_SPELLING.get
    types = [known(token) or _classify(token) for token in texts]
    if CypherParser.UNKNOWN in types:
        return None
    if len(types) > 1 and types[-2] == CypherParser.UNCLOSED:
        texts[-2] = "/*" if texts[-2][0] == "/" else texts[-2][0]
    return types, texts, offsets


def _classify(token: str) -> int:
    first = token[0]
    if not first.isascii():
        return CypherParser.UNKNOWN
    if first.isalpha() or first == "_":
        return _TYPE_OF_SPELLING.get(token.upper(), CypherParser.IDENTIFIER)
    if first in "0123456789.":
        return CypherParser.NUMBER
    if first not in "'\"`/":
        return CypherParser.UNKNOWN
    if not _CLOSED.fullmatch(token):
        return CypherParser.UNCLOSED
    return CypherParser.ESCAPED_NAME if first == "`" else CypherParser.STRING_LITERAL


def scan_with_generated_lexer(text: str) -> Scan:
    from mgmdb.cypher.generated.CypherLexer import CypherLexer
    from mgmdb.cypher.parsing.prediction import AUTOMATA_LOCK

    lexer = CypherLexer(InputStream(text))
    types: list[int] = []
    texts, offsets = [], []
    while types[-1:] != [CypherParser.UNCLOSED]:
        with AUTOMATA_LOCK:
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
