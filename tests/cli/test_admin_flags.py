"""Command lines that were written for neo4j-admin."""

import re
import shlex
from pathlib import Path

import pytest

import mgmdb
from mgmdb.cli import main

TUNING = (
    "--verbose --expand-commands --strict=false --format aligned --high-parallel-io=on --threads=2 "
    "--max-off-heap-memory=70% --read-buffer-size 4m --schema=indexes.cypher --id-type=STRING"
)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("a b.csv").write_text('id:ID,at:datetime\n" x",2024-01-01T12:00\n')
    Path("part1").write_text("id:ID\n y \n")
    Path("r.csv").write_text(":START_ID,:END_ID\nno,one\n")


def run(line):
    with pytest.raises(SystemExit) as stop:
        main(["import", *shlex.split(line)])
    return stop.value.code


def values(path, expression="n.id"):
    return [
        row[0] for row in mgmdb.open(path).query(f"MATCH (n) RETURN {expression} AS v ORDER BY v")
    ]


@pytest.mark.parametrize(
    ("line", "database"),
    [
        ("db --nodes 'a b.csv' part1 --trim-strings true", "db"),
        ("--trim-strings=TRUE --nodes='A=a b.csv' part1 db", "db"),
        (r"--trim-strings --nodes 'a b.csv' 'part\d' --overwrite-destination false", "neo4j"),
        (f"--nodes=part1 --nodes 'a b.csv' {TUNING} --trim-strings -- db", "db"),
        ("--multiline-fields-format v2 --multiline-fields part1 --trim-strings db @args", "db"),
    ],
)
def test_spellings(line, database):
    Path("args").write_text('# The nodes\n--nodes="a b.csv"\n@more\n', encoding="utf-16")
    Path("more").write_text("--nodes part\\d  # and their parts\n")
    assert run(line) == 0
    assert values(database) == [" x", "y"]


def test_a_database_that_exists_is_not_taken_for_a_file_of_nodes():
    assert run("--nodes=part1 db") == 0
    assert (
        run(f"--overwrite-destination=true --nodes='{Path('a b.csv').absolute().as_uri()}' db") == 0
    )
    assert values("db") == [" x"]


def test_the_time_zone_comes_from_the_configuration():
    Path("extra.conf").write_text("#db.temporal.timezone=UTC\ndb.temporal.timezone = Asia/Tokyo\n")
    assert run("db --nodes='a b.csv' --additional-config=extra.conf") == 0
    assert values("db", "toString(n.at)") == ["2024-01-01T12:00:00+09:00[Asia/Tokyo]"]


@pytest.mark.parametrize("muted", ["true", "false"])
def test_skipped_rows_are_logged_unless_that_is_turned_off(muted):
    line = "db --nodes=part1 --relationships=T=r.csv --skip-bad-relationships --report-file=bad"
    assert run(f"{line} --skip-bad-entries-logging={muted}") == 0
    assert Path("bad").exists() == (muted == "false")


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("db --nodes=part1 --trim-strings=yes", "--trim-strings is true or false, not 'yes'"),
        ("--nodes part1 typo.csv", "there is no file 'typo.csv'"),
        ("db --nodes=s3://bucket/n.csv", "download it first"),
        ("db --nodes=part1 --timezone=Mars", "--timezone 'Mars' is not a known time zone"),
        ("db @loop", "loop includes itself"),
        ("db --nodes", "requires an argument"),
        ("db --nodes=part1 --unheard-of", "No such option"),
    ],
)
def test_what_is_wrong_is_named(capsys, line, message):
    Path("loop").write_text("@loop")
    assert run(line) != 0
    assert message in capsys.readouterr().err


def test_the_examples_in_the_manual():
    page = (Path(__file__).parents[2] / "docs" / "admin-csv.md").read_text("utf-8")
    console, python = re.findall(r"```\w+\n(.*?)```", page, re.DOTALL)
    for name, text in re.findall(r"\$ cat (\S+)\n([^$]*)", console):
        Path(name).write_text(text)
    assert run(console.partition("$ mgmdb import")[2]) == 0
    assert values("social.mgm") == ["1", "2"]
    Path("social.mgm").unlink()
    exec(python, {})
    assert values("social.mgm") == [1, 2]
