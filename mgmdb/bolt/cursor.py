"""A place in a query's rows. It holds one batch at most, however slowly the client reads."""

from mgmdb.bolt.packer import Packer
from mgmdb.bolt.records import column_writers
from mgmdb.bolt.writers import Writer, write_records
from mgmdb.context import VECTORS, QueryContext
from mgmdb.engine.columns import Batch
from mgmdb.engine.execution import Execution
from mgmdb.errors import QueryError

_NO_ROWS = Batch({}, 0)


class Cursor:
    def __init__(self, execution: Execution, context: QueryContext) -> None:
        self.execution = execution
        self.context = context
        self.had_rows: bool | None = None
        self.seconds_streaming = 0.0
        self._batch = _NO_ROWS
        self._row = 0
        self._writers: list[Writer] | None = None
        self._error: QueryError | None = None

    def has_more(self) -> bool:
        """Whether a row is next, or an error, which waits until the client asks for that row."""
        if self._row < self._batch.size or self._error is not None:
            return True
        self._batch, self._row, self._writers = _NO_ROWS, 0, None
        try:
            self._batch = next(self.execution.batches, _NO_ROWS)
        except QueryError as error:
            self._error = error.with_traceback(None)
            return True
        more = self._batch is not _NO_ROWS
        self.had_rows = bool(self.had_rows) or more
        return more

    def write(self, packer: Packer, most_rows: int, enough_bytes: int) -> int:
        """Add records from the current batch, and say how many."""
        start, stop = self._span(most_rows)
        if self._writers is None:
            vectors = self.context.uses(VECTORS)
            self._writers = self.context.call(column_writers, self._batch, packer.dialect, vectors)
        self._row = write_records(packer, self._writers, start, stop, enough_bytes)
        return self._row - start

    def skip(self, most_rows: int) -> int:
        start, self._row = self._span(most_rows)
        return self._row - start

    def close(self, reason: QueryError | None) -> None:
        """A PULL that is still under way meets `reason`, not what would pass for the last row."""
        self._batch, self._row, self._writers, self._error = _NO_ROWS, 0, None, reason
        self.execution.batches.close()

    def _span(self, most_rows: int) -> tuple[int, int]:
        if self._error is not None:
            raise self._error
        self.context.check()
        return self._row, min(self._batch.size, self._row + most_rows)
