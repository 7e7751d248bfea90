"""A transaction and its open results. With nothing to write, it is a deadline and a clock."""

import time
from collections.abc import Mapping
from types import MappingProxyType
from typing import Any

from mgmdb.bolt.account import Account
from mgmdb.bolt.cursor import Cursor
from mgmdb.bolt.protocol import NoSuchResultError, ServerTimeoutError
from mgmdb.bolt.service import Service
from mgmdb.bolt.slow_log import log_slow_query
from mgmdb.context import PETTY_BYTES, STRIDE, QueryContext
from mgmdb.engine.host import IN_PROCESS, Caller, Client
from mgmdb.errors import QueryError, QueryMemoryError, QueryTimeoutError
from mgmdb.values import ledger

_UNCOUNTED_RESULTS = 4


class Transaction(Caller):
    """Its connection's thread runs it. Any thread may call `terminate` and `watch`."""

    def __init__(
        self,
        service: Service,
        database: str | None,
        timeout_ms: int | None,
        explicit: bool,
        client: Client = IN_PROCESS,
        options: Mapping[str, Any] = MappingProxyType({}),
    ) -> None:
        """`options` are those of BEGIN or RUN."""
        self._notifications = client.notifications.updated(options)
        self.explicit = explicit
        self.latest_id = -1
        self._service = service
        seconds = timeout_ms / 1000 if timeout_ms else None
        ceiling = service.limits.transaction_seconds
        self._ceiling = ceiling if ceiling and (seconds is None or seconds > ceiling) else None
        """The server's timeout, if that is the one that holds."""
        seconds = self._ceiling or seconds
        self._deadline = time.monotonic() + seconds if seconds else None
        self._cursors: dict[int, Cursor] = {}
        self._account: Account | None = None
        self._metadata_bytes = 0
        self._had_large_request = False
        super().__init__(service, database, client, options.get("tx_metadata"))

    def hold_metadata(self, size: int) -> None:
        self._metadata_bytes = size
        self._settle()

    def run(self, text: str, parameters: dict[str, Any], size: int = 0) -> Cursor:
        """`size` is what the request takes in memory."""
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
            pool=service.pool,
            transaction_time_ns=self.started_ns,
        )
        self.latest_id += 1
        # Listed before the check, so that a `terminate` at any moment is seen by one or the other.
        self.queries[self.latest_id] = text, context
        self.check()
        if size:
            self._had_large_request = True
            context.reserve(size)
        if len(self.queries) > _UNCOUNTED_RESULTS:
            self._settle()
        execution = self.engine.run(text, context, self)
        if execution.notifications:
            execution.notifications = self._notifications.select(execution.notifications)
        cursor = self._cursors[self.latest_id] = Cursor(execution, context)
        return cursor

    def cursor(self, query_id: int) -> Cursor:
        self.check()
        if query_id not in self._cursors:
            raise NoSuchResultError(f"There is no open result with the qid {query_id}.")
        return self._cursors[query_id]

    def end_query(self, query_id: int, error: QueryError | None = None) -> None:
        text, context = self.queries.pop(query_id)
        try:
            if (cursor := self._cursors.pop(query_id, None)) is not None:
                cursor.close(error)
        finally:
            context.close()
        if self._had_large_request:
            _let_go_of_parameters(context)
        if self._account is not None:
            self._account.hold(min(self._held(), self._account.size))
        if (slow := self._service.slow_query_seconds) is not None:
            seconds = (time.time_ns() - context.statement_time_ns) / 1e9
            if seconds >= slow:
                log_slow_query(self, text, seconds, error)

    def end_queries(self, error: QueryError | None = None) -> None:
        for query_id in list(self.queries):
            self.end_query(query_id, error or self.terminated_with)

    def close(self, error: QueryError | None = None) -> None:
        super().close()
        if self.queries:
            self.end_queries(error)
        if self._account is not None:
            self._account.hold(0)

    def watch(self) -> None:
        """Terminate if the deadline has passed. It reaches kernels through their cancel flag."""
        if self._deadline is not None and time.monotonic() > self._deadline:
            self.terminate(self.timeout_error())

    def check(self) -> None:
        if self._deadline is not None:
            self.watch()
        if self.terminated_with is not None:
            raise self.terminated_with

    def timeout_error(self) -> QueryTimeoutError:
        if self._ceiling is None:
            return QueryTimeoutError()
        return ServerTimeoutError(
            f"The transaction ran past the server's timeout of {self._ceiling:g} s."
        )

    def _held(self) -> int:
        """What a query holds without asking the pool adds up, when many are open."""
        return self._metadata_bytes + PETTY_BYTES * max(0, len(self.queries) - _UNCOUNTED_RESULTS)

    def _settle(self) -> None:
        self._account = self._account or Account(self._service.pool, "The transaction")
        self._account.hold(self._held())


def _let_go_of_parameters(context: QueryContext) -> None:
    """Freeing millions of values in one step would hold the GIL. A ledger takes many."""
    keeper = QueryContext(pool=context.pool)
    for name in context.parameters:
        if isinstance(context.parameters[name], list) and len(context.parameters[name]) > STRIDE:
            ledger.watch(keeper, context.parameters[name])
    context.parameters = {}
    keeper.close()
