"""From the names that a user gives to the files to read, each with its format and its name."""

import enum
import os
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from urllib.parse import unquote

from mgmdb.errors import InputError
from mgmdb.ingest.files import TextFiles, by_number
from mgmdb.ingest.report import ImportReport


class Format(enum.Enum):
    SCRIPT = "Cypher"
    ADMIN = "neo4j-admin CSV"
    TABLE = "a table"
    PARQUET = "Parquet"
    GRAPHML = "GraphML"
    APOC_JSON = "APOC's JSON"
    APOC_CSV = "APOC's CSV"
    EXPORT = "an export of mgmdb's"


MANIFEST = "mgmdb-export.json"
"""What marks a folder that `mgmdb export` wrote."""

_COMPRESSED = re.compile(r"\.(gz|bz2|xz|zst|zip)$", re.IGNORECASE)
_SCRIPTS = ("cypher", "cql", "cyp", "cyphershell")
_TABLES = ("csv", "tsv", "tab", "psv")
_IN_FOLDERS = (*_SCRIPTS, *_TABLES, "txt", "edges", "edgelist", "el", "parquet", "pq", "graphml")
_ABOUT_THE_DATA = re.compile(
    r"(readme|licen[cs]e|notice|copying|changelog)(\.(txt|md|rst|html))?", re.IGNORECASE
)
_PART = re.compile(
    r"part[-_.]?[0-9].*|(data|chunk)[-_.]?(?!(19|20)[0-9]{2})[0-9][-_.0-9a-f]*"
    r"|[0-9_]+|[0-9a-f-]{32,}",
    re.IGNORECASE,
)
_PARTITION = re.compile(r"([^=]+)=(.*)")
_CYPHER = re.compile(
    rb"(?:\s|//[^\n]*|/\*.*?\*/)*+(?::(?:begin|param|auto|use)|"
    rb"(?:begin|create|merge|match|optional|unwind|with|call|drop|foreach|load|cypher|return)[\s(])",
    re.IGNORECASE | re.DOTALL,
)
_ADMIN_HEADER = re.compile(
    rb":(ID|START_ID|END_ID)(\([^()]*\))?(\{[^{}]*\})?\"?[ \t]*([,;|\t]|$)", re.IGNORECASE
)
_APOC_JSON = re.compile(
    rb'\s*(\[\s*|\{\s*"nodes"\s*:\s*(\[|\{\s*"\d+"\s*:)\s*)?'
    rb'\{(\s*|[^\n]*,\s*)"type"\s*:\s*"(node|relationship)"'
)
_APOC_CSV = re.compile(rb'"?_id(:id)?"?[,;|\t]"?_labels')
_THROUGH_NEO4J = (
    "which only Neo4j can read. Load it there (neo4j-admin database load, or restore for a "
    "backup), start Neo4j, and run: mgmdb import DB --from-neo4j bolt://localhost:7687"
)
_THROUGH_GRAPHML = "load it with networkx and use mgmdb.from_networkx, or save it as GraphML"
_FOREIGN = [
    (rb"\s*<(?!graphml)(?!.*<(\w+:)?graphml)", "XML, but not GraphML", _THROUGH_GRAPHML),
    (rb"\s*(\{\s*[\"}]|\[\s*[\[{\]])", "JSON, but not an export of APOC's", "save it as CSV"),
    (rb"%%MatrixMarket(?![^\n]*(?i:coordinate))", "a dense Matrix Market file", _THROUGH_GRAPHML),
    (rb"\s*\*(?i:vertices|network)", "a Pajek file", _THROUGH_GRAPHML),
    (rb"(Creator[^\n]*|Version[^\n]*|\s)*+graph\s*\[", "GML", _THROUGH_GRAPHML),
    (rb"\s*(strict\s+)?(di)?graph\b[^\n,]*\s*\{", "a Graphviz file", _THROUGH_GRAPHML),
    (rb".{200,257}ustar[\0 ]", "a tar archive", "unpack it and import the folder"),
    (rb"[^\n]*\0", "not text", "save it as CSV, Parquet or GraphML, or check --input-encoding"),
]


@dataclass(frozen=True, slots=True)
class Source:
    file: str
    name: str
    """The label or type of its rows, unless they have their own."""
    is_named: bool = False
    """Whether the user gave that name."""
    partitions: dict[str, str] = field(default_factory=dict)
    """What its folders say of its rows, as in `year=2020`."""
    is_part: bool = False
    """Whether it is one of the numbered parts of a table, which has its folder's name."""


def find_sources(argument: str, report: ImportReport) -> list[Source]:
    """`FILE` or `FOLDER`, with `NAME=` in front if its own name will not do."""
    name, path = "", os.path.expanduser(argument)
    if "=" in argument and not os.path.exists(path):
        name, _, rest = argument.partition("=")
        path = os.path.expanduser(rest)
    if not os.path.exists(path):
        raise InputError(f"there is no file {path!r}")
    if not os.path.isdir(path):
        return [_source(path, name)]
    if os.path.isfile(manifest := os.path.join(path, MANIFEST)):
        return [_source(manifest, name)]
    files: list[str] = []
    others: list[str] = []
    for file in _walk(path):
        if _ABOUT_THE_DATA.fullmatch(os.path.basename(file)):
            continue
        is_data = _split(file)[1] in _IN_FOLDERS
        # Spark keeps its own records under such names as `_SUCCESS` and `_temporary`.
        if f"{os.sep}_" not in os.sep + os.path.relpath(file, path):
            (files if is_data else others).append(file)
        elif is_data:
            others.append(file)
    if not files:
        raise InputError(f"the folder {path} holds no CSV, Parquet, GraphML or Cypher file")
    if others:
        report.notices.append(f"files not read, such as {others[0]}: {len(others):,}")
    sources = [_source(file, name, path) for file in files]
    for source in sources:
        if source.partitions and not source.is_part and not name:
            report.notices.append(
                f"partitions such as {source.file} take their names from their files; "
                f"NAME={path} makes one table of them"
            )
            break
    return sources


def _walk(folder: str) -> Iterator[str]:
    for entry in sorted(os.scandir(folder), key=lambda entry: by_number(entry.name)):
        if not entry.name.startswith((".", "~$")):
            yield from _walk(entry.path) if entry.is_dir(follow_symlinks=False) else [entry.path]


def _split(file: str) -> tuple[str, str]:
    stem, extension = os.path.splitext(_COMPRESSED.sub("", os.path.basename(file)))
    return stem, extension[1:].lower()


def _source(file: str, given: str, root: str = "") -> Source:
    """Spark and DuckDB write a table as a folder of numbered parts. `root` is the folder named."""
    name = _split(file)[0]
    # `data_2024` is a name of its own, unless the count starts beside it.
    first = os.path.join(os.path.dirname(file), re.sub("[0-9]+", "0", os.path.basename(file)))
    is_part = bool(
        _PART.fullmatch(name) or (_PART.fullmatch(_split(first)[0]) and os.path.exists(first))
    )
    folder = os.path.dirname(os.path.abspath(file) if is_part else os.path.normpath(file))
    above = os.path.relpath(file, root).split(os.sep)[:-1] if root else []
    while _PARTITION.fullmatch(os.path.basename(folder)):
        above.append(os.path.basename(folder))
        folder = os.path.dirname(folder)
    partitions = {
        unquote(match[1]): unquote(match[2])
        for match in map(_PARTITION.fullmatch, above)
        if match and match[2] != "__HIVE_DEFAULT_PARTITION__"
    }
    name = (is_part and _split(folder)[0]) or name
    return Source(file, given or name, bool(given), partitions, is_part)


def format_of(file: str, files: TextFiles) -> Format:
    """By its content, where that tells."""
    extension = _split(file)[1]
    if extension in _SCRIPTS:
        return Format.SCRIPT
    if os.path.basename(file) == MANIFEST:
        return Format.EXPORT
    if os.path.isfile(file):
        with open(file, "rb") as opened:
            start = opened.read(1024)
        if extension in ("dump", "backup") and not _CYPHER.match(start):
            raise InputError(f"{file} is Neo4j's own {extension}, {_THROUGH_NEO4J}")
        if start.startswith(b"PAR1") or extension in ("parquet", "pq"):
            return Format.PARQUET
        if start.startswith((b"\xd0\xcf\x11\xe0", b"SQLite format 3", b"ARROW1", b"\x80")):
            raise InputError(f"{file} is not text; save it as CSV, Parquet or GraphML")
    head = files.head(file)
    if _APOC_JSON.match(head):
        return Format.APOC_JSON
    if _APOC_CSV.match(head):
        return Format.APOC_CSV
    for pattern, what, advice in _FOREIGN:
        if re.match(pattern, head, re.DOTALL) and not (extension in _TABLES and b"<" in pattern):
            raise InputError(f"{file} is {what}; {advice}")
    if re.match(rb"\s*<(.*<)?(\w+:)?graphml", head, re.DOTALL):
        return Format.GRAPHML
    if extension not in _TABLES and _CYPHER.match(head) and re.search(rb"[(;:]", head):
        return Format.SCRIPT
    return Format.ADMIN if _ADMIN_HEADER.search(first_line(head)) else Format.TABLE


def first_line(head: bytes) -> bytes:
    return re.split(rb"[\r\n]", head.lstrip(b"\r\n"), maxsplit=1)[0]
