"""Text for a terminal. Whatever a graph or a query holds is shown, and never obeyed."""

import itertools
import re
import sys
from collections.abc import Iterable, Iterator, Sequence

from mgmdb.errors import MgmdbError

UNPRINTABLE = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")
"""Control characters, line separators, changes of direction, and halves of surrogate pairs."""

_SHORT_ESCAPES = {"\n": r"\n", "\r": r"\r", "\t": r"\t"}
_ROWS_MEASURED = 1000
_WIDEST_COLUMN = 100


def escape(match: re.Match[str]) -> str:
    """A character as Cypher and JSON both spell it."""
    return _SHORT_ESCAPES.get(match[0]) or f"\\u{ord(match[0]):04x}"


def printable(text: str, *, lines: bool = False) -> str:
    if lines:
        return "\n".join(map(printable, text.split("\n")))
    return UNPRINTABLE.sub(escape, text)


def counted(count: int, noun: str, plural: str | None = None) -> str:
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


def note(text: str) -> None:
    """Tell the user something that is no part of the output."""
    print(printable(text), file=sys.stderr)


def report(error: Exception) -> None:
    if isinstance(error, MgmdbError):
        message = str(error)
    elif isinstance(error, OSError):
        cause = error.strerror or str(error)
        message = f"{error.filename}: {cause}" if error.filename else cause
    elif isinstance(error, MemoryError):
        message = "out of memory"
    else:
        message = f"internal error: {error!r}. Set MGMDB_DEBUG=1 to see where."
    print(f"error: {printable(message, lines=True)}", file=sys.stderr)


def table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> Iterator[str]:
    """The lines of a table. The first rows set the widths, so that any number can stream."""
    from rich.cells import cell_len

    cells = ([printable(cell) for cell in row] for row in itertools.chain([header], rows))
    first = list(itertools.islice(cells, _ROWS_MEASURED))
    widths = [min(_WIDEST_COLUMN, max(map(cell_len, each))) for each in zip(*first, strict=True)]
    rule = ["-" * width for width in widths]
    for row in itertools.chain(first[:1], [rule], first[1:], cells):
        padded = (
            cell + " " * (width - cell_len(cell)) for cell, width in zip(row, widths, strict=True)
        )
        yield "  ".join(padded).rstrip(" ") + "\n"
