"""Prices a count both ways, and gives a formula if that costs less than enumerating does.

Costs are rough nanoseconds. Pricing takes time too, so each step is taken only if it may pay.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from mgmdb.context import QueryContext, Shortcut
from mgmdb.match.counting import costs
from mgmdb.match.counting.census import census_of
from mgmdb.match.counting.elimination import Loop
from mgmdb.match.counting.program import Product, compile_term
from mgmdb.match.counting.sharing import Plan, with_parts_shared
from mgmdb.match.counting.terms import Expansion, Term
from mgmdb.match.pattern import PatternEdge
from mgmdb.match.planner import Planner
from mgmdb.match.search import Goal

FEW_MATCHES = 1000
"""A search with fewer partial matches than this is not worth a look at the degrees."""
BREAK_EVEN = 1.0
"""Counting is chosen if it costs less than this many times what enumerating does."""
LEAST_WORTH_PLANNING = 1_000_000
"""For a tree, and again for each cycle: those take longer to price, and leave less to fold."""
LEAST_WORTH_COMPARING = 1_000_000
"""No search beats a formula that costs less by more than it takes to plan that search."""
PLANNING_A_TERM = 250_000
MERGING = 20_000
TESTING_AN_ELEMENT = 10
FINDING_LOOPS = 20
"""For each relationship of the graph."""


class Summand(NamedTuple):
    coefficient: int
    term: Term
    loops: list[Loop]
    product: Product


class Formula(NamedTuple):
    summands: list[Summand]
    root: int
    """The node of the pattern that the counts are grouped by, or NO_ROOT."""
    cost: float
    cost_of_enumerating: float


class Question(NamedTuple):
    """`whole` plans the enumeration of the whole pattern, and `parts` that of a plain count."""

    whole: Planner
    parts: Sequence[Planner]
    absent: Sequence[PatternEdge]
    present: Sequence[PatternEdge]
    rows: float
    root: int
    grouped: bool


def choose(question: Question, context: QueryContext) -> Formula | None:
    planner, rows = question.whole, question.rows
    draft = planner.draft(planner.look_up(context))
    layout = planner.analysis.layout
    is_plain = not (question.grouped or layout.pattern.optional)
    usual = rows * draft.cost * BREAK_EVEN
    cycles = max(0, len(layout.pairs) - len(layout.nodes) + 1)
    if is_plain and usual < LEAST_WORTH_PLANNING * (1 + cycles):
        return None
    if rows * sum(draft.partial_matches) < FEW_MATCHES:
        return None

    pricing = _Pricing(question, dict(draft.counts), context)
    if is_plain:
        testing = TESTING_AN_ELEMENT * sum(draft.listing.values())
        if formula := pricing.formula(min(usual, LEAST_WORTH_COMPARING), testing, usual):
            return formula
    limit, testing = pricing.enumerating()
    limit *= BREAK_EVEN
    return None if limit < LEAST_WORTH_PLANNING else pricing.formula(limit, testing, limit)


class _Pricing:
    def __init__(self, question: Question, counts: dict[int, float], context: QueryContext) -> None:
        self._question, self._context = question, context
        self._analysis = analysis = question.whole.analysis
        self._counts = counts = counts | dict.fromkeys(analysis.layout.bound, question.rows)
        self._expansion = Expansion(
            analysis, counts.keys(), question.absent, question.present, question.root
        )
        self._first = self._expansion.first_term()
        self._model = costs.model_of(self._first, analysis, counts)
        self._first_loops = costs.best_loops(self._model, question.root)

    def enumerating(self) -> tuple[float, float]:
        """The cost of the best search, and that of the tests that it would spare us."""
        question, layout = self._question, self._analysis.layout
        listed = {edge.node for edge in layout.pattern.optional}
        if question.grouped:
            listed.add(question.root)
        goal = Goal(frozenset(listed), bool(listed))
        cost = testing = 0.0
        for part in [question.whole] if listed else question.parts:
            found = part.look_up(self._context)
            plan, given = part.plan(found, goal), layout.bound & part.slots
            own = costs.cost_of_enumerating(plan.stages, self._model, given, bool(listed))
            # The model does not know that the search starts from a few relationships.
            cost += min(own, plan.cost) if plan.starts and not listed else own
            unlisted = part.unary.keys() - {each.slot for each in plan.listed}
            unlisted -= layout.edges.keys() & {each.slot for each in plan.sieved}
            listing = part.draft(found).listing
            testing += TESTING_AN_ELEMENT * sum(listing[slot] for slot in unlisted)
        return (cost if listed else cost / self._analysis.symmetry.order), testing

    def formula(self, limit: float, testing: float, enumerating: float) -> Formula | None:
        """One that costs at most `limit`, together with the `testing` of conditions."""
        analysis = self._analysis
        if testing + costs.cost_of(self._first_loops) + PLANNING_A_TERM > limit:
            return None
        thorough = enumerating > FINDING_LOOPS * analysis.graph.relationship_count
        terms = self._expansion.terms(limit / 4 / MERGING, thorough, self._context)
        if terms is None or PLANNING_A_TERM * len(terms) > limit:
            return None
        plans, left = [], limit - testing
        for _, term in terms:
            loops = self._loops_of(term)
            plans.append(Plan(term, loops, costs.cost_of(loops)))
            if (left := left - plans[-1].cost) < 0:
                return None
        if analysis.uses(Shortcut.SHARED_PARTS):
            plans = with_parts_shared(plans, self._loops_of)
        census, remembers = census_of(analysis.graph), analysis.uses(Shortcut.NEIGHBOUR_MEMO)
        summands = [
            Summand(coefficient, term, loops, compile_term(term, loops, census, remembers))
            for (coefficient, _), (term, loops, _) in zip(terms, plans, strict=True)
        ]
        cost = testing + sum(plan.cost for plan in plans)
        return Formula(summands, self._question.root, cost, enumerating)

    def _loops_of(self, term: Term) -> list[Loop]:
        self._context.check()
        first = self._first
        if (term.places, term.links, term.root) == (first.places, first.links, first.root):
            return self._first_loops
        return costs.best_loops(costs.model_of(term, self._analysis, self._counts), term.root)
