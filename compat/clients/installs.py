"""Clients at pinned versions, each installed once into the cache by its own registry's tool."""

import hashlib
import shutil
import sys
from collections.abc import Callable, Sequence
from pathlib import Path

from compat.folders import SetupError, cache_folder
from compat.neo4j_server import run_tool

QUICK_JVM = ("-XX:TieredStopAtLevel=1", "-XX:+UseSerialGC", "-Xmx1g")
_POM = """<project><modelVersion>4.0.0</modelVersion>
<groupId>mgmdb</groupId><artifactId>client</artifactId><version>1</version>
<dependencies>{}</dependencies></project>"""
_DEPENDENCY = """<dependency>
<groupId>{}</groupId><artifactId>{}</artifactId><version>{}</version></dependency>"""


class UntestedError(Exception):
    """A client cannot be had on this machine. Its tests count as neither passed nor failed."""


def tool(name: str) -> str:
    if not (path := shutil.which(name)):
        raise UntestedError(f"{name} is not on the PATH")
    return path


def python_with(*requirements: str) -> Path:
    """The interpreter of an environment that has these, such as `neo4j==5.28.8`."""

    def install(folder: Path) -> None:
        run_tool([sys.executable, "-m", "venv", "--without-pip", folder], folder)
        pip = [sys.executable, "-m", "pip", "--python", str(folder / "bin" / "python")]
        run_tool([*pip, "install", "--quiet", "--no-compile", *requirements], folder)

    return _installed("python", requirements, install) / "bin" / "python"


def node_modules(*packages: str) -> Path:
    """The `node_modules` folder that has these, such as `neo4j-driver@6.3.0`."""

    def install(folder: Path) -> None:
        quiet = ["--ignore-scripts", "--no-audit", "--no-fund", "--no-package-lock"]
        run_tool([tool("npm"), "install", f"--prefix={folder}", *quiet, *packages], folder)

    return _installed("npm", packages, install) / "node_modules"


def jars(*artifacts: str) -> Path:
    """The folder of these, each `GROUP:ARTIFACT:VERSION`, and all that they need."""

    def install(folder: Path) -> None:
        dependencies = "".join(_DEPENDENCY.format(*each.split(":")) for each in artifacts)
        (folder / "pom.xml").write_text(_POM.format(dependencies))
        command = [tool("mvn"), "-B", "-q", "dependency:copy-dependencies"]
        run_tool(command, folder, MAVEN_OPTS=" ".join(QUICK_JVM))

    return _installed("maven", artifacts, install) / "target" / "dependency"


def java_with(*artifacts: str) -> list[str]:
    """The start of a command that runs Java with these on its class path."""
    return [tool("java"), *QUICK_JVM, "-Dfile.encoding=UTF-8", "-cp", f"{jars(*artifacts)}/*"]


def go_program(source: Path, module: str) -> Path:
    """The executable of a one-file program that uses `module`, given as `PATH@VERSION`."""

    def install(folder: Path) -> None:
        run_tool([tool("go"), "mod", "init", "client"], folder)
        run_tool([tool("go"), "get", module], folder)

    folder = _installed("go", [module], install)
    shutil.copy(source, folder / "main.go")
    run_tool([tool("go"), "build", "-o", "client"], folder)
    return folder / "client"


_failures: dict[Path, UntestedError] = {}
"""So that a registry that said no is not asked again by each test."""


def _installed(kind: str, pins: Sequence[str], install: Callable[[Path], None]) -> Path:
    digest = hashlib.sha256(" ".join(pins).encode()).hexdigest()[:12]
    folder = cache_folder("clients") / f"{kind}-{digest}"
    if folder in _failures:
        raise _failures[folder]
    if not (mark := folder / "installed").exists():
        shutil.rmtree(folder, ignore_errors=True)
        folder.mkdir()
        try:
            install(folder)
        except SetupError as error:
            _failures[folder] = UntestedError(f"cannot install {', '.join(pins)}: {error}")
            raise _failures[folder] from None
        mark.write_text("\n".join(pins))
    return folder
