"""A real Ray cluster on loopback, whose nodes have one core each.

It runs under a process of its own, which ends it when its input closes.
"""

import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.util import find_spec
from pathlib import Path
from typing import NamedTuple
from unittest.mock import patch

from compat.folders import SetupError

ENVIRONMENT = {
    # Despite its name it works on Linux. Without it, Ray takes the address of an outer interface.
    "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0",
    "RAY_USAGE_STATS_ENABLED": "0",
    "RAY_AUTH_MODE": "disabled",
    "RAY_enable_metrics_collection": "0",
    "RAY_worker_niceness": "0",  # Or any other busy process starves the workers.
}
"""For the cluster and for whatever joins it."""
OBJECT_STORE_BYTES = 100 << 20


class LocalCluster(NamedTuple):
    address: str
    keeper: int
    """The id of the process that all of the cluster's descend from."""

    def processes(self, title: str = "") -> list[int]:
        """The ids of those whose command starts with `title`, or has it after a slash."""
        listed = subprocess.check_output(["ps", "-Aww", "-o", "pid=,ppid=,args="], text=True)
        rows = [line.split(None, 2) for line in listed.splitlines()]
        family = {self.keeper}
        while born := {int(pid) for pid, up, _ in rows if int(up) in family} - family:
            family |= born
        return [
            int(pid)
            for pid, _, command in rows
            if int(pid) in family and Path(command.split()[0]).name.startswith(title)
        ]


@contextmanager
def local_cluster(nodes: int = 2) -> Iterator[LocalCluster]:
    """Meanwhile this process has `ENVIRONMENT`, which Ray reads when it is first imported."""
    if find_spec("ray") is None:
        raise SetupError("Ray is not installed: pip install --editable '.[ray]'")
    # A socket's path has to be short.
    with (
        tempfile.TemporaryDirectory(prefix="ray", dir="/tmp", ignore_cleanup_errors=True) as folder,
        patch.dict(os.environ, ENVIRONMENT, RAY_TMPDIR=folder),
        subprocess.Popen(
            [sys.executable, "-m", "compat.ray_cluster", str(nodes)],
            cwd=Path(__file__).parent.parent,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
        ) as keeper,
    ):
        assert keeper.stdout is not None
        if not (address := keeper.stdout.readline().strip()):
            raise SetupError("The Ray cluster did not start.")
        yield LocalCluster(address, keeper.pid)


def _keep(nodes: int) -> None:
    from ray._private.node import Node
    from ray.cluster_utils import Cluster

    cluster = Cluster(enable_token_auth=False)
    try:
        # Even with no dashboard and no usage reports, the head's API server asks the clouds'
        # metadata addresses where it is. Tasks do not need it.
        with patch.object(Node, "start_api_server"):
            for _ in range(nodes):
                cluster.add_node(
                    num_cpus=1,
                    node_ip_address="127.0.0.1",
                    object_store_memory=OBJECT_STORE_BYTES,
                    include_dashboard=False,
                    include_log_monitor=False,
                    no_monitor=True,
                )
        print(cluster.address, flush=True)
        sys.stdin.read()
    finally:
        cluster.shutdown()


if __name__ == "__main__":
    _keep(int(sys.argv[1]))
