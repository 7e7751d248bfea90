import io

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from mgmdb import InputError
from mgmdb.values import parse_date, parse_datetime
from tests.ingest.ordinary import imported

OVERLAPPING = {"Person.csv": "id,name\n1,Ada\n2,Bob\n", "movies.csv": "id,name\n1,Up\n3,Her\n"}


def parquet(**columns):
    pq.write_table(pa.table(columns), file := io.BytesIO())
    return file.getvalue()


@pytest.mark.parametrize(
    "header", ["source,target", "FROM,TO", "src,dst", "start_id,end_id", "fromNodeId,toNodeId"]
)
def test_the_usual_names_of_ends(header):
    found = imported({"E.csv": f"{header}\n1,2\n", "N.csv": "node_id\n1\n2\n"}, key="node_id")
    assert found.edges == [(1, "E", 2, {})]


def test_columns_give_labels_and_types():
    files = {
        "n.csv": "id,label,type\n1,A;B,x\n2,:C:D,y\n3,,z\n",
        "e.csv": "id,from,to,type\n9,1,2,T\n",
    }
    found = imported(files)
    assert [(labels, p["type"]) for labels, p in found.nodes] == [
        ("", "z"),
        ("A:B", "x"),
        ("C:D", "y"),
    ]
    assert found.edges == [(1, "T", 2, {"id": 9})]
    assert [labels for labels, _ in imported(files, "Z=n.csv").nodes] == ["A:B:Z", "C:D:Z", "Z"]
    assert {labels for labels, _ in imported(files, label_column="").nodes} == {"n"}


def test_gephi_s_captions_and_directions_are_properties():
    nodes = "Id,Label\n" + "".join(f"{id},Name {id}\n" for id in range(60))
    files = {"N.csv": nodes, "E.csv": "Source,Target,Type\n0,1,Undirected\n"}
    found = imported(files)
    assert found.nodes[0] == ("N", {"id": 0, "label": "Name 0"})
    assert found.edges == [(0, "E", 1, {"type": "Undirected"})]
    assert "--label-column" in found.notices
    assert imported(files, label_column="Label").nodes[0] == ("Name 0", {"id": 0})


def test_flags_name_other_columns():
    files = {"N.csv": "code,kind,from,to\na,K,1,2\nb,L,3,4\n", "E.csv": "x,y,how\na,b,T\n"}
    flags = {"label_column": "kind", "type_column": "how"}
    found = imported(
        files, key="code", id_column="N:code", source_column="x", target_column="y", **flags
    )
    assert found.nodes[0] == ("K", {"code": "a", "from": 1, "to": 2})
    assert found.edges == [("a", "T", "b", {})]


@pytest.mark.parametrize(
    ("name", "text", "options"),
    [
        ("Person_SAW_movies.csv", "source,target\n1,1\n", {}),
        ("SAW.csv", "person_id,movieId\n1,1\n", {}),
        ("SAW.csv", "Person.id|Movie.id\n1|1\n", {}),
        ("SAW.csv", "source,target\n1,1\n", {"ends": "SAW=Person,movies"}),
    ],
)
def test_tables_that_each_number_their_own_rows(name, text, options):
    found = imported(OVERLAPPING | {name: text}, key="name", **options)
    assert len(found.nodes) == 4
    assert found.edges == [("Ada", "SAW", "Up", {})]


def test_an_id_that_two_tables_have_is_never_guessed():
    assert imported(OVERLAPPING | {"E.csv": "from,to\n2,3\n"}, key="name").edges == [
        ("Bob", "E", "Her", {})
    ]
    with pytest.raises(InputError, match=r"E.csv, line 3: 1 and .* --ends E=Person,movies"):
        imported(OVERLAPPING | {"E.csv": "from,to\n2,3\n1,3\n"})


def test_ids_that_do_not_repeat_are_found_in_any_table():
    files = {"A.csv": "id\n1\n", "B.csv": "id\n007\n", "E.csv": "from,to\n1,007\n007,1\n"}
    assert imported(files).edges == [("007", "E", 1, {}), (1, "E", "007", {})]


def test_ids_meet_across_formats():
    files = {
        "N.parquet": parquet(id=pa.array([1, 2], pa.uint8())),
        "E.csv": "from,to\n1.0,2\n",
        "F.parquet": parquet(source=[2.0], target=["1"]),
    }
    assert imported(files).edges == [(1, "E", 2, {}), (2, "F", 1, {})]


def test_a_flag_gives_the_type_of_all_ids():
    files = {"N.csv": "id\n007\n", "E.csv": "from,to\n7,07\n"}
    assert imported(files, column_type="id=integer").edges == [(7, "E", 7, {})]
    assert imported({"E.txt": "1 2"}, column_type="source=string").edges == [("1", "E", "2", {})]


def test_the_parts_of_a_table_get_one_type():
    files = {"d/P/part-1.csv": "id,zip\n1,123\n", "d/P/part-2.csv": "id,zip\n2,012\n"}
    assert imported(files, "d").nodes == [
        ("P", {"id": 1, "zip": "123"}),
        ("P", {"id": 2, "zip": "012"}),
    ]
    with pytest.raises(InputError, match=r"part-3.csv, line 2: .* at d/P/part-1.csv, line 2"):
        imported(files | {"d/P/part-3.csv": "id,zip\n1,5\n"}, "d")


def test_partitioned_parquet():
    files = {"P/year=2020/part-0.parquet": parquet(id=[1]), "P/_SUCCESS": ""}
    assert imported(files, "P").nodes == [("P", {"id": 1, "year": 2020})]


@pytest.mark.parametrize(
    ("files", "options", "message"),
    [
        ({"N.csv": "id\n1\n1\n"}, {}, "N.csv, line 3: the id 1 .* at N.csv, line 2"),
        ({"N.csv": "id\n1\n", "E.csv": "from,to\n1,x\n"}, {}, "E.csv, line 2: .* end id 'x'"),
        ({"E.csv": "from,to,type\n1,2,T\n1,2,\n"}, {}, "line 3: the relationship has no type"),
        ({"N.parquet": parquet(id=[1, 1])}, {}, "N.parquet, row 2: the id 1"),
        ({"N.parquet": parquet(id=[1])[:-9]}, {}, "cut-off Parquet"),
        ({"N.parquet": parquet(a=[1])}, {}, "no ids or two ends among its columns, which are 'a'"),
        ({"E.csv": "user_id,item_id\n1,1\n"}, {}, "'user_id' may be a node's id, or"),
        ({"N.csv": "id\n1\n"}, {"id_column": "cod"}, "--id-column 'cod' matches no column"),
        (OVERLAPPING | {"E.csv": "from,to\n"}, {"ends": "E=Person,Film"}, "'Film' is no table"),
    ],
)
def test_bad_data_is_named(files, options, message):
    with pytest.raises(InputError, match=message):
        imported(files, **options)


def test_bad_rows_can_be_skipped():
    files = {"N.csv": "id,n\n1,a\n1,b\n", "E.csv": "from,to,w\n1,9,1\n,1,2\n1,1,3\n"}
    found = imported(files, skip_duplicate_nodes=True, skip_bad_relationships=True)
    assert found[:2] == ([("N", {"id": 1, "n": "a"})], [(1, "E", 1, {"w": 3})])
    assert found.notices.count("skipped") == 3


@pytest.mark.parametrize(
    "text",
    [
        "1 2\n2 3",
        "# Nodes: 3, Edges: 2\n# FromNodeId\tToNodeId\n1\t2\n2\t3\n",
        "% sym\r\n  1   2 \r\n\r\n# node id\r\n2\t3 # the last\r\n",
        "# node id\n1 2\n2 3\n",
        "1,2\n# a, b\n2,3\n",
        "1\t2\n2 3\n",
        "source target\n1 2\n2 3\n",
        "1 2 {}\n2 3 {}\n",
        f"{1:.18e} {2:.18e}\n{2:.18e} {3:.18e}\n",
    ],
)
def test_an_edge_list_makes_its_nodes(text):
    found = imported({"E.txt": text})
    assert found.nodes == [("", {"id": id}) for id in (1, 2, 3)]
    assert found.edges == [(1, "E", 2, {}), (2, "E", 3, {})]


@pytest.mark.parametrize(
    ("text", "options", "first"),
    [
        ("1 2 0.5\n", {}, (1, "E", 2, {"weight": 0.5})),
        ("1;2;0,5\n", {}, (1, "E", 2, {"weight": 0.5})),
        ("1 2 3 x\n", {}, (1, "E", 2, {"column3": 3, "column4": "x"})),
        ("create match\nmatch with\n", {}, ("create", "E", "match", {})),
        ("New York\tOslo\nOslo\tRome\n", {}, ("New York", "E", "Oslo", {})),
        ("a b\nc d\n", {"header": False}, ("a", "E", "b", {})),
        (
            "a b {'w': 2, 'c': \"it's  so\"}\nc d {}\n",
            {},
            ("a", "E", "b", {"w": 2, "c": "it's  so"}),
        ),
    ],
)
def test_the_rest_of_an_edge_list_s_row(text, options, first):
    assert imported({"E.txt": text}, **options).edges[0] == first


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a b\nc d\n", "--no-header"),
        ("who,whom\na,b\nb,a\n", "--source-column"),
        ("# x\n1 2\n3\n", "line 3: the last row"),
        ("1 2 3 4\n2 3\n3 4 1\n", "line 2: .* adjacency list"),
    ],
)
def test_what_may_be_no_edge_list(text, message):
    with pytest.raises(InputError, match=message):
        imported({"E.txt": text})


def test_doubts_about_an_edge_list_are_told():
    sizes = "12 11\n" + "".join(f"{id} {id + 1}\n" for id in range(11))
    assert "line 1 was read as an edge" in imported({"E.txt": sizes}).notices
    assert "line 3: 'NA' is read as an id" in imported({"E.csv": "from,to\n1,2\nNA,3\n"}).notices
    assert "has no header" in imported({"E.csv": "1,25,Ann\n"}).notices
    assert "makes two nodes" in imported({"E.csv": "from,to\n\xe9,e\u0301\n"}).notices


def test_an_edge_list_between_two_kinds_of_node():
    found = imported({"RATED.txt": "1 1\n"}, ends="RATED=User,Item")
    assert found.nodes == [("Item", {"id": 1}), ("User", {"id": 1})]


def test_gremlin_csv():
    files = {
        "v.csv": "~id,~label,n:Int,zip,ok:Bool,tags:String[],on:Date,at:Date,a\\:b:Double(single)\n"
        'v1,a;b,5,123,true,x;y\\;z,2020-01-31,2020-01-31T10:00:00Z,1\nv2,c,,"",,,,,\n',
        "e.csv": "~id,~from,~to,~label,id:Long,label\ne1,v1,v2,T,7,x\n",
    }
    found = imported(files)
    first = {"id": "v1", "n": 5, "zip": "123", "ok": True, "tags": ["x", "y;z"], "a:b": 1.0}
    times = {"on": parse_date("2020-01-31"), "at": parse_datetime("2020-01-31T10:00Z")}
    assert found.nodes == [("a:b", first | times), ("c", {"id": "v2", "zip": ""})]
    assert found.edges == [("v1", "T", "v2", {"~id": "e1", "id": 7, "label": "x"})]


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({"v.csv": "~id,n:Int\n1,N/A\n"}, "v.csv, line 2: the column 'n' cannot take 'N/A'"),
        ({"v.csv": "~id,n:Colour\n1,2\n"}, "line 1: the type in 'n:Colour' is unknown"),
        ({"a.csv": "~id\n1\n", "b.csv": "~id\n1\n"}, "b.csv, line 2: the id 1"),
    ],
)
def test_bad_gremlin_csv(files, message):
    with pytest.raises(InputError, match=message):
        imported(files)


def test_no_edge_is_taken_for_a_comment_in_silence():
    found = imported({"E.tsv": "# links\n%12 13\n%C3%89ire\tRome\n%22Up%22\tRome\nRome\tRome\n"})
    assert [edge[0] for edge in found.edges] == ["%22Up%22", "%C3%89ire", "Rome"]
    found = imported({"E.txt": 'source target\na #c\n#c #go\n"#go" a\n# a remark\n'})
    assert [edge[0] for edge in found.edges] == ["#go", "a"]
    assert "such as '#c #go' were left out as comments: 1" in found.notices
    assert not imported({"E.txt": "#edges\n1 2\n#2 3\n"}).notices


def test_a_first_row_of_words_is_an_edge_only_with_a_notice():
    files = {"E.csv": "parent,child\nchild,toy\n"}
    assert "--source-column" in imported(files).notices
    assert not imported(files, header=False).notices
    found = imported(files, source_column="parent", target_column="child")
    assert found[1:] == ([("child", "E", "toy", {})], "")


def test_the_number_of_a_class_is_a_property():
    files = {"Paper.csv": "id,label\n1,3\n"}
    assert imported(files).nodes == [("Paper", {"id": 1, "label": 3})]
    assert imported(files, label_column="label").nodes == [("3", {"id": 1})]


def test_a_pandas_index_of_strings_gives_ids_in_parquet_too():
    files = {"P.parquet": parquet(name=["Ada"], __index_level_0__=["a"])}
    assert imported(files).nodes == [("P", {"id": "a", "name": "Ada"})]
    files = {"P.parquet": parquet(name=["Ada"], __index_level_0__=[7])}
    assert imported(files).nodes == [("P", {"name": "Ada"})]


def test_a_null_value_holds_in_every_format():
    files = {
        "P.parquet": parquet(id=[1], a=["?"], b=pa.array(["?"]).dictionary_encode(), c=[""]),
        "v.csv": "~id,~label,n:Int\n2,V,?\n",
    }
    assert imported(files, null_value="?").nodes == [("P", {"id": 1, "c": ""}), ("V", {"id": 2})]


def test_neo4j_admin_s_id_type_is_not_ignored():
    with pytest.raises(InputError, match="--id-type is for neo4j-admin's format"):
        imported({"N.csv": "id\n007\n"}, id_type="integer")


@pytest.mark.parametrize("others", [{}, {"any.csv": "from,to\n9,1\n"}])
def test_an_end_is_sought_only_in_the_table_that_it_names(others):
    files = {"users.csv": "id\n1\n2\n", "movies.csv": "id\n9\n", **others}
    files["saw.csv"] = "user_id,movie_id\n1,9\n1,2\n"
    with pytest.raises(InputError, match=r"saw\.csv, line 3: no node .* id 2"):
        imported(files)
    found = imported(files, skip_bad_relationships=True)
    assert [edge for edge in found.edges if edge[1] == "saw"] == [(1, "saw", 9, {})]
    assert len(found.edges) == 1 + len(others)


def test_the_usual_name_of_an_end_names_no_table():
    files = {"Source.csv": "id\n1\n", "Story.csv": "id\n2\n", "E.csv": "source,target\n2,1\n"}
    assert imported(files).edges == [(2, "E", 1, {})]
