import os
import signal
import subprocess
import sys

import neo4j
import pytest

from mgmdb.bolt import listening


@pytest.mark.parametrize("stop", [signal.SIGTERM, signal.SIGINT])
def test_it_serves_until_a_signal(towns, stop):
    command = [sys.executable, "-m", "mgmdb", "serve", towns, f"Copy={towns}", "--port=0"]
    pipes = dict.fromkeys(["stdout", "stderr"], subprocess.PIPE)
    environment = os.environ | {"MGMDB_AUTH": "user:pass:word"}
    with subprocess.Popen(command, env=environment, text=True, **pipes) as process:
        try:
            served, uri = process.stdout.readline().strip().split(" at ")
            size = "(3 nodes, 1 relationship)"
            assert served == f"Serving towns {size}, copy {size}"
            assert uri.startswith("bolt://127.0.0.1:")
            with neo4j.GraphDatabase.driver(uri, auth=("user", "pass:word")) as driver:
                assert not driver.verify_authentication(("user", "pass"))
                count = driver.execute_query("MATCH (t:Town) RETURN count(t)", database_="copy")
                assert count.records[0][0] == 2
                process.send_signal(stop)
                assert process.wait(30) == 0
            [logged] = [line for line in process.stderr.read().splitlines() if " INFO " not in line]
            assert logged.endswith(": the login is wrong.")
        finally:
            process.kill()


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["--host=0.0.0.0"], "--no-auth"),
        (["--auth=secret"], "USER:PASSWORD"),
        (["--auth="], "USER:PASSWORD"),
        (["--auth=user:secret", "--no-auth"], "exclude each other"),
        (["elsewhere/Towns.mgm"], "NAME=FILE"),
        (["other=gone.mgm"], "gone.mgm"),
        (["--tls-cert=cert.pem"], "--tls-key"),
        (["--tls-cert=gone.pem", "--tls-key=gone.pem"], "gone.pem"),
        (["--advertised-address=a b"], "HOST:PORT"),
        (["--timeout=0"], "positive"),
        (["--timeout=nan"], "positive"),
        (["--slow-query=-1"], "0 seconds or more"),
        (["--max-memory=100k"], "1 MiB"),
        (["--allow-origin=example.org"], "SCHEME://HOST"),
    ],
)
def test_refusals_come_before_listening(mgmdb, towns, monkeypatch, arguments, cause):
    monkeypatch.setattr(listening, "_bind", lambda *_: pytest.fail("it would have listened"))
    status, _, err = mgmdb("serve", towns, *arguments)
    assert status == 1
    assert cause in err
    assert "secret" not in err
