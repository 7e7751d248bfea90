"""`mgmdb import`"""

import time
from typing import Annotated, Any

import typer

from mgmdb.cli.login import Neo4jDatabase, User, with_login
from mgmdb.cli.options import DatabasePath
from mgmdb.cli.progress import progress_bars
from mgmdb.cli.terminal import counted, note, printable
from mgmdb.errors import InputError

_INPUTS = ("database", "files", "nodes", "relationships", "overwrite")
_OF_NEO4J = ("from_neo4j", "user", "neo4j_database")


def _character(help: str) -> Any:
    return typer.Option(metavar="CHAR", help=help)


def _column(help: str) -> Any:
    return typer.Option(metavar="[TABLE:]COLUMN", help=help)


def run(
    context: typer.Context,
    database: DatabasePath,
    files: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="[[NAME=]FILE]...",
            help="Files or folders. NAME is a label or type, in place of the file's own name.",
        ),
    ] = None,
    from_neo4j: Annotated[
        str | None, typer.Option(metavar="URI", help="Read a running Neo4j, in place of files.")
    ] = None,
    user: User = "neo4j",
    neo4j_database: Neo4jDatabase = None,
    id_column: Annotated[list[str] | None, _column("Holds the ids of nodes.")] = None,
    label_column: Annotated[list[str] | None, _column("Holds labels. '': none does.")] = None,
    source_column: Annotated[list[str] | None, _column("Holds where edges start.")] = None,
    target_column: Annotated[list[str] | None, _column("Holds where edges end.")] = None,
    type_column: Annotated[list[str] | None, _column("Holds types. '': none does.")] = None,
    column_type: Annotated[
        list[str] | None,
        typer.Option(metavar="[TABLE:]COLUMN=TYPE", help="Such as zip=string, or notes=ignore."),
    ] = None,
    ends: Annotated[
        list[str] | None,
        typer.Option(metavar="TABLE=START,END", help="The tables of nodes that its edges join."),
    ] = None,
    decimal: Annotated[str | None, typer.Option(metavar=".|,", help="The decimal mark.")] = None,
    date_order: Annotated[
        str | None, typer.Option(metavar="dmy|mdy", help="How to read 03/04/2020.")
    ] = None,
    null_value: Annotated[
        list[str] | None, typer.Option(metavar="TEXT", help="Means no value, in any column.")
    ] = None,
    header: Annotated[bool, typer.Option(help="--no-header: the files are edge lists.")] = True,
    keep_header_case: Annotated[
        bool, typer.Option(help="Leave a header in capitals as it is.")
    ] = False,
    nodes: Annotated[
        list[str] | None,
        typer.Option(metavar="[LABEL[:LABEL]=]FILE[,FILE]", help="Nodes, as for neo4j-admin."),
    ] = None,
    relationships: Annotated[
        list[str] | None,
        typer.Option(metavar="[TYPE=]FILE[,FILE]", help="Relationships, as for neo4j-admin."),
    ] = None,
    overwrite: Annotated[
        bool,
        typer.Option(
            "--overwrite/--no-overwrite", "--overwrite-destination", help="Replace DB if it exists."
        ),
    ] = False,
    delimiter: Annotated[str, _character("Between fields, such as ; or TAB.")] = "",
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
    report_file: Annotated[
        str | None, typer.Option(metavar="FILE", help="List every skipped row here.")
    ] = None,
    timezone: Annotated[
        str | None,
        typer.Option(metavar="ZONE", help="Of a datetime that names none. Default: UTC."),
    ] = None,
    input_type: Annotated[
        str, typer.Option(metavar="csv|parquet", help="Of the files for --nodes.")
    ] = "csv",
    threads: Annotated[
        int | None, typer.Option(metavar="N", help="Default: one for each core.")
    ] = None,
) -> None:
    """Build a database from CSV, Parquet, edge lists, GraphML, Cypher or Neo4j.

    A file's format is told from its content. --nodes and --relationships take CSV in neo4j-admin's
    format, with that tool's flags.
    """
    from mgmdb.ingest import ImportReport, import_admin_csv, import_files, import_neo4j
    from mgmdb.ingest.tables.options import FileOptions

    # Every other parameter is an option of the same name.
    flags = {
        name: value for name, value in context.params.items() if name not in _INPUTS + _OF_NEO4J
    }
    if files and (nodes or relationships):
        raise InputError(
            f"{files[0]} is given alone, and other files with --nodes or --relationships; "
            "those flags are for neo4j-admin's format, and then every file needs one"
        )
    if from_neo4j and (files or nodes or relationships):
        raise InputError("one import reads either --from-neo4j or files")
    if from_neo4j:
        FileOptions.of(flags).refuse_for("--from-neo4j")

    def imported(auth: tuple[str, str] | None) -> ImportReport:
        with progress_bars() as progress:
            common: dict[str, Any] = {"overwrite": overwrite, "progress": progress}
            if from_neo4j:
                return import_neo4j(
                    database, from_neo4j, auth=auth, database=neo4j_database, **common
                )
            if not (nodes or relationships):
                return import_files(database, files or [], **common, **flags)
            options = FileOptions.of(flags | {"delimiter": delimiter or ","})
            options.refuse_for("--nodes and --relationships")
            return import_admin_csv(database, nodes or (), relationships or (), options, **common)

    started = time.monotonic()
    report = with_login(user, imported) if from_neo4j else imported(None)
    for decision in report.decisions:
        print(printable(decision, lines=True), flush=True)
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
