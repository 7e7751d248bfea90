"""mgmdb in the benchmark's own process, where threads and shortcuts can be set for a query."""

import time
from typing import Any

import mgmdb
from bench.peers.peer import Timing


def count_in_process(
    database: mgmdb.Database, cypher: str, cut_off: float, **options: Any
) -> Timing:
    start = time.perf_counter()
    try:
        ((count,),) = database.query(cypher, timeout=cut_off, **options)
    except mgmdb.QueryTimeoutError:
        return Timing(cut_off, None)
    return Timing(time.perf_counter() - start, count)
