"""What the checker learns on its way through a query, so that nobody need walk it again."""

import re
from dataclasses import dataclass, field

from mgmdb.cypher import ast
from mgmdb.cypher.checking.static_types import Type

_LONGEST_SOUGHT = 1_000

Mention = tuple[str, ast.Tree]
"""A name that the query expects the graph to have, and the tree that holds it."""


def offset_of(name: str, tree: ast.Tree, text: str) -> int:
    """Where a mentioned name itself stands. A key has no tree of its own, so it is looked for."""
    if not isinstance(tree, ast.MapLiteral | ast.Property) or len(name) > _LONGEST_SOUGHT:
        return tree.offset
    spelled = "(`?" + re.escape(name.replace("`", "``")) + "`?)"
    if isinstance(tree, ast.Property):
        found = re.compile(rf"\.\s*+{spelled}").match(text, tree.offset)
    else:
        # Only just before its value, so that a long text is not read again and again.
        place = tree.keys.index(name)
        start = tree.values[place - 1].offset if place else tree.offset
        key = re.compile(rf"[{{,]\s*+{spelled}\s*+:")
        found = key.search(text, start, tree.values[place].offset)
    return found.start(1) if found else tree.offset


@dataclass(slots=True)
class Findings:
    parameters: dict[str, Type] = field(default_factory=dict)
    procedures: set[str] = field(default_factory=set)
    labels: list[Mention] = field(default_factory=list)
    types: list[Mention] = field(default_factory=list)
    keys: list[Mention] = field(default_factory=list)
    expressions: int = 0
    """How many it has, each repeat counted."""
    matches: bool = False
    """Whether it looks for any pattern in the graph."""
    writes: bool = False

    def mention_key(self, key: str, tree: ast.Tree) -> None:
        self.keys.append((key, tree))

    def mention_labels(self, labels: ast.LabelExpression, *, of_node: bool) -> None:
        mentions = self.labels if of_node else self.types
        mentions += [(part.name, part) for part in labels.walk() if type(part) is ast.LabelName]
