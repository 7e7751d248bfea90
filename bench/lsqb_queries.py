"""LSQB's nine queries for each peer. The Cypher is LDBC's, and is read from the data folder.

Table names are those of `bench.peers.layout`. Two edges of one type could be one relationship only
in q3, q5, q6, q8 and q9, and there the query's own inequalities or the lack of loops rule that out.
"""

import re

from bench.peers.peer import Written
from compat.lsqb import query_text

_FRIENDS = """WITH friends AS NOT MATERIALIZED (
    SELECT source, target FROM Person_KNOWS_Person
    UNION ALL SELECT target, source FROM Person_KNOWS_Person)"""

_TAGGED_REPLIES = """
    SELECT count(*) FROM Message_HAS_TAG_Tag tag1
    JOIN Comment_REPLY_OF_Message reply ON reply.target = tag1.source
    JOIN Comment_HAS_TAG_Tag tag2 ON tag2.source = reply.source"""

_TWO_HOPS = f"""{_FRIENDS}
    SELECT count(*) FROM friends near
    JOIN friends far ON far.source = near.target AND far.target <> near.source
    JOIN Person_HAS_INTEREST_Tag interest ON interest.source = far.target"""

_STAR = """
    SELECT count(*) FROM Message_HAS_TAG_Tag tag
    JOIN Message_HAS_CREATOR_Person creator ON creator.source = tag.source
    {join} Person_LIKES_Message liker ON liker.target = tag.source
    {join} Comment_REPLY_OF_Message reply ON reply.target = tag.source"""

_SQL = {
    "q1": """
        SELECT count(*) FROM City_IS_PART_OF_Country part
        JOIN Person_IS_LOCATED_IN_City home ON home.target = part.source
        JOIN Forum_HAS_MEMBER_Person member ON member.target = home.source
        JOIN Forum_CONTAINER_OF_Post post ON post.source = member.source
        JOIN Comment_REPLY_OF_Post reply ON reply.target = post.target
        JOIN Comment_HAS_TAG_Tag tag ON tag.source = reply.source
        JOIN Tag_HAS_TYPE_TagClass class ON class.source = tag.target""",
    "q2": f"""{_FRIENDS}
        SELECT count(*) FROM Comment_REPLY_OF_Post reply
        JOIN Comment_HAS_CREATOR_Person replier ON replier.source = reply.source
        JOIN Post_HAS_CREATOR_Person poster ON poster.source = reply.target
        JOIN friends ON friends.source = replier.target AND friends.target = poster.target""",
    "q3": f"""{_FRIENDS},
        lives AS (
            SELECT home.source AS person, part.target AS country
            FROM Person_IS_LOCATED_IN_City home
            JOIN City_IS_PART_OF_Country part ON part.source = home.target),
        compatriots AS MATERIALIZED (
            SELECT source, target FROM friends
            JOIN lives one ON one.person = source
            JOIN lives other ON other.person = target AND other.country = one.country)
        SELECT count(*) FROM compatriots a
        JOIN compatriots b ON b.source = a.target
        JOIN compatriots c ON c.source = b.target AND c.target = a.source""",
    "q4": _STAR.format(join="JOIN"),
    "q5": f"{_TAGGED_REPLIES} WHERE tag1.target <> tag2.target",
    "q6": _TWO_HOPS,
    "q7": _STAR.format(join="LEFT JOIN"),
    "q8": f"""{_TAGGED_REPLIES}
        ANTI JOIN Comment_HAS_TAG_Tag kept
            ON kept.source = reply.source AND kept.target = tag1.target
        WHERE tag1.target <> tag2.target""",
    "q9": f"""{_TWO_HOPS}
        ANTI JOIN friends direct ON direct.source = near.source AND direct.target = far.target""",
}

NAMES = tuple(_SQL)


def lsqb_query(name: str) -> Written:
    cypher = query_text(name)
    return Written(cypher, _SQL[name], _for_ladybug(cypher))


def _for_ladybug(cypher: str) -> str:
    """Each type becomes the name of its table, which also tells the labels at its ends."""
    labels = dict(re.findall(r"\((\w+):(\w+)\)", cypher))

    def label(node: str) -> str:
        variable, _, written = node.partition(":")
        return written or labels[variable]

    def renamed(hop: re.Match[str]) -> str:
        left, arrow, type, right = label(hop[1]), hop[2], hop[3], label(hop[4])
        source, target = (right, left) if arrow == "<-" else (left, right)
        return f"({hop[1]}){arrow}[:{source}_{type}_{target}]"

    return re.sub(r"\(([\w:]+)\)(<?-)\[:(\w+)\](?=->?\(([\w:]+)\))", renamed, cypher)
