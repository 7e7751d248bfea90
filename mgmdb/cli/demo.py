"""`mgmdb demo`"""

import sys
import tempfile
import textwrap
import time
from pathlib import Path
from typing import Annotated

import typer

import mgmdb
from mgmdb.cli.process import prepare_process, until_stopped
from mgmdb.cli.terminal import counted, printable
from mgmdb.errors import InputError

QUESTIONS = {
    "Who receives the most payments?": """
        MATCH (:Account)-[p:PAID]->(a:Account)-[:HELD_IN]->(c:Country)
        RETURN a.number AS account, c.name AS country, count(*) AS payments, sum(p.amount) AS total
        ORDER BY payments DESC, account LIMIT 3""",
    "How many circles of four payments are there, counting each once?": """
        CYPHER match=occurrences
        MATCH (a)-[:PAID]->(b)-[:PAID]->(c)-[:PAID]->(d)-[:PAID]->(a)
        RETURN count(*) AS circles""",
    "In which of them does a large sum come home within days, nearly whole?": """
        MATCH (a)-[p:PAID]->(b)-[q:PAID]->(c)-[r:PAID]->(d)-[s:PAID]->(a)
        WHERE p.amount > 5000 AND q.amount > 5000 AND r.amount > 5000 AND s.amount > 5000
          AND p.day < q.day < r.day < s.day < p.day + 10 AND s.amount > 0.9 * p.amount
        RETURN [a.number, b.number, c.number, d.number] AS ring,
               p.amount AS sent, s.amount AS returned, s.day - p.day AS days
        ORDER BY sent DESC""",
    "Which accounts pay each other from one device? The same rings.": """
        MATCH (d:Device)<-[:USED]-(a)-[:PAID]->(b)-[:USED]->(d)
        WITH d, a ORDER BY a.number
        RETURN d.serial AS device, collect(DISTINCT a.number) AS accounts
        ORDER BY device""",
}


def run(
    keep: Annotated[
        Path | None, typer.Option(metavar="DB", help="Write the sample database here, to keep.")
    ] = None,
    serve: Annotated[
        bool, typer.Option("--serve", help="Go on serving afterwards, until Ctrl-C.")
    ] = False,
    port: Annotated[
        int, typer.Option(min=0, max=65535, metavar="N", help="0 takes a free port.")
    ] = 0,
) -> None:
    """Serve a sample graph of payments, and query it with the official Neo4j driver."""
    try:
        import neo4j
    except ImportError:
        raise InputError("the demo needs Neo4j's driver: pip install neo4j") from None
    from mgmdb.cli.formats import as_table
    from mgmdb.cli.sample import payments_graph
    from mgmdb.storage import write_file

    with tempfile.TemporaryDirectory(prefix="mgmdb-") as folder:
        path = keep or Path(folder, "payments.mgm")
        if path.exists():
            raise InputError(f"{path} already exists: give --keep a new name")
        write_file(payments_graph(), path)
        with mgmdb.open(path) as database, database.serve(port=port) as server:
            nodes = counted(database.graph.node_count, "node")
            relationships = counted(database.graph.relationship_count, "relationship")
            print(f"Serving made-up payments ({nodes}, {relationships}) at {server.uri}")
            with neo4j.GraphDatabase.driver(server.uri) as driver:
                driver.verify_connectivity()
                for question, indented in QUESTIONS.items():
                    query = textwrap.dedent(indented).strip()
                    print(f"\n{question}\n\n{textwrap.indent(query, '    ')}\n")
                    started = time.perf_counter()
                    records, _, columns = driver.execute_query(query)
                    milliseconds = 1000 * (time.perf_counter() - started)
                    sys.stdout.writelines(as_table(columns, records))
                    print(f"({counted(len(records), 'row')} in {milliseconds:,.0f} ms)")
            if keep:
                print(f"\nThe database is in {printable(str(keep))}.")
            if serve:
                prepare_process()
                with until_stopped():
                    print(f"\nStill serving at {server.uri}. Ctrl-C stops.", flush=True)
                    server.wait()
            elif not keep:
                print("\nTo query it yourself: mgmdb demo --keep payments.mgm --serve")
