"""Regenerate the committed parser from Cypher.g4. Needs Java and Maven."""

import argparse
import os
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

ANTLR_VERSION = "4.13.2"
GRAMMAR = Path(__file__).resolve().with_name("Cypher.g4")
GENERATED = GRAMMAR.parent.parent / "mgmdb" / "cypher" / "generated"
MODULES = ("CypherLexer.py", "CypherParser.py")
TRIMS = [
    # Methods of a rule's class. The tree builder calls none, and they would slow every start.
    (r"^ {8}def (?!__init__)\w+\(self.*\n(?: {12}.*\n)+\n*", ""),
    # Calls that do nothing for our recognizer, or next to nothing: half of all that a parse makes.
    (r"^ +self\.(enterOuterAlt|_errHandler\.reportMatch)\(.*\n", ""),
    (r"^( +)(self\._errHandler\.sync\(self\))", r"\1if self.explains_errors: \2"),
    (r"self\._input\.LA\(1\)", "self._input.types[self._input.index]"),
    (
        r"super\(\)\.__init__\(parent, invokingState\)",
        "self.parentCtx = parent; self.invokingState = invokingState",
    ),
]
"""Edits to ANTLR's output, after which the parser runs only as `parsing.recognizer` runs it."""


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
    return {name: trimmed(text) for name, text in texts.items()}


def trimmed(text: str) -> str:
    for pattern, replacement in TRIMS:
        text = re.sub(pattern, replacement, text, flags=re.MULTILINE)
    return text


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
