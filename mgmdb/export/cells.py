"""How each type of value is named in a header, and spelt in a column."""

from __future__ import annotations

import re
from dataclasses import dataclass
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from mgmdb.values import DateTime, Point, Time, format_float
from mgmdb.values.spatial import CRS_NAMES

EMPTY_LIST = "LIST<NOTHING>"

_HEADER_TYPES = {
    "BOOLEAN": "boolean",
    "INTEGER": "long",
    "FLOAT": "double",
    "STRING": "string",
    "DATE": "date",
    "LOCAL TIME": "localtime",
    "ZONED TIME": "time",
    "LOCAL DATETIME": "localdatetime",
    "ZONED DATETIME": "datetime",
    "DURATION": "duration",
    "POINT": "point",
}
_HEADER_TYPES |= {f"LIST<{name}>": f"{spelt}[]" for name, spelt in _HEADER_TYPES.items()}
_HEADER_TYPES |= {"BYTES": "byte[]", EMPTY_LIST: "string[]"}

_SCALARS = {
    "BOOLEAN": pa.bool_(),
    "INTEGER": pa.int64(),
    "FLOAT": pa.float64(),
    "STRING": pa.large_string(),
}
_IN_PARQUET = _SCALARS | {f"LIST<{name}>": pa.list_(kind) for name, kind in _SCALARS.items()}
_IN_PARQUET |= {"BYTES": pa.large_binary(), EMPTY_LIST: pa.list_(pa.large_string())}
_UNSPELLABLE_KEY = re.compile(r"\{[^{}]*\}|\x00|^\s*$")
_FORMULA = r"^\s*(?:[=@]|[-+](?s:.*)[(!])"


@dataclass(frozen=True)
class Spelling:
    """Whatever has no Arrow type of its own is text, as in CSV."""

    is_parquet: bool
    array_delimiter: str

    def header(self, key: str, value_type: str) -> str:
        is_plain = key.isidentifier() and not key.startswith("__")
        if self.is_parquet and is_plain and value_type in _IN_PARQUET:
            return key
        return f"{key}:{_HEADER_TYPES[value_type]}"

    def arrow_type(self, value_type: str) -> pa.DataType:
        return (_IN_PARQUET if self.is_parquet else _SCALARS).get(value_type, pa.large_string())

    def fault_of_type(self, key: str, value_type: str) -> str | None:
        """Why no such value can be written."""
        if _UNSPELLABLE_KEY.search(key):
            return "a header cannot spell the key"
        if value_type not in _HEADER_TYPES:
            return f"no column can hold a {value_type}"
        if value_type == EMPTY_LIST and not self.is_parquet:
            return "CSV cannot hold an empty list, and Parquet can"
        return None

    def fault_of_value(self, value: Any) -> str | None:
        if not self.is_parquet and value in (b"", [""]):
            return "CSV cannot hold empty bytes or [''], and Parquet can"
        if any(map(_has_unreadable_offset, value if isinstance(value, list) else [value])):
            return "the format cannot spell an offset from UTC that has seconds"
        return None

    def array(self, values: Any, value_type: str) -> pa.Array:
        if value_type not in (_IN_PARQUET if self.is_parquet else _SCALARS):
            values = list(map(self._text, values))
        return pa.array(values, self.arrow_type(value_type))

    def _text(self, value: Any) -> str:
        match value:
            case bytes():
                return self._text([(byte ^ 128) - 128 for byte in value])
            case list():
                return self.array_delimiter.join(map(self._text, value))
            case bool():
                return "true" if value else "false"
            case float():
                return format_float(value)
            case DateTime() if value.offset_seconds % 60:
                return f"{value.local}[{value.zone}]"
            case Point():
                axes = zip("xyz", map(format_float, value.coordinates), strict=False)
                return f"{{{''.join(f'{a}:{n},' for a, n in axes)}crs:{CRS_NAMES[value.srid]}}}"
        return str(value)


def _has_unreadable_offset(value: Any) -> bool:
    """Most zones had such offsets before 1900. A zone's name nearly always gives it back."""
    if not isinstance(value, Time | DateTime) or not value.offset_seconds % 60:
        return False
    if isinstance(value, Time) or value.zone is None:
        return True
    return DateTime.from_local(value.local.epoch_seconds, value.nanos, value.zone) != value


def count_formulas(table: pa.Table) -> int:
    """The cells that a spreadsheet would run. A number or a list of them is none."""
    texts = (each for each in table.columns if each.type in (pa.string(), pa.large_string()))
    return sum(pc.sum(pc.match_substring_regex(each, _FORMULA)).as_py() or 0 for each in texts)


def with_java_floats(table: pa.Table) -> pa.Table:
    """Arrow would write `nan` and `inf`, which neo4j-admin does not read."""
    for index, column in enumerate(table.columns):
        if column.type == pa.float64() and pc.all(pc.is_finite(column)).as_py() is False:
            texts = pc.replace_substring(column.cast(pa.string()), "inf", "Infinity")
            texts = pc.replace_substring(texts, "nan", "NaN")
            table = table.set_column(index, table.column_names[index], texts)
    return table
