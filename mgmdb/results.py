"""A query's rows, as records that read like the Neo4j driver's."""

from __future__ import annotations

import itertools
import warnings
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any, Self

from mgmdb import frames
from mgmdb.context import QueryContext, paced
from mgmdb.engine.columns import Batch, Kind
from mgmdb.engine.execution import Execution, PlanDescription
from mgmdb.engine.notifications import Notification
from mgmdb.errors import InputError, UnsupportedError
from mgmdb.values import Node, Path, Relationship

if TYPE_CHECKING:
    import pandas
    import pyarrow


_NO_ROWS = Batch({}, 0)


def _unshared_rows(batch: Batch) -> list[tuple[Any, ...]]:
    """In the engine, rows share their lists and maps. The caller may change those of a record."""
    columns = []
    for column in batch.columns.values():
        values = column.to_list()
        columns.append(list(map(_copy, values)) if column.kind is Kind.OBJECT else values)
    return list(zip(*columns, strict=True))


def _copy(value: Any) -> Any:
    if type(value) is list:
        return list(map(_copy, paced(value)))
    return {key: _copy(item) for key, item in value.items()} if type(value) is dict else value


class Record:
    """One row. Index it by column name or position; iterating gives its values."""

    __slots__ = ("_positions", "_values")

    def __init__(self, positions: dict[str, int], values: tuple[Any, ...]) -> None:
        self._positions = positions
        self._values = values

    def __getitem__(self, key: str | int | slice) -> Any:
        return self._values[self._positions[key] if isinstance(key, str) else key]

    def get(self, key: str, default: Any = None) -> Any:
        return self[key] if key in self._positions else default

    def value(self, key: str | int = 0, default: Any = None) -> Any:
        try:
            return self[key]
        except LookupError:
            return default

    def keys(self) -> list[str]:
        return list(self._positions)

    def values(self, *keys: str | int) -> list[Any]:
        return [self[key] for key in keys] if keys else list(self._values)

    def items(self) -> list[tuple[str, Any]]:
        return list(zip(self._positions, self._values, strict=True))

    def data(self, *keys: str) -> dict[str, Any]:
        """As a dict, with nodes, relationships and paths flattened as the driver does it."""
        return {key: _as_data(self[key]) for key in keys or self._positions}

    def __iter__(self) -> Iterator[Any]:
        return iter(self._values)

    def __len__(self) -> int:
        return len(self._values)

    def __eq__(self, other: object) -> bool:
        if isinstance(other, Record):
            return self.items() == other.items()
        return self._values == other

    def __hash__(self) -> int:
        return hash(self._values)

    def __repr__(self) -> str:
        return f"<Record {' '.join(f'{key}={value!r}' for key, value in self.items())}>"


class Result:
    """Rows that are computed as they are read, once. Reading may raise a QueryError."""

    def __init__(self, execution: Execution, context: QueryContext | None = None) -> None:
        self._execution = execution
        self._context = context
        self._positions = {name: position for position, name in enumerate(execution.columns)}
        self._batch = _NO_ROWS
        self._rows: list[tuple[Any, ...]] = []
        """What is left of the batch, last row first."""

    def keys(self) -> list[str]:
        return list(self._execution.columns)

    @property
    def plan(self) -> PlanDescription | None:
        """The plan under EXPLAIN, or under PROFILE with the rows and times of what has been read.

        Its `render()` gives a text tree.
        """
        return self._execution.plan

    @property
    def notifications(self) -> tuple[Notification, ...]:
        """Warnings, as of a label that the database does not have. `str()` gives the text."""
        return self._execution.notifications

    def __iter__(self) -> Self:
        return self

    def __next__(self) -> Record:
        while not self._rows:
            self._batch = next(self._execution.batches)
            try:
                if self._context is None:
                    self._rows = _unshared_rows(self._batch)[::-1]
                else:
                    self._rows = self._context.call(_unshared_rows, self._batch)[::-1]
            except BaseException as error:
                self.close()  # Or reading on would skip the batch.
                if isinstance(error, RecursionError):
                    raise UnsupportedError("A value of the result is nested too deeply.") from None
                raise
        return Record(self._positions, self._rows.pop())

    def fetch(self, count: int) -> list[Record]:
        """The next `count` records, or as many as are left."""
        return list(itertools.islice(self, count))

    def single(self, strict: bool = False) -> Record | None:
        """The only record. With none or several, `strict` raises; else None, or the first."""
        records = self.fetch(2)
        self.close()
        if len(records) != 1:
            problem = f"Expected one record, but found {'several' if records else 'none'}."
            if strict:
                raise InputError(problem)
            if records:
                warnings.warn(problem, stacklevel=2)
        return records[0] if records else None

    def value(self, key: str | int = 0, default: Any = None) -> list[Any]:
        """One column of the remaining records."""
        return [record.value(key, default) for record in self]

    def values(self, *keys: str | int) -> list[list[Any]]:
        return [record.values(*keys) for record in self]

    def data(self, *keys: str) -> list[dict[str, Any]]:
        return [record.data(*keys) for record in self]

    def to_arrow(self) -> pyarrow.Table:
        """The remaining rows as an Arrow table."""
        return frames.to_arrow(self._execution.columns, self._remaining_batches())

    def to_df(self) -> pandas.DataFrame:
        """The remaining rows as a pandas data frame."""
        return frames.to_pandas(self._execution.columns, self._remaining_batches())

    def cancel(self) -> None:
        """From any thread: make the one that reads stop, with a QueryTerminatedError."""
        if self._context is not None:
            self._context.cancel()

    def close(self) -> None:
        """Stop the query and drop the rows that are left."""
        self._rows, self._batch = [], _NO_ROWS
        self._execution.batches.close()
        if self._context is not None:
            self._context.close()

    def __del__(self) -> None:
        self.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def _remaining_batches(self) -> Iterator[Batch]:
        if left := len(self._rows):
            self._rows = []
            yield self._batch.slice(self._batch.size - left, self._batch.size)
        yield from self._execution.batches


def _as_data(value: Any) -> Any:
    match value:
        case Node():
            return value.properties
        case Relationship():
            return value.start_node.properties, value.type, value.end_node.properties
        case Path():
            steps: list[Any] = [value.start_node.properties]
            for relationship, node in zip(value.relationships, value.nodes[1:], strict=True):
                steps += relationship.type, node.properties
            return steps
        case list():
            return [_as_data(item) for item in value]
        case dict():
            return {key: _as_data(item) for key, item in value.items()}
    return value
