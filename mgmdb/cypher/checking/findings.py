"""What the checker learns on its way through a query, so that nobody need walk it again."""

import enum
import re
from dataclasses import dataclass, field
from typing import NamedTuple

from mgmdb.cypher import ast


class NameKind(enum.StrEnum):
    LABEL = "label"
    TYPE = "relationship type"
    KEY = "property key"


class Mention(NamedTuple):
    """A name that the query expects the graph to have."""

    kind: NameKind
    name: str
    tree: ast.Tree

    def offset_in(self, text: str) -> int:
        """Where the name itself stands. A key has no tree of its own, so it is looked for."""
        spelled = "(`?" + re.escape(self.name.replace("`", "``")) + "`?)"
        if isinstance(self.tree, ast.MapLiteral):
            found = re.compile(rf"[{{,]\s*{spelled}\s*:").search(text, self.tree.offset)
        elif isinstance(self.tree, ast.Property):
            found = re.compile(rf"\.\s*{spelled}").match(text, self.tree.offset)
        else:
            found = None
        return found.start(1) if found else self.tree.offset


@dataclass
class Findings:
    parameters: set[str] = field(default_factory=set)
    procedures: set[str] = field(default_factory=set)
    mentions: list[Mention] = field(default_factory=list)
    matches: bool = False
    """Whether it looks for any pattern in the graph."""
    writes: bool = False

    def mention_key(self, key: str, tree: ast.Tree) -> None:
        self.mentions.append(Mention(NameKind.KEY, key, tree))

    def mention_labels(self, labels: ast.LabelExpression, *, of_node: bool) -> None:
        kind = NameKind.LABEL if of_node else NameKind.TYPE
        for part in (labels,) if type(labels) is ast.LabelName else labels.walk():
            if type(part) is ast.LabelName:
                self.mentions.append(Mention(kind, part.name, part))
