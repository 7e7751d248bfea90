"""The options of a CSV import, named and spelt as neo4j-admin's flags are."""

import codecs
import os
import re
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass

from mgmdb.errors import InputError, QueryError
from mgmdb.storage.container import MAGIC
from mgmdb.values.zones import parse_zone


@dataclass(frozen=True, kw_only=True)
class CsvOptions:
    delimiter: str = ","
    array_delimiter: str = ";"
    quote: str = '"'
    id_type: str = "string"
    input_encoding: str | None = None
    """None means Unicode, or else Windows-1252."""
    legacy_style_quoting: bool = False
    multiline_fields: bool = False
    trim_strings: bool = False
    ignore_empty_strings: bool = False
    ignore_extra_columns: bool = False
    normalize_types: bool = True
    auto_skip_subsequent_headers: bool = False
    skip_duplicate_nodes: bool = False
    skip_bad_relationships: bool = False
    bad_tolerance: int = 1000
    """How many rows may be skipped before the import stops anyway. -1 means any number."""
    report_file: str | None = None
    """Where to list every row that is skipped."""
    timezone: str | None = None
    """The zone of a time that has none, in a column whose header names none. None means UTC."""
    input_type: str = "csv"
    threads: int | None = None
    """None means one for each core."""

    def __post_init__(self) -> None:
        for name in ("delimiter", "array_delimiter", "quote"):
            object.__setattr__(self, name, _character(name, getattr(self, name)))
        object.__setattr__(self, "id_type", self.id_type.lower())
        if self.id_type not in ("string", "integer", "actual"):
            raise InputError(f"--id-type is string, integer or actual, not {self.id_type!r}")
        if not self.quote.isascii() or self.quote == self.delimiter:
            raise InputError("--quote must be an ASCII character other than the delimiter")
        if self.bad_tolerance < -1:
            raise InputError("--bad-tolerance is a number of rows, or -1 for no limit")
        object.__setattr__(self, "input_type", self.input_type.lower())
        if self.input_type not in ("csv", "parquet"):
            raise InputError(f"--input-type is csv or parquet, not {self.input_type!r}")
        if self.threads is not None and self.threads < 1:
            raise InputError("--threads is at least 1")
        try:
            parse_zone(self.timezone or "Z")
        except QueryError:
            raise InputError(f"--timezone {self.timezone!r} is not a known time zone") from None
        if self.input_encoding is not None:
            try:
                "".encode(codecs.lookup(self.input_encoding).name)
            except (LookupError, ValueError):
                raise InputError(f"--input-encoding {self.input_encoding!r} is unknown") from None

    def check_report_file(self, others: Iterable[str | os.PathLike[str]]) -> None:
        """Refuse to write the report over any database or over an input."""
        if self.report_file and os.path.isfile(self.report_file):
            with suppress(OSError), open(self.report_file, "rb") as file:
                if file.read(len(MAGIC)) == MAGIC:
                    raise InputError(f"--report-file would replace {self.report_file}")
        for other in others if self.report_file else ():
            if os.path.realpath(other) == os.path.realpath(self.report_file or ""):
                raise InputError(f"--report-file would replace {os.fspath(other)}")


def _character(name: str, spelling: str) -> str:
    code = -1
    if len(spelling) == 1:
        code = ord(spelling)
    elif spelling.upper() == "TAB" or spelling == r"\t":
        code = ord("\t")
    elif match := re.fullmatch(r"\\([0-9]{1,7})|(?:[Uu]\+|\\u)([0-9A-Fa-f]{4,6})", spelling):
        code = int(match[1]) if match[1] else int(match[2], 16)
    if not 0 <= code <= 0x10FFFF or 0xD800 <= code <= 0xDFFF or chr(code) in "\r\n":
        raise InputError(
            f"--{name.replace('_', '-')} takes one character other than a line break, "
            f"or a spelling such as TAB, \\59 or U+003B, not {spelling!r}"
        )
    return chr(code)
