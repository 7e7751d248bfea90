import re
import sys

from mgmdb.cli.sample import RING_SIZE, RINGS


def test_the_demo_finds_its_rings_in_two_ways(mgmdb, tmp_path):
    status, out, _ = mgmdb("demo", "--keep", tmp_path / "payments.mgm")
    assert status == 0
    groups = [frozenset(re.findall(r"A\d+", each)) for each in re.findall(r'\["A.*\]', out)]
    assert [len(group) for group in groups] == [RING_SIZE] * 2 * RINGS
    assert set(groups[:RINGS]) == set(groups[RINGS:])
    assert "PAID" in mgmdb("info", tmp_path / "payments.mgm").out


def test_it_replaces_no_file(mgmdb, towns):
    assert "already exists" in mgmdb("demo", "--keep", towns).err


def test_it_names_the_missing_extra(mgmdb, monkeypatch):
    monkeypatch.setitem(sys.modules, "neo4j", None)
    status, _, err = mgmdb("demo")
    assert status == 1
    assert "pip install neo4j" in err
