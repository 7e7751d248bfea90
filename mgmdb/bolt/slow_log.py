"""The log of slow queries. It holds their text, and never their parameters."""

import logging
import re

from mgmdb.engine.host import Caller
from mgmdb.errors import QueryError

log = logging.getLogger("mgmdb.slow")

_MOST_CHARACTERS = 2000


def log_slow_query(caller: Caller, text: str, seconds: float, error: QueryError | None) -> None:
    log.warning(
        "slow query: %.3f s, %s from %s, on %s, %s: %r",
        seconds,
        caller.client.connection_id,
        caller.client.address,
        caller.database,
        "ok" if error is None else error.code,  # Its message may quote a value.
        _shown(text),
    )


def _shown(text: str) -> str:
    # Such commands as ALTER USER are refused, but people send them, with a password in the text.
    found = re.search("password", text[:_MOST_CHARACTERS], re.IGNORECASE)
    end = found.end() if found else _MOST_CHARACTERS
    return text if len(text) <= end else f"{text[:end]}..."
