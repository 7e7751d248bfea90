"""The text of a query's last RETURN, taken apart so that Neo4j can be asked about its ties."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

from mgmdb.cypher import ast
from mgmdb.cypher.parsing.tokens import scan, scan_with_generated_lexer

_SECTIONS = {"ORDER": "ORDER", "SKIP": "SKIP", "OFFSET": "SKIP", "LIMIT": "LIMIT"}


@dataclass(frozen=True)
class _Token:
    text: str
    start: int
    end: int
    depth: int
    is_name: bool
    """Whether it follows something that makes it a key, a label, a parameter or an alias."""

    @property
    def keyword(self) -> str:
        return "" if self.depth or self.is_name else self.text.upper()


def _tokens(text: str) -> Iterator[_Token]:
    depth, previous = 0, ""
    _, texts, offsets = scan(text) or scan_with_generated_lexer(text)
    for token, offset in zip(texts[:-1], offsets, strict=False):
        depth -= token in (")", "]", "}")
        is_name = previous.upper() in (".", "$", "AS") or (previous == ":" and not depth)
        yield _Token(token, offset, offset + len(token), depth, is_name)
        depth += token in ("(", "[", "{")
        previous = token


def _split_at_commas(tokens: list[_Token]) -> list[list[_Token]]:
    groups: list[list[_Token]] = [[]]
    for token in tokens:
        if token.keyword == ",":
            groups.append([])
        else:
            groups[-1].append(token)
    return groups


class FinalReturn:
    def __init__(self, text: str, clause: ast.Return) -> None:
        self._text = text
        tokens = [token for token in _tokens(text) if token.text != ";"]
        start = max(i for i, token in enumerate(tokens) if token.keyword == "RETURN")
        self._sections: dict[str, list[_Token]] = {"RETURN": []}
        section = self._sections["RETURN"]
        for token in tokens[start + 1 :]:
            # A keyword cannot begin a section's content, so there it is a variable's name.
            if token.keyword in _SECTIONS and section and section[-1].keyword not in (",", "BY"):
                section = self._sections[_SECTIONS[token.keyword]] = []
            else:
                section.append(token)
        items = _split_at_commas(self._sections["RETURN"][clause.distinct :])[clause.star :]
        self._aliases = {
            item.name: f"({self._source(written[:-2])})"
            for item, written in zip(clause.items, items, strict=False)
            if item.aliased and len(written) > 2
        }
        self.key_columns = [f"sort key {i}" for i in range(len(clause.order))]

    def skip_query(self) -> str | None:
        """A query for the number of rows that are skipped, if any are."""
        skip = self._sections.get("SKIP")
        return f"RETURN {self._source(skip)} AS skipped" if skip else None

    def widened(self, limit: int) -> str:
        """The query with its sort keys as further columns, no SKIP, and another LIMIT."""
        head = self._text[: self._sections["RETURN"][-1].end]
        order = self._sections.get("ORDER")
        if not order:
            return f"{head} LIMIT {limit}"
        for column, key in zip(self.key_columns, _split_at_commas(order[1:]), strict=False):
            if len(key) > 1 and key[-1].keyword in ("ASC", "ASCENDING", "DESC", "DESCENDING"):
                key = key[:-1]
            head += f", {self._without_aliases(key)} AS `{column}`"
        return f"{head} ORDER {self._source(order)} LIMIT {limit}"

    def _source(self, tokens: list[_Token]) -> str:
        return self._text[tokens[0].start : tokens[-1].end]

    def _without_aliases(self, tokens: list[_Token]) -> str:
        """One item of a RETURN cannot name another, so spell the others out."""
        text, position = "", tokens[0].start
        for token, following in zip(tokens, [*tokens[1:], None], strict=True):
            is_variable = not token.is_name and not (following and following.text in ("(", ":"))
            spelled = self._aliases.get(token.text.strip("`")) if is_variable else None
            text += self._text[position : token.start] + (spelled or token.text)
            position = token.end
        return text
