# cython: language_level=3, boundscheck=False, wraparound=False
"""Writers: each holds a column, and packs any one item of it. `records` puts them together.

No index is checked here, so a writer's arrays must fit one another.
"""

from collections.abc import Callable, Sequence
from typing import Any

import cython
import numpy as np
from cython.cimports.mgmdb.bolt.packer import Packer
from cython.cimports.mgmdb.storage.pointers import borrow, prefetch

from mgmdb.bolt.protocol import Reply
from mgmdb.context import afford, checkpoint
from mgmdb.values import Node, Path, Relationship

AHEAD = cython.declare(cython.Py_ssize_t, 8)
RECORD = cython.declare(cython.int, Reply.RECORD)
NODE_PREFIX = cython.declare(bytes, Node.ELEMENT_ID_PREFIX.encode())
RELATIONSHIP_PREFIX = cython.declare(bytes, Relationship.ELEMENT_ID_PREFIX.encode())


@cython.cclass
class Writer:
    arrays: list

    def __cinit__(self) -> None:
        self.arrays = []

    @cython.cfunc
    @cython.exceptval(check=True)
    def hold(self, array: Any, dtype: Any) -> cython.p_void:
        """The address of `array` as `dtype`, good for as long as this writer lives."""
        array = np.ascontiguousarray(array, dtype)
        return borrow(array, array.itemsize, self.arrays)

    @cython.cfunc
    @cython.exceptval(check=True)
    def hold_ints(self, array: Any) -> cython.p_int:
        return cython.cast(cython.p_int, self.hold(array, np.int32))

    @cython.cfunc
    def write(self, packer: Packer, row: cython.Py_ssize_t) -> cython.int:
        raise NotImplementedError


@cython.cclass
class Booleans(Writer):
    values: cython.p_uchar

    def __init__(self, values: Any) -> None:
        self.values = cython.cast(cython.p_uchar, self.hold(values, np.bool_))

    @cython.cfunc
    def write(self, packer: Packer, row: cython.Py_ssize_t) -> cython.int:
        return packer.boolean(self.values[row])


@cython.cclass
class Integers(Writer):
    values: cython.p_longlong

    def __init__(self, values: Any) -> None:
        self.values = cython.cast(cython.p_longlong, self.hold(values, np.int64))

    @cython.cfunc
    def write(self, packer: Packer, row: cython.Py_ssize_t) -> cython.int:
        return packer.integer(self.values[row])


@cython.cclass
class Floats(Writer):
    values: cython.p_double

    def __init__(self, values: Any) -> None:
        self.values = cython.cast(cython.p_double, self.hold(values, np.float64))

    @cython.cfunc
    def write(self, packer: Packer, row: cython.Py_ssize_t) -> cython.int:
        return packer.floating(self.values[row])


@cython.cclass
class Structures(Writer):
    """Structures of one tag whose fields are integers. `fields` has a row for each."""

    tag: cython.int
    width: cython.int
    size: cython.Py_ssize_t
    fields: cython.p_longlong

    def __init__(self, tag: int, fields: Any) -> None:
        self.tag = tag
        self.width, self.size = fields.shape
        self.fields = cython.cast(cython.p_longlong, self.hold(fields, np.int64))

    @cython.cfunc
    def write(self, packer: Packer, row: cython.Py_ssize_t) -> cython.int:
        packer.structure(self.tag, self.width)
        field: cython.int
        for field in range(self.width):
            packer.integer(self.fields[field * self.size + row])
        return 0


@cython.cclass
class Strings(Writer):
    """Copied from a dictionary's UTF-8, with no Python string in between."""

    text: cython.p_uchar
    size: cython.Py_ssize_t
    starts: cython.p_longlong
    stops: cython.p_longlong

    def __init__(self, codes: Any, dictionary: Any) -> None:
        starts, stops = dictionary.bounds(codes)
        self.size = len(codes)
        self.text = cython.cast(cython.p_uchar, self.hold(dictionary.data, np.uint8))
        self.starts = cython.cast(cython.p_longlong, self.hold(starts, np.int64))
        self.stops = cython.cast(cython.p_longlong, self.hold(stops, np.int64))

    @cython.cfunc
    def write(self, packer: Packer, row: cython.Py_ssize_t) -> cython.int:
        if row + AHEAD < self.size:
            prefetch(self.text + self.starts[row + AHEAD])
        return packer.utf8(self.text + self.starts[row], self.stops[row] - self.starts[row])


@cython.cclass
class Objects(Writer):
    values: list
    write_entity: object

    def __init__(self, values: list, write_entity: Callable[..., None] | None = None) -> None:
        self.values = values
        self.write_entity = write_entity

    @cython.cfunc
    def write(self, packer: Packer, row: cython.Py_ssize_t) -> cython.int:
        return packer.value(self.values[row], 0, self.write_entity)


@cython.cclass
class Indexed(Writer):
    """Each row is the item of another writer that `positions` names, or null for -1."""

    positions: cython.p_int
    items: Writer

    def __init__(self, positions: Any, items: Writer) -> None:
        self.positions = self.hold_ints(positions)
        self.items = items

    @cython.cfunc
    def write(self, packer: Packer, row: cython.Py_ssize_t) -> cython.int:
        position = self.positions[row]
        return packer.null() if position < 0 else self.items.write(packer, position)


@cython.cclass
class Maps(Writer):
    """Maps whose values lie in a writer for each key. `rows[k]` says which rows have key k."""

    keys: list
    values: list
    starts: cython.p_int
    entry_keys: cython.p_int
    entry_items: cython.p_int

    def __init__(self, size: int, keys: list, rows: list, values: list) -> None:
        self.keys = keys
        self.values = values
        # A counting sort of the entries by row. Filling a row moves its start to the next row's.
        every_row = np.concatenate([np.zeros(0, np.int32), *rows])
        counts = np.bincount(every_row + 2, minlength=size + 2)
        self.starts = self.hold_ints(counts.cumsum())
        self.entry_keys = self.hold_ints(np.empty(len(every_row), np.int32))
        self.entry_items = self.hold_ints(np.empty(len(every_row), np.int32))
        owner: cython.p_int = self.hold_ints(every_row)
        key: cython.int
        item: cython.int
        for key in range(len(rows)):
            for item in range(len(rows[key])):
                entry: cython.int = self.starts[owner[item] + 1]
                self.starts[owner[item] + 1] = entry + 1
                self.entry_keys[entry] = key
                self.entry_items[entry] = item
            owner += len(rows[key])

    @cython.cfunc
    def write(self, packer: Packer, row: cython.Py_ssize_t) -> cython.int:
        packer.map_header(self.starts[row + 1] - self.starts[row])
        entry: cython.int
        for entry in range(self.starts[row], self.starts[row + 1]):
            key = self.entry_keys[entry]
            packer.string(self.keys[key])
            cython.cast(Writer, self.values[key]).write(packer, self.entry_items[entry])
        return 0


@cython.cclass
class Nodes(Writer):
    ids: cython.p_int
    labels: Writer
    properties: Writer
    element_ids: cython.bint

    def __init__(self, ids: Any, labels: Writer, properties: Writer, element_ids: bool) -> None:
        self.ids = self.hold_ints(ids)
        self.labels = labels
        self.properties = properties
        self.element_ids = element_ids

    @cython.cfunc
    def write(self, packer: Packer, row: cython.Py_ssize_t) -> cython.int:
        packer.structure(ord("N"), 4 if self.element_ids else 3)
        packer.integer(self.ids[row])
        self.labels.write(packer, row)
        self.properties.write(packer, row)
        if self.element_ids:
            packer.numbered(NODE_PREFIX, self.ids[row])
        return 0


@cython.cclass
class Relationships(Writer):
    ids: cython.p_int
    sources: cython.p_int
    targets: cython.p_int
    types: Writer
    properties: Writer
    element_ids: cython.bint

    def __init__(
        self, ids: Any, ends: Sequence[Any], types: Writer, properties: Writer, element_ids: bool
    ) -> None:
        self.ids = self.hold_ints(ids)
        self.sources = self.hold_ints(ends[0])
        self.targets = self.hold_ints(ends[1])
        self.types = types
        self.properties = properties
        self.element_ids = element_ids

    @cython.cfunc
    def write(self, packer: Packer, row: cython.Py_ssize_t) -> cython.int:
        packer.structure(ord("R"), 8 if self.element_ids else 5)
        packer.integer(self.ids[row])
        packer.integer(self.sources[row])
        packer.integer(self.targets[row])
        self.write_content(packer, row)
        if self.element_ids:
            packer.numbered(NODE_PREFIX, self.sources[row])
            packer.numbered(NODE_PREFIX, self.targets[row])
        return 0

    @cython.cfunc
    def write_unbound(self, packer: Packer, row: cython.Py_ssize_t) -> cython.int:
        """Without its ends, as in a path."""
        packer.structure(ord("r"), 4 if self.element_ids else 3)
        packer.integer(self.ids[row])
        return self.write_content(packer, row)

    @cython.cfunc
    def write_content(self, packer: Packer, row: cython.Py_ssize_t) -> cython.int:
        self.types.write(packer, row)
        self.properties.write(packer, row)
        if self.element_ids:
            packer.numbered(RELATIONSHIP_PREFIX, self.ids[row])
        return 0


@cython.cclass
class NestedEntities:
    """The nodes and relationships that lie within some values, gathered to be fetched together."""

    nodes = cython.declare(list, visibility="readonly")
    relationships = cython.declare(list, visibility="readonly")
    node_writer = cython.declare(Nodes, visibility="public")
    relationship_writer = cython.declare(Relationships, visibility="public")
    rows: dict
    """Each one's place in its list, by the identity of the Python object."""

    def __init__(self, values: list) -> None:
        self.nodes = []
        self.relationships = []
        self.rows = {}
        pending: list = [values]
        seen: cython.Py_ssize_t = 0
        while pending:
            for value in pending.pop():
                seen += 1
                if seen & 0xFFFF == 0:
                    # Lists that share their items can be far larger written out than in memory.
                    checkpoint()
                    afford(seen)
                kind = type(value)
                if kind is list:
                    pending.append(value)
                elif kind is dict:
                    pending.append(value.values())
                elif kind is Path:
                    pending += value.nodes, value.relationships
                elif (kind is Node or kind is Relationship) and id(value) not in self.rows:
                    found: list = self.nodes if kind is Node else self.relationships
                    self.rows[id(value)] = len(found)
                    found.append(value)

    def write(self, packer: Packer, value: Any) -> None:
        if type(value) is Node:
            self.node_writer.write(packer, self.rows[id(value)])
        elif type(value) is Relationship:
            self.relationship_writer.write(packer, self.rows[id(value)])
        else:
            self.write_path(packer, value)

    @cython.cfunc
    def write_path(self, packer: Packer, path: Any) -> cython.int:
        """Its distinct nodes, its distinct relationships, and the steps as indices into those."""
        nodes = {node.id: node for node in path.nodes}
        relationships = {relationship.id: relationship for relationship in path.relationships}
        packer.structure(ord("P"), 3)
        packer.list_header(len(nodes))
        for number, (key, node) in enumerate(nodes.items()):
            self.node_writer.write(packer, self.rows[id(node)])
            nodes[key] = number
        packer.list_header(len(relationships))
        for number, (key, relationship) in enumerate(relationships.items(), 1):
            self.relationship_writer.write_unbound(packer, self.rows[id(relationship)])
            relationships[key] = number
        packer.list_header(2 * len(path.relationships))
        for step, relationship in enumerate(path.relationships):
            row: cython.Py_ssize_t = self.rows[id(relationship)]
            forward = self.relationship_writer.sources[row] == path.nodes[step].id
            packer.integer(relationships[relationship.id] * (1 if forward else -1))
            packer.integer(nodes[path.nodes[step + 1].id])
        return 0


def write_records(
    packer: Packer,
    columns: list,
    start: cython.Py_ssize_t,
    stop: cython.Py_ssize_t,
    enough: cython.Py_ssize_t,
) -> int:
    """Add a RECORD for each row until the packer holds `enough` bytes. Returns the next row."""
    column: Writer
    while start < stop and packer.size < enough:
        packer.begin_message(RECORD, 1)
        try:
            packer.list_header(len(columns))
            for column in columns:
                column.write(packer, start)
            packer.end_message()
        except BaseException:
            packer.abandon_message()
            raise
        start += 1
    return start
