"""`mgmdb shell`"""

import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated

import typer

import mgmdb
from mgmdb.cli.options import DatabasePath, Parameters, Threads, parse_parameters
from mgmdb.errors import InputError


def run(
    database: DatabasePath,
    param: Parameters = None,
    history: Annotated[
        Path,
        typer.Option(metavar="FILE", envvar="MGMDB_HISTORY", help="Where to keep what you type."),
    ] = Path("~/.mgmdb_history"),
    threads: Threads = None,
) -> None:
    """Type queries and see their rows, or pipe a script of them in."""
    from mgmdb.cli.shell.interpreter import Interpreter

    parameters = parse_parameters(param)
    with mgmdb.open(database) as opened:
        interpreter = Interpreter(opened, parameters, threads)
        if sys.stdin.isatty():
            from mgmdb.cli.shell.editor import converse

            converse(interpreter, database.stem, history.expanduser())
        else:
            interpreter.run_lines(_piped_lines())


def _piped_lines() -> Iterator[str]:
    for number, line in enumerate(sys.stdin.buffer, 1):
        try:
            yield line.decode("utf-8-sig" if number == 1 else "utf-8")
        except UnicodeDecodeError:
            raise InputError(f"line {number} of stdin is not UTF-8") from None
