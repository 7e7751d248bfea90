"""A social network with the schema of LDBC's LSQB. The generator is ours, not LDBC's.

At scale 1 its tables are about as large as those of LSQB's scale factor 1. Messages have no
IS_LOCATED_IN, which no query reads.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute

from bench.datasets import Dataset, Graph, Ids, Nodes, Relationships, cached_dataset
from bench.graphs.draws import (
    Lists,
    clustered_pairs,
    distinct_pairs,
    heavy_tailed,
    skewed_words,
    sorted_weighted,
    weighted,
    words,
    zipf,
)

FIXED_SIZES = {
    "Continent": 6,
    "Country": 111,
    "City": 1_343,
    "University": 6_380,
    "Company": 1_575,
    "TagClass": 71,
    "Tag": 16_080,
}
SCALED_SIZES = {"Person": 11_000, "Forum": 110_000, "Post": 1_230_000, "Comment": 2_580_000}
MESSAGES = ("Post", "Comment")
FEWEST_PERSONS = 50
REPLY_DEPTH_SHARES = (0.49, 0.33, 0.13, 0.05)
YEAR_2010, THREE_YEARS = 1_262_304_000_000, 94_694_400_000  # In milliseconds.


def social(scale: float, seed: int, *, properties: bool = False) -> Dataset:
    """Scale 1 has about 4 million nodes and 18 million relationships."""

    def generate() -> Graph:
        graph = _Network(scale, seed).graph()
        return _with_properties(graph, seed) if properties else graph

    name = f"social{'-properties' if properties else ''}-{scale:g}-{seed}"
    keys = [(label, "id") for label in ("Person", "Forum", "Message")]
    keys += [("Tag", "name"), ("Country", "name"), ("Person", "firstName")]
    return replace(cached_dataset(name, generate), indexes=tuple(keys) if properties else ())


class _Network:
    """Nodes are numbered within their kind, until `_link` turns the numbers into ids."""

    def __init__(self, scale: float, seed: int) -> None:
        self.random = np.random.default_rng(seed)
        self.scale = max(scale, FEWEST_PERSONS / SCALED_SIZES["Person"])
        self.sizes = FIXED_SIZES | {k: round(n * self.scale) for k, n in SCALED_SIZES.items()}
        self.sizes["Message"] = self.sizes["Post"] + self.sizes["Comment"]
        self.first = dict(zip(self.sizes, np.cumsum([0, *self.sizes.values()]), strict=False))
        self.first["Message"] = self.first["Post"]
        self.tag_weights = self.random.permutation(zipf(self.sizes["Tag"], 0.85))
        self.relationships: list[Relationships] = []

    def graph(self) -> Graph:
        self._persons(self._places())
        self._forums()
        self._messages()
        nodes = [
            Nodes(
                (kind, "Message") if kind in MESSAGES else (kind,),
                pa.table({"id": self.first[kind] + self._all(kind)}),
            )
            for kind in FIXED_SIZES | SCALED_SIZES
        ]
        return Graph(nodes, self.relationships)

    def _places(self) -> Ids:
        """Links the nodes that do not grow with the scale, and gives each city's country."""
        self._one_each("Country", "IS_PART_OF", "Continent", 0.5)
        self._one_each("University", "IS_LOCATED_IN", "City", 0.5)
        self._one_each("Company", "IS_LOCATED_IN", "Country", 0.3)
        self._one_each("Tag", "HAS_TYPE", "TagClass", 1.3)
        classes = self._all("TagClass")[1:]
        parents = self.random.integers(classes)
        self._link("TagClass", "IS_SUBCLASS_OF", "TagClass", classes, parents)
        return self._one_each("City", "IS_PART_OF", "Country", 0.95)

    def _persons(self, country_of: Ids) -> None:
        random, size = self.random, self.sizes["Person"]
        cities = self._one_each("Person", "IS_LOCATED_IN", "City", 0.0)
        degrees = 1 + 52 * heavy_tailed(random, size, shape=2.0, cap=24)
        # Friends are found near home, through a shared interest, and by chance.
        ways = [
            (0.55, np.lexsort((cities, country_of[cities])), 1.0),
            (0.35, random.permutation(size), 1.2),
            (0.10, random.permutation(size), size),
        ]
        pairs = np.hstack([clustered_pairs(random, degrees * s, o, r) for s, o, r in ways])
        a, b = self._link("Person", "KNOWS", "Person", *distinct_pairs(*pairs))
        self.friends = Lists(np.concatenate((a, b)), np.concatenate((b, a)), size)
        self.activity = self.friends.lengths + 1.0
        fans = sorted_weighted(random, random.exponential(size=size), self._scaled(270_000))
        interests = distinct_pairs(fans, self._tags(len(fans)))
        self.interests = Lists(*self._link("Person", "HAS_INTEREST", "Tag", *interests), size)
        for type, kind, each in ("STUDY_AT", "University", 0.8), ("WORK_AT", "Company", 2.2):
            persons = random.integers(size, size=round(size * each))
            places = weighted(random, zipf(self.sizes[kind], 0.5), len(persons))
            self._link("Person", type, kind, *distinct_pairs(persons, places))

    def _forums(self) -> None:
        random, size = self.random, self.sizes["Forum"]
        self.moderators = self._active_persons(size)
        self._link("Forum", "HAS_MODERATOR", "Person", self._all("Forum"), self.moderators)
        self.forum_weights = heavy_tailed(random, size, shape=2.4, cap=40)
        forums = sorted_weighted(random, self.forum_weights, self._scaled(3_650_000))
        members = distinct_pairs(forums, self._mostly_friends(self.moderators[forums], 0.4))
        self.members = Lists(*self._link("Forum", "HAS_MEMBER", "Person", *members), size)
        forums = sorted_weighted(random, self.forum_weights, self._scaled(420_000))
        tags = self.interests.pick(random, self.moderators[forums], self._tags(len(forums)))
        self._link("Forum", "HAS_TAG", "Tag", *distinct_pairs(forums, tags))

    def _messages(self) -> None:
        random, posts = self.random, self.sizes["Post"]
        forums = sorted_weighted(random, 0.1 + self.forum_weights, posts)
        self._link("Forum", "CONTAINER_OF", "Post", forums, self._all("Post"))
        creators = self.members.pick(random, forums, self.moderators[forums])
        # Most messages are photos or a word or two: they have no tag and draw no reply.
        appeal = self._appeal(posts, 0.25)
        tagged = sorted_weighted(random, appeal**0.5, self._scaled(930_000))
        tags = self.interests.pick(random, creators[tagged], self._tags(len(tagged)))
        level = 0
        for end in posts + np.cumsum(REPLY_DEPTH_SHARES) * self.sizes["Comment"]:
            start, size = len(creators), round(end) - len(creators)
            parents = level + sorted_weighted(random, appeal[level:], size)
            self._link("Message", "REPLY_OF", "Message", start + np.arange(size), parents)
            creators = np.append(creators, self._mostly_friends(creators[parents], 0.85))
            appeal = np.append(appeal, self._appeal(size, 0.34))
            replies = sorted_weighted(random, np.sign(appeal[start:]), round(size * 1.5))
            fresh = self._tags(len(replies))
            inherited = Lists(tagged, tags, start).pick(random, parents[replies], fresh)
            tags = np.append(tags, np.where(random.random(len(fresh)) < 0.6, inherited, fresh))
            tagged, level = np.append(tagged, start + replies), start
        self._link("Message", "HAS_CREATOR", "Person", self._all("Message"), creators)
        self._link("Message", "HAS_TAG", "Tag", *distinct_pairs(tagged, tags))
        fame = heavy_tailed(random, len(creators), 1.3, cap=400) * (0.4 + np.sign(appeal))
        liked = sorted_weighted(random, fame, self._scaled(2_650_000))
        likers = self._mostly_friends(creators[liked], 0.6)
        self._link("Person", "LIKES", "Message", *distinct_pairs(likers, liked))

    def _appeal(self, size: int, share: float) -> np.ndarray:
        return (self.random.random(size) < share) * self.random.exponential(size=size)

    def _mostly_friends(self, persons: Ids, share: float) -> Ids:
        strangers = self._active_persons(len(persons))
        friends = self.friends.pick(self.random, persons, strangers)
        return np.where(self.random.random(len(persons)) < share, friends, strangers)

    def _active_persons(self, size: int) -> Ids:
        return weighted(self.random, self.activity, size)

    def _tags(self, size: int) -> Ids:
        return weighted(self.random, self.tag_weights, size)

    def _scaled(self, size: int) -> int:
        return round(size * self.scale)

    def _all(self, kind: str) -> Ids:
        return np.arange(self.sizes[kind])

    def _one_each(self, start: str, type: str, end: str, skew: float) -> Ids:
        targets = weighted(self.random, zipf(self.sizes[end], skew), self.sizes[start])
        return self._link(start, type, end, self._all(start), targets)[1]

    def _link(self, start: str, type: str, end: str, sources: Ids, targets: Ids) -> tuple[Ids, Ids]:
        rows = {"source": self.first[start] + sources, "target": self.first[end] + targets}
        self.relationships.append(Relationships(type, pa.table(rows)))
        return sources, targets


def _with_properties(graph: Graph, seed: int) -> Graph:
    random = np.random.default_rng([seed, 1])

    def moments(size: int) -> pa.Array:
        times = YEAR_2010 + random.integers(THREE_YEARS, size=size)
        return pa.array(times, pa.timestamp("ms", "UTC"))

    def phrases(size: int, length: int) -> pa.Array:
        parts = [skewed_words(random, 20_000, size) for _ in range(length)]
        return pyarrow.compute.binary_join_element_wise(*parts, " ")

    def of_nodes(kind: str, size: int) -> dict[str, object]:
        if kind == "Person":
            return {
                "firstName": skewed_words(random, 1_500, size),
                "lastName": skewed_words(random, 4_000, size),
                "gender": pa.array(["female", "male"]).take(random.integers(2, size=size)),
                "birthday": pa.array(random.integers(3_652, 7_305, size, np.int32), pa.date32()),
                "creationDate": moments(size),
            }
        if kind == "Forum":
            return {"title": phrases(size, 3), "creationDate": moments(size)}
        if kind in MESSAGES:
            return {
                "creationDate": moments(size),
                "browserUsed": skewed_words(np.random.default_rng(seed), 5, size),
                "content": phrases(size, 4),
                "length": random.geometric(1 / 60, size),
            }
        return {"name": words(random, size)}

    def of_relationships(type: str, size: int) -> dict[str, object]:
        if type in ("STUDY_AT", "WORK_AT"):
            return {"year": random.integers(1998, 2013, size)}
        return {"creationDate": moments(size)} if type in ("KNOWS", "LIKES", "HAS_MEMBER") else {}

    def widened(rows: pa.Table, columns: dict[str, object]) -> pa.Table:
        return pa.table({name: rows[name] for name in rows.column_names} | columns)

    return Graph(
        [replace(t, rows=widened(t.rows, of_nodes(t.labels[0], len(t.rows)))) for t in graph.nodes],
        [
            replace(t, rows=widened(t.rows, of_relationships(t.type, len(t.rows))))
            for t in graph.relationships
        ],
    )
