"""What the tests of several workers and several servers share."""

import contextlib

from mgmdb.storage import GraphData, write_file
from tests.processes import Link, eventually

VERSION = "MATCH (n) RETURN n.version"


def write_version(path, version):
    write_file(GraphData.from_rows([([], {"version": version})]), path, overwrite=True)


def worker_of(link):
    """Workers count from 0 in the order of their start, and each has its own range of ids."""
    return int(link.id.removeprefix("bolt-")) // 10**12


@contextlib.contextmanager
def one_link_each(server, workers=(0, 1), **options):
    """A connection to each of these workers. It waits for any that has yet to start."""
    links = {}
    with contextlib.ExitStack() as stack:

        def has_all():
            link = stack.enter_context(Link(server, **options))
            if links.setdefault(worker_of(link), link) is not link:
                link.close()
            return set(links) >= set(workers)

        assert eventually(has_all)
        yield [links[worker] for worker in workers]
