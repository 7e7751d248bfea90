"""`mgmdb compare`"""

from collections import Counter
from pathlib import Path
from typing import Annotated

import typer

import mgmdb
from mgmdb.cli.login import Neo4jDatabase, User, with_login
from mgmdb.cli.options import DatabasePath, Parameters, parse_parameters
from mgmdb.cli.terminal import counted, printable
from mgmdb.errors import InputError

_EXCERPT = 60


def run(
    database: DatabasePath,
    queries: Annotated[
        Path, typer.Argument(metavar="QUERIES", help="A file of queries, with ; between them.")
    ],
    neo4j: Annotated[str, typer.Option(metavar="URI", help="The Neo4j that has the same graph.")],
    user: User = "neo4j",
    neo4j_database: Neo4jDatabase = None,
    param: Parameters = None,
    timeout: Annotated[
        float | None, typer.Option(min=0.001, metavar="SECONDS", help="The limit for each query.")
    ] = None,
) -> None:
    """Run queries here and on Neo4j, and exit with 1 if the answers differ."""
    from mgmdb.ingest.neo4j.connecting import connect, require_driver

    require_driver()
    from mgmdb.compare.session import Session

    statements, parameters = _read_statements(queries), parse_parameters(param)
    with mgmdb.open(database) as opened, opened.serve() as server, connect(server.uri) as ours:
        theirs = with_login(user, lambda auth: connect(neo4j, auth))
        verdicts: Counter[str] = Counter()
        with theirs:
            session = Session(ours, theirs, neo4j_database, parameters, timeout)
            for line, text in statements:
                outcome = session.compare(text)
                verdicts[outcome.verdict] += 1
                excerpt = " ".join(text.split())
                excerpt = excerpt if len(excerpt) <= _EXCERPT else excerpt[: _EXCERPT - 3] + "..."
                print(printable(f"{outcome.verdict:<9} line {line}: {excerpt}"))
                for detail in outcome.details.split("\n"):
                    print(" " * 9, printable(detail), flush=True)
    tally = ", ".join(f"{count:,} {verdict.lower()}" for verdict, count in verdicts.items())
    print(f"{counted(len(statements), 'query', 'queries')}: {tally}")
    if verdicts["DIFFERENT"] or verdicts["UNDECIDED"]:
        raise typer.Exit(1)


def _read_statements(path: Path) -> list[tuple[int, str]]:
    """Each statement of a file, with the line that it starts on."""
    from mgmdb.cypher import split_statements

    try:
        script = path.read_text(encoding="utf-8-sig")
    except UnicodeDecodeError:
        raise InputError(f"{path} is not UTF-8") from None
    statements, line, position = [], 1, 0
    for text, offset in split_statements(script):
        line, position = line + script.count("\n", position, offset), offset
        statements.append((line, text))
    if not statements:
        raise InputError(f"{path} holds no queries")
    return statements
