import os
import signal
import subprocess
import sys

import neo4j
import pytest

from mgmdb.bolt import server


@pytest.mark.parametrize("stop", [signal.SIGTERM, signal.SIGINT])
def test_it_serves_until_a_signal(towns, stop):
    command = [sys.executable, "-m", "mgmdb", "serve", towns, "--port=0", "--threads=1"]
    pipes = dict.fromkeys(["stdout", "stderr"], subprocess.PIPE)
    environment = os.environ | {"MGMDB_AUTH": "user:pass:word"}
    with subprocess.Popen(command, env=environment, text=True, **pipes) as process:
        try:
            uri = process.stdout.readline().split()[-1]
            assert uri.startswith("bolt://127.0.0.1:")
            with neo4j.GraphDatabase.driver(uri, auth=("user", "pass:word")) as driver:
                assert not driver.verify_authentication(("user", "pass"))
                assert driver.execute_query("MATCH (t:Town) RETURN count(t)").records[0][0] == 2
                process.send_signal(stop)
                assert process.wait(30) == 0
            assert process.stderr.read() == ""
        finally:
            process.kill()


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["--host=0.0.0.0"], "--no-auth"),
        (["--auth=secret"], "USER:PASSWORD"),
        (["--auth="], "USER:PASSWORD"),
        (["--auth=user:secret", "--no-auth"], "exclude each other"),
    ],
)
def test_refusals_come_before_listening(mgmdb, towns, monkeypatch, arguments, cause):
    monkeypatch.setattr(server, "_listen", lambda *_: pytest.fail("it would have listened"))
    status, _, err = mgmdb("serve", towns, *arguments)
    assert status == 1
    assert cause in err
    assert "secret" not in err
