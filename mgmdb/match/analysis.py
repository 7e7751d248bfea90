"""All that is known of a pattern over a graph before any parameter is."""

from __future__ import annotations

from functools import cached_property

from mgmdb.context import QueryContext, Shortcut
from mgmdb.match.clashes import Rivals, find_clashes
from mgmdb.match.conditions import as_predicate, flatten
from mgmdb.match.domains import Domains
from mgmdb.match.layout import Layout
from mgmdb.match.ordering import Sizes, order_by_score
from mgmdb.match.pattern import AnyOf, Differ, Element, Mode, Predicate
from mgmdb.match.symmetry import Symmetry, find_symmetry
from mgmdb.storage import Graph


class Analysis:
    def __init__(self, graph: Graph, layout: Layout, context: QueryContext) -> None:
        self.graph = graph
        self.layout = layout
        self.disabled = context.disabled
        self.domains = Domains(graph, layout, context.disabled)

        self.early: list[Predicate] = []
        """The predicates that may run as soon as their elements are bound."""
        self.late: list[Predicate] = []
        """Those that see only whole matches, in this order."""
        self.disjunctions: dict[Predicate, AnyOf] = {}
        differs = self._sort_conditions() if layout.pattern.conjuncts else []

        self.empty = self.domains.empty
        for differ in differs:
            self.empty |= differ.first == differ.second
        self.rivals = find_clashes(layout, self.domains.label_sets, differs)
        self.told_apart_by_ends = self._rivals_by_ends() if self.rivals else {}
        """For an edge, the rivals that take its relationship exactly when they share its ends."""
        # Two elements that an automorphism exchanges are rivals, or their ends are.
        is_wanted = self.rivals and self.uses(Shortcut.SYMMETRY)
        if not self.empty and (is_wanted or layout.pattern.mode is Mode.OCCURRENCES):
            self.symmetry = find_symmetry(layout, self._usual_order, context)
        else:
            self.symmetry = Symmetry(layout)

    def uses(self, shortcut: Shortcut) -> bool:
        return shortcut not in self.disabled

    @cached_property
    def names(self) -> dict[Element, str]:
        return {
            self.layout.element(slot): self.layout.name(slot) for slot in range(self.layout.row)
        }

    def _sort_conditions(self) -> list[Differ]:
        """Fill `early` and `late`, and return the conditions that the kernel runs itself."""
        pushing = self.uses(Shortcut.PUSHDOWN)
        differs = []
        for condition in flatten(conjunct.condition for conjunct in self.layout.pattern.conjuncts):
            if isinstance(condition, Predicate):
                predicate = condition
            elif isinstance(condition, Differ) and pushing:
                differs.append(condition)
                continue
            else:
                predicate = as_predicate(condition, self.names)
            (self.early if pushing and not predicate.can_fail else self.late).append(predicate)
            if isinstance(condition, AnyOf) and len(predicate.elements) > 1:
                self.disjunctions[predicate] = condition
        self.late.sort(key=lambda predicate: predicate.can_fail)
        return differs

    def _rivals_by_ends(self) -> Rivals:
        edges, rivals = self.layout.edges, self.rivals
        single = [slot for slot in rivals if slot in edges and self.domains.is_single(slot)]
        alike: dict[frozenset[int], set[int]] = {}
        for slot in single if self.uses(Shortcut.WEIGHTS) else ():
            alike.setdefault(edges[slot].types, set()).add(slot)
        return {slot: rivals[slot] & slots for slots in alike.values() for slot in slots}

    def has_rivals(self, node: int) -> bool:
        """Whether a node, or an edge at it, has to be kept apart from another element."""
        return not self.rivals.keys().isdisjoint((node, *self.layout.incident[node]))

    def told_apart_by_ids(self, edge: int) -> set[int]:
        """The other rivals of an edge."""
        return self.rivals.get(edge, set()).difference(self.told_apart_by_ends.get(edge, ()))

    def _usual_order(self) -> list[int]:
        """No parameter or shortcut has a say, so the same matches stand for the occurrences."""
        layout = self.layout
        domains = Domains(self.graph, layout, frozenset()) if self.disabled else self.domains
        if domains.empty:
            return list(layout.nodes)
        given = sorted(layout.given.intersection(layout.nodes))
        return given + order_by_score(layout, layout.nodes, Sizes(layout, domains, {}))

    def independent_parts(self) -> list[set[int]]:
        """The slots, in groups that no edge or rule joins. The first holds the input row."""
        layout = self.layout
        joins = [(layout.row, *layout.given), *self.symmetry.conditions]
        joins += [(slot, edge.source, edge.target) for slot, edge in layout.edges.items()]
        joins += [(slot, *rivals) for slot, rivals in self.rivals.items()]
        for predicate in self.early:
            row = (layout.row,) if predicate.reads_inputs or not predicate.elements else ()
            joins.append((*row, *map(layout.slot, predicate.elements)))
        part_of = {slot: {slot} for slot in reversed(range(layout.row + 1))}
        for first, *others in joins:
            part = part_of[first]
            for slot in others:
                if slot not in part:
                    joined = part_of[slot]
                    part |= joined
                    part_of.update(dict.fromkeys(joined, part))
        return list({id(part): part for part in part_of.values()}.values())
