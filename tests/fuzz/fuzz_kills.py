"""An import that is killed leaves the old database or the new one, and no litter that piles up."""

import contextlib
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from mgmdb.ingest import import_files

QUICK_CASES = 3

# It prints a line as it starts to read, another as it starts to write, and a last at its end.
_IMPORT = """
import sys
from mgmdb.ingest import import_files
from mgmdb.storage import atomic

def has_draft(folder, open_unnamed=atomic._open_unnamed):
    print(flush=True)
    return open_unnamed(folder) if sys.argv[3] == "unnamed" else None

atomic._open_unnamed = has_draft
print(flush=True)
import_files(sys.argv[1], sys.argv[2], overwrite=sys.argv[4] == "True")
print(flush=True)
"""


@contextlib.contextmanager
def importing(*arguments):
    """Gives what waits for the next stage and tells its length. Leaving kills the import."""

    def wait():
        start = time.monotonic()
        assert process.stdout.readline()
        return time.monotonic() - start

    command = [sys.executable, "-c", _IMPORT, *map(str, arguments)]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as process:
        try:
            wait()
            yield wait
        finally:
            process.kill()


@contextlib.contextmanager
def cases():
    def try_case(random):
        """Gives which of the two is left."""
        before = random.choice([old, old, None])
        path.unlink(missing_ok=True)
        if before:
            path.write_bytes(before)
        with importing(path, edges, random.choice(["named", "unnamed"]), bool(before)) as wait:
            if random.random() < 0.15:
                time.sleep(random.uniform(0, reading))
            else:
                wait()
                time.sleep(random.uniform(0, 1.3 * writing))
        after = path.read_bytes() if path.exists() else None
        is_new = after == new
        assert is_new or after == before
        assert len(set(path.parent.iterdir()) - {path}) <= 1
        return "new" if is_new else "old"

    with tempfile.TemporaryDirectory() as inputs, tempfile.TemporaryDirectory() as folder:
        path, edges = Path(folder, "g.mgm"), Path(inputs, "edges.txt")
        edges.write_text("1 2\n2 3\n")
        import_files(path, edges)
        old = path.read_bytes()
        edges.write_text("".join(f"{n % 9973} {n * n % 10007} {n}\n" for n in range(100_000)))
        with importing(path, edges, "unnamed", True) as wait:
            reading, writing = wait(), wait()
        new = path.read_bytes()
        assert new != old
        yield try_case
        import_files(path, edges, overwrite=True)
        assert list(path.parent.iterdir()) == [path]
