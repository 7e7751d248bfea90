"""Reads what `apoc.export.json.all` and `apoc.export.csv.all` write."""

from __future__ import annotations

import json
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import chain
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from mgmdb import values
from mgmdb.errors import InputError, QueryError
from mgmdb.ingest import columns
from mgmdb.ingest.assembler import Assembler, Batch, Keys
from mgmdb.ingest.files import TextFiles
from mgmdb.ingest.neo4j.rows import Batcher, Row
from mgmdb.ingest.options import CsvOptions
from mgmdb.ingest.records import Records, read_records
from mgmdb.ingest.report import ImportReport, fault_at, shown
from mgmdb.ingest.sources import Format, Source
from mgmdb.storage import PartKind, PropertyColumn

_KEEPS_TYPES = "--from-neo4j and APOC's Cypher export keep every type"
_NOT_FINITE = ("NaN", "Infinity", "-Infinity")
_TYPE_SUFFIX = re.compile(r":\w*(\[\])?$")

Batches = tuple[list[Batch], list[Batch]]
"""Of nodes, and of relationships."""


def read_apoc(
    sources: Sequence[Source],
    format: Format,
    files: TextFiles,
    options: CsvOptions,
    assembler: Assembler,
    report: ImportReport,
) -> None:
    if format is Format.APOC_JSON:
        read = [_read_json(source.file, files, report) for source in sources]
    else:
        read = [_read_csv(source.file, files, options, report) for source in sources]
    for batch in chain.from_iterable(nodes for nodes, _ in read):
        assembler.add_nodes(batch)
    for batch in chain.from_iterable(relationships for _, relationships in read):
        assembler.add_relationships(batch)


def _read_json(file: str, files: TextFiles, report: ImportReport) -> Batches:
    """In any of APOC's layouts. Only the usual one, with an item on each line, is streamed."""
    in_lines = not re.match(rb'\s*(\[|\{\s*"(nodes|rels)")', files.head(file))
    unit = "line" if in_lines else "item"
    nodes, relationships = (Batcher(file, unit, pa.large_string()) for _ in range(2))
    for number, item in _lines(file, files) if in_lines else enumerate(_items(file, files), 1):
        try:
            row = _row(number, item)
        except KeyError as error:
            raise InputError(f"{file}, {unit} {number}: the field {error} is missing") from None
        except (ValueError, QueryError) as error:
            raise InputError(f"{file}, {unit} {number}: {error}") from None
        (nodes if len(row.keys) == 1 else relationships).add(row)
    report.notices.append(
        f"{file}: dates, times, durations, bytes and NaN are text in it; {_KEEPS_TYPES}"
    )
    return nodes.batches(), relationships.batches()


def _lines(file: str, files: TextFiles) -> Iterator[tuple[int, Any]]:
    lines = chain.from_iterable(block.splitlines() for block in files.blocks(file))
    for number, line in enumerate(lines, 1):
        if line.strip():
            yield number, _decoded(file, number, line)


def _items(file: str, files: TextFiles) -> Iterator[Any]:
    whole = _decoded(file, 1, b"".join(files.blocks(file)))
    for part in whole.values() if isinstance(whole, dict) else [whole]:
        items = part.values() if isinstance(part, dict) else part
        yield from items if isinstance(part, dict | list) else [part]


def _decoded(file: str, line: int, text: bytes) -> Any:
    try:
        return json.loads(text)
    except (ValueError, RecursionError) as error:
        line += getattr(error, "lineno", 1) - 1
        cause = getattr(error, "msg", "it is too large or too deep")
        raise fault_at(file, line, f"the JSON is damaged or cut off: {cause}") from None


def _row(number: int, item: Any) -> Row:
    if not isinstance(item, dict) or item.get("type") not in ("node", "relationship"):
        raise ValueError("it is neither a node nor a relationship")
    properties = {key: _value(value) for key, value in _field(item, "properties", dict).items()}
    if item["type"] == "node":
        labels = tuple(_field(item, "labels", list))
        if not all(isinstance(label, str) and label for label in labels):
            raise ValueError(f"its labels are not all names: {labels!r:.80}")
        return Row(number, labels, (_key(item),), properties)
    ends = tuple(_key(_field(item, end, dict)) for end in ("start", "end"))
    return Row(number, _field(item, "label", str), ends, properties)


def _key(node: dict[str, Any]) -> str:
    key = str(node["id"])
    if key.encode(errors="replace").decode() != key:
        raise ValueError(f"the id {key!r:.80} is not valid Unicode")
    return key


def _field(item: dict[str, Any], name: str, kind: type) -> Any:
    if not isinstance(value := item.get(name, kind()), kind):
        raise ValueError(f"the field {name!r} cannot be {value!r:.80}")
    return value


def _value(value: Any) -> Any:
    if isinstance(value, list):
        value = [_point(item) if isinstance(item, dict) else item for item in value]
        # JSON has no number for these, so APOC quotes them.
        if any(type(item) is float for item in value):
            value = [float(item) if item in _NOT_FINITE else item for item in value]
        if not values.is_storable(value):
            raise ValueError(f"no property can hold {value!r:.80}")
    return _point(value) if isinstance(value, dict) else value


def _point(entries: dict[str, Any]) -> values.Point:
    if "crs" not in entries:
        raise ValueError(f"no property can hold {entries!r:.80}")
    return values.point_from_map({key: item for key, item in entries.items() if item is not None})


def _read_csv(file: str, files: TextFiles, options: CsvOptions, report: ImportReport) -> Batches:
    """Nodes fill the columns before `_start`, and relationships the rest."""
    delimiter = files.head(file).partition(b"_labels")[0].rstrip(b'"')[-1:].decode()
    options = replace(options, delimiter=delimiter, multiline_fields=True)
    first, *others = read_records(file, files.blocks(file), options)
    names, blocks = first.cells(0), [first[1:], *others]
    if names[0] != "_id":  # The option useTypes adds types, which are often wrong.
        names = [_TYPE_SUFFIX.sub("", name) for name in names]
    ends = ["_start", "_end", "_type"]
    middle = next((i for i in range(len(names)) if names[i : i + 3] == ends), None)
    if middle is None:
        raise fault_at(file, first.lines[0], "the header lacks APOC's _start, _end and _type")
    for block in blocks:
        for row in np.flatnonzero(block.widths != len(names))[:1]:
            cause = f"the row has {block.widths[row]} values, and the header {len(names)}"
            raise fault_at(file, block.lines[row], cause)
    are_nodes = [_is_filled(block.column(0)) for block in blocks]
    nodes = [block[mask] for block, mask in zip(blocks, are_nodes, strict=True)]
    relationships = [block[~mask] for block, mask in zip(blocks, are_nodes, strict=True)]
    halves = (nodes, range(2, middle)), (relationships, range(middle + 3, len(names)))
    # Only with the option differentiateNulls is a missing value told from an empty string.
    has_nulls = any(_column(rows, i).null_count for rows, indices in halves for i in indices)

    def batch(rows: list[Records], indices: range, keys: list[int], named: int) -> Batch:
        texts, codes = columns.distinct(_column(rows, named))
        kinds = texts if len(keys) > 1 else [tuple(filter(None, t.split(":"))) for t in texts]
        found = [
            column
            for index in indices
            for column in _typed(names[index], _column(rows, index), has_nulls)
        ]
        lines = np.concatenate([block.lines for block in rows])
        ids = tuple(Keys("", _column(rows, index)) for index in keys)
        return Batch(file, lines, kinds, codes, ids, found)

    batches = batch(*halves[0], [0], 1), batch(*halves[1], [middle, middle + 1], middle + 2)
    found = [column for each in batches for column in each.properties if len(column.owners)]
    typed = {column.key for column in found if column.kind is not PartKind.STRING}
    report.notices.append(
        f"{file} has no types, so a column is text unless all its values read as numbers, "
        f"booleans, lists or points, as do {_listed(typed)}; {_KEEPS_TYPES}"
    )
    if empty := {names[i] for _, half in halves for i in half} - {column.key for column in found}:
        report.notices.append(
            f"{file} has no values for {_listed(empty)}; APOC loses numbers under useTypes:true"
        )
    return [b for b in batches[:1] if len(b.lines)], [b for b in batches[1:] if len(b.lines)]


def _listed(keys: set[str]) -> str:
    return ", ".join(map(shown, sorted(keys))) or "none"


def _is_filled(texts: pa.LargeStringArray) -> Any:
    return pc.binary_length(texts).fill_null(0).to_numpy() > 0


def _column(blocks: list[Records], index: int) -> pa.LargeStringArray:
    return pa.concat_arrays([block.column(index) for block in blocks])


def _typed(key: str, texts: pa.LargeStringArray, has_nulls: bool) -> list[PropertyColumn]:
    """The column is text, unless every value in it is spelt as APOC spells something else."""
    if not has_nulls:
        texts = columns.without_empty(texts)
    if _is_filled(texts).sum() + texts.null_count == len(texts):
        try:
            return columns.parsed_columns(key, texts, _spelled_value)
        except (columns.BadValueError, InputError):
            pass
    return [columns.string_column(key, texts)]


def _spelled_value(text: str) -> Any:
    try:
        value = json.loads(text)
    except RecursionError:
        raise ValueError("it is too deep") from None
    # Java would not write 1.50, 1e3 or -0, which are more likely a version or a code.
    if type(value) is float and text not in _NOT_FINITE:
        is_own = text == values.format_float(value)
    elif type(value) is int:
        is_own = text == str(value)
    else:
        is_own = value is not None and not isinstance(value, str) and text == text.strip()
    if not is_own:
        raise ValueError("it is text")
    return _value(value)
