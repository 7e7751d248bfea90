"""Arguments and options that several commands share."""

import json
import re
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


def size_option(help: str) -> Any:
    return typer.Option(parser=_parse_size, metavar="SIZE", help=help)


def _parse_size(text: str) -> int:
    found = re.fullmatch(r"([0-9]{1,18}(?:\.[0-9]+)?) ?(?:([kmgt])i?)?b?", text.lower())
    if not found:
        raise typer.BadParameter(f"a size is written like 512M or 1.5G, not {text!r}")
    return int(float(found[1]) * 1024 ** " kmgt".index(found[2] or " "))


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
