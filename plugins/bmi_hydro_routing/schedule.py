"""The order in which a network is swept: tiles of reaches that do not depend on each other.

Each tile goes through many routing steps at once, and leaves its outflows in columns of a small
array of series. The tiles below gather them from there, and the columns are then used again.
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
    columns: int
    wiring: Bundle
    """Tile i writes from `column[i]` on. It reads the columns `source[first[i]:first[i + 1]]`, one
    tile's width of them for each tributary. Column 0 is always zero."""


def plan(topology: Topology, members: int, width: int, threads: int) -> Schedule:
    """The schedule for `members` copies of a network, in tiles of `width`."""
    size, lanes = topology.size, topology.size * members
    offsets = np.repeat(np.arange(members) * size, size)
    below = np.tile(topology.downstream, members)
    downstream = np.where(below < 0, -1, below + offsets)
    upstream = topology.accumulate(1.0).astype(np.int64)
    distance = topology.sum_to_outlet(1.0).astype(np.int64)
    position = np.tile(_depth_first(topology.downstream, np.argsort(-upstream), upstream), members) + offsets
    neighbourhood = position * -(-lanes // NEIGHBOURHOOD) // lanes
    job = _share_out(downstream, np.tile(topology.order, members) + offsets, np.tile(upstream, members), threads)
    # Hu's rule: of the reaches that are ready, those farthest from the outlet go first.
    by_urgency = np.lexsort((position, -np.tile(distance, members), neighbourhood, job))
    slot, ends = _fill_tiles(downstream, by_urgency, np.bincount(job, minlength=threads + 1), job, width)
    lane = np.full(ends[-1], -1)
    lane[slot] = np.arange(lanes)
    lane = np.where(lane < 0, np.repeat(lane[::width], width), lane)
    by_id = np.tile(np.argsort(topology.ids), members) + offsets
    column, first, source, columns = _wire(downstream, by_id, slot, ends // width, width)
    *branches, trunk = zip([0, *ends[:-1].tolist()], ends.tolist(), strict=True)
    has_outlet = np.bincount(slot[downstream < 0] // width, minlength=len(column)) > 0
    wiring = Bundle(column=column, first=first, source=source, has_outlet=has_outlet)
    return Schedule(lane.astype(np.uint32), slot.astype(np.uint32), branches, trunk, columns, wiring)


@compiled
def _depth_first(downstream: np.ndarray, largest_first: np.ndarray, upstream: np.ndarray) -> np.ndarray:
    """Positions at which each reach follows all that drains to it, larger tributaries first."""
    position, taken = np.empty_like(downstream), np.zeros(len(downstream) + 1, np.int64)
    for reach in largest_first:
        start = taken[downstream[reach]]  # outlets share the last entry
        taken[downstream[reach]] += upstream[reach]
        taken[reach], position[reach] = start, start + upstream[reach] - 1
    return position


@compiled
def _share_out(downstream: np.ndarray, order: np.ndarray, upstream: np.ndarray, threads: int) -> np.ndarray:
    """The thread of each reach. Whole tributaries go to the least loaded one; the trunk gets `threads`."""
    job, load = np.zeros_like(downstream), np.zeros(threads, np.int64)
    if threads == 1:
        return job
    largest = len(downstream) // (2 * threads)
    roots = [(-upstream[r], r) for r in order if upstream[r] <= largest]
    roots = [(size, r) for size, r in roots if downstream[r] < 0 or upstream[downstream[r]] > largest]
    heapq.heapify(roots)
    job[:] = threads
    while roots:
        root = heapq.heappop(roots)[1]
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
) -> tuple[np.ndarray, np.ndarray, np.ndarray, int]:
    feeders = by_id[downstream[by_id] >= 0]
    turn = _count_earlier(downstream[feeders], len(downstream))
    writer, place = np.divmod(slot[feeders], width)
    reader, target = np.divmod(slot[downstream[feeders]], width)
    turns, last_reader = np.zeros(ends[-1] + 1, np.int64), np.arange(ends[-1])
    np.maximum.at(turns, reader + 1, turn + 1)
    np.maximum.at(last_reader, writer, reader)
    first = np.cumsum(turns) * width
    column, columns = _assign_columns(last_reader, ends, width)
    source = np.zeros(first[-1], np.int32)
    source[first[reader] + turn * width + target] = column[writer] + place
    return column, first, source, columns


@compiled
def _count_earlier(values: np.ndarray, size: int) -> np.ndarray:
    """How often each value has occurred before."""
    seen, earlier = np.zeros(size, np.int64), np.empty_like(values)
    for index, value in enumerate(values):
        earlier[index] = seen[value]
        seen[value] += 1
    return earlier


@compiled
def _assign_columns(last_reader: np.ndarray, ends: np.ndarray, width: int) -> tuple[np.ndarray, int]:
    """A tile takes the columns of an earlier one of its job, once those have been read."""
    column, columns, start = np.empty_like(last_reader), 0, 0
    for end in ends:
        columns += 16 * (end > start)  # keeps threads out of each other's cache lines
        in_use = [(ends[-1], 0)]
        for tile in range(start, end):
            if in_use[0][0] < tile:
                column[tile] = heapq.heappop(in_use)[1]
            else:
                column[tile], columns = columns, columns + width
            heapq.heappush(in_use, (last_reader[tile], column[tile]))
        start = end
    return column, columns
