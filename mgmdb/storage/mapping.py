"""Mapping a file into memory."""

from __future__ import annotations

import mmap
import os
import stat
import weakref
from collections.abc import Iterator
from contextlib import contextmanager

from mgmdb.errors import DatabaseFileError


class MappedFile:
    """It has a descriptor of its own, so it stays the same file whatever becomes of the path."""

    def __init__(self, descriptor: int, name: str) -> None:
        with _worded(name):
            status = os.fstat(descriptor)
            _require_regular(status, name)
            self.content: bytes | mmap.mmap = b""
            if status.st_size:
                self.content = mmap.mmap(descriptor, 0, access=mmap.ACCESS_READ)
            self.descriptor = os.dup(descriptor)
        # At exit, other threads may still be running queries.
        weakref.finalize(self, os.close, self.descriptor).atexit = False

    @staticmethod
    def open(name: str) -> MappedFile:
        with _worded(name):
            _require_regular(os.stat(name), name)  # Opening a pipe would wait for a writer.
            with open(name, "rb", buffering=0) as file:
                return MappedFile(file.fileno(), name)


def _require_regular(status: os.stat_result, name: str) -> None:
    if not stat.S_ISREG(status.st_mode):
        what = "a folder" if stat.S_ISDIR(status.st_mode) else "not a regular file"
        raise DatabaseFileError(f"{name} is not an mgmdb database: it is {what}")


@contextmanager
def _worded(name: str) -> Iterator[None]:
    try:
        yield
    except FileNotFoundError:
        raise DatabaseFileError(f"there is no database at {name}") from None
    except OSError as error:
        raise DatabaseFileError(f"cannot read {name}: {error.strerror}") from None
