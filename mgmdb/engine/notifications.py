"""Remarks on a query that runs all the same, and a client's choice among them.

Codes, statuses and positions are Neo4j's. The wording is mgmdb's own.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple, Self

from mgmdb.cypher.limits import ticking
from mgmdb.errors import CypherArgumentError

_SEVERITIES = ("INFORMATION", "WARNING", "OFF")


class Position(NamedTuple):
    """A place in a query's text. Offsets count from 0, and lines and columns from 1."""

    offset: int
    line: int
    column: int

    @classmethod
    def at(cls, text: str, offset: int) -> Self:
        return cls(offset, text.count("\n", 0, offset) + 1, offset - text.rfind("\n", 0, offset))


@dataclass(frozen=True)
class Notification:
    code: str
    gql_status: str
    title: str
    description: str
    position: Position | None = None
    severity: str = "WARNING"
    category: str = "UNRECOGNIZED"

    def __str__(self) -> str:
        place = self.position and f" (line {self.position.line}, column {self.position.column})"
        return f"{self.description}{place or ''}"


@dataclass(frozen=True)
class NotificationFilter:
    minimum_severity: str = "INFORMATION"
    disabled_categories: frozenset[str] = frozenset()

    def updated(self, options: Mapping[str, Any]) -> "NotificationFilter":
        """With the choices among the options of Bolt's HELLO, BEGIN or RUN."""
        severity = options.get("notifications_minimum_severity")
        disabled = options.get("notifications_disabled_classifications")
        if disabled is None:
            disabled = options.get("notifications_disabled_categories")
        if severity is None and disabled is None:
            return self
        if severity is not None and severity not in _SEVERITIES:
            raise CypherArgumentError(f"A severity is one of {', '.join(_SEVERITIES)}.")
        if disabled is not None and (type(disabled) is not list or {*map(type, disabled)} - {str}):
            raise CypherArgumentError("Categories of notifications come as a list of strings.")
        return NotificationFilter(
            severity or self.minimum_severity,
            self.disabled_categories if disabled is None else frozenset(disabled),
        )

    def select(self, notifications: Iterable[Notification]) -> tuple[Notification, ...]:
        wanted = _SEVERITIES[_SEVERITIES.index(self.minimum_severity) :]
        return tuple(
            each
            for each in notifications
            if each.severity in wanted and each.category not in self.disabled_categories
        )


_STATEMENT = "Neo.ClientNotification.Statement."
_UNKNOWN = {
    "label": ("UnknownLabelWarning", "01N50"),
    "relationship type": ("UnknownRelationshipTypeWarning", "01N51"),
    "property key": ("UnknownPropertyKeyWarning", "01N52"),
}


def unknown_name(kind: str, name: str, position: Position, known: Iterable[str]) -> Notification:
    import difflib

    code, status = _UNKNOWN[kind]
    spellings = {each.lower(): each for each in sorted(known)}
    similar = difflib.get_close_matches(name[:100].lower(), ticking(spellings), 1, cutoff=0.75)
    advice = f" Did you mean `{spellings[similar[0]]}`?" if similar else ""
    description = f"The database has no {kind} `{name}`.{advice}"
    return Notification(_STATEMENT + code, status, f"Unknown {kind}", description, position)


def parameters_not_provided(names: Iterable[str]) -> Notification:
    return Notification(
        _STATEMENT + "ParameterNotProvided",
        "01N60",
        "Missing parameter",
        f"To run, the query needs a value for {', '.join(f'${name}' for name in names)}.",
        category="GENERIC",
    )


NOTHING_TO_CREATE = Notification(
    "Neo.ClientNotification.Schema.IndexOrConstraintAlreadyExists",
    "00NA0",
    "Nothing to create",
    "The command changes nothing: the database is read-only, and indexes every property.",
    severity="INFORMATION",
    category="SCHEMA",
)
