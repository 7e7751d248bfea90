"""Finding input files, and reading them as UTF-8 whatever their compression and encoding."""

import bz2
import codecs
import gzip
import io
import lzma
import os
import re
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack, suppress
from typing import Any

import numpy as np

from mgmdb.errors import InputError
from mgmdb.ingest.report import ImportReport, fault_at

BLOCK_SIZE = 4 << 20
_HEAD_SIZE = 256 << 10
_XML_ENCODING = re.compile(rb"""\s*<\?xml[^>]*encoding=["']([\w.-]+)""")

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
    paths = [os.path.join(folder, match) for match in sorted(matches, key=by_number)]
    if files := list(filter(os.path.isfile, paths)):
        return files
    hint = " (a pattern is a regular expression, such as 'part.*\\.csv')" if "*" in name else ""
    raise InputError(f"there is no file {name!r}{hint}")


def by_number(name: str) -> list[Any]:
    pieces = re.split(r"([0-9]+)", name)
    return [(int(piece), piece) if i % 2 else piece for i, piece in enumerate(pieces)]


class TextFiles:
    """The one place where input text is read."""

    def __init__(
        self, encoding: str | None, report: ImportReport, advance: Callable[[int], None]
    ) -> None:
        """`advance` is told of each further number of bytes read from disk."""
        self._encoding, self._report, self._advance = encoding, report, advance
        self._piped: dict[str, bytes] = {}

    def head(self, path: str) -> bytes:
        """The first lines of a file, to tell its format by. They can be read again."""
        if not os.path.isfile(path) and path not in self._piped:
            with open(path, "rb") as pipe:
                self._piped[path] = pipe.read()
        quiet = TextFiles(self._encoding, ImportReport(), lambda size: None)
        quiet._piped, head = self._piped, b""
        for chunk in quiet.decoded(path):
            if len(head := head + chunk) > _HEAD_SIZE:
                cut = max(head.rfind(b"\n", 0, _HEAD_SIZE), head.rfind(b"\r", 0, _HEAD_SIZE))
                return head[: cut + 1] or head[:_HEAD_SIZE].decode(errors="ignore").encode()
        return head

    def blocks(self, path: str) -> Iterator[bytes]:
        """A file's text in valid UTF-8, in blocks that each end with a line break."""
        pending: list[bytes] = []
        for chunk in self.decoded(path):
            # A carriage return at the very end may be half of a line break.
            cut = max(chunk.rfind(b"\n"), chunk.rfind(b"\r", 0, -1)) + 1
            if cut:
                yield b"".join([*pending, chunk[:cut]])
                pending.clear()
            pending.append(chunk[cut:])
        if last := b"".join(pending):
            yield last + b"\n"

    def decoded(self, path: str) -> Iterator[bytes]:
        """A file's text in valid UTF-8, in pieces of a bounded size."""
        chunks = self._chunks(path)
        chunk = next(chunks, b"")
        encoding = self._encoding or _wide_encoding(chunk) or _declared_encoding(chunk)
        for mark, marked in _MARKS:
            if chunk.startswith(mark):
                chunk, encoding = chunk[len(mark) :], marked
                break
        may_be_legacy = encoding is None
        decoder = codecs.getincrementaldecoder(encoding := encoding or "utf-8")()
        line = 1
        while True:
            try:
                is_plain = encoding == "utf-8" and chunk.isascii() and not decoder.getstate()[0]
                encoded = chunk if is_plain else decoder.decode(chunk, final=not chunk).encode()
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
            may_be_legacy = may_be_legacy and (is_plain or encoded.isascii())
            # Unlike bytes.count, this lets other threads run.
            line += int(np.count_nonzero(np.frombuffer(encoded, np.uint8) == ord("\n")))
            yield encoded
            if not chunk:
                return
            chunk = next(chunks, b"")

    def _chunks(self, path: str) -> Iterator[bytes]:
        try:
            with ExitStack() as stack:
                raw: Any = io.BytesIO(self._piped[path]) if path in self._piped else io.FileIO(path)
                file = stack.enter_context(io.BufferedReader(raw))
                content, told = _unpacked(path, file, stack), 0
                while chunk := content.read(BLOCK_SIZE):
                    yield chunk
                    if file.seekable():
                        self._advance(file.tell() - told)
                        told = file.tell()
        except (
            EOFError,
            zlib.error,
            lzma.LZMAError,
            gzip.BadGzipFile,
            zipfile.BadZipFile,
        ) as error:
            raise InputError(f"{path} is a damaged or cut-off archive: {error}") from None
        except NotImplementedError as error:
            raise InputError(f"cannot unpack {path}: {error}") from None
        except OSError as error:
            raise InputError(f"cannot read {path}: {error.strerror or error}") from None


def _unpacked(path: str, file: io.BufferedReader, stack: ExitStack) -> Any:
    start = file.peek(10)
    if start.startswith(b"\x1f\x8b"):
        return stack.enter_context(gzip.GzipFile(fileobj=file))
    if re.match(rb"BZh[1-9]1AY&SY", start):
        return stack.enter_context(bz2.BZ2File(file))
    if start.startswith(b"\xfd7zXZ\0"):
        return stack.enter_context(lzma.LZMAFile(file))
    if start.startswith(b"\x28\xb5\x2f\xfd"):
        import pyarrow

        return stack.enter_context(pyarrow.CompressedInputStream(file, "zstd"))
    if start.startswith(b"PK\x03\x04"):
        archive = stack.enter_context(zipfile.ZipFile(file))
        return stack.enter_context(archive.open(_only_member(path, archive)))
    return file


def _declared_encoding(start: bytes) -> str | None:
    """That of an XML file. Editors leave a claim to be Unicode in place, so that is not trusted."""
    if match := _XML_ENCODING.match(start):
        with suppress(LookupError):
            name = codecs.lookup(match[1].decode()).name
            return None if name.startswith("utf") or "<".encode(name) != b"<" else name
    return None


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
