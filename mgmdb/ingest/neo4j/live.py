"""Streams a running Neo4j's graph over Bolt."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

import neo4j
import pyarrow as pa
from neo4j.exceptions import ClientError, CypherSyntaxError, DriverError, Neo4jError

from mgmdb import values
from mgmdb.errors import InputError, QueryError
from mgmdb.ingest.assembler import Assembler, Batch
from mgmdb.ingest.neo4j.rows import Batcher, Row
from mgmdb.ingest.neo4j.schema import SCHEMA_QUERIES, definitions_of
from mgmdb.ingest.report import ImportReport, shown
from mgmdb.storage import GraphData

FETCH_SIZE = 10_000


def _split_zone(text: str) -> tuple[str, int, str]:
    """Cypher's own parser refuses an offset with seconds, as most zones had before 1900."""
    text, _, zone = text.removesuffix("]").partition("[")
    start = max(map(text.rfind, "Z+-"))
    parts = map(int, re.findall(r"\d+", text[start:]))
    offset = sum(part * unit for part, unit in zip(parts, (3600, 60, 1), strict=False))
    return text[:start], -offset if text[start] == "-" else offset, zone


def _zoned_time(text: str) -> values.Time:
    clock, offset, _ = _split_zone(text)
    return values.Time(values.parse_local_time(clock).nanos_of_day, offset)


def _zoned_datetime(text: str) -> values.DateTime:
    """The instant holds even if the two sides' rules for its zone differ."""
    clock, offset, zone = _split_zone(text)
    local = values.parse_local_datetime(clock)
    return values.DateTime.from_utc(local.epoch_seconds - offset, local.nanos, zone or offset)


# These come as text. The driver's own classes end at the year 9999, and lose some zones.
_PARSERS: dict[str, Callable[[str], Any]] = {
    "DATE": values.parse_date,
    "LOCAL TIME": values.parse_local_time,
    "ZONED TIME": _zoned_time,
    "LOCAL DATETIME": values.parse_local_datetime,
    "ZONED DATETIME": _zoned_datetime,
}
_PROPERTIES = f"""keys(e), [v IN [key IN keys(e) | e[key]] | CASE
  WHEN v IS :: {" | ".join(_PARSERS)} THEN {{type: valueType(v), text: toString(v)}}
  WHEN v IS :: {" | ".join(f"LIST<{name}>" for name in _PARSERS)} AND v <> []
    THEN [item IN v | {{type: valueType(item), text: toString(item)}}]
  ELSE v END]"""
_NODES = f"MATCH (e) RETURN id(e), labels(e), [id(e)], {_PROPERTIES}"
_RELATIONSHIPS = f"MATCH (a)-[e]->(b) RETURN id(e), type(e), [id(a), id(b)], {_PROPERTIES}"
_COUNTS = "RETURN COUNT { () }, COUNT { ()-->() }"


def read_neo4j(
    driver: neo4j.Driver,
    database: str | None,
    report: ImportReport,
    progress: Callable[[int, int], None] | None,
) -> GraphData:
    try:
        with (
            driver.session(
                database=database, default_access_mode=neo4j.READ_ACCESS, fetch_size=FETCH_SIZE
            ) as session,
            session.begin_transaction(timeout=0) as transaction,
        ):
            return _read(transaction, report, progress or (lambda done, total: None))
    except CypherSyntaxError:
        raise InputError(
            "--from-neo4j needs Neo4j 5.13 or later; from an older one, "
            "import the file that apoc.export.cypher.all writes"
        ) from None
    except (DriverError, Neo4jError) as error:
        raise InputError(f"cannot read from Neo4j: {error}") from None


def _read(
    transaction: neo4j.Transaction, report: ImportReport, progress: Callable[[int, int], None]
) -> GraphData:
    counts = transaction.run(_COUNTS).single(strict=True).values()
    done, total = 0, sum(counts)

    def batches(query: str, unit: str) -> list[Batch]:
        nonlocal done
        batcher = Batcher("Neo4j", unit, pa.int64())
        for row in _rows(transaction.run(query), unit):
            batcher.add(row)
            if not (done := done + 1) % FETCH_SIZE:
                progress(min(done, total), total)
        return batcher.batches()

    # A transaction sees what others commit meanwhile, so an end may be missing.
    assembler = Assembler(
        report, skip_duplicate_nodes=False, skip_bad_relationships=True, bad_tolerance=-1
    )
    for batch in batches(_NODES, "node"):
        assembler.add_nodes(batch)
    for batch in batches(_RELATIONSHIPS, "relationship"):
        assembler.add_relationships(batch)
    data = assembler.finish()
    if report.skipped_relationships or [report.nodes, report.relationships] != counts:
        raise InputError("the graph changed while it was read: stop the writes, and import again")
    progress(total, total)
    return replace(data, schema=definitions_of(_statements(transaction, report), report))


def _rows(result: neo4j.Result, unit: str) -> Iterator[Row]:
    for number, name, ends, keys, sent in result:
        properties = {}
        for key, value in zip(keys, sent, strict=True):
            try:
                properties[key] = _value(value)
            except QueryError as error:
                raise InputError(
                    f"Neo4j, {unit} {number}, property {shown(key)}: {error}"
                ) from None
        yield Row(number, name if isinstance(name, str) else tuple(name), ends, properties)


def _value(sent: Any) -> Any:
    if type(sent) is list:
        return list(map(_value, sent))
    if type(sent) is dict:
        return _PARSERS[sent["type"].removesuffix(" NOT NULL")](sent["text"])
    return values.from_python(sent)


def _statements(transaction: neo4j.Transaction, report: ImportReport) -> Iterator[str]:
    """Asked for last, since a refusal ends the transaction."""
    try:
        for query in SCHEMA_QUERIES:
            yield from transaction.run(query).value()
    except ClientError as error:
        report.notices.append(f"Neo4j did not list its indexes and constraints: {error.message}")
