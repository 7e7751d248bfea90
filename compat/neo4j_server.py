"""A real Neo4j: fetched with Maven, run on loopback in a temporary folder, and stopped."""

from __future__ import annotations

import os
import shutil
import socket
import subprocess
import tempfile
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path

import neo4j

from compat.folders import SetupError, cache_folder

VERSION = "5.26.30"
APOC_VERSION = "5.26.0"
START_SECONDS = 300
IMPORT_TOOL = ("org.neo4j.cli.AdminTool", "database", "import", "full", "neo4j")

_POM = f"""<project xmlns="http://maven.apache.org/POM/4.0.0">
  <modelVersion>4.0.0</modelVersion>
  <groupId>mgmdb</groupId><artifactId>compat</artifactId><version>1</version>
  <dependencies><dependency>
    <groupId>org.neo4j</groupId><artifactId>neo4j</artifactId><version>{VERSION}</version>
  </dependency></dependencies>
</project>
"""
# What Neo4j's own launcher passes. Without them it falls back on slower buffers.
_OPENED_PACKAGES = [
    f"--add-opens=java.base/{package}=ALL-UNNAMED"
    for package in ("java.nio", "java.io", "sun.nio.ch")
]
_SMALL_JVM = (
    "-Xms2g",
    "-Xmx2g",
    "-XX:+UseSerialGC",
    "-XX:+IgnoreUnrecognizedVMOptions",
    "-XX:+UseTransparentHugePages",  # Only Linux knows it.
)


def connect(uri: str, auth: tuple[str, str] | None = None) -> neo4j.Driver:
    return neo4j.GraphDatabase.driver(
        uri, auth=auth, notifications_min_severity="OFF", telemetry_disabled=True
    )


def free_port() -> int:
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


@contextmanager
def listening(command: Sequence[str | Path], port: int, log: Path) -> Iterator[int]:
    """Run a server until the block ends. Gives its process id once it accepts connections."""
    with log.open("wb") as output:
        process = subprocess.Popen(command, stdout=output, stderr=output, cwd=log.parent)
    try:
        start = time.monotonic()
        while True:
            try:
                socket.create_connection(("127.0.0.1", port)).close()
                break
            except ConnectionRefusedError:
                waited = time.monotonic() - start
                if process.poll() is not None or waited > START_SECONDS:
                    tail = log.read_text(errors="replace")[-2000:]
                    raise SetupError(f"{command[0]} did not start:\n{tail}") from None
                time.sleep(0.002 + waited / 100)
        yield process.pid
    finally:
        process.kill()
        process.wait()


def run_tool(command: Sequence[str | Path], folder: Path, **environment: str) -> None:
    done = subprocess.run(
        command, cwd=folder, env=os.environ | environment, capture_output=True, text=True
    )
    if done.returncode:
        raise SetupError(f"{command[0]} failed:\n{(done.stdout + done.stderr)[-2000:]}")


def _tool(name: str) -> str:
    if not (path := shutil.which(name)):
        raise SetupError(f"{name} is not on the PATH; running Neo4j takes Java 17 and Maven")
    return path


def _jars() -> Path:
    jars = cache_folder() / f"neo4j-{VERSION}"
    if not jars.is_dir():
        with tempfile.TemporaryDirectory(dir=jars.parent) as name:
            Path(name, "pom.xml").write_text(_POM)
            run_tool([_tool("mvn"), "-B", "-q", "dependency:copy-dependencies"], Path(name))
            Path(name, "target", "dependency").rename(jars)
    return jars


def _apoc() -> Path:
    """A folder that holds APOC Core, and the libraries that its jar uses but lacks."""
    plugins = cache_folder() / f"apoc-{APOC_VERSION}-with-libraries"
    if not plugins.is_dir():
        with tempfile.TemporaryDirectory(dir=plugins.parent) as name:
            copy = [
                _tool("mvn"),
                "-B",
                "-q",
                "dependency:copy",
                f"-DoutputDirectory={name}/plugins",
            ]
            for artifact in (
                f"org.neo4j.procedure:apoc-core:{APOC_VERSION}:jar:core",
                "com.google.guava:guava:33.8.0-jre",
                "com.fasterxml.woodstox:woodstox-core:5.4.0",
                "org.codehaus.woodstox:stax2-api:4.2.1",
            ):
                run_tool([*copy, f"-Dartifact={artifact}"], Path(name))
            Path(name, "plugins").rename(plugins)
    return plugins


def java_command(options: Sequence[str], *, apoc: bool = False) -> list[str]:
    folders = [_jars(), _apoc()] if apoc else [_jars()]
    class_path = os.pathsep.join(f"{folder}/*" for folder in folders)
    return [_tool("java"), *options, *_OPENED_PACKAGES, "-cp", class_path]


@contextmanager
def started_neo4j(
    import_arguments: Sequence[str] = (),
    *,
    java_options: Sequence[str] = _SMALL_JVM,
    page_cache: str = "128m",
    apoc: bool = False,
    password: str | None = None,
    settings: Mapping[str, str] | None = None,
    on_start: Callable[[int], None] = lambda process: None,
) -> Iterator[neo4j.Driver]:
    """A new Neo4j. It is empty, or holds what its import tool makes of `import_arguments`.

    With a `password`, the user `neo4j` has to log in. `settings` go over the usual ones.
    `on_start` is told the id of its process.
    """
    java = java_command(java_options, apoc=apoc)
    with tempfile.TemporaryDirectory(prefix="mgmdb-neo4j-") as name:
        home, port = Path(name), free_port()
        usual = {
            "server.default_listen_address": "127.0.0.1",
            "server.bolt.listen_address": f"127.0.0.1:{port}",
            "server.bolt.advertised_address": f"127.0.0.1:{port}",
            "server.http.enabled": "false",
            "server.memory.pagecache.size": page_cache,
            "dbms.security.auth_enabled": "true" if password else "false",
            "dbms.usage_report.enabled": "false",
            "db.tx_log.preallocate": "false",
            "db.transaction.monitor.check.interval": "100ms",
        }
        if apoc:
            usual["server.directories.plugins"] = str(_apoc())
            usual["dbms.security.procedures.unrestricted"] = "apoc.*"
        settings = {**usual, **(settings or {})}
        conf = home / "conf"
        conf.mkdir()
        (conf / "neo4j.conf").write_text("".join(f"{k}={v}\n" for k, v in settings.items()))
        if import_arguments:
            admin = [*java, *IMPORT_TOOL]
            run_tool([*admin, *import_arguments], home, NEO4J_HOME=name, NEO4J_CONF=str(conf))
        server = [*java, "org.neo4j.server.CommunityEntryPoint"]
        server += [f"--home-dir={home}", f"--config-dir={conf}"]
        uri = f"bolt://127.0.0.1:{port}"
        with listening(server, port, home / "out.log") as process:
            on_start(process)
            if password:
                with connect(uri, ("neo4j", "neo4j")) as driver:
                    change = "ALTER CURRENT USER SET PASSWORD FROM 'neo4j' TO $password"
                    driver.execute_query(change, password=password, database_="system")
            with connect(uri, ("neo4j", password) if password else None) as driver:
                driver.execute_query("RETURN 1")
                yield driver


@contextmanager
def empty_neo4j() -> Iterator[neo4j.Driver]:
    """The Neo4j that NEO4J_URI names, or else a new one."""
    if not (uri := os.environ.get("NEO4J_URI")):
        with started_neo4j() as driver:
            yield driver
        return
    password = os.environ.get("NEO4J_PASSWORD")
    auth = (os.environ.get("NEO4J_USERNAME", "neo4j"), password) if password else None
    with connect(uri, auth) as driver:
        require_empty(driver)
        yield driver


def require_empty(driver: neo4j.Driver) -> None:
    probes = {
        "nodes": "MATCH (n) RETURN 1 LIMIT 1",
        "constraints": "SHOW CONSTRAINTS",
        "indexes": "SHOW INDEXES WHERE type <> 'LOOKUP'",
    }
    for what, probe in probes.items():
        if driver.execute_query(probe).records:
            raise SetupError(
                f"the suite loads graphs only into an empty Neo4j; this one has {what}"
            )
