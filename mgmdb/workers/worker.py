"""A worker's life, from the fork to its exit."""

import itertools
import logging
import os
import signal
import threading
from functools import partial
from multiprocessing.connection import Connection, wait

from mgmdb.bolt import Server
from mgmdb.context import QueryContext
from mgmdb.database import Database, engines_of
from mgmdb.engine.host import Answers, Question
from mgmdb.errors import MgmdbError
from mgmdb.storage import Graph
from mgmdb.workers import mail
from mgmdb.workers.acceptor import Acceptor
from mgmdb.workers.crew import SECONDS_BETWEEN_BEATS, Crew
from mgmdb.workers.signals import SIGNALS, signals_as_bytes

log = logging.getLogger("mgmdb.workers")

_NUMBERS_FOR_A_WORKER = 10**12
"""Of transactions and of connections. So no id is used twice, even by a replacement."""


def work(crew: Crew, index: int, predecessors: int, report: Connection) -> None:
    """`predecessors` is the number of workers that were started before, in any seat."""
    os.close(crew.supervisors_end)
    threading.Thread(target=_beat_while_supervised, args=(crew, index), daemon=True).start()
    with signals_as_bytes() as signals:
        signal.pthread_sigmask(signal.SIG_UNBLOCK, SIGNALS)
        server, acceptor = _start(crew, index, predecessors * _NUMBERS_FOR_A_WORKER + 1, report)
        while (stop := signals.recv(1)[0]) not in (signal.SIGTERM, signal.SIGINT):
            pass
        acceptor.stop()
        server.drain(crew.drain_seconds if stop == signal.SIGTERM else 0)


def _start(
    crew: Crew, index: int, first_number: int, report: Connection
) -> tuple[Server, Acceptor]:
    try:
        server = _server(crew, index, first_number)
    except MgmdbError as error:
        report.send(error)
        raise SystemExit(1) from None
    threading.Thread(target=_read_mail, args=(crew, index, server), daemon=True).start()
    crew.serving[index] = True
    acceptor = Acceptor(crew, index, server)
    acceptor.start()
    with report:
        report.send(server.uri)
    return server, acceptor


def _beat_while_supervised(crew: Crew, index: int) -> None:
    while not wait([crew.lifeline], SECONDS_BETWEEN_BEATS):
        crew.beats[index] += 1
    os._exit(1)


def _server(crew: Crew, index: int, first_number: int) -> Server:
    service = crew.options.service(
        engines_of(crew.databases),
        ask_siblings=partial(_ask_siblings, crew, index),
        numbers=itertools.count(first_number),
        connection_numbers=itertools.count(first_number),
    )
    service.pool.cells, service.pool.index = crew.memory, index
    service.seats.cells, service.seats.index = crew.logins, index
    if service.login is not None:
        service.login.turns = crew.login_turns
    return Server(service, crew.listener.getsockname()[:2], crew.transport)


def _ask_siblings(crew: Crew, index: int, question: Question, context: QueryContext) -> Answers:
    others = [box for at, box in enumerate(crew.mailboxes) if at != index and crew.serving[at]]
    return mail.ask(others, question, context)


def _read_mail(crew: Crew, index: int, server: Server) -> None:
    mailbox = crew.mailboxes[index]
    try:
        while wait([mailbox.fileno()]):
            subject, descriptors = mailbox.take()
            if subject is mail.Subject.RELOAD:
                _reload(crew, server, descriptors)
            elif descriptors:  # There is none if this process is out of them.
                threading.Thread(
                    target=mail.answer, args=(descriptors[0], server.service), daemon=True
                ).start()
    except Exception:
        # It may have missed a reload, which its replacement will not.
        log.exception("worker %d cannot go on", os.getpid())
        os.kill(os.getpid(), signal.SIGTERM)


def _reload(crew: Crew, server: Server, descriptors: list[int]) -> None:
    databases = {}
    for (name, old), descriptor in zip(crew.databases.items(), descriptors, strict=True):
        graph = Graph.from_descriptor(descriptor, old.graph.path or name)
        graph.path = old.graph.path
        databases[name] = Database(graph, ray=crew.ray)
        os.close(descriptor)
    crew.databases = databases
    server.reload(engines_of(databases))
