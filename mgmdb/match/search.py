"""Runs a plan's stages (the paper's section 5.5). The loops are in `chain` and `steps`."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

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
class _Run:
    settled: Mask | None
    inputs: Any
    context: QueryContext
    summed: bool
    cost: float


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
        self._idle: list[list[Seed]] = [[] for _ in stages]
        # What a kernel remembers changes how far its effort goes, and so where its first batch
        # ends. When rows are listed, the kernel that begins is kept from the threads' whims.
        self._openers = [[] for _ in stages] if goal.lists_rows else self._idle

    def run(
        self,
        seeds: Batch,
        settled: Mask | None,
        inputs: Any,
        context: QueryContext,
        summed: bool = False,
    ) -> Iterator[Batch]:
        """The matches that extend `seeds`, less those of rows that become `settled` meanwhile.

        If `summed`, equal matches may come as one, where the first of them would.
        """
        if not self._stages:
            return iter((seeds,))
        summed = summed or not self._goal.lists_rows
        run = _Run(settled, inputs, context, summed, self._cost * len(seeds))
        return self._from_stage(0, seeds, run)

    def _from_stage(self, stage: int, seeds: Batch, run: _Run) -> Iterator[Batch]:
        _, stage_steps, outputs, predicates = self._stages[stage]
        found: Iterable[Batch]
        if predicates and not stage_steps:
            found = (self._passing(stage, seeds, run),)
        elif len(stage_steps) == 1 and len(seeds) == 1 and self._only_lists(self._stages[stage]):
            listed = _extended(seeds, outputs, self._candidates[outputs[1]])
            found = (self._passing(stage, batch, run) for batch in listed) if predicates else listed
        else:
            found = self._extend(stage, seeds, run)
        for batch in found:
            if len(batch) and (stage + 1 == len(self._stages) or batch.slots != outputs):
                yield batch  # It is whole, or has been summed as the last stage would.
            elif len(batch):
                yield from self._from_stage(stage + 1, batch, run)

    def _passing(self, stage: int, batch: Batch, run: _Run) -> Batch:
        predicates = self._stages[stage].predicates
        return batch.passing(predicates, self._analysis.layout, run.inputs, run.context)

    def _only_lists(self, stage: program.Stage) -> bool:
        """Whether the stage's matches are one node's candidates, so that it needs no kernel."""
        (step,) = stage.steps
        return (
            self._goal.lists_rows
            and isinstance(step, program.BindNode)
            and step.node in self._candidates
            and (len(stage.inputs), stage.outputs[1:]) == (1, (step.node,))
        )

    def _extend(self, stage: int, seeds: Batch, run: _Run) -> Iterator[Batch]:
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
        job = StageJob(
            blueprint, seeds, finish, MORSEL_EFFORT, context, run.settled, self._idle[stage]
        )
        context.check()
        first, rest, _ = job.search(
            self._openers[stage],
            Morsel([0], [len(seeds)]),
            FIRST_EFFORT + EFFORT_PER_SEED * len(seeds),
            min(max(batches.FIRST_BATCH, 2 * len(seeds)), batches.FULL_BATCH),
        )
        yield self._passing(stage, first, run) if predicates else first
        if rest is None:
            return
        cluster = cluster_for(run.cost, context)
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
                later = batches.spelled_out(later)
            later = batches.regrouped(later, min(max(1, 4 * len(first)), batches.FULL_BATCH))
        if predicates and not job.finish.tests:
            later = (self._passing(stage, each, run) for each in later)
        yield from later

    def _finish(self, stage: int, run: _Run) -> Finish:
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


def _extended(seed: Batch, slots: tuple[int, ...], ids: Ids) -> Iterator[Batch]:
    """One input row, with each of `ids`."""
    for part in batches.growing(len(ids)):
        table = np.empty((2, len(ids[part])), np.int32)
        table[0] = seed.table.item(0)
        table[1] = ids[part]
        yield Batch(
            slots, table, None if seed.weights is None else seed.weights.repeat(len(table[0]))
        )
