"""The order in which a network is swept: tiles of reaches that do not depend on each other.

Each tile goes through many routing steps at once, and leaves its outflows on a page of the series, a row
for each step. The tiles below gather them from there, and the page is then used again.
Tributaries are always added in the order of their ids, so no result depends on the schedule.
"""

import heapq
from dataclasses import dataclass

import numpy as np

from bmi_hydro.network import Topology
from bmi_hydro.numerics import Bundle, compiled, subroutine

NEIGHBOURHOOD = 16_384
"""About so many neighbouring reaches are finished before the next are begun, so that their series stay in cache."""


@dataclass(frozen=True)
class Schedule:
    """A slot is a position in the sweep. Spare slots of a tile repeat its first lane, and are never read."""

    lane_of_slot: np.ndarray
    slot_of_lane: np.ndarray
    branches: list[tuple[int, int]]
    """Ranges of slots that can be swept side by side."""
    trunk: tuple[int, int]
    """The slots that have to wait for the branches."""
    page: np.ndarray
    """The page that each tile writes. Page 0 is always zero."""
    reused_pages: int
    """How many do not wait for the trunk."""
    first: np.ndarray
    source: np.ndarray
    """Tile i reads `source[first[i]:first[i + 1]]`: for each tributary of each lane, page * width + lane."""
    has_outlet: np.ndarray

    def wiring(self, width: int, page_size: int) -> Bundle:
        """For the kernel, with pages as offsets into the series."""
        page, lane = np.divmod(self.source, width)
        source = (page * page_size + lane).astype(np.uint32)
        return Bundle(page=self.page * page_size, first=self.first, source=source, has_outlet=self.has_outlet)


def stagger(topology: Topology, members: int) -> Bundle:
    """For thin networks: if each reach runs one step behind its tributaries, all can advance at once.

    `delay` is how far a lane is behind the farthest headwater. `feeder` flows into `fed`, in the order of the ids.
    """
    offsets = np.repeat(np.arange(members) * topology.size, topology.size)
    below, distance = np.tile(topology.downstream, members), topology.sum_to_outlet(1.0).astype(np.int64)
    by_id = np.tile(np.argsort(topology.ids), members) + offsets
    feeder = by_id[below[by_id] >= 0]
    delay = np.tile(distance.max() - distance, members)
    return Bundle(delay=delay, feeder=feeder.astype(np.uint32), fed=(below + offsets)[feeder].astype(np.uint32))


def plan(topology: Topology, members: int, width: int, threads: int) -> Schedule:
    """The schedule for `members` copies of a network, in tiles of `width`."""
    size, lanes = topology.size, topology.size * members
    offsets = np.repeat(np.arange(members) * size, size)
    below = np.tile(topology.downstream, members)
    downstream = np.where(below < 0, -1, below + offsets)
    upstream = topology.accumulate(1.0).astype(np.int64)
    distance = np.tile(topology.sum_to_outlet(1.0).astype(np.int64), members)
    position = np.tile(_depth_first(topology.downstream, np.argsort(-upstream), upstream), members) + offsets
    neighbourhood = position * -(-lanes // NEIGHBOURHOOD) // lanes
    order, upstream = np.tile(topology.order, members) + offsets, np.tile(upstream, members)
    job = _best_shares(downstream, order, upstream, distance * width, threads)
    # Hu's rule: of the reaches that are ready, those farthest from the outlet go first.
    by_urgency = np.lexsort((position, -distance, neighbourhood, job))
    slot, ends = _fill_tiles(downstream, by_urgency, np.bincount(job, minlength=threads + 1), job, width)
    lane = np.full(ends[-1], -1)
    lane[slot] = np.arange(lanes)
    lane = np.where(lane < 0, np.repeat(lane[::width], width), lane)
    by_id = np.tile(np.argsort(topology.ids), members) + offsets
    page, first, source = _wire(downstream, by_id, slot, ends // width, width)
    *branches, trunk = zip([0, *ends[:-1].tolist()], ends.tolist(), strict=True)
    waiting = np.unique(slot[(job < threads) & (downstream >= 0) & (job[downstream] == threads)] // width)
    return Schedule(
        lane_of_slot=lane.astype(np.uint32),
        slot_of_lane=slot.astype(np.uint32),
        branches=branches,
        trunk=trunk,
        page=page,
        reused_pages=page.max() + 1 - len(waiting),
        first=first,
        source=source,
        has_outlet=np.bincount(slot[downstream < 0] // width, minlength=len(page)) > 0,
    )


@compiled
def _depth_first(downstream: np.ndarray, largest_first: np.ndarray, upstream: np.ndarray) -> np.ndarray:
    """Positions at which each reach follows all that drains to it, larger tributaries first."""
    position, taken = np.empty_like(downstream), np.zeros(len(downstream) + 1, np.int64)
    for reach in largest_first:
        start = taken[downstream[reach]]  # outlets share the last entry
        taken[downstream[reach]] += upstream[reach]
        taken[reach], position[reach] = start, start + upstream[reach] - 1
    return position


def _best_shares(
    downstream: np.ndarray, order: np.ndarray, upstream: np.ndarray, slots_below: np.ndarray, threads: int
) -> np.ndarray:
    """The thread of each reach, or `threads` in the trunk. Small branches balance well, but leave a long trunk."""
    if threads == 1:
        return np.zeros_like(downstream)

    def shares(in_trunk: np.ndarray) -> tuple[int, np.ndarray]:
        roots = np.flatnonzero(~in_trunk & ((downstream < 0) | in_trunk[downstream]))
        roots = roots[np.argsort(upstream[roots], kind="stable")]
        # The trunk's tiles are nearly empty, so the smallest branches ride along at no cost.
        trunk_slots = slots_below[in_trunk].max(initial=0)
        roots = roots[np.cumsum(upstream[roots]) > 0.8 * trunk_slots - in_trunk.sum()]
        job = _share_out(downstream, order, roots[::-1].copy(), upstream, threads)
        loads = np.bincount(job, minlength=threads + 1)
        return loads[:-1].max() + max(trunk_slots, loads[-1]), job

    choices = (shares(upstream > len(downstream) // (parts * threads)) for parts in (1, 2, 4))
    return min(choices, key=lambda choice: choice[0])[1]


@compiled
def _share_out(
    downstream: np.ndarray, order: np.ndarray, roots: np.ndarray, upstream: np.ndarray, threads: int
) -> np.ndarray:
    """Each root in turn, with all that drains to it, goes to the least loaded thread."""
    job, load = np.full_like(downstream, threads), np.zeros(threads, np.int64)
    for root in roots:
        job[root] = load.argmin()
        load[job[root]] += upstream[root]
    for reach in order[::-1]:
        if downstream[reach] >= 0 and job[downstream[reach]] < threads:
            job[reach] = job[downstream[reach]]
    return job


@compiled
def _fill_tiles(
    downstream: np.ndarray, by_urgency: np.ndarray, counts: np.ndarray, job: np.ndarray, width: int
) -> tuple[np.ndarray, np.ndarray]:
    """The slot of each lane, and the slot at which each job ends."""
    rank, waiting, slot = np.empty_like(downstream), np.zeros_like(downstream), np.empty_like(downstream)
    for index, lane in enumerate(by_urgency):
        rank[lane] = index
        if downstream[lane] >= 0:
            waiting[downstream[lane]] += 1
    kind = np.minimum(waiting, 2)
    ready = [0][:0], [0][:0], [0][:0]  # empty lists, of a type that numba can tell
    ends, tile = np.empty_like(counts), np.empty(width, np.int64)
    start = used = 0
    for index, count in enumerate(counts):
        for lane in by_urgency[start : start + count]:
            if waiting[lane] == 0:
                ready[kind[lane]].append(rank[lane])
        while len(ready[0]) + len(ready[1]) + len(ready[2]):
            for i in range(_take_most_urgent(ready, tile)):
                lane = by_urgency[tile[i]]
                slot[lane], below = used + i, downstream[lane]
                if below >= 0:
                    waiting[below] -= 1
                    if waiting[below] == 0 and job[below] == index:
                        heapq.heappush(ready[kind[below]], rank[below])
            used += width
        start, ends[index] = start + count, used
    return slot, ends


@subroutine
def _take_most_urgent(ready: tuple[list[int], ...], tile: np.ndarray) -> int:
    """Fill a tile from the heaps of reaches with no, one and more tributaries; returns the count.

    A tile gathers as often as its busiest reach needs, so like goes with like.
    """
    urgent, filled = 0, 0
    for kind in (1, 2):
        if len(ready[kind]) and (not len(ready[urgent]) or ready[kind][0] < ready[urgent][0]):
            urgent = kind
    for offset in range(3):
        heap = ready[(urgent - offset) % 3]
        while len(heap) and filled < len(tile):
            tile[filled] = heapq.heappop(heap)
            filled += 1
    return filled


def _wire(
    downstream: np.ndarray, by_id: np.ndarray, slot: np.ndarray, ends: np.ndarray, width: int
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    feeders = by_id[downstream[by_id] >= 0]
    turn = _count_earlier(downstream[feeders], len(downstream))
    writer, place = np.divmod(slot[feeders], width)
    reader, target = np.divmod(slot[downstream[feeders]], width)
    turns, last_reader = np.zeros(ends[-1] + 1, np.int64), np.arange(ends[-1])
    np.maximum.at(turns, reader + 1, turn + 1)
    np.maximum.at(last_reader, writer, reader)
    first = np.cumsum(turns) * width
    page = _assign_pages(last_reader, ends)
    source = np.zeros(first[-1], np.int64)
    source[first[reader] + turn * width + target] = page[writer] * width + place
    return page, first, source


@compiled
def _count_earlier(values: np.ndarray, size: int) -> np.ndarray:
    """How often each value has occurred before."""
    seen, earlier = np.zeros(size, np.int64), np.empty_like(values)
    for index, value in enumerate(values):
        earlier[index] = seen[value]
        seen[value] += 1
    return earlier


@compiled
def _assign_pages(last_reader: np.ndarray, ends: np.ndarray) -> np.ndarray:
    """A tile takes the page of an earlier one of its job once that has been read: the latest, which is in cache."""
    page, pages, start = np.empty_like(last_reader), 1, 0
    for end in ends:
        in_use, free = [(ends[-1], 0)], [0][:0]
        for tile in range(start, end):
            while in_use[0][0] < tile:
                free.append(heapq.heappop(in_use)[1])
            if len(free):
                page[tile] = free.pop()
            else:
                page[tile], pages = pages, pages + 1
            heapq.heappush(in_use, (last_reader[tile], page[tile]))
        start = end
    return page
