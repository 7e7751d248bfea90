"""Where the suites find their data, and where they keep what they download or generate."""

import os
from pathlib import Path


class SetupError(Exception):
    """A suite cannot run. The text says what is missing."""


def cache_folder(*parts: str) -> Path:
    home = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache")
    folder = Path(os.environ.get("MGMDB_CACHE") or home / "mgmdb").joinpath(*parts).absolute()
    folder.mkdir(parents=True, exist_ok=True)
    return folder


def data_folder(name: str) -> Path:
    advice = "docs/testing.md says where each data set comes from"
    if not (root := os.environ.get("MGMDB_DATA")):
        raise SetupError(f"set MGMDB_DATA to the folder that holds {name}/; {advice}")
    folder = Path(root, name).absolute()
    if not folder.is_dir():
        raise SetupError(f"MGMDB_DATA has no folder {folder}; {advice}")
    return folder
