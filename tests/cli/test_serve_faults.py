"""A real `mgmdb serve`, under signals, a flood, and a file system that it may not write to."""

import contextlib
import re
import signal
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest

from mgmdb import from_cypher
from tests.bolt import wire
from tests.bolt.sockets import ENDLESS, dial
from tests.processes import PATIENCE, FailureError, Link, eventually, serving

EDITION = "MATCH (a) RETURN a.edition"


def publish(path, edition):
    from_cypher("CREATE ({edition: $e})", {"e": edition}, path=path, overwrite=True).close()
    return path


def test_sighup_moves_to_the_new_file_and_sigterm_drains(tmp_path):
    path = publish(tmp_path / "db.mgm", "first")
    with serving(path, "--drain=600") as server, Link(server) as old, Link(server) as link:
        old.send(wire.begin())
        old.reply()
        publish(path, "second")
        assert link.query(EDITION) == [["first"]]

        server.process.send_signal(signal.SIGHUP)
        assert eventually(lambda: "reloaded: now serving db (1 node" in server.log())
        assert link.query(EDITION) == [["second"]]
        assert old.query(EDITION) == old.query(f"USE db {EDITION}") == [["first"]]
        maps = Path(f"/proc/{server.process.pid}/maps")
        assert not maps.exists() or "db.mgm (deleted)" in maps.read_text()
        old.send(wire.COMMIT)
        old.reply()
        assert eventually(lambda: not maps.exists() or "db.mgm (deleted)" not in maps.read_text())

        flipped = path.read_bytes().replace(b"second", b"secund")
        for count, content in enumerate([flipped, b"no database"], 1):
            (tmp_path / "bad").write_bytes(content)
            (tmp_path / "bad").replace(path)
            server.process.send_signal(signal.SIGHUP)
            assert eventually(lambda count=count: server.log().count("not reloaded") == count)
            assert link.query(EDITION) == [["second"]]

        old.send(wire.begin())
        old.reply()
        server.process.terminate()
        with pytest.raises(ConnectionError):
            link.reply()
        server.process.terminate()
        assert old.query(EDITION) == [["second"]]
        old.send(wire.COMMIT)
        old.reply()
        assert server.process.wait(PATIENCE) == 0
        assert "Traceback" not in server.log()


@pytest.mark.parametrize("drain", [0.1, 600])
def test_the_deadline_or_ctrl_c_ends_the_draining(towns, drain):
    with serving(towns, f"--drain={drain}") as server, Link(server) as link:
        link.send(wire.begin())
        link.reply()
        link.start(ENDLESS)
        server.process.terminate()
        if drain > 1:
            assert eventually(lambda: "draining" in server.log())
            server.process.send_signal(signal.SIGINT)
        assert server.process.wait(PATIENCE) == 0


@contextlib.contextmanager
def confined(setup, path):
    """A server that runs `setup` before it imports anything."""
    program = f"import os, resource, sys\n{setup}\nfrom mgmdb.cli import main\nmain()"
    command = [sys.executable, "-B", "-c", program, "serve", path, "--port=0", "--slow-query=0"]
    pipes = dict.fromkeys(["stdout", "stderr"], subprocess.PIPE)
    with subprocess.Popen(command, text=True, **pipes) as process:
        try:
            port = re.search(r"\d+$", process.stdout.readline())
            assert port, process.stderr.read()
            yield SimpleNamespace(host="127.0.0.1", port=int(port[0]), process=process)
        finally:
            process.kill()


EARLY_SIGHUP = """
def audit(event, arguments):
    if event == "import" and arguments[0] == "mgmdb.engine":
        print("sent", file=sys.stderr)
        os.kill(os.getpid(), 1)
sys.addaudithook(audit)
"""


def test_a_sighup_while_it_starts_does_no_harm(towns):
    with confined(EARLY_SIGHUP, towns) as server, Link(server) as link:
        assert link.query("RETURN 1") == [[1]]
        assert server.process.stderr.readline() == "sent\n"


def test_strangers_cannot_use_up_the_descriptors(towns):
    few = "resource.setrlimit(resource.RLIMIT_NOFILE, (100, 100))"
    with confined(few, towns) as server, contextlib.ExitStack() as stack:
        for _ in range(150):
            stack.enter_context(dial(server))
        with Link(server) as link:
            assert link.query("RETURN 1") == [[1]]


# Root first gives up its capabilities, so that permissions bind it. Outside the folder, Python
# reports each attempt to write, and the limit stops any other.
NO_WRITING = """
if os.geteuid() == 0:
    import ctypes
    version_3, nothing = (ctypes.c_uint32 * 2)(0x20080522, 0), (ctypes.c_uint32 * 6)()
    assert ctypes.CDLL(None).capset(version_3, nothing) == 0
os.chdir(os.path.dirname(sys.argv[2]))
for name in sys.argv[2], "new":
    try:
        open(name, "ab")
    except PermissionError:
        continue
    sys.exit(f"{name} can be written")
resource.setrlimit(resource.RLIMIT_FSIZE, (0, 0))
changes = "mkdir remove rename rmdir truncate link symlink chmod utime".split()
def audit(event, arguments):
    opens = event == "open" and arguments[2] & (os.O_WRONLY | os.O_RDWR | os.O_CREAT)
    if opens or event.removeprefix("os.") in changes:
        print("WROTE", event, arguments, file=sys.stderr)
sys.addaudithook(audit)
"""
WRITES = [
    "CREATE (:Town)",
    "MERGE (:Town {name: 'new'})",
    "MATCH (a) SET a.edition = 2",
    "MATCH (a) REMOVE a.edition",
    "MATCH (a) DETACH DELETE a",
    "FOREACH (n IN [1] | CREATE ())",
    "CALL () { CREATE () } IN TRANSACTIONS",
    "CREATE INDEX FOR (t:Town) ON (t.name)",
    "CREATE DATABASE other",
    "DROP DATABASE db",
    "CALL db.createLabel('New')",
    "CALL apoc.export.csv.all('out.csv', {})",
    "LOAD CSV FROM 'file:///db.mgm' AS line RETURN line",
]
READS = [
    "PROFILE MATCH (a)-->(b)-->(c)-->(a) RETURN count(*)",
    "UNWIND range(1, 200000) AS n WITH n ORDER BY -n RETURN size(collect(DISTINCT n))",
    "RETURN 'a' =~ 'a+', datetime({year: 2000, timezone: 'Europe/Oslo'}), randomUUID()",
    "CALL db.schema.visualization()",
    "USE system SHOW DATABASES",
]


def test_nothing_is_written_anywhere(tmp_path):
    path = publish(tmp_path / "db.mgm", "first")
    before = path.read_bytes(), path.stat().st_mtime_ns, tmp_path.stat().st_mtime_ns
    path.chmod(0o444)
    tmp_path.chmod(0o555)
    with confined(NO_WRITING, path) as server, Link(server) as link:
        for query in WRITES:
            with pytest.raises(FailureError, match="ClientError"):
                link.query(query)
        assert all(link.query(query) for query in READS)
        assert link.query(EDITION) == [["first"]]
        server.process.send_signal(signal.SIGHUP)
        log = ""
        for line in server.process.stderr:
            log += line
            if "reloaded" in line:
                server.process.terminate()
        assert server.process.wait(PATIENCE) == 0
    tmp_path.chmod(0o755)
    assert "now serving" in log
    assert "WROTE" not in log
    assert (path.read_bytes(), path.stat().st_mtime_ns, tmp_path.stat().st_mtime_ns) == before
