"""WHERE (the paper's section 5.6): its conjuncts, and disjoint branches for its ORs."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from mgmdb.context import QueryContext
from mgmdb.match.pattern import (
    AllOf,
    AnyOf,
    Bindings,
    Condition,
    Differ,
    Element,
    Lookup,
    Predicate,
    Test,
)
from mgmdb.match.sieves import Sieve, all_of, any_of
from mgmdb.storage import Ids, Mask

MOST_BRANCHES = 8


def flatten(conditions: Iterable[Condition]) -> Iterator[Predicate | Differ | AnyOf]:
    """The conditions that all have to hold, in the order given."""
    for condition in conditions:
        if isinstance(condition, AllOf):
            yield from flatten(condition.parts)
        else:
            yield condition


def as_predicate(condition: Condition, names: dict[Element, str]) -> Predicate:
    if isinstance(condition, Predicate):
        return condition
    if isinstance(condition, Differ):
        first, second = condition.first, condition.second
        test = partial(_differ, first, second)
        return Predicate(
            f"{names[first]} <> {names[second]}",
            tuple(dict.fromkeys((first, second))),
            test,
            portable=lambda _: test,
        )

    parts = [as_predicate(part, names) for part in condition.parts]
    deciding = isinstance(condition, AnyOf)  # The value of a part that settles the whole.
    elements = tuple(dict.fromkeys(element for part in parts for element in part.elements))

    reads = [part.elements for part in parts]

    def portable(context: QueryContext) -> Test | None:
        tests = portable_tests(parts, context)
        return None if tests is None else partial(_joined, reads, tests, deciding)

    def lookup(context: QueryContext) -> Lookup | None:
        found = [part.lookup(context) if part.lookup else None for part in parts]
        answers = [answer for answer in found if answer is not None]
        return _Combined(answers, deciding) if len(answers) == len(parts) else None

    indexed = len(elements) == 1 and all(part.lookup for part in parts)
    return Predicate(
        "(" + (" OR " if deciding else " AND ").join(part.text for part in parts) + ")",
        elements,
        partial(_joined, reads, [part.test for part in parts], deciding),
        reads_inputs=any(part.reads_inputs for part in parts),
        can_fail=any(part.can_fail for part in parts),
        lookup=lookup if indexed else None,
        portable=portable,
    )


def portable_tests(predicates: Sequence[Predicate], context: QueryContext) -> list[Test] | None:
    """None unless all of them have one."""
    tests = [test for each in predicates if each.portable and (test := each.portable(context))]
    return tests if len(tests) == len(predicates) else None


def _differ(first: Element, second: Element, bindings: Bindings, context: QueryContext) -> Mask:
    return bindings.ids[first] != bindings.ids[second]


def _joined(
    reads: list[tuple[Element, ...]],
    tests: list[Test],
    deciding: bool,
    bindings: Bindings,
    context: QueryContext,
) -> Mask:
    result = np.full(len(bindings), deciding)
    undecided = np.arange(len(bindings))
    for elements, test in zip(reads, tests, strict=True):
        if not len(undecided):
            break
        ids = {element: bindings.ids[element][undecided] for element in elements}
        passed = test(Bindings(bindings.rows[undecided], ids, bindings.inputs), context)
        undecided = undecided[passed != deciding]
    result[undecided] = not deciding
    return result


@dataclass
class _Combined:
    """The union or the intersection of some look-ups. Its length is what listing it costs."""

    parts: list[Lookup]
    is_union: bool

    @property
    def population(self) -> int:
        return max(part.population for part in self.parts)

    def __len__(self) -> int:
        return sum(map(len, self.parts))

    def sieve(self) -> Sieve:
        return (any_of if self.is_union else all_of)([part.sieve() for part in self.parts])

    def ids(self) -> Ids:
        ids = np.concatenate([part.ids() for part in self.parts])
        distinct, counts = np.unique(ids, return_counts=True)
        return distinct if self.is_union else distinct[counts == len(self.parts)]


def disjoint_branches(condition: AnyOf, names: dict[Element, str]) -> list[list[Predicate]]:
    """The condition in disjunctive normal form, or nothing if that has too many branches.

    Each branch also asks that none before it be true, so every match falls in exactly one.
    """
    alternatives = _alternatives(condition)
    if alternatives is None:
        return []
    branches = []
    not_earlier: list[Predicate] = []
    for parts in alternatives:
        branches.append([*(as_predicate(part, names) for part in parts), *not_earlier])
        not_earlier.append(_not_true(as_predicate(AllOf(parts), names)))
    return branches


def _alternatives(condition: Condition) -> Sequence[tuple[Condition, ...]] | None:
    if isinstance(condition, Predicate | Differ):
        return [(condition,)]
    result: list[tuple[Condition, ...]] = [] if isinstance(condition, AnyOf) else [()]
    for part in condition.parts:
        inner = _alternatives(part)
        if inner is None:
            return None
        if isinstance(condition, AnyOf):
            result += inner
        else:
            result = [left + right for left, right in itertools.product(result, inner)]
        if len(result) > MOST_BRANCHES:
            return None
    return result


def _not_true(predicate: Predicate) -> Predicate:
    return Predicate(
        f"{predicate.text} is not true",
        predicate.elements,
        lambda bindings, context: ~predicate.test(bindings, context),
        reads_inputs=predicate.reads_inputs,
    )
