"""LDBC's Labelled Subgraph Query Benchmark, as the data folder lays it out."""

import csv

from compat.folders import data_folder


def _table(name: str) -> list[dict[str, str]]:
    with (data_folder("lsqb") / name).open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file, delimiter="\t"))


def file_groups(graph: str, kind: str) -> list[str]:
    """The values of the import's `--nodes` or `--relationships` flags."""
    folder = data_folder("lsqb") / graph
    rows = [row for row in _table("files.tsv") if row["kind"] == kind]
    return [f"{row['labels_or_type']}={folder / row['file']}" for row in rows]


def query_text(query: str) -> str:
    return (data_folder("lsqb") / "queries" / f"{query}.cypher").read_text(encoding="utf-8")


def expected_count(graph: str, query: str) -> int:
    return next(int(row[graph]) for row in _table("counts.tsv") if row["query"] == query)
