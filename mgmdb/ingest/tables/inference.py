"""Decides the type of each column of texts from all of its values, and converts it."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import partial

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from mgmdb.errors import InputError
from mgmdb.ingest import columns
from mgmdb.ingest.admin.parsers import parser_for
from mgmdb.ingest.report import ImportReport, shown
from mgmdb.ingest.tables import dates, numbers
from mgmdb.ingest.tables.numbers import all_match, holds, matches
from mgmdb.ingest.tables.options import FileOptions
from mgmdb.ingest.tables.table import Table
from mgmdb.ingest.tables.typed import typed_columns
from mgmdb.storage import PropertyColumn
from mgmdb.storage.workers import in_order

Decided = tuple[str, list[PropertyColumn]]
"""A type's name, and the values."""

_MISSING = r"(?i:n/?a|null|none|nil|\\N|-|\?|#N/A|#DIV/0!|#VALUE!|#REF!|#NUM!|#NAME\?|#NULL!)"
_TRUTHS = ("true", "wahr", "waar", "vrai", "verdadero", "verdadeiro", "vero", "yes", "y", "t")
_FALSEHOODS = ("false", "falsch", "onwaar", "faux", "falso", "falso", "falso", "no", "n", "f")
_NUMBER = "|".join(map(numbers.pattern, numbers.MARKS))
_LIKE_A_NUMBER = (
    rf"\pZ*(?:{_NUMBER})\pZ*|\(?[-+−]?\p{{Sc}}? ?\p{{Nd}}[\p{{Nd}}.,．]*(?:\)|-| ?[%\p{{Sc}}])?"
)
_LOOKALIKES = {
    "numbers": (_LIKE_A_NUMBER, _NUMBER),
    "dates": (f"{dates.PATTERNS['date']}.*|{dates.LOOKALIKE}", dates.PATTERNS["localdatetime"]),
    "booleans": ("(?i:true|false)", "(?i:true|false)"),
}
_OF_DATES = re.compile(r"date|born|birth|since|until|created|start|_(at|on)$", re.IGNORECASE)
_SAMPLE = 1000
_ORDER_NAMES = {"dmy": "day first", "mdy": "month first"}


@dataclass
class _Shape:
    """What all of a column's values look like."""

    kind: str
    texts: pa.Array
    """Null where a word such as `N/A` stood."""
    conventions: set[str] = field(default_factory=set)
    """The decimal marks, or orders of day and month, that fit it. Empty if none is needed."""
    integers: pa.Array | None = None


class Inference:
    """For the columns of one table, since one of them may settle what another leaves open."""

    def __init__(
        self,
        table: Table,
        texts: Mapping[int, pa.Array],
        options: FileOptions,
        report: ImportReport,
    ) -> None:
        self._table, self._texts, self._options, self._report = table, texts, options, report
        shapes = in_order(_shape, texts.values(), options.threads)
        self._shapes = dict(zip(texts, shapes, strict=True))
        sure = [shape for shape in self._shapes.values() if len(shape.conventions) == 1]
        # Such as 192.168.100.200 fits only a decimal comma, and is no sign of one.
        sure = [each for each in sure if each.conventions != {","} or holds(each.texts, ",")]
        self._evidence = {convention for shape in sure for convention in shape.conventions}

    def decide(self, index: int, key: str) -> Decided:
        shape, texts = self._shapes[index], self._texts[index]
        try:
            if decided := self._convert(index, key, shape):
                self._tell_of_missing(index, shape)
                self._look_for_serials(index, shape.texts)
                return decided
        except columns.BadValueError as error:
            self._tell_of_text(index, int(error.row), error.cause)
        else:
            self._look_for_near_miss(index, shape.texts)
        return "string", [columns.string_column(key, texts)]

    def force(self, index: int, key: str, type_name: str, *, is_declared: bool) -> Decided:
        """`is_declared` if the file itself gives the type, and so is held to plain forms."""
        shape, texts = self._shapes[index], self._texts[index]
        item = type_name.removesuffix("[]")
        if not is_declared and type_name == item:
            texts = shape.texts
            self._tell_of_missing(index, shape)
        if is_declared and item == "date" and holds(texts, "T"):
            item = "datetime"  # Gremlin has one type for both.
        try:
            parse = parser_for({"integer": "long"}.get(item, item), {}, self._options) or str
        except ValueError as error:
            raise InputError(f"in --column-type, {error}") from None
        if type_name.endswith("[]"):
            parse = partial(_parse_list, parse, self._options.array_delimiter)
        elif parse in (columns.parse_integer, columns.parse_float) and not is_declared:
            texts = numbers.with_plain_signs(texts)
            texts = numbers.plain(texts, self._mark(index, _shape(texts)) or ".")
        elif item in ("date", "localdatetime", "datetime"):
            parse = _in_any_form(parse, self._order(index, shape.texts))
        try:
            return type_name, columns.parsed_columns(key, texts, parse)
        except columns.BadValueError as error:
            cause = f"{self._column(index)} cannot take {shown(error.text)}: {error.cause}"
            raise self._table.places.fault(error.row, cause) from None

    def _convert(self, index: int, key: str, shape: _Shape) -> Decided | None:
        texts = shape.texts
        match shape.kind:
            case "string":
                return None
            case "integer":
                return "integer", typed_columns(key, shape.integers)
            case "boolean":
                truths = pc.is_in(pc.utf8_lower(texts), pa.array(_TRUTHS, texts.type))
                return "boolean", typed_columns(key, pc.if_else(texts.is_valid(), truths, None))
            case "number":
                mark = self._mark(index, shape)
                if mark and (decided := _numbers(key, texts, mark)):
                    self._tell_of_guess(index, shape, mark, decided[0])
                    if decided[0] != "integer":
                        self._look_for_codes(index, texts, mark)
                    return decided
                return None
        order = self._order(index, texts)
        name = f"{shape.kind} ({_ORDER_NAMES[order]})" if shape.conventions else shape.kind
        parse = _in_any_form(parser_for(shape.kind, {}, self._options), order)
        return name, columns.parsed_columns(key, texts, parse)

    def _mark(self, index: int, shape: _Shape) -> str | None:
        """The decimal mark. None if the column is better taken as text."""
        fits, texts, delimiter = shape.conventions, shape.texts, self._table.delimiter
        if given := self._options.decimal:
            return given if given in fits or not fits or shape.kind != "number" else None
        if shape.kind != "number" or not fits or fits == {"."}:
            return "."
        has_comma, others = holds(texts, ","), self._evidence & set(numbers.MARKS)
        if fits == {","}:
            if not has_comma:
                return "," if others == {","} else None
            if delimiter != "," or holds(texts, "."):
                return ","
            doubt, pattern = "a number with a decimal comma, or a list", ".*,.*"
        elif not has_comma and delimiter == ",":
            return "."
        elif len(others) == 1:
            return min(others)
        elif not has_comma and delimiter != ";" and not others:
            return "."
        else:
            doubt, pattern = "a whole number in groups of three, or a fraction", ".*[.,].*"
        raise self._doubt(index, texts, pattern, doubt, "--decimal=. or --decimal=,")

    def _order(self, index: int, texts: pa.Array) -> str:
        if self._options.date_order or not pc.any(matches(texts, dates.EITHER_ORDER)).as_py():
            return self._options.date_order or "dmy"
        fits = dates.possible_orders(texts)
        if len(choice := fits & self._evidence if len(fits) > 1 else fits or {"dmy"}) == 1:
            return min(choice)
        doubt = "a date with the day first, or with the month first"
        flags = "--date-order=dmy or --date-order=mdy"
        raise self._doubt(index, texts, dates.EITHER_ORDER, doubt, flags)

    def _doubt(self, index: int, texts: pa.Array, regex: str, doubt: str, flags: str) -> InputError:
        row = pc.index(matches(texts, regex), True).as_py()
        return self._table.places.fault(
            row,
            f"{shown(texts[row].as_py())} in {self._column(index)} may be {doubt}; say which with "
            f"{flags}, or keep it as text with {self._flag(index, 'string')}",
        )

    def _look_for_near_miss(self, index: int, texts: pa.Array) -> None:
        """Text is never wrong, but whoever expects numbers would get wrong answers from it."""
        sample = texts.drop_null()[:_SAMPLE]
        for what, (alike, exact) in _LOOKALIKES.items():
            if 2 * (pc.sum(matches(sample, alike)).as_py() or 0) >= max(len(sample), 1):
                row = pc.index(matches(texts, exact), False).as_py()
                if row < 0:
                    row = pc.index(texts.is_valid(), True).as_py()
                if not re.fullmatch("0[0-9]+", texts[row].as_py()):
                    self._tell_of_text(index, row, f"its values are not all plain {what}")
                return

    def _look_for_serials(self, index: int, texts: pa.Array) -> None:
        if _OF_DATES.search(self._table.headers[index]) and all_match(texts, dates.SERIAL):
            type_name = "localdatetime" if holds(texts, ".") else "date"
            self._report.notices.append(
                f"{self._table.places}: {self._column(index)} was read as numbers; if they are a "
                f"spreadsheet's dates, use {self._flag(index, type_name)}"
            )

    def _look_for_codes(self, index: int, texts: pa.Array, mark: str) -> None:
        """The version `1.10` is not `1.1`, and the part `12e3` is not 12,000."""
        if found := numbers.code_among_floats(texts, mark):
            text, cause = found
            self._report.notices.append(
                f"{self._table.places.of(pc.index(texts, text).as_py())}: {shown(text)} in "
                f"{self._column(index)} was read as a float, though {cause}; "
                f"{self._flag(index, 'string')} keeps it as text"
            )

    def _tell_of_guess(self, index: int, shape: _Shape, mark: str, type_name: str) -> None:
        """`101,102,103` may be a list, and a German spreadsheet saves 1234 as `1.234`."""
        if self._options.decimal or not shape.conventions:
            return
        is_open = len(shape.conventions) > 1 and not self._evidence & set(numbers.MARKS)
        if type_name == "integer":
            reading, remedy = "one integer", f"{self._flag(index, 'string')} keeps it as text"
        elif is_open and mark == "." and self._table.delimiter in ("\t", "|"):
            reading, remedy = "a fraction", "--decimal=, makes a whole number of it"
        else:
            return
        row = pc.index(matches(shape.texts, ".*[.,].*"), True).as_py()
        self._report.notices.append(
            f"{self._table.places.of(row)}: {shown(shape.texts[row].as_py())} in "
            f"{self._column(index)} was read as {reading}; {remedy}"
        )

    def _tell_of_text(self, index: int, row: int, cause: str) -> None:
        self._report.notices.append(
            f"{self._table.places.of(row)}: {self._column(index)} stays text because of "
            f"{shown(self._texts[index][row].as_py())}: {cause}; see --column-type"
        )

    def _tell_of_missing(self, index: int, shape: _Shape) -> None:
        texts = self._texts[index]
        if count := shape.texts.null_count - texts.null_count:
            row = pc.index(matches(texts, _MISSING), True).as_py()
            self._report.notices.append(
                f"{self._table.places.of(row)}: in {self._column(index)}, words such as "
                f"{shown(texts[row].as_py())} were read as no value: {count:,}"
            )

    def _column(self, index: int) -> str:
        return f"the column {shown(self._table.headers[index])}"

    def _flag(self, index: int, type_name: str) -> str:
        return f"--column-type {shown(f'{self._table.headers[index]}={type_name}')}"


def _shape(texts: pa.Array) -> _Shape:
    if (integers := numbers.exact_integers(texts)) is not None:
        return _Shape("integer", texts, integers=integers)
    sample = texts[:_SAMPLE] if texts.null_count == 0 else texts.drop_null()[:_SAMPLE]
    if pc.all(matches(sample, r"[^0-9]{11,}|\pL\D*\d+")).as_py():
        return _Shape("string", texts)
    texts = numbers.blanked(texts, matches(texts, _MISSING))
    if texts.null_count == len(texts):
        return _Shape("string", texts)
    if not holds(texts, "1234567890"):
        return _Shape("boolean" if _are_booleans(texts) else "string", texts)
    if marks := {mark for mark in numbers.MARKS if all_match(texts, numbers.pattern(mark))}:
        return _Shape("number", texts, marks if holds(texts, ".,") else set())
    for kind, pattern in dates.PATTERNS.items():
        if all_match(texts, pattern):
            has_order = pc.any(matches(texts, dates.EITHER_ORDER)).as_py()
            return _Shape(kind, texts, dates.possible_orders(texts) if has_order else set())
    return _Shape("string", texts)


def _are_booleans(texts: pa.Array) -> bool:
    """F, N and NO alone are a sex, a direction and a country, so those need their opposites."""
    if not all_match(texts, f"(?i:{'|'.join(_TRUTHS + _FALSEHOODS)})"):
        return False
    words = {word.lower() for word in texts.unique().drop_null().to_pylist()}
    return any(
        words == set(pair) or (words < set(pair) and len(min(words)) > 2)
        for pair in zip(_TRUTHS, _FALSEHOODS, strict=True)
    )


def _numbers(key: str, texts: pa.Array, mark: str) -> Decided | None:
    has_fractions = holds(texts, mark + "eEnN")
    is_dialled = holds(texts, " ") or (holds(texts, "+") and not holds(texts, "-−"))
    texts = numbers.plain(texts, mark)
    if not has_fractions:
        if is_dialled:  # Telephone numbers
            return None
        return "integer", columns.parsed_columns(key, texts, columns.parse_integer)
    lengths = np.diff(columns.texts_of(texts).offsets)
    long = np.flatnonzero(lengths > 15)
    if (at := pc.index(matches(texts.take(long), r"[+-]?\d{16,}"), True).as_py()) >= 0:
        raise columns.BadValueError(long[at], "", "a float would round it")
    name = "float (decimal comma)" if mark == "," else "float"
    return name, columns.parsed_columns(key, texts, columns.parse_float)


def _in_any_form(iso: columns.Parser | None, order: str) -> columns.Parser:
    """A parser of ISO 8601, made to take the other ways to write a date too."""
    assert isinstance(iso, columns.QuickParser)
    return columns.QuickParser(
        lambda text: iso(dates.in_iso(text.strip(), order)),
        lambda texts: iso.shortcut(pc.replace_substring(texts, " ", "T", max_replacements=1)),
    )


def _parse_list(parse: columns.Parser, separator: str, text: str) -> list[object]:
    items = re.split(rf"(?<!\\){re.escape(separator)}", text)
    return [parse(item.replace("\\" + separator, separator)) for item in items]
