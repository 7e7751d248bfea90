"""Runs a plan's stages (the paper's section 5.5). The loops are in `chain` and `steps`."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from mgmdb.context import QueryContext, Shortcut
from mgmdb.match import batches, program, steps
from mgmdb.match.analysis import Analysis
from mgmdb.match.batches import Batch
from mgmdb.match.chain import Emit, Seed, State, Step
from mgmdb.match.lists import IdList, widest_lanes
from mgmdb.match.morsels import READ_AHEAD, SUMS_AHEAD, Morsel, Outcome, run_morsels
from mgmdb.match.sieves import Sieve
from mgmdb.storage import Ids, Mask

# Effort is about a nanosecond a unit. A search that ends within the first stays on its own thread.
FIRST_EFFORT = 200_000
EFFORT_PER_SEED = 64
MORSEL_EFFORT = 2_000_000

LANES = widest_lanes()


class Goal(NamedTuple):
    wanted: frozenset[int] = frozenset()
    """The slots to hand back."""
    lists_rows: bool = False
    first_only: bool = False
    """Whether one match settles an input row."""

    @property
    def may_stop_early(self) -> bool:
        return self.lists_rows or self.first_only


class Search:
    """Some nodes have only `candidates` left. Other slots may have to pass `sieves`."""

    def __init__(
        self,
        analysis: Analysis,
        stages: Sequence[program.Stage],
        candidates: Mapping[int, Ids],
        sieves: dict[int, Sieve],
        goal: Goal,
    ) -> None:
        self._analysis = analysis
        self._stages = stages
        self._candidates = candidates
        self._sieves = sieves
        self._goal = goal
        self._idle: list[list[Seed]] = [[] for _ in stages]
        # What a kernel remembers changes how far its effort goes, and so where its first batch
        # ends. When rows are listed, the kernel that begins is kept from the threads' whims.
        self._openers = [[] for _ in stages] if goal.lists_rows else self._idle

    def run(
        self, seeds: Batch, settled: Mask | None, inputs: Any, context: QueryContext, stage: int = 0
    ) -> Iterator[Batch]:
        """The matches that extend `seeds`, less those of rows that become `settled` meanwhile."""
        if not self._stages:
            yield seeds
            return
        _, stage_steps, outputs, predicates = self._stages[stage]
        found: Iterable[Batch]
        if predicates and not stage_steps:
            found = (seeds,)
        elif len(stage_steps) == 1 and len(seeds) == 1 and self._only_lists(self._stages[stage]):
            found = _extended(seeds, outputs, self._candidates[outputs[1]])
        else:
            found = self._extend(stage, seeds, settled, context)
        for batch in found:
            if predicates:
                batch = batch.passing(predicates, self._analysis.layout, inputs, context)
            if len(batch) and stage + 1 == len(self._stages):
                yield batch
            elif len(batch):
                yield from self.run(batch, settled, inputs, context, stage + 1)

    def _only_lists(self, stage: program.Stage) -> bool:
        """Whether the stage's matches are one node's candidates, so that it needs no kernel."""
        (step,) = stage.steps
        return (
            self._goal.lists_rows
            and isinstance(step, program.BindNode)
            and step.node in self._candidates
            and (len(stage.inputs), stage.outputs[1:]) == (1, (step.node,))
        )

    def _extend(
        self, stage: int, seeds: Batch, settled: Mask | None, context: QueryContext
    ) -> Iterator[Batch]:
        outputs = self._stages[stage].outputs

        def work(
            morsel: Morsel,
            kernels: list[Seed] = self._idle[stage],
            budget: int = MORSEL_EFFORT,
            capacity: int = batches.FULL_BATCH,
        ) -> Outcome[Batch]:
            try:
                kernel = kernels.pop()
            except IndexError:
                kernel = self._assemble(stage, context)
            table, weights, starts, stops, effort = kernel.search(
                seeds, settled, morsel, budget, capacity
            )
            kernels.append(kernel)
            found = Batch(outputs, table, weights)
            load = max(effort / budget, len(found) / capacity)
            return Outcome(found, Morsel(starts, stops) if starts else None, load)

        context.check()
        first, rest, _ = work(
            Morsel([0], [len(seeds)]),
            self._openers[stage],
            FIRST_EFFORT + EFFORT_PER_SEED * len(seeds),
            min(max(batches.FIRST_BATCH, 2 * len(seeds)), batches.FULL_BATCH),
        )
        yield first
        if rest is None:
            return
        only_sums = len(outputs) == 1 and not self._goal.lists_rows and len(seeds) == 1
        later = run_morsels(work, rest, context, SUMS_AHEAD if only_sums else READ_AHEAD)
        if self._goal.lists_rows:
            if len(outputs) == 1:  # The kernel has summed whatever fell into one morsel.
                later = batches.spelled_out(later)
            later = batches.regrouped(later, min(max(1, 4 * len(first)), batches.FULL_BATCH))
        yield from later

    def _assemble(self, number: int, context: QueryContext) -> Seed:
        """A kernel for one stage and one thread at a time."""
        stage, graph, sieves = self._stages[number], self._analysis.graph, self._sieves
        layout = self._analysis.layout
        lanes = LANES if self._analysis.uses(Shortcut.VECTOR_MERGE) else 1
        candidates = {node: IdList().view(ids) for node, ids in self._candidates.items()}
        state = State(layout.row + 1, len(stage.steps), context.cancel_flag)
        emit = Emit(state, stage.outputs, self._goal.first_only and not stage.predicates)
        seed = Seed(stage.inputs, emit)
        chain: list[Step] = [seed]
        for step in stage.steps:
            if isinstance(step, program.Narrow):
                chain.append(steps.Narrow(step, graph, sieves, candidates, lanes))
            elif isinstance(step, program.BindNode):
                chain.append(steps.BindNode(step, candidates.get(step.node)))
            elif isinstance(step, program.CountNode):
                chain.append(steps.CountNode(step, candidates.get(step.node)))
            elif isinstance(step, program.BindEdge):
                chain.append(steps.BindEdge(step, graph, sieves.get(step.edge)))
            elif isinstance(step, program.KeepApart):
                chain.append(steps.KeepApart(step))
            else:
                chain.append(steps.CheckDegree(step, graph))
        following: Step = emit
        for earlier in reversed(chain):
            earlier.precede(following)
            following = earlier
        return seed


def _extended(seed: Batch, slots: tuple[int, ...], ids: Ids) -> Iterator[Batch]:
    """One input row, with each of `ids`."""
    for part in batches.growing(len(ids)):
        table = np.empty((2, len(ids[part])), np.int32)
        table[0] = seed.table.item(0)
        table[1] = ids[part]
        yield Batch(
            slots, table, None if seed.weights is None else seed.weights.repeat(len(table[0]))
        )
