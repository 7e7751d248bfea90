"""Runs a plan's stages (the paper's section 5.5). The loops are in `chain` and `steps`."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from mgmdb.context import QueryContext
from mgmdb.match import batches, program
from mgmdb.match.agenda import Morsel
from mgmdb.match.analysis import Analysis
from mgmdb.match.batches import Batch
from mgmdb.match.chain import Seed
from mgmdb.match.conditions import portable_tests
from mgmdb.match.morsels import cluster_for, run_morsels
from mgmdb.match.sieves import Sieve
from mgmdb.match.stage_job import Blueprint, Finish, Finished, StageJob
from mgmdb.storage import Ids, Mask

# Effort is about a nanosecond a unit.
FIRST_EFFORT = 200_000
EFFORT_PER_SEED = 64
MORSEL_EFFORT = 2_000_000

_NOTHING = Finish()


class Goal(NamedTuple):
    wanted: frozenset[int] = frozenset()
    """The slots to hand back."""
    lists_rows: bool = False
    first_only: bool = False
    """Whether one match settles an input row."""

    @property
    def may_stop_early(self) -> bool:
        return self.lists_rows or self.first_only


@dataclass(slots=True)
class Run:
    """What the searches for one batch of input rows share."""

    settled: Mask | None
    """The rows that need no more matches. More may become so meanwhile."""
    inputs: Any
    context: QueryContext
    first_size: int
    summed: bool = False
    """Whether equal matches may come as one, where the first of them would."""


class Search:
    """Some nodes have only `candidates` left. Other slots may have to pass `sieves`.

    `cost` is the estimate for one input row, in rough nanoseconds.
    """

    def __init__(
        self,
        analysis: Analysis,
        stages: Sequence[program.Stage],
        candidates: Mapping[int, Ids],
        sieves: dict[int, Sieve],
        goal: Goal,
        cost: float,
    ) -> None:
        self._analysis = analysis
        self._stages = stages
        self._candidates = candidates
        self._sieves = sieves
        self._goal = goal
        self._cost = cost
        self._idle: dict[int, list[Seed]] = {}
        # What a kernel remembers changes how far its effort goes, and so where its first batch
        # ends. When rows are listed, the kernel that begins is kept from the threads' whims.
        self._openers = {} if goal.lists_rows else self._idle

    def run(self, seeds: Batch, run: Run) -> Iterator[Batch]:
        """The matches that extend `seeds`."""
        if not self._stages:
            return iter((seeds,))
        return self._from_stage(0, seeds, run, self._cost * len(seeds))

    def _from_stage(self, stage: int, seeds: Batch, run: Run, cost: float) -> Iterator[Batch]:
        _, stage_steps, outputs, predicates = self._stages[stage]
        found: Iterable[Batch]
        if predicates and not stage_steps:
            found = (self._passing(stage, seeds, run),)
        else:
            found = self._extend(stage, seeds, run, cost)
        for batch in found:
            if not batch.table.size:
                continue
            if stage + 1 == len(self._stages) or batch.slots != outputs:
                yield batch  # It is whole, or has been summed as the last stage would.
            else:
                yield from self._from_stage(stage + 1, batch, run, cost)

    def _passing(self, stage: int, batch: Batch, run: Run) -> Batch:
        predicates = self._stages[stage].predicates
        return batch.passing(predicates, self._analysis.layout, run.inputs, run.context)

    def _extend(self, stage: int, seeds: Batch, run: Run, cost: float) -> Iterator[Batch]:
        inputs, steps, outputs, predicates = self._stages[stage]
        analysis, context = self._analysis, run.context
        blueprint = Blueprint(
            analysis.graph,
            analysis.layout.row + 1,
            inputs,
            steps,
            outputs,
            self._candidates,
            self._sieves,
            self._goal.first_only and not predicates,
        )
        finish = Finish((), outputs) if run.summed and not predicates else _NOTHING
        idle, size = self._idle.setdefault(stage, []), len(seeds)
        job = StageJob(blueprint, seeds, finish, MORSEL_EFFORT, context, run.settled, idle)
        context.check()
        first, rest, _ = job.search(
            self._openers.setdefault(stage, []),
            Morsel([0], [size]),
            FIRST_EFFORT + EFFORT_PER_SEED * size,
            min(max(run.first_size, 2 * size), batches.FULL_BATCH),
        )
        yield self._passing(stage, first, run) if predicates else first
        if rest is None:
            return
        cluster = cluster_for(cost, context)
        if cluster and predicates:
            job.finish = self._finish(stage, run)
        later = run_morsels(job, rest, context, cluster)
        if job.finish.tests:
            later = (
                each
                if isinstance(each, Finished)
                else job.finish.summed(self._passing(stage, each, run))
                for each in later
            )
        if self._goal.lists_rows:
            if len(outputs) == 1:  # The kernel has summed whatever fell into one morsel.
                later = batches.spelled_out(later, run.first_size)
            size = run.first_size if run.first_size == batches.FULL_BATCH else 4 * len(first)
            later = batches.regrouped(later, min(max(1, size), batches.FULL_BATCH))
        if predicates and not job.finish.tests:
            later = (self._passing(stage, each, run) for each in later)
        yield from later

    def _finish(self, stage: int, run: Run) -> Finish:
        """For a stage with predicates. If no step follows them, the workers add up what passes."""
        predicates, layout = self._stages[stage].predicates, self._analysis.layout
        tests = portable_tests(predicates, run.context)
        if tests is None:
            return _NOTHING
        slots = [{element: layout.slot(element) for element in p.elements} for p in predicates]
        is_last = not any(each.steps or each.predicates for each in self._stages[stage + 1 :])
        sums = run.summed and is_last and not self._goal.first_only
        summed_by = (layout.row, *sorted(self._goal.wanted)) if sums else None
        return Finish(list(zip(tests, slots, strict=True)), summed_by)
