import gzip

import networkx as nx
import pytest

from mgmdb import InputError
from mgmdb.ingest import files, graphml
from tests.ingest.ordinary import imported


def document(body, keys="", prolog=""):
    return f'{prolog}<graphml xmlns="http://graphml.graphdrawing.org/xmlns">{keys}\n<graph>{body}\n</graph></graphml>'


@pytest.mark.parametrize("is_in_pieces", [False, True])
def test_networkx(is_in_pieces, monkeypatch):
    if is_in_pieces:
        monkeypatch.setattr(files, "BLOCK_SIZE", 7)
        monkeypatch.setattr(graphml, "_ROWS_AT_ONCE", 2)
    graph = nx.Graph(node_default={"colour": "red"})
    graph.add_node(1, name=" Zoë <&> ", size=3, ok=True, zip="123", label="one")
    graph.add_node(2, size=4.5, colour="")
    graph.add_edges_from([(1, 2, {"weight": 0.5}), (2, 3)])
    found = imported(
        {"G.graphml.gz": gzip.compress("\n".join(nx.generate_graphml(graph)).encode())}
    )
    first = {"name": " Zoë <&> ", "size": 3, "ok": True, "zip": "123", "label": "one"}
    assert found.nodes == [
        ("G", {"id": 1, "colour": "red"} | first),
        ("G", {"id": 2, "size": 4.5, "colour": ""}),
        ("G", {"id": 3, "colour": "red"}),
    ]
    assert found.edges == [(1, "G", 2, {"weight": 0.5}), (2, "G", 3, {})]
    assert "undirected" in found.notices


def test_tinkerpop():
    keys = """<key id="labelV" for="node" attr.name="labelV" attr.type="string"/>
        <key id="labelE" for="edge" attr.name="labelE" attr.type="string"/>
        <key id="type" for="edge" attr.name="type" attr.type="int"/>"""
    body = """<edge id="7" source="1" target="1"><data key="labelE">knows</data>
        <data key="type">2</data></edge><node id="1"><data key="labelV">person</data></node>"""
    found = imported({"g.xml": document(body, keys)})
    assert found[:2] == ([("person", {"id": 1})], [(1, "knows", 1, {"id": 7, "type": 2})])


def test_apoc():
    keys = """<key id="born" for="node" attr.name="born"/>
        <key id="labels" for="node" attr.name="labels"/>
        <key id="label" for="edge" attr.name="label"/>
        <key id="roles" for="edge" attr.name="roles" attr.type="string" attr.list="string"/>"""
    body = """<node id="n0" labels=":A:B"><data key="labels">:A:B</data>
        <data key="born">1964</data></node><node id="n1"/>
        <edge id="e0" source="n0" target="n1" label="T"><data key="label">T</data>
        <data key="roles">["Neo"]</data></edge>"""
    found = imported({"g.graphml": document(body, keys)})
    assert found.nodes == [("", {"id": "n1"}), ("A:B", {"id": "n0", "born": 1964})]
    assert found.edges == [("n0", "T", "n1", {"id": "e0", "roles": ["Neo"]})]


def test_gephi_and_yed():
    keys = """<key attr.name="label" attr.type="string" for="node" id="label"/>
        <key attr.name="Edge Label" attr.type="string" for="edge" id="edgelabel"/>
        <key attr.name="x" attr.type="float" for="node" id="x"/><key for="node" id="d6"/>"""
    body = """<node id="0"><data key="label">Myriel</data><data key="x">-1.5E2</data>
        <data key="d6"><y:Shape xmlns:y="y"><y:node>a</y:node></y:Shape></data></node>
        <edge source="0" target="0"><data key="edgelabel">self</data></edge>"""
    file = {"G.graphml": document(body, keys)}
    found = imported(file)
    assert found.nodes == [("G", {"id": 0, "label": "Myriel", "x": -150.0})]
    assert found.edges == [(0, "G", 0, {"Edge Label": "self"})]
    assert "yEd" in found.notices
    assert imported(file, type_column="Edge Label").edges == [(0, "self", 0, {})]


@pytest.mark.parametrize("encoding", ["UTF-16", "KOI8-R", "Shift_JIS"])
def test_the_declared_encoding(encoding):
    text = document('<node id="Жук"/>', prolog=f'<?xml version="1.0" encoding="{encoding}"?>')
    assert imported({"G.graphml": text.encode(encoding)}).nodes == [("G", {"id": "Жук"})]


def test_each_file_has_its_own_ids():
    text = document('<node id="n0"/><edge source="n0" target="n0"/>')
    found = imported({"A.graphml": text, "B.graphml": text})
    assert [labels for labels, _ in found.nodes] == ["A", "B"]
    assert [edge[1] for edge in found.edges] == ["A", "B"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (document('<node id="1"/>')[:-12], "line 3: .* cut off"),
        (document('<node id="1">'), "line 3: .* mismatched tag"),
        (document('<node id="1"/>\n<node id="1"/>'), "line 3: the id 1"),
        (document("<node/>"), "line 2: the node has no id"),
        (document('<node id="a"/><edge source="a" target="b"/>'), "line 2: .* end id 'b'"),
        (document('<edge source="a" target="b"/>'), "line 2: .* start id 'a'"),
        (document("<hyperedge/>"), "line 2: a hyperedge"),
        (
            document('<node id="1"><data key="n">x</data></node>', '<key id="n" attr.type="int"/>'),
            "line 2: the column 'n' cannot take 'x'",
        ),
        (
            document('<node id="&a;"/>', prolog='<!DOCTYPE graphml [<!ENTITY a "b">]>'),
            "the XML entity 'a' is not expanded",
        ),
        (
            document('<node id="1"><data key="n">&a;</data></node>', "", '<!DOCTYPE g SYSTEM "g">'),
            "the XML entity 'a' is not expanded",
        ),
    ],
)
def test_a_bad_file_is_refused(text, message):
    with pytest.raises(InputError, match=message):
        imported({"g.graphml": text})
