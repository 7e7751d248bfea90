"""The database file: its one writer, and the graph that is read from it. See docs/format.md."""

from mgmdb.storage.adjacency import Adjacency
from mgmdb.storage.arrays import Ids, Mask
from mgmdb.storage.atomic import check_destination
from mgmdb.storage.container import FORMAT_VERSION
from mgmdb.storage.data import GraphData, PartKind, PropertyColumn, property_columns
from mgmdb.storage.dictionary import Dictionary
from mgmdb.storage.graph import Graph
from mgmdb.storage.parts import Part
from mgmdb.storage.properties import PropertyTable
from mgmdb.storage.summaries import Signatures, Statistics
from mgmdb.storage.texts import Texts
from mgmdb.storage.topology import LabelGraph
from mgmdb.storage.writer import Renumbering, write_file, write_memory

__all__ = [
    "FORMAT_VERSION",
    "Adjacency",
    "Dictionary",
    "Graph",
    "GraphData",
    "Ids",
    "LabelGraph",
    "Mask",
    "Part",
    "PartKind",
    "PropertyColumn",
    "PropertyTable",
    "Renumbering",
    "Signatures",
    "Statistics",
    "Texts",
    "check_destination",
    "property_columns",
    "write_file",
    "write_memory",
]
