"""Batches as Arrow tables and pandas data frames. Numbers and strings go a column at a time."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from mgmdb import values
from mgmdb.engine.columns import Batch, Column, Kind
from mgmdb.errors import InputError

if TYPE_CHECKING:
    import pandas
    import pyarrow

_NUMERIC_KINDS = (Kind.BOOLEAN, Kind.INTEGER, Kind.FLOAT)


def to_arrow(names: Sequence[str], batches: Iterable[Batch]) -> pyarrow.Table:
    import pyarrow

    arrays = {}
    for name, column in _whole_columns(names, batches).items():
        try:
            arrays[name] = _arrow_array(column)
        except (pyarrow.ArrowException, ValueError, TypeError, OverflowError) as error:
            raise InputError(
                f"Column {name!r} does not fit one Arrow type ({error}). "
                "Convert it in the query, or use to_df()."
            ) from None
    return pyarrow.table(arrays)


def to_pandas(names: Sequence[str], batches: Iterable[Batch]) -> pandas.DataFrame:
    try:
        import pandas
    except ImportError:
        raise InputError("to_df() needs pandas: pip install pandas") from None

    # A float column with NaN for null would round large integers, and confuse the two.
    nullable = {
        Kind.BOOLEAN: pandas.arrays.BooleanArray,
        Kind.INTEGER: pandas.arrays.IntegerArray,
        Kind.FLOAT: pandas.arrays.FloatingArray,
    }
    series = {}
    for name, column in _whole_columns(names, batches).items():
        if column.kind is Kind.STRING:
            series[name] = _arrow_array(column).to_pandas()
        elif column.kind not in _NUMERIC_KINDS:
            series[name] = Column.of_objects(column.to_list()).data
        elif column.null_mask().any():
            series[name] = nullable[column.kind](column.data, column.nulls)
        else:
            series[name] = column.data
    return pandas.DataFrame(series)


def _whole_columns(names: Sequence[str], batches: Iterable[Batch]) -> dict[str, Column]:
    """Each in its narrowest kind, so that a type depends on the values and not on the plan."""
    pieces = list(batches)
    if not pieces:
        return {name: Column.of([]) for name in names}
    return {
        name: Column.of(column.to_list()) if column.kind is Kind.OBJECT else column
        for name, column in Batch.concatenate(pieces).columns.items()
    }


def _arrow_array(column: Column) -> pyarrow.Array:
    import pyarrow

    if column.kind in _NUMERIC_KINDS:
        return pyarrow.array(column.data, mask=column.nulls)
    if column.kind is Kind.STRING:
        present = ~column.null_mask()
        codes, inverse = np.unique(column.data[present], return_inverse=True)
        positions = Column(Kind.INTEGER, inverse).spread(present)
        distinct = pyarrow.array(column.source.decode(codes), pyarrow.large_string())
        return distinct.take(_arrow_array(positions))
    items = column.to_list()
    _check_one_kind(items)
    array = pyarrow.array(_for_arrow(items))
    return array.cast(pyarrow.large_string()) if array.type == pyarrow.string() else array


def _check_one_kind(items: list[Any]) -> None:
    """Arrow would quietly turn some mixtures, such as a date and an integer, into one type."""
    items = [item for item in items if item is not None]
    types = {float if type(item) is int else type(item) for item in items}
    if len(types) > 1:
        names = sorted({values.type_name(item) for item in items})
        raise TypeError(f"it mixes {' and '.join(names)}")
    if types == {list}:
        _check_one_kind([member for item in items for member in item])
    elif types == {values.Path}:
        _check_one_kind([node for path in items for node in path.nodes])
        _check_one_kind([step for path in items for step in path.relationships])
    elif types & {dict, values.Node, values.Relationship}:
        by_key: dict[str, list[Any]] = {}
        for item in items:
            for key, member in item.items():
                by_key.setdefault(key, []).append(member)
        for members in by_key.values():
            _check_one_kind(members)


def _for_arrow(value: Any) -> Any:
    match value:
        case list() | tuple():
            return [_for_arrow(item) for item in value]
        case dict():
            return {key: _for_arrow(item) for key, item in value.items()}
        case values.Node() | values.Relationship() | values.Path() | values.Point():
            return _for_arrow(as_map(value))
        case values.Date() | values.LocalTime() | values.LocalDateTime() | values.DateTime():
            return value.to_native()
        case values.Time():
            return str(value)  # Arrow's times have no offset.
        case values.Duration():
            import pyarrow

            return pyarrow.MonthDayNano((value.months, value.days, value.clock_nanos))
    return value


def as_map(value: values.Node | values.Relationship | values.Path | values.Point) -> dict[str, Any]:
    """The fields of a value, for formats that have no type for it."""
    match value:
        case values.Node():
            return {
                "elementId": value.element_id,
                "labels": sorted(value.labels),
                "properties": value.properties,
            }
        case values.Relationship():
            return {
                "elementId": value.element_id,
                "type": value.type,
                "startNodeElementId": value.start_node.element_id,
                "endNodeElementId": value.end_node.element_id,
                "properties": value.properties,
            }
        case values.Path():
            return {"nodes": value.nodes, "relationships": value.relationships}
    return {"srid": value.srid, "coordinates": value.coordinates}
