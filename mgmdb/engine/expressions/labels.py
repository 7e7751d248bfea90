"""Label expressions: which label sets and types they allow, and the `x:A|B` predicate."""

from collections.abc import Callable, Collection, Iterator
from functools import cache
from typing import Any

import numpy as np

from mgmdb.cypher import ast
from mgmdb.engine.columns import Column, Kind
from mgmdb.errors import CypherTypeError
from mgmdb.storage import Graph
from mgmdb.values import Node, Relationship, type_name


def dynamic_parts(labels: ast.LabelExpression) -> Iterator[ast.DynamicLabel]:
    match labels:
        case ast.DynamicLabel():
            yield labels
        case ast.LabelNot(operand=operand):
            yield from dynamic_parts(operand)
        case ast.LabelAnd(operands=operands) | ast.LabelOr(operands=operands):
            for operand in operands:
                yield from dynamic_parts(operand)


def dynamic_names(value: Any) -> list[str]:
    names = value if isinstance(value, list) else [value]
    for name in names:
        if not isinstance(name, str):
            raise CypherTypeError(f"A label or type must be a string, but got {type_name(name)}.")
    return names


def allows(
    labels: ast.LabelExpression,
    names: Collection[str],
    value_of: Callable[[ast.DynamicLabel], Any] | None = None,
) -> bool:
    """Whether a node with these labels, or a relationship of this one type, fits."""
    match labels:
        case ast.LabelName(name=name):
            return name in names
        case ast.AnyLabel():
            return bool(names)
        case ast.LabelNot(operand=operand):
            return not allows(operand, names, value_of)
        case ast.LabelAnd(operands=operands):
            return all(allows(operand, names, value_of) for operand in operands)
        case ast.LabelOr(operands=operands):
            return any(allows(operand, names, value_of) for operand in operands)
    assert isinstance(labels, ast.DynamicLabel) and value_of
    quantifier = all if labels.needs_all else any
    return quantifier(name in names for name in dynamic_names(value_of(labels)))


def label_sets(graph: Graph, labels: ast.LabelExpression | None) -> frozenset[int]:
    if isinstance(labels, ast.LabelName):
        label = graph.label_ids.get(labels.name)
        return frozenset() if label is None else graph.label_graph.sets_by_label[label]
    sets = graph.label_graph.sets
    if labels is None:
        return frozenset(range(len(sets)))
    return frozenset(
        index
        for index, members in enumerate(sets)
        if allows(labels, [graph.labels[label] for label in members])
    )


@cache
def _one_type(number: int) -> frozenset[int]:
    """Shared, so that it is hashed once. The format bounds the number of types."""
    return frozenset((number,))


def relationship_types(graph: Graph, types: ast.LabelExpression | None) -> frozenset[int]:
    if isinstance(types, ast.LabelName):
        number = graph.type_ids.get(types.name)
        return frozenset() if number is None else _one_type(number)
    return frozenset(
        index for index, name in enumerate(graph.types) if types is None or allows(types, [name])
    )


def has_labels(labels: ast.LabelExpression, subject: Any, *dynamic_values: Any) -> bool | None:
    """`dynamic_values` are those of the expression's dynamic parts, in order."""
    if subject is None:
        return None
    if not isinstance(subject, Node | Relationship):
        raise CypherTypeError(f"Expected a node or a relationship, but got {type_name(subject)}.")
    names = subject.labels if isinstance(subject, Node) else [subject.type]
    if not dynamic_values:
        return allows(labels, names)
    values = dict(zip(dynamic_parts(labels), dynamic_values, strict=True))
    return allows(labels, names, values.__getitem__)


def has_labels_column(labels: ast.LabelExpression, subject: Column) -> Column | None:
    graph = subject.source
    if not isinstance(graph, Graph):
        return None
    if subject.kind is Kind.NODE:
        classes, allowed = graph.label_graph.set_of(subject.data), label_sets(graph, labels)
    else:
        classes, allowed = graph.types_of(subject.data), relationship_types(graph, labels)
    return Column(Kind.BOOLEAN, np.isin(classes, list(allowed)), subject.nulls)
