"""Markdown tables, with the hardware that they were measured on."""

import json
import os
import platform
import re
from collections.abc import Iterable, Sequence
from pathlib import Path

from mgmdb.context import available_cores

DEFAULT_FOLDER = Path("build", "bench")


def table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    return "\n".join(f"| {' | '.join(row)} |" for row in (header, ["---"] * len(header), *rows))


def milliseconds(seconds: float) -> str:
    return f"{seconds * 1000:,.{2 if seconds < 0.01 else 1 if seconds < 0.1 else 0}f} ms"


def hardware() -> str:
    cpuinfo = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", cpuinfo.read_text()) if cpuinfo.exists() else None
    memory = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES") / 2**30
    return (
        f"{model[1] if model else platform.machine()}, {available_cores()} cores, "
        f"{memory:.0f} GiB; {platform.system()}, Python {platform.python_version()}"
    )


def times(ratio: float) -> str:
    return f"{ratio:,.{2 if ratio < 2 else 1 if ratio < 100 else 0}f}"


def targets(rows: Iterable[tuple[str, str, bool]]) -> str:
    """Each row is a target, what was measured, and whether that meets it."""
    cells = [[target, measured, "yes" if met else "**no**"] for target, measured, met in rows]
    return table(["Target", "Measured", "Met"], cells)


def save(folder: Path, name: str, figures: object) -> None:
    """Keep raw figures as `name`.json. Call it as they come, so that a run cut short has them."""
    folder.mkdir(parents=True, exist_ok=True)
    (folder / f"{name}.json").write_text(json.dumps(figures, indent=1))
