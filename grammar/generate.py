"""Regenerate the committed parser from Cypher.g4. Needs Java and Maven."""

import argparse
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from streamline import streamlined

ANTLR_VERSION = "4.13.2"
GRAMMAR = Path(__file__).resolve().with_name("Cypher.g4")
GENERATED = GRAMMAR.parent.parent / "mgmdb" / "cypher" / "generated"
MODULES = ("CypherLexer.py", "CypherParser.py")


def run(command: list[str], folder: Path) -> None:
    if shutil.which(command[0]) is None:
        sys.exit(f"Generating the parser needs `{command[0]}`, which is not on the PATH.")
    if subprocess.run(command, cwd=folder, check=False).returncode:
        sys.exit(f"Failed: {' '.join(command)}")


def antlr_jar() -> Path:
    cache = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "mgmdb" / "antlr"
    jar = cache / f"antlr4-{ANTLR_VERSION}-complete.jar"
    if not jar.exists():
        cache.mkdir(parents=True, exist_ok=True)
        artifact = f"-Dartifact=org.antlr:antlr4:{ANTLR_VERSION}:jar:complete"
        run(["mvn", "-q", "-B", "dependency:copy", artifact, f"-DoutputDirectory={cache}"], cache)
    return jar


def generate() -> dict[str, str]:
    """The text of each generated module."""
    with tempfile.TemporaryDirectory() as folder:
        options = ["-Dlanguage=Python3", "-no-listener", "-Werror", "-encoding", "UTF-8"]
        # ANTLR writes the grammar's path into its output, so name it from its own folder.
        command = ["java", "-jar", str(antlr_jar()), *options, "-o", folder, GRAMMAR.name]
        run(command, GRAMMAR.parent)
        texts = {name: Path(folder, name).read_text("utf-8") for name in MODULES}
    return texts | {"CypherParser.py": streamlined(texts["CypherParser.py"])}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--check", action="store_true", help="write nothing; fail if it is stale")
    only_check = parser.parse_args().check
    for name, text in generate().items():
        path = GENERATED / name
        if not only_check:
            path.write_text(text, "utf-8")
        elif not path.exists() or path.read_text("utf-8") != text:
            sys.exit(f"{name} is stale: run `python grammar/generate.py` and commit the result.")


if __name__ == "__main__":
    main()
