"""One graph, saved in the ways that people and their tools save it."""

import bz2
import datetime
import gzip
import lzma
import random
import re

import pyarrow as pa
import pytest

from mgmdb import InputError
from mgmdb.values import parse_date
from tests.ingest.ordinary import imported

PEOPLE = [
    ("id", "name", "zip", "born", "score", "active"),
    (1, "Zoë; the first", "01234", datetime.date(1985, 12, 25), 1234.5, True),
    (2, 'Bob "B", Jr', "99999", datetime.date(1990, 3, 4), -0.25, False),
    (3, "Ann", None, None, 7.0, True),
]
KNOWS = [("source", "target", "weight"), (1, 2, 0.5), (2, 3, 12.0)]
STYLES = {
    "delimiter": [",", ";", "\t", "|"],
    "padding": ["", " "],
    "quotes_all": [False, True],
    "decimal_comma": [False, True],
    "grouping": ["", ","],
    "date": ["%Y-%m-%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%Y/%m/%d", "%d %b %Y"],
    "booleans": [("false", "true"), ("FALSE", "TRUE"), ("No", "Yes"), ("f", "t")],
    "header": [str, str.upper, str.title, " {} ".format],
    "above": [[], ["Our data", ""], ["# made today"], ["Name: export", "Rows: 3", ""]],
    "gap": [[], [""], ["   "], ["{0}{0}"]],
    "trailing": [False, True],
    "reversed": [False, True],
    "newline": ["\n", "\r\n", "\r"],
    "encoding": ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"],
    "pack": [bytes, gzip.compress, bz2.compress, lzma.compress, pa.Codec("zstd").compress],
}


def saved(table, style):
    delimiter = style["delimiter"]

    def cell(value):
        text = "" if value is None else str(value)
        if isinstance(value, bool):
            text = style["booleans"][value]
        elif isinstance(value, datetime.date):
            text = value.strftime(style["date"])
        elif isinstance(value, float):
            text = format(value, style["grouping"])
            if style["decimal_comma"] and delimiter != ",":
                text = text.translate(str.maketrans(",.", ".,"))
        if style["quotes_all"] or delimiter in text or '"' in text:
            return '"' + text.replace('"', '""') + '"'
        return text

    rows = [list(map(style["header"], table[0])), *table[1:]]
    lines = [
        (delimiter + style["padding"]).join(map(cell, row[:: -1 if style["reversed"] else 1]))
        + delimiter * style["trailing"]
        for row in rows
    ]
    gap = [line.format(delimiter) for line in style["gap"]]
    text = style["newline"].join([*style["above"], *lines[:2], *gap, *lines[2:], *gap])
    return bytes(style["pack"](text.encode(style["encoding"])))


def graph(style):
    return imported({"Person.csv": saved(PEOPLE, style), "KNOWS.csv": saved(KNOWS, style)})


@pytest.fixture(scope="module")
def clean():
    return graph({name: ways[0] for name, ways in STYLES.items()})


def test_the_clean_files(clean):
    first = {"id": 1, "name": "Zoë; the first", "zip": "01234", "score": 1234.5, "active": True}
    assert clean.nodes[0] == ("Person", first | {"born": parse_date("1985-12-25")})
    assert clean.nodes[2] == ("Person", {"id": 3, "name": "Ann", "score": 7.0, "active": True})
    assert clean.edges == [(1, "KNOWS", 2, {"weight": 0.5}), (2, "KNOWS", 3, {"weight": 12.0})]
    assert not clean.notices


@pytest.mark.parametrize("seed", range(40))
def test_any_style_gives_the_same_graph(clean, seed):
    choose = random.Random(seed).choice
    assert graph({name: choose(ways) for name, ways in STYLES.items()}).exactly == clean.exactly


@pytest.mark.parametrize(
    ("text", "notice"),
    [
        ("sep=;\nid;n\n1;5\n2;6\n", ""),
        ("#id,n\n1,5\n2,6\n", ""),
        ("id,n\n1,5\nid,n\n2,6\n", ""),
        ("id,n\n1,5\n# a remark, in passing\n2,6\n", "line 3: comments left out"),
        ('The "big" list,\n\nid,n\n1,5\n2,6\n', "line 3 is the header"),
        ("id,n\n1,5\n2,6\nTotal,11\n", "line 4: the row 'Total' holds totals"),
        ("Name,Report\nSource,CRM\n\nid,n\n1,5\n2,6\n", "line 4 is the header"),
        ("id,n\n1,5\n\nid,n\n2,6\n", ""),
        ("id,n:int\n1,05\n2,6\n", ""),
        ("ID,N\n1,5\n2,6\n", "--keep-header-case"),
    ],
)
def test_what_is_no_row_is_left_out(text, notice):
    found = imported({"t.csv": text})
    assert found.nodes == [("t", {"id": 1, "n": 5}), ("t", {"id": 2, "n": 6})]
    assert notice in found.notices if notice else not found.notices


@pytest.mark.parametrize(
    ("text", "options", "expected"),
    [
        ("Id,firstName,GDP\n1,a,b\n", {}, [{"Id": 1, "firstName": "a", "GDP": "b"}]),
        ("ID,NAME\n1,a\n", {"keep_header_case": True}, [{"ID": 1, "NAME": "a"}]),
        ("id,n\nBP,1\nTotal,2\n", {}, [{"id": "BP", "n": 1}, {"id": "Total", "n": 2}]),
        ("id,n\n#python,1\n", {}, [{"id": "#python", "n": 1}]),
        ('n,id\n"# Title",1\n', {}, [{"id": 1, "n": "# Title"}]),
        (",id\nx,1\n", {}, [{"column1": "x", "id": 1}]),
        ('id,n\n1," a\nb "\n', {}, [{"id": 1, "n": " a\nb "}]),
        ('id\tn\n1\t"Al" Y\n', {"quote": "\\0"}, [{"id": 1, "n": '"Al" Y'}]),
        ("id,n\n1\n2,3\n", {}, [{"id": 1}, {"id": 2, "n": 3}]),
        ("id,n\n1,2,3\n", {"ignore_extra_columns": True}, [{"id": 1, "n": 2}]),
        ("id,n\n", {}, []),
    ],
)
def test_what_is_data_is_kept(text, options, expected):
    assert [properties for _, properties in imported({"t.csv": text}, **options).nodes] == expected


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "t.csv is empty"),
        ("# nothing\n", "nothing but comments"),
        ("Title\r\n\r\nid,n\r\n1,2\r\n2,3,4\r\n3,4\r\n", "line 5: the value '4' lies beyond"),
        ("id,n\n1,2,3\n", "line 2: the value '3' lies beyond"),
        ("id,a,b\n1,2,3\n4,5", "line 3: the last row, '4,5', .* cut off"),
        ('id,a\n1,"b\n', "line 2: .* never closed"),
        ("id,a\n,kg\n1,2\n", "line 2: the node has no id"),
        ("Title\nid:ID,a\n1,2\n", "line 2: this is a header for neo4j-admin"),
        ("name,:LABEL\nx,A\n", "line 1: .* so use --nodes"),
        ("id,a,a\n1,2,3\n", "2 columns are named 'a'"),
        ("code,city\nx,name\ny,z\n", "line 1: 'code,city' is not a header .* --id-column"),
        (gzip.compress(b"id\n" + b"1\n" * 999, mtime=0)[:-9], "cut-off archive"),
        (bz2.compress(b"id\n" + b"1\n" * 999)[:-9], "cut-off archive"),
        (lzma.compress(b"id\n" + b"1\n" * 999)[:-9], "cut-off archive"),
        (bytes(pa.Codec("zstd").compress(b"id\n" + b"1\n" * 999))[:-3], "cannot read t.csv"),
    ],
)
def test_a_bad_file_is_refused(text, message):
    with pytest.raises(InputError, match=message):
        imported({"t.csv": text})


def test_what_may_be_lost_is_told():
    inches = {"t.tsv": 'id\tn\n1\t"5 inch\n2\tb\n3\t6"\n'}
    assert "line 2: the quoted value" in imported(inches).notices
    assert len(imported(inches, quote="\\0").nodes) == 3
    assert not imported({"t.tsv": 'id\tn\n1\t"a\nb"\n'}).notices
    found = imported({"t.csv": "id,n\n1,2,3\n"}, ignore_extra_columns=True)
    assert "extra columns left out: 1" in found.notices


@pytest.mark.parametrize(
    ("text", "value", "notice"),
    [
        ('id,n\n1,"101,102,103"\n', 101102103, "line 2: '101,102,103' .* one integer"),
        ("id;n;x\n1;192.168.100.200;1,5\n", 192168100200, "--column-type 'n=string'"),
        ("id\tn\n1\t1.234\n2\t500\n", 1.234, "line 2: '1.234' .* --decimal=,"),
        ("id\tn\n1\t1.234\n2\t0.5\n", 1.234, "^$"),
        ("id,n\n1,1.234\n", 1.234, "^$"),
        ("id;n\n1;WAAR\n2;ONWAAR\n", True, "^$"),
    ],
)
def test_a_reading_that_may_be_wrong_is_told(text, value, notice):
    found = imported({"t.csv": text})
    assert found.nodes[0][1]["n"] == value
    assert re.search(notice, found.notices)
