"""Several server processes on one port, for `mgmdb serve --workers`.

The `supervisor` binds the port, maps the files, and forks. It has one thread, so it can fork again
at any time, and a replacement inherits the very files that its siblings serve. Each `worker` is an
ordinary server that accepts from the one socket.

No process ever waits for another without a bound, and there is no lock that a dead or stuck one
could hold. What they have to count together is in the `crew`'s shared memory, where each writes
its own cells, and the rest goes by `mail`.
"""

from mgmdb.workers.crew import Crew
from mgmdb.workers.supervisor import Supervisor

__all__ = ["Crew", "Supervisor"]
