"""For each shortcut, a workload that it is meant for."""

from collections.abc import Sequence
from typing import NamedTuple

from mgmdb.context import Shortcut

MULTIGRAPH = "Multigraph"
SOCIAL = "Social network"
DENSE = "Uniform(10,2)"
DENSEST = "Uniform(2,2)"
SCRIPT = "A script"

LISTING = (Shortcut.FOLDING,)
IN_THE_PAPERS_ORDER = (Shortcut.FOLDING, Shortcut.SAMPLED_ORDER)


class Trial(NamedTuple):
    workload: str
    graph: str
    texts: Sequence[str] | slice
    """Queries or scripts; or which of the graph's sampled patterns."""
    without: tuple[Shortcut, ...] = ()
    """Off on both sides, because they would take the work over."""


def _counts(*patterns: str) -> list[str]:
    return [f"MATCH {pattern} RETURN count(*)" for pattern in patterns]


def _script(count: int, *statements: str) -> list[str]:
    """Each statement that many times over, with a number for each `#`."""
    return [";\n".join(each.replace("#", str(i)) for each in statements for i in range(count))]


_CREATE = "CREATE (:Item {id: #, size: # % 7})"
_LINK = "MATCH (a:Item {id: #}), (b:Item {id: 0}) CREATE (a)-[:NEAR]->(b)"
_ALL = slice(None)
_SPARSER = slice(8)
_DENSER = slice(8, None)

TRIALS = {
    Shortcut.SYMMETRY: Trial(
        "Undirected triangles",
        SOCIAL,
        _counts("(a:Person)-[:KNOWS]-(b:Person)-[:KNOWS]-(c:Person)-[:KNOWS]-(a)"),
        LISTING,
    ),
    Shortcut.BIT_MATRIX: Trial("Sampled patterns", MULTIGRAPH, _ALL, LISTING),
    Shortcut.TYPED_DEGREES: Trial(
        "Stars that few nodes can centre",
        MULTIGRAPH,
        _counts(
            "(a)-[:OWES]->(b), (a)-[:OWES]->(c), (a)-[:OWES]->(d), (b)-[:MEETS]->(c)-[:PAYS]->(d)",
            "(a)<-[:ADVISES]-(b)-[:PAYS]->(c), (a)<-[:ADVISES]-(c), (a)<-[:ADVISES]-(:Bank)",
        ),
        LISTING,
    ),
    Shortcut.ORDERING: Trial("Sampled patterns", MULTIGRAPH, _ALL, IN_THE_PAPERS_ORDER),
    Shortcut.SAMPLED_ORDER: Trial(
        "Cycles through kinds of unequal degree",
        SOCIAL,
        _counts(
            "(a:Person)-[:KNOWS]-(b:Person), "
            "(a)<-[:HAS_CREATOR]-(:Comment)-[:REPLY_OF]->(:Post)-[:HAS_CREATOR]->(b)",
            "(a:Person)-[:HAS_INTEREST]->(:Tag)<-[:HAS_TAG]-(:Post)-[:HAS_CREATOR]->(a)",
            "(a:Person)-[:LIKES]->(:Post)<-[:CONTAINER_OF]-()-[:HAS_MODERATOR]->()-[:KNOWS]-(a)",
        ),
        LISTING,
    ),
    Shortcut.PUSHDOWN: Trial("Sampled patterns", MULTIGRAPH, _ALL),
    Shortcut.OR_SPLIT: Trial(
        "An OR of two keys",
        MULTIGRAPH,
        _counts("(a)-[:PAYS]->()-[:CALLS]->(c) WHERE a.id = 5 OR c.id = 7"),
    ),
    Shortcut.INDEXES: Trial("Sampled patterns", MULTIGRAPH, _ALL),
    Shortcut.SIEVES: Trial(
        "Ranges, two hops from a few nodes",
        MULTIGRAPH,
        _counts(
            "(a {year: 1970})-[r:PAYS]->(b)-[s:CALLS]->(c) WHERE r.amount > 50 AND s.since < 2020",
            "(a {year: 1970})-[:PAYS]->(b)-[:MEETS]->(c)-[r]->() WHERE r.since > 2010",
        ),
    ),
    Shortcut.WEIGHTS: Trial("Sparse patterns", DENSE, _SPARSER, LISTING),
    Shortcut.NEIGHBOUR_MEMO: Trial("Dense patterns", DENSEST, _DENSER),
    Shortcut.INDEPENDENT_PARTS: Trial(
        "Two unconnected paths",
        MULTIGRAPH,
        _counts("({year: 1970})-[:PAYS]->()-[:CALLS]->(), ({year: 1980})-[:OWES]->()-[:MEETS]->()"),
        LISTING,
    ),
    Shortcut.FOLDING: Trial("Sparse patterns", DENSEST, _SPARSER),
    Shortcut.SHARED_PARTS: Trial(
        "A cycle with tails of one type",
        DENSEST,
        _counts(
            "(a:L0)-[:T0]->(b:L0)-[:T0]->(c:L0)<-[:T0]-(a), "
            "(c)-[:T1]->(:L1)<-[:T1]-(:L0)-[:T1]->(:L1)<-[:T1]-(:L0)"
        ),
    ),
    Shortcut.SWEEPS: Trial(
        "Trees over a whole graph",
        SOCIAL,
        _counts(
            "(:Tag)<-[:HAS_TAG]-(m:Message)-[:HAS_CREATOR]->(), (m)<-[:LIKES]-(), "
            "(m)<-[:REPLY_OF]-()",
            "(:Forum)-[:CONTAINER_OF]->()<-[:REPLY_OF]-()-[:HAS_TAG]->()-[:HAS_TYPE]->()",
        ),
    ),
    Shortcut.FIRST_WITNESS: Trial(
        "The distinct nodes of a cycle",
        DENSEST,
        ["MATCH (a:L0)-[:T0]->(b)-[:T1]->(c)-[:T0]->(d)-[:T1]->(a) RETURN count(DISTINCT a)"],
    ),
    Shortcut.BREADTH_FIRST: Trial(
        "The distinct ends of long paths",
        MULTIGRAPH,
        ["MATCH (a)-[:PAYS*..5]-(b) WHERE a.id < 4 RETURN count(DISTINCT b)"],
    ),
    Shortcut.BOTH_ENDS: Trial(
        "Shortest paths",
        MULTIGRAPH,
        [
            "UNWIND range(1, 20) AS i MATCH (a {id: i}) MATCH (b {id: 100 + i}) "
            "MATCH p = shortestPath((a)-[*]-(b)) RETURN length(p)"
        ],
    ),
    Shortcut.PATH_PRUNING: Trial(
        "Paths between two nodes",
        MULTIGRAPH,
        _counts("(a)-[:PAYS*..6]-({id: 70}) WHERE a.id < 10", "({id: 70})-[*..4]-({id: 71})"),
    ),
    Shortcut.PATH_PREDICATES: Trial(
        "Paths under all()",
        MULTIGRAPH,
        _counts("(a)-[rs:PAYS*..3]-() WHERE a.id < 10 AND all(r IN rs WHERE r.since > 2022)"),
    ),
    Shortcut.VECTORS: Trial(
        "An average by group",
        MULTIGRAPH,
        ["MATCH (n:Person) RETURN n.country, avg(n.year + n.tier)"],
    ),
    Shortcut.COUNTING: Trial("Sparse patterns", DENSE, _SPARSER),
    Shortcut.OPTIONAL_EDGES: Trial(
        "A count with optional edges",
        SOCIAL,
        _counts(
            "(:Tag)<-[:HAS_TAG]-(m:Message)-[:HAS_CREATOR]->() "
            "OPTIONAL MATCH (m)<-[:LIKES]-() OPTIONAL MATCH (m)<-[:REPLY_OF]-()"
        ),
    ),
    Shortcut.MERGED_CLAUSES: Trial(
        "A key in the last clause",
        MULTIGRAPH,
        _counts("(a)-[:PAYS]->(b) MATCH (b)-[:CALLS]->(c) MATCH (c)-[:MEETS]->({year: 1970})"),
    ),
    Shortcut.JOINS: Trial(
        "An equality of two properties",
        MULTIGRAPH,
        _counts("(a:Bank {tier: 5}), (b:Investor) WHERE a.name = b.name"),
    ),
    Shortcut.TOP_ROWS: Trial(
        "The top ten rows",
        MULTIGRAPH,
        ["MATCH ()-[r:PAYS]->(b) RETURN r.amount AS n, b.id AS id ORDER BY n DESC, id LIMIT 10"],
    ),
    Shortcut.SCRIPT_LOOKUPS: Trial(
        "Writes between look-ups by key", SCRIPT, _script(200, f"{_CREATE};\n{_LINK}")
    ),
    Shortcut.SCRIPT_TEMPLATES: Trial(
        "Statements of one form", SCRIPT, _script(1000, "CREATE (:Item {id: #, name: 'item #'})")
    ),
    Shortcut.OLD_SNAPSHOTS: Trial(
        "Reads between unrelated writes",
        SCRIPT,
        _script(100, _CREATE, "MATCH (a:Item) WHERE a.id > # - 1 AND a.id < # + 1 CREATE (:Note)"),
    ),
}
