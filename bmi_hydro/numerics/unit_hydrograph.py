"""Unit hydrographs: the diffusive wave's ordinates, and the queue that applies any ordinates."""

import numpy as np
from scipy.special import log_ndtr, ndtr

from .compiler import inlined, subroutine
from .primitives import Real, fma
from .tiles import Tile

TAIL = 1e-6
"""The share of the volume beyond which a hydrograph is cut. The last ordinate takes it."""

LONGEST_HOURS = 365 * 24.0


def hayami_distribution(hours: np.ndarray, length: Real, celerity: Real, diffusion: Real) -> np.ndarray:
    """The share of a pulse that has passed after `hours`, with km, km h-1 and km2 h-1."""
    spread = np.sqrt(2 * diffusion * hours)
    reflected = celerity * length / diffusion + log_ndtr(-(celerity * hours + length) / spread)
    return ndtr((celerity * hours - length) / spread) + np.exp(reflected)


def hayami_ordinates(step_hours: float, length: Real, celerity: Real, diffusion: Real) -> np.ndarray:
    """Ordinates as (lag, lane). Each lane is cut at its own tail, or at a year, and sums to 1."""
    longest = max(1, int(LONGEST_HOURS / step_hours))
    count = 2
    while count < longest:
        if np.all(hayami_distribution(np.array(count * step_hours), length, celerity, diffusion) >= 1 - TAIL):
            break
        count *= 2
    hours = step_hours * np.arange(1, min(count, longest) + 1)[:, None]
    passed = hayami_distribution(hours, length, celerity, diffusion)
    passed[passed >= 1 - TAIL] = 1.0
    passed[-1] = 1.0
    needed = int((passed < 1.0).sum(axis=0).max()) + 1
    return np.diff(passed[:needed], axis=0, prepend=0.0)


@inlined
def lags_in_use(ordinates: np.ndarray, queue: np.ndarray, tile: Tile) -> int:
    """How many rows of the queue this tile needs; the longest hydrograph of all sets its full length."""
    for lag in range(queue.shape[0] - 1, 0, -1):
        for lane in range(tile.start, tile.start + tile.count):
            if queue[lag, lane] != 0.0 or (lag < ordinates.shape[0] and ordinates[lag, lane] != 0.0):
                return lag + 1
    return 1


@inlined
def convolve(inflow: Real, ordinates: np.ndarray, queue: np.ndarray, lags: int, tile: Tile) -> Real:
    """Spread this step's inflow over the queue, and return what leaves in this step.

    Row j of `queue` leaves j steps from now. It has at least as many rows as `ordinates`.
    """
    outflow = fma(ordinates[0, tile], inflow, queue[0, tile])
    fed = min(lags, ordinates.shape[0])
    for lag in range(1, fed):
        queue[lag - 1, tile] = fma(ordinates[lag, tile], inflow, queue[lag, tile])
    for lag in range(fed, lags):
        queue[lag - 1, tile] = queue[lag, tile]
    queue[lags - 1, tile] = 0.0
    return outflow


@subroutine
def convolve_lanes(flows: np.ndarray, steps: int, ordinates: np.ndarray, queue: np.ndarray, first_lane: int) -> None:
    """As `convolve`, to the same bits, for the first `steps` rows of `flows` (step, lane), in place.

    Each lane costs only its own hydrograph's length, which pays where lengths differ widely.
    """
    inflow, outflow = np.empty(steps), np.empty(steps + queue.shape[0])
    for column in range(flows.shape[1]):
        lane, used = first_lane + column, ordinates.shape[0]
        while used > 1 and ordinates[used - 1, lane] == 0.0:
            used -= 1
        for t in range(steps):
            inflow[t], outflow[queue.shape[0] + t] = flows[t, column], 0.0
        for lag in range(queue.shape[0]):
            outflow[lag] = queue[lag, lane]
        for lag in range(used - 1, -1, -1):  # the oldest water first, as it joins a queue
            ordinate, later = ordinates[lag, lane], outflow[lag:]
            for t in range(steps):
                later[t] = fma(ordinate, inflow[t], later[t])
        for t in range(steps):
            flows[t, column] = outflow[t]
        for lag in range(queue.shape[0]):
            queue[lag, lane] = outflow[steps + lag]
