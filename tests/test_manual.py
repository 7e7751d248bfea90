"""Follows pages of the manual as a reader would: each example in turn, in one folder."""

import contextlib
import re
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import numpy
import pyarrow
import pyarrow.parquet
import pytest

import mgmdb
from tests.certificates import make_certificates
from tests.manual import CHECKOUT, PAGES, example, examples
from tests.processes import Link, eventually, serving

FOLLOWED = ["README.md", "usage.md", "scripts.md", "neo4j.md", "testing.md"]
RUN_ELSEWHERE = [
    ("admin-csv.md", "console python", "tests/cli/test_admin_flags.py"),
    ("architecture.md", "cypher text", "tests/test_manual.py"),
    ("clients.md", "sh python js java go java sh sh python sh", "compat/clients/test_manual.py"),
    ("counting.md", "text", "tests/test_manual.py"),
    ("import.md", "console " * 5 + "python", "tests/cli/test_import_examples.py"),
    ("operations.md", "sh python", "tests/cli/test_operations_page.py"),
    ("operations.md", "text", "tests/test_manual.py"),
    ("plans.md", "cypher", "tests/engine/procedures/test_commands.py"),
    ("procedures.md", "cypher cypher cypher", "tests/engine/procedures/test_commands.py"),
    ("scaling.md", "sh sh python", "tests/workers/test_examples.py"),
    ("scaling.md", "sh python", "compat/test_ray.py"),
]
"""A page, the language of each of some examples on it, and the file that runs those."""
NEED_NEO4J = {"--from-neo4j", "--neo4j"}
"""compat/clients/test_manual.py runs these."""
PEOPLE = "CREATE (:Person {name: 'Ada', age: 36, city: 'Oslo'})-[:KNOWS]->(:Person {name: 'Bo'})"
TOWNS = "CREATE (:Town {name: 'Ås'})-[:ROAD {km: 31.5}]->(:Town {name: 'Moss'})"


def run(*command, **options):
    done = subprocess.run(command, capture_output=True, encoding="utf-8", **options)
    assert done.returncode == 0, done.stderr
    return done.stdout


def lay_out_what_the_pages_assume():
    Path("people.csv").write_text("id,name\n1,Ada\n2,Bo\n")
    Path("nodes.csv").write_text("id:ID,name\n1,Ada\n2,Bo\n")
    Path("links.csv").write_text(":START_ID,:END_ID\n1,2\n")
    ends = pyarrow.table({"source": [1], "target": [2]})
    pyarrow.parquet.write_table(ends, "knows.parquet")
    Path("movies.cypher").write_text(PEOPLE)
    Path("backup").mkdir()
    for path in "social.mgm", "movies.mgm", "backup/social.mgm":
        mgmdb.from_cypher(PEOPLE, path=path).close()
    mgmdb.from_cypher(TOWNS, path="towns.mgm").close()


def is_for_pytest(candidate):
    """test_pytest_plugin.py runs that one."""
    return candidate == example("usage.md", "mgmdb_serve")


class Reader:
    def __init__(self, stack):
        self.stack = stack
        self.names = {"mgmdb": mgmdb, "text": PEOPLE}
        self.server = None

    def follow(self, example):
        if example.language == "python":
            if not is_for_pytest(example):
                address = self.server.address if self.server else ""
                exec(example.text.replace("localhost:7687", address), self.names)
        elif example.text.startswith("$ mgmdb shell"):
            command, _, rest = example.text.partition("\n")
            typed, _, shown = re.sub(r"(?m)^\w+> ", "", rest).rpartition(";\n")
            assert run(sys.executable, "-m", *command.split()[1:], input=typed) == shown
        else:
            assert example.language == "sh"
            for program, *arguments in example.commands():
                getattr(self, program)(*arguments)

    def mgmdb(self, command, *arguments):
        if command == "serve":
            self.serve([word.replace("0.0.0.0", "127.0.0.1") for word in arguments])
        elif NEED_NEO4J.isdisjoint(arguments):
            if command == "import":
                Path(arguments[0]).unlink(missing_ok=True)
            run(sys.executable, "-m", "mgmdb", command, *arguments)

    def serve(self, arguments):
        if "--tls-cert" in arguments:
            made = make_certificates(Path())
            for source, flag in (made.certificate, "--tls-cert"), (made.key, "--tls-key"):
                Path(arguments[arguments.index(flag) + 1]).write_bytes(source.read_bytes())
        server = self.stack.enter_context(serving(*arguments))
        if "--auth" not in arguments:
            self.server = server
            with Link(server) as link:
                assert link.query("MATCH (p:Person) RETURN count(p)") == [[2]]

    def printf(self, text, redirection, path):
        assert redirection == ">"
        Path(path).write_text(run("printf", text))

    def openssl(self, *arguments):
        if shutil.which("openssl"):
            run("openssl", *arguments)

    # These install, or run tests. It is enough that what they name exists.

    def make(self, target, *_):
        assert f"\n{target}:" in (CHECKOUT / "Makefile").read_text()

    def pip(self, _, requirement):
        extras = tomllib.loads((CHECKOUT / "pyproject.toml").read_text())["project"]
        assert requirement.strip(".[]") in extras["optional-dependencies"]

    def python(self, _, module, *arguments):
        usage = run(sys.executable, "-m", module, "--help", cwd=CHECKOUT)
        assert all(word in usage for word in arguments if word.startswith("--"))

    def source(self, script):
        assert f"\nBIN := {Path(script).parent}\n" in (CHECKOUT / "Makefile").read_text()

    def pytest(self, folder):
        assert (CHECKOUT / folder).is_dir()

    def export(self, setting):
        assert setting.partition("=")[0] in (CHECKOUT / ".ci/run").read_text()


@pytest.mark.parametrize("page", FOLLOWED)
def test_a_page_can_be_followed(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MGMDB_HISTORY", str(tmp_path / "history"))
    lay_out_what_the_pages_assume()
    assert examples(page)
    with contextlib.ExitStack() as stack:
        reader = Reader(stack)
        for each in examples(page):
            reader.follow(each)


@pytest.mark.parametrize("page", sorted({page.name for page in PAGES} - set(FOLLOWED)))
def test_a_page_has_no_example_that_nothing_runs(page):
    claimed = []
    for name, languages, test in RUN_ELSEWHERE:
        if name == page:
            assert f'"{page}"' in (CHECKOUT / test).read_text("utf-8")
            claimed += languages.split()
    assert [each.language for each in examples(page)] == claimed


def test_the_page_on_operations_shows_a_line_of_the_log(tmp_path):
    shown = example("operations.md", "slow query:").text.strip()
    mgmdb.from_cypher(TOWNS, path=tmp_path / "towns.mgm").close()
    with serving(tmp_path / "towns.mgm", "--slow-query=0") as server, Link(server) as link:
        link.query(shown.split("'")[1], {"name": "Moss"})
        assert eventually(lambda: "slow query" in server.log())
        assert without_figures([shown])[0] in without_figures([server.log()])[0]


def plan_lines(plan):
    below = [line for child in plan.children for line in plan_lines(child)]
    return [*f"{plan.operator}  {plan.details}".splitlines(), *below]


def without_figures(lines):
    return [re.sub(r"\b\d[\d,.]*", "N", line).strip(" |") for line in lines]


def test_the_architecture_shows_its_query_s_plan():
    query, shown = examples("architecture.md")
    db = mgmdb.from_cypher(
        "UNWIND range(0, 999) AS i CREATE (:Person {id: i, name: toString(i), age: i % 80});"
        "UNWIND range(1, 10) AS step MATCH (a:Person), (b:Person {id: (a.id + step) % 1000}) "
        "CREATE (a)-[:KNOWS]->(b)"
    )
    plan = db.query(f"EXPLAIN {query.text}", {"name": "1"}).plan
    assert without_figures(plan_lines(plan)) == without_figures(shown.text.splitlines())


def test_the_page_on_counting_shows_a_plan_of_its_query():
    query, _, shown = example("counting.md", "EXPLAIN").text.partition("\n\n")
    random = numpy.random.default_rng(1)
    sources, targets = random.integers(2_000, size=(2, 200_000))
    ends = {"source": sources, "target": targets}
    db = mgmdb.from_tables(
        {f"L{i}": pyarrow.table({"id": numpy.arange(i, 2_000, 2)}) for i in (0, 1)},
        {f"T{i}": pyarrow.table({name: ids[i::2] for name, ids in ends.items()}) for i in (0, 1)},
    )
    lines = without_figures(plan_lines(db.query(query).plan))
    assert without_figures(shown.splitlines()) == lines[lines.index("counts only") + 1 : -1]
