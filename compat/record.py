"""Writes Neo4j's answers into the files of tests/cases: `python -m compat.record`."""

from compat.graphs import Script
from compat.sides import Side, neo4j_side
from tests.cases.reading import FILES, Case, blocks_of


def answer_lines(neo4j: Side, case: Case) -> list[str]:
    return case.lines_of(neo4j.ask(Script(case.statements), case.query))


def main() -> None:
    with neo4j_side() as neo4j:
        for path in FILES:
            blocks = [
                "\n".join([block.question, "---", *answer_lines(neo4j, block)])
                if isinstance(block, Case)
                else block
                for block in blocks_of(path)
            ]
            path.write_text("\n\n".join(blocks) + "\n", encoding="utf-8")


if __name__ == "__main__":
    main()
