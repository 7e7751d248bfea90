"""One command line, given to `mgmdb import` and to Neo4j's own importer, makes the same graph."""

import gzip
import sys
import zipfile
from pathlib import Path

import pytest

import mgmdb
from compat.neo4j_server import run_tool, started_neo4j
from compat.sides import served

# A header cell, and some values. The other rows of a shorter column are empty.
COLUMNS = {
    "plain": ["text", '"a, ""b"""', '""', " padded ", 'in"side', "back\\slash", "é😀"],
    "s:STRING": ["7"],
    "c:char": ["x"],
    "b:byte": ["-128", "007"],
    "sh:short": ["32767", " 1 "],
    "i:int": ["-2147483648", '"5"', '""'],
    "l:long": ["9223372036854775807", "-9223372036854775808"],
    "f:float": ["0.1", "1e3", "-0.0"],
    "d:double": ["19.99", "NaN", "-Infinity", "4.9e-324", "2d", ".5"],
    "t:boolean": ["true", "false"],
    "da:date": ["2024-02-29", "1815-12-10", "2015-W30-2", "2015202", "+2015-01-01", "2015-07"],
    "lt:localtime": ["23:59:59.123456789", "01:02", "214032.142"],
    "ti:time": ["12:00:00.5+01:30", "12:00Z", "12:00", "2140-02"],
    "tz:time{timezone:+02:00}": ["12:00", "12:00-00:30"],
    "ldt:localdatetime": ["1969-12-31T23:59:59.999", "2015-W30-2T214032", "2020-01-01"],
    "dt:datetime": [
        "2024-02-29T12:00:00.001Z",
        "1900-01-01T00:00-08:00",
        "2024-07-01T12:00",
        "2024-07-01T12:00[Europe/London]",
        "2024-10-27T02:30+01:00[Europe/Paris]",
    ],
    "dz:datetime{timezone:Europe/Stockholm}": ["2024-03-31T02:30", "2024-01-01T00:00+05:45"],
    "du:duration": ["P1Y2M3DT4H5M6.7S", "PT-0.5S", "P2.5W", "P2012-02-02T14:37:21.545"],
    "p:point": ['"{x: 1, y: 2.5}"', '"{latitude: 55.6, longitude: 13, height: 9}"'],
    "pw:point{crs:WGS-84}": ['"{x: 13, y: 55.6}"'],
    "ss:string[]": ["a;b", "a;;b", "a;", " a ; b ", '"x,y;z"', '""'],
    "bs:byte[]": ["1;-1;127"],
    "hs:short[]": ["1;-300"],
    "is:int[]": ["1;-70000", "5"],
    "ls:long[]": ["9223372036854775807;0"],
    "fs:float[]": ["0.1;1e3"],
    "ds:double[]": ["0.1;-2"],
    "ts:boolean[]": ["true;false"],
    "das:date[]": ["2024-02-29;1815-12-10"],
    "lts:localtime[]": ["01:02;03:04:05"],
    "tis:time[]": ["01:02+01:00;03:04"],
    "ldts:localdatetime[]": ["2020-01-01T01:02;2021-01-01T00:00"],
    "dts:datetime[]{timezone:+01:00}": ["2020-01-01T01:02;2021-01-01T00:00Z"],
    "dus:duration[]": ["P1D;PT1S"],
    "ps:point[]": ['"{x: 1, y: 2};{x: 3, y: 4}"'],
    "a:b:int": ["1"],
    "skipped:IGNORE": ["x"],
    "": ["x"],
}


def every_type(first_cells, row_start):
    rows = [",".join([first_cells, *COLUMNS])]
    for row in range(max(map(len, COLUMNS.values()))):
        cells = (values[row] if row < len(values) else "" for values in COLUMNS.values())
        rows.append(",".join([row_start.format(row), *cells]))
    return "\n".join(rows) + "\n"


def with_the_defaults(folder):
    files = {
        "values.csv": every_type("key:ID,:LABEL", "v{},Own;Also"),
        "links.csv": every_type(":START_ID,:END_ID", "v{},v0"),
        "head.csv": "n:ID(Numbers){id-type:long},name,:LABEL,:LABEL",
        "part2.csv": "\ufeff007,seven,A,B\r\n\r\n8\r\n",
        "part10.csv": "9,nine,,B",
        "pairs.csv": "a:ID(Pairs),b:ID(Pairs)\nx,1\nx,2\n",
        "keyless.csv": "name\nno key\n",
        "across.csv": "from:START_ID(Numbers),:TYPE,:END_ID(Pairs)\n7,OWN,x1\n7,OWN,x1\n9,OWN,x2\n",
    }
    for name, text in files.items():
        (folder / name).write_text(text, encoding="utf-8", newline="")
    (folder / "more.gz").write_bytes(gzip.compress(b"10,gzipped\n"))
    with zipfile.ZipFile(folder / "more.zip", "w") as archive:
        archive.writestr("more.csv", "11,zipped\n")
    (folder / "arguments").write_text(f"# The edges\n--relationships=LINK={folder}/links.csv\n")
    return [
        f"--nodes=Given:Too={folder}/values.csv",
        f"--nodes={folder}/head.csv,{folder}/part[0-9]+.csv,{folder}/more.gz,{folder}/more.zip",
        *("--nodes", f"Pair={folder}/pairs.csv", (folder / "keyless.csv").as_uri()),
        f"@{folder}/arguments",
        f"--relationships=FALLBACK={folder}/across.csv",
    ]


def with_every_option(folder):
    header = "id:ID\tname\ttags:string[]\tf:float\tb:byte\tat:datetime\t:LABEL\n"
    files = {
        "first.tsv": header
        + "01\t  Zoë  \t a | b \t0.1\t5\t2024-07-01T12:00\tA|B\textra\n"
        + "2\t'two\nlines, ''doubled'' and \\'escaped\\' quotes'\tc\n"
        + "3\t''\td\n"
        # Of two rows in different files, Neo4j keeps whichever a thread reaches first.
        + "1\trepeated\tf\n",
        "second.tsv": header + "4\t' kept '\te\n",
        "edges.tsv": ":START_ID\t:END_ID\t:TYPE\tw:int\n1\t002\tT\t1\n1\t99\tT\t2\n4\t4\tT\t3\n",
        "extra.conf": "db.temporal.timezone=Asia/Tokyo\n",
    }
    for name, text in files.items():
        (folder / name).write_text(text, encoding="latin-1", newline="")
    switches = [
        "--auto-skip-subsequent-headers --ignore-empty-strings=true --ignore-extra-columns true",
        "--legacy-style-quoting=true --normalize-types=false --trim-strings=true --strict=true",
        "--skip-bad-relationships --skip-duplicate-nodes --skip-bad-entries-logging=false",
        "--overwrite-destination --verbose --bad-tolerance=3 --id-type=INTEGER",
        "--delimiter=TAB --array-delimiter=U+007C --quote=' --input-encoding=ISO-8859-1",
        "--format=aligned --high-parallel-io=off --input-type=csv --max-off-heap-memory=200m",
        "--read-buffer-size=1m --threads=2 --multiline-fields-format=v2",
    ]
    return [
        *" ".join(switches).split(),
        f"--multiline-fields={folder}/first.tsv",
        f"--additional-config={folder}/extra.conf",
        f"--report-file={folder}/report",
        f"--nodes={folder}/first.tsv,{folder}/second.tsv",
        f"--relationships={folder}/edges.tsv",
    ]


def contents(driver):
    """Every fact as text, which tells 1 from 1.0 and one zone from another."""
    name = "toString(coalesce({0}.key, {0}.n, {0}.id, {0}.a + {0}.b, {0}.name))"
    nodes = f"MATCH (e) RETURN {name.format('e')}, labels(e), properties(e)"
    ends = f"{name.format('a')} + '>' + {name.format('b')}"
    relationships = f"MATCH (a)-[e]->(b) RETURN {ends}, [type(e)], properties(e)"
    facts = []
    for query in nodes, relationships:
        for owner, kinds, properties in driver.execute_query(query).records:
            facts.append(f"{owner} is {sorted(kinds)}")
            facts += [f"{owner}.{key} = {value!r}" for key, value in properties.items()]
    return sorted(facts)


@pytest.mark.parametrize(("write", "fewest"), [(with_the_defaults, 150), (with_every_option, 15)])
def test_the_same_graph(tmp_path, write, fewest):
    flags = write(tmp_path)
    run_tool([sys.executable, "-m", "mgmdb", "import", tmp_path / "graph.mgm", *flags], Path.cwd())
    with served(mgmdb.open(tmp_path / "graph.mgm")) as driver:
        ours = contents(driver)
    quick_start = ("-Xmx1g", "-XX:+UseSerialGC", "-XX:TieredStopAtLevel=1")
    with started_neo4j(flags, java_options=quick_start) as driver:
        theirs = contents(driver)
    assert len(theirs) >= fewest
    assert ours == theirs
