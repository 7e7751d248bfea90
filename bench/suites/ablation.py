"""Switch off each part of the algorithm in turn: the paper's own ablation, then each shortcut."""

from __future__ import annotations

import gc
import signal
import sys
import time
from argparse import ArgumentParser, Namespace
from collections.abc import Collection, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from statistics import geometric_mean
from typing import NamedTuple

from bench import orderings, trials
from bench.datasets import Dataset
from bench.graphs.multigraph import multigraph
from bench.graphs.social import social
from bench.graphs.synthetic import NETWORKS
from bench.patterns import PatternSampler
from bench.peers.bolt import imported
from bench.race import CountsDifferError
from bench.report import milliseconds, table, times
from mgmdb.context import QueryContext, Shortcut
from mgmdb.engine import Engine
from mgmdb.errors import QueryTimeoutError
from mgmdb.ingest.script import ScriptRunner
from mgmdb.results import Result
from mgmdb.storage import Graph, write_memory

PAPERS_GRAPHS = ("Uniform(2,10)", "Uniform(10,2)", "PowerLaw(2,10)", "PowerLaw(10,2)")
SIZES = (3, 4, 5, 6)
SIZES_WITH_CONDITIONS = (3, 4, 5)
MOST_RUNS = 3
REPEAT_SECONDS = 0.1
WARM_UP = "MATCH (a)--(b)--(c)--(a) RETURN a LIMIT 1"
QUICK = {"nodes": 2_000, "degree": 30, "patterns": 12, "cut_off": 0.1}


class Variant(NamedTuple):
    off: Collection[Shortcut]
    rank: orderings.Rank | None = None


class Timed(NamedTuple):
    seconds: float
    answer: list[str] | None
    """None if it was cut off. It then counts as having taken the cut-off."""


def configure(parser: ArgumentParser) -> None:
    parser.add_argument("--nodes", type=int, default=10_000, help="the multigraph has 5 times more")
    parser.add_argument("--degree", type=int, default=100, help="edges that each node brings")
    parser.add_argument("--patterns", type=int, default=16, help="for each graph; more than 8")
    parser.add_argument("--cut-off", type=float, default=0.5, help="in seconds")
    parser.add_argument(
        "--only",
        nargs="+",
        choices=["paper", *Shortcut],
        default=["paper", *Shortcut],
        metavar="ROW",
    )


def run(options: Namespace) -> str:
    parts = [
        "Times are geometric means of CPU time, in process and on one thread, with parsing and "
        f"planning. Each is the best of up to {MOST_RUNS} runs. A query that is cut off at "
        f"{options.cut_off:g} s counts as that long. All answers to one query agree."
    ]
    with ExitStack() as stack:
        lab = _Lab(options, stack)
        if "paper" in options.only:
            parts += [
                f"The paper's ablation, on {options.patterns} patterns a graph, with folding and "
                "the sampled order off. Below the first row are the times as multiples of it.",
                _papers_table(lab, options.seed),
            ]
        if chosen := [shortcut for shortcut in Shortcut if shortcut in options.only]:
            header = ["Shortcut", "Workload", "Graph", "Also off", "On", "Off", "Gain"]
            parts.append(table(header, [_shortcut_row(lab, shortcut) for shortcut in chosen]))
    return "\n\n".join(parts)


def _papers_table(lab: _Lab, seed: int) -> str:
    off, at_random = trials.IN_THE_PAPERS_ORDER, orderings.at_random(seed)
    no_matrix = *off, Shortcut.BIT_MATRIX
    variants = {
        "MultiGraphMatch": Variant(off),
        "No bit matrix": Variant(no_matrix),
        "Random order": Variant(off, at_random),
        "Smallest domain first": Variant(off, orderings.by_domain),
        "Rarest type first": Variant(off, orderings.by_type_frequency),
        "Highest degrees first": Variant(off, orderings.by_degrees),
        "No bit matrix, random order": Variant(no_matrix, at_random),
    }
    graphs = [*PAPERS_GRAPHS, trials.MULTIGRAPH]
    columns = []
    for graph in graphs:
        print(f"ablation: the paper's on {graph}", file=sys.stderr)
        whole, *others = lab.timed(graph, lab.patterns(graph), list(variants.values()))
        columns.append(
            [_time(whole), *(times(_mean(each) / _mean(whole)) + _cut(each) for each in others)]
        )
    return table(["Variant", *graphs], zip(variants, *columns, strict=True))


def _shortcut_row(lab: _Lab, shortcut: Shortcut) -> list[str]:
    workload, graph, texts, without = trials.TRIALS[shortcut]
    if isinstance(texts, slice):
        texts = lab.patterns(graph)[texts]
    on, off = lab.timed(graph, texts, [Variant(without), Variant([*without, shortcut])])
    gain = times(_mean(off) / _mean(on))
    print(f"ablation: {shortcut} gains {gain}", file=sys.stderr)
    also_off = ", ".join(f"`{each}`" for each in without)
    return [f"`{shortcut}`", workload, graph, also_off, _time(on), _time(off), gain]


def _mean(timings: Sequence[Timed]) -> float:
    return geometric_mean(timing.seconds for timing in timings)


def _time(timings: Sequence[Timed]) -> str:
    return milliseconds(_mean(timings)) + _cut(timings)


def _cut(timings: Sequence[Timed]) -> str:
    cut = sum(timing.answer is None for timing in timings)
    return f" ({cut} of {len(timings)} cut off)" if cut else ""


class _Lab:
    """Opens graphs as they are needed, and holds each answer against the first."""

    def __init__(self, options: Namespace, stack: ExitStack) -> None:
        self._options = options
        self._stack = stack
        self._graphs: dict[str, Graph] = {}
        self._patterns: dict[str, list[str]] = {}
        self._answers: dict[tuple[str, str], list[str]] = {}

    def _dataset(self, name: str) -> Dataset:
        nodes, seed = self._options.nodes, self._options.seed
        if name == trials.MULTIGRAPH:
            return multigraph(5 * nodes, seed)
        if name == trials.SOCIAL:
            return social(nodes / 100_000, seed)
        networks = {str(each): each for each in NETWORKS.values()}
        return networks[name].dataset(nodes, self._options.degree, seed)

    def _graph(self, name: str) -> Graph:
        if name not in self._graphs:
            self._graphs[name] = Graph.open(
                self._stack.enter_context(imported(self._dataset(name)))
            )
            self._graphs[name].verify()  # Or the first query to use an array would check it.
            # What is paid once for all queries must not fall on the first variant.
            self._query(name, WARM_UP, ())
            gc.collect()
            gc.freeze()
        return self._graphs[name]

    def patterns(self, name: str) -> list[str]:
        """The sparsest come first."""
        if name not in self._patterns:
            sampler = PatternSampler(self._dataset(name).graph(), self._options.seed)
            conditions = name == trials.MULTIGRAPH
            sizes = SIZES_WITH_CONDITIONS if conditions else SIZES
            found = sampler.patterns(sizes, self._options.patterns, conditions=conditions)
            self._patterns[name] = [pattern.cypher for pattern in found]
        return self._patterns[name]

    def timed(
        self, name: str, texts: Sequence[str], variants: Sequence[Variant]
    ) -> list[list[Timed]]:
        """By variant and text. Variants take turns, so that a slow moment falls on them all."""
        best: list[list[Timed]] = [[] for _ in variants]
        for text in texts:
            runs: list[list[Timed]] = [[] for _ in variants]
            for _ in range(MOST_RUNS):
                for variant, own in zip(variants, runs, strict=True):
                    if sum(timed.seconds for timed in own) < REPEAT_SECONDS:
                        own.append(self._checked(name, text, variant))
            for timings, own in zip(best, runs, strict=True):
                timings.append(min(own, key=lambda timed: timed.seconds))
        return best

    def _checked(self, name: str, text: str, variant: Variant) -> Timed:
        off, rank = variant
        with orderings.ordered_by(rank):
            timed = _script(text, off) if name == trials.SCRIPT else self._query(name, text, off)
        if timed.answer is not None:
            expected = self._answers.setdefault((name, text), timed.answer)
            if timed.answer != expected:
                raise CountsDifferError(
                    f"The answers differ on {name}, {expected[:3]} and {timed.answer[:3]} "
                    f"without {', '.join(off) or 'nothing'}, for: {text[:1000]}"
                )
        return timed

    def _query(self, name: str, text: str, off: Collection[Shortcut]) -> Timed:
        engine, cut_off = Engine(self._graph(name)), self._options.cut_off  # It has no plans yet.
        context = QueryContext(threads=1, disabled=frozenset(off))
        start = time.thread_time()
        try:
            with _cancelled_after(cut_off, context):
                rows = list(Result(engine.run(text, context), context))
        except QueryTimeoutError:
            return Timed(cut_off, None)
        return Timed(min(time.thread_time() - start, cut_off), sorted(map(repr, rows)))


@contextmanager
def _cancelled_after(seconds: float, context: QueryContext) -> Iterator[None]:
    """By CPU time, so that a busy machine cuts no more queries off."""
    signal.signal(signal.SIGPROF, lambda *_: context.cancel(QueryTimeoutError()))
    signal.setitimer(signal.ITIMER_PROF, seconds)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_PROF, 0)


def _script(text: str, off: Collection[Shortcut]) -> Timed:
    """It is never cut off. Its answer is the graph's fingerprint."""
    start = time.thread_time()
    runner = ScriptRunner(disabled=frozenset(off))
    runner.run(text)
    data = runner.finish()
    return Timed(time.thread_time() - start, [write_memory(data)[0].fingerprint])
