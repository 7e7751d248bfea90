"""What may come at the cursor, judged from the few characters before it."""

import re
from collections.abc import Iterable, Iterator

from prompt_toolkit.completion import CompleteEvent, Completer, Completion
from prompt_toolkit.document import Document

from mgmdb.cli.shell.interpreter import COMMANDS, Interpreter
from mgmdb.cli.terminal import UNPRINTABLE, printable
from mgmdb.cypher.signatures import FUNCTIONS
from mgmdb.cypher.spelling import quoted
from mgmdb.engine.procedures import BUILT_IN_PROCEDURES

_KEYWORDS = (
    "AND, AS, ASC, CALL, CASE, COLLECT, CONTAINS, COUNT, DESC, DISTINCT, ELSE, END, ENDS WITH, "
    "EXISTS, EXPLAIN, IN, IS NOT NULL, IS NULL, LIMIT, MATCH, NOT, OPTIONAL MATCH, OR, ORDER BY, "
    "PROFILE, RETURN, SHORTEST, SHOW, SKIP, STARTS WITH, THEN, UNION, UNWIND, WHEN, WHERE, WITH, "
    "XOR, YIELD"
)
_FUNCTIONS = [*(each.name for each in FUNCTIONS.values()), "shortestPath", "allShortestPaths"]
_PROCEDURES = [name for name in BUILT_IN_PROCEDURES if " " not in name]  # The rest are commands.

_OPAQUE = re.compile(r"""'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*"|`[^`]*`|//.*\n|(?s:/\*.*?\*/)""")
_UNFINISHED = re.compile(r"""['"`]|//|/\*""")
_WORD = re.compile(r"(?<!\w)\w*\Z")
_DOTTED = re.compile(r"(?<![\w.])[\w.]*\Z")
_CALLED = re.compile(r"\bCALL\s+([\w.]*)\Z", re.I)
_LABEL_OPERATOR = re.compile(r":(?:[\s!(]*\w+[\s)]*[|&])*[\s!(]*\Z")
_SUBQUERY = re.compile(r"(?:\b(?:EXISTS|COUNT|COLLECT|CALL)|\bCALL\s*\([^()]*\))\s*\Z", re.I)


class CypherCompleter(Completer):
    def __init__(self, interpreter: Interpreter) -> None:
        self._interpreter = interpreter
        self._graph = graph = interpreter.database.graph
        self._keys = {*graph.node_table.keys, *graph.relationship_table.keys}

    def get_completions(self, document: Document, event: CompleteEvent) -> Iterator[Completion]:
        # Quotes and comments become a word or a space, so that nothing in them is taken for syntax.
        text = _OPAQUE.sub(lambda m: " " if m[0][0] == "/" else "_ ", document.text_before_cursor)
        cut = _UNFINISHED.search(text) or _WORD.search(text)
        if cut is None or cut[0] in ("'", '"', "//", "/*"):
            return
        before, typed = text[: cut.start()], text[cut.start() :]
        if before.rpartition(";")[2].lstrip() == ":":
            yield from _words(COMMANDS, typed, "command")
            return
        opening = _innermost_bracket(before)
        bracket = before[opening] if opening >= 0 else ""
        in_map = bracket == "{" and not _SUBQUERY.search(before, 0, opening)
        if before.endswith("$"):
            yield from _names(self._interpreter.parameters, typed, "parameter")
        elif called := _CALLED.search(text):
            yield from _words((f"{name}(" for name in _PROCEDURES), called[1], "procedure")
        elif in_map and before.rstrip().endswith(("{", ",")):
            yield from _names(self._keys, typed, "key")
        elif not in_map and _LABEL_OPERATOR.search(before):
            is_type = bracket == "[" and before[:opening].rstrip().endswith("-")
            names = self._graph.types if is_type else self._graph.labels
            yield from _names(names, typed, "type" if is_type else "label")
        elif dotted := _DOTTED.search(text):
            if before.endswith("."):
                yield from _names(self._keys, typed, "key")
            elif typed:
                yield from _words(_KEYWORDS.split(", "), typed, "keyword")
            if dotted[0]:
                yield from _words((f"{name}(" for name in _FUNCTIONS), dotted[0], "function")
        elif before.endswith("."):
            yield from _names(self._keys, typed, "key")


def _innermost_bracket(text: str) -> int:
    """The place of the last one that is still open, or -1."""
    places: list[int] = []
    for bracket in re.finditer(r"[()\[\]{}]", text):
        if bracket[0] in "([{":
            places.append(bracket.start())
        elif places:
            places.pop()
    return places[-1] if places else -1


def _words(words: Iterable[str], typed: str, meaning: str) -> Iterator[Completion]:
    for word in sorted(words):
        if word.lower().startswith(typed.lower()):
            yield Completion(word, -len(typed), display_meta=meaning)


def _names(names: Iterable[str], typed: str, meaning: str) -> Iterator[Completion]:
    for name in sorted(names):
        if name.lower().startswith(typed.removeprefix("`").lower()):
            yield Completion(_spelled(name), -len(typed), printable(name), meaning)


def _spelled(name: str) -> str:
    if name.isascii() and name.isidentifier():
        return name
    # Between backticks, this is the only kind of escape that Cypher resolves.
    return UNPRINTABLE.sub(lambda found: f"\\u{ord(found[0]):04x}", quoted(name))
