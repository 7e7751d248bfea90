"""The examples in docs/clients.md, and those of other pages that need Neo4j, run as written.

Only the address and the password are changed. A line of a program gets the least around it.
"""

import shlex
import sys
import urllib.request

import neo4j
import pytest

import mgmdb
from compat.clients.installs import go_program, java_with, node_modules, python_with, tool
from compat.clients.servers import PASSWORD
from compat.clients.test_drivers import GO, JAVA, JAVASCRIPT, JDBC, JSON_FOR_JAVA
from compat.clients.test_python_tools import GRAPHRAG, LLAMAINDEX, MCP, NEOMODEL, NO_TELEMETRY, VIZ
from compat.neo4j_server import free_port, listening, run_tool
from tests.manual import example, examples

PAGE = "clients.md"
COUNT = '"MATCH (m:Movie) RETURN count(m) AS movies"'
MGMDB = [sys.executable, "-m", "mgmdb"]


def pointed_at(server, text):
    return text.replace("localhost:7687", server.address).replace("secret", PASSWORD)


@pytest.fixture
def line(ours):
    return lambda marker: pointed_at(ours, example(PAGE, marker).text)


@pytest.mark.quick
def test_the_page_has_no_example_that_is_not_run_here():
    assert len(examples(PAGE)) == 10


@pytest.mark.quick
def test_the_server_and_python(tmp_path):
    mgmdb.from_cypher("CREATE (:Movie)", path=tmp_path / "movies.mgm").close()
    [(_, serve, path, *flags)], port = example(PAGE, "mgmdb serve").commands(), free_port()
    connect = example(PAGE, 'driver("neo4j://localhost:7687", auth=').text
    names = {"neo4j": neo4j}
    with listening(
        [*MGMDB, serve, tmp_path / path, *flags, f"--port={port}"], port, tmp_path / "log"
    ):
        exec(connect.replace("7687", str(port)), names)
        with names["driver"] as driver:
            assert driver.execute_query(COUNT.strip('"')).records[0]["movies"] == 1


@pytest.mark.quick
def test_javascript(ours, line):
    program = f"""const neo4j = require("neo4j-driver"); {line("const driver")}
        driver.executeQuery({COUNT})
          .then((result) => console.log(`${{result.records[0].get("movies")}}`))
          .finally(() => driver.close());"""
    modules = str(node_modules(JAVASCRIPT))
    assert ours.report([tool("node"), "-e", program], NODE_PATH=modules) == 38


@pytest.mark.parametrize(
    ("artifact", "marker", "imports", "count"),
    [
        (
            JAVA,
            "var driver",
            "org.neo4j.driver.*",
            f'driver.session().run({COUNT}).single().get("movies")',
        ),
        (
            JDBC,
            "var connection",
            "java.sql.*",
            f"first(connection.createStatement().executeQuery({COUNT}))",
        ),
    ],
    ids=["driver", "jdbc"],
)
def test_java(ours, line, tmp_path, artifact, marker, imports, count):
    (source := tmp_path / "Main.java").write_text(f"""import {imports};
        class Main {{
            public static void main(String[] arguments) throws Exception {{
                {line(marker)} System.out.println({count}); System.exit(0);
            }}
            static int first(java.sql.ResultSet rows) throws Exception {{
                rows.next(); return rows.getInt(1);
            }}
        }}""")
    assert ours.report([*java_with(artifact, JSON_FOR_JAVA), source]) == 38


def test_go(ours, line, tmp_path):
    (source := tmp_path / "main.go").write_text(f"""package main
        import ("context"; "fmt"; "{GO.partition("@")[0]}/neo4j")
        func main() {{
            {line("driver, err")}
            if err != nil {{ panic(err) }}
            result, err := neo4j.ExecuteQuery(
                context.Background(), driver, {COUNT}, nil, neo4j.EagerResultTransformer)
            if err != nil {{ panic(err) }}
            fmt.Println(result.Records[0].Values[0])
        }}""")
    assert ours.report([go_program(source, GO)]) == 38


@pytest.mark.quick
def test_cypher_shell(ours, line, tmp_path):
    java = [*java_with("org.neo4j:cypher-shell:5.26.30"), f"-Duser.home={tmp_path}"]
    flags = shlex.split(line("cypher-shell -a"))[1:]
    assert ours.report([*java, "org.neo4j.shell.Main", *flags, COUNT.strip('"')]) == 38


def test_serving_neo4j_browser(tmp_path):
    *fetch, (_, *serve) = example(PAGE, "mvn dependency").commands()
    for program, *arguments in fetch:
        run_tool([tool(program), *arguments], tmp_path)
    port = free_port()
    changes = {"7474": str(port), "browser": str(tmp_path / "browser")}
    command = [sys.executable, *(changes.get(word, word) for word in serve)]
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    with (
        listening(command, port, tmp_path / "log"),
        direct.open(f"http://127.0.0.1:{port}") as page,
    ):
        assert b"Neo4j Browser" in page.read()


@pytest.mark.parametrize(
    ("module", "requirements"),
    [
        ("langchain_neo4j", GRAPHRAG),
        ("neo4j_graphrag.schema", GRAPHRAG),
        ("llama_index.graph_stores.neo4j", LLAMAINDEX),
        ("neomodel", NEOMODEL),
        ("neo4j_viz.neo4j", VIZ),
    ],
)
def test_a_python_tool(ours, line, module, requirements):
    opening, _, calls = line("uri, user, password =").partition("\n\n")
    (call,) = (each for each in calls.splitlines() if each.startswith(module))
    program = f"import neo4j, {module}\n{opening}\n{call}\nprint(1)"
    assert ours.report([python_with(*requirements), "-c", program], **NO_TELEMETRY) == 1


def test_mcp(ours, line):
    program, *flags = shlex.split(line("mcp-neo4j-cypher --").replace("\\\n", ""))
    # It ends, with no error, when its input does.
    assert ours.run([python_with(*MCP).with_name(program), *flags], **NO_TELEMETRY) == ""


@pytest.mark.quick
def test_importing_from_neo4j_and_comparing_with_it(theirs, tmp_path):
    database, queries = tmp_path / "movies.mgm", tmp_path / "queries.cypher"
    queries.write_text("MATCH (p)-[:DIRECTED]->(m) RETURN p.name, m.title;")
    paths = {"movies.mgm": database, "social.mgm": database, "queries.cypher": queries}
    for page, marker in ("neo4j.md", "--from-neo4j"), ("testing.md", "mgmdb compare"):
        *_, (_, *arguments) = example(page, marker).commands()
        output = theirs.run([*MGMDB, *(paths.get(w) or pointed_at(theirs, w) for w in arguments)])
    assert "1 same" in output
