"""A query as a tree of text, which knows the ways in which it can be made smaller."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Any

_SIMPLEST = {"int": "1", "float": "1.5", "str": "'a'", "bool": "true", "ints": "[1]", "mixed": "1"}


@dataclass(frozen=True)
class Piece:
    parts: tuple[Piece | str, ...]
    type: str | None = None
    """Another expression of this type may take its place."""
    optional: bool = False
    separator: str = ""
    """With one, the parts are a list, of which all but one may be left out."""
    parameter: tuple[str, Any] | None = None

    def __str__(self) -> str:
        return self.separator.join(map(str, self.parts))

    def walk(self) -> Iterator[Piece]:
        yield self
        for part in self.parts:
            if isinstance(part, Piece):
                yield from part.walk()

    @property
    def parameters(self) -> dict[str, Any]:
        return dict(piece.parameter for piece in self.walk() if piece.parameter)

    def smaller(self) -> Iterator[Piece]:
        """Variants with one change each, the boldest first. Not all of them are valid Cypher."""
        if self.type:
            if self.type in _SIMPLEST and len(str(self)) > len(_SIMPLEST[self.type]):
                yield Piece((_SIMPLEST[self.type],), self.type)
            inner = (piece for piece in self.walk() if piece.type == self.type)
            yield from (replace(p, optional=self.optional) for p in inner if p is not self)
        for i, part in enumerate(self.parts):
            in_list = self.separator and len(self.parts) > 1
            if in_list or (isinstance(part, Piece) and part.optional):
                yield replace(self, parts=self.parts[:i] + self.parts[i + 1 :])
        for i, part in enumerate(self.parts):
            if isinstance(part, Piece):
                for variant in part.smaller():
                    yield replace(self, parts=(*self.parts[:i], variant, *self.parts[i + 1 :]))


def sequence(*parts: Piece | str) -> Piece:
    return Piece(parts)


def optional(*parts: Piece | str) -> Piece:
    return Piece(parts, optional=True)


def listed(parts: Iterable[Piece | str], separator: str = ", ") -> Piece:
    return Piece(tuple(parts), separator=separator)
