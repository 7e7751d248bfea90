"""The header line, whose cells have the form `name:type(space){options}`."""

from __future__ import annotations

import enum
import re
from collections import Counter
from dataclasses import dataclass

from mgmdb.errors import InputError, QueryError
from mgmdb.ingest.admin.parsers import parse_map, parser_for
from mgmdb.ingest.columns import Parser
from mgmdb.ingest.options import CsvOptions
from mgmdb.ingest.report import shown

_OTHER_DELIMITERS = {",": "','", ";": "';'", "|": "'|'", "\t": "TAB"}
_INTEGER_ID_TYPES = ("integer", "actual", "long", "int", "short", "byte")
_OPTIONS = re.compile(r"\{[^{}]*\}")
_SPACE = re.compile(r"\(([^()]*)\)\s*$")


class Role(enum.Enum):
    PROPERTY = "a property"
    ID = ":ID"
    LABEL = ":LABEL"
    START_ID = ":START_ID"
    END_ID = ":END_ID"
    TYPE = ":TYPE"
    IGNORE = ":IGNORE"


_ROLES = {role.value: role for role in Role}


@dataclass(frozen=True, slots=True)
class Field:
    index: int
    cell: str
    role: Role
    name: str = ""
    """The property that it is stored as, if any."""
    space: str = ""
    is_integer_id: bool = False
    parse: Parser | None = None
    """None for a string."""


@dataclass(frozen=True, slots=True)
class Header:
    place: str
    fields: list[Field]

    @staticmethod
    def parse(place: str, cells: list[str], options: CsvOptions, *, for_nodes: bool) -> Header:
        try:
            return Header(place, _parse_cells(cells, options, for_nodes=for_nodes))
        except ValueError as error:
            raise InputError(f"{place}: {error}") from None

    @property
    def ends(self) -> list[Field]:
        return self.having(Role.START_ID) + self.having(Role.END_ID)

    def having(self, role: Role) -> list[Field]:
        return [field for field in self.fields if field.role is role]

    def fault(self, cause: str) -> InputError:
        return InputError(f"{self.place}: {cause}")


def _parse_cells(cells: list[str], options: CsvOptions, *, for_nodes: bool) -> list[Field]:
    """Raises ValueError with the cause."""
    _check_delimiter(cells, options)
    fields = []
    for index, cell in enumerate(cells):
        try:
            fields.append(_parse_cell(index, cell, options))
        except (ValueError, QueryError) as error:
            raise ValueError(f"in the header cell {shown(cell)}, {error}") from None
    roles = Counter(field.role for field in fields)
    foreign = (Role.START_ID, Role.END_ID, Role.TYPE) if for_nodes else (Role.ID, Role.LABEL)
    for role in foreign:
        if roles[role]:
            flag = "--relationships" if for_nodes else "--nodes"
            raise ValueError(f"the header has {role.value}, which belongs in a file for {flag}")
    for role in () if for_nodes else (Role.START_ID, Role.END_ID, Role.TYPE):
        if roles[role] > 1 or (not roles[role] and role is not Role.TYPE):
            raise ValueError(f"the header needs one {role.value} cell, and has {roles[role]}")
    for name, count in Counter(field.name for field in fields if field.name).items():
        if count > 1:
            raise ValueError(f"the header names the property {shown(name)} more than once")
    if len({field.space for field in fields if field.role is Role.ID}) > 1:
        raise ValueError("the header's :ID cells must all name the same id space")
    return fields


def looks_like_header(cells: list[str]) -> bool:
    return any(re.search(r":(ID|START_ID|END_ID|LABEL)\s*([({]|$)", cell) for cell in cells)


def _check_delimiter(cells: list[str], options: CsvOptions) -> None:
    if len(cells) == 1:
        for delimiter, spelling in _OTHER_DELIMITERS.items():
            if delimiter != options.delimiter and delimiter in _OPTIONS.sub("", cells[0]):
                raise ValueError(
                    f"the header {shown(cells[0])} is a single cell; "
                    f"if {spelling} separates the columns, use --delimiter={spelling}"
                )


def _parse_cell(index: int, cell: str, options: CsvOptions) -> Field:
    if "\0" in cell:
        raise ValueError("there is a zero byte, so this is not text; check --input-encoding")
    rest, settings = cell, {}
    if match := _OPTIONS.search(cell):
        rest, settings = cell[: match.start()] + cell[match.end() :], parse_map(match[0])
    space = ""
    if ":" in rest and (match := _SPACE.search(rest)):
        rest, space = rest[: match.start()], match[1]
    name, type_name = rest.rsplit(":", 1) if ":" in rest else (rest, "string")
    type_name = type_name.strip().lower()
    role = _ROLES.get(f":{type_name.upper()}", Role.PROPERTY if cell.strip() else Role.IGNORE)
    if space and role not in (Role.ID, Role.START_ID, Role.END_ID):
        raise ValueError("only :ID, :START_ID and :END_ID take an id space")
    name = name if name.strip() else ""
    if role is Role.PROPERTY:
        if not name:
            raise ValueError("the property has no name")
        return Field(index, cell, role, name, parse=parser_for(type_name, settings, options))
    if role is Role.ID:
        id_type = settings.get("id-type", options.id_type).lower()
        if id_type not in (*_INTEGER_ID_TYPES, "string"):
            raise ValueError(f"the id type {shown(id_type)} is neither string nor an integer type")
        return Field(index, cell, role, name, space, id_type != "string")
    return Field(index, cell, role, space=space)
