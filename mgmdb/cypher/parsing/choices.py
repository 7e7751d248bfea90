# cython: infer_types=True, auto_pickle=False, binding=False
"""The parser's choices that a few tokens settled, kept so that they need not be predicted again."""

from collections.abc import Callable
from typing import Any

import cython

from mgmdb.context import checkpoint
from mgmdb.cypher.limits import MOST_OPEN_RULES, too_deep

Prediction = Callable[[int, Any, int], tuple[int, int]]
"""From a decision, its rule and the next token to an alternative, and how many tokens settled it.

That number is 0 if the same tokens could lead to another alternative elsewhere.
"""

TOKENS_BETWEEN_CHECKS = cython.declare(cython.Py_ssize_t, 512)
DEEPEST = cython.declare(cython.int, MOST_OPEN_RULES)
LONGEST_KEY = cython.declare(cython.Py_ssize_t, 5)
"""A key is a decision and then up to so many types of tokens, in nine bits each."""

# A key has one slot, which it takes from whichever key was there. The GIL guards both arrays.
_keys = cython.declare(cython.ulonglong[4096])
_alternatives = cython.declare(cython.uchar[4096])


@cython.final
@cython.cclass
class Chooser:
    """Every loop and every recursion of the grammar makes choices, so the limits are kept here."""

    types: list
    offsets: list
    predict: Any
    unchecked: cython.Py_ssize_t

    def __init__(self, types: list, offsets: list, predict: Prediction) -> None:
        self.types, self.offsets, self.predict = types, offsets, predict
        self.unchecked = TOKENS_BETWEEN_CHECKS

    def choose(
        self, decision: cython.int, rule: Any, depth: cython.int, at: cython.Py_ssize_t
    ) -> int:
        if depth > DEEPEST:
            raise too_deep(self.offsets[at], f"{MOST_OPEN_RULES} levels of the grammar")
        if at > self.unchecked:
            self.unchecked = at + TOKENS_BETWEEN_CHECKS
            checkpoint()
        place: cython.Py_ssize_t
        key: cython.ulonglong = decision + 1
        for place in range(at, min(at + LONGEST_KEY, len(self.types))):
            key = _extended(key, self.types[place])
            if _keys[_slot(key)] == key:
                return _alternatives[_slot(key)]
        alternative, length = self.predict(decision, rule, at)
        if 0 < length <= LONGEST_KEY:
            key = decision + 1
            for token_type in self.types[at : at + length]:
                key = _extended(key, token_type)
            _keys[_slot(key)], _alternatives[_slot(key)] = key, alternative
        return alternative


def forget_choices() -> None:
    for slot in range(4096):
        _keys[slot] = 0


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _extended(key: cython.ulonglong, token_type: cython.int) -> cython.ulonglong:
    return key << 9 | (token_type + 1)


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _slot(key: cython.ulonglong) -> cython.int:
    golden_ratio: cython.ulonglong = 0x9E3779B97F4A7C15
    return key * golden_ratio >> 52
