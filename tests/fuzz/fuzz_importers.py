"""Whatever a file holds, its import gives a sound database or a message, and nothing between."""

import bz2
import contextlib
import gzip
import io
import lzma
import re
import shutil
import tempfile
import zipfile
from pathlib import Path

import pyarrow
import pyarrow.parquet

import mgmdb
from mgmdb.errors import InputError, QueryError
from mgmdb.ingest import import_files
from mgmdb.storage import Graph
from tests import every_value
from tests.fuzz.mutations import mutated

QUICK_CASES = 150

_TEXTS = [
    {
        "Person.csv": "id,name,born,seen,wakes,height,ok,labels\n"
        '1,"Ada, A.",1815-12-10,2020-01-31T13:05:00+01:00,13:05:09,1.5,true,A;B\n'
        '2,Zoë,1791-12-26,2021-02-01T00:00:00Z,01:00:00,"1,234.5",no,\n',
        "KNOWS.csv": "source,target,since,type\n1,2,31/01/2020,KNOWS\n2,2,NA,LIKES\n",
    },
    {"roads.txt": "# From, to and length\n1 2 0.5\n2 3 1.5\n3 1 2\n"},
    {"nx.edgelist": "a b {'weight': 3, 'via': 'x'}\nb a {}\n"},
    {"grid.txt": "%%MatrixMarket matrix coordinate real general\n3 3 2\n1 2 0.5\n3 1 1e3\n"},
    {
        "nodes.csv": "~id,~label,code:String,runways:Int,tags:String[],opened:Date\n"
        "1,airport,ATL,5,a;b\\;c,2020-01-01\n2,airport;hub,ANC,3,,2020-01-01T10:00:00Z\n",
        "edges.csv": "~id,~from,~to,~label,dist:Double\n3,1,2,route,3407\n",
    },
    {
        "N.csv": "id:ID(S),:LABEL,i:int,l:long[],f:float,c:char,d:date,t:time{timezone:+02:00},"
        "z:datetime,s:duration,p:point{crs:WGS-84},y:byte[],w:localdatetime[],:IGNORE\n"
        'a,A;B,1,1;2,0.5,x,2020-02-29,12:00,2020-01-01T00:00[Europe/Berlin],P1Y2DT3.5S,"{'
        'latitude:1, longitude:2}",1;-2,2020-01-01T00:00;2021-W01-1T10,\nb,,,,,,,,,,,,,\n',
        "R.csv": ":START_ID(S),:END_ID(S),:TYPE,ok:boolean\na,b,T,true\n",
    },
    {
        "g.graphml": '<?xml version="1.0" encoding="UTF-8"?><graphml><key id="labelV" for="node" '
        'attr.name="labelV" attr.type="string"/><key id="w" for="all" attr.name="w" attr.type='
        '"double"><default>1</default></key><key id="l" for="node" attr.name="l" attr.type="int" '
        'attr.list="int"/><graph edgedefault="directed"><node id="a"><data key="labelV">P</data>'
        '<data key="l">[1]</data></node><node id="b"><graph><node id="c"/></graph></node>'
        '<edge id="e" source="a" target="c"><data key="w">0.5</data></edge></graph></graphml>'
    },
    {
        "apoc.json": '{"type":"node","id":"0","labels":["A"],"properties":{"n":1,"tags":["x"],'
        '"at":{"crs":"cartesian","x":1.0,"y":2.0,"z":null}}}\n{"type":"node","id":"1"}\n'
        '{"id":"0","type":"relationship","label":"R","properties":{"n":0.5},'
        '"start":{"id":"0","labels":["A"]},"end":{"id":"1"}}\n'
    },
    {
        "apoc.csv": '"_id","_labels","at","n","tags","_start","_end","_type","ok"\n'
        '"0",":A:B","{""crs"":""cartesian"",""x"":1.0,""y"":2.0}","1","[""x""]",,,,\n'
        '"1","","","","",,,,\n,,,,,"0","1","R","true"\n'
    },
    {
        "g.cypher": ":param rows => [{k: 1}, {k: 2}];\n:begin\nCREATE CONSTRAINT c FOR (n:A) "
        "REQUIRE n.k IS UNIQUE;\n:commit\nCREATE INDEX FOR (n:A) ON (n.d) OPTIONS {a: [1]};\n"
        "UNWIND $rows AS row MERGE (n:A {k: row.k}) ON CREATE SET n.d = date('2020-01-01');\n"
        "MATCH (a:A {k: 1}), (b:A {k: 2}) CREATE (a)-[:T {l: ['x']}]->(b)-[:U]->(:B);\n"
        "MATCH (b:B) DETACH DELETE b;\n"
    },
]
_PIECES = [
    *(each.encode() for each in "\"',;|\t\n\r\\:{}[]()<>=#%~-+. \0é\ufeff"),
    *b'null true {} [] [[1]] "" 1e999 NaN -0 9223372036854775808 \\ud800 &#0; :ID :int[]'.split(),
    *b"0000-00-00 +999999999-12-31 24:00:60 +19:00 P999999999999999999Y sep=;".split(),
    *b'1.5 -1 [null] [1,"a"] [{}] {"crs":1} {"crs":"wgs-84"} "\\ud800" ["\\ud800"]'.split(),
    b"9" * 5000,
    b"[" * 5000,
]
_VALUE = re.compile(rb'(?<=:)("[^"]*"|\[[^][]*\]|\{[^{}]*\})|[\w.+-]+')
_OPTIONS = {
    "skip_duplicate_nodes": [True],
    "skip_bad_relationships": [True],
    "ignore_extra_columns": [True],
    "header": [False],
    "decimal": [".", ","],
    "date_order": ["dmy", "mdy"],
    "input_encoding": ["latin-1", "utf-16"],
    "column_type": ["born=datetime", "height=duration", "name=point", "seen=integer[]"],
}


def _zipped(content):
    with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
        archive.writestr(zipfile.ZipInfo("member"), content, zipfile.ZIP_DEFLATED)
    return file.getvalue()


_WRAPPERS = [
    lambda content: gzip.compress(content, mtime=0),
    bz2.compress,
    lambda content: lzma.compress(content, preset=0),
    lambda content: pyarrow.compress(content, "zstd", asbytes=True),
    _zipped,
    lambda content: content.decode("latin-1").encode("utf-16"),
]


def _parquet():
    """Not compressed, so that a change reaches the values."""
    columns = {
        "id": [1, 2],
        "name": ["Ada", "Zoë"],
        "labels": [["A"], ["A", "B"]],
        "kind": pyarrow.array(["x", "y"]).dictionary_encode(),
        "day": pyarrow.array([1, 18000], pyarrow.date32()),
        "seen": pyarrow.array([1, 10**12], pyarrow.timestamp("ms", "Europe/Berlin")),
        "wakes": pyarrow.array([1, 10**7], pyarrow.time32("ms")),
        "took": pyarrow.array([1, None], pyarrow.duration("s")),
        "sizes": [[1.5], []],
    }
    options = {"compression": "none", "write_statistics": False, "use_dictionary": False}
    pyarrow.parquet.write_table(pyarrow.table(columns), file := io.BytesIO(), **options)
    return {"Person.parquet": file.getvalue()}


def _exported(folder, format):
    mgmdb.from_cypher(every_value.SCRIPT, every_value.PARAMETERS).export(folder / format, format)
    return {file.name: file.read_bytes() for file in sorted((folder / format).iterdir())}


def changed(name, content, random):
    if name.endswith(".parquet") and random.random() < 0.8:  # A change of length breaks it all.
        at = random.randrange(len(content))
        return content[:at] + random.randbytes(1) + content[at + 1 :]
    match random.randrange(10):
        case 0:
            return mutated(random.choice(_WRAPPERS)(content), random)
        case 1:
            return random.choice(_WRAPPERS)(mutated(content, random, _PIECES))
        case 2 | 3 | 4 | 5:  # Whole values keep the syntax right, and so get further.
            values = list(_VALUE.finditer(content, random.choice([0, len(content) // 3])))
            if values:
                old, other = random.choices(values, k=2)
                new = random.choice([other[0], *random.choices(_PIECES, k=2)])
                return content[: old.start()] + new + content[old.end() :]
    return mutated(content, random, _PIECES)


def imports(folder, files, **options):
    """Whether they were imported."""
    shutil.rmtree(folder, ignore_errors=True)
    (folder / "in").mkdir(parents=True)
    for name, content in files.items():
        (folder / "in" / name).write_bytes(content)
    source = folder / "in" / (min(files) if len(files) == 1 else "")
    try:
        report = import_files(folder / "g.mgm", source, threads=1, **options)
    except (InputError, QueryError) as error:
        assert "DatabaseError" not in getattr(error, "code", "")
        assert [each.name for each in folder.iterdir()] == ["in"]
        return False
    graph = Graph.open(folder / "g.mgm")
    graph.verify()
    assert (graph.node_count, graph.relationship_count) == (report.nodes, report.relationships)
    return True


@contextlib.contextmanager
def cases():
    def try_case(random):
        files = dict(random.choice(samples))
        name = random.choice(sorted(files))
        files[name] = changed(name, files[name], random)
        chosen = random.sample(sorted(_OPTIONS), random.choice([0, 0, 0, 1, 2]))
        imports(folder / "case", files, **{each: random.choice(_OPTIONS[each]) for each in chosen})

    with tempfile.TemporaryDirectory() as temporary:
        folder = Path(temporary)
        samples = [{name: text.encode() for name, text in files.items()} for files in _TEXTS]
        samples += [_parquet(), _exported(folder, "csv"), _exported(folder, "parquet")]
        for files in samples:
            assert imports(folder / "case", files), sorted(files)
        yield try_case
