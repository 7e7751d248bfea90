"""Queries with Neo4j's verdict on them, and the procedures that they call."""

from pathlib import Path

from mgmdb.cypher import ast, check, parse
from mgmdb.cypher.signatures import Field, ProcedureSignature

PROCEDURES = {
    signature.name: signature
    for signature in (
        ProcedureSignature("db.labels", outputs=(Field("label", "STRING"),)),
        ProcedureSignature("db.awaitIndexes", (Field("seconds", "INTEGER", ast.Literal(300)),)),
        ProcedureSignature(
            "SHOW INDEXES",
            (Field("qualifiers"), Field("names")),
            (Field("name"), Field("entityType"), Field("options")),
            brief_outputs=("name", "entityType"),
        ),
    )
}


def _lines(name):
    return Path(__file__).with_name(name).read_text("utf-8").splitlines()[1:]


ACCEPTED = _lines("accepted.cypher")
REFUSED = _lines("refused.cypher")


def checked(text, parameters=None):
    return check(parse(text), PROCEDURES, parameters)


def clauses(text, parameters=None):
    return checked(text, parameters).body.branches[0].clauses


def expression(text):
    return parse(f"RETURN {text}").body.branches[0].clauses[0].items[0].expression
