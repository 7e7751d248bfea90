"""`mgmdb export`"""

import shlex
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
    with mgmdb.open(database) as opened, progress_bars() as progress:
        report = opened.export(folder, format, progress=progress)
    for notice in report.notices:
        note(f"note: {notice}")
    admin = ["neo4j-admin", "database", "import", "full", "neo4j", *report.admin_arguments]
    lines = [
        f"Exported {counted(report.nodes, 'node')}"
        f" and {counted(report.relationships, 'relationship')}. To import them again, run one of:",
        f"  {shlex.join(['mgmdb', 'import', 'NEW.mgm', str(folder)])}",
        f"  {shlex.join(admin)}",
    ]
    print("\n".join(map(printable, lines)))
