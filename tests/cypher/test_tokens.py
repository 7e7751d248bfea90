from hypothesis import given, settings
from hypothesis import strategies as st

from mgmdb.cypher import split_statements
from mgmdb.cypher.generated.CypherParser import CypherParser
from mgmdb.cypher.parsing.scanner import scan
from mgmdb.cypher.parsing.tokens import scan_with_generated_lexer
from tests.cypher.verdicts import ACCEPTED

SPELLINGS = [name[1:-1] for name in CypherParser.literalNames if name.startswith("'")]
FRAGMENTS = [*"'\"`\\/*.019eExa_$+-<>=|:; \n\r\t#é", "//", "/*", "*/", "match", "Return"]


@settings(max_examples=800, derandomize=True, deadline=None)
@given(st.lists(st.sampled_from(FRAGMENTS) | st.sampled_from(SPELLINGS), max_size=12).map("".join))
def test_the_quick_scan_agrees_with_the_generated_lexer(text):
    quick = scan(text)
    if quick is None:
        assert set(text) & set("#é\\~")
    else:
        assert quick == scan_with_generated_lexer(text)


def test_the_quick_scan_knows_every_keyword():
    text = " ".join(SPELLINGS).lower()
    assert scan(text) == scan_with_generated_lexer(text)


def test_the_quick_scan_agrees_on_whole_queries():
    for text in filter(str.isascii, ACCEPTED):
        if "\\u" not in text:
            assert scan(text) == scan_with_generated_lexer(text)


def test_a_script_splits_only_at_bare_semicolons():
    script = "RETURN ';' ; // a;b\n;\n RETURN 1 /* ; */ AS `;`;\n// the end"
    assert list(split_statements(script)) == [
        ("RETURN ';'", 0),
        ("RETURN 1 /* ; */ AS `;`", script.index("RETURN 1")),
    ]


def test_an_unclosed_quote_takes_the_rest_of_a_script():
    assert list(split_statements("RETURN 'a; RETURN 2")) == [("RETURN 'a; RETURN 2", 0)]


def test_decisions_and_token_types_fit_the_nine_bits_that_a_kept_choice_gives_them():
    assert max(len(CypherParser.atn.decisionToState), CypherParser.atn.maxTokenType) < 2**9 - 1
