"""Runs the examples in docs/import.md, in order and in one folder."""

import re
import shlex
from pathlib import Path

PAGE = (Path(__file__).parents[2] / "docs" / "import.md").read_text("utf-8")


def blocks(language):
    return re.findall(rf"```{language}\n(.*?)```", PAGE, re.DOTALL)


def untimed(text):
    return re.sub(r"in [0-9.]+ s", "", text)


def test_every_example(mgmdb, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for step in re.split(r"(?m)^\$ ", "".join(blocks("console")))[1:]:
        line, _, shown = step.partition("\n")
        program, *arguments = shlex.split(line)
        if program == "cat":
            Path(arguments[0]).parent.mkdir(exist_ok=True)
            Path(arguments[0]).write_text(shown, "utf-8")
        else:
            status, out, err = mgmdb(*arguments)
            assert (status, untimed(out), err) == (0, untimed(shown), "")
    (code,) = blocks("python")
    exec(code, {})


def test_flags_reach_the_reader(mgmdb, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("t.csv").write_text("CODE,ON,N\nx,03/04/2020,5\n")
    command = "import", "db", "t.csv", "--id-column=code", "--column-type", "n=float"
    assert "--date-order=dmy" in mgmdb(*command).err
    outcome = mgmdb(*command, "--date-order", "mdy")
    assert "code string, on date (month first), n float" in outcome.out
    assert "note: t.csv: the column names were put in lower case" in outcome.err
    assert "--id-column is for" in mgmdb("import", "new", "--nodes=t.csv", "--id-column=code").err
