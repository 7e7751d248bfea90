"""Text to tokens. A regular expression stands in for the generated lexer wherever it can."""

import re
from bisect import bisect_left
from collections.abc import Iterator
from itertools import accumulate
from string import ascii_letters, digits

from antlr4 import InputStream

from mgmdb.context import checkpoint, paced
from mgmdb.cypher.generated.CypherParser import CypherParser
from mgmdb.cypher.limits import MOST_CHARACTERS, MOST_TOKENS, tick, too_large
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
# The gap before a token, and the token. What is common comes first, and opens with a plain test.
_TOKEN = re.compile(
    rf"""([ \t\r\n]*+(?:/(?:/[^\r\n]*+|\*.*?\*/){_GAP}|))(
        [-()\[\]{{}},;*$] | [A-Za-z_][\w$]*+ | ::? | <[>=]? | >=? | =~? | [!+]= | \.\. | \|\|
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
_TYPE_OF_INITIAL = {
    **dict.fromkeys(ascii_letters + "_", CypherParser.IDENTIFIER),
    **dict.fromkeys(digits + ".", CypherParser.NUMBER),
    **dict.fromkeys("'\"", CypherParser.STRING_LITERAL),
    "`": CypherParser.ESCAPED_NAME,
    "/": CypherParser.UNCLOSED,
}
_TOKENS_AT_ONCE = 20_000
_USE_PARAMETERS = ". Pass large values as parameters"


class Tokens:
    """The token stream that the parser reads. A token is just its index."""

    __slots__ = ("_escapes", "_start", "index", "limited", "offsets", "text", "texts", "types")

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


Scan = tuple[list[int], list[str], list[int]]
"""The type, text and offset of each token, up to EOF or to an unclosed quote or comment."""


def scan(text: str, limited: bool = False) -> Scan | None:
    """Gives None if an unusual character stands outside all quotes and comments.

    If `limited`, it stops some way past `MOST_TOKENS`.
    """
    # For each token: an empty string, the gap before it, and itself. Then what is left.
    pieces = _TOKEN.split(text, _TOKENS_AT_ONCE if limited else 0)
    while pieces[-1] and len(pieces) <= 3 * (MOST_TOKENS + 1):
        checkpoint()
        pieces += _TOKEN.split(pieces.pop(), _TOKENS_AT_ONCE)
    texts = pieces[2::3]
    while texts and not texts[-1]:  # The end matches once, twice, or not yet.
        texts.pop()
    offsets = list(accumulate(map(len, pieces)))[1 : 3 * len(texts) : 3]
    spelled, begun, unknown = _TYPE_OF_SPELLING.get, _TYPE_OF_INITIAL.get, CypherParser.UNKNOWN
    types = [
        spelled(each) or spelled(each.upper()) or begun(each[0], unknown) for each in paced(texts)
    ]
    if unknown in types:
        return None
    last = texts[-1] if texts else ""
    if last.startswith(("'", '"', "`", "/*")) and not _CLOSED.fullmatch(last):
        types[-1], texts[-1] = CypherParser.UNCLOSED, "/*" if last[0] == "/" else last[0]
    types.append(EOF)
    texts.append("")
    offsets.append(len(text))
    return types, texts, offsets


class _Characters(InputStream):
    """ANTLR's stream, less its copy of the text as a list, and with an ear for a cancel."""

    def __init__(self, text: str) -> None:
        self.strdata, self._index, self._size = text, 0, len(text)

    def LA(self, ahead: int) -> int:  # noqa: N802
        tick()
        index = self._index + ahead - 1
        return ord(self.strdata[index]) if index < self._size else EOF


def scan_with_generated_lexer(text: str, limited: bool = False) -> Scan:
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
