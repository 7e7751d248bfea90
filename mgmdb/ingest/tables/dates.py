"""Dates as people write them, spelt again in ISO 8601 for Cypher's own parsers."""

import datetime
import re

import pyarrow as pa

from mgmdb.ingest.tables.numbers import all_match

_MONTHS = (
    *("january", "february", "march", "april", "may", "june", "july", "august", "september"),
    *("october", "november", "december"),
)
_MONTH_NUMBERS = {
    name: number for number, month in enumerate(_MONTHS, 1) for name in (month, month[:3])
} | {"sept": 9}
_MONTH = f"((?i:{'|'.join(_MONTH_NUMBERS)}))"

# The forms of a date, by the order of their three groups. "??y" may be "dmy" or "mdy".
_FORMS = (
    ("ymd", r"(\d{4})[-/](\d\d?)[-/](\d\d?)"),
    ("ymd", r"(\d{4})\.(\d\d)\.(\d\d)"),
    ("??y", r"(\d\d?)[-/](\d\d?)[-/](\d{4})"),
    ("??y", r"(\d\d?)\.(\d\d?)\.(\d{4})"),  # Day first, unless the user says otherwise
    ("dmy", rf"(\d\d?)[ -]{_MONTH}\.?[ ,-]+(\d{{4}})"),
    ("mdy", rf"{_MONTH}\.? (\d\d?),? (\d{{4}})"),
)
_CLOCK = r"(?:T|,? +)(\d\d?)(:\d\d(?::\d\d(?:[.,]\d{1,9})?)?)(?: ?([AaPp])[Mm])?"
_ZONE = r" ?(Z|UTC|GMT|[+-]\d\d(?::?\d\d)?)(\[[\w/+-]+\])?"
_PARSERS = [
    (order, re.compile(f"{form}(?:{_CLOCK}(?:{_ZONE})?)?", re.ASCII)) for order, form in _FORMS
]
_DATE = f"(?:{'|'.join(form for _, form in _FORMS)})"

PATTERNS = {
    "date": _DATE,
    "localdatetime": f"{_DATE}(?:{_CLOCK})?",
    "datetime": _DATE + _CLOCK + _ZONE,
    "localtime": r"(?:[01]\d|2[0-3]):[0-5]\d:[0-5]\d(?:\.\d{1,9})?",
}
EITHER_ORDER = r"\d\d?[-/]\d\d?[-/]\d{4}.*"
LOOKALIKE = r"\d\d?[-/]\d\d?[-/]\d\d(?:[ T].*)?|\d\d\.\d\d\.\d\d|\d\d?-[A-Z][a-z][a-z]-\d\d"
"""With a year of two digits, whose century is anyone's guess."""

SERIAL = r"[1-9]\d{4}(?:\.\d+)?"
"""A spreadsheet's count of days, from 1927 on."""
_DAY_ZERO = datetime.datetime(1899, 12, 30)

_OTHER = r"(?:[^0-9]|\d{3}|\d\d?[^-/0-9]|\d\d?-[^0-9]).*"
_MONTH_NUMBER = r"(?:0?[1-9]|1[0-2])"
_ORDERS = {"dmy": rf"\d\d?[-/]{_MONTH_NUMBER}[-/].*", "mdy": rf"{_MONTH_NUMBER}[-/].*"}


def possible_orders(texts: pa.Array) -> set[str]:
    """The orders of day and month in which no month is past 12."""
    return {order for order, fits in _ORDERS.items() if all_match(texts, f"{fits}|{_OTHER}")}


def in_iso(text: str, order: str) -> str:
    """A text of no form that is known here stays as it is."""
    for fields, parser in _PARSERS:
        if match := parser.fullmatch(text):
            date = dict(zip(order if fields == "??y" else fields, match.groups(), strict=False))
            month = _MONTH_NUMBERS.get(date["m"].lower()) or int(date["m"])
            return f"{date['y']}-{month:02}-{int(date['d']):02}{_time(*match.groups('')[3:])}"
    if re.fullmatch(SERIAL, text, re.ASCII):
        moment = _DAY_ZERO + datetime.timedelta(seconds=round(float(text) * 86_400))
        return moment.isoformat().removesuffix("T00:00:00")
    return text


def _time(hour: str, rest: str, half: str, offset: str, zone: str) -> str:
    if not hour:
        return ""
    hours = int(hour)
    if half:
        if hours > 12:
            raise ValueError("an hour past 12 takes no AM or PM")
        hours = hours % 12 + 12 * (half in "Pp")
    return f"T{hours:02}{rest}{'Z' if offset in ('UTC', 'GMT') else offset}{zone}"
