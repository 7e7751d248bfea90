"""`=~` reads Java's syntax. Each answer is the one that Neo4j 5.26 gave."""

import pytest

from tests.engine.functions.calls import (
    Fails,
    outcome,
)

CASES = [
    ("=~", ["ab", "a"], False),
    ("=~", [1, "1"], None),
    ("=~", ["1", 1], Fails("TypeError")),
    ("=~", ["a\n", "a$"], False),
    ("=~", ["a\r\n", r"a$\r\n"], True),
    ("=~", ["\r", "."], False),
    ("=~", ["\n", "(?s)."], True),
    ("=~", ["a\nb", r"(?m)a$\n^b"], True),
    ("=~", ["😀", "."], True),
    ("=~", ["😀", r"\uD83D\uDE00"], True),
    ("=~", ["é", r"\w"], False),
    ("=~", ["é", r"(?U)\w"], True),
    ("=~", ["٣", r"\d"], False),
    ("=~", ["é", r"\bé\b"], True),
    ("=~", ["B", "(?i)[a-c]"], True),
    ("=~", ["B", "(?i)[^b]"], False),
    ("=~", ["É", "(?i)é"], False),
    ("=~", ["É", "(?iu)é"], True),
    ("=~", ["SS", "(?iu)ß"], False),
    ("=~", ["aB", "a(?i)b"], True),
    ("=~", ["AB", "((?i)a)b"], False),
    ("=~", ["a", r"(?i)\p{Lu}"], True),
    ("=~", ["é", r"\p{Alpha}"], False),
    ("=~", ["é", r"\p{IsLatin}"], True),
    ("=~", ["α", r"\p{InGreek}"], True),
    ("=~", ["b", "[a-z&&[^b]]"], False),
    ("=~", ["1", "[a[0-9]]"], True),
    ("=~", ["b", "[[:alpha:]]"], False),
    ("=~", ["]", "[]a]"], True),
    ("=~", ["a.*", r"\Qa.*\E"], True),
    ("=~", ["ab", "(?x) a  b # comment"], True),
    ("=~", ["aa", r"(?<first>a)\k<first>"], True),
    ("=~", ["a0", r"(a)?\10|a0"], True),
    ("=~", ["a", r"a\1"], False),
    ("=~", ["aa", "a*+a"], False),
    ("=~", ["a", "("], Fails("SemanticError")),
    ("=~", ["a", "*a"], Fails("SemanticError")),
    ("=~", ["a", "a{,2}"], Fails("SemanticError")),
    ("=~", ["a", "[b-a]"], Fails("SemanticError")),
    ("=~", ["a", r"\y"], Fails("SemanticError")),
    ("=~", ["a", "(?P<name>a)"], Fails("SemanticError")),
    ("=~", ["a", r"\p{Nope}"], Fails("SemanticError")),
]


@pytest.mark.parametrize(("name", "arguments", "expected"), CASES)
def test_gives_neo4js_answer(name, arguments, expected):
    assert outcome(name, *arguments) == repr(expected)
