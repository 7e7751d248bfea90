"""`mgmdb check`"""

import typer

from mgmdb.cli.info import sizes
from mgmdb.cli.options import DatabasePath
from mgmdb.cli.terminal import printable, report
from mgmdb.errors import DamagedDatabaseError, DatabaseFileError

_DAMAGED, _UNCHECKED = 1, 3


def run(database: DatabasePath) -> None:
    """Verify every byte of a database, and that all its indexes agree.

    Exits with 0 if it is sound, 1 if it is damaged or cut off, and 3 if it cannot be checked: it is
    missing, unreadable, not a database, or of a newer format.
    """
    from mgmdb.storage import Graph

    try:
        graph = Graph.open(database)
        graph.verify()
    except (DatabaseFileError, MemoryError) as error:
        report(error)
        is_damaged = isinstance(error, DamagedDatabaseError)
        raise typer.Exit(_DAMAGED if is_damaged else _UNCHECKED) from None
    print(printable(f"{database} is sound: {sizes(graph)}, fingerprint {graph.fingerprint}"))
