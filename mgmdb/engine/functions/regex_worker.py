"""A process that matches regular expressions for one query, and is killed to stop one.

It is run by its path, and imports nothing of mgmdb, so that it starts quickly. A request on its
input is a pickled (pattern, text, bytes of memory). The answer is one of the bytes below.
"""

import os
import pickle
import sys
import threading
from functools import lru_cache
from typing import Any

MATCHES, DIFFERS, OUT_OF_MEMORY = b"y", b"n", b"m"
_OWN_BYTES = 128 << 20


def compiled(translated: str) -> Any:
    import regex

    return regex.compile(translated, regex.VERSION1, cache_pattern=False)


_remembered = lru_cache(4)(compiled)


def _answer(pattern: str, text: str) -> None:
    try:
        matches = _remembered(pattern).fullmatch(text, concurrent=True) is not None
        os.write(1, MATCHES if matches else DIFFERS)
    except MemoryError:
        os.write(1, OUT_OF_MEMORY)
    except BaseException:
        os._exit(1)


def _serve() -> None:
    import resource

    _, hard = resource.getrlimit(resource.RLIMIT_DATA)
    try:
        while True:
            pattern, text, room = pickle.load(sys.stdin.buffer)
            cap = _OWN_BYTES + sys.getsizeof(text) + min(room, 1 << 40)
            if hard == resource.RLIM_INFINITY or cap < hard:
                resource.setrlimit(resource.RLIMIT_DATA, (cap, hard))
            # This thread goes on reading, so the process ends with the server, even in mid-match.
            threading.Thread(target=_answer, args=(pattern, text)).start()
    finally:
        os._exit(0)


if __name__ == "__main__":
    _serve()
