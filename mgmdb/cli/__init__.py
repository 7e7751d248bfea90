"""The command line. Each command is a module, and loads what is heavy only when it runs."""

import os
import sys
from collections.abc import Sequence
from typing import Annotated

import typer

from mgmdb.cli import check, compare, demo, export, health, import_, info, query, serve, shell
from mgmdb.cli.admin_flags import AdminFlags
from mgmdb.cli.terminal import report

app = typer.Typer(
    help="A read-only graph database that speaks Bolt and Cypher.",
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)
app.command("import", cls=AdminFlags)(import_.run)
app.command("export")(export.run)
app.command("serve")(serve.run)
app.command("health")(health.run)
app.command("query")(query.run)
app.command("shell")(shell.run)
app.command("info")(info.run)
app.command("check")(check.run)
app.command("compare")(compare.run)
app.command("demo")(demo.run)


def _show_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import PackageNotFoundError, version

        try:
            print(f"mgmdb {version('mgmdb')}")
        except PackageNotFoundError:
            print("mgmdb, from a source tree that is not installed")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", help="Show the version.", callback=_show_version)
    ] = False,
) -> None:
    """Typer takes the options that come before a command from this signature."""


def main(arguments: Sequence[str] | None = None) -> None:
    # numpy would start a thread for each core, for linear algebra that nothing here uses.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    try:
        app(arguments, prog_name="mgmdb")
    except Exception as error:
        if os.environ.get("MGMDB_DEBUG"):
            raise
        report(error)
        sys.exit(1)
