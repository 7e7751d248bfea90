"""Runs the shell's statements and commands, whether they were typed or piped in."""

import io
import itertools
import re
import signal
import sys
import time
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import Any, NamedTuple

from mgmdb import Database, Record, Result
from mgmdb.cli import formats
from mgmdb.cli.info import schema_lines
from mgmdb.cli.terminal import counted, note, printable, table
from mgmdb.errors import InputError, QueryTerminatedError
from mgmdb.ingest.script.shell import items_of

_END = "\0"
_ASSIGNMENT = re.compile(r"(?:(\w+)|`((?:[^`]|``)+)`)\s*=>(.+)", re.DOTALL)


def is_complete(text: str) -> bool:
    """Whether what came next would begin a statement, and not go on with one."""
    *_, last = items_of(f"{text}\n{_END}")
    return last.command is None and last.text == _END


class Interpreter:
    def __init__(self, database: Database, parameters: dict[str, Any], threads: int | None) -> None:
        self.database = database
        self.parameters = parameters
        self.reports_times = False
        self.finished = False
        self._threads = threads
        if isinstance(sys.stdout, io.TextIOWrapper):
            sys.stdout.reconfigure(errors="backslashreplace")

    def run_lines(self, lines: Iterable[str]) -> None:
        """Run each statement as soon as it is whole. The last needs no semicolon."""
        pending: list[str] = []
        for line in lines:
            pending.append(line)
            if (";" in line or line.lstrip().startswith(":")) and is_complete("".join(pending)):
                self.run("".join(pending))
                pending = []
            if self.finished:
                return
        self.run("".join(pending))

    def run(self, text: str) -> None:
        """The first error ends it."""
        for name, rest, _ in items_of(text):
            if self.finished:
                return
            if name is None:
                self._query(rest)
            elif command := COMMANDS.get(_SYNONYMS.get(name, name)):
                if rest.strip() and not command.takes_text:
                    raise InputError(f":{name} takes nothing after it")
                command.run(self, rest.strip())
            else:
                raise InputError(f"there is no command :{name}. :help lists them.")
            sys.stdout.flush()

    def _query(self, text: str) -> None:
        start = time.perf_counter()
        rows = self._read(text, _show)
        if self.reports_times:
            note(f"{counted(rows, 'row')} in {1000 * (time.perf_counter() - start):,.1f} ms")

    def _read(self, text: str, reader: Callable[[Result, Iterator[Record]], Any]) -> Any:
        """Only the main thread hears Ctrl-C, and none does within a kernel. So another works."""
        cancelled = False

        def records() -> Iterator[Record]:
            for record in result:
                if cancelled:  # The engine would not notice before its next batch.
                    raise QueryTerminatedError("The query was cancelled.")
                yield record

        def cancel(*_: object) -> None:
            nonlocal cancelled
            cancelled = True
            result.cancel()

        with self.database.query(text, self.parameters, threads=self._threads) as result:
            usual = signal.signal(signal.SIGINT, cancel)
            try:
                with ThreadPoolExecutor(1) as worker:
                    reading = worker.submit(reader, result, records())
            finally:
                signal.signal(signal.SIGINT, usual)
        if cancelled:
            raise KeyboardInterrupt
        return reading.result()

    def _value_of(self, expression: str) -> Any:
        rows = self._read(f"RETURN {expression}", lambda _, records: list(records))
        if len(rows) != 1 or len(rows[0]) != 1:
            raise InputError(f"{expression.strip()!r} is not one value")
        return rows[0][0]

    # The commands

    def _param(self, text: str) -> None:
        if not text:
            rows = [(name, formats.literal(value)) for name, value in self.parameters.items()]
            sys.stdout.writelines(table(("Parameter", "Value"), rows))
        elif text.lower() == "clear":
            self.parameters.clear()
        elif assignment := _ASSIGNMENT.fullmatch(text):
            plain, quoted, expression = assignment.groups()
            self.parameters[plain or quoted.replace("``", "`")] = self._value_of(expression)
        elif text.startswith("{") and type(values := self._value_of(text)) is dict:
            self.parameters |= values
        else:
            raise InputError(":param takes NAME => VALUE, or a map, or clear")

    def _schema(self, text: str) -> None:
        sys.stdout.writelines(schema_lines(self.database.graph))

    def _help(self, text: str) -> None:
        rows = [line for command in COMMANDS.values() for line in command.help]
        sys.stdout.writelines(table(("Type this", "To"), [*rows, *_KEYS]))

    def _exit(self, text: str) -> None:
        self.finished = True


def _show(result: Result, records: Iterator[Record]) -> int:
    """Print a result, and say how many rows it had."""
    for notification in result.notifications:
        note(f"{notification.severity.lower()}: {notification}")
    counter = itertools.count()
    rows = (record for record, _ in zip(records, counter, strict=False))
    first = list(itertools.islice(rows, 1))
    if (columns := result.keys()) and ((plan := result.plan) is None or plan.rows is not None):
        sys.stdout.writelines(formats.as_table(columns, itertools.chain(first, rows)))
    if result.plan is not None:
        print(printable(result.plan.render(), lines=True))
    sys.stdout.flush()
    return next(counter)


class Command(NamedTuple):
    run: Callable[[Interpreter, str], None]
    help: list[tuple[str, str]]
    takes_text: bool = False


COMMANDS = {
    "schema": Command(Interpreter._schema, [(":schema", "See labels, types and keys, counted")]),
    "param": Command(
        Interpreter._param,
        [
            (":param name => value", "Set $name to the value of a Cypher expression"),
            (":param {a: 1, b: 2}", "Set several parameters"),
            (":param", "See them"),
            (":param clear", "Drop them all"),
        ],
        takes_text=True,
    ),
    "help": Command(Interpreter._help, [(":help", "See this")]),
    "exit": Command(Interpreter._exit, [(":exit, or Ctrl-D", "Leave")]),
}
_SYNONYMS = {"params": "param", "quit": "exit"}
_KEYS = [
    ("A query, then ; and Enter", "Run it. Without the ; Enter starts another line."),
    ("Tab", "Complete a label, type, key, function, procedure, parameter or command"),
    ("Up, or Ctrl-R", "Find an earlier query"),
    ("Ctrl-C", "Cancel the query, or drop what you have typed"),
]
