"""The options that settle what ordinary files leave open."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, fields
from typing import Any, Self

from mgmdb.errors import InputError
from mgmdb.ingest.options import CsvOptions
from mgmdb.ingest.report import shown

_COLUMN_FLAGS = ("id_column", "label_column", "source_column", "target_column", "type_column")
_PAIR_FLAGS = {"column_type": "COLUMN=TYPE", "ends": "TYPE=START,END"}


@dataclass(frozen=True, kw_only=True)
class FileOptions(CsvOptions):
    """A column is named as `COLUMN`, or for one table alone as `TABLE:COLUMN`."""

    delimiter: str = ""
    """Empty to take it from each file."""
    id_column: Sequence[str] = ()
    label_column: Sequence[str] = ()
    source_column: Sequence[str] = ()
    target_column: Sequence[str] = ()
    type_column: Sequence[str] = ()
    column_type: Sequence[str] = ()
    ends: Sequence[str] = ()
    null_value: Sequence[str] = ()
    decimal: str | None = None
    date_order: str | None = None
    header: bool = True
    keep_header_case: bool = False

    @classmethod
    def of(cls, keywords: Mapping[str, Any]) -> Self:
        if unknown := keywords.keys() - {field.name for field in fields(cls)}:
            raise InputError(f"there is no import option {min(unknown)!r}")
        return cls(**keywords)

    def refuse_for(self, format: str) -> None:
        """For input that says these things itself, and on which they would have no effect."""
        inherited = {field.name for field in fields(CsvOptions)}
        for field in fields(self):
            if field.name not in inherited and getattr(self, field.name) != field.default:
                flag = "--no-header" if field.name == "header" else _flag(field.name)
                raise InputError(f"{flag} is for ordinary tables, and not for {format}")

    def __post_init__(self) -> None:
        given = self.delimiter
        object.__setattr__(self, "delimiter", given or ",")
        super().__post_init__()
        object.__setattr__(self, "delimiter", given and self.delimiter)
        for name in (*_COLUMN_FLAGS, *_PAIR_FLAGS, "null_value"):
            object.__setattr__(self, name, _listed(getattr(self, name)))
        for name, form in _PAIR_FLAGS.items():
            for value in getattr(self, name):
                if "=" not in value or (name == "ends" and value.split("=")[-1].count(",") != 1):
                    raise InputError(f"{_flag(name)} takes {form}, not {shown(value)}")
        if self.decimal not in (None, ".", ","):
            raise InputError(f"--decimal is '.' or ',', not {shown(self.decimal)}")
        if self.date_order not in (None, "dmy", "mdy"):
            raise InputError(f"--date-order is dmy or mdy, not {shown(self.date_order)}")


class Choices:
    """Finds the flags that speak of a table, and remembers them, so that a typo cannot pass."""

    def __init__(self, options: FileOptions) -> None:
        self._options = options
        self._used: set[tuple[str, str]] = set()

    def column(self, flag: str, table: str, headers: Sequence[str]) -> int | None:
        """The column that a flag names in this table. -1 if it says that there is none."""
        for value in self._for(flag, table):
            wanted = _unscoped(value, table)
            if (index := _index(wanted, headers) if wanted else -1) is not None:
                self._used.add((flag, value))
                return index
        return None

    def is_scoped(self, flag: str, table: str) -> bool:
        return any(_unscoped(value, table) != value for value in getattr(self._options, flag))

    def column_types(self, table: str, headers: Sequence[str]) -> dict[int, str]:
        types: dict[int, str] = {}
        for value in self._for("column_type", table):
            wanted, _, type_name = _unscoped(value, table).rpartition("=")
            if (index := _index(wanted, headers)) is not None:
                self._used.add(("column_type", value))
                types.setdefault(index, type_name.strip().lower())
        return types

    def ends(self, table: str) -> tuple[str, str] | None:
        for value in self._options.ends:
            name, _, ends = value.rpartition("=")
            if name.casefold() == table.casefold():
                self._used.add(("ends", value))
                start, end = ends.split(",")
                return start.strip(), end.strip()
        return None

    def require_all_used(self) -> None:
        for flag in (*_COLUMN_FLAGS, *_PAIR_FLAGS):
            for value in getattr(self._options, flag):
                if value and (flag, value) not in self._used:
                    what = "table of edges" if flag == "ends" else "column of any table"
                    raise InputError(f"{_flag(flag)} {shown(value)} matches no {what}")

    def _for(self, flag: str, table: str) -> Iterator[str]:
        """Those for this one table come first."""
        values: Sequence[str] = getattr(self._options, flag)
        return iter(sorted(values, key=lambda value: _unscoped(value, table) == value))


def _unscoped(value: str, table: str) -> str:
    scope, colon, rest = value.partition(":")
    return rest if scope and colon and scope.casefold() == table.casefold() else value


def _index(wanted: str, headers: Sequence[str]) -> int | None:
    if wanted in headers:
        return headers.index(wanted)
    folded, wanted = [header.casefold() for header in headers], wanted.strip().casefold()
    return folded.index(wanted) if wanted in folded else None


def _listed(value: Any) -> tuple[str, ...]:
    """From Python, one value needs no list, and pairs may be a mapping."""
    if isinstance(value, Mapping):
        return tuple(
            f"{key}={item if isinstance(item, str) else ','.join(item)}"
            for key, item in value.items()
        )
    return (value,) if isinstance(value, str) else tuple(value or ())


def _flag(name: str) -> str:
    return f"--{name.replace('_', '-')}"
