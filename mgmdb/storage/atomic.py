"""Writing a file so that it appears whole or not at all."""

import errno
import os
import secrets
import stat
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from mgmdb.errors import DatabaseFileError
from mgmdb.storage.container import MAGIC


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
    temporary = target.with_name(f".mgmdb-{secrets.token_hex(8)}.tmp")
    with _worded(os.fspath(path)):
        unnamed = _open_unnamed(target.parent)
        try:
            with unnamed or temporary.open("xb") as file:
                if os.name == "posix" and target.exists():
                    os.fchmod(file.fileno(), stat.S_IMODE(target.stat().st_mode))
                yield file
                file.flush()
                os.fsync(file.fileno())
                if unnamed:
                    with _folder("/proc/self/fd") as descriptors:
                        os.link(str(file.fileno()), temporary, src_dir_fd=descriptors)
            if overwrite:
                temporary.replace(target)
            else:
                _move_unless_taken(temporary, target)
        finally:
            temporary.unlink(missing_ok=True)
    # Not every system can sync a folder, and by now the database is in place.
    with suppress(OSError), _folder(target.parent) as folder:
        os.fsync(folder)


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
        # The file system has no hard links, so claim the name first.
        target.touch(exist_ok=False)
        source.replace(target)


@contextmanager
def _folder(path: str | Path) -> Iterator[int]:
    descriptor = os.open(path, os.O_RDONLY)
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
