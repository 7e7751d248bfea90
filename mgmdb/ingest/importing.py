"""The import from end to end: read, assemble, write."""

import os
from collections.abc import Callable, Sequence
from functools import partial

from mgmdb.errors import InputError
from mgmdb.ingest.options import CsvOptions
from mgmdb.ingest.report import ImportReport
from mgmdb.storage import GraphData, check_destination, write_file

Progress = Callable[[str, int, int], None]
"""Told the stage, how much of it is done, and how much there is."""

_DEFAULTS = CsvOptions()


def import_csv(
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
        raise InputError("there is nothing to import: name a script, or a file with --nodes")
    check_destination(path, overwrite=overwrite)
    report = ImportReport()
    data = _read_csv(nodes, relationships, options, report, progress)
    write_file(data, path, overwrite=overwrite, progress=progress and partial(progress, "Indexing"))
    return report


def import_cypher(
    path: str | os.PathLike[str],
    scripts: Sequence[str],
    *,
    input_encoding: str | None = None,
    overwrite: bool = False,
    progress: Progress | None = None,
) -> ImportReport:
    """Write the graph that some files of Cypher build, one after another."""
    from mgmdb.ingest.files import TextFiles
    from mgmdb.ingest.script import ScriptRunner

    for file in scripts:
        if file.lower().removesuffix(".gz").endswith((".csv", ".tsv")):
            raise InputError(f"{file} is not Cypher: put --nodes or --relationships before it")
    check_destination(path, overwrite=overwrite)
    report, runner = ImportReport(), ScriptRunner()
    files = TextFiles(CsvOptions(input_encoding=input_encoding).input_encoding, report, _ignore)
    texts = [b"".join(files.blocks(file)).decode().replace("\r\n", "\n") for file in scripts]
    for file, text in zip(scripts, texts, strict=True):
        runner.run(text, file, progress and partial(progress, "Running"))
    data = runner.finish()
    report.nodes, report.relationships = len(data.node_label_sets), len(data.sources)
    columns = *data.node_properties, *data.relationship_properties
    report.properties = sum(len(column.owners) for column in columns)
    write_file(data, path, overwrite=overwrite, progress=progress and partial(progress, "Indexing"))
    return report


def _ignore(size: int) -> None:
    pass


def _read_csv(
    nodes: Sequence[str],
    relationships: Sequence[str],
    options: CsvOptions,
    report: ImportReport,
    progress: Progress | None,
) -> GraphData:
    # These load pyarrow, which a process that only serves has no use for.
    from mgmdb.ingest.admin.reader import AdminReader, Group
    from mgmdb.ingest.assembler import Assembler
    from mgmdb.ingest.files import TextFiles

    node_groups = [Group.parse(value) for value in nodes]
    relationship_groups = [Group.parse(value) for value in relationships]
    groups = node_groups + relationship_groups
    done, total = 0, sum(os.path.getsize(file) for group in groups for file in group.files)

    def advance(size: int) -> None:
        nonlocal done
        done += size
        if progress:
            progress("Reading", done, total)

    reader = AdminReader(TextFiles(options.input_encoding, report, advance), options, report)
    assembler = Assembler(
        report,
        skip_duplicate_nodes=options.skip_duplicate_nodes,
        skip_bad_relationships=options.skip_bad_relationships,
        bad_tolerance=options.bad_tolerance,
    )
    for group in node_groups:
        for batch in reader.nodes(group):
            assembler.add_nodes(batch)
    for group in relationship_groups:
        for batch in reader.relationships(group):
            assembler.add_relationships(batch)
    advance(total - done)
    return assembler.finish()
