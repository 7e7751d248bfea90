"""Conversations with the state machine: in order and out of it, whole and damaged."""

import contextlib
import dataclasses
import logging

import mgmdb
from mgmdb.bolt import Login, Options
from mgmdb.bolt.protocol import VERSIONS, Reply, Request
from mgmdb.bolt.session import Session
from mgmdb.bolt.states import State
from mgmdb.database import engines_of
from tests.bolt import wire
from tests.fuzz.fuzz_packstream import MARKERS, any_value
from tests.fuzz.mutations import mutated

QUICK_CASES = 500

TOKEN = {"scheme": "basic", "principal": "ada", "credentials": "open sesame"}
QUERIES = [
    "RETURN $x",
    "RETURN $x = $x, toStringOrNull($x), valueType($x)",
    "UNWIND [$x, $x, 1] AS x RETURN DISTINCT x ORDER BY x",
    "MATCH (a {name: $x}) RETURN a",
    "MATCH p = (a)-->(b) RETURN p, [a, {b: b}]",
    "UNWIND range(1, 9) AS n RETURN 1 / (5 - n)",
    "EXPLAIN MATCH (a:Missing), (b) RETURN $x",
    "PROFILE MATCH (a) RETURN a LIMIT $x",
    "SHOW TRANSACTIONS YIELD *",
    "SHOW DATABASES",
    "CALL tx.getMetaData()",
    "CREATE ()",
    "",
]
OPTIONS = {
    "db": ["neo4j", "SYSTEM", "other", ""],
    "tx_timeout": [0, 1, 10**6, 2**63 - 1],
    "tx_metadata": [{}, {"a": [1]}],
    "imp_user": [""],
    "mode": ["r", "w"],
    "bookmarks": [["x"]],
    "routing": [{}, {"address": "db.test:1"}],
    "address": ["db.test:1"],
    "patch_bolt": [["utc"]],
    "notifications_minimum_severity": ["OFF", "WARNING"],
    "notifications_disabled_categories": [["HINT"], []],
    "notifications_disabled_classifications": [["UNRECOGNIZED"]],
    "qid": [-1, 0, 1],
    "n": [-1, 1, 2, 2**63 - 1],
}


def _options(random, **given):
    for key in random.sample(list(OPTIONS), random.choice((0, 0, 1, 3))):
        given[key] = any_value(random, 2) if random.random() < 0.2 else random.choice(OPTIONS[key])
    return given


def _request(random, tag):
    fields = {
        Request.RUN: lambda: [random.choice(QUERIES), {"x": any_value(random)}, _options(random)],
        Request.PULL: lambda: [_options(random, n=random.choice((-1, -1, 2)))],
        Request.DISCARD: lambda: [_options(random, n=random.choice((-1, 2)))],
        Request.BEGIN: lambda: [_options(random)],
        Request.HELLO: lambda: [_options(random)],
        Request.LOGON: lambda: [
            TOKEN
            | {
                random.choice(list(TOKEN)): any_value(
                    random,
                    1,
                )
            }
        ],
        Request.ROUTE: lambda: [_options(random), [], _options(random)],
        Request.TELEMETRY: lambda: [1],
    }.get(tag, list)()
    message = wire.encode(wire.Structure(tag, fields))
    return (random.random() < 0.05 and mutated(message, random, MARKERS)) or message


def _likely_tag(random, session):
    likely = {
        State.READY: [Request.RUN] * 4 + [Request.BEGIN, Request.BEGIN, Request.ROUTE],
        State.STREAMING: [Request.PULL, Request.PULL, Request.DISCARD],
        State.TRANSACTION: [Request.RUN, Request.PULL] * 3 + [Request.DISCARD, Request.COMMIT],
        State.FAILED: [Request.RESET],
    }.get(session.state)
    return random.choice(likely if likely and random.random() < 0.93 else list(Request))


def _exchange(session, data, random):
    cut, answer = random.randint(0, len(data)), b""
    for piece in data[:cut], data[cut:]:
        if session.state is not State.CLOSED:
            session.receive(piece)
            answer += b"".join(session.replies())
    return answer


def _converse(session, random):
    version, knows_password = random.choice(VERSIONS), random.random() < 0.85
    if random.random() < 0.03:
        assert len(_exchange(session, mutated(wire.handshake(version), random)[:20], random)) <= 4
        return
    _exchange(session, wire.handshake(version), random)
    if knows_password:
        _exchange(session, b"".join(wire.greeting(version, _options(random) | TOKEN)), random)
    for _ in range(30):
        count = random.choice((1, 1, 1, 2, 5))
        data = b"".join(
            wire.chunked(_request(random, _likely_tag(random, session)), random.choice((5, 0xFFFF)))
            for _ in range(count)
        )
        is_last = random.random() < 0.02
        replies = wire.messages(
            _exchange(session, mutated(data, random) if is_last else data, random)
        )
        assert knows_password or not (session.has_seat or wire.rows(replies))
        for reply in replies:
            if reply.tag == Reply.FAILURE:
                assert wire.error_code(reply) != "Neo.DatabaseError.General.UnknownError", reply
        if is_last or session.state is State.CLOSED:
            return
        assert sum(reply.tag != Reply.RECORD for reply in replies) == count


@contextlib.contextmanager
def logged_errors():
    """A list that gains the text of each error that the server logs. Nothing is printed."""
    errors, log = [], logging.getLogger("mgmdb")
    handler = logging.Handler(logging.ERROR)
    handler.emit = lambda record: errors.append(handler.format(record))
    log.addHandler(handler)
    try:
        yield errors
    finally:
        log.removeHandler(handler)


@contextlib.contextmanager
def cases():
    database = mgmdb.from_cypher("CREATE (:A {name: 'a'})-[:R {n: 1}]->(:B {name: 1})")
    options = Options(timeout=2, max_memory=256 << 20, threads=1, slow_query=0)
    shared = options.service(engines_of({"neo4j": database}))

    def try_case(random):
        errors.clear()
        service = dataclasses.replace(shared, login=Login("ada", TOKEN["credentials"]))
        session = Session(service, "bolt-1", "127.0.0.1:7687", peer="127.0.0.1:1")
        try:
            _converse(session, random)
        finally:
            session.close()
            assert not errors, errors[0]
        assert (service.callers, service.pool.used, service.seats.cells) == ({}, 0, [0])

    with database, logged_errors() as errors:
        yield try_case
