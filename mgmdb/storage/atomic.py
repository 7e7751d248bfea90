"""Writing a file so that it appears whole or not at all."""

import errno
import fcntl
import os
import secrets
import stat
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from mgmdb.errors import DatabaseFileError
from mgmdb.storage.container import MAGIC

_DRAFTS = f".mgmdb-{'[0-9a-f]' * 16}.tmp"


def check_destination(path: str | os.PathLike[str], *, overwrite: bool) -> None:
    """Refuse a path that a database cannot be written to. Call it before any long work."""
    name, target = os.fspath(path), Path(os.path.realpath(path))
    with _worded(name):
        if not target.parent.is_dir():
            raise DatabaseFileError(f"cannot write {name}: its folder does not exist")
        if not os.access(target.parent, os.W_OK):
            raise DatabaseFileError(f"cannot write {name}: its folder is not writable")
        if not target.exists():
            return
        if not target.is_file():
            raise DatabaseFileError(f"cannot write {name}: it exists and is not a regular file")
        with target.open("rb") as file:
            if not MAGIC.startswith(file.read(len(MAGIC))):
                raise DatabaseFileError(
                    f"{name} exists and is not an mgmdb database, so it is never replaced"
                )
        if not overwrite:
            raise FileExistsError


@contextmanager
def atomic_file(path: str | os.PathLike[str], *, overwrite: bool) -> Iterator[BinaryIO]:
    """A new file, which takes the name `path` only once the block has ended well."""
    check_destination(path, overwrite=overwrite)
    target = Path(os.path.realpath(path))
    with _worded(os.fspath(path)):
        _remove_abandoned(target.parent)
        with _draft(target.parent) as (file, named):
            if target.exists():
                os.fchmod(file.fileno(), stat.S_IMODE(target.stat().st_mode))
            yield file
            file.flush()
            os.fsync(file.fileno())
            check_destination(path, overwrite=overwrite)  # Something else may lie there by now.
            if overwrite:
                named().replace(target)
            else:
                _move_unless_taken(named(), target)
    # Not every system can sync a folder, and by now the database is in place.
    with suppress(OSError), _opened(target.parent) as folder:
        os.fsync(folder)


@contextmanager
def _draft(folder: Path) -> Iterator[tuple[BinaryIO, Callable[[], Path]]]:
    """A new file, and what to call for its path. It is locked for as long as its writer lives."""
    path = folder / f".mgmdb-{secrets.token_hex(8)}.tmp"
    unnamed = _open_unnamed(folder)

    def named() -> Path:
        if unnamed:
            with _opened("/proc/self/fd") as descriptors:
                os.link(str(unnamed.fileno()), path, src_dir_fd=descriptors)
        return path

    try:
        while True:
            with unnamed or path.open("xb") as file:
                _lock(file.fileno())
                # Until it was locked, another import could take it for abandoned.
                if unnamed or path.exists():
                    yield file, named
                    return
    finally:
        path.unlink(missing_ok=True)


def _remove_abandoned(folder: Path) -> None:
    """Remove the drafts of imports that were killed, which are those that nobody has locked."""
    for path in folder.glob(_DRAFTS):
        with suppress(OSError), _opened(path, os.O_NOFOLLOW | os.O_NONBLOCK) as draft:
            fcntl.flock(draft, fcntl.LOCK_SH | fcntl.LOCK_NB)
            path.unlink()


def _lock(descriptor: int) -> None:
    with suppress(OSError):  # Where there are no locks, no draft is ever removed either.
        fcntl.flock(descriptor, fcntl.LOCK_EX)


def _open_unnamed(folder: Path) -> BinaryIO | None:
    """A file with no name, of which even a killed process leaves nothing. Only Linux has them."""
    if hasattr(os, "O_TMPFILE") and os.path.isdir("/proc/self/fd"):
        with suppress(OSError):
            return os.fdopen(os.open(folder, os.O_TMPFILE | os.O_WRONLY, 0o666), "wb")
    return None


def _move_unless_taken(source: Path, target: Path) -> None:
    try:
        os.link(source, target)
    except OSError as error:
        if error.errno not in (errno.EPERM, errno.ENOTSUP, errno.ENOSYS, errno.EINVAL):
            raise
        # The file system has no hard links, so imports take turns to look and rename.
        with _opened(target.parent) as folder:
            _lock(folder)
            if target.exists():
                raise FileExistsError from None
            source.replace(target)


@contextmanager
def _opened(path: str | Path, flags: int = 0) -> Iterator[int]:
    descriptor = os.open(path, os.O_RDONLY | flags)
    try:
        yield descriptor
    finally:
        os.close(descriptor)


@contextmanager
def _worded(name: str) -> Iterator[None]:
    try:
        yield
    except FileExistsError:
        raise DatabaseFileError(f"{name} exists already: use --overwrite to replace it") from None
    except OSError as error:
        raise DatabaseFileError(f"cannot write {name}: {error.strerror or error}") from None
