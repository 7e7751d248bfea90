"""Whether a table holds nodes or edges, and which columns say what."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

from mgmdb.ingest.report import shown
from mgmdb.ingest.tables.options import Choices

_IDS = ("id", "nodeid", "vertexid")
_LAST_RESORTS = ("node", "vertex", "key", "uuid", "uid", "name")
_LABELS = ("labels", "label", "nodelabel", "nodetype")
_TYPES = (
    *("type", "edgetype", "reltype", "relationshiptype", "relationship", "relation", "predicate"),
    "label",
)
_SUFFIXES = ("", "id", "node", "nodeid", "vertex", "key")
_STEMS = (
    *(("source", "target"), ("from", "to"), ("src", "dst"), ("src", "dest"), ("src", "tgt")),
    *(("source", "destination"), ("source", "dest"), ("start", "end")),
)
_ENDS = [(a + tail, b + tail) for a, b in _STEMS for tail in _SUFFIXES if a + tail != "start"]
# Beside an id, these are more likely to be properties of a node.
_WEAK_ENDS = (
    *(("start", "end"), ("origin", "destination"), ("head", "tail"), ("subject", "object")),
    *(("node1", "node2"), ("id1", "id2"), ("u", "v")),
)
_REFERENCE = re.compile(r"(.+?)(?:(?<![\W_])[\W_]++(?i:id)|(?<=[a-z])I[dD])(?:\.1)?")


@dataclass(frozen=True, slots=True)
class Roles:
    keys: tuple[int, ...]
    """The column of a node's id, or the two of an edge's ends."""
    names: int | None
    """The column of labels or types."""
    is_names_guessed: bool = True
    are_references: bool = False
    """The ends are such as `person_id` and `movie_id`, which needs those tables to exist."""

    @property
    def is_edges(self) -> bool:
        return len(self.keys) == 2


def find_roles(
    table: str, headers: Sequence[str], choices: Choices, is_edges: bool | None = None
) -> Roles | None:
    """`is_edges` says what the table is meant to hold, if that is known."""
    plain = [simplified(header) for header in headers]
    keys = next(
        (
            keys
            for keys in _candidates(table, headers, plain, choices)
            if keys and (is_edges is None or is_edges == (len(keys) == 2))
        ),
        None,
    )
    if keys is None:
        return None
    flag, usual = ("type_column", _TYPES) if len(keys) == 2 else ("label_column", _LABELS)
    is_doubtful = isinstance(keys, _References) and is_edges is None
    if (chosen := choices.column(flag, table, headers)) is not None:
        return Roles(keys, None if chosen < 0 else chosen, False, is_doubtful)
    if headers[keys[0]] in ("~id", "~from"):
        return Roles(keys, headers.index("~label") if "~label" in headers else None, False)
    names = _first(usual, plain)
    return Roles(keys, None if names in keys else names, True, is_doubtful)


def other_reading(table: str, headers: Sequence[str], roles: Roles, choices: Choices) -> str | None:
    """A notice, if no flag says whether a table holds nodes or edges, and it might hold either."""
    flags = ("source_column", "target_column") if roles.is_edges else ("id_column",)
    is_settled = any(choices.column(flag, table, headers) in roles.keys for flag in flags)
    if is_settled or headers[roles.keys[0]].startswith("~"):
        return None
    scoped = [shown(f"{table}:{header}") for header in headers]
    if not roles.is_edges:
        ends = [
            at for at, header in enumerate(headers) if at not in roles.keys and referent(header)
        ]
        if len(ends) < 2:
            return None
        return (
            f"its rows were read as nodes; if they are edges, use --source-column "
            f"{scoped[ends[0]]} --target-column {scoped[ends[1]]}"
        )
    id = _first((*_IDS, *_LAST_RESORTS), [simplified(header) for header in headers])
    start, end = (headers[index] for index in roles.keys)
    if id is None or (id > roles.keys[0] and simplified(start) != "from"):
        return None
    return (
        f"its rows were read as edges from {shown(start)} to {shown(end)}; "
        f"if they are nodes, use --id-column {scoped[id]}"
    )


class _References(tuple[int, ...]):
    """Ends such as `person_id` and `movie_id`, which might also be a node's id and a property."""


def _candidates(
    table: str, headers: Sequence[str], plain: list[str], choices: Choices
) -> Iterator[tuple[int, ...] | None]:
    """Columns that may be the keys, the surest first."""
    yield _pair([("~from", "~to")], list(headers))
    yield _one(["~id"], list(headers))
    id, source, target = (
        index if (index := choices.column(flag, table, headers)) != -1 else None
        for flag in ("id_column", "source_column", "target_column")
    )
    if id is not None and choices.is_scoped("id_column", table):
        yield (id,)
    if source is not None and target is None:
        target = _first((end for _, end in _ENDS), plain)
    elif target is not None and source is None:
        source = _first((start for start, _ in _ENDS), plain)
    if source is not None and target is not None and source != target:
        yield source, target
    yield _pair(_ENDS, plain)
    if id is not None:
        yield (id,)
    yield _one(_IDS, plain)
    yield _one((name for name in plain if name[-2:] == "id" and same_name(name[:-2], table)), plain)
    yield _pair(_WEAK_ENDS, plain)
    if len(headers) > 1 and all(map(referent, headers[:2])):
        yield _References((0, 1))
    if headers and referent(headers[0]):
        yield (0,)
    yield _one(_LAST_RESORTS, plain)


def _one(wanted: Iterable[str], plain: list[str]) -> tuple[int] | None:
    return None if (index := _first(wanted, plain)) is None else (index,)


def _first(wanted: Iterable[str], plain: list[str]) -> int | None:
    return next((plain.index(name) for name in wanted if name in plain), None)


def _pair(pairs: Iterable[tuple[str, str]], plain: list[str]) -> tuple[int, int] | None:
    found = ((plain.index(a), plain.index(b)) for a, b in pairs if a in plain and b in plain)
    return next(found, None)


def are_usual_ends(headers: Sequence[str]) -> bool:
    """Such as `source` and `target`, which say nothing of a table called `Source`."""
    return tuple(map(simplified, headers)) in (*_ENDS, *_WEAK_ENDS)


def simplified(name: str) -> str:
    return re.sub(r"[\W_]", "", name).casefold()


def referent(header: str) -> str:
    """What a column such as `person_id`, `personId` or `Person.id` refers to."""
    return match[1] if (match := _REFERENCE.fullmatch(header)) else ""


def same_name(word: str, table: str) -> bool:
    """Whether a table is named after a word, or after its plural."""
    word = simplified(word)
    plurals = word + "s", word + "es", word[:-1] + "ies", "people" if word == "person" else word
    return bool(word) and simplified(table) in (word, *plurals)


def split_name(name: str, labels: Iterable[str]) -> tuple[str, str, str] | None:
    """The start, type and end in a name such as `Person_knows_Person`."""
    by_fold = {label.casefold(): label for label in labels if label}
    known = "|".join(map(re.escape, sorted(by_fold.values(), key=len, reverse=True)))
    match = re.fullmatch(rf"({known})[-_](.+?)[-_]({known})", name, re.IGNORECASE)
    if not match or not {match[1].casefold(), match[3].casefold()} <= by_fold.keys():
        return None
    return by_fold[match[1].casefold()], match[2], by_fold[match[3].casefold()]
