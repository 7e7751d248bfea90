"""Reads back a folder that `mgmdb export` wrote."""

import json
import os
from collections.abc import Callable
from dataclasses import asdict, dataclass, replace
from pathlib import Path

from mgmdb.cypher import split_statements
from mgmdb.errors import InputError
from mgmdb.ingest.admin.groups import Group
from mgmdb.ingest.admin.reader import AdminReader
from mgmdb.ingest.assembler import Assembler
from mgmdb.ingest.files import TextFiles
from mgmdb.ingest.neo4j.schema import definitions_of
from mgmdb.ingest.options import CsvOptions
from mgmdb.ingest.report import ImportReport
from mgmdb.ingest.sources import MANIFEST
from mgmdb.storage import GraphData

SCHEMA = "schema.cypher"


@dataclass(frozen=True)
class Manifest:
    format: str
    array_delimiter: str
    node_files: list[str]
    relationship_files: list[str]
    nodes: int
    relationships: int

    def write(self, folder: Path) -> None:
        (folder / MANIFEST).write_text(json.dumps(asdict(self), indent=2) + "\n")


def read_export(
    file: str, report: ImportReport, counter: Callable[[list[str]], Callable[[int], None]]
) -> GraphData:
    """`file` is the manifest. `counter` makes what is told of the bytes read from some files."""
    folder = Path(file).parent
    try:
        manifest = Manifest(**json.loads(Path(file).read_bytes()))
        options = CsvOptions(
            input_type=manifest.format,
            array_delimiter=manifest.array_delimiter,
            id_type="integer",
            multiline_fields=True,
        )
        nodes, relationships = (
            [str(folder / os.path.basename(name)) for name in names]
            for names in (manifest.node_files, manifest.relationship_files)
        )
    except (ValueError, TypeError, AttributeError, RecursionError):
        raise InputError(f"{file} is damaged, or from another version of mgmdb") from None
    for missing in (name for name in nodes + relationships if not os.path.isfile(name)):
        raise InputError(f"the export is incomplete: there is no file {missing}")
    assembler = Assembler(
        report, skip_duplicate_nodes=False, skip_bad_relationships=False, bad_tolerance=0
    )
    groups = ([Group("", [name]) for name in names] for names in (nodes, relationships))
    AdminReader(options, report, counter(nodes + relationships)).read(assembler, *groups)
    data = assembler.finish()
    if (report.nodes, report.relationships) != (manifest.nodes, manifest.relationships):
        raise InputError(
            f"{folder} was exported with {manifest.nodes} nodes and {manifest.relationships} "
            f"relationships, and now has {report.nodes} and {report.relationships}; "
            f"if you changed the files, correct the numbers in {MANIFEST}"
        )
    texts = TextFiles(None, report, lambda size: None)
    has_schema = (folder / SCHEMA).exists()
    script = b"".join(texts.decoded(str(folder / SCHEMA))).decode() if has_schema else ""
    statements = (text for text, _ in split_statements(script))
    return replace(data, schema=definitions_of(statements, report))
