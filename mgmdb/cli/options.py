"""Arguments and options that several commands share."""

import json
from pathlib import Path
from typing import Annotated, Any, NoReturn

import typer

from mgmdb.errors import InputError

DatabasePath = Annotated[Path, typer.Argument(metavar="DB", help="The database file.")]
Threads = Annotated[
    int | None, typer.Option(min=1, metavar="N", help="Threads for one query. Default: every core.")
]
Parameters = Annotated[
    list[str] | None,
    typer.Option(metavar="NAME=VALUE", help="A parameter: JSON if it is valid JSON, else text."),
]


def parse_parameters(assignments: list[str] | None) -> dict[str, Any]:
    parameters = {}
    for assignment in assignments or ():
        name, equals, value = assignment.partition("=")
        if not name or not equals:
            raise InputError(f"--param takes NAME=VALUE, not {assignment!r}")
        try:
            parameters[name] = json.loads(value, parse_constant=_not_json)
        except (ValueError, RecursionError):
            parameters[name] = value
    return parameters


def _not_json(word: str) -> NoReturn:
    """Python's reader would take NaN and Infinity for numbers."""
    raise ValueError(word)
