"""Generated graphs, and their files in neo4j-admin's CSV format, which every peer can import."""

from __future__ import annotations

import shutil
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.csv
from numpy.typing import NDArray

from compat.folders import cache_folder

Ids = NDArray[np.int64]


@dataclass(frozen=True)
class LabelledGraph:
    """Node i has the label `L{labels[i]}` and the property `id` = i. Types are `T{types[j]}`."""

    labels: Ids
    sources: Ids
    targets: Ids
    types: Ids


@dataclass(frozen=True)
class Dataset:
    folder: Path

    @property
    def nodes(self) -> Path:
        return self.folder / "nodes.csv"

    @property
    def relationships(self) -> Path:
        return self.folder / "relationships.csv"

    @property
    def import_flags(self) -> list[str]:
        return [
            f"--nodes={self.nodes}",
            f"--relationships={self.relationships}",
            "--id-type=integer",
        ]

    def graph(self) -> LabelledGraph:
        return LabelledGraph(**np.load(self.folder / "graph.npz"))


def cached_dataset(name: str, generate: Callable[[], LabelledGraph]) -> Dataset:
    """`name` must hold everything that the graph depends on."""
    folder = cache_folder("bench") / name
    if not folder.is_dir():
        draft = Dataset(folder.with_name(f"{name}.draft"))
        shutil.rmtree(draft.folder, ignore_errors=True)
        draft.folder.mkdir()
        graph = generate()
        np.savez(draft.folder / "graph.npz", **vars(graph))
        nodes = {"id:ID": np.arange(len(graph.labels)), ":LABEL": _names("L", graph.labels)}
        ends = {":START_ID": graph.sources, ":END_ID": graph.targets}
        _write_csv(draft.nodes, nodes)
        _write_csv(draft.relationships, {**ends, ":TYPE": _names("T", graph.types)})
        draft.folder.rename(folder)
    return Dataset(folder)


def _names(prefix: str, numbers: Ids) -> pa.Array:
    return pa.array([f"{prefix}{i}" for i in range(numbers.max() + 1)]).take(numbers)


def _write_csv(path: Path, columns: dict[str, Ids | pa.Array]) -> None:
    options = pyarrow.csv.WriteOptions(include_header=False, quoting_style="none")
    with path.open("wb") as file:
        file.write(",".join(columns).encode() + b"\n")
        pyarrow.csv.write_csv(pa.table(columns), file, options)
