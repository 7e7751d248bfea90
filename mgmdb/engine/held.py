"""Rows and lists that a query gathers, on its memory account for as long as it does."""

from typing import Any

from mgmdb.context import STRIDE, Holding, QueryContext
from mgmdb.engine.columns import BATCH_ROWS, OBJECT, Batch, Column, Moments, Rows, blocks
from mgmdb.engine.kernels import append_each
from mgmdb.values.ledger import enter_array, hidden_lists, own_bytes, watch, withdraw_array

SLIGHT_BYTES = 16 << 10
"""A column that is only passing through is not charged for, up to this size."""
_BYTES_OF_A_COLUMN = 256
_BYTES_OF_A_LIST = 96
_MANY_ROWS = 8 * BATCH_ROWS


def holds_objects(column: Column) -> bool:
    return column.kind is OBJECT and type(column) is not Moments


def _array_of(column: Column) -> Any:
    return column.fields if type(column) is Moments else column.data


def array_bytes(batch: Batch) -> int:
    """Those of its arrays alone, and so what a copy of it takes."""
    size = 0 if batch.origins is None else batch.origins.nbytes
    for column in batch.columns.values():
        size += _BYTES_OF_A_COLUMN + batch.size
        size += column.fields.nbytes if type(column) is Moments else column.data.nbytes
    return size


def charge_arrays(batch: Batch, context: QueryContext) -> None:
    """Put a batch's arrays on the account for as long as they live. A shared one counts once."""
    if 8 * batch.size > SLIGHT_BYTES:
        for array in map(_array_of, batch.columns.values()):
            enter_array(context, array, array.nbytes)


class HeldRows(Holding):
    """The rows that an operator keeps."""

    __slots__ = ("_batches", "count")

    def __init__(self, context: QueryContext) -> None:
        super().__init__(context)
        self._batches: list[Batch] = []
        self.count = 0

    def keep(self, batch: Batch) -> None:
        size = array_bytes(batch)
        for column in batch.columns.values():
            if self.context.ledger is not None:
                withdraw_array(self.context, _array_of(column))
            if holds_objects(column):
                for block in blocks(batch.size):
                    size += own_bytes(self.context, column.data[block].tolist())
                size -= column.data.nbytes
        self.add(size)
        self._batches.append(batch)
        self.count += batch.size
        if self.count > _MANY_ROWS:
            self._watch(batch)

    def whole(self) -> Batch:
        if len(self._batches) > 1:
            with Holding(self.context) as copy:
                copy.add(sum(map(array_bytes, self._batches)))
                whole = Batch.concatenate(self._batches)
            for name, column in whole.columns.items():
                if holds_objects(column):  # Where kinds were mixed, arrays have become objects.
                    boxed = (
                        each for each in self._batches if not holds_objects(each.columns[name])
                    )
                    self.add(64 * sum(each.size for each in boxed))
            self._batches = [whole]
            if self.count > _MANY_ROWS:
                self._watch(whole)
        return self._batches[0]

    def clear(self) -> None:
        self._batches, self.count = [], 0
        super().clear()

    def _watch(self, batch: Batch) -> None:
        for column in filter(holds_objects, batch.columns.values()):
            watch(self.context, column.data)


class GrowingLists(Holding):
    """A list for each row or group, filled a batch of items at a time."""

    __slots__ = ("_lists",)

    def __init__(self, context: QueryContext) -> None:
        super().__init__(context)
        self._lists: list[list[Any]] = []

    def grow(self, count: int) -> None:
        """Have at least so many lists."""
        if (more := count - len(self._lists)) > 0:
            self.add(more * _BYTES_OF_A_LIST)
            if count > BATCH_ROWS:
                watch(self.context, self._lists)
            for block in blocks(more, STRIDE):
                self._lists += hidden_lists(block.stop - block.start)

    def append(self, places: Rows, items: Column) -> None:
        """Add each item to the list at its place."""
        values = items.to_list()
        self.add(own_bytes(self.context, values) + len(values))  # Lists grow by an eighth.
        append_each(self._lists, places, values)
        if len(last := self._lists[places.item(-1)]) > 8 * STRIDE:
            watch(self.context, last)

    def finish(self) -> list[list[Any]]:
        """The lists. The ledger takes over the large ones, and the rest are still held here."""
        lists, self._lists = self._lists, []
        super().clear()
        self.add(own_bytes(self.context, lists))
        return lists

    def clear(self) -> None:
        self._lists = []
        super().clear()
