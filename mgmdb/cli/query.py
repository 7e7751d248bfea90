"""`mgmdb query`"""

import enum
import io
import itertools
import sys
from typing import Annotated

import typer

import mgmdb
from mgmdb.cli.options import DatabasePath, Parameters, Threads, parse_parameters, size_option
from mgmdb.cli.terminal import note, printable
from mgmdb.errors import InputError


class Format(enum.StrEnum):
    TABLE = "table"
    CSV = "csv"
    JSON = "json"


def run(
    database: DatabasePath,
    cypher: Annotated[
        str, typer.Argument(metavar="CYPHER", help="The query, or - to read it from stdin.")
    ],
    param: Parameters = None,
    format: Annotated[Format, typer.Option(help="How to print the rows.")] = Format.TABLE,
    allow_formulas: Annotated[
        bool,
        typer.Option(
            "--allow-formulas", help="In CSV, put no ' before text that begins with = + - or @."
        ),
    ] = False,
    timeout: Annotated[
        float | None, typer.Option(metavar="SECONDS", help="Stop the query after this long.")
    ] = None,
    max_memory: Annotated[
        int | None, size_option("Fail past this, such as 2G. Default: a quarter of the machine's.")
    ] = None,
    threads: Threads = None,
) -> None:
    """Run one query and print its rows."""
    from mgmdb.cli import formats

    parameters = parse_parameters(param)
    text = _read_stdin() if cypher == "-" else cypher
    with (
        mgmdb.open(database) as opened,
        opened.query(
            text, parameters, timeout=timeout, max_memory=max_memory, threads=threads
        ) as result,
    ):
        for notification in result.notifications:
            note(f"{notification.severity.lower()}: {notification}")
        # A query that fails before its first row prints nothing, not even a header.
        rows: formats.Rows = itertools.chain(result.fetch(1), result)
        columns = result.keys()
        if (plan := result.plan) is not None and plan.rows is None:
            if format is Format.TABLE:
                print(printable(plan.render(), lines=True))
                return
            columns, rows = ["plan"], [[plan.render()]]
        if format is Format.TABLE:
            pieces = formats.as_table(columns, rows)
        elif format is Format.JSON:
            pieces = formats.as_json(columns, rows)
        else:
            pieces = formats.as_csv(columns, rows, formulas=allow_formulas)
        if sys.stdout.isatty():
            pieces = (printable(piece, lines=True) for piece in pieces)
        elif isinstance(sys.stdout, io.TextIOWrapper):
            sys.stdout.reconfigure(encoding="utf-8", errors="backslashreplace", newline="")
        sys.stdout.writelines(pieces)
        sys.stdout.flush()
        if (plan := result.plan) is not None and plan.rows is not None:
            # Beside CSV or JSON, a profile is no part of the output.
            target = sys.stdout if format is Format.TABLE else sys.stderr
            print(printable(f"\n{plan.render()}", lines=True), file=target)


def _read_stdin() -> str:
    try:
        return sys.stdin.buffer.read().decode("utf-8-sig")
    except UnicodeDecodeError:
        raise InputError("the query on stdin is not UTF-8") from None
