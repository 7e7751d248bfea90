"""The shortcuts change no graph, and keep the work for a statement from growing with the script."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mgmdb.context import Shortcut
from mgmdb.errors import QueryError
from mgmdb.ingest.script import snapshots, statements, tables
from tests.ingest.script.scripts import built, last_rows, random_statements

SCRIPT_SHORTCUTS = (Shortcut.SCRIPT_LOOKUPS, Shortcut.SCRIPT_TEMPLATES, Shortcut.OLD_SNAPSHOTS)


@pytest.fixture
def calls(monkeypatch):
    def count(owner, name):
        made, original = [], getattr(owner, name)
        monkeypatch.setattr(owner, name, lambda *given: made.append(1) or original(*given))
        return made

    return count


@pytest.mark.parametrize("seed", range(30))
def test_random_scripts_agree_with_the_plain_path(seed):
    script = ";\n".join(random_statements(seed, 20))
    assert built(script) == built(script, SCRIPT_SHORTCUTS)


_PIECES = r"""1 0x1f 1.5e3 .5 1_0 010 9223372036854775808 - - ^ 'a' "\"" '\u0041' true NULL NaN
    [ ] [] { } {} , , : = ( ) a `a``b` `` a: x x.a .. $p //"""


@settings(max_examples=400, derandomize=True, deadline=None)
@given(
    st.recursive(
        st.lists(st.sampled_from(_PIECES.split()), min_size=1, max_size=2).map(" ".join),
        lambda inner: st.one_of(
            st.lists(inner, max_size=3).map(lambda items: f"[{', '.join(items)}]"),
            st.tuples(inner, inner).map(lambda pair: "{{a: {}, `b c`: {}}}".format(*pair)),
            st.tuples(inner, inner).map(" ".join),
        ),
        max_leaves=4,
    )
)
def test_a_template_reads_values_as_the_parser_does(value):
    def outcome(disabled):
        statement = f"WITH {{a: 2}} AS x RETURN {{value: {value}\n}} AS result;"
        try:
            return repr(last_rows(statement * 2, {"p": 7}, disabled))
        except QueryError as error:
            return str(error)

    assert outcome(()) == outcome([Shortcut.SCRIPT_TEMPLATES])


@pytest.mark.parametrize(
    "statement",
    [
        "CREATE (:null {a: 1})",
        "CREATE (n) SET n:true, n.a = -1 ^ 2",
        "WITH [3, 4] AS unwind CREATE ({a: unwind [1]})",
        "WITH {a: 1} AS x RETURN x.a = 1, count(*) ORDER BY x.a = 1",
        r"CREATE ({`\u005cu0041`: 1})",
    ],
)
def test_what_only_looks_like_a_value_is_left_alone(statement):
    script = f"{statement};" * 3
    assert built(script) == built(script, SCRIPT_SHORTCUTS)


KEYED = [
    "MERGE (n:P {id: #}) ON MATCH SET n.seen = #",
    "MERGE (:P {kind: 'same', id: #})",
    "MATCH (a:P {id: #}), (b:P {id: 0}) CREATE (a)-[:T]->(b)",
    "MATCH (a:P), (b) WHERE 0 = a.id AND b.id = # MERGE (a)-[:T]-(b)",
    "MATCH (a:P {id: 0}), (b:P {id: #}) WHERE NOT (a)-[:T]->(b) CREATE (a)-[:T]->(b)",
    "MATCH (a:P {id: 0}) MERGE (a)-[:T]->(:Q {id: #})",
    "MATCH (a:P {id: 0}) MERGE (a)-[:T {at: #}]->(a)",
    "CREATE ()-[:T {id: #}]->() WITH 1 AS one MATCH ()-[r:T {id: #}]->() SET r.seen = true",
    "UNWIND [{id: #}] AS row OPTIONAL MATCH (n:P {id: row.id}) SET n += row",
    "MATCH (n:P) WITH n LIMIT 1 SET n.first = #",
    "MATCH (n:P {id: #}) DETACH DELETE n",
]


@pytest.mark.parametrize("statement", KEYED)
def test_work_by_key_is_constant_for_each_statement(statement, calls):
    count = 300
    pair = f"CREATE (:P {{kind: 'same', id: #}}); {statement};"
    written, parsed = calls(snapshots, "write_memory"), calls(statements, "parse")
    looked_at = calls(tables.Table, "fits")
    last_rows("".join(pair.replace("#", str(number)) for number in range(count)))
    assert len(written) <= 1  # The empty graph, on its first use.
    assert len(parsed) == 4
    assert len(looked_at) < 12 * count


def test_a_snapshot_serves_until_something_that_is_read_changes(calls):
    written = calls(snapshots.Snapshot, "__init__")
    start = "UNWIND range(1, 20) AS i CREATE (:A {i: i})-[:T]->(:B);"
    unrelated = "MATCH (a:A)-[:T]->() WHERE a.i > 5 SET a.n = COUNT { (a)-[:T]-() } CREATE (:C);"
    last_rows(start + unrelated * 5)
    assert len(written) == 1
    written.clear()
    last_rows(start + "MATCH (a:A)-[:T]->() WHERE a.i > 5 SET a.i = a.i - 1;" * 5)
    assert len(written) == 5
