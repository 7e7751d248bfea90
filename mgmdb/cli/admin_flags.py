"""Reads a command line that was written for `neo4j-admin database import full`."""

import os
import re
from collections.abc import Iterator
from typing import Any

from typer.core import TyperCommand

from mgmdb.cli.terminal import note
from mgmdb.errors import DatabaseFileError, InputError

_GROUPS = ("--nodes", "--relationships")
# Only Neo4j has a use for these, or they are settled here.
_FOREIGN_SWITCHES = ("--verbose", "--expand-commands", "--strict", "--skip-bad-entries-logging")
_FOREIGN_OPTIONS = (
    "--additional-config",
    "--format",
    "--high-parallel-io",
    "--max-off-heap-memory",
    "--multiline-fields-format",
    "--read-buffer-size",
    "--schema",
)
_QUOTED = r""""(?:\\.|[^"\\])*"|'[^'\n]*'"""
_WORD = re.compile(rf"#.*|((?:{_QUOTED}|\S)+)")
_GROUP_LIKE = re.compile(r"[=,*]|\\[d.]|\.(csv|tsv|txt|gz|zip|parquet)$", re.IGNORECASE)
_TIMEZONE = re.compile(r"^\s*db\.temporal\.timezone\s*=\s*(\S+)", re.MULTILINE)


class AdminFlags(TyperCommand):
    """Respells the arguments before typer sees them."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        negations: dict[str, str] = {}
        options = set()
        for parameter in self.params:
            if parameter.secondary_opts:
                negations |= dict.fromkeys(parameter.opts, parameter.secondary_opts[0])
            elif parameter.param_type_name == "option":
                options.update(parameter.opts)
        return super().parse_args(ctx, respelled(list(_expanded(args, ())), negations, options))


def respelled(words: list[str], negations: dict[str, str], options: set[str]) -> list[str]:
    """`negations` has the opposite of each switch, and `options` are the flags with a value."""
    lists_files = "--multiline-fields-format=v2" in "=".join(words).lower()
    flags: list[tuple[str, str]] = []
    others: list[str] = []
    names: list[str] = []
    group, words = "", words[::-1]
    while words:
        word = words.pop()
        flag, equals, value = word.partition("=")
        if word == "--":
            names += reversed(words)
            break
        if flag in negations or flag in _FOREIGN_SWITCHES:
            takes_files = flag == "--multiline-fields" and lists_files
            if not equals and words and (takes_files or words[-1].lower() in ("true", "false")):
                value = words.pop()
            flags.append((flag, "true" if takes_files else _truth(flag, value)))
        elif (flag in options or flag in _FOREIGN_OPTIONS) and (equals or words):
            flags.append((flag, value if equals else words.pop()))
        elif word.startswith("-") and word != "-":
            others.append(word)
        elif group and (names or _is_group(word)):
            flags.append((group, word))
            continue
        else:
            names.append(word)
        group = flag if flag in _GROUPS else ""
    if not names and any(flag in _GROUPS for flag, _ in flags):
        names = ["neo4j"]
    # A flag that lacks its value stays last, where typer will say so.
    spelt = list(_spelt(flags, negations))
    return [*spelt, *names, *others] if others else [*spelt, "--", *names] if names else spelt


def _spelt(flags: list[tuple[str, str]], negations: dict[str, str]) -> Iterator[str]:
    given = dict(flags)
    if "--schema" in given:
        note("note: --schema is not read, since every property is indexed anyway")
    if "--additional-config" in given:
        zones = _TIMEZONE.findall(_text_of(given["--additional-config"]))
        yield from (f"--timezone={zone}" for zone in zones[-1:])
    for flag, value in flags:
        is_muted = flag == "--report-file" and given.get("--skip-bad-entries-logging") == "true"
        if flag in negations:
            yield flag if value == "true" else negations[flag]
        elif flag not in _FOREIGN_SWITCHES + _FOREIGN_OPTIONS and not is_muted:
            yield f"{flag}={value}"


def _truth(flag: str, value: str) -> str:
    if value.lower() not in ("", "true", "false"):
        raise InputError(f"{flag} is true or false, not {value!r}")
    return value.lower() or "true"


def _is_group(word: str) -> bool:
    """Whether a word after a group of files is one more group, and not the database."""
    from mgmdb.storage import check_destination

    if not os.path.isfile(word):
        return bool(_GROUP_LIKE.search(word))
    try:
        check_destination(word, overwrite=True)
    except DatabaseFileError:
        return True
    return not os.path.getsize(word)


def _expanded(words: list[str], within: tuple[str, ...]) -> Iterator[str]:
    """`@FILE` stands for the words in that file, and `@@` for `@`."""
    for word in words:
        if word.startswith("@@"):
            yield word[1:]
        elif not word.startswith("@") or not os.path.exists(word[1:]):
            yield word
        elif (path := os.path.realpath(word[1:])) in within:
            raise InputError(f"the file of arguments {word[1:]} includes itself")
        else:
            found = filter(None, _WORD.findall(_text_of(word[1:])))
            unquoted = [re.sub(_QUOTED, _unquoted, each) for each in found]
            yield from _expanded(unquoted, (*within, path))


def _unquoted(quoted: re.Match[str]) -> str:
    return re.sub(r"""\\([\\"])""", r"\1", quoted[0][1:-1])


def _text_of(file: str) -> str:
    from mgmdb.ingest import ImportReport
    from mgmdb.ingest.files import TextFiles

    return b"".join(TextFiles(None, ImportReport(), lambda size: None).blocks(file)).decode()
