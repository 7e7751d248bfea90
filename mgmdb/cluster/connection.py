"""All our calls to Ray. Those that could wait for the head run on a thread of their own."""

from __future__ import annotations

import logging
import math
import os
import socket
import threading
import time
from collections import deque
from collections.abc import Collection, Iterator
from contextlib import contextmanager, suppress
from functools import cache, partial
from importlib.util import find_spec
from queue import SimpleQueue
from typing import Any
from urllib.parse import urlsplit

from mgmdb.cluster.dispatch import PATIENCE, ClusterError
from mgmdb.cluster.tasks import Report, Shipment, Task, Worker
from mgmdb.errors import InputError

# In seconds.
FRESH = 2.0
"""For how long a count of the cores is believed."""
RETRY = 30.0
"""How long a cluster that has failed is left alone."""
DIALLING = 3.0

OPTIONS = {"num_cpus": 1, "enable_task_events": False, "scheduling_strategy": "SPREAD"}
"""By default Ray would queue short tasks on our own node, while others stand idle."""
LARGEST_INLINE = 64 << 10
"""A smaller shipment goes with each task, and a larger one through Ray's object store."""
MOST_NOTICES = 1000
"""How many stopped jobs the head is left to remember."""
NOTICES = b"mgmdb-stopped"

_log = logging.getLogger("mgmdb.ray")
_joining = threading.Lock()
_worker = Worker({})


@cache
def connection_to(address: str) -> RayConnection:
    """This checks what it can without importing Ray, so a process may still fork."""
    if find_spec("ray") is None:
        raise InputError("Ray is not installed. Install it with: pip install 'mgmdb[ray]'")
    return RayConnection(address)


def run_task(shipment: Shipment | None = None, task: Task | None = None) -> Report | None:
    """The one function that Ray runs. With no task, it only has a worker start and import us."""
    if shipment is None or task is None:
        return None
    from ray.experimental.internal_kv import _internal_kv_exists

    is_stopped = partial(_internal_kv_exists, shipment.name, namespace=NOTICES)
    try:
        return _worker.run(shipment, task, is_stopped)
    finally:
        _worker.idle()


class RayConnection:
    """It uses the process's connection to Ray, opens one if there is none, and never closes it."""

    now = staticmethod(time.monotonic)

    def __init__(self, address: str) -> None:
        self._address = address
        self._head = None if address == "auto" else _host_and_port(address)
        self._lock = threading.Lock()
        self._cores: int | None = None
        self._asked_at: float | None = None
        self._heard_at = self._failed_at = -math.inf
        self._ray: Any = None
        self._function: Any = None
        self._stopped: SimpleQueue[str] = SimpleQueue()

    @property
    def is_down(self) -> bool:
        return self.now() < self._failed_at + RETRY

    def cores(self) -> int | None:
        with self._lock:
            if self.is_down:
                return 0
            if self._asked_at is not None and self.now() > self._asked_at + PATIENCE:
                self.give_up("its head does not answer")
                return 0
            if self._ray is not None and not self._ray.is_initialized():
                self._cores, self._heard_at = None, -math.inf
            if self._asked_at is None and self.now() > self._heard_at + FRESH:
                self._asked_at = self.now()
                threading.Thread(target=self._ask, name="mgmdb-ray", daemon=True).start()
            return self._cores

    def give_up(self, reason: str) -> None:
        if not self.is_down:
            _log.warning(
                "Matches stay on this machine for %g seconds, as Ray at %s has failed: %s",
                *(RETRY, self._address, reason),
            )
            self._cores, self._failed_at = None, self.now()

    def _ask(self) -> None:
        try:
            ray = self._joined()
            if not (cores := int(ray.cluster_resources().get("CPU", 0))):
                raise ClusterError("it has no cores")
            if self._cores is None:
                # The first call sends the function to the head, so it is made on this thread.
                self._function = ray.remote(**OPTIONS)(run_task)
                self._function.remote()
            if self._ray is None:
                threading.Thread(target=self._post_notices, name="mgmdb-ray", daemon=True).start()
            self._ray, self._cores, self._heard_at = ray, cores, self.now()
        except Exception as error:
            self.give_up(_last_line(error))
        finally:
            self._asked_at = None

    def _joined(self) -> Any:
        with _joining:
            # By default, Ray ends a process that has not heard from the head for a minute.
            os.environ.setdefault("RAY_gcs_rpc_server_reconnect_timeout_s", str(2**30))
            # The signals are the program's. Ray would print a stack trace at SIGTERM.
            os.environ.setdefault("RAY_DISABLE_FAILURE_SIGNAL_HANDLER", "1")
            import ray

            if not ray.is_initialized():
                logging.getLogger("ray._private.worker").addFilter(_is_not_about_sigterm)
                if self._head is not None:  # Ray would go on trying for many minutes.
                    socket.create_connection(self._head, DIALLING).close()
                ray.init(self._address, configure_logging=False, log_to_driver=False)
            return ray

    @contextmanager
    def _calling(self) -> Iterator[Any]:
        if not self._ray.is_initialized():  # A call would then start a new cluster.
            raise ClusterError("the connection was closed")
        try:
            yield self._ray
        except Exception as error:
            raise ClusterError(_last_line(error)) from None

    def share(self, shipment: Shipment) -> Any:
        with self._calling() as ray:
            return shipment if len(shipment.job) <= LARGEST_INLINE else ray.put(shipment)

    def submit(self, shared: Any, task: Task) -> Any:
        with self._calling():
            return self._function.remote(shared, task)

    def wait(self, tickets: Collection[Any], seconds: float) -> list[tuple[Any, Report]]:
        with self._calling() as ray:
            ready, _ = ray.wait(list(tickets), timeout=seconds)
            return [(ticket, ray.get(ticket, timeout=PATIENCE)) for ticket in ready]

    def stop(self, name: str) -> None:
        """By a notice in the head's store, which running tasks look for.

        Not by `ray.cancel`: if that meets a task as it finishes, Ray 2.61 aborts our process.
        """
        self._stopped.put(name)

    def _post_notices(self) -> None:
        from ray.experimental.internal_kv import _internal_kv_del, _internal_kv_put

        posted: deque[str] = deque()
        while True:
            posted.append(self._stopped.get())
            with suppress(ClusterError), self._calling():
                _internal_kv_put(posted[-1], b"", namespace=NOTICES)
                while len(posted) > MOST_NOTICES:
                    _internal_kv_del(posted.popleft(), namespace=NOTICES)


def _host_and_port(address: str) -> tuple[str, int]:
    with suppress(ValueError):
        parts = urlsplit(f"//{address}")
        if parts.hostname and parts.port and parts.netloc == address:
            return parts.hostname, parts.port
    raise InputError(
        f"The address of a Ray cluster is its head's HOST:PORT or auto, not {address!r}."
    )


def _is_not_about_sigterm(record: logging.LogRecord) -> bool:
    return "SIGTERM handler is not set" not in record.getMessage()


def _last_line(error: Exception) -> str:
    """Ray puts a worker's traceback in the text."""
    return str(error).strip().rpartition("\n")[2] or type(error).__name__
