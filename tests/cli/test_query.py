import csv
import io
import json
import subprocess
import sys

import pytest

from mgmdb.engine import Engine

EACH = "UNWIND $items AS x RETURN x"
HOSTILE = "\x1b[2J\x9b1m[bold]x[/bold]\u202e\n"


def items(*values):
    return "--param", f"items={json.dumps(values)}"


def test_a_table(mgmdb, towns):
    query = "MATCH p = (:Port)<--(a) RETURN a.name AS name, '東京' AS city, null AS none, p"
    assert mgmdb("query", towns, query).out.splitlines() == [
        "name  city    none  p",
        "----  ------  ----  " + "-" * 68,
        '"Ås"  "東京"  null  (:Port:Town {name: "Moss"})<-[:ROAD {km: 31.5}]-(:Town {name: "Ås"})',
    ]


def test_json_is_one_strict_array(mgmdb, towns):
    query = "MATCH (p:Port) UNWIND [0.0 / 0.0, -1 / 0.0, 1.0, p] AS x RETURN x"
    rows = json.loads(mgmdb("query", towns, query, "--format=json").out, parse_constant=pytest.fail)
    assert [row["x"] for row in rows[:3]] == ["NaN", "-Infinity", 1.0]
    assert rows[3]["x"]["properties"] == {"name": "Moss"}
    assert json.loads(mgmdb("query", towns, EACH, *items(), "--format=json").out) == []


def test_csv_keeps_every_text(mgmdb, towns):
    texts = ['a,"b"', "two\r\nlines", " x ", HOSTILE]
    out = mgmdb("query", towns, EACH, *items(*texts, [1, "a"]), "--format=csv").out
    assert [x for [x] in csv.reader(io.StringIO(out, newline=""))] == ["x", *texts, '[1, "a"]']
    out = mgmdb("query", towns, "RETURN null AS a, '' AS b, true AS c", "--format=csv").out
    assert out == 'a,b,c\n,"",true\n'


def test_csv_makes_no_formulas_unless_asked(mgmdb, towns):
    arguments = "query", towns, EACH + " AS `=x`", "--format=csv"
    values = items("=1+1", "+1", "-1", "@A1", " =1", "a;=1", -1, -1.5)
    guarded = ["'=x", "'=1+1", "'+1", "'-1", "'@A1", "' =1", '"a;=1"', "-1", "-1.5"]
    assert mgmdb(*arguments, *values).out.splitlines() == guarded
    unguarded = [line.removeprefix("'") for line in guarded]
    assert mgmdb(*arguments, *values, "--allow-formulas").out.splitlines() == unguarded


@pytest.mark.parametrize("format", ["table", "csv", "json"])
def test_a_terminal_gets_no_control_characters(mgmdb, towns, monkeypatch, format):
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    out = mgmdb("query", towns, f"{EACH} AS `\x1b`", *items(HOSTILE), "--format", format).out
    assert out.replace("\n", "").isprintable()
    assert r"\u001b[2J\u009b1m[bold]x[/bold]\u202e" in out


@pytest.mark.parametrize(
    ("spelling", "value"),
    [("3", 3), ('"3"', "3"), ("007", "007"), ("a=b", "a=b"), ("", ""), ("[null]", [None])],
)
def test_a_parameter_is_json_or_else_text(mgmdb, towns, spelling, value):
    out = mgmdb("query", towns, "RETURN $x AS x", "--param", f"x={spelling}", "--format=json").out
    assert json.loads(out) == [{"x": value}]


def test_nan_as_a_parameter_is_text(mgmdb, towns):
    assert '"NaN"' in mgmdb("query", towns, "RETURN $x", "--param=x=NaN").out


def test_explain_prints_the_plan(mgmdb, towns):
    query = "EXPLAIN MATCH (t:Town) RETURN t"
    [row] = json.loads(mgmdb("query", towns, query, "--format=json").out)
    assert "MultiGraphMatch" in row["plan"]
    assert mgmdb("query", towns, query).out == row["plan"] + "\n"


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["RETURN \x1b"], "line 1, column 8"),
        (["UNWIND [0] AS x RETURN 1 / x", "--format=csv"], "by zero"),
        (["RETURN $missing"], "missing"),
        (["RETURN 1", "--param", "x"], "NAME=VALUE"),
        (["RETURN $x", "--param", f"x={2**63}"], "64"),
        (["RETURN 1", "--timeout=0"], "timeout"),
    ],
)
def test_an_error_is_one_message(mgmdb, towns, arguments, cause):
    status, out, err = mgmdb("query", towns, *arguments)
    assert (status, out) == (1, "")
    assert err.startswith("error: ")
    assert cause in err
    assert "\x1b" not in err


def test_an_internal_error_is_no_traceback(mgmdb, towns, monkeypatch):
    monkeypatch.setattr(Engine, "run", lambda *_: {}["key"])
    status, _, err = mgmdb("query", towns, "RETURN 1")
    assert (status, err.count("\n")) == (1, 1)
    assert "internal error: KeyError" in err


def test_rows_stream_until_the_reader_leaves(towns):
    command = [sys.executable, "-m", "mgmdb", "query", towns, "-", "--format=csv"]
    pipes = dict.fromkeys(["stdin", "stdout", "stderr"], subprocess.PIPE)
    with subprocess.Popen(command, **pipes) as process:
        try:
            process.stdin.write(b"UNWIND range(1, 99999) AS a UNWIND range(1, 99999) AS b RETURN b")
            process.stdin.close()
            assert process.stdout.read(6) == b"b\n1\n2\n"
            process.stdout.close()
            process.wait(30)
            assert process.stderr.read() == b""
        finally:
            process.kill()


def test_a_profile_follows_the_rows_and_a_warning_goes_to_stderr(mgmdb, towns):
    text = "PROFILE MATCH (t:Town) RETURN t.nam AS name"
    table, csv = mgmdb("query", towns, text), mgmdb("query", towns, text, "--format=csv")
    assert table.out.startswith("name\n") and "\n\nProduceResults  name  [2 rows" in table.out
    assert table.err.startswith("warning: The database has no property key `nam`. Did you mean")
    assert "ProduceResults" in csv.err and "ProduceResults" not in csv.out


@pytest.mark.parametrize(
    ("size", "status", "said"),
    [("1.5g", 0, "200000"), ("2MiB", 1, "2,097,152 bytes"), ("9", 1, "1 MiB"), ("much", 2, "512M")],
)
def test_max_memory(mgmdb, towns, size, status, said):
    query = "UNWIND range(1, 200000) AS n RETURN size(collect(toString(n)))"
    outcome = mgmdb("query", towns, query, "--max-memory", size)
    assert outcome.status == status
    assert said in outcome.out + outcome.err
