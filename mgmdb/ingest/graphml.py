"""Reads GraphML as a stream, into a table of nodes and a table of edges."""

import json
from array import array
from dataclasses import dataclass, field, replace
from typing import Any
from xml.parsers import expat

import numpy as np
import pyarrow as pa

from mgmdb.errors import InputError
from mgmdb.ingest.columns import without_empty
from mgmdb.ingest.files import TextFiles
from mgmdb.ingest.report import ImportReport, fault_at, shown
from mgmdb.ingest.sources import Source
from mgmdb.ingest.tables.table import Places, Table

_TYPES = {
    **dict.fromkeys(["byte", "short", "int", "integer", "long"], "integer"),
    **dict.fromkeys(["float", "double"], "float"),
    "boolean": "boolean",
}
# TinkerPop's keys, APOC's attributes and their copies as keys, and then the usual names.
_NAMING = {"node": ("labelV", "~label", "labels"), "edge": ("labelE", "~label", "type", "label")}
_ATTRIBUTES = {
    "node": {"id": "~id", "labels": "~label"},
    "edge": {"source": "~from", "target": "~to", "id": "~id", "label": "~label"},
}
_OWNERS = ("node", "edge", "graph", "port")
"""The elements that may have data."""
_ROWS_AT_ONCE = 50_000


@dataclass
class _Key:
    name: str
    type_name: str | None = None
    """None if the file does not say, as in APOC's exports."""
    is_list: bool = False
    default: str | None = None


@dataclass
class _Elements:
    """The nodes or the edges. Their texts move into Arrow arrays as they come."""

    keys: dict[str, _Key] = field(default_factory=dict)
    lines: array = field(default_factory=lambda: array("q"))
    pending: list[dict[str, str]] = field(default_factory=list)
    pieces: dict[str, list[pa.Array]] = field(default_factory=dict)

    def flush(self) -> None:
        before = len(self.lines) - len(self.pending)
        for id, key in self.keys.items():
            texts = [row.get(id, key.default) for row in self.pending]
            pieces = self.pieces.setdefault(id, [pa.nulls(before, pa.large_string())])
            pieces.append(pa.array(texts, pa.large_string()))
        self.pending.clear()


def read_graphml(source: Source, files: TextFiles, report: ImportReport) -> list[Table]:
    file = source.file
    reader = _Reader(file)
    try:
        for chunk in files.decoded(file):
            reader.parser.Parse(chunk)
        reader.parser.Parse(b"", True)
    except expat.ExpatError as error:
        is_cut_off = error.code in (3, 5)  # No element found, or an unclosed token
        cause = "the file is cut off" if is_cut_off else expat.ErrorString(error.code)
        raise fault_at(file, error.lineno, f"this is not valid XML: {cause}") from None
    report.notices += [f"{file}: {notice}" for notice in reader.notices]
    return [_table(source, *each) for each in reader.elements.items()]


class _Reader:
    def __init__(self, file: str) -> None:
        self._file = file
        self.notices: dict[str, None] = {}
        self.elements = {
            kind: _Elements({id: _Key(id) for id in names.values()})
            for kind, names in _ATTRIBUTES.items()
        }
        self._open: list[tuple[_Elements, dict[str, str], int]] = []
        self._owners = ["graph"]
        self._key = _Key("")
        self._text: list[str] = []
        self._data: str | None = None
        """The key whose value is being read."""
        self._depth = 0
        """Of the elements within that value, which are a drawing tool's own."""
        self._has_elements = False
        self.parser = expat.ParserCreate("utf-8")
        self.parser.buffer_text = True
        self.parser.StartElementHandler, self.parser.EndElementHandler = self._start, self._end
        self.parser.EntityDeclHandler = self.parser.SkippedEntityHandler = self._refuse_entity

    def _fault(self, cause: str) -> InputError:
        return fault_at(self._file, self.parser.CurrentLineNumber, cause)

    def _refuse_entity(self, name: str, *_: Any) -> None:
        raise self._fault(f"the XML entity {shown(name)} is not expanded; write out its text")

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        if self._data is not None:
            self._depth, self._has_elements = self._depth + 1, True
            return
        if (tag := tag.rpartition(":")[2]) in _OWNERS:
            self._owners.append(tag)
        match tag:
            case "data" | "default":
                self._data, self._has_elements = attributes.get("key", ""), False
                self.parser.CharacterDataHandler = self._text.append
            case "node" | "edge":
                names = _ATTRIBUTES[tag].items()
                row = {id: attributes[name] for name, id in names if name in attributes}
                self._open.append((self.elements[tag], row, self.parser.CurrentLineNumber))
            case "key":
                self._declare(attributes)
            case "graph" if self._open:
                self.notices["nested graphs were merged into one"] = None
            case "graph" if attributes.get("edgedefault") == "undirected":
                notice = "each undirected edge is one relationship: match it with no arrow"
                self.notices[notice] = None
            case "port":
                self.notices["ports and their data were left out"] = None
            case "hyperedge":
                raise self._fault("a hyperedge cannot be stored; make a node of it")

    def _declare(self, attributes: dict[str, str]) -> None:
        id, declared = attributes.get("id", ""), attributes.get("attr.type")
        type_name = declared and _TYPES.get(declared.lower(), "string")
        self._key = _Key(attributes.get("attr.name", id), type_name, "attr.list" in attributes)
        for kind, elements in self.elements.items():
            if attributes.get("for", "all") in (kind, "all"):
                elements.keys[f"={id}"] = self._key

    def _end(self, tag: str) -> None:
        if self._depth:
            self._depth -= 1
        elif self._data is not None:
            self._end_value(tag, self._data, "".join(self._text))
            self._data = self.parser.CharacterDataHandler = None
            self._text.clear()
        elif tag.rpartition(":")[2] in _OWNERS and self._owners.pop() in self.elements:
            elements, row, line = self._open.pop()
            elements.pending.append(row)
            elements.lines.append(line)
            if len(elements.pending) == _ROWS_AT_ONCE:
                elements.flush()

    def _end_value(self, tag: str, key: str, text: str) -> None:
        if self._has_elements:
            self.notices["values that hold XML, such as yEd's drawings, were left out"] = None
        elif tag.endswith("default"):
            self._key.default = text
        elif self._owners[-1] in self.elements:
            elements, row, _ = self._open[-1]
            # The sign keeps a key's id apart from the attributes.
            if row.setdefault(id := f"={key}", text) != text:
                raise self._fault(f"the key {shown(key)} has a second value, {shown(text)}")
            if id not in elements.keys:
                elements.keys[id] = _Key(key)
        elif text.strip() and self._owners[-1] == "graph":
            whose = "a nested graph" if self._open else "the graph as a whole"
            self.notices[f"data of {whose} was left out"] = None


def _table(source: Source, kind: str, elements: _Elements) -> Table:
    elements.flush()
    places = Places([source.file], [0], np.frombuffer(elements.lines, np.int64))
    required = ("~id",) if kind == "node" else ("~from", "~to")
    found = [
        (key, texts)
        for id, key in elements.keys.items()
        if (texts := pa.concat_arrays(elements.pieces.pop(id))).null_count < len(texts)
        or id in required
    ]
    naming = (each for wanted in _NAMING[kind] for each in found if each[0].name == wanted)
    naming_key, names = next(naming, (None, None))
    headers: list[str] = []
    columns: list[Any] = []
    types = {}
    for key, texts in found:
        if key is naming_key:
            key = _Key("~label")
        elif key.name in ("label", "labels") and names is not None and texts.equals(names):
            continue
        if key.is_list:
            texts = _lists(texts, key, places)
        elif key.type_name:
            types[len(headers)] = key.type_name
        if not key.is_list and key.type_name != "string":
            texts = without_empty(texts)
        headers.append(key.name)
        columns.append(texts)
    table = Table(source.name, source.is_named, headers, columns, places, ",", types)
    return replace(table, may_lack_types=True, ends=(source.name, source.name))


def _lists(texts: pa.Array, key: _Key, places: Places) -> list[Any]:
    """APOC writes a list in JSON."""
    lists = []
    for row, text in enumerate(texts.to_pylist()):
        try:
            lists.append(json.loads(text) if text else None)
        except (ValueError, RecursionError):
            cause = f"the key {shown(key.name)} cannot take {shown(text)}: it is not a JSON list"
            raise places.fault(row, cause) from None
    return lists
