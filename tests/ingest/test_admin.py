"""Headers, groups of files, ids and bad rows."""

import io
import os
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from mgmdb.errors import DatabaseFileError, InputError
from mgmdb.ingest import files, import_admin_csv
from mgmdb.storage import Graph
from mgmdb.values import Date

NODES = "id:ID\na\nb\n"
ENDS = ":START_ID,:END_ID,:TYPE\n"


@pytest.fixture(params=[False, True])
def any_batch_size(request, monkeypatch):
    if request.param:
        monkeypatch.setattr(files, "BLOCK_SIZE", 8)


def test_labels_add_up_and_a_type_is_a_fallback(load, any_batch_size):
    imported = load(
        {
            "n": "id:ID,:LABEL,x:IGNORE,,:LABEL\na,B;C,1,2,A\nb\n",
            "r": ":END_ID,w:int,:TYPE,from:START_ID\nb,1,OWN,a\nb,,,b\n",
        },
        ["A:Z=n"],
        ["GIVEN=r"],
    )
    assert sorted(map(sorted, imported.labels)) == [["A", "B", "C", "Z"], ["A", "Z"]]
    assert sorted(imported.relationships) == [("a", "OWN", "b", {"w": 1}), ("b", "GIVEN", "b", {})]
    report = imported.report
    assert (report.nodes, report.relationships, report.properties) == (2, 2, 3)


def test_id_spaces_and_id_types(load):
    imported = load(
        {
            "n1": "id:ID(P){id-type:long}\n007\n",
            "n2": 'id:ID(Q)\n7\n007\n""\n',
            "r": ':START_ID(P),:END_ID(Q),:TYPE\n7,007,T\n07,"",T\n',
        }
    )
    assert imported.nodes == [{"id": 7}, {"id": "7"}, {"id": "007"}, {"id": ""}]
    assert imported.relationships == [(7, "T", "007", {}), (7, "T", "", {})]


def test_several_id_cells_make_one_key(load):
    imported = load({"n": "id:ID,k:ID\n1,2\n3,4\n", "r": ENDS + "12,34,T"}, id_type="INTEGER")
    assert imported.nodes == [{"id": 1, "k": 2}, {"id": 3, "k": 4}]
    assert imported.relationships == [(1, "T", 3, {})]


@pytest.mark.parametrize("id_type", ["string", "integer"])
def test_nodes_need_no_key(load, id_type):
    imported = load({"n1": ":ID,v\n,a\n,b\n1,c", "n2": "v\nd"}, id_type=id_type)
    assert imported.nodes == [{"v": letter} for letter in "abcd"]


def test_a_group_has_one_header_and_may_be_a_pattern(load):
    parts = {"head": "id:ID", "p10.csv": "c", "p9.csv": "\ufeffb\n", "p1.csv": "a", "p2.csv": ""}
    assert load(parts, [r"X=head,p\d+\.csv"]).nodes == [{"id": letter} for letter in "abc"]


def test_a_repeated_header(load):
    parts = {"p1": "id:ID\na", "p2": "id:ID\nb", "p3": "c"}
    assert len(load(parts, ["p1,p2,p3"], auto_skip_subsequent_headers=True).nodes) == 3
    with pytest.raises(InputError, match=r"p2, line 1: .* --auto-skip-subsequent-headers"):
        load(parts, ["p1,p2,p3"])


def test_what_is_kept_oddly_or_left_out_is_noticed(load):
    imported = load({"n": ",\n:ID, name,:LABEL\n1,x, A\n,\n  \n"})
    assert imported.nodes == [{" name": "x"}]
    assert imported.report.notices == [
        "n, line 2: the property name ' name' keeps its outer blanks; --trim-strings removes them",
        "n: rows with no values left out: 2",
        "the label ' A' keeps its outer blanks; --trim-strings removes them",
    ]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ({"n": "a;b\n1;2"}, "n, line 1: .* use --delimiter=';'"),
        ({"n": "People,,\n\nid:ID,a,b\n1,2,3"}, "the header seems to be on line 3"),
        ({"n": "Who,What\nid:ID,a\n1,2"}, "the header seems to be on line 2"),
        ({"n": "a:integr"}, "'a:integr', the type 'integr' is unknown"),
        ({"n": "a:datetime{timezone:Mars}"}, "line 1: in the header cell .*Mars"),
        ({"n": "a:ID,a:int"}, "the property 'a' more than once"),
        ({"n": ":ID(A),:ID(B)"}, "the same id space"),
        ({"n": ENDS}, "belongs in a file for --relationships"),
        ({"n": "a,b\n1,2\n1,2,3"}, "n, line 3: the value '3' .* --ignore-extra-columns"),
        ({"n": "a:int\n1\n\n2\nx\ny\nx"}, "n, line 5: .* 'x'"),
        ({"n": ":ID{id-type:int}\n1\nx"}, "n, line 3: .* 'x': it is not an integer"),
        ({"n1": ":ID\n1", "n2": ":ID{id-type:int}\n2"}, "n2, line 1: .* second id type"),
        (
            {"n1": NODES, "n2": ":ID\nc\nb"},
            "n2, line 3: the id 'b' is already used at n1, line 3; give",
        ),
        ({"n": NODES, "r": ":START_ID,:TYPE"}, "needs one :END_ID"),
        ({"n": NODES, "r": ":START_ID,:END_ID"}, "there is no type"),
        ({"n": ":ID(A)", "r": ENDS}, r"':START_ID'; they declare ':ID\(A\)'"),
        ({"n": NODES, "r": ENDS + "a,b,T\nb,\x1b,T"}, r"r, line 3: no node has the end id '\\x1b'"),
        ({"n": ":ID", "r": ENDS + "a,b,T"}, "r, line 2: no node has the start id 'a'"),
        ({"n": NODES + '""', "r": ENDS + ",b,T"}, "r, line 2: the relationship has no start id"),
        ({"n": NODES, "r": ENDS + "a,b,"}, "r, line 2: the relationship has no type"),
    ],
)
def test_bad_input_names_its_cause_and_changes_nothing(load, any_batch_size, content, message):
    load({"old": "kept\nyes"}, ["old"])
    with pytest.raises(InputError, match=message):
        load(content)
    assert Graph.open("db.mgm").node_properties(0) == {"kept": "yes"}
    assert set(os.listdir()) == {"old", "db.mgm", *content}


def test_skipped_rows_take_their_properties_with_them(load, any_batch_size):
    content = {
        "n": "id:ID,v:int,:LABEL\na,1,\na,2,Gone\nb,,\nb,4,\nc,5,\n",
        "r": ":START_ID,:END_ID,:TYPE,w\na,z,GONE,p\nc,a,T,q\n" + "z,a,T,r\n" * 4 + "a,b,T,s\n",
    }
    skips = {"skip_duplicate_nodes": True, "skip_bad_relationships": True}
    imported = load(content, **skips, bad_tolerance=7)
    assert imported.nodes == [{"id": "a", "v": 1}, {"id": "b"}, {"id": "c", "v": 5}]
    assert imported.relationships == [("a", "T", "b", {"w": "s"}), ("c", "T", "a", {"w": "q"})]
    assert (Graph.open("db.mgm").labels, Graph.open("db.mgm").types) == ((), ("T",))
    report = imported.report
    assert (report.skipped_nodes, report.skipped_relationships) == (2, 5)
    assert report.notices[-1] == "rows skipped besides those named: 2"
    with pytest.raises(InputError, match=r"r, line 7: .* --bad-tolerance allows \(6\)"):
        load(content, **skips, bad_tolerance=6)


def test_the_destination_is_checked_before_the_input(load):
    load({"n": NODES})
    with pytest.raises(DatabaseFileError, match="--overwrite"):
        import_admin_csv("db.mgm", ["missing"])
    with pytest.raises(InputError, match="there is no file 'missing'"):
        import_admin_csv("db.mgm", ["missing"], overwrite=True)


def test_progress_reaches_the_end_of_each_stage(load):
    load({"n": NODES})
    told = {}
    import_admin_csv("new.mgm", ["n"], progress=lambda stage, *counts: told.update({stage: counts}))
    assert told == {"Reading": (len(NODES), len(NODES)), "Indexing": (4, 4)}


@pytest.mark.parametrize("keys", [[5, 7, 6], [-(2**63), 2**63 - 1, 0], [2**63 - 1, 2**63 - 2]])
def test_integer_keys_near_together_or_far_apart(load, any_batch_size, keys):
    nodes = "id:ID,x\n,1\n" + "".join(f"{key}\n" for key in [*keys, keys[0]])
    ends = [*keys, 4, 8, -(2**63) + 1]
    files = {
        "n": nodes,
        "r": ":START_ID,:END_ID,:TYPE\n" + "".join(f"{e},{keys[1]},T\n" for e in ends),
    }
    imported = load(
        files, id_type="integer", skip_duplicate_nodes=True, skip_bad_relationships=True
    )
    assert imported.relationships == [(key, "T", keys[1], {}) for key in keys]
    assert (imported.report.skipped_nodes, imported.report.skipped_relationships) == (1, 3)


def test_the_report_file_lists_every_row_skipped(load, any_batch_size):
    files = {"n": ":ID\na\na\n", "r": ":START_ID,:END_ID,:TYPE\n" + "a,b,T\n" * 7}
    skips = {"skip_duplicate_nodes": True, "skip_bad_relationships": True}
    for _ in range(2):
        load(files, report_file="skipped", **skips)
    assert Path("skipped").read_text().splitlines() == [
        "n, line 3: the id 'a' is already used at n, line 2",
        *(f"r, line {line}: no node has the end id 'b'" for line in range(2, 9)),
    ]
    for precious in "n", "db.mgm":
        with pytest.raises(InputError, match=f"--report-file would replace {precious}"):
            load(files, report_file=precious, **skips)


def test_a_file_that_ends_within_its_only_short_row_is_cut_off(load, any_batch_size):
    with pytest.raises(
        InputError, match="n, line 3: the file seems cut off after 'Ch', with 2 of 3"
    ):
        load({"n": "id:ID,name,age\n1,Ada,36\n2,Ch"})
    for whole in "1,Ada,36\n2,Ch\n", "1,Ada\n2,Ch", "1,Ada,36\n2,Ch,":
        assert load({"n": f"id:ID,name,age\n{whole}"}).nodes[1] == {"id": "2", "name": "Ch"}


def test_threads_change_neither_the_file_nor_the_first_error(load, monkeypatch):
    monkeypatch.setattr("mgmdb.ingest.files.BLOCK_SIZE", 64)
    nodes = "id:ID,:LABEL,x:int\n" + "".join(f"n{i},L{i % 7},{i}\n" for i in range(200))
    edges = ":START_ID,:END_ID,:TYPE\n" + "".join(f"n{i},n{i // 3},T{i % 5}\n" for i in range(200))
    written = set()
    for threads in 1, 4:
        load({"n": nodes, "r": edges}, threads=threads)
        written.add(Path("db.mgm").read_bytes())
        with pytest.raises(InputError, match="r, line 202: no node has the end id 'x'"):
            load(
                {"n": nodes, "r": edges + "n1,x,T\n" + "n1,n1,T\n" * 9 + '"a"b\n'}, threads=threads
            )
    assert len(written) == 1


def parquet(**columns):
    file = io.BytesIO()
    pq.write_table(pa.table(columns), file)
    return file.getvalue()


def test_parquet_with_the_same_header(load):
    nodes = {"id:ID": [1, 2], ":LABEL": [["A", "B"], None], "tags": [[], ["x;y"]]}
    nodes |= {"on:date": ["1970-01-02", None], "f:double": [1, 2], "yes": [True, None]}
    edges = {":START_ID": [1], ":END_ID": ["2"], ":TYPE": ["T"], "w": [0.5]}
    files = {"n": parquet(**nodes), "r": parquet(**edges)}
    imported = load(files, input_type="parquet", id_type="integer")
    assert imported.labels == [set(), {"A", "B"}]
    assert repr(imported.nodes) == repr(
        [
            {"id": 2, "tags": ["x;y"], "f": 2.0},
            {"id": 1, "tags": [], "on": Date(1), "f": 1.0, "yes": True},
        ]
    )
    assert imported.relationships == [(1, "T", 2, {"w": 0.5})]
    with pytest.raises(InputError, match=r"n, row 2: the column 'x:int' cannot take '1\.5'"):
        load({"n": parquet(**{"x:int": [1.0, 1.5]})}, input_type="parquet")
