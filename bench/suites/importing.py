"""Race the two importers on the same CSV files: time, size, peak memory, and how those grow."""

import json
import math
import subprocess
import sys
import tempfile
import time
from argparse import ArgumentParser, Namespace
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from pathlib import Path

import numpy as np
import pyarrow.parquet

import mgmdb
from bench.datasets import Dataset
from bench.graphs.social import social
from bench.peers.bolt import MGMDB
from bench.race import CountsDifferError
from bench.report import milliseconds, save, table, targets, times
from compat.folders import SetupError
from compat.neo4j_server import IMPORT_TOOL, VERSION, java_command

QUICK = {"scale": 0.02}
LARGEST_SCALE = 3.15
"""It gives at least the 11 million nodes and 56 million relationships of the paper's largest."""

# As neo4j-admin's own launcher has it, which also leaves the heap to Java.
_ADMIN_JVM = ("-XX:+UseParallelGC",)
# A child's peak memory starts at its parent's, so a small process in between does the measuring.
_METER = """
import json, resource, subprocess, sys, time
start = time.perf_counter()
status = subprocess.run(sys.argv[1:], stdout=sys.stderr).returncode
used = resource.getrusage(resource.RUSAGE_CHILDREN)
memory = used.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
print(json.dumps([time.perf_counter() - start, used.ru_utime + used.ru_stime, memory]))
sys.exit(status)
"""


@dataclass(frozen=True)
class Import:
    system: str
    nodes: int
    relationships: int
    seconds: float
    cpu_seconds: float
    memory: int
    size: int

    def cells(self) -> list[str]:
        return [
            self.system,
            f"{self.nodes:,}",
            f"{self.relationships:,}",
            f"{self.seconds:.1f} s",
            f"{self.cpu_seconds:.1f} s",
            f"{self.memory / 1e6:,.0f} MB",
            f"{self.size / 1e6:,.0f} MB",
        ]


def configure(parser: ArgumentParser) -> None:
    parser.add_argument("--scale", type=float, default=1, help="1 has 18 million relationships")
    parser.add_argument(
        "--largest", action="store_true", help="also import and query 56 million relationships"
    )


def prepare(options: Namespace) -> list[Dataset]:
    scales = [options.scale / 10, options.scale, *[LARGEST_SCALE] * options.largest]
    return [social(scale, options.seed, properties=True) for scale in scales]


def run(options: Namespace) -> str:
    small, usual, *largest = prepare(options)
    imports: list[Import] = []

    def keep(figures: Import) -> Import:
        imports.append(figures)
        save(options.out, "importing", [asdict(each) for each in imports])
        return figures

    tenth = keep(_mgmdb(small)[0])
    ours, queries = _mgmdb(usual)
    keep(ours)
    theirs = keep(_neo4j(usual))
    growth = ours.relationships / tenth.relationships
    allowed = growth * math.log(ours.relationships) / math.log(tenth.relationships)
    speed, size = theirs.seconds / ours.seconds, ours.size / theirs.size
    each = ours.memory / ours.relationships
    findings = [
        ("At least 2 times as fast as Neo4j", f"{times(speed)} times", speed >= 2),
        ("At most half of Neo4j's size", f"{size:.2f}", size <= 0.5),
        ("Under 150 bytes of memory a relationship", f"{each:.0f} bytes", each < 150),
    ]
    grown = {"Time": ours.seconds / tenth.seconds, "Memory": ours.memory / tenth.memory}
    for what, ratio in grown.items():
        target = f"{what} grows from a tenth by at most n log n, {allowed:.1f} times"
        findings.append((target, f"{ratio:.1f} times", ratio <= allowed))
    for dataset in largest:
        large, queries = _mgmdb(dataset)
        keep(large)
        memory = f"{large.memory / 1e9:.1f} GB"
        findings.append(("The largest imports within 24 GB", memory, large.memory < 24e9))
    header = ["", "Nodes", "Relationships", "Time", "CPU time", "Peak memory", "Database"]
    return "\n\n".join(
        [
            "The social graph with properties, from the same CSV files, once each. Neo4j's size "
            "leaves out its transaction log, and it has no property indexes; mgmdb's has them all.",
            table(header, [each.cells() for each in imports]),
            targets(findings),
            "First answers from mgmdb's largest database, each checked against the input:",
            table(["Query", "Time"], queries),
        ]
    )


def _mgmdb(dataset: Dataset) -> tuple[Import, list[list[str]]]:
    with tempfile.TemporaryDirectory(dir=dataset.folder) as name:
        path = Path(name, "graph.mgm")
        used = _measured([*MGMDB, "import", str(path), *dataset.import_flags], Path.cwd())
        figures = (*_counts(dataset), *used, path.stat().st_size)
        return Import("mgmdb", *figures), _asked(path, dataset)


def _neo4j(dataset: Dataset) -> Import:
    with tempfile.TemporaryDirectory(dir=dataset.folder) as name:
        home = Path(name)
        (home / "neo4j.conf").write_text("db.tx_log.preallocate=false\n")
        environment = ["env", f"NEO4J_HOME={home}", f"NEO4J_CONF={home}"]
        tool = [*environment, *java_command(_ADMIN_JVM), *IMPORT_TOOL]
        used = _measured([*tool, *dataset.import_flags], home)
        size = sum(file.stat().st_size for file in home.glob("data/databases/neo4j/*"))
        figures = (*_counts(dataset), *used, size)
        return Import(f"Neo4j {VERSION}", *figures)


def _measured(command: Sequence[str], folder: Path) -> tuple[float, float, int]:
    meter = [sys.executable, "-c", _METER, *command]
    done = subprocess.run(meter, cwd=folder, capture_output=True, text=True)
    if done.returncode:
        raise SetupError(f"an import failed:\n{done.stderr[-2000:]}")
    seconds, cpu_seconds, memory = json.loads(done.stdout)
    return seconds, cpu_seconds, memory


def _counts(dataset: Dataset) -> tuple[int, int]:
    nodes, relationships = (
        sum(pyarrow.parquet.read_metadata(file).num_rows for file in dataset.folder.glob(pattern))
        for pattern in ("nodes-*.parquet", "relationships-*.parquet")
    )
    return nodes, relationships


def _asked(path: Path, dataset: Dataset) -> list[list[str]]:
    graph = dataset.graph()
    tables = [each.rows for each in graph.relationships]
    out_degrees, in_degrees = (
        sum(np.bincount(rows[end].to_numpy(), minlength=graph.node_count) for rows in tables)
        for end in ("source", "target")
    )
    loops = sum(np.count_nonzero(np.equal(rows["source"], rows["target"])) for rows in tables)
    key = int(np.argmax(out_degrees))
    lengths = (each.rows["length"] for each in graph.nodes if "Message" in each.labels)
    expected = {
        f"MATCH (n {{id: {key}}})-->(m) RETURN count(m.id)": np.max(out_degrees),
        "MATCH (m:Message) RETURN sum(m.length)": sum(each.to_numpy().sum() for each in lengths),
        "MATCH ()-->()-->() RETURN count(*)": np.dot(in_degrees, out_degrees) - loops,
    }
    database, rows = mgmdb.open(path), []
    for text, answer in expected.items():
        start = time.perf_counter()
        ((value,),) = database.query(text)
        rows.append([f"`{text}`", milliseconds(time.perf_counter() - start)])
        if value != answer:
            raise CountsDifferError(f"{text} gave {value}, not {answer}")
    return rows
