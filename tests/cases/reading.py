"""Reads the `.cases` files here: queries, each with Neo4j's answer.

Blocks are parted by blank lines. A block that starts with `graph` holds the statement that builds
the graph for the cases after it. Any other is comments, a query, a line `---`, and the answer.
`python -m compat.record` fills in the answers.

A case that starts with `# fault: NAME` is one that Neo4j answers wrongly. It follows an equivalent
query that Neo4j answers rightly, and mgmdb must give that answer to both.
"""

from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

from mgmdb.compare.cells import render

FILES = sorted(Path(__file__).parent.glob("*.cases"))


@dataclass(frozen=True)
class Case:
    name: str
    statements: tuple
    block: str

    @property
    def question(self):
        return self.block.partition("\n---")[0]

    @property
    def query(self):
        return "\n".join(line for line in self.question.splitlines() if not line.startswith("#"))

    @property
    def answer(self):
        return self.block.partition("\n---")[2].strip().splitlines()

    @property
    def fault(self):
        first = self.block.partition("\n")[0]
        return first.removeprefix("# fault: ") if first.startswith("# fault: ") else None

    def lines_of(self, answer):
        """Rows are sorted, unless the query's last line starts with ORDER BY."""
        if answer.error:
            return [answer.error]
        rows = [" | ".join(map(render, row)) for row in answer.rows]
        ordered = self.query.splitlines()[-1].startswith("ORDER BY")
        return [" | ".join(answer.columns) or "(no columns)", *(rows if ordered else sorted(rows))]


def blocks_of(path):
    """Each block of a file: a Case, or the text of one that is not."""
    statements, line = (), 1
    for block in path.read_text(encoding="utf-8").strip().split("\n\n"):
        if block.startswith("graph"):
            statements = tuple(filter(None, [block.removeprefix("graph").strip()]))
            yield block
        elif all(each.startswith("#") for each in block.splitlines()):
            yield block
        else:
            yield Case(f"{path.stem}:{line}", statements, block)
        line += block.count("\n") + 2


CASES = [block for path in FILES for block in blocks_of(path) if isinstance(block, Case)]
EQUIVALENTS = {case: before for before, case in pairwise(CASES) if case.fault}
