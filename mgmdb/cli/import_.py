"""`mgmdb import`"""

import contextlib
import sys
import time
from collections.abc import Callable, Iterator
from typing import Annotated, Any

import typer
from typer.core import TyperCommand

from mgmdb.cli.options import DatabasePath
from mgmdb.cli.terminal import counted, note, printable
from mgmdb.errors import InputError


class AdminFlags(TyperCommand):
    """Takes `--flag=true` and `--flag=false` too, which is how neo4j-admin's users write them."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        spellings = {
            f"{name}={truth}": flag
            for option in self.params
            if option.secondary_opts
            for name in option.opts
            for truth, flag in (("true", name), ("false", option.secondary_opts[0]))
        }
        return super().parse_args(ctx, [spellings.get(each.lower(), each) for each in args])


def _character(help: str) -> Any:
    return typer.Option(metavar="CHAR", help=help)


def run(
    database: DatabasePath,
    scripts: Annotated[
        list[str] | None,
        typer.Argument(metavar="[SCRIPT]...", help="Files of Cypher, to run in this order."),
    ] = None,
    nodes: Annotated[
        list[str] | None,
        typer.Option(metavar="[LABEL[:LABEL]=]FILE[,FILE]", help="A group of node files."),
    ] = None,
    relationships: Annotated[
        list[str] | None,
        typer.Option(metavar="[TYPE=]FILE[,FILE]", help="A group of relationship files."),
    ] = None,
    overwrite: Annotated[
        bool,
        typer.Option(
            "--overwrite/--no-overwrite", "--overwrite-destination", help="Replace DB if it exists."
        ),
    ] = False,
    delimiter: Annotated[str, _character("Between fields. TAB and U+20AC work too.")] = ",",
    array_delimiter: Annotated[str, _character("Between the items of a list.")] = ";",
    quote: Annotated[str, _character("Around a field that holds a delimiter.")] = '"',
    id_type: Annotated[
        str, typer.Option(metavar="string|integer|actual", help="What the ID columns hold.")
    ] = "string",
    input_encoding: Annotated[
        str | None, typer.Option(metavar="NAME", help="Default: Unicode, or else Windows-1252.")
    ] = None,
    legacy_style_quoting: Annotated[
        bool, typer.Option(help="A backslash escapes a quote.")
    ] = False,
    multiline_fields: Annotated[bool, typer.Option(help="Allow line breaks in quotes.")] = False,
    trim_strings: Annotated[bool, typer.Option(help="Trim white space from strings.")] = False,
    ignore_empty_strings: Annotated[bool, typer.Option(help='Read "" as no value.')] = False,
    ignore_extra_columns: Annotated[
        bool, typer.Option(help="Drop fields that the header does not name.")
    ] = False,
    normalize_types: Annotated[bool, typer.Option(help="Read numbers as 64-bit.")] = True,
    auto_skip_subsequent_headers: Annotated[
        bool, typer.Option(help="Skip a header that a group's later files repeat.")
    ] = False,
    skip_duplicate_nodes: Annotated[
        bool, typer.Option(help="Keep the first of the nodes with one ID.")
    ] = False,
    skip_bad_relationships: Annotated[
        bool, typer.Option(help="Drop relationships whose ends are missing.")
    ] = False,
    bad_tolerance: Annotated[
        int, typer.Option(metavar="N", help="Stop after skipping this many rows. -1: never.")
    ] = 1000,
) -> None:
    """Build a database from Cypher scripts, or from CSV files in neo4j-admin's format."""
    from mgmdb.ingest import CsvOptions, import_csv, import_cypher

    if scripts and (nodes or relationships):
        raise InputError(
            f"{scripts[0]} would be run as Cypher, which cannot be mixed with CSV. "
            "Put --nodes or --relationships before each CSV file."
        )
    options = CsvOptions(
        delimiter=delimiter,
        array_delimiter=array_delimiter,
        quote=quote,
        id_type=id_type,
        input_encoding=input_encoding,
        legacy_style_quoting=legacy_style_quoting,
        multiline_fields=multiline_fields,
        trim_strings=trim_strings,
        ignore_empty_strings=ignore_empty_strings,
        ignore_extra_columns=ignore_extra_columns,
        normalize_types=normalize_types,
        auto_skip_subsequent_headers=auto_skip_subsequent_headers,
        skip_duplicate_nodes=skip_duplicate_nodes,
        skip_bad_relationships=skip_bad_relationships,
        bad_tolerance=bad_tolerance,
    )
    started = time.monotonic()
    with _progress_bars() as progress:
        if scripts:
            report = import_cypher(
                database,
                scripts,
                input_encoding=input_encoding,
                overwrite=overwrite,
                progress=progress,
            )
        else:
            report = import_csv(
                database,
                nodes or (),
                relationships or (),
                options,
                overwrite=overwrite,
                progress=progress,
            )
    for notice in report.notices:
        note(f"note: {notice}")
    print(
        f"Imported {counted(report.nodes, 'node')}, {counted(report.relationships, 'relationship')}"
        f" and {counted(report.properties, 'property', 'properties')}"
        f" into {printable(str(database))} in {time.monotonic() - started:.1f} s."
    )
    if report.skipped_nodes or report.skipped_relationships:
        print(
            f"Skipped {counted(report.skipped_nodes, 'node')}"
            f" and {counted(report.skipped_relationships, 'relationship')}."
        )


@contextlib.contextmanager
def _progress_bars() -> Iterator[Callable[[str, int, int], None] | None]:
    """A bar for each stage, if someone is watching."""
    if not sys.stderr.isatty():
        yield None
        return
    from rich.console import Console
    from rich.progress import Progress, TaskID

    tasks: dict[str, TaskID] = {}

    def advance(stage: str, done: int, total: int) -> None:
        if stage not in tasks:
            tasks[stage] = bars.add_task(stage)
        bars.update(tasks[stage], completed=done, total=total)

    with Progress(console=Console(stderr=True), transient=True) as bars:
        yield advance
