"""Files whose checksums are right and whose content is not."""

import msgpack
import numpy as np
import pytest

import mgmdb
from mgmdb.errors import DamagedDatabaseError, InputError
from mgmdb.storage import Graph, GraphData, write_file, write_memory
from mgmdb.values import Date, DateTime, LocalTime, Point
from tests.storage.forging import Forgery, sealed

NODES = [
    (["A"], {"n": 1, "s": "x", "m": 1, "l": [1]}),
    (["A"], {"t": LocalTime(1), "m": "one"}),
    (["A"], {"n": 3, "s": "é"}),
    (["B"], {}),
]
LINKS = [(0, "T", 1), (0, "T", 2), (0, "U", 0), (2, "T", 0), (1, "U", 3)]


@pytest.fixture
def forge(tmp_path):
    def forge(links=LINKS):
        data = GraphData.from_rows(NODES, [(*link, {"w": 0.5}) for link in links])
        write_file(data, tmp_path / "g.mgm", overwrite=True)
        return Forgery((tmp_path / "g.mgm").read_bytes())

    return forge


def refused(forgery, message, use=None):
    """By a full check, and by `use` on a graph that has had none."""
    for each in filter(None, [Graph.verify, use]):
        with pytest.raises(DamagedDatabaseError, match=message):
            each(Graph.from_bytes(forgery.content()))


def query(text):
    return lambda graph: mgmdb.Database(graph).query(text).values()


@pytest.mark.parametrize("forged", [-1, 10**6])
def test_ids_and_offsets_are_range_checked(forge, forged):
    content = forge().content()
    arrays = Forgery(content).arrays
    names = [name for name, array in arrays.items() if array.dtype == np.int32 and len(array)]
    assert len(names) > 25
    for name in names:
        forgery = Forgery(content)
        forgery.arrays[name][len(arrays[name]) // 2] = forged
        refused(forgery, f"'{name}'")


def test_no_other_small_number_passes_for_an_id_or_a_count(forge):
    """Other text is still text, and moving a label to the next set makes another sound graph."""
    content = forge().content()
    for name, array in Forgery(content).arrays.items():
        if array.dtype != np.uint64 and not name.endswith(("text", "label_starts")):
            for at, old in enumerate(array.tolist()):
                for new in {0, 1, 2, old + 1} - {old}:
                    forgery = Forgery(content)
                    forgery.arrays[name][at] = new
                    refused(forgery, "is damaged")


@pytest.mark.parametrize("word", range(4), ids=["count", "width", "base", "step"])
@pytest.mark.parametrize("forged", [2**64 - 9, 10**6])
@pytest.mark.parametrize("name", ["n.index", "s.values", "s.offsets", "s.index"])
def test_the_head_of_a_narrow_array(forge, name, word, forged):
    def use(graph):
        (numbers,), (texts,) = map(graph.node_table.parts, "ns")
        found = [p.ids_at(slice(*p.equal_ranks(v))) for p, v in ((numbers, 3), (texts, "é"))]
        return *found, graph.node_table.maps(np.arange(4))

    forgery = forge()
    name = forgery.part(name[0]) + name[1:]
    forgery.arrays[name][word] = forged
    refused(forgery, f"'{name}'", use)


def test_every_field_of_the_manifest(forge):
    body, manifest = forge().pieces()
    place = manifest["arrays"]["outgoing.neighbours"]
    spots = [(record, key) for record in (manifest, manifest["node_parts"][0]) for key in record]
    for record, key in spots + [(place, index) for index in range(4)]:
        kept = record[key]
        for record[key] in None, -1, 2**31 - 3, 2**63, 1.5, {"a": []}, [{"name": "x"}]:
            with pytest.raises(DamagedDatabaseError):
                Graph.from_bytes(sealed(body, manifest)).verify()
        record[key] = kept


def test_keys_and_arrays_of_a_later_release_are_ignored(forge):
    forgery = forge()
    forgery.manifest["later"] = forgery.manifest["node_parts"][0]["later"] = 1
    forgery.arrays["later.numbers"] = np.arange(3)
    Graph.from_bytes(forgery.content()).verify()


@pytest.mark.parametrize("side", ["outgoing", "incoming"])
@pytest.mark.parametrize(
    "links",
    [[(0, "T", 3), *LINKS[1:]], [(0, "T", 2), *LINKS[1:]], [*LINKS[:3], (2, "U", 0), LINKS[4]]],
    ids=["another label", "parallel", "another type"],
)
def test_an_adjacency_that_breaks_what_a_plan_relies_on(forge, side, links):
    forgery = forge()
    forgery.borrow(forge(links), side)
    refused(forgery, "disagrees with the statistics", lambda graph: getattr(graph, side).neighbours)


def test_signatures_that_hide_a_relationship(forge):
    use = query("MATCH (:A)-[:U]->()<--() RETURN count(*)")
    forgery = forge()
    forgery.borrow(forge([*LINKS[:4], (1, "U", 2)]), "signatures")
    refused(forgery, "signatures and statistics disagree", use)
    forgery = forge()
    forgery.arrays["signatures.backward"][forgery.arrays["signatures.second"] == 1] = 1
    refused(forgery, "names a pair that has no row", use)


@pytest.mark.parametrize("side", ["outgoing", "incoming"])
@pytest.mark.parametrize("rows", [[1, 0, 2], [0, 2, 1], [0, 1, 1]])
def test_statistics_out_of_order(forge, side, rows):
    forgery = forge()
    for name in "source_sets", "types", "target_sets", "counts":
        forgery.arrays[f"statistics.{name}"] = forgery.arrays[f"statistics.{name}"][rows]
    refused(forgery, "statistics are out of order", lambda graph: getattr(graph, side).run_starts)


@pytest.mark.parametrize("section", ["incoming", "signatures"])
def test_a_full_check_finds_the_indexes_of_a_like_graph(forge, section):
    forgery = forge()
    forgery.borrow(forge([*LINKS[:3], (1, "T", 2), LINKS[4]]), section)
    refused(forgery, f"{section}.* disagrees? with 'outgoing'")


def test_an_index_that_lists_a_node_twice(forge):
    forgery = forge()
    forgery.set_narrow(f"{forgery.part('n')}.index", [0, 0])
    refused(forgery, "index", query("MATCH (a) WHERE a.n > 0 RETURN a"))


def test_two_values_for_one_key(forge):
    forgery = forge()
    part = forgery.part("m", "string")
    forgery.manifest["node_parts"][int(part.rpartition(".")[2])]["first"] = 0
    forgery.set_narrow(f"{part}.index", [0])
    refused(forgery, "two values of 'm'")
    values = query("MATCH (n) RETURN n.m")(Graph.from_bytes(forgery.content()))
    assert sorted(values, key=str) == [[1], [None], [None], [None]]


@pytest.mark.parametrize("options", [1, "x", [1]])
def test_options_that_are_no_map(forge, options):
    forgery = forge()
    index = {"category": "INDEX", "name": "i", "kind": "RANGE", "entity": "NODE"}
    index |= {"labels": ["A"], "properties": ["n"], "options": {}}
    forgery.manifest["schema"] = [index]
    Graph.from_bytes(forgery.content()).verify()
    index["options"] = options
    refused(forgery, "no valid 'schema'", query("SHOW INDEXES"))


@pytest.mark.parametrize("texts", [[b"x", b"\xff"], [b"x\xc3", b"\xc3"], [b"\xc3", b"\xa9"]])
def test_text_that_is_not_utf8_never_leaves_as_bytes(forge, texts):
    forgery = forge()
    forgery.set_texts(forgery.part("s"), texts)
    refused(forgery, "is damaged", query("MATCH (a) RETURN a.s"))
    refused(
        forgery, "is damaged", lambda graph: graph.node_table.parts("s")[0].dictionary.bounds([])
    )


def extension(code, *fields):
    return msgpack.ExtType(code, msgpack.packb(fields))


@pytest.mark.parametrize(
    "value",
    [
        1,
        [[1]],
        [2**63],
        [None],
        {"a": 1},
        msgpack.Timestamp(1),
        extension(1, "x"),
        extension(9, 1),
        extension(1),
        extension(1, 2**62),
        extension(2, -1),
        extension(3, 0, 10**6),
        extension(5, 0, 0, 0, "../../x"),
        extension(5, 0, 0, 0, 1),
        extension(7, 7203, [1.0, 2.0, 3.0]),
        extension(7, 1, [1.0, 2.0]),
    ],
    ids=repr,
)
def test_a_packed_value_that_no_property_can_hold(forge, value):
    forgery = forge()
    forgery.set_texts(forgery.part("l"), [msgpack.packb(value)])
    refused(forgery, "a value of 'l' is invalid", query("MATCH (a) RETURN a.l"))


def test_a_time_that_is_in_no_day(forge):
    forgery = forge()
    forgery.set_narrow(f"{forgery.part('t')}.nanos_of_day", [86_400 * 10**9])
    refused(forgery, "out of range", query("MATCH (a) RETURN a.t"))


@pytest.mark.parametrize(
    "value", [Date(2**62), [LocalTime(-1)], DateTime(0, 0, 10**5), Point(7203, (1.0,))], ids=repr
)
def test_the_writer_refuses_what_the_reader_would(value):
    with pytest.raises(InputError, match="out of range"):
        write_memory(GraphData.from_rows([([], {"v": value})]))
