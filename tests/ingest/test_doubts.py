"""Input that could be misread: nothing is lost, and a guess names the flag that settles it."""

import io
import warnings

import networkx as nx
import pandas as pd
import pytest

import mgmdb
from mgmdb import InputError
from tests.ingest.ordinary import imported, rows_of


def parquet(frame):
    frame.to_parquet(buffer := io.BytesIO())
    return buffer.getvalue()


def values(found, key):
    return [properties.get(key) for _, properties in found.nodes]


@pytest.mark.parametrize("path", ["P/year=2020/p", "P/year=2020/more/p", "P/year=2020/Q/part-0"])
@pytest.mark.parametrize("kind", ["csv", "parquet"])
def test_a_partition_is_a_column(path, kind):
    content = "id\n1\n" if kind == "csv" else parquet(pd.DataFrame({"id": [1]}))
    assert values(imported({f"{path}.{kind}": content}, "P"), "year") == [2020]


def test_a_partition_has_one_type():
    files = {f"P/m={m}/part-0.parquet": parquet(pd.DataFrame({"id": [m]})) for m in ("01", "10")}
    assert values(imported(files, "P"), "m") == ["01", "10"]


@pytest.mark.parametrize(
    ("text", "notice"), [("id,year\n1,1999\n", "'2020' was left out"), (":ID\n1\n", "no property")]
)
def test_a_partition_that_is_not_stored_is_told_of(text, notice):
    assert notice in imported({"P/year=2020/part-0.csv": text}, "P").notices


@pytest.mark.parametrize("texts", [["1.1", "1.10"], ["1.10", "1.100"], ["12e3", "4567"]])
def test_codes_that_look_like_floats(texts):
    files = {"P.csv": "id,v\n1,{}\n2,{}\n".format(*texts)}
    assert "--column-type 'v=string'" in imported(files).notices
    assert values(imported(files, column_type="v=string"), "v") == texts


@pytest.mark.parametrize("texts", [["1.10", "2.25"], ["1e3", "0.5"], ["1e-3", "1"]])
def test_plain_floats_get_no_notice(texts):
    assert not imported({"P.csv": "id,v\n1,{}\n2,{}\n".format(*texts)}).notices


def test_a_few_captions():
    files = {"P.csv": "id,label\n1,Ada\n2,Bo\n"}
    assert "--label-column ''" in imported(files).notices
    assert values(imported(files, label_column=""), "label") == ["Ada", "Bo"]
    graph = nx.Graph()
    graph.add_node(1, label="Ada")
    with pytest.warns(UserWarning, match="--label-column ''") as caught:
        mgmdb.from_networkx(graph)
    assert caught[0].filename == __file__


def test_nodes_that_look_like_edges():
    files = {"P.csv": "id,name,from,to\n1,Ada,1815,1852\n"}
    assert "--id-column 'P:id'" in imported(files).notices
    settled = imported(files, id_column="P:id")
    assert (values(settled, "from"), settled.notices) == ([1815], "")
    assert not imported(files, source_column="from").notices


def test_edges_that_look_like_nodes():
    files = {"R.csv": "id,user_id,movie_id\n1,2,3\n"}
    assert "--source-column 'R:user_id' --target-column 'R:movie_id'" in imported(files).notices
    settled = imported(files, source_column="R:user_id", target_column="R:movie_id")
    assert (settled.edges, settled.notices) == ([(2, "R", 3, {"id": 1})], "")
    assert not imported(files, id_column="id").notices


@pytest.mark.parametrize(("tag", "notice"), [("port", "ports"), ("graph", "of a nested graph")])
def test_graphml_data_stays_with_its_owner(tag, notice):
    inner = f'<{tag}><data key="a">x</data></{tag}><data key="b">y</data>'
    found = imported(
        {"g.graphml": f'<graphml><graph><node id="n">{inner}</node></graph></graphml>'}
    )
    assert found.nodes == [("g", {"id": "n", "b": "y"})]
    assert notice in found.notices


def test_a_pandas_index_is_kept():
    frame = pd.DataFrame({"id": [1]}, index=["a"])
    assert values(imported({"P.parquet": parquet(frame)}), "index") == ["a"]
    for each, expected in [
        (frame, {"id": 1, "index": "a"}),
        (frame.rename_axis("id"), {"id": 1, "_id": "a"}),
        (frame.set_index("id", drop=False), {"id": 1}),
        (frame.set_axis([7]), {"id": 1}),
    ]:
        assert rows_of(mgmdb.from_tables(each).graph).nodes == [("", expected)]


def test_networkx_nodes_keep_their_ids_beside_a_huge_one():
    with pytest.warns(UserWarning, match="stored as text"):
        found = rows_of(mgmdb.from_networkx(nx.empty_graph([1, "1", 2**70])).graph)
    assert set(values(found, "id")) == {1, "1", str(2**70)}
    with warnings.catch_warnings(record=True, action="always") as caught:
        mgmdb.from_networkx(nx.empty_graph([2**70, str(2**70)]))
    assert "the same id as text" in str(caught[0].message)


def test_a_later_part_takes_the_first_header():
    found = imported({"E/part-1.csv": "source,target,w\n1,2,5\n", "E/part-2.csv": "2,3,6\n"}, "E")
    assert found.edges == [(1, "E", 2, {"w": 5}), (2, "E", 3, {"w": 6})]
    assert "takes that of E/part-1.csv" in found.notices


@pytest.mark.parametrize("row", ["2,Bo", "2,name", "b,Bo"])
def test_a_later_part_of_nodes_takes_the_first_header(row):
    found = imported({"P/part-1.csv": "id,n\n1,Ada\n", "P/part-2.csv": row + "\n"}, "P")
    assert values(found, "n") == ["Ada", row[2:]]


def test_an_edge_list_takes_no_header_from_a_namesake():
    assert imported({"g.csv": "id,n\n1,a\n2,b\n", "g.edges": "1,2\n"}).edges == [(1, "g", 2, {})]


def test_a_year_is_no_part_number():
    files = {"d/data_2024.csv": "id\n1\n"}
    assert imported(files, "d").nodes == [("data_2024", {"id": 1})]
    found = imported(files | {"d/data_0.csv": "id\n2\n"}, "d")
    assert [label for label, _ in found.nodes] == ["d", "d"]


@pytest.mark.parametrize(
    ("text", "notice"),
    [
        ("Roads\n1 2\n2 3\n", "'Roads'"),
        ("Roads of Norway\n\n1,2\n2,3\n", "'Roads of Norway'"),
        ("Roads from Oslo to Moss\n1\t2\n2\t3\n", "'Roads from Oslo to Moss'"),
        ("3 3 2\n1 2\n2 3\n", "size"),
        ("%%MatrixMarket matrix coordinate real general\n% x\n3 3 2\n1 2 0.5\n2 3 1\n", "size"),
    ],
)
def test_what_stands_above_an_edge_list(text, notice):
    found = imported({"E.txt": text})
    assert [edge[:3] for edge in found.edges] == [(1, "E", 2), (2, "E", 3)]
    assert notice in found.notices


def test_a_size_line_in_doubt():
    assert "put a # in front" in imported({"E.txt": "3 3 2\n1 2 5\n2 3 1\n"}).notices
    with pytest.raises(InputError, match="promises 5 edges, but 2 follow"):
        imported({"E.txt": "3 3 5\n1 2\n2 3\n"})


def test_neptunes_bool():
    assert values(imported({"P.csv": "id:ID,b:Bool,c:Bool[]\n1,true,true;false\n"}), "b") == [True]
