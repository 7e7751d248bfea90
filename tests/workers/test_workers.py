import contextlib
import os
import re
import signal
import subprocess
import sys
import time
from collections import Counter
from datetime import date
from pathlib import Path

import neo4j
import pytest

from mgmdb.bolt.access import SECONDS_FOR_A_FAILURE
from tests.bolt import wire
from tests.bolt.sockets import ENDLESS, dial
from tests.certificates import make_certificates
from tests.processes import PATIENCE, FailureError, Link, eventually, frozen, serving
from tests.workers.crews import VERSION, one_link_each, worker_of, write_version

SHOW = "SHOW TRANSACTIONS YIELD transactionId, connectionId"
TERMINATE = "TERMINATE TRANSACTIONS $id YIELD message"
HOLDING = (
    "UNWIND range(1, 40000) AS x WITH collect(toString(x)) AS all UNWIND range(1, 100000) AS y"
)


@pytest.fixture
def server(path):
    with serving(path, "--workers=2") as served:
        yield served


def first_worker(server):
    """Process ids come in order, unless they have just wrapped round."""
    low, high = sorted(server.workers())
    return low if high - low < 10_000 else high


def begun(link):
    link.send(wire.begin())
    link.reply()
    return link


def transactions(link):
    return {connection: name for name, connection in link.query(SHOW)}


def is_refused(server):
    try:
        dial(server).close()
    except ConnectionRefusedError:
        return True
    except ConnectionResetError:
        pass
    return False


def test_one_worker_is_one_process(path):
    with serving(path, "--workers=1") as server, Link(server) as link:
        assert link.query(VERSION) == [[1]]
        assert server.workers() == set()


def test_a_few_connections_are_spread_evenly(path):
    with serving(path, "--workers=3") as server, contextlib.ExitStack() as stack:
        links = [stack.enter_context(Link(server)) for _ in range(9)]
        # A worker that a busy machine holds up loses its turn, and catches up later.
        while set(Counter(map(worker_of, links)).values()) != {len(links) / 3} and len(links) < 15:
            links.append(stack.enter_context(Link(server)))
        assert Counter(map(worker_of, links)) == dict.fromkeys(range(3), len(links) / 3)
        assert len({link.id for link in links}) == len(links)


def test_transactions_are_shown_and_terminated_across_workers(server):
    with one_link_each(server) as (busy, other):
        busy.start(ENDLESS)
        name = eventually(lambda: transactions(other).get(busy.id))
        assert len(set(transactions(other).values())) == 2
        assert other.query(TERMINATE, {"id": name}) == [["Transaction terminated."]]
        with pytest.raises(FailureError, match="Terminated"):
            busy.finish()
        assert other.query(TERMINATE, {"id": name}) == [["Transaction not found."]]


def test_values_cross_between_workers(server):
    values = {
        "day": neo4j.time.Date.from_native(date(2020, 2, 29)),
        "moment": neo4j.time.DateTime.from_iso_format("2020-02-29T01:02:03+01:00"),
        "span": neo4j.time.Duration(months=1, seconds=2),
        "point": neo4j.spatial.WGS84Point((1.0, 2.0)),
        "long": ["å" * 1_000_000],
    }
    with (
        neo4j.GraphDatabase.driver(f"bolt://{server.address}") as driver,
        driver.session(fetch_size=1) as first,
        driver.session(fetch_size=1) as second,
    ):
        for session in first, second:
            session.begin_transaction({"n": 1}).run("UNWIND [1, 2, 3] AS x RETURN x", values)
        shown = "SHOW TRANSACTIONS YIELD parameters, metaData WHERE metaData.n = 1"
        assert [row[0] for row in driver.execute_query(shown).records] == [values, values]


def test_a_replacement_serves_the_version_of_its_siblings(server, path):
    write_version(path, 2)
    os.kill(first_worker(server), signal.SIGKILL)
    with one_link_each(server, (1, 2)) as links:
        assert [link.query(VERSION) for link in links] == [[[1]], [[1]]]
    assert "was ended by signal 9" in server.log()


def test_a_reload_reaches_every_worker_and_every_replacement(server, path):
    with one_link_each(server) as links, Link(server) as reader:
        begun(reader)
        write_version(path, 2)
        server.process.send_signal(signal.SIGHUP)
        assert eventually(lambda: all(link.query(VERSION) == [[2]] for link in links))
        assert reader.query(VERSION) == [[1]]
    if sys.platform == "linux":
        maps = [Path(f"/proc/{each}/maps") for each in (server.process.pid, *server.workers())]
        assert eventually(lambda: all(".mgm (deleted)" not in each.read_text() for each in maps))
    path.unlink()
    path.write_text("This is no database.")
    server.process.send_signal(signal.SIGHUP)
    assert eventually(lambda: "is not an mgmdb database" in server.log())
    os.kill(first_worker(server), signal.SIGKILL)
    with one_link_each(server, (1, 2)) as links:
        assert [link.query(VERSION) for link in links] == [[[2]], [[2]]]


def test_replacements_slow_down_while_they_keep_dying(server):
    for deaths in range(1, 4):
        assert eventually(lambda: len(server.workers()) == 2)
        if deaths == 1:
            survivor = first_worker(server)
        os.kill(*server.workers() - {survivor}, signal.SIGKILL)
        assert eventually(lambda: server.log().count("another starts") == deaths)  # noqa: B023
    assert re.findall(r"starts in (\S+) s", server.log()) == ["0.1", "0.2", "0.4"]


def test_workers_end_with_their_supervisor(server):
    with one_link_each(server) as links:
        links[0].start(ENDLESS)
        server.process.kill()
        for link in links:
            with pytest.raises(ConnectionError):
                link.finish()
    assert eventually(lambda: is_refused(server))


@pytest.mark.parametrize(("send", "drain"), [(os.kill, "600"), (os.killpg, "inf")])
def test_sigterm_drains_every_worker(path, send, drain):
    with serving(path, "--workers=2", f"--drain={drain}") as server, one_link_each(server) as links:
        for link in links:
            begun(link)
        send(server.process.pid, signal.SIGTERM)
        assert eventually(lambda: is_refused(server))
        for link in links:
            assert link.query(VERSION) == [[1]]
            link.send(wire.COMMIT)
            link.reply()
        assert server.process.wait(PATIENCE) == 0
        assert "ERROR" not in server.log()


def test_a_stuck_worker_holds_up_nobody(server, path):
    with one_link_each(server) as (held, free):
        begun(held)
        name = transactions(free)[held.id]
        stuck = frozen(first_worker(server))
        with Link(server) as first, Link(server) as second:
            assert worker_of(first) == worker_of(second) == 1
            first.start(TERMINATE, {"id": name})
            assert held.id not in transactions(second)
            assert "a worker did not answer" in first.finish()[0][0]
        write_version(path, 2)
        server.process.send_signal(signal.SIGHUP)
        assert eventually(lambda: free.query(VERSION) == [[2]])
        os.kill(stuck, signal.SIGCONT)
        with one_link_each(server, [0]) as [link]:
            assert eventually(lambda: link.query(VERSION) == [[2]])


@pytest.fixture
def impatient(tmp_path, monkeypatch):
    """Servers that give a stuck worker 5 beats, not 60."""
    (tmp_path / "sitecustomize.py").write_text(
        "import mgmdb.workers.supervisor as supervisor; supervisor.MOST_MISSED_BEATS = 5"
    )
    monkeypatch.setenv("PYTHONPATH", str(tmp_path), prepend=os.pathsep)


def test_a_worker_that_stays_stuck_is_replaced_and_a_busy_one_is_not(impatient, server):
    with one_link_each(server) as (held, busy):
        busy.start(ENDLESS)
        stuck = frozen(first_worker(server))
        with pytest.raises(ConnectionError):
            held.query(VERSION)
        with one_link_each(server, [2]) as [link]:
            assert busy.id in transactions(link)
    assert re.findall(r"worker (\d+) is stuck", server.log()) == [str(stuck)]


@pytest.mark.parametrize(("stop", "drain"), [(signal.SIGTERM, 0), (signal.SIGINT, 600)])
def test_a_stuck_worker_is_killed_at_shutdown(path, stop, drain):
    with serving(path, "--workers=2", f"--drain={drain}") as server:
        stuck = frozen(first_worker(server))
        server.process.send_signal(stop)
        assert server.process.wait(PATIENCE) == 0
        assert f"worker {stuck} has not ended" in server.log()
        with pytest.raises(ProcessLookupError):
            os.kill(stuck, 0)


def can_log_in(server):
    with contextlib.suppress(FailureError), Link(server):
        return True
    return False


def test_connections_are_limited_in_all(path):
    with (
        serving(path, "--workers=2", "--max-connections=4") as server,
        contextlib.ExitStack() as stack,
    ):
        links = [stack.enter_context(Link(server)) for _ in range(4)]
        assert set(map(worker_of, links)) == {0, 1}
        assert not can_log_in(server)
        os.kill(first_worker(server), signal.SIGKILL)
        assert eventually(lambda: can_log_in(server))


def test_a_wrong_login_at_one_worker_delays_the_next_at_another(path):
    token = {"scheme": "basic", "principal": "user", "credentials": "secret"}
    with serving(path, "--workers=2", "--auth=user:secret") as server, dial(server) as guesser:
        start = time.monotonic()
        # Its connection is open, so the next goes to the other worker.
        with dial(server) as user:
            for client, password in (guesser, "wrong"), (user, "secret"):
                greeting = wire.greeting((5, 0), token | {"credentials": password})
                client.sendall(wire.handshake((5, 0)) + b"".join(greeting))
                with client.makefile("rb") as stream:
                    stream.read(4)
                    reply = wire.read_message(stream)
    assert wire.kinds([reply]) == ["SUCCESS"]
    assert time.monotonic() - start >= SECONDS_FOR_A_FAILURE


def hold(link, most):
    """Open results that hold memory, and say how many there was room for."""
    begun(link)
    for held in range(most):
        try:
            link.send(wire.run(f"{HOLDING} RETURN all[y % 100]"), wire.pull(1))
            link.reply(), link.reply()
        except FailureError as error:
            assert "Memory" in str(error)
            link.send(wire.RESET)
            link.reply()
            return held
    return most


def test_memory_is_limited_in_all(path):
    with (
        serving(path, "--workers=2", "--max-memory=32M") as server,
        one_link_each(server) as (hog, other),
    ):
        room = hold(hog, 100)
        assert 2 <= room < 100
        assert hold(hog, room) == room
        assert hold(other, 1) == 0
        os.kill(first_worker(server), signal.SIGKILL)
        assert eventually(lambda: "another starts" in server.log())
        assert hold(other, room) == room


def test_tls_a_login_and_several_databases(path, tmp_path):
    write_version(tmp_path / "second.mgm", 2)
    authority, certificate, key = make_certificates(tmp_path)
    flags = f"--tls-cert={certificate}", f"--tls-key={key}", "--auth=user:secret", "--workers=2"
    token = {"scheme": "basic", "principal": "user", "credentials": "secret"}
    with (
        serving(path, tmp_path / "second.mgm", *flags) as server,
        one_link_each(server, token=token, authority=authority) as links,
    ):
        for link in links:
            assert (link.query(VERSION), link.query(VERSION, db="second")) == ([[1]], [[2]])
        with pytest.raises(FailureError, match="Unauthorized"):
            Link(server, token | {"credentials": "wrong"}, authority)


@pytest.mark.skipif(sys.platform != "linux", reason="it reads /proc")
def test_only_the_one_port_is_open(server):
    targets = {
        os.readlink(descriptor)
        for process in (server.process.pid, *server.workers())
        for descriptor in Path(f"/proc/{process}/fd").iterdir()
    }

    def ours(table, column):
        rows = map(str.split, Path("/proc/net", table).read_text().splitlines())
        return [row for row in list(rows)[1:] if f"socket:[{row[column]}]" in targets]

    assert [row[1] for row in ours("tcp", 9)] == [f"0100007F:{server.port:04X}"]
    assert {len(row) for row in ours("unix", 6)} == {7}  # An eighth column would be a name.


@pytest.mark.parametrize("flag", ["--tls-cert=alone.pem", "--max-memory=1K", "gone.mgm"])
def test_a_mistake_is_told_once(path, flag):
    command = [sys.executable, "-m", "mgmdb", "serve", path, "--port=0", "--workers=2", flag]
    done = subprocess.run(command, capture_output=True, text=True, timeout=PATIENCE)
    assert (done.returncode, done.stdout) == (1, "")
    assert re.fullmatch(r"error: (?!internal).*\n", done.stderr)
