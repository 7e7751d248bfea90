import pytest

from tests.storage.forging import Forgery, sealed


def test_a_sound_database(mgmdb, towns):
    status, out, err = mgmdb("check", towns)
    assert (status, err) == (0, "")
    assert out.startswith(f"{towns} is sound: 3 nodes, 1 relationship, fingerprint ")


def with_the_wrong_count(content):
    forgery = Forgery(content)
    forgery.arrays["node_parts.held_starts"][1] = 0
    return forgery.content()


@pytest.mark.parametrize(
    ("change", "status", "message"),
    [
        (lambda content: content[:127] + b"\1" + content[128:], 1, "fails its checksum"),
        (lambda content: content[:-1], 1, "is cut off"),
        (with_the_wrong_count, 1, "disagrees with the parts"),
        (lambda content: b"id,name\n", 3, "is not an mgmdb database"),
        (lambda content: sealed(b"", {}, version=99), 3, "upgrade mgmdb"),
        (None, 3, "there is no database at"),
    ],
)
def test_the_status_tells_damage_from_the_rest(mgmdb, towns, tmp_path, change, status, message):
    path = tmp_path / "copy.mgm"
    if change:
        path.write_bytes(change(towns.read_bytes()))
    outcome = mgmdb("check", path)
    assert (outcome.status, outcome.out) == (status, "")
    assert message in outcome.err
