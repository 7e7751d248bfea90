"""`mgmdb export`"""

import shlex
import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated

import typer

import mgmdb
from mgmdb.cli.options import DatabasePath
from mgmdb.cli.progress import progress_bars
from mgmdb.cli.terminal import counted, note, printable


def run(
    database: DatabasePath,
    folder: Annotated[Path, typer.Argument(metavar="FOLDER", help="A new or empty folder.")],
    format: Annotated[str, typer.Option(metavar="csv|parquet")] = "csv",
) -> None:
    """Write the graph as files that mgmdb and neo4j-admin can import."""
    with _unwinding(), mgmdb.open(database) as opened, progress_bars() as progress:
        report = opened.export(folder, format, progress=progress)
    for notice in report.notices:
        note(f"note: {notice}")
    if report.formulas:
        texts = counted(report.formulas, "text")
        note(f"note: a spreadsheet would run {texts} as formulas; open the files there as text")
    if {",", "="} & set(str(folder)):
        note("note: neo4j-admin splits a path at ',' and '=', so rename the folder for it")
    admin = ["neo4j-admin", "database", "import", "full", "neo4j", *report.admin_arguments]
    name = f"./{folder}" if str(folder).startswith(("-", "@", "~")) else str(folder)
    lines = [
        f"Exported {counted(report.nodes, 'node')}"
        f" and {counted(report.relationships, 'relationship')}. To import them again, run one of:",
        f"  {shlex.join(['mgmdb', 'import', 'NEW.mgm', name])}",
        f"  {shlex.join(admin)}",
    ]
    print("\n".join(map(printable, lines)))


@contextmanager
def _unwinding() -> Iterator[None]:
    """SIGTERM would end the process at once, and leave the draft behind."""
    before = signal.signal(signal.SIGTERM, lambda number, frame: sys.exit(128 + number))
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, before)
