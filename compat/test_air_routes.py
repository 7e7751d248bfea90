"""Kelvin Lawrence's air routes, which come as Gremlin CSV, import with no flags."""

import csv

import pytest

import mgmdb
from compat.folders import data_folder
from mgmdb.cli import main


@pytest.fixture(scope="module")
def database(tmp_path_factory):
    path = tmp_path_factory.mktemp("air-routes") / "graph.mgm"
    with pytest.raises(SystemExit, match="0"):
        main(["import", str(path), str(data_folder("air-routes"))])
    return mgmdb.open(path)


def rows(name):
    with open(data_folder("air-routes") / name, encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def test_size(database):
    assert (database.graph.node_count, database.graph.relationship_count) == (3749, 57645)


def test_every_node(database):
    types = {"string": str, "int": int, "double": float}
    expected = []
    for row in rows("nodes.csv"):
        properties, label = {"id": int(row.pop("~id"))}, row.pop("~label")
        for cell, text in row.items():
            name, type_name = cell.split(":")
            properties |= {name: types[type_name](text)} if text else {}
        expected.append(([label], properties))
    found = database.query("MATCH (n) RETURN labels(n), properties(n) ORDER BY n.id")
    assert [tuple(row) for row in found] == expected


def test_every_relationship(database):
    expected = [
        (int(row["~from"]), row["~label"], int(row["~to"]), int(row["dist:int"] or -1))
        for row in rows("edges.csv")
    ]
    query = "MATCH (a)-[r]->(b) RETURN a.id, type(r), b.id, coalesce(r.dist, -1) ORDER BY r.id"
    assert [tuple(row) for row in database.query(query)] == expected
