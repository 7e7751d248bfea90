"""Opening files that are missing, foreign, cut off, damaged or forged; and replacing files."""

import errno
import os
import struct
import subprocess
import sys

import msgpack
import numpy as np
import pytest
from xxhash import xxh3_64_intdigest

from mgmdb.errors import DatabaseFileError
from mgmdb.storage import Graph, GraphData, atomic, write_file
from mgmdb.values import Date

DATA = GraphData.from_rows(
    [(["A"], {"n": 1, "s": "x"}), (["A"], {"d": Date(1)}), (["A"], {"n": 3, "s": "y"}), ([], {})],
    [(0, "T", 1, {"w": 0.5}), (0, "T", 2, {}), (0, "U", 0, {"b": True}), (2, "T", 0, {})],
    schema=[{"name": "an index"}],
)
OTHER = GraphData.from_rows([(["B"], {})])


@pytest.fixture
def path(tmp_path):
    write_file(DATA, tmp_path / "g.mgm")
    return tmp_path / "g.mgm"


def manifest_of(content):
    offset = struct.unpack_from("<Q", content, 24)[0]
    return offset, msgpack.unpackb(content[offset:])


def sealed(content, manifest, version=1):
    """A file with right checksums for whatever it holds, made from docs/format.md."""
    offset, _ = manifest_of(content)
    packed = msgpack.packb(manifest)
    numbers = version, offset + len(packed), offset, xxh3_64_intdigest(packed)
    header = b"\x89MGMDB\r\n" + struct.pack("<4Q16x", *numbers)
    return header + struct.pack("<Q", xxh3_64_intdigest(header)) + content[64:offset] + packed


def test_a_file_opens_with_what_was_written(path):
    graph = Graph.open(path)
    assert (graph.node_count, graph.relationship_count) == (4, 4)
    assert graph.schema == [{"name": "an index"}]
    content = path.read_bytes()
    assert sealed(content, manifest_of(content)[1]) == content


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
        (sealed(content, {}, version=2), "format version 2, which is newer"),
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


@pytest.mark.parametrize("forged", [-1, 10**6])
def test_ids_and_offsets_are_checked_even_when_checksums_match(path, forged):
    content = path.read_bytes()
    places = manifest_of(content)[1]["arrays"]
    names = [name for name, place in places.items() if place[1] == "i4" and place[2]]
    assert len(names) > 25
    for name in names:
        changed, manifest = bytearray(content), manifest_of(content)[1]
        offset, _, count, _ = places[name]
        struct.pack_into("<i", changed, offset + 4 * (count // 2), forged)
        manifest["arrays"][name][3] = xxh3_64_intdigest(changed[offset : offset + 64])
        with pytest.raises(DatabaseFileError, match=f"'{name}'"):
            Graph.from_bytes(sealed(changed, manifest)).verify()


@pytest.mark.parametrize("word", range(4), ids=["count", "width", "base", "step"])
@pytest.mark.parametrize("forged", [2**64 - 9, 10**6])
@pytest.mark.parametrize("name", ["0.index", "2.values", "2.offsets", "2.index"])
def test_a_forged_narrow_array_is_damage(path, name, word, forged):
    content, name = bytearray(path.read_bytes()), f"node_parts.{name}"
    manifest = manifest_of(content)[1]
    strings = [part["key"] for part in manifest["node_parts"]].index("s")
    name = name.replace("2", str(strings))
    offset = manifest["arrays"][name][0]
    struct.pack_into("<Q", content, offset + 8 * word, forged)
    manifest["arrays"][name][3] = xxh3_64_intdigest(content[offset : offset + 64])
    graph = Graph.from_bytes(sealed(content, manifest))
    (numbers,), (texts,) = map(graph.node_table.parts, "ns")
    uses = [
        lambda: (numbers.equal_ids(3), texts.equal_ids("y"), graph.node_table.maps(np.arange(4))),
        graph.verify,
    ]
    for use in uses:
        with pytest.raises(DatabaseFileError, match=f"'{name}'"):
            use()


def test_a_forged_manifest_is_damage_and_not_a_crash(path):
    content = path.read_bytes()
    _, manifest = manifest_of(content)
    place = manifest["arrays"]["outgoing.neighbours"]
    spots = [(record, key) for record in (manifest, manifest["node_parts"][0]) for key in record]
    for record, key in spots + [(place, index) for index in range(4)]:
        kept = record[key]
        for forged in None, -1, 2**31 - 3, 2**63, 1.5, {"a": []}:
            record[key] = forged
            with pytest.raises(DatabaseFileError, match="is damaged"):
                Graph.from_bytes(sealed(content, manifest)).verify()
        record[key] = kept


@pytest.fixture(params=["unnamed", "named", "no links"])
def file_system(request, monkeypatch):
    def refuse_link(*_):
        raise OSError(errno.EPERM, "no hard links")

    if request.param != "unnamed":
        monkeypatch.setattr(atomic, "_open_unnamed", lambda folder: None)
    if request.param == "no links":
        monkeypatch.setattr(os, "link", refuse_link)


def test_only_overwrite_replaces_and_an_open_graph_stays(file_system, path):
    old = Graph.open(path)
    with pytest.raises(DatabaseFileError, match="--overwrite"):
        write_file(OTHER, path)
    write_file(OTHER, path, overwrite=True)
    old.verify()
    assert (old.labels, Graph.open(path).labels) == (("A",), ("B",))
    assert os.listdir(path.parent) == [path.name]


def test_a_file_that_appears_meanwhile_is_not_replaced(file_system, tmp_path):
    path = tmp_path / "g.mgm"
    with pytest.raises(DatabaseFileError, match="exists already"):
        write_file(DATA, path, progress=lambda *_: path.write_text("theirs"))
    assert [file.read_text() for file in tmp_path.iterdir()] == ["theirs"]


def test_a_full_disk_leaves_the_old_database(file_system, path):
    def fill_disk(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    with pytest.raises(DatabaseFileError, match=r"cannot write .* No space left"):
        write_file(OTHER, path, overwrite=True, progress=fill_disk)
    assert Graph.open(path).labels == ("A",)
    assert os.listdir(path.parent) == [path.name]


def test_a_process_that_dies_leaves_the_old_database(path):
    script = (
        "import os, sys; from mgmdb.storage import GraphData, write_file;"
        "write_file(GraphData.from_rows(), sys.argv[1], overwrite=True,"
        " progress=lambda *_: os._exit(9 + ('pyarrow' in sys.modules)))"
    )
    assert subprocess.run([sys.executable, "-c", script, path]).returncode == 9
    assert Graph.open(path).labels == ("A",)
    if unnamed := atomic._open_unnamed(path.parent):
        unnamed.close()
        assert os.listdir(path.parent) == [path.name]


def test_overwrite_spares_a_file_that_is_not_a_database(tmp_path):
    path = tmp_path / "people.csv"
    path.write_text("id,name\n")
    with pytest.raises(DatabaseFileError, match="never replaced"):
        write_file(DATA, path, overwrite=True)
    assert path.read_text() == "id,name\n"


def test_overwrite_follows_a_link_and_keeps_permissions(path):
    path.chmod(0o600)
    link = path.with_name("current.mgm")
    link.symlink_to(path)
    write_file(OTHER, link, overwrite=True)
    assert link.is_symlink()
    assert Graph.open(path).labels == ("B",)
    assert path.stat().st_mode & 0o777 == 0o600
