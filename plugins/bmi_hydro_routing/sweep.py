"""Runs a routing kernel over a network: arrays go into the schedule's order, and results come back."""

from collections.abc import Iterable, Mapping
from functools import partial
from typing import Any

import numpy as np

from bmi_hydro.numerics import Bundle, Kernel, Lanes, Real, Tile, compiled, gather, in_parallel, inlined, spread

from .schedule import Schedule

SERIES_BYTES = 2**19
"""What one thread's series may take, unless a single step needs more."""
RESULTS = ("discharge", "instantaneous_discharge", "storage", "depth", "velocity", "unserved_withdrawal", "outflow")

Page = tuple[Lanes, int]
Tributaries = tuple[Lanes, int, int]


@inlined
def whole_tile(lanes: Lanes, start: int) -> Tile:
    """A schedule has only whole tiles. Made this way, the compiler knows it, and drops the code for others."""
    return next(iter(lanes.part(start, start + 1024)))


@inlined
def wires(lanes: Lanes, slots: Tile, wiring: Any) -> tuple[Tile, Page, Tributaries]:
    """A tile, its page for `hand_down`, and its tributaries for `from_upstream`."""
    tile = whole_tile(lanes, slots.start)
    index = tile.start // tile.count
    return tile, (lanes, wiring.page[index]), (lanes, wiring.first[index], wiring.first[index + 1])


@inlined
def hand_down(work: Any, row: int, page: Page, flow: Real) -> None:
    """Leave a flow in one row of the series, for the reaches below."""
    lanes, start = page
    work.series[whole_tile(lanes, start + row * whole_tile(lanes, 0).count)] = flow


@inlined
def from_upstream(work: Any, row: int, tributaries: Tributaries, tile: Tile) -> Real:
    """The sum of what the reaches just upstream left in one row of the series."""
    lanes, entry, stop = tributaries
    total = spread(tile, 0.0)
    while entry < stop:
        total += gather(work.series[row * tile.count :], work.wiring.source, whole_tile(lanes, entry))
        entry += tile.count
    return total


@inlined
def record_outflow(work: Any, t: int, tile: Tile, mean: Real) -> None:
    """Only outlets are read back, so other tiles save the traffic to memory."""
    if work.wiring.has_outlet[tile.start // tile.count]:
        work.out.outflow[t, tile] = mean


@inlined
def staggered_inflow(wiring: Any, tick: int, lateral: np.ndarray, outflow: np.ndarray, inflow: np.ndarray) -> None:
    """What enters each lane in its own step: the outflows of the last tick, and the lateral inflow."""
    feeder, fed, delay = wiring.feeder, wiring.fed, wiring.delay
    inflow[:] = 0.0
    for link in range(len(feeder)):
        inflow[fed[link]] += outflow[feeder[link]]
    for lane in range(len(inflow)):
        t = tick - delay[lane]
        if 0 <= t < len(lateral):
            inflow[lane] += lateral[t, lane]


@inlined
def record_staggered(wiring: Any, tick: int, values: np.ndarray, result: np.ndarray) -> None:
    delay = wiring.delay
    for lane in range(result.shape[1]):
        t = tick - delay[lane]
        if 0 <= t < len(result):
            result[t, lane] = values[lane]


@compiled
def _take(source: np.ndarray, index: np.ndarray, target: np.ndarray, first: int, stop: int) -> float:
    """Reorder some rows. The sum it returns only keeps the compiler from dropping the reads that warm the cache."""
    touched = 0.0
    for row in range(first, stop):
        values, reordered = source[row], target[row]
        # Memory is several times faster in order than at random, so each cache line is fetched in order first.
        for i in range(0, len(values), 8):
            touched += values[i]
        for i in range(len(index)):
            reordered[i] = values[index[i]]
    return touched


def aligned(rows: int, columns: int) -> np.ndarray:
    """Zeros that start on a cache line, so that no pack straddles two."""
    memory = np.zeros(rows * columns + 8)
    return memory[-memory.ctypes.data % 64 // 8 :][: rows * columns].reshape(rows, columns)


class Sweep:
    """A kernel's work arrays for one schedule, which are kept from block to block.

    The kernel is `function(lanes, work, first, stop)`, for the block's steps from `first` up to `stop`.
    A step's discharge takes the place of its lateral inflow, which keeps a large network in cache.
    """

    def __init__(self, kernel: Kernel, lanes: Lanes, schedule: Schedule, rows_per_substep: int, watched: int) -> None:
        self.kernel, self.lanes, self.schedule, self.rows_per_substep = kernel, lanes, schedule, rows_per_substep
        self.slots = len(schedule.lane_of_slot)
        self.extremes = aligned(watched, self.slots)
        """Maxima over the run, which the kernel keeps for the notes at its end."""
        self.work, self._derived = Bundle(), Bundle()
        self._purpose: set[str] = set()
        self._sources: dict[int, np.ndarray] = {}

    def prepare(
        self, derived: Bundle, state: Bundle, steps: int, inputs: Iterable[str], results: Iterable[str]
    ) -> None:
        """Make the work arrays, unless those of the last block will do."""
        purpose = {*inputs, *results}
        if purpose == self._purpose and derived is self._derived and steps <= len(self.work.forcing.lateral):
            return
        self._purpose, self._derived = purpose, derived

        def arrays(names: Iterable[str]) -> dict[str, np.ndarray]:
            return {name: aligned(steps, self.slots * (name in purpose)) for name in names}

        forcing = arrays(("lateral", "boundary"))

        schedule, rows = self.schedule, derived.substeps * self.rows_per_substep
        width = self.lanes.width
        self.span = min(
            steps, max(1, SERIES_BYTES * len(schedule.branches) // (8 * width * schedule.reused_pages * rows))
        )
        page_size = (self.span * rows + 1) * width
        self.work = Bundle(
            wiring=schedule.wiring(width, page_size),
            series=aligned(1, (schedule.page.max() + 1) * page_size)[0],
            derived=Bundle({name: v[schedule.lane_of_slot] if np.ndim(v) else v for name, v in derived.items()}),
            state=Bundle({name: aligned(1, self.slots)[0] for name in state}),
            extremes=self.extremes,
            forcing=Bundle(forcing),
            out=Bundle(arrays(RESULTS), discharge=forcing["lateral"]),
        )

    def run(self, steps: int, state: Bundle, forcing: Mapping[str, np.ndarray], out: Mapping[str, np.ndarray]) -> None:
        """Advance `state` and fill `out`. These and `forcing` are in the order of the lanes."""
        work, schedule = self.work, self.schedule
        self._move(
            [(values[None], schedule.lane_of_slot, work.state[name][None]) for name, values in state.items()]
            + [(v, self._source_of_slot(v.shape[1]), work.forcing[name][:steps]) for name, v in forcing.items()]
        )
        spans = [(first, min(first + self.span, steps)) for first in range(0, steps, self.span)]
        has_trunk = schedule.trunk[0] < schedule.trunk[1]
        for together in [[span] for span in spans] if has_trunk else [spans]:
            in_parallel([partial(self._sweep, branch, together) for branch in schedule.branches])
            if has_trunk:
                self._sweep(schedule.trunk, together)
        self._move(
            [(work.state[name][None], schedule.slot_of_lane, values[None]) for name, values in state.items()]
            + [(work.out[name], schedule.slot_of_lane, values) for name, values in out.items()]
        )

    def _sweep(self, slots: tuple[int, int], spans: list[tuple[int, int]]) -> None:
        lanes = self.lanes.part(*slots)
        for first, stop in spans:
            self.kernel.compiled(lanes, self.work, first, stop)

    def _source_of_slot(self, lanes: int) -> np.ndarray:
        """Forcing that has fewer lanes than the model repeats."""
        if lanes not in self._sources:
            self._sources[lanes] = self.schedule.lane_of_slot % np.uint32(lanes)
        return self._sources[lanes]

    def _move(self, moves: list[tuple[np.ndarray, np.ndarray, np.ndarray]]) -> None:
        shares = len(self.schedule.branches)

        def move(share: int) -> None:
            for turn, (source, index, target) in enumerate(moves):
                part = (share + turn) % shares  # single rows go to different threads
                _take(source, index, target, len(target) * part // shares, len(target) * (part + 1) // shares)

        in_parallel([partial(move, share) for share in range(shares)])
