"""Kelvin R. Lawrence's air routes, from the Gremlin CSV files in the data folder."""

from __future__ import annotations

from dataclasses import replace

import pyarrow as pa
import pyarrow.compute
import pyarrow.csv

from bench.datasets import Dataset, Graph, Nodes, Relationships, cached_dataset
from compat.folders import data_folder

_TYPES = {"string": pa.string(), "int": pa.int64(), "double": pa.float64()}
_KEYS = {"~id": "id", "~from": "source", "~to": "target"}
_AIRPORT_KEYS = ("code", "icao", "desc", "region", "runways", "longest", "elev", "country", "city")


def air_routes() -> Dataset:
    indexes = [("airport", key) for key in _AIRPORT_KEYS]
    indexes += [(label, key) for label in ("country", "continent") for key in ("code", "desc")]
    return replace(
        cached_dataset("air-routes", _read),
        indexes=tuple(indexes),
        relationship_indexes=(("route", "dist"),),
    )


def _read() -> Graph:
    # A node's `type` only repeats its label.
    return Graph(
        [Nodes((label,), rows) for label, rows in _by_label("nodes.csv", without="type")],
        [Relationships(type, rows) for type, rows in _by_label("edges.csv", without="id")],
    )


def _by_label(name: str, without: str) -> list[tuple[str, pa.Table]]:
    path = data_folder("air-routes") / name
    with path.open(encoding="utf-8") as file:
        header = file.readline().strip().split(",")
    options = pyarrow.csv.ConvertOptions(
        column_types={field: _TYPES[field.split(":")[1]] for field in header if ":" in field},
        null_values=[""],
        strings_can_be_null=True,
    )
    rows = pyarrow.csv.read_csv(path, convert_options=options)
    rows = rows.rename_columns([_KEYS.get(field, field.split(":")[0]) for field in header])
    tables = []
    for label in rows["~label"].unique().to_pylist():
        part = rows.filter(pyarrow.compute.field("~label") == label)
        part = part.drop_columns(["~label", without])
        filled = [key for key in part.column_names if part[key].null_count < len(part)]
        tables.append((label, part.select(filled)))
    return tables
