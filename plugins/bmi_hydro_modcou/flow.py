"""One implicit step of the diffusivity equation, with rivers and drains that switch on and off.

The unknown is the rise of the head. The matrix is factorised once, with all rivers connected and all
drains dry, and the cells that depart from this are corrected by iteration. Where that converges
slowly, Newton's method factorises for the cells that are active. Either way the result depends on the
state alone, never on what was factorised before, so a restart gives the same bits.
"""

from functools import cached_property, lru_cache
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from bmi_hydro.errors import DataError
from bmi_hydro.numerics import Bundle, compiled, inlined

TOLERANCE = 1e-6
"""In m. What the iteration leaves over goes into the cell's store, so no water is lost."""
SLOWEST_CONTRACTION = 0.5
MOST_NEWTON_STEPS = 200


class Sinks(NamedTuple):
    """Rivers and drains at the start of a step, per lane."""

    river: np.ndarray
    above_river: np.ndarray
    most_seepage: np.ndarray
    drain: np.ndarray
    above_drain: np.ndarray

    def flows(self, rise: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return _to_river(self, slice(None), rise), _to_drain(self, slice(None), rise)

    def slope(self, rise: np.ndarray) -> np.ndarray:
        connected = self.river * (self.above_river + rise) >= -self.most_seepage
        return self.river * connected + self.drain * (self.above_drain + rise >= 0)


@inlined
def _to_river(sinks: Sinks, at: Any, rise: Any) -> Any:
    return np.maximum(sinks.river[at] * (sinks.above_river[at] + rise), -sinks.most_seepage[at])


@inlined
def _to_drain(sinks: Sinks, at: Any, rise: Any) -> Any:
    return sinks.drain[at] * np.maximum(sinks.above_drain[at] + rise, 0.0)


@inlined
def _substitute(factors: Bundle, first: int, x: np.ndarray) -> None:
    """Solve L D L' x = x. SuperLU's own solve cannot be called from compiled code."""
    starts, rows, values = factors.starts[first:], factors.rows, factors.entries
    for column in range(len(x)):
        known = x[column]
        for k in range(starts[column], starts[column + 1]):
            x[rows[k]] -= values[k] * known
    for column in range(len(x) - 1, -1, -1):
        total = x[column] * factors.per_pivot[first + column]
        for k in range(starts[column], starts[column + 1]):
            total -= values[k] * x[rows[k]]
        x[column] = total


@compiled
def _iterate(factors: Bundle, sinks: Sinks, inflow: np.ndarray, found: np.ndarray, settled: np.ndarray) -> None:
    rise, to_river, to_drain = found[0], found[1], found[2]
    size = len(rise) // len(settled)
    x, departure, left_over = np.empty(size), np.empty(size), np.empty(size)
    for member in range(len(settled)):
        first, worst = member * size, np.inf
        for i in range(size):
            departure[i] = _to_river(sinks, first + i, 0.0) + _to_drain(sinks, first + i, 0.0)
        while True:
            for i in range(size):
                x[factors.order[first + i]] = (inflow[first + i] - departure[i]) * factors.free[i]
            _substitute(factors, first, x)
            before, worst = worst, 0.0
            for i in range(size):
                lane = first + i
                rise[lane] = h = x[factors.order[lane]]
                to_river[lane], to_drain[lane] = _to_river(sinks, lane, h), _to_drain(sinks, lane, h)
                now = to_river[lane] + to_drain[lane] - sinks.river[lane] * h
                left_over[i] = (departure[i] - now) / factors.capacity[lane]
                departure[i], worst = now, max(worst, abs(left_over[i]))
            if not TOLERANCE < worst < SLOWEST_CONTRACTION * before:
                break
        settled[member] = worst <= TOLERANCE
        rise[first : first + size] += left_over


class Flow:
    """The equations of every member. Arrays are per lane, but `conductance` is (member, pair) and `free` per cell."""

    def __init__(
        self, pairs: np.ndarray, conductance: np.ndarray, capacity: np.ndarray, river: np.ndarray, free: np.ndarray
    ) -> None:
        self.members, self.size = len(conductance), len(free)
        self.conductance, self.free = conductance, free.astype(float)
        self.capacity, self.river = capacity, river
        count = pairs.shape[1]
        entries = np.repeat([1.0, -1.0], count), (np.tile(np.arange(count), 2), pairs.ravel())
        self._difference = sparse.csr_array(entries, shape=(count, self.size))
        self._drop = sparse.block_diag([self._difference] * self.members, format="csr")
        self._gather = sparse.csr_array(-self._drop.T)
        self._factorised = lru_cache(maxsize=2 * self.members + 2)(self._factorise)

    def from_neighbours(self, head: np.ndarray) -> np.ndarray:
        """In m3 s-1, into each lane."""
        return self._gather @ (self.conductance.ravel() * (self._drop @ head))

    def _lanes(self, member: int) -> slice:
        return slice(member * self.size, (member + 1) * self.size)

    def _factorise(self, member: int, slope: bytes) -> Any:
        diagonal, free = sparse.diags_array, sparse.diags_array(self.free)
        coupling = free @ self._difference.T @ diagonal(self.conductance[member]) @ self._difference @ free
        matrix = coupling + diagonal(self.capacity[self._lanes(member)] + np.frombuffer(slope))
        return splu(matrix.tocsc(), "MMD_AT_PLUS_A", diag_pivot_thresh=0.0, options={"SymmetricMode": True})

    @cached_property
    def _usual_factors(self) -> Bundle:
        found = [self._factorise(m, self.river[self._lanes(m)].tobytes()) for m in range(self.members)]
        lower = [sparse.tril(lu.L, -1, format="csc") for lu in found]
        return Bundle(
            starts=np.concatenate([[0], *(np.diff(part.indptr) for part in lower)]).cumsum().astype(np.uint64),
            rows=np.concatenate([part.indices for part in lower]).astype(np.uint32),
            entries=np.concatenate([part.data for part in lower]),
            per_pivot=1 / np.concatenate([lu.U.diagonal() for lu in found]),
            order=np.concatenate([lu.perm_c for lu in found]).astype(np.uint32),
            capacity=self.capacity,
            free=self.free,
        )

    def step(self, inflow: np.ndarray, sinks: Sinks) -> np.ndarray:
        """The rise of the head and the flows to rivers and to drains, from all that enters at the step's start."""
        found, settled = np.empty((3, len(inflow))), np.empty(self.members, dtype=bool)
        _iterate(self._usual_factors, sinks, inflow, found, settled)
        for member in np.flatnonzero(~settled).tolist():
            found[:, self._lanes(member)] = self._newton(member, inflow, sinks)
        return found

    def exact_rise(self, inflow: np.ndarray, sinks: Sinks) -> np.ndarray:
        """The rise by Newton's method alone, which needs next to no capacity."""
        return np.concatenate([self._newton(member, inflow, sinks)[0] for member in range(self.members)])

    def _newton(self, member: int, inflow: np.ndarray, sinks: Sinks) -> tuple[np.ndarray, ...]:
        """Both laws are convex and piecewise linear, so it ends when the active cells stay the same."""
        lanes = self._lanes(member)
        own, rise = Sinks(*(values[lanes] for values in sinks)), np.zeros(self.size)
        slope = own.slope(rise)
        for _ in range(MOST_NEWTON_STEPS):
            known = (inflow[lanes] - sum(own.flows(rise)) + slope * rise) * self.free
            before, rise = rise, self._factorised(member, slope.tobytes()).solve(known)
            used, slope = slope, own.slope(rise)
            if (used == slope).all() or np.abs(rise - before).max() < 1e-12:
                return rise, *own.flows(rise)
        raise DataError("The aquifer's rivers and drains do not settle. Check the units of Tp and Td.")
