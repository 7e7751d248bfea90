"""Runs a plan's stages (the paper's section 5.5). The loops are in `chain` and `steps`."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from mgmdb.context import QueryContext
from mgmdb.match import batches, program, steps
from mgmdb.match.analysis import Analysis
from mgmdb.match.batches import Batch
from mgmdb.match.chain import Emit, Seed, State, Step
from mgmdb.match.lists import IdList
from mgmdb.match.morsels import Morsel, Outcome, run_morsels
from mgmdb.match.pattern import Ids, Mask

# Effort is about a nanosecond a unit. A search that ends within the first stays on its own thread.
FIRST_EFFORT = 200_000
EFFORT_PER_SEED = 64
MORSEL_EFFORT = 2_000_000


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
    """`allowed` holds all that is left to some slots: sorted ids, or for an edge maybe a mask."""

    def __init__(
        self,
        analysis: Analysis,
        stages: Sequence[program.Stage],
        allowed: Mapping[int, Ids | Mask],
        goal: Goal,
    ) -> None:
        self._analysis = analysis
        self._stages = stages
        self._allowed = allowed
        self._goal = goal
        self._idle: list[list[Seed]] = [[] for _ in stages]
        # What a kernel remembers changes how far its effort goes, and so where its first batch
        # ends. When rows are listed, the kernel that begins is kept from the threads' whims.
        self._openers = [[] for _ in stages] if goal.lists_rows else self._idle

    def run(
        self, seeds: Batch, settled: Mask | None, inputs: Any, context: QueryContext, stage: int = 0
    ) -> Iterator[Batch]:
        """The matches that extend `seeds`, less those of rows that become `settled` meanwhile."""
        if stage == len(self._stages):
            yield seeds
            return
        predicates = self._stages[stage].predicates
        only_filters = predicates and not self._stages[stage].steps
        for batch in (seeds,) if only_filters else self._extend(stage, seeds, settled, context):
            batch = batch.passing(predicates, self._analysis.layout, inputs, context)
            if len(batch):
                yield from self.run(batch, settled, inputs, context, stage + 1)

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
        later = run_morsels(work, rest, context)
        if self._goal.lists_rows:
            if len(outputs) == 1:  # The kernel has summed whatever fell into one morsel.
                later = batches.spelled_out(later)
            later = batches.regrouped(later, min(max(1, 4 * len(first)), batches.FULL_BATCH))
        yield from later

    def _assemble(self, number: int, context: QueryContext) -> Seed:
        """A kernel for one stage and one thread at a time."""
        stage, graph, allowed = self._stages[number], self._analysis.graph, self._allowed
        layout = self._analysis.layout
        candidates = {n: IdList().view(ids) for n, ids in allowed.items() if n in layout.nodes}
        state = State(layout.row + 1, len(stage.steps), context.cancel_flag)
        emit = Emit(state, stage.outputs, self._goal.first_only and not stage.predicates)
        seed = Seed(stage.inputs, emit)
        chain: list[Step] = [seed]
        for step in stage.steps:
            if isinstance(step, program.Narrow):
                chain.append(steps.Narrow(step, graph, allowed.get(step.edge), candidates))
            elif isinstance(step, program.BindNode):
                chain.append(steps.BindNode(step, candidates.get(step.node)))
            elif isinstance(step, program.CountNode):
                chain.append(steps.CountNode(step, candidates.get(step.node)))
            elif isinstance(step, program.BindEdge):
                chain.append(steps.BindEdge(step, graph, allowed.get(step.edge)))
            else:
                chain.append(steps.CheckDegree(step, graph))
        following: Step = emit
        for earlier in reversed(chain):
            earlier.precede(following)
            following = earlier
        return seed
