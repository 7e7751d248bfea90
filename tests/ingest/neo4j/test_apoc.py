"""APOC's exports, in the layouts that compat/ sees a real APOC write."""

import pytest

import mgmdb
from mgmdb.ingest import import_files
from tests.every_value import contents

GRAPH = """CREATE (:A:B {n: 1, code: '007', tags: ['x', 'y'],
  at: point({x: 1, y: 2}), note: 'a\\nb'})
  -[:R {n: 0.5, ok: true}]->({code: '12'})"""
NODES = [
    '{"type":"node","id":"0","labels":["A","B"],"properties":{"n":1,"code":"007","tags":["x","y"],'
    '"at":{"crs":"cartesian","x":1.0,"y":2.0,"z":null},"note":"a\\nb"}}',
    '{"type":"node","id":"1","properties":{"code":"12"}}',
]
LINK = (
    '{"id":"0","type":"relationship","label":"R","properties":{"n":0.5,"ok":true},'
    '"start":{"id":"0","labels":["A","B"]},"end":{"id":"1"}}'
)
HEADER = '"_id","_labels","at","code","n","note","tags","_start","_end","_type","n","ok"\n'
CSV = (
    HEADER + '"0",":A:B","{""crs"":""cartesian"",""x"":1.0,""y"":2.0,""z"":null}","007","1",'
    '"a\nb","[""x"",""y""]",,,,,\n"1","","","12","","","",,,,,\n,,,,,,,"0","1","R","0.5","true"\n'
)


@pytest.fixture
def load(tmp_path):
    def load(text, name="export", **options):
        (tmp_path / name).write_bytes(text.encode())
        report = import_files(tmp_path / "graph.mgm", [tmp_path / name], **options)
        return contents(mgmdb.open(tmp_path / "graph.mgm").graph), report

    return load


@pytest.mark.parametrize(
    "text",
    [
        "\n".join([*NODES, LINK]),
        "\r\n".join([LINK, "", *NODES]),
        f"[{','.join([*NODES, LINK])}]",
        f'{{"nodes":[{",".join(NODES)}],"rels":[{LINK}]}}',
        f'{{"nodes":{{"0":{NODES[0]},"1":{NODES[1]}}},"rels":{{"0":{LINK}}}}}',
        CSV,
        CSV.replace('"_id","_labels"', '"_id:id","_labels:label"').replace('"n"', '"n:int"'),
    ],
)
def test_each_layout_gives_the_graph(text, load):
    found, report = load(text)
    assert found == contents(mgmdb.from_cypher(GRAPH).graph)
    assert "keep every type" in report.notices[0]


@pytest.mark.parametrize("text", ["1.50", "1e3", "-0", "9223372036854775808", "null", " 1", "[1,"])
def test_what_apoc_would_not_write_for_a_number_keeps_its_column_text(text, load):
    found, _ = load(f'_id,_labels,x,_start,_end,_type\n0,,1,,,\n1,,"{text}",,,\n')
    assert found == contents(mgmdb.from_cypher(f"CREATE ({{x: '1'}}), ({{x: '{text}'}})").graph)


def test_empty_strings_are_kept_if_nulls_are_told_apart(load):
    found, report = load('_id,_labels,x,lost,_start,_end,_type\n0,,"",,,,\n1,,,,,,\n')
    assert found == contents(mgmdb.from_cypher("CREATE ({x: ''}), ()").graph)
    assert "no values for 'lost'" in report.notices[1]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (f"{NODES[0]}\n{NODES[1][:20]}", "line 2: the JSON is damaged or cut off"),
        (f"{NODES[0]}\n{NODES[0]}", "line 2: the id '0' is already used"),
        (f"{NODES[0]}\n{LINK}", "line 2: no node has the end id '1'"),
        (f'{NODES[0]}\n{{"type":"node"}}', "line 2: the field 'id' is missing"),
        (f"{NODES[0]}\n[1]", "line 2: it is neither a node nor"),
        (NODES[1].replace('"12"', '{"a":1}'), "line 1: no property can hold"),
        (NODES[1].replace('"12"', "[1,null]"), "line 1: no property can hold"),
        (f"{NODES[0]}\n" + NODES[1].replace('"12"', "9" * 20), "line 2: .* beyond 64 bits"),
        (CSV[:-14], "line 5: the row has 10 values"),
        ('"_id","_labels","x"\n', "lacks APOC's _start"),
    ],
)
def test_bad_data_is_located(text, message, load):
    with pytest.raises(mgmdb.InputError, match=message):
        load(text)


def test_bad_relationships_can_be_skipped(load):
    assert load(f"{NODES[0]}\n{LINK}", skip_bad_relationships=True)[1].skipped_relationships == 1


def test_a_dump_is_told_the_way_through_neo4j(load):
    with pytest.raises(mgmdb.InputError, match=r"neo4j-admin database load.*--from-neo4j"):
        load("DZV1(\0", "neo4j.dump")
    assert load("CREATE ()", "script.dump")[1].nodes == 1
