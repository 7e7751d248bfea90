"""The import from end to end: read, assemble, write."""

import os
import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

from mgmdb.errors import InputError
from mgmdb.ingest.files import TextFiles
from mgmdb.ingest.neo4j.connecting import connect
from mgmdb.ingest.options import CsvOptions
from mgmdb.ingest.report import ImportReport
from mgmdb.ingest.sources import Format, Source, find_sources, first_line, format_of
from mgmdb.ingest.tables.layout import DELIMITERS
from mgmdb.ingest.tables.options import FileOptions
from mgmdb.ingest.tables.roles import split_name
from mgmdb.storage import GraphData, check_destination, write_file

if TYPE_CHECKING:
    from mgmdb.ingest.assembler import Assembler

Progress = Callable[[str, int, int], None]
"""Told the stage, how much of it is done, and how much there is."""

_DEFAULTS = CsvOptions()
_NOTHING = "there is nothing to import: name some files or a folder, or a file with --nodes"


def import_admin_csv(
    path: str | os.PathLike[str],
    nodes: Sequence[str],
    relationships: Sequence[str] = (),
    options: CsvOptions = _DEFAULTS,
    *,
    overwrite: bool = False,
    progress: Progress | None = None,
) -> ImportReport:
    """Write a database from files in neo4j-admin's CSV format.

    Each item of `nodes` and `relationships` is one group of files, spelt as the value of that
    tool's flag: `people.csv`, `Person=people.csv` or `Person:Actor=header.csv,part1.csv`.
    """
    if isinstance(nodes, str) or isinstance(relationships, str):
        raise InputError("nodes and relationships are each a list, such as ['Person=people.csv']")
    if not nodes:
        raise InputError(_NOTHING)
    check_destination(path, overwrite=overwrite)
    options.check_report_file([path])
    report = ImportReport()
    data = _read_csv(nodes, relationships, options, report, progress)
    _write(data, path, overwrite, progress, options.threads)
    return report


def import_files(
    path: str | os.PathLike[str],
    files: Sequence[str | os.PathLike[str]],
    *,
    overwrite: bool = False,
    progress: Progress | None = None,
    **options: Any,
) -> ImportReport:
    """Write a database from files and folders, in whichever format they are.

    `NAME=FILE` gives a file's rows a label or type other than the file's own name. The options are
    the flags of `mgmdb import`, as in `id_column="code"`.
    """
    if isinstance(files, str | os.PathLike):
        files = [files]
    if not files:
        raise InputError(_NOTHING)
    settings, report = FileOptions.of(options), ImportReport()
    check_destination(path, overwrite=overwrite)
    sources = [source for file in files for source in find_sources(os.fspath(file), report)]
    settings.check_report_file([path, *(source.file for source in sources)])
    advance = _byte_counter([source.file for source in sources], progress)
    texts = TextFiles(settings.input_encoding, report, advance)
    formats = [format_of(source.file, texts) for source in sources]
    _require_one_family(sources, formats)
    _tell_of_unread_partitions(sources, formats, report)
    if formats[0] is Format.ADMIN:
        groups = _admin_groups(sources, texts, settings)
        data = _read_csv(*groups, report, progress)
    elif formats[0] is Format.SCRIPT:
        settings.refuse_for(Format.SCRIPT.value)
        data = _run_scripts(sources, texts, report, progress)
    elif formats[0] in (Format.APOC_JSON, Format.APOC_CSV):
        from mgmdb.ingest.neo4j.apoc import read_apoc

        settings.refuse_for(formats[0].value)
        assembler = assembler_for(settings, report)
        read_apoc(sources, formats[0], texts, settings, assembler, report)
        data = assembler.finish()
    elif formats[0] is Format.EXPORT:
        from mgmdb.ingest.neo4j.exported import read_export

        settings.refuse_for(Format.EXPORT.value)
        if len(sources) > 1:
            raise InputError("one import reads one exported folder, since each numbers its nodes")
        data = read_export(sources[0].file, report, partial(_byte_counter, progress=progress))
    else:
        data = _read(sources, formats, texts, settings, report)
    _write(data, path, overwrite, progress, settings.threads)
    return report


def import_neo4j(
    path: str | os.PathLike[str],
    uri: str,
    *,
    auth: tuple[str, str] | None = None,
    database: str | None = None,
    overwrite: bool = False,
    progress: Progress | None = None,
) -> ImportReport:
    """Write a database from a running Neo4j. `auth` is a user and a password."""
    check_destination(path, overwrite=overwrite)
    report = ImportReport()
    data = graph_of_neo4j(uri, auth, database, report, progress)
    _write(data, path, overwrite, progress, None)
    return report


def graph_of_neo4j(
    uri: str,
    auth: tuple[str, str] | None,
    database: str | None,
    report: ImportReport,
    progress: Progress | None = None,
) -> GraphData:
    with connect(uri, auth) as driver:
        from mgmdb.ingest.neo4j.live import read_neo4j

        return read_neo4j(driver, database, report, progress and partial(progress, "Reading"))


def assembler_for(options: CsvOptions, report: ImportReport, advice: str = "") -> "Assembler":
    from mgmdb.ingest.assembler import Assembler

    return Assembler(
        report,
        skip_duplicate_nodes=options.skip_duplicate_nodes,
        skip_bad_relationships=options.skip_bad_relationships,
        bad_tolerance=options.bad_tolerance,
        duplicate_advice=advice,
        report_file=options.report_file,
    )


def _write(
    data: GraphData,
    path: str | os.PathLike[str],
    overwrite: bool,
    progress: Progress | None,
    threads: int | None,
) -> None:
    indexing = progress and partial(progress, "Indexing")
    write_file(data, path, overwrite=overwrite, progress=indexing, threads=threads)


def _read(
    sources: list[Source],
    formats: list[Format],
    texts: TextFiles,
    options: FileOptions,
    report: ImportReport,
) -> GraphData:
    # These load pyarrow, which a script has no use for.
    from mgmdb.ingest.graphml import read_graphml
    from mgmdb.ingest.tables.linking import add_tables
    from mgmdb.ingest.tables.parquet import read_parquet
    from mgmdb.ingest.tables.table import join_parts, typed_partitions, with_constants
    from mgmdb.ingest.tables.text import TextReader

    assembler, tables = assembler_for(options, report), []
    reader = TextReader(texts, options, report)
    for source, format, typed in zip(sources, formats, typed_partitions(sources), strict=True):
        match format:
            case Format.TABLE:
                tables.append(with_constants(reader.read(source), source.partitions, report))
            case Format.PARQUET:
                tables.append(with_constants(read_parquet(source), typed, report))
            case Format.GRAPHML:
                tables += read_graphml(source, texts, report)
    tables = join_parts(tables)
    add_tables(tables, assembler, options, report)
    return assembler.finish()


def _tell_of_unread_partitions(
    sources: list[Source], formats: list[Format], report: ImportReport
) -> None:
    for source, format in zip(sources, formats, strict=True):
        if source.partitions and format not in (Format.TABLE, Format.PARQUET):
            report.notices.append(
                f"{source.file} is {format.value}, so its folders give it no property "
                f"{min(source.partitions)!r}"
            )
            return


def _require_one_family(sources: list[Source], formats: list[Format]) -> None:
    tables = {Format.TABLE, Format.PARQUET, Format.GRAPHML}
    for source, format in zip(sources, formats, strict=True):
        if format is not formats[0] and not {format, formats[0]} <= tables:
            advice = "one import reads one of these"
            if Format.ADMIN in (format, formats[0]):
                advice += (
                    "; name a header's own file with its rows, as in --nodes=head.csv,rows.csv"
                )
            raise InputError(
                f"{sources[0].file} is {formats[0].value} and {source.file} is {format.value}, "
                f"but {advice}"
            )


def _run_scripts(
    sources: list[Source], files: TextFiles, report: ImportReport, progress: Progress | None
) -> GraphData:
    from mgmdb.ingest.script import ScriptRunner

    runner = ScriptRunner()
    texts = [b"".join(files.blocks(each.file)).decode().replace("\r\n", "\n") for each in sources]
    for source, text in zip(sources, texts, strict=True):
        runner.run(text, source.file, progress and partial(progress, "Running"))
    data = runner.finish()
    report.nodes, report.relationships = len(data.node_label_sets), len(data.sources)
    columns = *data.node_properties, *data.relationship_properties
    report.properties = sum(len(column.owners) for column in columns)
    return data


def _admin_groups(
    sources: list[Source], files: TextFiles, options: FileOptions
) -> tuple[list[str], list[str], CsvOptions]:
    """The flags that would say the same to neo4j-admin."""
    options.refuse_for(Format.ADMIN.value)
    headers = [first_line(files.head(source.file)).decode().upper() for source in sources]
    pairs = list(zip(sources, headers, strict=True))
    labels = [source.name for source, header in pairs if ":START_ID" not in header]
    nodes: list[str] = []
    relationships: list[str] = []
    for source, header in pairs:
        is_edges = ":START_ID" in header
        name = source.name
        if not source.is_named and (":TYPE" if is_edges else ":LABEL") in header:
            name = ""
        elif not source.is_named and is_edges and (split := split_name(name, labels)):
            name = split[1]
        (relationships if is_edges else nodes).append(f"{name}={source.file}")
    if not nodes:
        raise InputError(f"{sources[0].file} holds relationships, and no file holds their nodes")
    cells = re.sub(r"\{[^{}]*\}", "", "".join(headers))
    delimiter = options.delimiter or max(DELIMITERS, key=cells.count)
    return nodes, relationships, replace(options, delimiter=delimiter, multiline_fields=True)


def _byte_counter(files: list[str], progress: Progress | None) -> Callable[[int], None]:
    done, total = 0, sum(map(os.path.getsize, files))

    def advance(size: int) -> None:
        nonlocal done
        done += size
        if progress:
            progress("Reading", done, total)

    return advance


def _read_csv(
    nodes: Sequence[str],
    relationships: Sequence[str],
    options: CsvOptions,
    report: ImportReport,
    progress: Progress | None,
) -> GraphData:
    # These load pyarrow, which a process that only serves has no use for.
    from mgmdb.ingest.admin.groups import Group
    from mgmdb.ingest.admin.reader import DUPLICATE_ADVICE, AdminReader

    groups = [[Group.parse(value) for value in values] for values in (nodes, relationships)]
    files = [file for group in groups[0] + groups[1] for file in group.files]
    options.check_report_file(files)
    assembler = assembler_for(options, report, DUPLICATE_ADVICE)
    AdminReader(options, report, _byte_counter(files, progress)).read(assembler, *groups)
    return assembler.finish()
