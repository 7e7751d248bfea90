"""Building the arrays of the adjacency, the signatures and the statistics."""

from dataclasses import dataclass

import numpy as np

from mgmdb.storage import kernels
from mgmdb.storage.arrays import Array, Ids, narrowest, stable_order, starts_of, taken
from mgmdb.storage.tallies import scan_pairs

Arrays = dict[str, Array]

ADJACENCY = "node_runs", "run_types", "run_starts", "neighbours"


@dataclass(frozen=True, slots=True)
class Slots:
    """Relationships, each seen from one of its ends."""

    nodes: Ids
    types: Ids
    neighbours: Ids

    def __getitem__(self, order: Ids) -> "Slots":
        return Slots(*(taken(each, order) for each in (self.nodes, self.types, self.neighbours)))

    def adjacency(self, node_count: int) -> Arrays:
        """The slots must be sorted."""
        runs = kernels.find_runs(self.nodes, self.types, node_count)
        return dict(zip(ADJACENCY, (*runs, self.neighbours), strict=True))


def outgoing_slots(node_ids: Ids, sources: Ids, types: Ids, targets: Ids) -> tuple[Slots, Ids]:
    """The slots in order, and the id that this gives each relationship."""
    slots = Slots(taken(node_ids, sources), types, taken(node_ids, targets))
    order = stable_order(slots.nodes, types, slots.neighbours)
    return slots[order], kernels.inverse(order)


def incoming_adjacency(outgoing: Slots, node_count: int) -> Arrays:
    # Ids ascend with their sources, so a stable sort needs only the first two keys.
    order = stable_order(outgoing.neighbours, outgoing.types)
    slots = Slots(outgoing.neighbours, outgoing.types, outgoing.nodes)[order]
    return slots.adjacency(node_count) | {"relationships": order}


def signatures_and_statistics(
    label_sets: Ids, outgoing: Arrays, incoming: Arrays
) -> tuple[Arrays, Arrays]:
    sides = ([side[name] for name in ADJACENCY] for side in (outgoing, incoming))
    row_of, chains, ends, links, rows, triples = scan_pairs(label_sets, *sides)
    row_ends, row_links = ends[rows[:, 0]], links[rows[:, 1]]
    # Sets that were only a step towards a larger one are dropped.
    is_kept = np.zeros(len(chains) + 1, bool)
    is_kept[0] = is_kept[links[:, :2]] = True
    kept_number = is_kept.cumsum(dtype=np.int32) - 1
    type_set_starts, type_set_types = _spell_out(chains, np.flatnonzero(is_kept))
    signatures = {
        "first": row_ends[:, 0],
        "second": row_ends[:, 1],
        "forward": kept_number[row_links[:, 0]],
        "backward": kept_number[row_links[:, 1]],
        "pair_counts": rows[:, 2].astype(np.int64),
        "type_set_starts": type_set_starts,
        "type_set_types": type_set_types,
        "row_of_relationship": narrowest(row_of, ("u1", "u2", "u4")),
    }
    triple_ends = ends[triples[:, 0]]
    order = stable_order(triple_ends[:, 0], triples[:, 1], triple_ends[:, 1])
    return signatures, {
        "source_sets": triple_ends[order, 0],
        "types": triples[order, 1],
        "target_sets": triple_ends[order, 1],
        "counts": triples[order, 2].astype(np.int64),
    }


def _spell_out(chains: Array, sets: Array) -> tuple[Ids, Ids]:
    """List the types of some sets, given as chains from the greatest type to the least."""
    holders = np.arange(len(sets))
    all_holders, all_types = [holders[:0]], [chains[:0, 1]]
    count = len(sets)
    while (unfinished := sets > 0).any():
        holders, links = holders[unfinished], chains[sets[unfinished] - 1]
        all_holders.append(holders)
        all_types.append(links[:, 1])
        sets = links[:, 0]
    holders, types = np.concatenate(all_holders[::-1]), np.concatenate(all_types[::-1])
    return starts_of(np.bincount(holders, minlength=count)), types[stable_order(holders)]
