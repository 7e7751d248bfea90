"""Set MGMDB_SCREENSHOT to a PNG's full path to keep a picture, as in docs/clients.md."""

import os
import zipfile

from compat.clients.installs import jars, tool
from compat.clients.servers import PROGRAMS


def test_connect_list_draw_and_expand(ours, theirs, chromium, tmp_path):
    [jar] = jars("org.neo4j.client:neo4j-browser:5.24.0").glob("neo4j-browser-*.jar")
    with zipfile.ZipFile(jar) as archive:
        archive.extractall(tmp_path)
    command = [tool("node"), PROGRAMS / "neo4j_browser.mjs"]
    environment = chromium | {"BROWSER_FILES": str(tmp_path / "browser")}
    report = ours.report(command, SCREENSHOT=os.environ.get("MGMDB_SCREENSHOT", ""), **environment)
    seen = report["seen"]
    assert seen == theirs.report(command, **environment)["seen"]
    assert {"Movie", "Person", "ACTED_IN", "tagline"} <= set(seen["sidebar"])
    assert (seen["drawn"], seen["expanded"]["nodes"]) == (1, 9)
    assert "MultiGraphMatch" in " ".join(report["plan"])
    assert report["errors"] == ["Neo.ClientError.Statement.ArithmeticError"]  # The one asked for.
