"""The shell at a terminal: a prompt that edits, remembers and completes."""

import os
from pathlib import Path

from prompt_toolkit import PromptSession
from prompt_toolkit.filters import is_searching
from prompt_toolkit.history import FileHistory, History, InMemoryHistory
from prompt_toolkit.key_binding import KeyBindings, KeyPressEvent
from prompt_toolkit.output.defaults import create_output

from mgmdb.cli.info import sizes
from mgmdb.cli.shell.completion import CypherCompleter
from mgmdb.cli.shell.interpreter import Interpreter, is_complete
from mgmdb.cli.terminal import note, printable, report
from mgmdb.errors import MgmdbError


def converse(interpreter: Interpreter, name: str, history: Path) -> None:
    note(f"{name}: {sizes(interpreter.database.graph)}. End a query with ; or type :help.")
    interpreter.reports_times = True
    session = PromptSession[str](
        f"{printable(name)}> ",
        multiline=True,
        history=_history(history),
        completer=CypherCompleter(interpreter),
        complete_while_typing=False,
        key_bindings=_key_bindings(),
        output=create_output(always_prefer_tty=True),
    )
    while not interpreter.finished:
        try:
            text = session.prompt()
        except KeyboardInterrupt:
            continue
        except EOFError:
            return
        try:
            interpreter.run(text)
        except KeyboardInterrupt:
            note("Cancelled.")
        except Exception as error:
            if os.environ.get("MGMDB_DEBUG") and not isinstance(error, MgmdbError):
                raise
            report(error)


def _key_bindings() -> KeyBindings:
    keys = KeyBindings()

    @keys.add("enter", filter=~is_searching)
    def run_or_go_on(event: KeyPressEvent) -> None:
        buffer = event.current_buffer
        if buffer.complete_state and buffer.complete_state.current_completion:
            buffer.complete_state = None
        elif is_complete(buffer.text):
            buffer.validate_and_handle()
        else:
            buffer.newline()

    return keys


def _history(path: Path) -> History:
    try:
        # Queries may hold secrets, so only the owner may read a new file.
        os.close(os.open(path, os.O_RDWR | os.O_CREAT, 0o600))
    except OSError as error:
        note(f"The history will not be saved: {path}: {error.strerror}.")
        return InMemoryHistory()
    return FileHistory(path)
