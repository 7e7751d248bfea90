"""Run LSQB's nine queries on each peer, on our own graph with LDBC's schema."""

import math
from argparse import ArgumentParser, Namespace
from collections.abc import Iterator, Sequence
from dataclasses import replace

from bench.graphs.social import social
from bench.lineup import (
    CLIENTS,
    OURS,
    RIVALS,
    add_race_options,
    chosen_peers,
    load,
    samples,
    versions,
)
from bench.lsqb_queries import NAMES, lsqb_query
from bench.patterns import Edge, Pattern
from bench.race import REPEAT_SECONDS, Case, Workload, race, verified
from bench.report import milliseconds, table, targets, times
from bench.standings import (
    Target,
    by_graph,
    cut_off,
    lead,
    losses,
    mean_seconds,
    ratio,
    rivals,
    run_by,
    shown,
)
from compat.folders import SetupError

SHRINK = 10
LEAST_SCALE = 0.02
STEEPEST_GROWTH = 1.2
QUICK = {"scale": 0.02, "cut_off": 10.0, "runs": 1}

_WARM_UP = [
    Pattern(((a,), (b,), (c,)), (Edge(0, first, 1), Edge(1, second, 2)))
    for a, first, b, second, c in map(
        str.split,
        (
            "Person STUDY_AT University IS_LOCATED_IN City",
            "Person IS_LOCATED_IN City IS_PART_OF Country",
            "Person HAS_INTEREST Tag HAS_TYPE TagClass",
            "Person KNOWS Person WORK_AT Company",
            "Forum HAS_MODERATOR Person KNOWS Person",
            "Forum CONTAINER_OF Post HAS_TAG Tag",
            "Person LIKES Post HAS_CREATOR Person",
            "Comment REPLY_OF Comment HAS_CREATOR Person",
        ),
    )
]


def configure(parser: ArgumentParser) -> None:
    parser.add_argument("--scale", type=float, default=1.0, help="1 is 18 million relationships")
    parser.add_argument("--queries", nargs="+", choices=NAMES, default=NAMES)
    parser.add_argument("--runs", type=int, default=5, help="the best is kept")
    add_race_options(parser, cut_off=300.0)


def prepare(options: Namespace) -> None:
    if options.scale < LEAST_SCALE:
        raise SetupError(f"--scale must be at least {LEAST_SCALE}, or a tenth of it is no smaller")
    social(options.scale / SHRINK, options.seed)
    load([social(options.scale, options.seed)], options)


def run(options: Namespace) -> str:
    peers = chosen_peers(options)
    whole = _workload(options.scale, options)
    tenth = replace(_workload(options.scale / SHRINK, options), samples=dict.fromkeys(RIVALS, ()))
    cases = race([tenth, whole], peers, options.out, "lsqb")
    small, large = by_graph(cases).values()
    graph, lesser = whole.dataset.graph(), tenth.dataset.graph()
    growth = math.log(graph.relationship_count / lesser.relationship_count)
    exponents = [
        math.log(a.timings[OURS].seconds / b.timings[OURS].seconds) / growth
        for a, b in zip(large, small, strict=True)
    ]
    method = (
        f"Our own graph with LDBC's schema: {graph.node_count:,} nodes and "
        f"{graph.relationship_count:,} relationships. Each time is the best of {options.runs} "
        f"runs, or of those that started within {REPEAT_SECONDS:g} s. A query that is cut off at "
        f"{options.cut_off:g} s counts as that long. {CLIENTS} {versions(peers)}."
    )
    goals = targets(_targets(large, exponents))
    parts = method, _table(large, small, exponents), goals, losses(large)
    return verified("\n\n".join(parts), cases)


def _workload(scale: float, options: Namespace) -> Workload:
    queries = {name: lsqb_query(name) for name in options.queries}
    data, chosen = social(scale, options.seed), samples(options, list(queries))
    title = f"Scale {scale:g}"
    return Workload(title, data, queries, _WARM_UP, options.cut_off, options.runs, chosen)


def _table(large: Sequence[Case], small: Sequence[Case], exponents: Sequence[float]) -> str:
    peers = [OURS, *rivals(large)]
    rows = [
        [
            case.name,
            next((f"{count:,}" for count in case.counts().values()), ""),
            *(shown(case, peer) for peer in peers),
            shown(lesser, OURS),
            f"{exponent:.2f}",
        ]
        for case, lesser, exponent in zip(large, small, exponents, strict=True)
    ]
    summaries = {
        "Geometric mean": [milliseconds(mean_seconds(large, peer)) for peer in peers],
        "Times mgmdb": [times(ratio(large, peer)) for peer in peers],
        "Cut off": [f"{cut_off(large, peer)} of {len(run_by(large, peer))}" for peer in peers],
    }
    rows += [[name, "", *cells, "", ""] for name, cells in summaries.items()]
    return table(["Query", "Count", *peers, "mgmdb at a tenth", "Growth exponent"], rows)


def _targets(cases: Sequence[Case], exponents: Sequence[float]) -> Iterator[Target]:
    raced = [case for case in cases if len(case.timings) > 1]
    leads = [min(ratio([case], peer) for peer in rivals([case])) for case in raced]
    won = sum(margin > 1 for margin in leads)
    closest = f"; the least lead is {times(min(leads))}" if leads else ""
    complete = rivals(cases) == list(RIVALS)
    yield (
        "Ahead of the fastest peer on each query",
        f"{won} of {len(cases)}{closest}",
        complete and won == len(cases),
    )
    yield lead("3 times the fastest peer over all", 3, cases, RIVALS)
    yield lead("100 times Neo4j", 100, cases, ["Neo4j"])
    mean = sum(exponents) / len(exponents)
    yield (
        f"Time grows no faster than the graph to the power {STEEPEST_GROWTH}",
        f"{mean:.2f} over all; {max(exponents):.2f} on the steepest query",
        mean <= STEEPEST_GROWTH,
    )
