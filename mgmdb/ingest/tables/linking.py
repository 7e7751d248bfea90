"""Makes one graph of some tables: which are nodes, and which nodes each edge's ids name."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import zip_longest

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from mgmdb.errors import InputError
from mgmdb.ingest.assembler import Assembler, Batch, Keys
from mgmdb.ingest.report import ImportReport, shown
from mgmdb.ingest.tables import keys, naming
from mgmdb.ingest.tables.options import Choices, FileOptions
from mgmdb.ingest.tables.properties import read_properties
from mgmdb.ingest.tables.roles import (
    Roles,
    are_usual_ends,
    find_roles,
    other_reading,
    referent,
    same_name,
    simplified,
    split_name,
)
from mgmdb.ingest.tables.table import Places, Table, with_nulls
from mgmdb.ingest.tables.typed import typed_columns

_NAME_THE_COLUMNS = "name them with --id-column, or with --source-column and --target-column"


@dataclass(frozen=True, slots=True)
class _Batch(Batch):
    places: Places = field(kw_only=True)

    def place(self, row: int) -> str:
        return self.places.of(row)


@dataclass
class _Part:
    """A table, with what has been found out about it."""

    table: Table
    roles: Roles
    types: dict[int, str]
    keys: list[pa.Array]
    ends: Sequence[str | None] = (None, None)
    """The tables of nodes in which its edges start and end, where something says."""


def add_tables(
    tables: list[Table],
    assembler: Assembler,
    options: FileOptions,
    report: ImportReport,
    are_edges: Sequence[bool] = (),
) -> None:
    """Empties `tables` as it goes. `are_edges` says what each is meant to hold, if known."""
    if options.id_type != "string":
        raise InputError("--id-type is for neo4j-admin's format; use --column-type COLUMN=integer")
    _Linker(assembler, options, report).add(tables, are_edges)
    # Arrow would keep the tables' memory for itself, and the writer allocates through numpy.
    pa.default_memory_pool().release_unused()


class _Linker:
    def __init__(self, assembler: Assembler, options: FileOptions, report: ImportReport) -> None:
        self._assembler, self._options, self._report = assembler, options, report
        self._choices = Choices(options)
        self._ids: dict[str, pa.Array] = {}
        """By table of nodes, if there are several and their format has no rule for ids."""
        self._are_apart = False
        """Whether each of those tables has an id space of its own."""

    def add(self, tables: list[Table], are_edges: Sequence[bool]) -> None:
        parts = [self._part(*each) for each in zip_longest(tables, are_edges)]
        tables.clear()
        nodes = [part for part in parts if not part.roles.is_edges]
        edges = [part for part in parts if part.roles.is_edges]
        # Beside nodes, a table that is mistaken for edges fails for its unknown ends.
        for part in () if are_edges else nodes or edges:
            table = part.table
            if notice := other_reading(table.name, table.headers, part.roles, self._choices):
                self._report.notices.append(f"{table.places}: {notice}")
        for part in edges:
            self._find_ends(part, nodes)
        self._choices.require_all_used()
        self._convert_keys(parts)
        pa.default_memory_pool().release_unused()
        for part in nodes or edges:
            self._check_keys(part)
        del parts
        creates_nodes = not nodes
        if creates_nodes:
            self._create_nodes(edges)
        self._separate(nodes, edges)
        while nodes:
            part = nodes.pop(0)
            self._require_ids(part)
            space = part.table.name if self._are_apart else ""
            self._assembler.add_nodes(self._batch(part, [space]))
        while edges:
            part = edges.pop(0)
            spaces = [end or "" for end in part.ends] if creates_nodes else self._spaces(part)
            self._assembler.add_relationships(self._batch(part, spaces))

    def _part(self, table: Table, is_edges: bool | None) -> _Part:
        table = with_nulls(table, self._options.null_value)
        roles = find_roles(table.name, table.headers, self._choices, is_edges)
        if roles is None:
            listed = ", ".join(map(shown, table.headers[:20])) or "none"
            wanted = {None: "ids or two ends", True: "two ends", False: "ids"}[is_edges]
            cause = f"found no {wanted} among its columns, which are {listed}"
            raise InputError(f"{table.places}: {cause}; {_NAME_THE_COLUMNS}")
        types = self._choices.column_types(table.name, table.headers)
        if roles.names is not None and types.get(roles.names) == "ignore":
            roles = replace(roles, names=None)
        roles = naming.checked(table, roles, self._report)
        return _Part(table, roles, types, [table.columns[index] for index in roles.keys])

    def _convert_keys(self, parts: list[_Part]) -> None:
        """All to one type, which is the one that the user gave any of them."""
        given = {part.types.get(index) for part in parts for index in part.roles.keys}
        columns = [column for part in parts for column in part.keys]
        if given & {"integer", "int", "long"}:
            columns = [
                keys.parsed(part.table, index) for part in parts for index in part.roles.keys
            ]
        converted = iter(
            map(keys.as_texts, columns) if "string" in given else keys.of_one_type(columns)
        )
        for part in parts:
            part.keys = [next(converted) for _ in part.keys]
            if part.roles.is_edges:  # Its ends are no properties, so their texts can go.
                ends = dict(zip(part.roles.keys, part.keys, strict=True))
                kept = [ends.get(index, each) for index, each in enumerate(part.table.columns)]
                part.table = replace(part.table, columns=kept)

    def _check_keys(self, part: _Part) -> None:
        """A stray `NA` or heading among numbers would become a node."""
        for index, ids in zip(part.roles.keys, part.keys, strict=True):
            is_guessed = part.table.delimiter and index not in part.types
            if is_guessed and (row := keys.odd_one(ids)) is not None:
                self._report.notices.append(
                    f"{part.table.places.of(row)}: {shown(ids[row].as_py())} is read as an id, "
                    f"though most in the column {shown(part.table.headers[index])} are integers"
                )
                return

    def _find_ends(self, part: _Part, nodes: list[_Part]) -> None:
        table, names = part.table, {node.table.name.casefold(): node.table.name for node in nodes}
        if given := self._choices.ends(table.name) or table.ends:
            for end in given:
                if nodes and end.casefold() not in names:
                    known = ", ".join(map(shown, names.values()))
                    cause = f"its end {shown(end)} is no table of nodes; those are {known}"
                    raise InputError(f"{table.places}: {cause}")
            part.ends = [names.get(end.casefold(), end) for end in given]
        elif not table.is_named and (split := split_name(table.name, names.values())):
            part.table, part.ends = replace(table, name=split[1]), (split[0], split[2])
        elif not are_usual_ends([table.headers[index] for index in part.roles.keys]):
            part.ends = [_referred(table.headers[index], nodes) for index in part.roles.keys]
            if part.roles.are_references and None in part.ends:
                first, second = (shown(table.headers[index]) for index in part.roles.keys)
                cause = f"{first} may be a node's id, or {first} and {second} an edge's ends"
                raise InputError(f"{table.places}: {cause}; {_NAME_THE_COLUMNS}")

    def _create_nodes(self, edges: list[_Part]) -> None:
        by_label: dict[str, list[pa.Array]] = {}
        for part in edges:
            for label, ids in zip(part.ends, part.keys, strict=True):
                by_label.setdefault(label or "", []).append(ids)
        if len(by_label) > 1 and "" in by_label:
            table = next(part.table for part in edges if None in part.ends)
            raise InputError(f"{table.places}: other edges have --ends, so these need it too")
        for label, columns in by_label.items():
            ids = pa.chunked_array(columns).unique().drop_null()
            ids = ids.take(pc.sort_indices(ids))
            if twin := keys.lookalike(ids):
                self._report.notices.append(
                    f"the id {shown(twin)} makes two nodes: its accents are encoded in two ways"
                )
            places = Places.of_rows("the ends of the edges", len(ids), 1)
            codes, properties = np.zeros(len(ids), np.int32), typed_columns("id", ids)
            labels, own = [(label,) if label else ()], (Keys(label, ids),)
            self._assembler.add_nodes(
                _Batch(str(places), places.numbers, labels, codes, own, properties, places=places)
            )
            kind = "integer" if ids.type == pa.int64() else "string"
            self._report.decisions.append(
                f"{places}: nodes {f'labelled {label}' if label else 'with no label'}\n  id {kind}"
            )

    def _separate(self, nodes: list[_Part], edges: list[_Part]) -> None:
        """Tables that each number their own rows keep their ids apart, as do those edges name."""
        by_name: dict[str, list[pa.Array]] = {}
        for part in nodes:
            by_name.setdefault(part.table.name, []).append(part.keys[0])
        if len(by_name) < 2 or all(part.table.has_global_ids for part in nodes):
            return
        ids = {name: pa.chunked_array(each).unique().drop_null() for name, each in by_name.items()}
        self._ids, self._are_apart = ids, all(None not in part.ends for part in edges)
        if len(pa.chunked_array(ids.values()).unique()) < sum(map(len, ids.values())):
            self._are_apart = True
            self._report.decisions.append(
                "Ids repeat from one table of nodes to another, so each table has its own."
            )

    def _spaces(self, part: _Part) -> list[str]:
        if self._are_apart:
            return [end or self._only_owner(part, side) for side, end in enumerate(part.ends)]
        for side, end in enumerate(part.ends):
            if end and end in self._ids:
                self._require_owner(part, side, end)
        return ["", ""]

    def _require_owner(self, part: _Part, side: int, end: str) -> None:
        """Where all tables share one space, an id that its own table lacks must find no other."""
        ends = part.keys[side]
        is_stray = pc.and_(ends.is_valid(), pc.invert(pc.is_in(ends, self._ids[end])))
        if (row := pc.index(is_stray, True).as_py()) < 0:
            return
        if not self._options.skip_bad_relationships:
            cause = f"no node of {shown(end)} has the id {shown(ends[row].as_py())}"
            advice = "--skip-bad-relationships leaves out such rows"
            raise part.table.places.fault(row, f"{cause}; {advice}")
        part.keys[side] = pc.if_else(is_stray, None, ends)

    def _only_owner(self, part: _Part, side: int) -> str:
        """The one table that has any of an end's ids."""
        ends = part.keys[side]
        rows = {
            name: pc.index(pc.is_in(ends, ids), True).as_py() for name, ids in self._ids.items()
        }
        owners = [name for name, row in rows.items() if row >= 0]
        if len(owners) < 2:
            return (owners or list(rows))[0]
        header, row = part.table.headers[part.roles.keys[side]], max(rows[o] for o in owners[:2])
        raise part.table.places.fault(
            row,
            f"{shown(ends[row].as_py())} and other ids in the column {shown(header)} may be those "
            f"of {' or of '.join(map(shown, owners))}, since ids repeat among the tables of nodes; "
            f"say where the edges start and end, as in --ends {part.table.name}={owners[0]},"
            f"{owners[1]}, or give parts of one table one name, as in Label=a.csv Label=b.csv",
        )

    def _require_ids(self, part: _Part) -> None:
        if part.keys[0].null_count:
            header = shown(part.table.headers[part.roles.keys[0]])
            row = pc.index(part.keys[0].is_null(), True).as_py()
            raise part.table.places.fault(row, f"the node has no id in the column {header}")

    def _batch(self, part: _Part, spaces: list[str]) -> Batch:
        table, roles, places = part.table, part.roles, part.table.places
        names, codes = naming.names_of(table, roles, self._options.array_delimiter)
        types, properties = read_properties(table, roles, part.types, self._options, self._report)
        self._report.decisions.append(_described(table, roles, spaces, types))
        own = tuple(map(Keys, spaces, part.keys))
        return _Batch(str(places), places.numbers, names, codes, own, properties, places=places)


def _referred(header: str, nodes: list[_Part]) -> str | None:
    """The table that a column is named after, or whose column of ids has its name."""
    word = referent(header)
    named = {node.table.name for node in nodes if same_name(word or header, node.table.name)}
    if word and not named:
        named = {
            node.table.name
            for node in nodes
            if simplified(node.table.headers[node.roles.keys[0]]) == simplified(header)
        }
    return named.pop() if len(named) == 1 else None


def _described(table: Table, roles: Roles, spaces: list[str], types: dict[str, str]) -> str:
    columns = [shown(table.headers[index]) for index in roles.keys]
    if roles.is_edges:
        start, end = (f"{c} ({s})" if s else c for c, s in zip(columns, spaces, strict=True))
        what, named, word = f"relationships from {start} to {end}", "of type", "types"
    else:
        what, named, word = f"nodes with ids in {columns[0]}", "labelled", "labels"
    names = f"{named} {table.name}" if table.name else "with no label"
    if roles.names is not None:
        names = f"with {word} in {shown(table.headers[roles.names])}"
    listed = ", ".join(f"{key} {name}" for key, name in types.items())
    return f"{table.places}: {what}, {names}" + (f"\n  {listed}" if listed else "")
