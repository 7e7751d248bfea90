import io
import signal
import stat
import sys
import threading

import pytest
from prompt_toolkit.application import create_app_session
from prompt_toolkit.completion import CompleteEvent
from prompt_toolkit.document import Document
from prompt_toolkit.input import create_pipe_input
from prompt_toolkit.output import DummyOutput

from mgmdb import Database, Result
from mgmdb.cli.shell import editor
from mgmdb.cli.shell.completion import CypherCompleter
from mgmdb.cli.shell.interpreter import Interpreter, is_complete
from tests.graphs import build_graph

ODD = "odd `\\u0041\x1b"


@pytest.fixture
def piped(mgmdb, towns, monkeypatch):
    def run(script, *options):
        data = script if type(script) is bytes else script.encode()
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(data)))
        return mgmdb("shell", towns, *options)

    return run


@pytest.fixture
def interpreter():
    nodes = [(["Town"], {"name": "Ås"}), (["Tower", ODD], {})]
    graph = build_graph(nodes, [(0, "TO", 1, {"toll": 2})])
    return Interpreter(Database(graph), {"top": 1}, None)


def test_a_script_of_commands_and_statements(piped):
    script = """\ufeff:param far => 10 * 3;
        :params {`a b`: ';', day: date('2020-01-02')}
        MATCH (a)-[r]->() // a comment;
        WHERE r.km > $far RETURN a.name AS a; RETURN $`a b` AS b, $day.year AS c, $given AS d"""
    assert piped(script, "--param", "given=4") == (
        0,
        'a\n----\n"Ås"\nb    c     d\n---  ----  -\n";"  2020  4\n',
        "",
    )


@pytest.mark.parametrize(
    ("line", "message"),
    [
        (b"RETURN 1 / 0;", "by zero"),
        (b"CREATE ();", "read-only"),
        (b":nope", "there is no command :nope"),
        (b":exit now", ":exit takes nothing"),
        (b":param x", ":param takes NAME => VALUE"),
        (b":param x => 1, 2", "is not one value"),
        (b":param x => 1\n:param clear\nRETURN $x;", "parameter"),
        (b"\xff", "line 2 of stdin is not UTF-8"),
    ],
)
def test_the_first_error_ends_a_script(piped, line, message):
    status, out, err = piped(b"RETURN 1 AS a;\n" + line + b"\nRETURN 2;")
    assert (status, out) == (1, "a\n-\n1\n")
    assert message in err


def test_the_other_commands(piped, mgmdb, towns):
    assert piped(":exit\nRETURN 1;") == (0, "", "")
    assert piped(":schema").out == mgmdb("info", towns).out.partition("\n")[2]
    assert ":param clear" in piped(":help").out
    assert piped(":param x => [1]\n:param").out.splitlines()[-1].split() == ["x", "[1]"]


def test_plans_and_warnings(piped):
    assert piped("EXPLAIN RETURN 1").out.startswith("ProduceResults")
    assert piped("PROFILE RETURN 1 AS a").out.startswith("a\n-\n1\nProduceResults")
    assert "Nowhere" in piped("MATCH (n:Nowhere) RETURN n").err


def test_text_is_shown_and_never_obeyed(piped):
    _, out, err = piped(":param `\x1b` => '\x9b'\n:param\nRETURN '\x1b[2J' AS `\x07`; \x1b;")
    assert "\\u001b[2J" in out
    assert not {*"\x1b\x9b\x07"} & {*out, *err}


@pytest.mark.parametrize("text", ["", "RETURN 1;", "RETURN 1; // done", ":help", ":param {a: 1}"])
def test_complete_input(text):
    assert is_complete(text)


@pytest.mark.parametrize("text", ["RETURN 1", "RETURN ';", "RETURN 1 // ;", "1; /* ;", ":param {"])
def test_input_that_goes_on(text):
    assert not is_complete(text)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("MATCH (n:to", ["Tower", "Town"]),
        ("MATCH (n:Town|!Towe", ["Tower"]),
        ("MATCH (n {name: '[('}) WHERE n:Towe", ["Tower"]),
        ("MATCH ()-[r:", ["TO"]),
        ("RETURN [x IN xs WHERE x:Towe", ["Tower"]),
        ("RETURN EXISTS { MATCH (n) WHERE n:Towe", ["Tower"]),
        ("MATCH (n) RETURN n.", ["name", "toll"]),
        ("MATCH (n {to", ["toll"]),
        ("MATCH (n {name: toLo", ["toLower("]),
        ("RETURN date.tru", ["date.truncate("]),
        ("call db.p", ["db.ping(", "db.propertyKeys("]),
        ("CALL S", []),
        ("RETURN $", ["top"]),
        ("opt", ["OPTIONAL MATCH"]),
        ("RETURN 1; :s", ["schema"]),
        ("RETURN 'a:To", []),
        ("RETURN 1 // n.", []),
    ],
)
def test_completion(interpreter, text, expected):
    found = CypherCompleter(interpreter).get_completions(Document(text), CompleteEvent())
    assert [each.text for each in found] == expected


def test_an_odd_name_is_completed_so_that_it_reads_back(interpreter):
    (found,) = CypherCompleter(interpreter).get_completions(Document("(:`odd "), CompleteEvent())
    assert found.start_position == -len("`odd ")
    assert found.text.isprintable() and found.display_text.isprintable()
    assert interpreter.database.query(f"MATCH (n:{found.text}) RETURN count(n)").value() == [1]


def test_ctrl_c_cancels_the_query(interpreter, monkeypatch):
    read = Result.__next__

    def interrupted(result):
        signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)
        return read(result)

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(Result, "__next__", interrupted)
        interpreter.run("UNWIND range(1, 1000000000000000) AS i RETURN count(i % 2); :param clear")
    assert interpreter.parameters == {"top": 1}


@pytest.fixture
def typed(interpreter, capsys, monkeypatch):
    monkeypatch.setattr(editor, "create_output", lambda **_: DummyOutput())

    def run(keys, history):
        with create_pipe_input() as keyboard, create_app_session(keyboard, DummyOutput()):
            keyboard.send_text(keys + "\x04")
            editor.converse(interpreter, "towns", history)
        return capsys.readouterr()

    return run


def test_at_a_terminal_errors_and_ctrl_c_do_not_end_it(typed, tmp_path):
    out, err = typed("RETURN nothing;\rdropped\x03RETURN 1\rAS a;\r", tmp_path / "history")
    assert out == "a\n-\n1\n"
    assert "error: " in err and "1 row in " in err
    assert "+RETURN 1\n+AS a;\n" in (tmp_path / "history").read_text()
    assert stat.S_IMODE((tmp_path / "history").stat().st_mode) == 0o600


def test_a_history_that_cannot_be_written(typed, tmp_path):
    out, err = typed("RETURN 1 AS a;\r", tmp_path / "absent" / "history")
    assert out == "a\n-\n1\n"
    assert "The history will not be saved" in err
