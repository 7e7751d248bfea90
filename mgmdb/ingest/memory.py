"""Graphs from what a Python program holds: data frames, Arrow tables and networkx graphs."""

import re
import warnings
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa

from mgmdb.errors import InputError
from mgmdb.ingest.importing import assembler_for
from mgmdb.ingest.report import ImportReport, shown
from mgmdb.ingest.tables.linking import add_tables
from mgmdb.ingest.tables.options import FileOptions
from mgmdb.ingest.tables.parquet import index_header, whole
from mgmdb.ingest.tables.table import Column, Places, Table
from mgmdb.ingest.tables.typed import is_too_long
from mgmdb.storage import GraphData

_NODE, _SOURCE, _TARGET = "(node)", "(first node)", "(second node)"


def graph_of_tables(nodes: Any, relationships: Any, keywords: Mapping[str, Any]) -> GraphData:
    node_tables = list(_tables(nodes, "nodes"))
    return _assemble(node_tables, list(_tables(relationships, "relationships")), keywords)


def _assemble(nodes: list[Table], edges: list[Table], keywords: Mapping[str, Any]) -> GraphData:
    options, report = FileOptions.of(keywords), ImportReport()
    assembler = assembler_for(options, report)
    are_edges = [False] * len(nodes) + [True] * len(edges)
    add_tables(nodes + edges, assembler, options, report, are_edges)
    data = assembler.finish()
    for notice in report.notices:
        warnings.warn(notice, stacklevel=4)
    return data


def _tables(given: Any, what: str) -> Iterator[Table]:
    if isinstance(given, Mapping):
        for key, frame in given.items():
            is_triple = what == "relationships" and isinstance(key, tuple) and len(key) == 3
            if not all(isinstance(name, str) and name for name in (key if is_triple else [key])):
                raise InputError(f"{what} cannot have the key {shown(key)}: it is not a name")
            table = _table(frame, f"{what}[{key!r}]", key[1] if is_triple else key)
            yield replace(table, ends=(key[0], key[2])) if is_triple else table
    elif isinstance(given, list | tuple):
        yield from (_table(frame, f"{what}[{index}]", "") for index, frame in enumerate(given))
    elif given is not None:
        yield _table(given, what, "")


def _table(frame: Any, where: str, name: str) -> Table:
    if hasattr(frame, "iloc") and hasattr(frame, "columns"):
        headers, columns = _of_pandas(frame, where.startswith("nodes"))
    elif hasattr(frame, "get_columns"):
        headers, columns = frame.columns, list(map(_of_polars, frame.get_columns()))
    elif hasattr(frame, "__arrow_c_stream__"):
        try:
            frame = pa.table(frame)
        except (pa.ArrowException, TypeError) as error:
            raise InputError(f"{where} cannot be read as an Arrow table: {error}") from None
        headers, columns = frame.column_names, list(map(whole, frame.columns))
    else:
        raise InputError(
            f"{where} is a {type(frame).__name__}, and not a pandas or Polars data frame or an "
            "Arrow table"
        )
    return Table(name, bool(name), headers, columns, Places.of_rows(where, len(frame), 0))


def _of_polars(series: Any) -> Column:
    has_no_arrow_type = re.search("Int128|Object", str(series.dtype))
    return series.to_list() if has_no_arrow_type else whole(series.to_arrow())


def _of_pandas(frame: Any, is_nodes: bool) -> tuple[list[str], list[Column]]:
    """An index counts as columns, unless it repeats one or only numbers the rows."""
    headers = list(map(str, frame.columns))
    series = [frame.iloc[:, index] for index in range(len(headers))]
    is_single = frame.index.nlevels == 1
    for level, name in enumerate(frame.index.names):
        index, at = frame.index.get_level_values(level), len(headers)
        if name is None:
            if is_single and index.inferred_type in ("integer", "empty"):
                continue
            may_be_ids = is_nodes and is_single and index.inferred_type == "string"
            header = index_header(headers, may_be_ids=may_be_ids)
        elif str(name) in headers and _are_same(index, series[headers.index(str(name))]):
            continue
        else:
            header = index_header(headers, str(name))
        if header in ("id", str(name)):
            at = level
        headers.insert(at, header)
        series.insert(at, index)
    return headers, list(map(_of_series, series))


def _are_same(index: Any, series: Any) -> bool:
    return bool(index.to_series().reset_index(drop=True).equals(series.reset_index(drop=True)))


def _of_series(series: Any) -> Column:
    """To pandas, NaN means that a value is missing."""
    import pandas

    # Arrow would quietly make one type of mixed objects, such as floats of integers.
    if series.dtype != object or pandas.api.types.infer_dtype(series) == "string":
        try:
            return whole(pa.array(series, from_pandas=True))
        except (pa.ArrowException, TypeError, ValueError, OverflowError):
            series = series.astype(object)
    return [None if gap else item for item, gap in zip(series, series.isna(), strict=True)]


def graph_of_networkx(graph: Any, keywords: Mapping[str, Any]) -> GraphData:
    if not hasattr(graph, "is_multigraph"):
        raise InputError(f"a {type(graph).__name__} is not a networkx graph")
    # A node may be any object, so its position links the tables, and the object is a property.
    positions = {node: position for position, node in enumerate(graph)}
    columns = _attributes([data for _, data in graph.nodes(data=True)])
    ids = list(map(_storable, positions))
    columns.setdefault("_id" if "id" in columns else "id", ids)
    for id, count in Counter(str(id) if is_too_long(id) else id for id in ids).most_common(1):
        if count > 1:
            notice = f"{count:,} nodes stay apart, but have the same id as text, {shown(id)}"
            warnings.warn(notice, stacklevel=3)
    nodes = _networkx_table("node", {_NODE: np.arange(len(positions))}, columns, list(positions))
    edges = list(graph.edges(data=True, **{"keys": True} if graph.is_multigraph() else {}))
    columns = _attributes([edge[-1] for edge in edges])
    if graph.is_multigraph() and any(type(edge[2]) is not int for edge in edges):
        columns.setdefault("_key" if "key" in columns else "key", [_storable(e[2]) for e in edges])
    ends = {
        header: np.array([positions[edge[side]] for edge in edges], np.int64)
        for side, header in enumerate((_SOURCE, _TARGET))
    }
    options = FileOptions.of(keywords)
    fixed = {
        "id_column": _NODE,
        "source_column": _SOURCE,
        "target_column": _TARGET,
        "column_type": (*options.column_type, f"{_NODE}=ignore"),
    }
    relationships = _networkx_table("edge", ends, columns, [edge[:2] for edge in edges])
    return _assemble([nodes], [relationships], {**keywords, **fixed})


def _networkx_table(
    what: str, keys: dict[str, Any], attributes: dict[str, Column], names: list[Any]
) -> Table:
    numbers = np.fromiter(names, object, len(names))
    columns = [*map(pa.array, keys.values()), *attributes.values()]
    places = Places(["the graph"], [0], numbers, what)
    return Table("", False, [*keys, *attributes], columns, places, may_lack_types=True)


def _attributes(rows: list[Mapping[Any, Any]]) -> dict[str, Column]:
    names = dict.fromkeys(name for row in rows for name in row)
    if len(set(map(str, names))) < len(names):
        raise InputError("two attributes of the graph have the same name as text")
    return {str(name): [row.get(name) for row in rows] for name in names}


def _storable(node: Any) -> Any:
    """A number, a text or a tuple of one of these stays what it is. Other objects become text."""
    items = node if type(node) is tuple else (node,)
    is_plain = all(isinstance(item, str) for item in items) or all(
        isinstance(item, int | float | np.integer | np.floating) for item in items
    )
    return node if is_plain else str(node)
