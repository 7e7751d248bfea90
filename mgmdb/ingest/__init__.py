"""The ways in. Each format has one reader, which feeds the one writer. See docs/import.md."""

from mgmdb.ingest.importing import import_admin_csv, import_files, import_neo4j
from mgmdb.ingest.options import CsvOptions
from mgmdb.ingest.report import ImportReport

__all__ = ["CsvOptions", "ImportReport", "import_admin_csv", "import_files", "import_neo4j"]
