"""A transaction and its open results. With nothing to write, it is a deadline and a clock."""

import time
from collections.abc import Mapping
from types import MappingProxyType
from typing import Any

from mgmdb.bolt.packer import Packer
from mgmdb.bolt.protocol import NoSuchResultError
from mgmdb.bolt.records import column_writers
from mgmdb.bolt.service import Service
from mgmdb.bolt.writers import Writer, write_records
from mgmdb.context import QueryContext, Shortcut
from mgmdb.engine.columns import Batch
from mgmdb.engine.execution import Execution
from mgmdb.engine.host import IN_PROCESS, Caller, Client
from mgmdb.errors import QueryError, QueryMemoryError, QueryTimeoutError


class Cursor:
    """A place in a query's rows. It holds one batch at most, however slowly the client reads."""

    def __init__(self, execution: Execution, context: QueryContext) -> None:
        self.execution = execution
        self.context = context
        self.had_rows: bool | None = None
        self.seconds_streaming = 0.0
        self._batch = Batch({}, 0)
        self._row = 0
        self._writers: list[Writer] | None = None
        self._error: QueryError | None = None

    def has_more(self) -> bool:
        """Whether a row is next, or an error, which waits until the client asks for that row."""
        if self._row < self._batch.size or self._error is not None:
            return True
        try:
            batch = next(self.execution.batches, None)
        except QueryError as error:
            self._error = error
            return True
        self.had_rows = bool(self.had_rows) or batch is not None
        if batch is None:
            return False
        self._batch, self._row, self._writers = batch, 0, None
        return True

    def write(self, packer: Packer, most_rows: int, enough_bytes: int) -> int:
        """Add records from the current batch, and say how many."""
        start, stop = self._span(most_rows)
        if self._writers is None:
            vectors = self.context.uses(Shortcut.VECTORS)
            self._writers = column_writers(self._batch, packer.dialect, vectors=vectors)
        self._row = write_records(packer, self._writers, start, stop, enough_bytes)
        return self._row - start

    def skip(self, most_rows: int) -> int:
        start, self._row = self._span(most_rows)
        return self._row - start

    def _span(self, most_rows: int) -> tuple[int, int]:
        if self._error is not None:
            raise self._error
        self.context.check()
        return self._row, min(self._batch.size, self._row + most_rows)


class Transaction(Caller):
    """Its connection's thread runs it. Any thread may call `terminate` and `watch`."""

    def __init__(
        self,
        service: Service,
        database: str | None,
        timeout_ms: int | None,
        *,
        explicit: bool,
        client: Client = IN_PROCESS,
        options: Mapping[str, Any] = MappingProxyType({}),
    ) -> None:
        """`options` are those of BEGIN or RUN."""
        self._notifications = client.notifications.updated(options)
        self.explicit = explicit
        self.latest_id = -1
        self._service = service
        self._deadline = time.monotonic() + timeout_ms / 1000 if timeout_ms else None
        self._cursors: dict[int, Cursor] = {}
        super().__init__(service, database, client, options.get("tx_metadata"))

    def run(self, text: str, parameters: dict[str, Any]) -> Cursor:
        service = self._service
        if len(self._cursors) >= service.limits.open_results:
            raise QueryMemoryError(
                f"A transaction can have {service.limits.open_results:,} results open at once."
            )
        context = QueryContext(
            parameters,
            service.threads,
            service.disabled,
            self._deadline,
            transaction_time_ns=self.started_ns,
        )
        self.latest_id += 1
        # Listed before the check, so that a `terminate` at any moment is seen by one or the other.
        self.queries[self.latest_id] = text, context
        self.check()
        execution = self.engine.run(text, context, self)
        if execution.notifications:
            execution.notifications = self._notifications.select(execution.notifications)
        cursor = self._cursors[self.latest_id] = Cursor(execution, context)
        return cursor

    def cursor(self, query_id: int) -> Cursor:
        if query_id not in self._cursors:
            raise NoSuchResultError(f"There is no open result with the qid {query_id}.")
        return self._cursors[query_id]

    def close_cursor(self, query_id: int) -> None:
        del self.queries[query_id]
        self._cursors.pop(query_id).execution.batches.close()

    def close(self) -> None:
        super().close()
        for query_id in list(self._cursors):
            self.close_cursor(query_id)

    def watch(self) -> None:
        """Terminate if the deadline has passed. It reaches kernels through their cancel flag."""
        if self._deadline is not None and time.monotonic() > self._deadline:
            self.terminate(QueryTimeoutError())

    def check(self) -> None:
        self.watch()
        if self.terminated_with is not None:
            raise self.terminated_with
