"""What an import tells its user."""

from dataclasses import dataclass, field

from mgmdb.errors import InputError


@dataclass
class ImportReport:
    nodes: int = 0
    relationships: int = 0
    properties: int = 0
    skipped_nodes: int = 0
    skipped_relationships: int = 0
    notices: list[str] = field(default_factory=list)
    """What was assumed or left out."""
    decisions: list[str] = field(default_factory=list)
    """How each ordinary file was read: what its rows are, and the types of its columns."""


def place(file: str, line: int) -> str:
    return f"{file}, line {line}"


def fault_at(file: str, line: int, cause: str) -> InputError:
    return InputError(f"{place(file, line)}: {cause}")


def shown(value: object) -> str:
    """A user's value for a message: short, and with no control characters."""
    if isinstance(value, str) and len(value) > 80:
        return f"{value[:80]!r}..."
    return repr(value)
