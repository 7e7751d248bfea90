"""The syntax tree. Trees are immutable, and equal when they say the same, wherever they stand."""

from __future__ import annotations

import enum
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any, TypeVar, dataclass_transform

from mgmdb.cypher.limits import tick

T = TypeVar("T", bound="Tree")


@dataclass_transform(frozen_default=True, field_specifiers=(field,))
def tree(cls: type[T]) -> type[T]:
    """A dataclass with only its `__init__` generated, as all the rest would slow every start.

    `Tree` has the other methods, and it is the type checker that keeps a tree unchanged.
    """
    cls.__doc__ = cls.__doc__ or cls.__name__  # Else `dataclass` inspects the signature for one.
    return dataclass(eq=False, repr=False)(cls)


@tree
class Tree:
    offset: int = field(default=0, kw_only=True)
    """Where in the query's text an error about this tree points."""

    def _content(self) -> tuple[Any, ...]:
        tick()
        return tuple(self.__dict__.values())[1:]

    def __eq__(self, other: object) -> bool:
        return type(other) is type(self) and other._content() == self._content()

    def __hash__(self) -> int:
        return hash(self._content())

    def __repr__(self) -> str:
        return f"{type(self).__name__}({', '.join(map(repr, self._content()))})"

    def children(self) -> list[Tree]:
        tick()
        found: list[Tree] = []
        for value in self.__dict__.values():
            if not value:
                continue
            if type(value) is tuple:
                if isinstance(value[0], Tree):
                    found += value
            elif isinstance(value, Tree):
                found.append(value)
        return found

    def walk(self) -> Iterator[Tree]:
        """This tree and all below it, parents first."""
        pending = [self]
        while pending:
            tree = pending.pop()
            yield tree
            pending += tree.children()[::-1]

    def map_children(self: T, rewrite: Callable[[Any], Tree]) -> T:
        tick()
        changes: dict[str, Any] = {}
        for name, value in self.__dict__.items():
            if isinstance(value, Tree):
                changes[name] = rewrite(value)
            elif type(value) is tuple and value and isinstance(value[0], Tree):
                changes[name] = tuple([rewrite(item) for item in value])
        return updated(self, **changes) if changes else self


def updated(tree: T, **fields: Any) -> T:
    """`dataclasses.replace`, less its checks and its cost."""
    copy = object.__new__(type(tree))
    copy.__dict__ = tree.__dict__ | fields
    return copy


# Labels and types


class LabelExpression(Tree):
    pass


@tree
class LabelName(LabelExpression):
    name: str

    def __hash__(self) -> int:
        return hash(self.name)


@tree
class AnyLabel(LabelExpression):
    """`%`"""


@tree
class DynamicLabel(LabelExpression):
    """`$(names)`, `$all(names)` and `$any(names)`"""

    names: Expression
    needs_all: bool


@tree
class LabelNot(LabelExpression):
    operand: LabelExpression


@tree
class LabelAnd(LabelExpression):
    operands: tuple[LabelExpression, ...]


@tree
class LabelOr(LabelExpression):
    operands: tuple[LabelExpression, ...]


@tree
class TypeName(Tree):
    """One alternative of the type in `x IS :: type`, under its normalised name (`INTEGER`)."""

    name: str
    nullable: bool = True
    items: tuple[TypeName, ...] = ()
    """The alternatives for the items of a `LIST`."""


# Expressions


class Expression(Tree):
    pass


@tree
class Literal(Expression):
    value: bool | int | float | str | None

    # Python holds 1, 1.0 and True equal, and also 0.0 and -0.0.
    def __eq__(self, other: object) -> bool:
        tick()
        if type(other) is not Literal or type(other.value) is not type(self.value):
            return False
        if type(self.value) is float:
            return repr(other.value) == repr(self.value)
        return other.value == self.value

    def __hash__(self) -> int:
        tick()
        return hash(self.value) if self.value == self.value else 0


@tree
class Parameter(Expression):
    name: str


@tree
class Variable(Expression):
    name: str


@tree
class ListLiteral(Expression):
    items: tuple[Expression, ...]


@tree
class MapLiteral(Expression):
    keys: tuple[str, ...]
    values: tuple[Expression, ...]


@tree
class MapProjection(Expression):
    """`n {.*, .a, b}` has all properties, and the entries `{a: n.a, b: b}`."""

    subject: Expression
    all_properties: bool
    entries: MapLiteral


@tree
class Property(Expression):
    subject: Expression
    key: str


@tree
class Subscript(Expression):
    subject: Expression
    index: Expression


@tree
class Slice(Expression):
    subject: Expression
    start: Expression | None
    stop: Expression | None


@tree
class HasLabels(Expression):
    subject: Expression
    labels: LabelExpression


@tree
class Unary(Expression):
    """`+`, `-`, `NOT`, `IS NULL`, `IS NOT NULL`, and `IS NFC NORMALIZED` with its like."""

    operator: str
    operand: Expression


@tree
class Binary(Expression):
    """`+ - * / % ^ || = <> < <= > >= =~`, `IN`, `STARTS WITH`, `ENDS WITH` and `CONTAINS`.

    `a < b < c` arrives as an AND of two comparisons.
    """

    operator: str
    left: Expression
    right: Expression


@tree
class Logical(Expression):
    """`AND`, `OR` or `XOR`, flat, so that a long chain is not a deep tree."""

    operator: str
    operands: tuple[Expression, ...]


@tree
class IsTyped(Expression):
    operand: Expression
    alternatives: tuple[TypeName, ...]


@tree
class Case(Expression):
    """`CASE x WHEN 1, > 5` arrives as the condition `x = 1 OR x > 5`."""

    conditions: tuple[Expression, ...]
    results: tuple[Expression, ...]
    default: Expression | None


@tree
class FunctionCall(Expression):
    name: str
    """In lower case, with its namespace."""
    arguments: tuple[Expression, ...]
    distinct: bool = False


@tree
class Aggregate(Expression):
    """A call of an aggregating function. `count(*)` has no arguments."""

    name: str
    arguments: tuple[Expression, ...]
    distinct: bool = False


@tree
class ListComprehension(Expression):
    variable: str
    source: Expression
    where: Expression | None
    projection: Expression | None


@tree
class Quantifier(Expression):
    """`all`, `any`, `none` or `single`"""

    kind: str
    variable: str
    source: Expression
    where: Expression


@tree
class Reduce(Expression):
    accumulator: str
    initial: Expression
    variable: str
    source: Expression
    step: Expression


@tree
class Subquery(Expression):
    """`EXISTS {}`, `COUNT {}` or `COLLECT {}`, which sees every variable around it.

    Once checked, a pattern predicate is an EXISTS of one MATCH, and a pattern comprehension is a
    COLLECT of a MATCH and a RETURN.
    """

    kind: str
    query: Query


@tree
class PatternPredicate(Expression):
    """`(a)-->(b)` as a condition. The checked tree has a `Subquery` in its place."""

    pattern: PathPattern


@tree
class PatternComprehension(Expression):
    """The checked tree has a `Subquery` in its place."""

    pattern: PathPattern
    where: Expression | None
    projection: Expression


@tree
class ShortestPathExpression(Expression):
    pattern: PathPattern


# Patterns


class Direction(enum.Enum):
    OUTGOING = "->"
    INCOMING = "<-"
    BOTH = "-"


@tree
class Repetition(Tree):
    least: int
    most: int | None


@tree
class NodePattern(Tree):
    variable: str | None
    labels: LabelExpression | None = None
    properties: Expression | None = None
    where: Expression | None = None


@tree
class RelationshipPattern(Tree):
    variable: str | None
    direction: Direction
    types: LabelExpression | None = None
    properties: Expression | None = None
    where: Expression | None = None
    length: Repetition | None = None
    """The `*1..3` inside the brackets. `-[r]->{1,3}` arrives as a `GroupPattern`."""


@tree
class GroupPattern(Tree):
    """A path pattern in parentheses, repeated or not."""

    pattern: PathPattern
    where: Expression | None
    repetition: Repetition | None


class SelectorKind(enum.Enum):
    SHORTEST_PATH = "shortestPath"
    ALL_SHORTEST_PATHS = "allShortestPaths"
    ANY = "ANY"
    SHORTEST = "SHORTEST"
    SHORTEST_GROUPS = "SHORTEST GROUPS"


@tree
class Selector(Tree):
    """`ANY SHORTEST` is `SHORTEST 1`, and `ALL SHORTEST` is `SHORTEST 1 GROUPS`."""

    kind: SelectorKind
    count: int = 1


@tree
class PathPattern(Tree):
    """Elements as written: a group may stand beside a node, another group or nothing."""

    variable: str | None
    elements: tuple[NodePattern | RelationshipPattern | GroupPattern, ...]
    selector: Selector | None = None


# Clauses


class Clause(Tree):
    pass


@tree
class Hint(Tree):
    """`USING INDEX`, `USING SCAN` or `USING JOIN`"""

    variables: tuple[str, ...]
    label: str | None


@tree
class Match(Clause):
    patterns: tuple[PathPattern, ...]
    where: Expression | None = None
    optional: bool = False
    hints: tuple[Hint, ...] = ()
    """Dropped once checked."""


@tree
class Unwind(Clause):
    source: Expression
    variable: str


@tree
class ProjectionItem(Tree):
    expression: Expression
    name: str
    """The alias, or else the column name that Neo4j gives."""
    aliased: bool = True


@tree
class SortItem(Tree):
    expression: Expression
    descending: bool


@tree
class Projection(Clause):
    """Once checked, `star` is false and `items` lists every column."""

    items: tuple[ProjectionItem, ...]
    star: bool = False
    distinct: bool = False
    order: tuple[SortItem, ...] = ()
    skip: Expression | None = None
    limit: Expression | None = None
    where: Expression | None = None
    always_grouped: bool = False
    """Set by checking: its aggregates make no row out of none, even with no grouping key."""


class With(Projection):
    pass


class Return(Projection):
    pass


class Finish(Clause):
    pass


@tree
class CallProcedure(Clause):
    """Once checked, every argument is there, and a call on its own has a RETURN after it."""

    name: str
    arguments: tuple[Expression, ...] | None
    yields: tuple[ProjectionItem, ...] | None
    where: Expression | None = None
    optional: bool = False
    yields_all: bool = False
    """`YIELD *`, which is spelled out once checked."""


@tree
class CallSubquery(Clause):
    """Once checked, `imports` names the variables that the body sees in all of its clauses.

    With no `(...)` after CALL it stays None, and the body's leading WITH picks what it needs.
    """

    query: Query
    imports: tuple[str, ...] | None
    optional: bool = False
    imports_all: bool = False
    """`CALL (*)`, which is spelled out once checked."""
    in_transactions: bool = False


@tree
class LoadCsv(Clause):
    source: Expression
    variable: str
    with_headers: bool = False


class WriteClause(Clause):
    pass


@tree
class Create(WriteClause):
    patterns: tuple[PathPattern, ...]


class Change(Tree):
    """One item of SET or REMOVE."""


@tree
class SetProperty(Change):
    """`REMOVE n.key` sets it to null."""

    subject: Expression
    key: Expression
    value: Expression


@tree
class SetProperties(Change):
    subject: Expression
    value: Expression
    replace: bool


@tree
class SetLabels(Change):
    subject: Expression
    labels: LabelExpression
    remove: bool


@tree
class Update(WriteClause):
    """SET or REMOVE"""

    changes: tuple[Change, ...]


@tree
class Merge(WriteClause):
    pattern: PathPattern
    on_create: tuple[Update, ...]
    on_match: tuple[Update, ...]


@tree
class Delete(WriteClause):
    targets: tuple[Expression, ...]
    detach: bool


@tree
class Foreach(WriteClause):
    variable: str
    source: Expression
    clauses: tuple[Clause, ...]


# Statements


@tree
class SingleQuery(Tree):
    clauses: tuple[Clause, ...]


@tree
class Query(Tree):
    """One query, or the UNION of several."""

    branches: tuple[SingleQuery, ...]
    distinct: bool = False


class Command(Tree):
    """A statement that is not a query: it shows or changes the schema, or administers."""


@tree
class CreateSchemaRule(Command):
    """CREATE INDEX or CREATE CONSTRAINT"""

    name: str | Parameter | None
    kind: str
    """An index's RANGE, TEXT, POINT, VECTOR, FULLTEXT or LOOKUP, or a constraint's UNIQUENESS,
    KEY, EXISTENCE or PROPERTY_TYPE."""
    entity: str
    """NODE or RELATIONSHIP"""
    labels: tuple[str, ...]
    properties: tuple[str, ...]
    if_not_exists: bool = False
    options: Expression | None = None
    property_type: tuple[TypeName, ...] = ()


class CreateIndex(CreateSchemaRule):
    pass


class CreateConstraint(CreateSchemaRule):
    pass


@tree
class DropSchemaRule(Command):
    name: str | Parameter
    if_exists: bool


class DropIndex(DropSchemaRule):
    pass


class DropConstraint(DropSchemaRule):
    pass


@tree
class Administration(Command):
    """A change to users, roles, privileges, databases, aliases or servers."""

    verb: str


@tree
class Show(Command):
    """SHOW or TERMINATE. Once checked, it is a query that calls the procedure named `command`.

    That call has two arguments: the list of qualifiers, and the list of names or else null.
    """

    command: str
    """Such as `SHOW INDEXES`, `SHOW CURRENT USER` and `TERMINATE TRANSACTIONS`."""
    qualifiers: tuple[str, ...]
    """The words before the subject, in upper case: `BUILT IN`, `NODE`, `UNIQUE`, `HOME`."""
    names: tuple[Expression, ...]
    yields: With | None
    where: Expression | None
    """A WHERE with no YIELD."""
    result: Return | None


@tree
class Statement(Tree):
    body: Query | Command
    explain: bool = False
    profile: bool = False
    options: tuple[tuple[str, str], ...] = ()
    """The `key=value` pairs after CYPHER, in lower case."""
    database: str | None = None
    """The name after USE."""
    partly_used: bool = False
    """Whether some part of the query stands under no USE, though another does."""
