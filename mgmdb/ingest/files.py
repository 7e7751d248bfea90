"""Finding input files, and reading them as UTF-8 whatever their compression and encoding."""

import codecs
import gzip
import os
import re
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from typing import IO, Any

from mgmdb.errors import InputError
from mgmdb.ingest.report import ImportReport, fault_at

BLOCK_SIZE = 4 << 20

# UTF-32's little-endian mark begins with UTF-16's, so it comes first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)


def find_files(name: str) -> list[str]:
    """The file of that name, or else those that its last part matches as a regular expression."""
    name = os.path.expanduser(name)
    if os.path.isdir(name):
        raise InputError(f"{name} is a folder, not a file")
    if os.path.exists(name):
        return [name]
    folder, pattern = os.path.split(name)
    try:
        matches = list(filter(re.compile(pattern).fullmatch, os.listdir(folder or ".")))
    except (OSError, re.error):
        matches = []
    paths = [os.path.join(folder, match) for match in sorted(matches, key=_by_number)]
    if files := list(filter(os.path.isfile, paths)):
        return files
    hint = " (a pattern is a regular expression, such as 'part.*\\.csv')" if "*" in name else ""
    raise InputError(f"there is no file {name!r}{hint}")


def _by_number(name: str) -> list[Any]:
    pieces = re.split(r"([0-9]+)", name)
    return [(int(piece), piece) if i % 2 else piece for i, piece in enumerate(pieces)]


class TextFiles:
    """The one place where input text is read."""

    def __init__(
        self, encoding: str | None, report: ImportReport, advance: Callable[[int], None]
    ) -> None:
        """`advance` is told of each further number of bytes read from disk."""
        self._encoding, self._report, self._advance = encoding, report, advance

    def blocks(self, path: str) -> Iterator[bytes]:
        """A file's text in valid UTF-8, in blocks that each end with a line break."""
        pending: list[bytes] = []
        for chunk in self._decoded(path):
            # A carriage return at the very end may be half of a line break.
            cut = max(chunk.rfind(b"\n"), chunk.rfind(b"\r", 0, -1)) + 1
            if cut:
                yield b"".join([*pending, chunk[:cut]])
                pending.clear()
            pending.append(chunk[cut:])
        if last := b"".join(pending):
            yield last + b"\n"

    def _decoded(self, path: str) -> Iterator[bytes]:
        chunks = self._chunks(path)
        chunk = next(chunks, b"")
        encoding = self._encoding or _wide_encoding(chunk)
        for mark, marked in _MARKS:
            if chunk.startswith(mark):
                chunk, encoding = chunk[len(mark) :], marked
                break
        may_be_legacy = encoding is None
        decoder = codecs.getincrementaldecoder(encoding := encoding or "utf-8")()
        line = 1
        while True:
            try:
                text = decoder.decode(chunk, final=not chunk)
                encoded = text.encode()
            except UnicodeDecodeError as error:
                chunk = error.object
                if may_be_legacy and chunk.decode(errors="ignore").isascii():
                    may_be_legacy = False
                    decoder = codecs.getincrementaldecoder(encoding := "windows-1252")()
                    self._report.notices.append(
                        f"{path} is not Unicode, so it was read as Windows-1252; "
                        "--input-encoding names another encoding"
                    )
                    continue
                line += chunk[: error.start].decode(encoding, "ignore").count("\n")
                bad = chunk[error.start : error.end]
                cause = f"the bytes {bad.hex(' ')} are not {encoding}; check --input-encoding"
                raise fault_at(path, line, cause) from None
            except UnicodeError:
                raise InputError(f"{path} is not {encoding}; check --input-encoding") from None
            may_be_legacy = may_be_legacy and text.isascii()
            line += encoded.count(b"\n")
            yield encoded
            if not chunk:
                return
            chunk = next(chunks, b"")

    def _chunks(self, path: str) -> Iterator[bytes]:
        try:
            with ExitStack() as stack:
                file = stack.enter_context(open(path, "rb"))
                content: IO[bytes] | gzip.GzipFile = file
                if file.peek(2).startswith(b"\x1f\x8b"):
                    content = stack.enter_context(gzip.GzipFile(fileobj=file))
                elif file.peek(4).startswith(b"PK\x03\x04"):
                    archive = stack.enter_context(zipfile.ZipFile(file))
                    content = stack.enter_context(archive.open(_only_member(path, archive)))
                told = 0
                while chunk := content.read(BLOCK_SIZE):
                    yield chunk
                    if file.seekable():
                        self._advance(file.tell() - told)
                        told = file.tell()
        except (EOFError, zlib.error, gzip.BadGzipFile, zipfile.BadZipFile) as error:
            raise InputError(f"{path} is a damaged or cut-off archive: {error}") from None
        except NotImplementedError as error:
            raise InputError(f"cannot unpack {path}: {error}") from None
        except OSError as error:
            raise InputError(f"cannot read {path}: {error.strerror or error}") from None


def _wide_encoding(start: bytes) -> str | None:
    """UTF-16 or UTF-32 with no mark, which shows in the zeros of its ASCII characters."""
    sample = start[:4096]
    for encoding in ("utf-32-le", "utf-32-be", "utf-16-le", "utf-16-be") if 0 in sample else ():
        text = sample.decode(encoding, "replace")
        if "\0" not in text and 2 * len(text.encode("ascii", "ignore")) > len(text):
            return encoding
    return None


def _only_member(path: str, archive: zipfile.ZipFile) -> zipfile.ZipInfo:
    members = [
        member
        for member in archive.infolist()
        if not member.is_dir() and not re.search(r"(^|/)(__MACOSX|\.DS_Store)", member.filename)
    ]
    if any(member.filename == "[Content_Types].xml" for member in members):
        raise InputError(f"{path} is a spreadsheet or other Office file; save it as CSV")
    if len(members) != 1:
        raise InputError(f"{path} must hold exactly one file, and holds {len(members)}")
    if members[0].flag_bits & 1:
        raise InputError(f"{path} is encrypted; unpack it first")
    return members[0]
