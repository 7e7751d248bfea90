"""The comparison of two answers."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from mgmdb.compare.answers import Answer
from mgmdb.compare.cells import Cell, Row, Tagged, close, render_row, sort_key, without_floats
from mgmdb.compare.final_return import FinalReturn
from mgmdb.compare.shapes import EXACT, Shape, column_shapes, shape_of
from mgmdb.cypher import ast, parse
from mgmdb.errors import QueryError

ROWS_SHOWN = 5
TIES_FETCHED = 100_000
"""How many rows past a query's LIMIT are read in search of those that tie with its last."""


@dataclass(frozen=True)
class Difference:
    summary: str
    only_neo4j: Sequence[Row] = ()
    only_mgmdb: Sequence[Row] = ()

    def __str__(self) -> str:
        lines = [self.summary]
        for side, rows in ("neo4j", self.only_neo4j), ("mgmdb", self.only_mgmdb):
            lines += [f"  {side}: {render_row(row)}" for row in rows[:ROWS_SHOWN]]
            if len(rows) > ROWS_SHOWN:
                lines.append(f"  {side}: and {len(rows) - ROWS_SHOWN:,} more")
        return "\n".join(lines)


def find_difference(
    text: str, expected: Answer, actual: Answer, ask_neo4j: Callable[[str], Answer]
) -> Difference | None:
    """How mgmdb's answer to the query `text` differs from Neo4j's, if it does.

    When the query sorts or limits its rows and the answers disagree, `ask_neo4j` is given a
    variant of it that shows which rows tie.
    """
    if expected == actual:
        return None
    if expected.error or actual.error:
        return Difference(f"neo4j {describe(expected)}\nmgmdb {describe(actual)}")
    if expected.columns != actual.columns:
        return Difference("the columns differ", [expected.columns], [actual.columns])

    query = _parse_query(text)
    scope = column_shapes(query) if query else {}
    shapes = [scope.get(column, EXACT) for column in expected.columns]
    wanted = [_settle(row, shapes) for row in expected.rows]
    given = [_settle(row, shapes) for row in actual.rows]
    missing, extra = _unmatched(wanted, given)
    if len(wanted) != len(given):
        return Difference(f"neo4j {describe(expected)}, mgmdb {len(given):,}", missing, extra)

    difference = Difference("the rows differ", missing, extra) if missing else None
    clause = _final_return(query)
    if clause is None or not (clause.order or clause.skip or clause.limit):
        return difference
    if not (clause.order or missing) or all(map(close, wanted, given)):
        return None
    if missing and not (clause.skip or clause.limit):
        return difference

    key_shapes = [shape_of(item.expression, scope) for item in clause.order]
    ranked = _ranked_rows(FinalReturn(text, clause), expected, shapes, key_shapes, ask_neo4j)
    if ranked is not None and _fits(given, *ranked):
        return None
    place = next(i for i in range(len(given)) if not close(wanted[i], given[i]))
    return difference or Difference(
        f"the order differs, first at row {place + 1:,}", [wanted[place]], [given[place]]
    )


def describe(answer: Answer) -> str:
    if answer.error:
        reason = answer.message.partition("\n")[0]
        return f"fails with {answer.error}: {reason!r}"
    return f"gives {len(answer.rows):,} row{'' if len(answer.rows) == 1 else 's'}"


def _parse_query(text: str) -> ast.Query | None:
    try:
        body = parse(text).body
    except QueryError:
        return None
    return body if isinstance(body, ast.Query) else None


def _final_return(query: ast.Query | None) -> ast.Return | None:
    if query is None or len(query.branches) > 1:
        return None
    last = query.branches[0].clauses[-1]
    return last if isinstance(last, ast.Return) else None


def _settle(row: Sequence[Cell], shapes: Sequence[Shape]) -> Row:
    return tuple(shape.settle(cell) for shape, cell in zip(shapes, row, strict=True))


def _unmatched(left: Sequence[Row], right: Sequence[Row]) -> tuple[list[Row], list[Row]]:
    """The rows of each multiset that have no partner in the other."""
    left_counts, right_counts = Counter(left), Counter(right)
    candidates: defaultdict[Any, list[Row]] = defaultdict(list)
    for row in sorted((right_counts - left_counts).elements(), key=sort_key):
        candidates[without_floats(row)].append(row)
    missing = []
    for row in sorted((left_counts - right_counts).elements(), key=sort_key):
        others = candidates[without_floats(row)]
        partner = next((i for i, other in enumerate(others) if close(row, other)), None)
        if partner is None:
            missing.append(row)
        else:
            del others[partner]
    return missing, [row for rows in candidates.values() for row in rows]


def _ranked_rows(
    final: FinalReturn,
    expected: Answer,
    shapes: Sequence[Shape],
    key_shapes: Sequence[Shape],
    ask_neo4j: Callable[[str], Answer],
) -> tuple[list[list[Row]], int] | None:
    """Neo4j's rows before SKIP and LIMIT, in groups that tie, and the number skipped."""
    skipped: Any = 0
    if skip_query := final.skip_query():
        answer = ask_neo4j(skip_query)
        if answer.error:
            return None
        skipped = answer.rows[0][0]
    answer = ask_neo4j(final.widened(skipped + len(expected.rows) + TIES_FETCHED))
    if not {*expected.columns, *final.key_columns} <= set(answer.columns):
        return None
    groups: list[list[Row]] = []
    previous = None
    for row in answer.rows:
        named = dict(zip(answer.columns, row, strict=True))
        key = tuple(_rank([named[column] for column in final.key_columns], key_shapes))
        if previous is None or not _tie(key, previous):
            groups.append([])
        groups[-1].append(_settle([named[column] for column in expected.columns], shapes))
        previous = key
    return groups, skipped


def _rank(keys: Sequence[Cell], shapes: Sequence[Shape]) -> Iterator[Cell]:
    """A row's sort keys, up to the first whose order is open, as that of nodes is."""
    for key, shape in zip(keys, shapes, strict=True):
        if key is not None and (shape != EXACT or _holds_entity(key)):
            yield Tagged("open", ())
            return
        yield key


def _holds_entity(value: Any) -> bool:
    if isinstance(value, Tagged) and value.kind in ("node", "relationship"):
        return True
    return isinstance(value, tuple) and any(map(_holds_entity, value))


def _tie(left: Any, right: Any) -> bool:
    """Like `close`, but 1 ties with 1.0."""
    if isinstance(right, int):
        left, right = right, left
    if isinstance(left, int) and isinstance(right, Tagged) and right.kind == "float":
        return bool(left == right.parts[0])
    if isinstance(left, tuple) and isinstance(right, tuple):
        return len(left) == len(right) and all(map(_tie, left, right))
    return close(left, right)


def _fits(rows: Sequence[Row], groups: Sequence[Sequence[Row]], skipped: int) -> bool:
    """Whether some order within each group of ties puts `rows` just after the skipped ones."""
    end = -skipped
    for group in groups:
        start, end = end, end + len(group)
        if _unmatched(rows[max(start, 0) : max(end, 0)], group)[0]:
            return False
    return end >= len(rows)
