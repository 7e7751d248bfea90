"""Arguments and options that several commands share."""

from pathlib import Path
from typing import Annotated

import typer

DatabasePath = Annotated[Path, typer.Argument(metavar="DB", help="The database file.")]
Threads = Annotated[
    int | None, typer.Option(min=1, metavar="N", help="Threads for one query. Default: every core.")
]
