"""Opening files that are missing, foreign, cut off, damaged or changed while open."""

import os

import numpy as np
import pytest

from mgmdb.errors import DatabaseFileError
from mgmdb.storage import Graph, GraphData, write_file
from mgmdb.values import Date
from tests.storage.forging import Forgery, manifest_of, sealed

DATA = GraphData.from_rows(
    [(["A"], {"n": 1, "s": "x"}), (["A"], {"d": Date(1)}), (["A"], {"n": 3, "s": "y"}), ([], {})],
    [(0, "T", 1, {"w": 0.5}), (0, "T", 2, {}), (0, "U", 0, {"b": True}), (2, "T", 0, {})],
)
OTHER = GraphData.from_rows([(["B"], {})])


@pytest.fixture
def path(tmp_path):
    write_file(DATA, tmp_path / "g.mgm")
    return tmp_path / "g.mgm"


def test_a_file_opens_with_what_was_written(path):
    graph = Graph.open(path)
    assert (graph.node_count, graph.relationship_count) == (4, 4)
    content = path.read_bytes()
    assert Forgery(content).content() == content


def test_the_fingerprint_follows_the_content(path):
    before = Graph.open(path).fingerprint
    write_file(DATA, path, overwrite=True)
    assert Graph.open(path).fingerprint == before
    write_file(OTHER, path, overwrite=True)
    assert Graph.open(path).fingerprint != before


def test_each_kind_of_wrong_file_has_its_message(path):
    content = path.read_bytes()
    for wrong, message in [
        (b"", "is not an mgmdb database"),
        (b"id,name\n" * 20, "is not an mgmdb database"),
        (content[:5], "is cut off"),
        (content[:40], "is cut off"),
        (content[:-1], "is cut off"),
        (content + b"\0", "is damaged"),
        (sealed(b"", {}, version=2), "format version 2, which is newer"),
    ]:
        path.write_bytes(wrong)
        with pytest.raises(DatabaseFileError, match=message):
            Graph.open(path)
    with pytest.raises(DatabaseFileError, match="there is no database at"):
        Graph.open(path.with_name("missing"))
    with pytest.raises(DatabaseFileError, match="it is a folder"):
        Graph.open(path.parent)


def test_a_flipped_bit_in_any_byte_is_found(path):
    content = path.read_bytes()
    for at in range(len(content)):
        flipped = bytearray(content)
        flipped[at] ^= 1 << at % 8
        with pytest.raises(DatabaseFileError, match="is damaged"):
            Graph.from_bytes(flipped).verify()


def test_an_array_is_checked_on_first_use_and_not_before(path):
    content = bytearray(path.read_bytes())
    content[manifest_of(content)[1]["arrays"]["incoming.neighbours"][0]] ^= 1
    graph = Graph.from_bytes(content)
    assert graph.targets(np.arange(4)).tolist() == [2, 3, 1, 1]
    with pytest.raises(DatabaseFileError, match=r"'incoming\.neighbours' fails its checksum"):
        graph.incoming.neighbours.sum()


def test_a_descriptor_keeps_the_file_that_it_had(path):
    first = Graph.open(path)
    write_file(OTHER, path, overwrite=True)
    second = Graph.from_descriptor(first.descriptor, "g")
    fingerprint, descriptor = first.fingerprint, first.descriptor
    del first
    with pytest.raises(OSError, match="Bad file descriptor"):
        os.fstat(descriptor)
    second.verify()
    assert second.fingerprint == fingerprint


def test_a_file_that_is_copied_over_while_open_is_refused(path):
    content, graph = path.read_bytes(), Graph.open(path)
    forgery = Forgery(content)
    forgery.manifest["labels"] = ["Z"]
    assert len(forgery.content()) == len(content)
    for copied in b"", content[:100], forgery.content(), content + content:
        path.write_bytes(copied)
        for use in graph.require_unchanged, graph.verify, lambda: graph.node_labels(0):
            with pytest.raises(DatabaseFileError, match="was overwritten while in use"):
                use()
    path.write_bytes(content)
    graph.verify()
